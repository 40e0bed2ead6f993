/*
 * The life of a transaction. Each runs under a mutex, which it either holds or borrows: that of its
 * ELIDE_REGION, or else the global one. Irrevocable mode, hardware elision and a program with one
 * thread are all just the real lock.
 *
 * A restart is not harmless. GCC saves small locals that stay in memory before the block, and puts
 * them back if told to, but it adds the edges of a restart only after optimising, which has by then
 * removed both. So a transaction restarts only where libitm's would: after a conflict on data, or
 * when it and another stop speculating at the same time. Everything else happens in place.
 */
#ifndef ELIDE_TM_TRANSACTION_H
#define ELIDE_TM_TRANSACTION_H

#include "elide/tm/elide-tm.h"
#include "elide/tm/thread.h"

#pragma GCC visibility push(hidden)

extern elide_mutex_t elide_global_mutex;

/* `stack` is the stack pointer of the block. */
void elide_tm_commit(struct tx *tx, uintptr_t stack);

/* For a transaction that speculates: tries again after a conflict, in the end with the mutex. */
_Noreturn void elide_tm_restart(struct tx *tx);

/* After this the transaction has its mutex to itself. It can still be cancelled. */
void elide_tm_stop_speculating(struct tx *tx);

/* After this, nothing that the transaction has done can be undone. */
void elide_tm_go_irrevocable(struct tx *tx);

/* Holds the global mutex around a transaction of another copy's: see copies.h. */
bool elide_tm_enter_for_follower(void);
void elide_tm_leave_for_follower(void);

/* The thread is exiting, perhaps from inside an irrevocable transaction. */
void elide_tm_abandon(struct tx *tx);

/* For the child of a fork, whose one thread has this record or NULL. */
void elide_tm_reset_global_mutex(struct tx *tx);

/* The calls of elide-tm.h, on this copy's transactions. */
int elide_tm_set_order_here(enum elide_tm_order wanted);
void elide_tm_acquire_here(void);
void elide_tm_release_here(void);

#pragma GCC visibility pop

#endif
