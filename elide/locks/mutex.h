/*
 * A mutex is a pthread_mutex_t. These fields have not moved in any release of glibc, and keep its
 * meanings where they can:
 *
 *   __lock    the word of lock.h
 *   __kind    one of the four types if the mutex is ours. Anything else belongs to glibc: robust,
 *             priority and process-shared mutexes, and destroyed ones
 *   __owner   the thread that really holds it, or 0
 *   __count   how often that thread has locked it, if it is recursive; otherwise a running count of
 *             acquisitions, from which a spinning thread sees how fast it is being used
 *   __nusers  condition waits that will retake it, and a flag
 *   __spins   the back-off of elision.c
 *   __list    the running count of a recursive mutex. It overlaps __spins only on 32-bit machines,
 *             which never elide
 */
#ifndef ELIDE_MUTEX_H
#define ELIDE_MUTEX_H

#include "elide/core/thread_id.h"
#include "elide/elide.h"
#include "elide/locks/glibc.h"
#include "elide/locks/lock.h"

#pragma GCC visibility push(hidden)

#define FIELD(mutex, name) ((mutex)->private_storage.__data.__##name)

static inline uint32_t *word_of(elide_mutex_t *mutex)
{
    return (uint32_t *)&FIELD(mutex, lock);
}

static inline uint32_t mutex_kind(const elide_mutex_t *mutex)
{
    return (uint32_t)__atomic_load_n(&FIELD(mutex, kind), __ATOMIC_RELAXED);
}

static inline bool mutex_is_glibcs(const elide_mutex_t *mutex)
{
    return mutex_kind(mutex) > PTHREAD_MUTEX_ADAPTIVE_NP ||
           (elide_mode() & (MODE_STARTING | MODE_ASIDE) && elide_steps_aside(FAMILY_MUTEX));
}

/* Other threads write it meanwhile, but never with the caller's number. */
static inline int mutex_owner(const elide_mutex_t *mutex)
{
    return __atomic_load_n(&FIELD(mutex, owner), __ATOMIC_RELAXED);
}

static inline void mutex_set_owner(elide_mutex_t *mutex, int owner)
{
    __atomic_store_n(&FIELD(mutex, owner), owner, __ATOMIC_RELAXED);
}

/* Each handles every case. */
int elide_mutex_lock_any(elide_mutex_t *mutex);
int elide_mutex_unlock_any(elide_mutex_t *mutex);

/* The same, but quick for the types other than the default. */
int elide_mutex_lock_typed(elide_mutex_t *mutex);
int elide_mutex_unlock_typed(elide_mutex_t *mutex);

/* The mode comes first, so that no transaction reads libc's flag and its busy neighbours. */
static ALWAYS_INLINE int mutex_lock_alone(elide_mutex_t *mutex)
{
    int self = elide_loose_thread_id;
    if (UNLIKELY(elide_mode() || !elide_alone() || self == 0 ||
                 elide_word_solo_acquire(word_of(mutex)) != 0))
        return elide_mutex_lock_any(mutex);
    mutex_set_owner(mutex, self);
    return 0;
}

/*
 * A free mutex of the default type. These make no call, need no stack frame and take no branch.
 * They are inline so that the API and the preload each have a copy, since even a jump shows.
 */
static ALWAYS_INLINE int mutex_lock_fast(elide_mutex_t *mutex)
{
    if (UNLIKELY(mutex_kind(mutex)))
        return elide_mutex_lock_typed(mutex);
    /* A load after the atomic would have to wait for it. A stale count does no harm. */
    uint32_t count = __atomic_load_n(&FIELD(mutex, count), __ATOMIC_RELAXED);
    int self = elide_fast_thread_id;
    if (UNLIKELY(self == 0))
        return mutex_lock_alone(mutex);
    if (UNLIKELY(elide_word_acquire(word_of(mutex)) != 0))
        return elide_mutex_lock_any(mutex);
    mutex_set_owner(mutex, self);
    __atomic_store_n(&FIELD(mutex, count), count + 1, __ATOMIC_RELAXED);
    return 0;
}

static ALWAYS_INLINE int mutex_unlock_fast(elide_mutex_t *mutex)
{
    uint32_t unusual = mutex_kind(mutex) | elide_mode();
    if (UNLIKELY(unusual))
        return elide_mutex_unlock_typed(mutex);
    /* Stores the 0 that is in a register, so that on x86-64 the whole path fits in 64 bytes. */
    __asm__("" : "+r"(unusual));
    mutex_set_owner(mutex, (int)unusual);
    return elide_unlock(word_of(mutex));
}

/* The unlock and relock of a condition wait, on any mutex. The caller is in no transaction. */
int elide_mutex_suspend(elide_mutex_t *mutex);
int elide_mutex_resume(elide_mutex_t *mutex);

/*
 * For the holder of one of ours, in place of suspending it: lets glibc's code unlock it and lock it
 * again. Returns 0 or EPERM.
 */
int elide_mutex_entrust(elide_mutex_t *mutex);

/*
 * Takes the word only to lend it: with no elision and no owner, and with any borrowers still
 * inside. False, with nothing done, for a mutex that is glibc's or has been entrusted to it, in a
 * hardware transaction, beside strangers, or if the mutex checks its owner and that is the caller.
 */
bool elide_mutex_take_to_lend(elide_mutex_t *mutex);

static inline void elide_mutex_lend(elide_mutex_t *mutex)
{
    elide_lock_lend(word_of(mutex));
}

#pragma GCC visibility pop

#endif
