/*
 * The one signal handler, through which the emulator gets control. The program's own handlers and
 * mask are kept as it set them, except that it cannot block the signals that the emulator needs.
 */
#ifndef ELIDE_TESTS_EMULATOR_SIGNALS_H
#define ELIDE_TESTS_EMULATOR_SIGNALS_H

#include "tests/emulator/kernel.h"

#include <signal.h>
#include <ucontext.h>

/* The kernel's struct sigaction, which is the same on all four ISAs. */
struct signal_action {
    void (*handler)(int, siginfo_t *, void *);
    unsigned long flags;
    void (*restorer)(void);
    signal_set mask;
};

/* Routes the emulator's signals, and any that the program later handles, to `handler`. */
void signals_start(void (*handler)(int, siginfo_t *, void *));

/* The mask that the context resumes with. */
signal_set *signals_mask(ucontext_t *context);

/* rt_sigaction and rt_sigprocmask, as the program sees them. */
long signals_set_action(int number, const struct signal_action *action, struct signal_action *old);
long signals_set_mask(ucontext_t *context, int how, const signal_set *set, signal_set *old);

/* Does with a signal what the program asked for. */
void signals_deliver(siginfo_t *info, ucontext_t *context);

#endif
