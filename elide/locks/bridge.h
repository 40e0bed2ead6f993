/* Condition variables that are glibc's, with any mutex. */
#ifndef ELIDE_BRIDGE_H
#define ELIDE_BRIDGE_H

#include "elide/elide.h"
#include "elide/locks/glibc.h"

#pragma GCC visibility push(hidden)

/*
 * glibc marks a process-shared object with a bit that it never clears. The field has moved from
 * byte 40 to byte 32, so we look at the whole second half, which our own objects leave at 0.
 */
static inline bool cond_is_glibcs(const elide_cond_t *cond)
{
    typedef unsigned long __attribute__((may_alias)) word;
    enum { WORDS = sizeof *cond / sizeof(word) };
    word marks = 0;
    for (size_t i = WORDS / 2; i < WORDS; i++)
        marks |= __atomic_load_n((const word *)cond + i, __ATOMIC_RELAXED);
    return marks != 0;
}

/* `clock` is NULL to use the object's own, and `deadline` to wait for ever. */
int elide_bridge_wait(pthread_cond_t *cond, elide_mutex_t *mutex, const clockid_t *clock,
                      const struct timespec *deadline);

#pragma GCC visibility pop

#endif
