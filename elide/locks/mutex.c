#include "elide/locks/mutex.h"

#include "elide/core/elision.h"
#include "elide/core/libc.h"
#include "elide/core/stats.h"
#include "elide/locks/copies.h"

#include <errno.h>

enum { DESTROYED = -1 }; /* glibc's mark, so that it answers EINVAL from then on */

/* In __nusers, for good: glibc's code may lock the word, and would sleep on one that is lent. */
#define ENTRUSTED (1U << 31)

enum manner {
    LOCK,
    TRYLOCK,
    RELOCK /* after a condition wait, which is likely to be followed by another: never elided */
};

static bool checks_owner(uint32_t kind)
{
    return kind == PTHREAD_MUTEX_RECURSIVE || kind == PTHREAD_MUTEX_ERRORCHECK;
}

static bool really_owned(const elide_mutex_t *mutex)
{
    return mutex_owner(mutex) == elide_thread_id();
}

static uint32_t users_of(const elide_mutex_t *mutex)
{
    return FIELD(mutex, nusers) & ~ENTRUSTED;
}

static uint32_t *uses_of(elide_mutex_t *mutex, uint32_t kind)
{
    return kind == PTHREAD_MUTEX_RECURSIVE ? (uint32_t *)&FIELD(mutex, list) : &FIELD(mutex, count);
}

static int become_owner(elide_mutex_t *mutex, uint32_t kind, int self)
{
    mutex_set_owner(mutex, self);
    if (LIKELY(kind == PTHREAD_MUTEX_RECURSIVE))
        FIELD(mutex, count) = 1;
    uint32_t *uses = uses_of(mutex, kind);
    __atomic_store_n(uses, __atomic_load_n(uses, __ATOMIC_RELAXED) + 1, __ATOMIC_RELAXED);
    return 0;
}

static int lock_again(uint32_t kind, enum manner manner, uint32_t *count)
{
    if (kind != PTHREAD_MUTEX_RECURSIVE)
        return manner == TRYLOCK ? EBUSY : EDEADLK;
    if (*count == UINT32_MAX)
        return EAGAIN;
    ++*count;
    return 0;
}

/* Locks a mutex that is ours, in any manner and any mode. */
static int lock(elide_mutex_t *mutex, enum manner manner, struct deadline deadline)
{
    uint32_t kind = mutex_kind(mutex), *word = word_of(mutex);
    if (checks_owner(kind) && really_owned(mutex))
        return lock_again(kind, manner, &FIELD(mutex, count));

    if (elide_mode() & MODE_ELIDING && manner != RELOCK) {
        struct elided_lock *elided = elide_find(word);
        if (elided && (checks_owner(kind) || manner == TRYLOCK))
            return lock_again(kind, manner, &elided->relocks);
        if (elided)
            elide_htm_abort(); /* a normal mutex must deadlock or time out */
        /* A lent word will not come free by itself. */
        if ((elide_in_transaction() || word_state(word) != WORD_LENT) &&
            elide_enter(word, (uint16_t *)&FIELD(mutex, spins), manner != TRYLOCK))
            return 0;
    }

    if (!elide_lock_try_gently(word)) {
        int error = manner != TRYLOCK ? elide_lock_contended(word, uses_of(mutex, kind), deadline)
                    : elide_lock_try_lent(word) ? 0
                                                : EBUSY;
        if (error)
            return error;
    }
    elide_count(COUNTER(acquisitions));
    return become_owner(mutex, kind, elide_thread_id());
}

/* The caller holds the mutex, or need not. */
static ALWAYS_INLINE int unlock(elide_mutex_t *mutex, uint32_t kind)
{
    if (kind == PTHREAD_MUTEX_RECURSIVE && UNLIKELY(--FIELD(mutex, count) > 0))
        return 0;
    mutex_set_owner(mutex, 0);
    return elide_unlock(word_of(mutex));
}

