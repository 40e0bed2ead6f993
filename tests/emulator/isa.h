/* What the emulator needs from an instruction set. One file in isa/ provides all of it. */
#ifndef ELIDE_TESTS_EMULATOR_ISA_H
#define ELIDE_TESTS_EMULATOR_ISA_H

#include "tests/emulator/transaction.h"

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <ucontext.h>

struct system_call {
    long number;
    long arguments[6];
};

/* The deepest nest of transactions. */
extern const unsigned isa_max_depth;

/* Which of clone's arguments is the new stack. The other of the first two is the flags. */
extern const int isa_clone_stack_argument;

/* The code that returns from a signal handler, or NULL if the kernel supplies it. */
extern void (*const isa_signal_return)(void);

/* A system call instruction that does not trap, and the illegal instruction that follows it. */
extern const char isa_clone_stub[], isa_clone_trap[];

uintptr_t *isa_pc(ucontext_t *context);
uintptr_t *isa_sp(ucontext_t *context);

/*
 * Makes system calls and transactional instructions trap where they would not by themselves.
 * An ISA defines those of the three that it needs. The last is run by each new thread and process.
 */
__attribute__((weak)) void isa_patch_section(unsigned char *code, size_t size);
__attribute__((weak)) void isa_patch_function(const char *name, unsigned char *code, size_t size);
__attribute__((weak)) void isa_start_thread(void);

/*
 * If the signal is a trapped system call, decodes it and steps over it. The registers are left so
 * that isa_clone_stub would make the same call.
 */
bool isa_decode_system_call(const siginfo_t *info, ucontext_t *context, struct system_call *call);
void isa_set_result(ucontext_t *context, long result);
long isa_result(const ucontext_t *context);

/*
 * Runs the transactional instruction at the program counter. Returns 0, or the signal that
 * hardware would raise: SIGILL for any other instruction.
 */
int isa_execute(ucontext_t *context, const unsigned char *instruction);

/* Records the registers at an outermost begin. */
void isa_checkpoint(const ucontext_t *context, const unsigned char *instruction);

/* Restores the registers that this ISA restores, and resumes at its abort handler. */
void isa_resume_after_abort(ucontext_t *context, enum abort_kind kind, uint64_t code,
                            unsigned depth);

#endif
