/*
 * The functions and system calls that a design uses and does not contain. Futexes follow Linux's
 * kernel/futex/waitwake.c.
 */
#include <string.h>

#include "verify/design/outside.h"
#include "verify/explore/step.h"

/* As on every one of our architectures. */
enum { INTERRUPTED = 4, TRY_AGAIN = 11, INVALID = 22, TIMED_OUT = 110 };
enum { WAIT = 0, WAKE = 1, WAIT_BITSET = 9, WAKE_BITSET = 10, OPERATION = 127, PRIVATE = 128 };

struct outside_call {
    struct stepper *s;
    const char *name;
    int first; /* 1 if the arguments follow a system call's number */
};

static uint64_t argument(const struct outside_call *call, int index)
{
    struct stepper *s = call->s;
    const struct isa *isa = s->explorer->design->isa;
    const uint64_t *registers = s->own->processor.registers;
    bool trapped = s->machine.micro->code == OP_SYSTEM_CALL;
    struct argument_place place =
        argument_place(isa, trapped, trapped ? index : index + call->first);
    return place.reg != NO_REGISTER
               ? registers[place.reg]
               : read_memory(s, registers[isa->stack_pointer] + (uint64_t)place.offset, 8);
}

static void describe(const struct outside_call *call, const char *what, uint64_t address,
                     uint64_t value)
{
    struct deed *deed = add_deed(call->s, DEED_OUTSIDE);
    if (!deed)
        return;
    deed->effect = what ? what : arena_printf(call->s->platform->arena, "calls %s", call->name);
    deed->address = address;
    deed->value = value;
}

static uint64_t failure(const struct outside_call *call, int error)
{
    struct stepper *s = call->s;
    if (s->machine.micro->code == OP_SYSTEM_CALL)
        return (uint64_t)-error;
    write_memory(s, errno_address(s->platform, s->thread), 4, (uint64_t)error);
    return UINT64_MAX;
}

/* A signal may cut a sleep short, and then the time that was left is stored. */
static uint64_t nap(const struct outside_call *call)
{
    struct stepper *s = call->s;
    bool on_clock = strcmp(call->name, "clock_nanosleep") == 0;
    if (!strstr(call->name, "sleep") || s->initialising || !choose(s, 2)) {
        describe(call, NULL, 0, 0);
        return 0;
    }
    s->fair = false;
    describe(call, "sleeps until a signal", 0, 0);
    if (strcmp(call->name, "sleep") == 0)
        return argument(call, 0);
    bool tells = strcmp(call->name, "usleep") != 0 && !(on_clock && argument(call, 1) & 1);
    uint64_t left = tells ? argument(call, on_clock ? 3 : 1) : 0;
    if (left) {
        write_memory(s, left, 8, 0);
        write_memory(s, left + 8, 8, 1);
    }
    return on_clock && s->machine.micro->code == OP_CALL && !call->first
               ? INTERRUPTED
               : failure(call, INTERRUPTED);
}

static uint64_t wake_up(const struct outside_call *call)
{
    struct standing *me = call->s->standing;
    enum sleep sleep = me->sleep;
    me->sleep = AWAKE;
    me->futex = me->futex_bits = 0;
    int error = sleep == WOKEN ? 0
                : sleep == ASLEEP_WITH_TIMEOUT
                    ? (const int[]){TIMED_OUT, 0, INTERRUPTED}[choose(call->s, 3)]
                    : (const int[]){0, INTERRUPTED}[choose(call->s, 2)];
    call->s->fair &= sleep == WOKEN || error == TIMED_OUT;
    describe(call,
             sleep == WOKEN       ? "is woken"
             : error == TIMED_OUT ? "times out"
             : error              ? "is interrupted"
                                  : "wakes for no reason",
             0, 0);
    return error ? failure(call, error) : 0;
}

/* It sleeps by pausing, so the thread's next step is the same call once more. */
static uint64_t futex_wait(const struct outside_call *call, uint64_t key, uint32_t bits)
{
    struct stepper *s = call->s;
    uint64_t address = key & ~UINT64_C(1), value = read_memory(s, address, 4);
    if (value != (uint32_t)argument(call, 2)) {
        describe(call, "does not sleep on", address, value);
        return failure(call, TRY_AGAIN);
    }
    describe(call, "sleeps on", address, value);
    s->standing->sleep = argument(call, 3) ? ASLEEP_WITH_TIMEOUT : ASLEEP;
    s->standing->futex = key;
    s->standing->futex_bits = bits;
    if (s->end == STEP_DONE)
        s->machine.status = MACHINE_PAUSED;
    return 0;
}

