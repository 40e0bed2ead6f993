/* A lock that is lent out, and whose real holder waits for the borrowers. */
#ifndef ELIDE_LENDING_H
#define ELIDE_LENDING_H

#include "elide/core/kernel.h"

#pragma GCC visibility push(hidden)

/*
 * Notes the lock, fences, and reads *word. If that is `lent`, the caller is in until it leaves.
 * Otherwise, or if the thread can get no slot, it returns false and leaves no note. `lock` is
 * 4-aligned.
 */
bool elide_readers_enter(const void *lock, const uint32_t *word, uint32_t lent);

/* Has release ordering, and does not access the lock. */
void elide_readers_leave(const void *lock);

/*
 * For the one thread that has changed the word from `lent`. Both begin with a full fence, and on
 * success are ordered after every borrower. The first sleeps, and returns 0 or ETIMEDOUT.
 */
int elide_readers_drain(const void *lock, struct deadline deadline);
bool elide_readers_absent(const void *lock);

#pragma GCC visibility pop

#endif
