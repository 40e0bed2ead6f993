/*
 * When to elide, and which locks this thread has elided. elision.c states the policy.
 *
 * No lock word is ever written inside a transaction. A lock taken there is elided too, and any
 * operation that needs a real lock calls elide_leave_transaction first.
 */
#ifndef ELIDE_ELISION_H
#define ELIDE_ELISION_H

#include "arch/htm.h"
#include "elide/core/internal.h"
#include "elide/core/settings.h"

#pragma GCC visibility push(hidden)

/* Within the nesting limit of every supported CPU. */
enum { MOST_ELIDED = 6 };

struct elided_lock {
    const uint32_t *word;
    uint32_t relocks; /* of a recursive mutex */
};

/* Written only inside a transaction, so an abort empties it. */
struct elided_locks {
    uint32_t count;
    struct elided_lock locks[MOST_ELIDED];
};

extern THREAD_LOCAL struct elided_locks elide_record;

static inline bool elide_in_transaction(void)
{
    return elide_record.count > 0;
}

/* Goes back to the outermost elided lock, if there is one, and takes that for real. */
static inline void elide_leave_transaction(void)
{
    if (elide_in_transaction())
        elide_htm_abort();
}

/* NULL unless this thread has elided the word. */
static inline struct elided_lock *elide_find(const uint32_t *word)
{
    for (uint32_t i = elide_record.count; i-- > 0;)
        if (elide_record.locks[i].word == word)
            return &elide_record.locks[i];
    return NULL;
}

/*
 * Tries to elide a word that this thread has not elided yet. False means that the caller is in no
 * transaction and must take the word. `backoff` is the lock's own, and starts at 0.
 */
bool elide_enter(const uint32_t *word, uint16_t *backoff, bool may_wait);

/* Unlocks, in any order. The transaction commits with its last lock. */
void elide_exit(struct elided_lock *lock);

void elide_elision_start(const uint32_t settings[SETTINGS]);
bool elide_elision_given_up(void);

#pragma GCC visibility pop

#endif