/* The kernel wakes one before it looks at the count. */
static uint64_t futex_wake(const struct outside_call *call, uint64_t key, uint32_t bits)
{
    struct stepper *s = call->s;
    struct standing *sleepers[MAX_THREADS];
    int count = 0, woken = 0, most = (int32_t)argument(call, 2);
    for (struct standing *t = s->snapshot->standings;
         t < s->snapshot->standings + s->snapshot->thread_count; t++)
        if (t->futex == key && t->futex_bits & bits)
            sleepers[count++] = t;
    for (; count && (!woken || woken < most); woken++) {
        int chosen = most - woken >= count ? 0 : choose(s, count);
        sleepers[chosen]->sleep = WOKEN;
        sleepers[chosen]->futex = sleepers[chosen]->futex_bits = 0;
        sleepers[chosen] = sleepers[--count];
    }
    describe(call, (const char *[]){"wakes nobody", "wakes 1 thread", "wakes 2 threads"}[woken], 0,
             0);
    return (uint64_t)woken;
}

static uint64_t futex(const struct outside_call *call)
{
    struct stepper *s = call->s;
    if (!may_proceed(s))
        return 0;
    if (s->standing->sleep != AWAKE)
        return wake_up(call);
    uint64_t address = argument(call, 0), flags = argument(call, 1), operation = flags & OPERATION;
    bool selects = operation == WAIT_BITSET || operation == WAKE_BITSET;
    uint32_t bits = selects ? (uint32_t)argument(call, 5) : UINT32_MAX;
    if (!selects && operation != WAIT && operation != WAKE) {
        end_step(s, STEP_FAULTS, "this futex call does more than wait or wake");
        return 0;
    }
    if (address % 4 && is_shifted(s->platform))
        end_step(s, STEP_MISALIGNED, "its futex is not aligned");
    if (address % 4 || !bits)
        return failure(call, INVALID);
    uint64_t key = address | ((flags & PRIVATE) != 0);
    return (operation == WAIT || operation == WAIT_BITSET ? futex_wait : futex_wake)(call, key,
                                                                                     bits);
}

/* For the time or a random number, which cannot be relied on to stand still. */
static uint64_t either_extreme(const struct outside_call *call)
{
    describe(call, NULL, 0, 0);
    call->s->fair = false;
    return choose(call->s, 2) ? INT32_MAX : 0;
}

static uint64_t carry_out(const struct outside_call *call, enum outside kind)
{
    struct stepper *s = call->s;
    switch (kind) {
    case OUTSIDE_WAITS:
        return nap(call);
    case OUTSIDE_FUTEX:
        return futex(call);
    case OUTSIDE_MEMBARRIER:
        describe(call, NULL, 0, 0);
        return (uint32_t)argument(call, 0)
                   ? 0
                   : consult(s->platform, (struct pin){OPEN_PROPERTY, .name = "membarrier"});
    case OUTSIDE_ENDS:
        note_program_end(s);
        end_step(s, STEP_DEAD, NULL);
        return 0;
    case OUTSIDE_SELF:
        return own_address(s->platform, s->thread, s->platform->placement->thread_pointer);
    case OUTSIDE_ERRNO:
        return errno_address(s->platform, s->thread);
    case OUTSIDE_THREAD_ID:
        return thread_id(s->platform, s->thread);
    case OUTSIDE_THREAD_NUMBER:
        return (uint64_t)(s->platform->placement->description ? 31 - s->thread : s->thread);
    case OUTSIDE_CLOCK:
        write_memory(s, argument(call, 1), 8, either_extreme(call));
        write_memory(s, argument(call, 1) + 8, 8, 0);
        return 0;
    case OUTSIDE_RANDOM:
        return either_extreme(call);
    case OUTSIDE_IDLE:
        return -(uint64_t)(either_extreme(call) != 0);
    default:
        end_step(s, STEP_FAULTS, "it calls a function that is not known");
        return 0;
    }
}

uint64_t call_kernel(struct stepper *s, uint64_t first)
{
    const struct isa *isa = s->explorer->design->isa;
    const struct micro *micro = s->machine.micro;
    bool numbered = is_system_call(micro);
    struct outside_call call = {s, numbered ? system_call_name(isa, first) : micro->name, numbered};
    enum outside kind = outside_named(s->explorer->design, call.name);
    if (kind >= OUTSIDE_WAITS && kind <= OUTSIDE_ENDS && s->own->processor.depth) {
        end_step(s, STEP_DEAD, NULL);
        return 0;
    }
    uint64_t result = carry_out(&call, kind);
    /* A function has its frames below the stack pointer. */
    uint64_t stack = own_address(s->platform, s->thread, s->platform->placement->stack);
    uint64_t pointer = s->own->processor.registers[isa->stack_pointer];
    if (micro->code == OP_CALL && stack - pointer < STACK_REACH)
        words_erase(&s->own->memory, stack - STACK_REACH, pointer & ~UINT64_C(7));
    return result;
}
