/*
 * glibc cannot unlock one of our mutexes, so a wait on its condition variable gives it the bridge
 * instead. The waiter takes the bridge before it releases its mutex, and glibc releases the
 * bridge only once the waiter is queued. A signaller that passes through the bridge is therefore
 * not too early. A signaller in another process has no bridge, and can be: POSIX asks only for
 * those that take the mutex, which is private.
 */
#include "elide/locks/bridge.h"

#include "elide/core/forks.h"
#include "elide/core/libc.h"
#include "elide/locks/mutex.h"

#include <errno.h>

static pthread_mutex_t bridge = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool bridge_used;
static _Atomic uint32_t bridge_depth;

/* Another thread may have held it at a fork. A handler that runs before ours may need it too. */
static void free_inherited_bridge(void)
{
    uint32_t depth = elide_fork_depth();
    if (atomic_load(&bridge_depth) != depth) {
        bridge = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        atomic_store(&bridge_depth, depth);
    }
}

__attribute__((constructor(101))) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, free_inherited_bridge);
}

static void take_bridge(const struct glibc *glibc)
{
    free_inherited_bridge();
    glibc->mutex_lock(&bridge);
}

const struct glibc *elide_bridge_cross(void)
{
    const struct glibc *glibc = elide_glibc();
    if (atomic_load(&bridge_used)) {
        take_bridge(glibc);
        glibc->mutex_unlock(&bridge);
    }
    return glibc;
}

static void leave_bridge(void *mutex)
{
    elide_glibc()->mutex_unlock(&bridge);
    elide_mutex_resume(mutex);
}

static int glibc_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, const clockid_t *clock,
                      const struct timespec *deadline)
{
    if (clock)
        return elide_glibc()->cond_clockwait(cond, mutex, *clock, deadline);
    if (deadline)
        return elide_glibc()->cond_timedwait(cond, mutex, deadline);
    return elide_glibc()->cond_wait(cond, mutex);
}

int elide_bridge_wait(pthread_cond_t *cond, elide_mutex_t *mutex, const clockid_t *clock,
                      const struct timespec *deadline)
{
    if (mutex_is_glibcs(mutex))
        return glibc_wait(cond, &mutex->private_storage, clock, deadline);
    /* These errors must come while the mutex is still held. */
    struct deadline checked = {clock ? *clock : CLOCK_REALTIME, deadline};
    if (!clock_is_supported(checked.clock) || !deadline_is_valid(checked))
        return EINVAL;
    const struct glibc *glibc = elide_glibc();
    atomic_store(&bridge_used, true);
    take_bridge(glibc);
    int error = elide_mutex_suspend(mutex);
    if (error) {
        glibc->mutex_unlock(&bridge);
        return error;
    }
    struct _pthread_cleanup_buffer cleanup;
    LIBC(_pthread_cleanup_push)(&cleanup, leave_bridge, mutex);
    int result = glibc_wait(cond, &bridge, clock, deadline);
    LIBC(_pthread_cleanup_pop)(&cleanup, true);
    return result;
}
