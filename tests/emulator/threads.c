#include "tests/emulator/threads.h"

#include "tests/emulator/isa.h"

#include <limits.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <time.h>

enum {
    MAX_THREADS = 1024,
    GUARD_BYTES = 64 << 10,
    SLOT_BYTES = 256 << 10, /* a guard, then a signal stack */
    FREE_RUN_NANOSECONDS = 20000,
    MAIN_EXIT_NANOSECONDS = 100000000
};

static struct thread threads[MAX_THREADS];
static atomic_int slots_used;
static uintptr_t stacks;
static long pid;

/*
 * A thread adds itself to `running` and then reads `stopping`; world_stop sets `stopping` and then
 * reads `running`. So either the thread waits, or it is poked and waited for.
 */
static atomic_uint running, stopping, held_back;
static atomic_uint next_ticket, serving;
static _Atomic(const struct thread *) stopper;

static void await_change(atomic_uint *word, unsigned seen, unsigned channels)
{
    KERNEL(futex, (long)word, FUTEX_WAIT_BITSET_PRIVATE, seen, 0, 0, channels);
}

static void announce(atomic_uint *word, unsigned channels)
{
    KERNEL(futex, (long)word, FUTEX_WAKE_BITSET_PRIVATE, INT_MAX, 0, 0, channels);
}

static void await_zero(atomic_uint *word)
{
    for (unsigned seen; (seen = *word) != 0;)
        await_change(word, seen, FUTEX_BITSET_MATCH_ANY);
}

static void doze(void)
{
    struct timespec time = {.tv_nsec = FREE_RUN_NANOSECONDS};
    KERNEL(nanosleep, (long)&time);
}

struct thread *thread_at(uintptr_t address)
{
    uintptr_t slot = (address - stacks) / SLOT_BYTES;
    return slot < MAX_THREADS ? &threads[slot] : NULL;
}

struct thread *thread_self(void)
{
    return thread_at((uintptr_t)__builtin_frame_address(0));
}

static stack_t signal_stack(const struct thread *thread)
{
    uintptr_t slot = stacks + (uintptr_t)(thread - threads) * SLOT_BYTES;
    return (stack_t){.ss_sp = (void *)(slot + GUARD_BYTES), .ss_size = SLOT_BYTES - GUARD_BYTES};
}

static bool is_gone(const struct thread *thread)
{
    return KERNEL(tgkill, pid, thread->tid, 0) != 0;
}

static bool claim(struct thread *thread)
{
    int state = thread->state;
    if (state != THREAD_UNUSED && !(state == THREAD_EXITING && is_gone(thread)))
        return false;
    return atomic_compare_exchange_strong(&thread->state, &state, THREAD_IDLE);
}

struct thread *thread_reserve(uintptr_t first_sp)
{
    for (int slot = 0; slot < MAX_THREADS; slot++) {
        struct thread *thread = &threads[slot];
        if (!claim(thread))
            continue;
        for (int used = slots_used; used <= slot;)
            atomic_compare_exchange_weak(&slots_used, &used, slot + 1);
        stack_t stack = signal_stack(thread);
        if (KERNEL(mprotect, (long)stack.ss_sp, (long)stack.ss_size, PROT_READ | PROT_WRITE) < 0)
            fatal("cannot allocate a signal stack", "");
        thread->tid = 0;
        thread->futex = NULL;
        thread->first_sp = first_sp;
        thread->state = THREAD_RUNNING;
        running++;
        return thread;
    }
    fatal("too many threads", "");
}

static void stop_running(struct thread *thread, enum thread_state state)
{
    thread->state = (int)state;
    if (--running == 0 && stopping)
        announce(&running, FUTEX_BITSET_MATCH_ANY);
}

void thread_unreserve(struct thread *child)
{
    child->first_sp = 0;
    stop_running(child, THREAD_UNUSED);
}

static void poke(int tid)
{
    siginfo_t info = {.si_signo = POKE_SIGNAL, .si_code = SI_QUEUE};
    KERNEL(rt_tgsigqueueinfo, pid, tid, POKE_SIGNAL, (long)&info);
}

static void move_in(struct thread *self)
{
    stack_t stack = signal_stack(self);
    KERNEL(sigaltstack, (long)&stack);
    if (isa_start_thread)
        isa_start_thread();
    self->first_sp = 0;
    self->tid = (int)KERNEL(gettid, 0);
}

