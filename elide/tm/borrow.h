/*
 * Lending a mutex to transactions: all that libelide-tm needs from libelide beyond its public API.
 *
 * A software transaction cannot just read the lock word, as a hardware one does. A real holder
 * writes without telling the runtime, and may free what the transaction is about to load. So the
 * two never overlap: while the word is lent, the mutex belongs to its borrowers together.
 *
 *     borrower                                    real holder
 *     B1  note the mutex in a slot; full fence    H1  swap the word from lent to held; full fence
 *     B2  go on if the word is lent               H2  wait until no slot names the mutex
 *     B3  clear the slot, after its last access   H3  unlock as usual, which ends the loan
 *
 * Either B2 sees H1, or H2 sees B1. A borrower that is refused takes the word, makes its note and
 * lends. It skips H2, or else threads woken from one hold would keep revoking each other's loans.
 * A try or a timed call that gives up in H2 lends again. The gate's readers-*-loan rows check B1 to
 * H2 under each memory model, up to 3 accesses; they lend with a compare-and-swap, where the
 * library has a release exchange. tests/lib/lock_model.c adds sleeping and giving up.
 *
 * This side is in libelide, and is exported, so that a process which also has the preload keeps
 * its slots and sleepers in one place. The two libraries must come from the same release.
 */
#ifndef ELIDE_TM_BORROW_H
#define ELIDE_TM_BORROW_H

#include "elide/elide.h"

#include <stdbool.h>

#pragma GCC visibility push(default)

/*
 * Joins the borrowers if the mutex is lent, and is then a full barrier. Until the give-back, no
 * thread really holds the mutex. A thread borrows one mutex at a time.
 */
bool elide_private_borrow(elide_mutex_t *mutex);

/* Waits for any real holder and takes the word, in order to lend it. False if it cannot be lent. */
bool elide_private_take(elide_mutex_t *mutex);

/* Follows that. Borrows the mutex, with a full barrier, and lends it. */
bool elide_private_share(elide_mutex_t *mutex);

/*
 * H1 for a borrower, which fails if another thread has the word. Once the other borrowers have
 * left, elide_private_settle makes the caller the real holder. Otherwise it lends the word again.
 */
bool elide_private_recall(elide_mutex_t *mutex);
void elide_private_settle(elide_mutex_t *mutex, bool hold);

/* Does not touch the mutex, which may be freed at once. */
void elide_private_give_back(const elide_mutex_t *mutex, bool committed);

/* The setting ELIDE_SPECULATE. */
enum speculation { SPECULATE_AUTO, SPECULATE_OFF, SPECULATE_FORCE };
enum speculation elide_private_speculation(void);

#pragma GCC visibility pop

#endif
