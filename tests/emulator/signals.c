#include "tests/emulator/signals.h"

#include "tests/emulator/isa.h"
#include "tests/emulator/threads.h"

#include <errno.h>

enum { LAST_SIGNAL = 64, FLAG_RESTORER = 0x04000000 };

static const signal_set reserved = SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) |
                                   SIGNAL_BIT(SIGFPE) | SIGNAL_BIT(SIGSYS) |
                                   SIGNAL_BIT(POKE_SIGNAL);

static void (*emulator_handler)(int, siginfo_t *, void *);
static struct signal_action program_actions[LAST_SIGNAL + 1];

static bool is_function(const struct signal_action *action)
{
    return (uintptr_t)action->handler > (uintptr_t)SIG_IGN;
}

static long install(int number, const struct signal_action *wanted)
{
    struct signal_action action = *wanted;
    bool ours = reserved & SIGNAL_BIT(number);
    if (ours || is_function(wanted)) {
        action.handler = emulator_handler;
        action.flags &= SA_RESTART | SA_NOCLDSTOP | SA_NOCLDWAIT;
        action.flags |= SA_SIGINFO | SA_ONSTACK | (ours ? SA_RESTART : 0);
        action.flags |= isa_signal_return ? FLAG_RESTORER : 0;
        action.restorer = isa_signal_return;
        action.mask = ALL_SIGNALS;
    }
    return KERNEL(rt_sigaction, number, (long)&action, 0, sizeof action.mask);
}

void signals_start(void (*handler)(int, siginfo_t *, void *))
{
    emulator_handler = handler;
    for (int number = 1; number <= LAST_SIGNAL; number++) {
        KERNEL(rt_sigaction, number, 0, (long)&program_actions[number], sizeof(signal_set));
        if (reserved & SIGNAL_BIT(number))
            install(number, &program_actions[number]);
    }
    KERNEL(rt_sigprocmask, SIG_UNBLOCK, (long)&reserved, 0, sizeof reserved);
}

signal_set *signals_mask(ucontext_t *context)
{
    return (signal_set *)&context->uc_sigmask;
}

long signals_set_action(int number, const struct signal_action *action, struct signal_action *old)
{
    if (number < 1 || number > LAST_SIGNAL || (action && (number == SIGKILL || number == SIGSTOP)))
        return -EINVAL;
    struct signal_action before = program_actions[number];
    long result = 0;
    if (action) {
        program_actions[number] = *action;
        result = install(number, action);
    }
    if (old)
        *old = before;
    return result;
}

long signals_set_mask(ucontext_t *context, int how, const signal_set *set, signal_set *old)
{
    signal_set *mask = signals_mask(context);
    signal_set before = *mask;
    if (set) {
        if (how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK)
            return -EINVAL;
        *mask = how == SIG_BLOCK ? before | *set : how == SIG_UNBLOCK ? before & ~*set : *set;
        *mask &= ~reserved;
    }
    if (old)
        *old = before;
    return 0;
}

/* The signal stays blocked, and so pending, until the handler returns. */
static void raise_by_default(int number)
{
    struct signal_action by_default = {0};
    KERNEL(rt_sigaction, number, (long)&by_default, 0, sizeof by_default.mask);
    KERNEL(tgkill, KERNEL(getpid, 0), KERNEL(gettid, 0), number);
}

void signals_deliver(siginfo_t *info, ucontext_t *context)
{
    int number = info->si_signo;
    struct signal_action action = program_actions[number];
    if (!is_function(&action)) {
        bool is_fault = info->si_code > 0 && (reserved & SIGNAL_BIT(number));
        if (!action.handler || is_fault)
            raise_by_default(number);
        return;
    }
    if (action.flags & SA_RESETHAND)
        signals_set_action(number, &(struct signal_action){0}, NULL);

    signal_set own = action.flags & SA_NODEFER ? 0 : SIGNAL_BIT(number);
    thread_self()->handled_signals++;
    kernel_set_mask((*signals_mask(context) | action.mask | own) & ~reserved);
    action.handler(number, info, context);
    kernel_set_mask(ALL_SIGNALS);
}
