/*
 * Best-effort transactions, apart from any instruction set.
 *
 * A thread that begins a transaction takes a "turn": it stops the world and write-protects memory.
 * That is slow, so it keeps its turn for later transactions, until a timer, a system call or an
 * abort ends it. To the program, a turn is a stretch in which no other thread was scheduled.
 *
 * Every function here runs in the signal handler and works on the interrupted context.
 */
#ifndef ELIDE_TESTS_EMULATOR_TRANSACTION_H
#define ELIDE_TESTS_EMULATOR_TRANSACTION_H

#include <stdbool.h>
#include <stdint.h>
#include <ucontext.h>

enum abort_kind {
    /* These three are injected, and capacity also happens by itself. */
    ABORT_CONFLICT,
    ABORT_CAPACITY,
    ABORT_SPURIOUS,

    ABORT_EXPLICIT,
    ABORT_SYSTEM_CALL,
    ABORT_FAULT,
    ABORT_INTERRUPT,
    ABORT_NESTING,
    ABORT_KINDS
};

enum { INJECTED_KINDS = ABORT_SPURIOUS + 1 };

struct settings {
    uint64_t seed;
    uint64_t percent[INJECTED_KINDS];
    const char *log; /* NULL for none */
};

void transaction_configure(const struct settings *settings);

/* Moves the generators on, or every child would meet the same aborts as the one before it. */
void transaction_before_fork(void);

/* 0 outside a transaction. */
unsigned transaction_depth(void);

/* Both return false if they aborted instead, and have then set the context. */
bool transaction_begin(ucontext_t *context, const unsigned char *instruction);
bool transaction_end(ucontext_t *context);

void transaction_abort(ucontext_t *context, enum abort_kind kind, uint64_t code);

/* Ends this thread's turn, if it has one. Returns whether that aborted a transaction. */
bool transaction_interrupt(ucontext_t *context, enum abort_kind kind);

/* Deals with a memory fault during this thread's turn. */
void transaction_fault(ucontext_t *context, uintptr_t address);

/* The turn's timer has expired. */
void transaction_tick(ucontext_t *context);

/* Appends the counts to the log, and zeroes them. */
void transaction_report(void);
void transaction_forget_counts(void);

#endif
