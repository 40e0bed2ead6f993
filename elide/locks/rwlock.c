/* Sends each call to glibc, to a hardware transaction, or to rwlock_protocol.c. */
#include "elide/core/elision.h"
#include "elide/core/libc.h"
#include "elide/core/process.h"
#include "elide/locks/copies.h"
#include "elide/locks/rwlock_protocol.h"

#include <errno.h>

/* In place of an elided lock's count of relocks. */
#define ELIDED_FOR_WRITING UINT32_MAX

enum access { READ, WRITE };
enum { NOT_ELIDED = -1 };

static bool is_glibcs(const elide_rwlock_t *rwlock)
{
    return UNLIKELY(RW_FIELD(rwlock, shared)) || elide_steps_aside(FAMILY_RWLOCK);
}

static int elide_again(struct elided_lock *elided, enum access access, bool may_wait)
{
    if (elided->relocks == ELIDED_FOR_WRITING)
        return may_wait ? EDEADLK : EBUSY;
    if (access == WRITE && !may_wait)
        return EBUSY;
    if (access == WRITE || ++elided->relocks == ELIDED_FOR_WRITING)
        elide_htm_abort(); /* it must deadlock, time out or overflow */
    return 0;
}

/*
 * Readers and writers alike elide a lock whose state is 0. An open lock has readers that no
 * transaction could see, and they need none. NOT_ELIDED leaves the caller in no transaction.
 */
static OUT_OF_LINE int elide(elide_rwlock_t *rwlock, enum access access, bool may_wait)
{
    const uint32_t *word = rwlock_state(rwlock);
    struct elided_lock *elided = elide_find(word);
    if (elided)
        return elide_again(elided, access, may_wait);
    uint32_t state = rwlock_glance(rwlock);
    if (state & RW_OPEN) {
        elide_leave_transaction();
        return NOT_ELIDED;
    }
    uint16_t *backoff = (uint16_t *)&RW_FIELD(rwlock, writers_futex) + access;
    if (!elide_enter(word, backoff, may_wait && (access == WRITE || state < RW_READER)))
        return NOT_ELIDED;
    if (access == WRITE)
        elide_find(word)->relocks = ELIDED_FOR_WRITING;
    return 0;
}

static ALWAYS_INLINE int lock(elide_rwlock_t *rwlock, enum access access, bool may_wait,
                              struct deadline deadline)
{
    if (UNLIKELY(elide_mode() & MODE_ELIDING)) {
        int result = elide(rwlock, access, may_wait);
        if (result != NOT_ELIDED)
            return result;
    }
    if (access == READ)
        return elide_rwlock_read(rwlock, may_wait, deadline);
    return may_wait ? elide_rwlock_write(rwlock, deadline) : elide_rwlock_try_write(rwlock);
}

/* Like glibc, this refuses a bad deadline even if the lock is free. */
static int lock_until(elide_rwlock_t *rwlock, enum access access, struct deadline deadline)
{
    if (deadline.time && (!clock_is_supported(deadline.clock) || !deadline_is_valid(deadline)))
        return EINVAL;
    return lock(rwlock, access, true, deadline.time ? deadline : NO_DEADLINE);
}

OUT_OF_LINE int elide_rwlock_rdlock_any(elide_rwlock_t *rwlock)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_rdlock(&rwlock->private_storage);
    return lock(rwlock, READ, true, NO_DEADLINE);
}

OUT_OF_LINE int elide_rwlock_unlock_any(elide_rwlock_t *rwlock)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_unlock(&rwlock->private_storage);
    if (LIKELY(!elide_in_transaction()))
        return elide_rwlock_release(rwlock);
    struct elided_lock *elided = elide_find(rwlock_state(rwlock));
    if (!elided)
        elide_htm_abort();
    if (elided->relocks > 0 && elided->relocks != ELIDED_FOR_WRITING)
        elided->relocks--;
    else
        elide_exit(elided);
    return 0;
}

HOT_ENTRY
int elide_rwlock_rdlock(elide_rwlock_t *rwlock)
{
    return rwlock_rdlock_fast(rwlock);
}

HOT_ENTRY
int elide_rwlock_unlock(elide_rwlock_t *rwlock)
{
    return rwlock_unlock_fast(rwlock);
}

int elide_rwlock_tryrdlock(elide_rwlock_t *rwlock)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_tryrdlock(&rwlock->private_storage);
    return lock(rwlock, READ, false, NO_DEADLINE);
}

int elide_rwlock_timedrdlock(elide_rwlock_t *rwlock, const struct timespec *deadline)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_timedrdlock(&rwlock->private_storage, deadline);
    return lock_until(rwlock, READ, (struct deadline){CLOCK_REALTIME, deadline});
}

int elide_rwlock_clockrdlock(elide_rwlock_t *rwlock, clockid_t clock,
                             const struct timespec *deadline)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_clockrdlock(&rwlock->private_storage, clock, deadline);
    return lock_until(rwlock, READ, (struct deadline){clock, deadline});
}

int elide_rwlock_wrlock(elide_rwlock_t *rwlock)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_wrlock(&rwlock->private_storage);
    return lock(rwlock, WRITE, true, NO_DEADLINE);
}

int elide_rwlock_trywrlock(elide_rwlock_t *rwlock)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_trywrlock(&rwlock->private_storage);
    return lock(rwlock, WRITE, false, NO_DEADLINE);
}

int elide_rwlock_timedwrlock(elide_rwlock_t *rwlock, const struct timespec *deadline)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_timedwrlock(&rwlock->private_storage, deadline);
    return lock_until(rwlock, WRITE, (struct deadline){CLOCK_REALTIME, deadline});
}

int elide_rwlock_clockwrlock(elide_rwlock_t *rwlock, clockid_t clock,
                             const struct timespec *deadline)
{
    if (is_glibcs(rwlock))
        return elide_glibc()->rwlock_clockwrlock(&rwlock->private_storage, clock, deadline);
    return lock_until(rwlock, WRITE, (struct deadline){clock, deadline});
}

int elide_rwlock_init(elide_rwlock_t *rwlock, const pthread_rwlockattr_t *attr)
{
    /* Initialising a held lock frees it, which the record could not express. */
    const uint32_t *word = rwlock_state(rwlock);
    if (elide_find(word) || (elide_in_transaction() && elide_word_held(word)))
        elide_htm_abort();
    int shared = PTHREAD_PROCESS_PRIVATE, kind = PTHREAD_RWLOCK_DEFAULT_NP;
    if (attr) {
        LIBC(pthread_rwlockattr_getpshared)(attr, &shared);
        LIBC(pthread_rwlockattr_getkind_np)(attr, &kind);
    }
    if (shared != PTHREAD_PROCESS_PRIVATE || elide_steps_aside(FAMILY_RWLOCK))
        return elide_glibc()->rwlock_init(&rwlock->private_storage, attr);
    *rwlock = (elide_rwlock_t)ELIDE_RWLOCK_INITIALIZER;
    RW_FIELD(rwlock, flags) = (unsigned char)kind;
    return 0;
}

int elide_rwlock_destroy(elide_rwlock_t *rwlock)
{
    return is_glibcs(rwlock) ? elide_glibc()->rwlock_destroy(&rwlock->private_storage) : 0;
}

RWLOCK_FUNCTIONS(NAME_OWN)
