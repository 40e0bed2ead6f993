/*
 * futex as Linux's kernel/futex/waitwake.c has it, for a design that is loaded for progress.
 *
 * A wait announces itself, makes a full barrier, and then compares the word. A wake makes a full
 * barrier, and then looks for sleepers. Both are writes of one location, the queue, whose coherence
 * order stands for the kernel's lock. A sleep that is woken reads the queue from its wake.
 */
#ifndef VERIFY_DESIGN_FUTEX_H
#define VERIFY_DESIGN_FUTEX_H

#include "verify/design/expr.h"

/* The queue has no piece, and no memory lies at its address. */
enum { QUEUE_PIECE = -2, QUEUE_ADDRESS = 8 };

enum { FUTEX_ARGUMENTS = 6, SLEEPER_BITS = 5 };
enum { FUTEX_IS_PRIVATE = 128, FUTEX_HAS_BITS = 8 };

enum wait_outcome {
    WAIT_DIFFERS,
    WAIT_WOKEN,
    WAIT_SPURIOUS,
    WAIT_INTERRUPTED,
    WAIT_TIMED_OUT,
    WAIT_FOR_EVER,
    WAIT_OUTCOMES
};

/* What the kernel returns for each. */
extern const int wait_results[WAIT_OUTCOMES];

/* The operations that are modelled, in the low 32 bits. */
extern const struct range futex_waits, futex_wakes;

/* A call in a run. */
struct futex_call {
    int queued, resumed; /* events of the run; a wait has the second only at PRECISION_EXACT */
    bool wakes;
    bool varies; /* in turns that are not shown, it may name another futex */
    const struct expr *guard;
    const struct expr *key, *bits;     /* two calls meet if keys are equal and bits overlap */
    const struct expr *asleep, *woken; /* of a wait: for ever; by a wake that is shown */
    const struct expr *count,
        *satisfied; /* of a wake: how many it wakes; whether it asks no more */
};

/* A call on numbers. */
struct futex_step {
    bool known; /* it is modelled */
    bool wakes, is_private, timed;
    uint64_t address;
    uint32_t value, bits; /* a wake's value is the most that it wakes */

    int queued, resumed; /* events, or -1 */
    uint32_t found;      /* in the word; or for a wake, the number that it wakes */
    enum wait_outcome outcome;
};

/* Fills in the first group of fields. */
struct futex_step futex_step_of(const uint64_t arguments[FUTEX_ARGUMENTS]);

static inline bool futex_steps_meet(const struct futex_step *a, const struct futex_step *b)
{
    return a->address == b->address && a->is_private == b->is_private && a->bits & b->bits;
}

#endif
