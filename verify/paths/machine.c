#include "verify/paths/machine.h"

#include "verify/isa/isa.h"

enum { LOCK_SIZE = 4, STACK_REACH = 1 << 20 };

/* The instruction that is being executed. */
struct frame {
    struct machine *machine;
    const struct instruction *instruction;
    bitset read; /* its own, once it has made one */
    bitset ctrl; /* what controls the rest of it, besides earlier branches */
    bool ended;
    enum progress progress;
};

bool trail_advance(struct trail *trail)
{
    for (trail->length = trail->used; trail->length; trail->length--)
        if (++trail->choices[trail->length - 1].taken < trail->choices[trail->length - 1].count)
            break;
    trail->used = 0;
    return trail->length > 0;
}

/* A number below count. */
static int choose(struct machine *machine, int count)
{
    struct trail *trail = &machine->trail;
    if (count == 1)
        return 0;
    if (trail->used == trail->length) {
        if (trail->length == MAX_CHOICES)
            fail(machine->program->code.items[machine->next].position,
                 "a path forks more often than the limit of %d", MAX_CHOICES);
        trail->choices[trail->length].taken = 0;
        trail->choices[trail->length++].count = count;
    }
    return trail->choices[trail->used++].taken;
}

bool machine_test(struct machine *machine, struct value value)
{
    if (value.base != BASE_NONE || value.bits)
        return true;
    return value.known != UINT64_MAX && choose(machine, 2);
}

void machine_start(struct machine *machine, int entry)
{
    machine->next = entry;
    machine->jumped = false;
    machine->ctrl = 0;
    machine->depth = machine->transactions = machine->event_count = 0;
    machine->fault = NULL;
    if (machine->stack)
        machine->stack->count = 0;
}

static struct value value_of(const struct machine *machine, struct term term)
{
    return term.reg == NO_REGISTER ? number_value(term.constant) : machine->registers[term.reg];
}

static bitset influences(struct value value)
{
    return value.sources | value.picks;
}

static struct thread_event *add_event(struct frame *f, bitset tags)
{
    struct machine *machine = f->machine;
    if (machine->event_count == MAX_EVENTS)
        fail(f->instruction->position, "a path has more accesses and fences than the limit of %d",
             MAX_EVENTS);
    struct thread_event *event = &machine->events[machine->event_count++];
    *event = (struct thread_event){
        .instruction = f->instruction,
        .tags = tags,
        .ctrl = machine->ctrl,
        .transaction = machine->depth ? machine->transactions : 0,
    };
    return event;
}

static bitset last_event(const struct frame *f)
{
    return BIT(f->machine->event_count - 1);
}

static struct thread_event *add_access(struct frame *f, const struct micro *micro, enum tag kind,
                                       struct value address)
{
    struct thread_event *event = add_event(f, micro->tags | BIT(kind));
    event->address = address.bits;
    event->size = micro->size;
    event->addr = address.sources;
    return event;
}

/* Whether an access is to the stack. Fails if it is to memory that a design may not touch. */
static bool is_private(const struct frame *f, struct value address, int size)
{
    if (!f->machine->stack)
        return false;
    const struct instruction *at = f->instruction;
    int64_t offset = (int64_t)address.bits;
    if (address.base == BASE_STACK && offset > -STACK_REACH && offset < STACK_REACH)
        return true;
    if (address.base != BASE_LOCK)
        fail(at->position, "'%s' accesses memory that is neither the lock word nor the stack",
             at->text);
    if (offset || size != LOCK_SIZE)
        fail(at->position,
             "'%s' accesses %d byte%s at offset %lld from the lock, which is one 32-bit word",
             at->text, size, size == 1 ? "" : "s", (long long)offset);
    return false;
}

