/* Condition variables: a private one is a waitset, and a process-shared one is glibc's. */
#include "elide/elide.h"
#include "elide/locks/bridge.h"
#include "elide/locks/copies.h"
#include "elide/locks/waitset.h"

_Static_assert(sizeof(struct waitset) <= sizeof(elide_cond_t) / 2, "see cond_is_glibcs");

/* NULL if the object is not ours. */
static struct waitset *waitset_of(elide_cond_t *cond)
{
    return elide_steps_aside(FAMILY_COND) || cond_is_glibcs(cond) ? NULL : (struct waitset *)cond;
}

static int wait(elide_cond_t *cond, elide_mutex_t *mutex, const clockid_t *clock,
                const struct timespec *time)
{
    struct waitset *set = waitset_of(cond);
    if (!set)
        return elide_bridge_wait(&cond->private_storage, mutex, clock, time);
    return elide_waitset_wait(set, mutex, (struct deadline){clock ? *clock : set->clock, time});
}

int elide_cond_wait(elide_cond_t *cond, elide_mutex_t *mutex)
{
    return wait(cond, mutex, NULL, NULL);
}

int elide_cond_timedwait(elide_cond_t *cond, elide_mutex_t *mutex, const struct timespec *deadline)
{
    return wait(cond, mutex, NULL, deadline);
}

int elide_cond_clockwait(elide_cond_t *cond, elide_mutex_t *mutex, clockid_t clock,
                         const struct timespec *deadline)
{
    return wait(cond, mutex, &clock, deadline);
}

int elide_cond_signal(elide_cond_t *cond)
{
    struct waitset *set = waitset_of(cond);
    if (!set)
        return elide_glibc()->cond_signal(&cond->private_storage);
    return elide_waitset_signal(set);
}

int elide_cond_broadcast(elide_cond_t *cond)
{
    struct waitset *set = waitset_of(cond);
    if (!set)
        return elide_glibc()->cond_broadcast(&cond->private_storage);
    return elide_waitset_broadcast(set);
}

int elide_cond_init(elide_cond_t *cond, const pthread_condattr_t *attr)
{
    *cond = (elide_cond_t)ELIDE_COND_INITIALIZER;
    struct waitset *set = waitset_of(cond);
    if (set && elide_waitset_init(set, attr) == 0)
        return 0;
    return elide_glibc()->cond_init(&cond->private_storage, attr);
}

int elide_cond_destroy(elide_cond_t *cond)
{
    struct waitset *set = waitset_of(cond);
    if (!set)
        return elide_glibc()->cond_destroy(&cond->private_storage);
    return elide_waitset_destroy(set);
}

COND_FUNCTIONS(NAME_OWN)
