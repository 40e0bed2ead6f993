/*
 * Only glibc can release a mutex just as a waiter is queued on its condition variable. So it is
 * given ours, which has the layout and the protocol of its own. No other lock is involved, behind
 * which a waiter could miss its deadline, and a signal from any process is in time.
 */
#include "elide/locks/bridge.h"

#include "elide/core/libc.h"
#include "elide/locks/mutex.h"

#include <errno.h>

/* glibc's way of locking has not been checked beside transactions, so ours takes its place. */
static void take_over(void *mutex)
{
    elide_mutex_unlock_any(mutex);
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
    /* These errors must come with the mutex never released. */
    struct deadline checked = {clock ? *clock : CLOCK_REALTIME, deadline};
    if (!clock_is_supported(checked.clock) || !deadline_is_valid(checked))
        return EINVAL;
    elide_leave_transaction();
    int error = elide_mutex_entrust(mutex);
    if (error)
        return error;
    struct _pthread_cleanup_buffer cleanup;
    LIBC(_pthread_cleanup_push)(&cleanup, take_over, mutex);
    int result = glibc_wait(cond, &mutex->private_storage, clock, deadline);
    LIBC(_pthread_cleanup_pop)(&cleanup, true);
    return result;
}
