/*
 * An HTM emulator for tests, loaded with LD_PRELOAD (see docs/testing.md). Transactional
 * instructions and system calls raise signals, and this file decides what each signal means.
 * Instructions that would not trap are replaced in memory at start-up. A bad setting, or a failure
 * of the emulator itself, ends the process with status 99.
 *
 * Injected aborts come where the transaction would commit. It also aborts at a system call, a
 * fault, a signal, a write to a shared mapping, 1 MiB of pages written, or 10 ms of CPU time. Each
 * file in isa/ gives those causes the statuses that its hardware would. The limits:
 *
 *   - Instructions that hardware forbids in a transaction, such as pause, do not abort it.
 *   - A fault is always swallowed, though POWER would deliver it.
 *   - Suspended and constrained transactions are not emulated.
 *   - A transaction begun in a signal handler always aborts.
 *   - The program must be dynamically linked. Code from dlopen is not patched, nor on x86-64 is a
 *     stripped library. That matters on POWER and Intel CPUs, where the instructions do not trap.
 *   - vfork and posix_spawn behave as fork, and sigaltstack is ignored.
 *   - SIGILL, SIGSEGV, SIGBUS, SIGFPE and SIGSYS cannot be blocked.
 *   - AddressSanitizer and ThreadSanitizer are not supported.
 *   - The three foreign emulators are written for qemu-user, and have not run on those processors.
 */
#include "tests/emulator/memory.h"
#include "tests/emulator/patch.h"
#include "tests/emulator/signals.h"
#include "tests/emulator/syscalls.h"
#include "tests/emulator/threads.h"

#include <limits.h>
#include <string.h>

static void handle(struct thread *self, siginfo_t *info, ucontext_t *context)
{
    int number = info->si_signo;
    bool is_fault = info->si_code > 0 &&
                    (number == SIGILL || number == SIGSEGV || number == SIGBUS || number == SIGFPE);
    struct system_call call;
    if (isa_decode_system_call(info, context, &call)) {
        if (!transaction_interrupt(context, ABORT_SYSTEM_CALL))
            syscalls_run(context, &call);
        return;
    }
    if (is_fault && number == SIGILL) {
        info->si_signo = isa_execute(context, info->si_addr);
        if (!info->si_signo)
            return;
    }
    if (is_fault && number == SIGSEGV && world_stopped_by(self)) {
        transaction_fault(context, (uintptr_t)info->si_addr);
        return;
    }
    /* An abort swallows a fault. Any other signal is delivered after it. */
    if (!transaction_interrupt(context, is_fault ? ABORT_FAULT : ABORT_INTERRUPT) || !is_fault)
        signals_deliver(info, context);
}

static void on_signal(int number, siginfo_t *info, void *context)
{
    if (number == SIGILL && info->si_addr == isa_clone_trap) {
        syscalls_finish_clone(context);
        return;
    }
    struct thread *self = thread_self();
    bool was_idle = self->state == THREAD_IDLE;
    bool is_poke = number == POKE_SIGNAL && info->si_code != SI_TKILL;
    if (is_poke && was_idle)
        return;

    thread_run(self);
    if (!is_poke)
        handle(self, info, context);
    else if (info->si_code == SI_TIMER && world_stopped_by(self))
        transaction_tick(context);
    if (was_idle)
        thread_idle(self);
}

static const char *setting(char **environment, const char *name)
{
    size_t length = strlen(name);
    for (; *environment; environment++) {
        if (strncmp(*environment, name, length) == 0 && (*environment)[length] == '=')
            return *environment + length + 1;
    }
    return NULL;
}

static uint64_t number_setting(char **environment, const char *name, uint64_t otherwise)
{
    const char *text = setting(environment, name);
    if (!text)
        return otherwise;
    size_t digits = strspn(text, "0123456789");
    if (digits == 0 || digits > 18 || text[digits])
        fatal(name, " must be a decimal number of at most 18 digits");
    uint64_t value = 0;
    for (; *text; text++)
        value = value * 10 + (uint64_t)(*text - '0');
    return value;
}

static void configure(char **environment)
{
    struct settings settings = {
        .seed = number_setting(environment, "HTM_EMULATOR_SEED", 1),
        .percent[ABORT_CONFLICT] = number_setting(environment, "HTM_EMULATOR_CONFLICT", 0),
        .percent[ABORT_CAPACITY] = number_setting(environment, "HTM_EMULATOR_CAPACITY", 0),
        .percent[ABORT_SPURIOUS] = number_setting(environment, "HTM_EMULATOR_SPURIOUS", 0),
    };
    uint64_t total = 0;
    for (int kind = 0; kind < INJECTED_KINDS; kind++)
        total += settings.percent[kind];
    if (total > 100)
        fatal("the percentages of injected aborts add up to more than 100", "");

    /* A copy, since some programs write over their environment. */
    static char log[PATH_MAX];
    const char *path = setting(environment, "HTM_EMULATOR_LOG");
    if (path && !memccpy(log, path, '\0', sizeof log))
        fatal("HTM_EMULATOR_LOG", " is too long");
    settings.log = path ? log : NULL;
    transaction_configure(&settings);
}

/* Linked with -z initfirst, to run before any other constructor can lock or start a thread. */
__attribute__((constructor)) static void start(int count, char **arguments, char **environment)
{
    (void)count;
    (void)arguments;
    configure(environment);
    memory_start();
    signals_start(on_signal);
    threads_start();
    patch_loaded_code();
}