static struct value execute_load(struct frame *f, const struct micro *micro, struct value address)
{
    struct machine *machine = f->machine;
    if (is_private(f, address, micro->size)) {
        const struct isa *isa = machine->program->isa;
        if (micro->tags & isa->fencing_access)
            add_event(f, isa->implied_fence | BIT(TAG_F));
        if (micro->reserves)
            machine->registers[RESERVATION] = (struct value){0};
        struct value value = stack_load(machine->stack, (int64_t)address.bits, micro->size);
        value.sources |= address.sources;
        return value;
    }

    struct thread_event *event = add_access(f, micro, TAG_R, address);
    const uint64_t *values;
    int count =
        machine->read(machine->context, event, machine->events, machine->event_count - 1, &values);
    if (!count) {
        f->progress = IMPOSSIBLE;
        return number_value(0);
    }
    event->value = values[choose(machine, count)] & size_mask(micro->size);
    struct value value = number_value(event->value);
    value.sources = f->read = last_event(f);
    value.picks = address.picks;
    if (micro->reserves) {
        machine->registers[RESERVATION] = address_value(address.base, address.bits);
        machine->registers[RESERVATION].sources = f->read;
    }
    return value;
}

/* Yields 0, depending on the write. `paired` is the read of its rmw pair, if any. */
static struct value execute_store(struct frame *f, const struct micro *micro, struct value address,
                                  struct value value, bitset paired)
{
    struct value done = number_value(0);
    if (is_private(f, address, micro->size)) {
        stack_store(f->machine->stack, (int64_t)address.bits, micro->size, value,
                    f->instruction->position);
        return done;
    }
    value = value_truncate(value, micro->size);
    if (!is_number(&value))
        fail(f->instruction->position, "'%s' stores a value that is not known to the lock word",
             f->instruction->text);

    struct thread_event *event = add_access(f, micro, TAG_W, address);
    event->value = value.bits;
    event->data = value.sources & ~f->read;
    event->ctrl |= (f->ctrl | address.picks | value.picks) & ~f->read;
    event->rmw = paired;
    event->amo = micro->atomic;
    done.sources = last_event(f);
    return done;
}

/* It may always fail. On a reservation that the caller left, it may succeed with no pair. */
static struct value execute_conditional(struct frame *f, const struct micro *micro,
                                        struct value address, struct value value)
{
    struct value held = f->machine->registers[RESERVATION];
    f->machine->registers[RESERVATION] = number_value(0);
    bool matches = held.sources && held.base == address.base && held.bits == address.bits;
    if ((matches || !held.known) && !choose(f->machine, 2))
        return execute_store(f, micro, address, value, held.sources);
    return number_value(1);
}

static void execute_clobber(struct frame *f, struct value address, int size)
{
    if (!f->machine->stack || address.base != BASE_STACK || !is_private(f, address, size))
        fail(f->instruction->position, "'%s' writes to a block that is not on the stack",
             f->instruction->text);
    stack_forget(f->machine->stack, (int64_t)address.bits, size, f->instruction->position);
}

/*
 * The statuses are split by which of the causes is the lowest one set. Each part has a bit that is
 * known to be 1, so a test against 0 never has to guess.
 */
static struct value choose_status(struct machine *machine, const struct micro *micro)
{
    if (!machine->stack)
        return number_value(micro->c.constant);
    uint64_t causes = micro->a.constant;
    for (int skipped = choose(machine, __builtin_popcountll(causes)); skipped; skipped--)
        causes &= causes - 1;
    uint64_t lowest = causes & -causes;
    return (struct value){lowest, ~(causes | micro->b.constant) | lowest, .base = BASE_NONE};
}

/* A design keeps the read as the source: its only addresses are the lock's, so little can differ.
 */
static struct value choose_source(struct machine *machine, struct value a, struct value b)
{
    if (machine->stack || a.bits != b.bits || !choose(machine, 2))
        return a;
    b.picks |= influences(a);
    return b;
}

/* Nesting is flat: only the outermost transaction can fail. */
static bool begin_fails(struct machine *machine)
{
    if (!machine->depth && choose(machine, 2))
        return true;
    machine->transactions += !machine->depth;
    machine->depth++;
    return false;
}

