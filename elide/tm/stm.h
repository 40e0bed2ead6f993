/*
 * Speculation, after Spear et al.: ownership records, a global clock and the fence. stm.c has the
 * steps and their argument.
 *
 * An orec is the time at which it was last unlocked, or else OWNED and its owner's address. The
 * clock is the next time to be given out, so an orec is in a snapshot if it is less than its start.
 */
#ifndef ELIDE_TM_STM_H
#define ELIDE_TM_STM_H

#include "elide/tm/borrow.h"
#include "elide/tm/undo.h"

#pragma GCC visibility push(hidden)

enum { STRIPE = 32, ORECS = 1 << 18, LAP_OFFSET = 162013 };
#define OWNED (UINT64_C(1) << 63)

typedef _Atomic uint64_t orec_t;

extern orec_t elide_orecs[ORECS];

extern struct stm_clock {
    _Alignas(2 * ELIDE_CACHE_LINE) _Atomic uint64_t next;
} elide_clock;

extern struct stm_domain {
    _Alignas(ELIDE_CACHE_LINE) _Atomic uint64_t releases;
    const elide_mutex_t *_Atomic closed; /* one of its borrowers wants to be alone */
} elide_domains[DOMAINS];

static inline uint64_t stm_now(void)
{
    return atomic_load_explicit(&elide_clock.next, memory_order_acquire);
}

/*
 * Neighbours get neighbouring orecs, and each lap of the table starts somewhere else. Otherwise
 * threads would conflict on their own heaps, as malloc's arenas lie a multiple of a lap apart.
 */
static inline orec_t *orec_of(const void *address)
{
    uintptr_t stripe = (uintptr_t)address / STRIPE;
    return &elide_orecs[(stripe + stripe / ORECS * LAP_OFFSET) % ORECS];
}

static inline bool in_one_stripe(const void *address, size_t size)
{
    return (uintptr_t)address % STRIPE + size <= STRIPE;
}

/*
 * Follows a load of the data: true if what that gave is in the snapshot, and has been logged.
 * One look is enough, as whoever wrote the data had locked the orec, and leaves a later time in it.
 */
static ALWAYS_INLINE bool stm_accept_read(struct tx *tx, const void *address, size_t size)
{
    orec_t *orec = orec_of(address);
    atomic_thread_fence(memory_order_acquire);
    if (UNLIKELY(atomic_load_explicit(orec, memory_order_acquire) >= tx->start ||
                 !in_one_stripe(address, size) || tx->reads.next == tx->reads.end))
        return false;
    *(orec_t **)log_claim(&tx->reads, sizeof orec) = orec;
    return true;
}

/*
 * The general read is open, copy, confirm. The general write is open, copy. They work in any mode,
 * and restart the transaction if they cannot succeed.
 */
void elide_stm_open_read(struct tx *tx, const void *address, size_t size);
void elide_stm_confirm_read(struct tx *tx, const void *address, size_t size);
void elide_stm_open_write(struct tx *tx, const void *address, size_t size);

/* Publishes a new attempt. A full barrier must follow before it reads. */
static ALWAYS_INLINE void stm_begin(struct tx *tx)
{
    atomic_store_explicit(&tx->borrowed, tx->mutex, memory_order_release);
    tx->releases = atomic_load_explicit(&elide_domains[tx->domain].releases, memory_order_acquire);
    tx->start = stm_now();
    tx_publish(tx, tx->start);
}

/* After that barrier. If so, the attempt must depart before it reads. */
static ALWAYS_INLINE bool stm_is_closed(const struct tx *tx)
{
    const elide_mutex_t *_Atomic *closed = &elide_domains[tx->domain].closed;
    return atomic_load_explicit(closed, memory_order_acquire) == tx->mutex;
}

/* Nobody waits for the attempt after this, except for its orecs. */
static ALWAYS_INLINE void stm_withdraw(struct tx *tx)
{
    atomic_store_explicit(&tx->borrowed, NULL, memory_order_release);
    uint64_t presence = NEVER << DOMAIN_BITS | tx->start % DOMAINS;
    atomic_store_explicit(&tx->presence, presence, memory_order_release);
    tx->start = 0;
    log_clear(&tx->reads);
}

/* The mutex goes first, so that whoever has waited for us finds it free, and can destroy it. */
static ALWAYS_INLINE void stm_depart(struct tx *tx, bool committed)
{
    elide_private_give_back(tx->mutex, committed);
    stm_withdraw(tx);
}

void elide_stm_commit_writer(struct tx *tx, bool privatise);

/* Gives back the mutex, or restarts the transaction. With `privatise`, waits in the fence. */
static ALWAYS_INLINE void stm_commit(struct tx *tx, bool privatise)
{
    if (!log_is_empty(&tx->locks))
        elide_stm_commit_writer(tx, privatise);
    else
        stm_depart(tx, true);
}

/* Gives back the mutex. The attempt's writes must have been undone. */
void elide_stm_abort(struct tx *tx);

/* Turns away new attempts on the mutex. False if another borrower has done so. */
bool elide_stm_close(struct tx *tx);
void elide_stm_reopen(struct tx *tx);

/*
 * For an attempt that has turned away new ones, in that way or by taking the mutex's word. Waits
 * for the others, and ends the attempt with its writes in place and the mutex still borrowed.
 * False, with the attempt still running, if what it has read has changed.
 */
bool elide_stm_outlast_others(struct tx *tx);

/* Waits for every attempt that has not seen all commits so far. */
void elide_stm_acquire(uint32_t domain);

/* Keeps attempts that are running now from being ordered after any later commit. */
void elide_stm_release(uint32_t domain, bool wait_for_them);

/* After a fork, for orecs whose owners are gone. */
void elide_stm_free_orecs(void);

#pragma GCC visibility pop

#endif
