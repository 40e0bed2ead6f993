#include "tests/emulator/syscalls.h"

#include "tests/emulator/memory.h"
#include "tests/emulator/signals.h"
#include "tests/emulator/threads.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <time.h>

/* A relative timeout, which must shrink each time that its call is restarted. */
struct timeout {
    long *milliseconds; /* one of these two, or neither */
    struct timespec *time;
    long deadline;
};

static struct timeout find_timeout(struct system_call *call, struct timespec *copy)
{
    struct timeout timeout = {0};
    long *argument = NULL;
    switch (call->number) {
#ifdef SYS_poll
    case SYS_poll:
        timeout.milliseconds = &call->arguments[2];
        break;
    case SYS_epoll_wait:
#endif
    case SYS_epoll_pwait:
        timeout.milliseconds = &call->arguments[3];
        break;
    case SYS_ppoll:
    case SYS_rt_sigtimedwait:
        argument = &call->arguments[2];
        break;
    case SYS_pselect6:
        argument = &call->arguments[4];
        break;
    default:
        return timeout;
    }
    long now = kernel_nanoseconds(CLOCK_MONOTONIC);
    if (timeout.milliseconds && (int)*timeout.milliseconds > 0)
        timeout.deadline = now + (int)*timeout.milliseconds * MILLISECOND;
    if (argument && *argument && ((struct timespec *)*argument)->tv_sec < INT_MAX) {
        *copy = *(struct timespec *)*argument;
        *argument = (long)copy;
        timeout.time = copy;
        timeout.deadline = now + copy->tv_sec * SECOND + copy->tv_nsec;
    }
    return timeout;
}

static void shrink(const struct timeout *timeout)
{
    long left = timeout->deadline - kernel_nanoseconds(CLOCK_MONOTONIC);
    left = left > 0 ? left : 0;
    if (timeout->time)
        *timeout->time = (struct timespec){left / SECOND, left % SECOND};
    else if (timeout->milliseconds)
        *timeout->milliseconds = (left + MILLISECOND - 1) / MILLISECOND;
}

/* The program's signals can interrupt the call. The emulator's do too, but that is hidden. */
static long pass_on(ucontext_t *context, struct system_call call)
{
    struct thread *self = thread_self();
    struct timespec copy;
    struct timeout timeout = find_timeout(&call, &copy);
    kernel_set_mask(*signals_mask(context));
    long result;
    for (;;) {
        unsigned handled = self->handled_signals;
        result = isa_syscall(call.number, call.arguments);
        if (result != -EINTR || handled != self->handled_signals)
            break;
        if (timeout.deadline)
            shrink(&timeout);
    }
    kernel_set_mask(ALL_SIGNALS);
    return result;
}

/* For calls that write none of the program's memory: a turn need not wake this thread. */
static long pass_on_idle(ucontext_t *context, struct system_call *call)
{
    struct thread *self = thread_self();
    thread_idle(self);
    long result = pass_on(context, *call);
    thread_run(self);
    return result;
}

static long run_futex(ucontext_t *context, struct system_call *call)
{
    long command = call->arguments[1] & FUTEX_CMD_MASK;
    if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET)
        return pass_on(context, *call);
    struct thread *self = thread_self();
    uint32_t *word = (uint32_t *)call->arguments[0];
    self->futex = word;
    long result = pass_on_idle(context, call);
    self->futex = NULL;
    /* The kernel looks up a shared futex as if to write it, which fails on a protected page. */
    return result == -EFAULT ? pass_on(context, *call) : result;
}

/* The time left is kept on our stack, where the kernel can always write it. */
static long run_sleep(ucontext_t *context, struct system_call *call)
{
    struct timespec left = *(const struct timespec *)call->arguments[2];
    struct timespec *report = (struct timespec *)call->arguments[3];
    call->arguments[2] = call->arguments[3] = (long)&left;
    long result = pass_on_idle(context, call);
    if (result == -EINTR && report && !(call->arguments[1] & TIMER_ABSTIME))
        *report = left;
    return result;
}

/* A vfork child would share the emulator's state, so it is made an ordinary child. */
static long run_fork(ucontext_t *context, struct system_call *call)
{
    long *stack = &call->arguments[isa_clone_stack_argument];
    uintptr_t child_sp = (uintptr_t)*stack;
    *stack = 0;
    call->arguments[1 - isa_clone_stack_argument] &= ~(long)(CLONE_VM | CLONE_VFORK);
    transaction_before_fork();
    long result = isa_syscall(SYS_clone, call->arguments);
    if (result == 0) {
        threads_after_fork(thread_self());
        transaction_forget_counts();
        memory_remapped();
        if (child_sp)
            *isa_sp(context) = child_sp;
    }
    return result;
}

/* A new thread starts with its parent's registers, so this call is made from the real context. */
static void start_clone(ucontext_t *context, uintptr_t child_sp)
{
    struct thread *self = thread_self();
    self->child = thread_reserve(child_sp);
    self->resume_pc = self->child->resume_pc = *isa_pc(context);
    self->resume_mask = self->child->resume_mask = *signals_mask(context);
    *signals_mask(context) = ~SIGNAL_BIT(SIGILL);
    *isa_pc(context) = (uintptr_t)isa_clone_stub;
}

void syscalls_finish_clone(ucontext_t *context)
{
    struct thread *self = thread_self();
    if (!self)
        self = thread_adopt(*isa_sp(context), context);
    else if (isa_result(context) < 0)
        thread_unreserve(self->child);
    *isa_pc(context) = self->resume_pc;
    *signals_mask(context) = self->resume_mask;
}

static long result_of(ucontext_t *context, struct system_call *call)
{
    const long *arguments = call->arguments;
    switch (call->number) {
    case SYS_rt_sigaction:
        return signals_set_action((int)arguments[0], (const struct signal_action *)arguments[1],
                                  (struct signal_action *)arguments[2]);
    case SYS_rt_sigprocmask:
        return signals_set_mask(context, (int)arguments[0], (const signal_set *)arguments[1],
                                (signal_set *)arguments[2]);
    case SYS_sigaltstack: /* every handler runs on ours */
        return KERNEL(sigaltstack, 0, arguments[1]);
    case SYS_futex:
        return run_futex(context, call);
    case SYS_clock_nanosleep:
        return run_sleep(context, call);
    case SYS_sched_yield:
        return pass_on_idle(context, call);
    case SYS_mmap:
    case SYS_munmap:
    case SYS_mremap:
    case SYS_mprotect:
    case SYS_brk:
    case SYS_shmat:
    case SYS_shmdt: {
        long result = isa_syscall(call->number, arguments);
        memory_remapped();
        return result;
    }
    case SYS_clone3: /* glibc falls back to clone */
    case SYS_rseq:
        return -ENOSYS;
#ifdef SYS_vfork
    case SYS_fork:
    case SYS_vfork:
        *call = (struct system_call){0};
        call->arguments[1 - isa_clone_stack_argument] = SIGCHLD;
        return run_fork(context, call);
#endif
    case SYS_clone:
        return run_fork(context, call);
    case SYS_exit:
        thread_exit(thread_self(), arguments[0]);
    case SYS_exit_group:
    case SYS_execve:
        transaction_report();
        return pass_on(context, *call);
    default:
        return pass_on(context, *call);
    }
}

void syscalls_run(ucontext_t *context, struct system_call *call)
{
    if (call->number == SYS_clone && call->arguments[1 - isa_clone_stack_argument] & CLONE_THREAD)
        start_clone(context, (uintptr_t)call->arguments[isa_clone_stack_argument]);
    else
        isa_set_result(context, result_of(context, call));
}
