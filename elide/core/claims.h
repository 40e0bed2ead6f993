/* What those who look at another thread's slots have in common. readers.c has the argument. */
#ifndef ELIDE_CLAIMS_H
#define ELIDE_CLAIMS_H

#include "elide/core/readers.h"
#include "elide/core/spinning.h"

#pragma GCC visibility push(hidden)

enum {
    LENT = 2,   /* a lent lock's name is its address plus this */
    SEALED = 4, /* as a claim: the slot's owner is emptying it */
};

/* R2 and C2. It waits, and can fail, only just after the kernel has begun to refuse membarrier. */
__attribute__((warn_unused_result)) bool elide_fence_readers(struct deadline deadline);

/* To be called before each walk. It waits for nobody. */
void elide_sweep_if_due(void);
void elide_sweep_after_fork(void);

static inline bool change_claim(struct reader *reader, int slot, uintptr_t from, uintptr_t to)
{
    return atomic_load(&reader->claims[slot]) == from &&
           atomic_compare_exchange_strong(&reader->claims[slot], &from, to);
}

enum { FIRST_POLL_NS = 20000, POLL_DOUBLINGS = 10 };

static inline int nap(struct deadline deadline, uint32_t round)
{
    const uint32_t never_woken = 0;
    long nanoseconds = (long)FIRST_POLL_NS << (round < POLL_DOUBLINGS ? round : POLL_DOUBLINGS);
    return elide_futex_nap(&never_woken, 0, deadline, nanoseconds);
}

static inline bool is_noted(const struct reader *reader, int slot, uintptr_t name)
{
    return elide_slot_peek(&reader->notes[slot]) == name;
}

extern THREAD_LOCAL uint16_t elide_patience_backoff;

/* One allowance of spinning serves for a whole walk. */
struct patience {
    bool asked;
    uint32_t allowed, spent;
};

static inline bool stays_noted(const struct reader *reader, int slot, uintptr_t name,
                               struct patience *patience)
{
    if (!patience->asked)
        *patience = (struct patience){true, elide_spin_allowance(&elide_patience_backoff), 0};
    for (; is_noted(reader, slot, name); patience->spent++) {
        if (patience->spent >= patience->allowed)
            return true;
        elide_cpu_relax();
    }
    return false;
}

static inline void end_patience(const struct patience *patience)
{
    if (patience->spent > 0)
        elide_spin_outcome(&elide_patience_backoff, patience->spent < patience->allowed);
}

#pragma GCC visibility pop

#endif
