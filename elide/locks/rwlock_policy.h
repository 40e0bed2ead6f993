/*
 * Which mode a rwlock should be in. Reads earn it credit, and a write spends what looking at every
 * thread's slots costs. The unit is what a reader saves by not touching the count.
 *
 * Only a thread that keeps the lock alive calls these. Readers race on the credit: a lost update
 * only delays a change of mode, and no mode is ever wrong. docs/locks.md has the figures.
 */
#ifndef ELIDE_RWLOCK_POLICY_H
#define ELIDE_RWLOCK_POLICY_H

#include "elide/core/process.h"
#include "elide/core/tenancy.h"
#include "elide/locks/lock.h"
#include "elide/locks/rwlock.h"

enum { LEAST_TO_OPEN = 64, READS_PER_CPU = 256, SAMPLES_PER_BARRIER = 4 };

static inline int32_t credit_of(const elide_rwlock_t *rwlock)
{
    return (int32_t)__atomic_load_n(&RW_FIELD(rwlock, wrphase_futex), __ATOMIC_RELAXED);
}

static inline void set_credit(elide_rwlock_t *rwlock, int32_t credit)
{
    __atomic_store_n(&RW_FIELD(rwlock, wrphase_futex), (uint32_t)credit, __ATOMIC_RELAXED);
}

static inline int32_t least(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

/* A running thread's slots are a cache miss for the writer, and then another for the thread. */
static inline int32_t write_cost(void)
{
    int32_t threads = (int32_t)elide_roster_size();
    return 2 + 2 * least(threads, (int32_t)elide_readers_cpus()) + threads / 8;
}

static inline int32_t credit_to_open(int32_t cost)
{
    return LEAST_TO_OPEN + 4 * cost;
}

/* Both a sample and a membarrier disturb every CPU. */
static inline int32_t sample_period(void)
{
    return READS_PER_CPU * (int32_t)elide_readers_cpus();
}

/* After a counted read of a closed lock. Returns whether to open it. */
static inline bool policy_counted_read(elide_rwlock_t *rwlock)
{
    int32_t credit = credit_of(rwlock);
    if (credit >= LEAST_TO_OPEN && credit >= credit_to_open(write_cost()))
        return !elide_has_strangers();
    set_credit(rwlock, credit + 1);
    return false;
}

static THREAD_LOCAL int32_t reads_until_sample;

/* The intervals are uneven, so that a cycle of locks cannot hide one of them. */
static OUT_OF_LINE bool take_sample(elide_rwlock_t *rwlock)
{
    static THREAD_LOCAL uint32_t noise;
    int32_t period = sample_period(), credit = credit_of(rwlock);
    noise = noise * 1664525 + 1013904223;
    reads_until_sample = period - 16 + (int32_t)(noise >> 27);
    if (credit >= credit_to_open(write_cost()) + SAMPLES_PER_BARRIER * period)
        return elide_membarrier_usable();
    set_credit(rwlock, credit + period);
    return false;
}

/*
 * After a fenced read. Only a sample of those write the credit. Returns whether fences have by now
 * cost about as much, since the last write, as the membarrier that doing without will cost the
 * next.
 */
static inline bool policy_fenced_read(elide_rwlock_t *rwlock)
{
    return UNLIKELY(--reads_until_sample <= 0) && take_sample(rwlock);
}

/* At a write unlock. Returns whether to open the lock. Hardware, if any, gets another chance. */
static inline bool policy_write(elide_rwlock_t *rwlock)
{
    int32_t credit = credit_of(rwlock);
    if (credit <= 0)
        return false;
    int32_t cost = write_cost(), to_open = credit_to_open(cost);
    credit = elide_mode() & MODE_ELIDING ? 0 : least(credit, to_open + sample_period()) - cost;
    set_credit(rwlock, credit);
    return credit >= to_open && !elide_has_strangers();
}

/* During a revocation. Moving a note costs a membarrier. */
static inline void policy_revoked(elide_rwlock_t *rwlock, bool moved_notes)
{
    if (moved_notes)
        set_credit(rwlock, -sample_period());
}

#endif