OUT_OF_LINE int elide_mutex_lock_any(elide_mutex_t *mutex)
{
    if (mutex_is_glibcs(mutex))
        return elide_glibc()->mutex_lock(&mutex->private_storage);
    if (elide_fast_thread_id == 0 && elide_mode() == 0)
        elide_fetch_thread_id(); /* the process may have gained a thread */
    return lock(mutex, LOCK, NO_DEADLINE);
}

OUT_OF_LINE int elide_mutex_unlock_any(elide_mutex_t *mutex)
{
    if (mutex_is_glibcs(mutex))
        return elide_glibc()->mutex_unlock(&mutex->private_storage);

    /* Only the record says whether it is elided: a free word may be a surplus unlock. */
    struct elided_lock *elided = elide_find(word_of(mutex));
    if (elided) {
        if (elided->relocks > 0)
            elided->relocks--;
        else
            elide_exit(elided);
        return 0;
    }

    uint32_t kind = mutex_kind(mutex);
    if (checks_owner(kind) && !really_owned(mutex))
        return EPERM;
    if (kind != PTHREAD_MUTEX_RECURSIVE || FIELD(mutex, count) == 1)
        elide_leave_transaction();
    return unlock(mutex, kind);
}

static bool has_shortcut(uint32_t kind, int self)
{
    return LIKELY(kind <= PTHREAD_MUTEX_ADAPTIVE_NP && elide_mode() == 0 && self != 0);
}

HOT_ENTRY int elide_mutex_lock_typed(elide_mutex_t *mutex)
{
    uint32_t kind = mutex_kind(mutex);
    int self = elide_cached_thread_id;
    if (UNLIKELY(!has_shortcut(kind, self)))
        return elide_mutex_lock_any(mutex);
    if (UNLIKELY(mutex_owner(mutex) == self && checks_owner(kind)))
        return lock_again(kind, LOCK, &FIELD(mutex, count));
    if (UNLIKELY(!elide_lock_try(word_of(mutex))))
        return elide_mutex_lock_any(mutex);
    return become_owner(mutex, kind, self);
}

HOT_ENTRY int elide_mutex_unlock_typed(elide_mutex_t *mutex)
{
    uint32_t kind = mutex_kind(mutex);
    int self = elide_cached_thread_id;
    if (UNLIKELY(!has_shortcut(kind, self) || mutex_owner(mutex) != self))
        return elide_mutex_unlock_any(mutex);
    return unlock(mutex, kind);
}

HOT_ENTRY int elide_mutex_lock(elide_mutex_t *mutex)
{
    return mutex_lock_fast(mutex);
}

HOT_ENTRY int elide_mutex_unlock(elide_mutex_t *mutex)
{
    return mutex_unlock_fast(mutex);
}

int elide_mutex_trylock(elide_mutex_t *mutex)
{
    uint32_t kind = mutex_kind(mutex);
    int self = elide_cached_thread_id;
    if (has_shortcut(kind, self) && mutex_owner(mutex) != self && elide_lock_try(word_of(mutex)))
        return become_owner(mutex, kind, self);
    if (mutex_is_glibcs(mutex))
        return elide_glibc()->mutex_trylock(&mutex->private_storage);
    return lock(mutex, TRYLOCK, NO_DEADLINE);
}

int elide_mutex_timedlock(elide_mutex_t *mutex, const struct timespec *deadline)
{
    if (mutex_is_glibcs(mutex))
        return elide_glibc()->mutex_timedlock(&mutex->private_storage, deadline);
    return lock(mutex, LOCK, (struct deadline){CLOCK_REALTIME, deadline});
}

int elide_mutex_clocklock(elide_mutex_t *mutex, clockid_t clock, const struct timespec *deadline)
{
    if (mutex_is_glibcs(mutex))
        return elide_glibc()->mutex_clocklock(&mutex->private_storage, clock, deadline);
    if (!clock_is_supported(clock))
        return EINVAL;
    return lock(mutex, LOCK, (struct deadline){clock, deadline});
}

/*
 * A waiter stays a user of its mutex, so that destroying it fails. glibc counts the holder in the
 * same field, and lets go of that count in the unlock.
 */
