/*
 * A mutex is a pthread_mutex_t, whose fields keep glibc's meanings where they can:
 *
 *   __lock    the lock word, 0 or 1
 *   __kind    one of the four types if the mutex is ours. Anything else belongs to glibc: robust,
 *             priority and process-shared mutexes, and destroyed ones
 *   __owner   recursive and error-checking types: the thread that really holds it, or 0
 *   __count   recursive type: how often that thread has locked it
 *   __nusers  condition waits that will retake it
 *   __spins   the back-off of elision.c
 */
#ifndef ELIDE_MUTEX_H
#define ELIDE_MUTEX_H

#include "elide/elide.h"

#include <stdbool.h>

#pragma GCC visibility push(hidden)

static inline uint32_t mutex_kind(const elide_mutex_t *mutex)
{
    return (uint32_t)__atomic_load_n(&mutex->private_storage.__data.__kind, __ATOMIC_RELAXED);
}

static inline bool mutex_is_glibcs(const elide_mutex_t *mutex)
{
    return mutex_kind(mutex) > PTHREAD_MUTEX_ADAPTIVE_NP;
}

/* The unlock and relock of a condition wait, on any mutex. The caller is in no transaction. */
int elide_mutex_suspend(elide_mutex_t *mutex);
int elide_mutex_resume(elide_mutex_t *mutex);

#pragma GCC visibility pop

#endif
