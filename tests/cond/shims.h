/* Include this, then a condition variable, to run that under posix.h. */
#ifndef ELIDE_TESTS_COND_SHIMS_H
#define ELIDE_TESTS_COND_SHIMS_H

#include "elide/core/cancel.h"
#include "elide/core/elision.h"
#include "elide/core/forks.h"
#include "elide/core/libc.h"
#include "elide/core/spinning.h"
#include "elide/locks/mutex.h"
#include "tests/cond/posix.h"
#include "tests/lib/explore_shims.h"

#undef DO
#define DO(kind, address, a, b) posix_do(__func__, kind, address, (uint64_t)(a), (uint64_t)(b))

#define elide_mutex_suspend(mutex) ((void)(mutex), posix_suspend())
#define elide_mutex_resume(mutex) ((void)(mutex), posix_resume())
#define elide_leave_transaction() ((void)0)
#define elide_spin_allowance(backoff) (posix_option(SPINS) && CHOOSE())
#define elide_spin_outcome(backoff, succeeded) ((void)0)
#define elide_cancel_settle() ((void)0)
#define elide_fork_depth posix_fork_depth

/* Cancellation strikes at either end of a sleep: the second is after a wake was consumed. */
#undef LIBC
#define LIBC(name) name
#define _pthread_cleanup_push(buffer, routine, argument) /* NOLINT(*-reserved-identifier) */       \
    (*(buffer) = (struct _pthread_cleanup_buffer){.__routine = (routine), .__arg = (argument)})
#define _pthread_cleanup_pop(buffer, run) ((void)0) /* NOLINT(*-reserved-identifier) */
#define pthread_setcanceltype(new_type, old_type)                                                  \
    (type = PTHREAD_CANCEL_DEFERRED, posix_cancellation_point(cleanup.__routine, cleanup.__arg))

#endif