static void go_to(struct frame *f, int target)
{
    f->machine->next = target;
    f->machine->jumped = f->ended = true;
}

static void execute_jump(struct frame *f, struct value address)
{
    /* A litmus thread has no caller, and its link register starts as 0. */
    if (address.base == (f->machine->stack ? BASE_CALLER : BASE_NONE) && !address.bits)
        f->progress = RETURNED;
    else if (address.base == BASE_CODE)
        go_to(f, (int)address.bits);
    else
        fail(f->instruction->position,
             "'%s' goes to an address that is not known; only direct branches and returns are "
             "followed",
             f->instruction->text);
}

static void execute_control(struct frame *f, const struct micro *micro, struct value truth,
                            struct value address)
{
    struct machine *machine = f->machine;
    *(micro->code == OP_SKIP ? &f->ctrl : &machine->ctrl) |= influences(truth);
    if (!machine_test(machine, truth))
        return;
    if (micro->code == OP_SKIP) {
        f->ended = true;
    } else if (micro->code == OP_BRANCH) {
        go_to(f, f->instruction->target);
    } else if (micro->code == OP_JUMP) {
        execute_jump(f, address);
    } else {
        f->progress = FAULTED;
        machine->fault = micro->fault;
    }
}

static struct value execute(struct frame *f, const struct micro *micro)
{
    struct machine *machine = f->machine;
    struct value a = value_of(machine, micro->a), b = value_of(machine, micro->b);
    switch (micro->code) {
    case OP_SELECT:
        return machine_test(machine, a) ? b : value_of(machine, micro->c);
    case OP_UNKNOWN:
        return machine->stack ? (struct value){.known = ~a.bits} : number_value(0);
    case OP_EITHER:
        return choose_source(machine, a, b);
    case OP_LOAD:
        return execute_load(f, micro, a);
    case OP_STORE:
        return execute_store(f, micro, a, b, micro->atomic ? f->read : 0);
    case OP_STORE_CONDITIONAL:
        return execute_conditional(f, micro, a, b);
    case OP_CLOBBER:
        execute_clobber(f, a, (int)b.bits);
        break;
    case OP_FENCE:
        add_event(f, micro->tags | BIT(TAG_F));
        break;
    case OP_SKIP:
    case OP_BRANCH:
    case OP_JUMP:
    case OP_FAULT:
        execute_control(f, micro, a, b);
        break;
    case OP_LINK:
        return address_value(BASE_CODE, (uint64_t)f->instruction->next);
    case OP_REFUSE:
        fail(f->instruction->position, "%s", micro->fault);
    case OP_BEGIN:
        return number_value(begin_fails(machine));
    case OP_STATUS:
        return choose_status(machine, micro);
    case OP_DEPTH:
        return number_value((uint64_t)machine->depth);
    case OP_COMMIT:
        machine->depth -= machine->depth > 0;
        break;
    case OP_ABORT:
        f->progress = machine->depth ? IMPOSSIBLE : RUNNING;
        break;
    default:
        return value_apply(micro->code, micro->size, a, b,
                           micro->a.reg == micro->b.reg && micro->a.reg != NO_REGISTER);
    }
    return number_value(0);
}

enum progress machine_step(struct machine *machine)
{
    const struct instruction *instruction = &machine->program->code.items[machine->next];
    struct frame f = {machine, instruction, .progress = RUNNING};
    machine->jumped = false;
    for (int i = 0; i < instruction->micro_count && !f.ended && f.progress == RUNNING; i++) {
        const struct micro *micro = &instruction->micros[i];
        struct value result = execute(&f, micro);
        if (micro->result != NO_REGISTER)
            machine->registers[micro->result] = result;
    }
    if (!machine->jumped && f.progress == RUNNING)
        machine->next = instruction->next;
    return f.progress;
}
