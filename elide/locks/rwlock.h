/*
 * A rwlock is a pthread_rwlock_t. __flags and __shared keep glibc's meanings, and a process-shared
 * lock is glibc's altogether. In ours:
 *
 *   __readers        the state, below
 *   __writers        how many writers are queued behind another, and two flags
 *   __wrphase_futex  the credit of rwlock_policy.h
 *   __writers_futex  two back-offs of elision.c, for readers and for writers
 *   __cur_writer     the thread that really holds it for writing, or 0
 *   __pad3           0, unless a copy of elide 0.2 has put its own generation there
 *   __pad4           the generation. glibc leaves it 0, so its locks miss the fast paths
 */
#ifndef ELIDE_RWLOCK_H
#define ELIDE_RWLOCK_H

#include "elide/core/readers.h"
#include "elide/elide.h"

#pragma GCC visibility push(hidden)

#define RW_FIELD(rwlock, name) ((rwlock)->private_storage.__data.__##name)

/* The state is 0 when the lock is free and closed, which is what transactions wait for. */
enum {
    RW_WRITER = 1 << 0,   /* a writer holds the lock, or is next. Other writers queue */
    RW_WRITING = 1 << 1,  /* no reader holds it. Without WRITER, it is kept for a queued writer */
    RW_SLEEPERS = 1 << 2, /* wake them all when WRITING changes, or the next writer gives up */
    RW_QUEUE = 1 << 3,    /* wake a queued writer when WRITER is cleared */
    RW_OPEN = 1 << 4,     /* there may be notes. Never beside the four above or REVOKING */
    RW_UNFENCED = 1 << 5, /* readers may add one with no fence */
    RW_REVOKING = 1 << 6, /* notes are being moved to the count, which may be negative until then */
    RW_READER = 1 << 7    /* one of the count: readers that hold it, or that wait while WRITING */
};

enum {
    RW_SHUT = RW_SLEEPERS, /* beside OPEN, the bit means that no more notes are admitted */
    /* In the count while the lock is OPEN. A writer of elide 0.2 sees no note, but sees this. */
    RW_DECOY = RW_READER << 22
};

static inline uint32_t *rwlock_state(elide_rwlock_t *rwlock)
{
    return &RW_FIELD(rwlock, readers);
}

/* It orders nothing. */
static inline uint32_t rwlock_glance(elide_rwlock_t *rwlock)
{
    return atomic_load_explicit((_Atomic uint32_t *)rwlock_state(rwlock), memory_order_relaxed);
}

/* 0 until the lock is first opened, and fixed for as long as it may open again. */
static inline uint32_t rwlock_generation(const elide_rwlock_t *rwlock)
{
    return __atomic_load_n(&RW_FIELD(rwlock, pad4), __ATOMIC_RELAXED);
}

/* Elide 0.2 says so before it opens the lock, which it does with no decoy. Ask after the state. */
static inline bool rwlock_has_older_user(const elide_rwlock_t *rwlock)
{
    return __atomic_load_n(&RW_FIELD(rwlock, pad3), __ATOMIC_RELAXED);
}

/*
 * The address alone would not do. A program may reuse the memory of a lock that is held, as the
 * child of a fork does, and the old notes must not count against the new lock.
 */
static inline uintptr_t rwlock_name(const elide_rwlock_t *rwlock, uint32_t generation)
{
#if UINTPTR_MAX > UINT32_MAX
    return (uintptr_t)generation << 32 | ((uint32_t)(uintptr_t)rwlock + 1);
#else
    (void)rwlock;
    return generation << 1 | 1;
#endif
}

/* Each handles every case. */
int elide_rwlock_rdlock_any(elide_rwlock_t *rwlock);
int elide_rwlock_unlock_any(elide_rwlock_t *rwlock);

/* These go on where the fast paths have already stored to slot 0. */
int elide_rwlock_rdlock_refused(elide_rwlock_t *rwlock, uintptr_t name);
int elide_rwlock_unlock_claimed(elide_rwlock_t *rwlock, uintptr_t name);

/* The only read lock that a thread holds, where writes are rare. Inline as the mutex's are. */
static ALWAYS_INLINE int rwlock_rdlock_fast(elide_rwlock_t *rwlock)
{
    struct reader *reader = elide_quick_reader;
    uint32_t generation = rwlock_generation(rwlock);
    if (UNLIKELY(!generation || !(rwlock_glance(rwlock) & RW_UNFENCED) || !reader_begin(reader)))
        return elide_rwlock_rdlock_any(rwlock);
    if (UNLIKELY(reader_note(reader, 0))) {
        reader_end(reader);
        return elide_rwlock_rdlock_any(rwlock);
    }
    uintptr_t name = rwlock_name(rwlock, generation);
    uint32_t state = elide_slot_note(rwlock_state(rwlock), &reader->notes[0], name);
    if (UNLIKELY(!(state & RW_UNFENCED) || reader_alerts(reader) || rwlock_has_older_user(rwlock)))
        return elide_rwlock_rdlock_refused(rwlock, name);
    reader_end(reader);
    return 0;
}

static ALWAYS_INLINE int rwlock_unlock_fast(elide_rwlock_t *rwlock)
{
    struct reader *reader = elide_quick_reader;
    uintptr_t name = rwlock_name(rwlock, rwlock_generation(rwlock));
    if (UNLIKELY(!reader_begin(reader)))
        return elide_rwlock_unlock_any(rwlock);
    if (UNLIKELY(reader_note(reader, 0) != name)) {
        reader_end(reader);
        return elide_rwlock_unlock_any(rwlock);
    }
    return UNLIKELY(reader_clear(reader, 0)) ? elide_rwlock_unlock_claimed(rwlock, name) : 0;
}

#pragma GCC visibility pop

#endif