int elide_mutex_suspend(elide_mutex_t *mutex)
{
    if (really_owned(mutex))
        FIELD(mutex, nusers)++;
    return mutex_unlock_fast(mutex);
}

int elide_mutex_entrust(elide_mutex_t *mutex)
{
    if (checks_owner(mutex_kind(mutex)) && !really_owned(mutex))
        return EPERM;
    mutex_set_owner(mutex, elide_fetch_thread_id()); /* glibc's number, even after _Fork */
    FIELD(mutex, nusers) = (FIELD(mutex, nusers) + 1) | ENTRUSTED;
    elide_lock_pin(word_of(mutex));
    return 0;
}

int elide_mutex_resume(elide_mutex_t *mutex)
{
    bool glibcs = mutex_is_glibcs(mutex);
    int error = glibcs ? elide_mutex_lock_any(mutex) : lock(mutex, RELOCK, NO_DEADLINE);
    /* The mutex may have been initialised again while we waited. */
    if ((error == 0 || error == EOWNERDEAD) && users_of(mutex) > (glibcs ? 1U : 0U))
        FIELD(mutex, nusers)--;
    return error;
}

bool elide_mutex_take_to_lend(elide_mutex_t *mutex)
{
    if (mutex_is_glibcs(mutex) || elide_in_transaction() || elide_has_strangers() ||
        (checks_owner(mutex_kind(mutex)) && really_owned(mutex)))
        return false;
    elide_lock_to_lend(word_of(mutex), uses_of(mutex, mutex_kind(mutex)));
    /* Whoever set that was a real holder, and nobody has lent the word since. */
    if (FIELD(mutex, nusers) & ENTRUSTED) {
        elide_unlock(word_of(mutex));
        return false;
    }
    elide_count(COUNTER(acquisitions));
    return true;
}

static bool needs_glibc(const pthread_mutexattr_t *attr)
{
    int robust, protocol, shared;
    LIBC(pthread_mutexattr_getrobust)(attr, &robust);
    LIBC(pthread_mutexattr_getprotocol)(attr, &protocol);
    LIBC(pthread_mutexattr_getpshared)(attr, &shared);
    return robust != PTHREAD_MUTEX_STALLED || protocol != PTHREAD_PRIO_NONE ||
           shared != PTHREAD_PROCESS_PRIVATE;
}

int elide_mutex_init(elide_mutex_t *mutex, const pthread_mutexattr_t *attr)
{
    /* Initialising a held mutex frees it, which the record could not express. */
    if (elide_find(word_of(mutex)) || (elide_in_transaction() && elide_word_held(word_of(mutex))))
        elide_htm_abort();
    if ((attr && needs_glibc(attr)) || elide_steps_aside(FAMILY_MUTEX))
        return elide_glibc()->mutex_init(&mutex->private_storage, attr);
    int kind = PTHREAD_MUTEX_NORMAL;
    if (attr)
        LIBC(pthread_mutexattr_gettype)(attr, &kind);
    *mutex = (elide_mutex_t)ELIDE_MUTEX_INITIALIZER;
    FIELD(mutex, kind) = kind;
    return 0;
}

int elide_mutex_destroy(elide_mutex_t *mutex)
{
    if (mutex_is_glibcs(mutex))
        return elide_glibc()->mutex_destroy(&mutex->private_storage);
    if (word_state(word_of(mutex)) == WORD_LENT) {
        elide_leave_transaction();
        if (elide_lock_try_lent(word_of(mutex)))
            elide_unlock(word_of(mutex));
    }
    if (elide_word_held(word_of(mutex)) || elide_find(word_of(mutex)) || users_of(mutex) > 0)
        return EBUSY;
    __atomic_store_n(&FIELD(mutex, kind), DESTROYED, __ATOMIC_RELAXED);
    return 0;
}

int elide_mutex_consistent(elide_mutex_t *mutex)
{
    return pthread_mutex_consistent(&mutex->private_storage);
}

MUTEX_FUNCTIONS(NAME_OWN)