struct thread *thread_adopt(uintptr_t first_sp, ucontext_t *context)
{
    for (struct thread *self = threads; self < threads + slots_used; self++) {
        if (self->first_sp != first_sp)
            continue;
        move_in(self);
        /* Returning from the handler sets the signal stack again, from here. */
        context->uc_stack = signal_stack(self);
        /*
         * A world_stop that found no tid is waiting for us. We cannot go idle here, on a stack that
         * would then be protected, so we come back on our own.
         */
        if (stopping)
            poke(self->tid);
        return self;
    }
    fatal("an unknown thread has started", "");
}

void thread_exit(struct thread *self, long status)
{
    stop_running(self, THREAD_EXITING);
    for (;;)
        KERNEL(exit, status);
}

void threads_start(void)
{
    /* The last guard keeps the kernel from merging a stack with a mapping of the program's. */
    void *area = mmap(NULL, (size_t)MAX_THREADS * SLOT_BYTES + GUARD_BYTES, PROT_NONE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (area == MAP_FAILED)
        fatal("cannot reserve the signal stacks", "");
    stacks = (uintptr_t)area;
    pid = KERNEL(getpid, 0);
    move_in(thread_reserve(0));
}

void threads_after_fork(struct thread *self)
{
    for (struct thread *thread = threads; thread < threads + slots_used; thread++) {
        thread->state = thread == self ? THREAD_RUNNING : THREAD_UNUSED;
        thread->first_sp = 0;
    }
    running = 1;
    stopping = held_back = next_ticket = serving = 0;
    pid = KERNEL(getpid, 0);
    self->tid = (int)pid;
    if (isa_start_thread)
        isa_start_thread();
}

void thread_idle(struct thread *self)
{
    stop_running(self, THREAD_IDLE);
}

static void start_running(struct thread *self)
{
    self->state = THREAD_RUNNING;
    running++;
}

void thread_run(struct thread *self)
{
    if (self->state == THREAD_IDLE)
        start_running(self);
    while (stopping && stopper != self) {
        held_back++;
        thread_idle(self);
        await_zero(&stopping);
        start_running(self);
        if (--held_back == 0)
            announce(&held_back, FUTEX_BITSET_MATCH_ANY);
    }
}

/*
 * The kernel writes to a thread's memory as it exits, to wake whoever joins it. A main thread that
 * exits first stays a zombie, so it can only be given time.
 */
static void await_exit(struct thread *thread)
{
    long patience = kernel_nanoseconds(CLOCK_MONOTONIC) + MAIN_EXIT_NANOSECONDS;
    while (!is_gone(thread)) {
        if (thread->tid == pid && kernel_nanoseconds(CLOCK_MONOTONIC) > patience)
            break;
        doze();
    }
    thread->state = THREAD_UNUSED;
}

static unsigned channel_of(unsigned ticket)
{
    return 1U << ticket % 32;
}

void world_stop(struct thread *self)
{
    thread_idle(self);
    unsigned ticket = next_ticket++;
    for (unsigned seen; (seen = serving) != ticket;)
        await_change(&serving, seen, channel_of(ticket));

    /* Threads that start no transaction would starve if one stop followed another at once. */
    await_zero(&held_back);
    if (running)
        doze();

    stopper = self;
    stopping = 1;
    for (struct thread *thread = threads; thread < threads + slots_used; thread++) {
        if (thread->state == THREAD_RUNNING && thread->tid)
            poke(thread->tid);
    }
    await_zero(&running);
    for (struct thread *thread = threads; thread < threads + slots_used; thread++) {
        if (thread->state == THREAD_EXITING)
            await_exit(thread);
    }
    start_running(self);
}

void world_resume(void)
{
    stopping = 0;
    stopper = NULL;
    if (held_back)
        announce(&stopping, FUTEX_BITSET_MATCH_ANY);
    unsigned ticket = ++serving;
    if (ticket != next_ticket)
        announce(&serving, channel_of(ticket));
}

bool world_stopped_by(const struct thread *self)
{
    return stopper == self;
}

void world_visit_futexes(void (*visit)(uint32_t *word))
{
    for (struct thread *thread = threads; thread < threads + slots_used; thread++) {
        uint32_t *word = thread->futex;
        if (word && thread->state == THREAD_IDLE)
            visit(word);
    }
}
