#include "tests/emulator/transaction.h"

#include "tests/emulator/isa.h"
#include "tests/emulator/memory.h"
#include "tests/emulator/threads.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <string.h>
#include <time.h>

enum {
    TICK_NANOSECONDS = 1000000,
    /* A transaction that computes for this long is probably waiting for a stopped thread. */
    TRANSACTION_NANOSECONDS = 10000000,
    NO_ABORT = ABORT_KINDS
};

static struct settings settings;

/* Two generators, so that the injected aborts depend on the seed and not on timing. */
static uint64_t fate_random, schedule_random;

/* These belong to the thread whose turn it is. */
static unsigned depth;
static int fate;
static int timer;
static bool turn_expired;
static long first_tick; /* the thread's CPU time at this transaction's first tick, or 0 */

static atomic_ulong commits, nested_begins, aborts[ABORT_KINDS];

void transaction_configure(const struct settings *chosen)
{
    settings = *chosen;
    fate_random = settings.seed;
    schedule_random = ~settings.seed;
}

static uint64_t random_below(uint64_t *state, uint64_t bound)
{
    /* Knuth's MMIX generator. Only its high bits are good. */
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (*state >> 33) % bound;
}

void transaction_before_fork(void)
{
    random_below(&fate_random, 1);
    random_below(&schedule_random, 1);
}

static int draw_fate(void)
{
    uint64_t draw = random_below(&fate_random, 100);
    for (int kind = 0; kind < INJECTED_KINDS; kind++) {
        if (draw < settings.percent[kind])
            return kind;
        draw -= settings.percent[kind];
    }
    return NO_ABORT;
}

static bool start_turn(const struct thread *self)
{
    if (!memory_protect())
        return false;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = POKE_SIGNAL};
    event._sigev_un._tid = self->tid;
    struct itimerspec ticks = {
        .it_value.tv_nsec = 1 + (long)random_below(&schedule_random, 2UL * TICK_NANOSECONDS),
        .it_interval.tv_nsec = TICK_NANOSECONDS,
    };
    if (KERNEL(timer_create, CLOCK_MONOTONIC, (long)&event, (long)&timer) < 0 ||
        KERNEL(timer_settime, timer, 0, (long)&ticks) < 0)
        fatal("cannot start a timer", "");
    turn_expired = false;
    return true;
}

static void end_turn(void)
{
    KERNEL(timer_delete, timer);
    memory_unprotect();
    world_resume();
}

unsigned transaction_depth(void)
{
    return world_stopped_by(thread_self()) ? depth : 0;
}

bool transaction_begin(ucontext_t *context, const unsigned char *instruction)
{
    if (transaction_depth() == isa_max_depth) {
        transaction_abort(context, ABORT_NESTING, 0);
        return false;
    }
    if (transaction_depth() > 0) {
        depth++;
        nested_begins++;
        return true;
    }

    struct thread *self = thread_self();
    if (world_stopped_by(self) && memory_is_cluttered())
        end_turn();
    bool is_new_turn = !world_stopped_by(self);
    if (is_new_turn)
        world_stop(self);
    isa_checkpoint(context, instruction);
    /* The program's signal handlers run on our stack, which cannot be rolled back. */
    if (is_new_turn && (thread_at(*isa_sp(context)) || !start_turn(self))) {
        isa_resume_after_abort(context, ABORT_INTERRUPT, 0, 1);
        aborts[ABORT_INTERRUPT]++;
        world_resume();
        return false;
    }
    memory_checkpoint();
    depth = 1;
    first_tick = 0;
    fate = draw_fate();
    return true;
}

bool transaction_end(ucontext_t *context)
{
    /* An injected abort comes as late as it can, when there is most to undo. */
    if (depth == 1 && fate != NO_ABORT) {
        transaction_abort(context, (enum abort_kind)fate, 0);
        return false;
    }
    if (--depth == 0) {
        commits++;
        if (turn_expired)
            end_turn();
    }
    return true;
}

/* An idle thread may have reached the kernel late, and gone to sleep on a speculative value. */
static void wake_if_misled(uint32_t *word)
{
    if (memory_roll_back_word(word)) {
        KERNEL(futex, (long)word, FUTEX_WAKE_PRIVATE, INT_MAX);
        KERNEL(futex, (long)word, FUTEX_WAKE, INT_MAX);
    }
}

void transaction_abort(ucontext_t *context, enum abort_kind kind, uint64_t code)
{
    world_visit_futexes(wake_if_misled);
    memory_roll_back();
    aborts[kind]++;
    unsigned aborted_depth = depth;
    depth = 0;
    isa_resume_after_abort(context, kind, code, aborted_depth);
    /*
     * After a real abort the thread is likely to wait for another. After an injected one, letting
     * the others go now and then makes its fallback race with them.
     */
    if ((int)kind >= INJECTED_KINDS || turn_expired || memory_is_cluttered() ||
        random_below(&schedule_random, 8) == 0)
        end_turn();
}

bool transaction_interrupt(ucontext_t *context, enum abort_kind kind)
{
    if (!world_stopped_by(thread_self()))
        return false;
    if (depth == 0) {
        end_turn();
        return false;
    }
    turn_expired = true;
    transaction_abort(context, kind, 0);
    return true;
}

void transaction_fault(ucontext_t *context, uintptr_t address)
{
    enum write_fault fault = memory_open_page(address);
    if (fault != WRITE_ALLOWED)
        transaction_interrupt(context, fault == WRITE_LOG_FULL ? ABORT_CAPACITY : ABORT_FAULT);
}

void transaction_tick(ucontext_t *context)
{
    if (depth > 0) {
        turn_expired = true;
        long now = kernel_nanoseconds(CLOCK_THREAD_CPUTIME_ID);
        first_tick = first_tick ? first_tick : now;
        if (now - first_tick < TRANSACTION_NANOSECONDS)
            return;
    }
    transaction_interrupt(context, ABORT_INTERRUPT);
}

static char *append_count(char *end, const char *name, unsigned long count)
{
    char digits[24], *first = digits + sizeof digits;
    *--first = '\0';
    *--first = ' ';
    do
        *--first = (char)('0' + count % 10);
    while (count /= 10);
    *--first = '=';
    return mempcpy(mempcpy(end, name, strlen(name)), first, strlen(first));
}

void transaction_report(void)
{
    static const char *const names[ABORT_KINDS] = {
        "conflict", "capacity", "spurious", "explicit", "syscall", "fault", "interrupt", "nesting",
    };
    if (!settings.log)
        return;
    char line[512];
    char *end = append_count(line, "commits", commits);
    end = append_count(end, "nested", nested_begins);
    for (int kind = 0; kind < ABORT_KINDS; kind++)
        end = append_count(end, names[kind], aborts[kind]);
    end[-1] = '\n';
    transaction_forget_counts();

    long file = KERNEL(openat, AT_FDCWD, (long)settings.log, O_WRONLY | O_CREAT | O_APPEND, 0666);
    if (file < 0 || KERNEL(write, file, (long)line, end - line) != end - line)
        fatal("cannot append to ", settings.log);
    KERNEL(close, file);
}

void transaction_forget_counts(void)
{
    commits = nested_begins = 0;
    for (int kind = 0; kind < ABORT_KINDS; kind++)
        aborts[kind] = 0;
}
