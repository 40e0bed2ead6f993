/* The kernel's number for this thread, which glibc too records as a mutex's owner. */
#ifndef ELIDE_THREAD_ID_H
#define ELIDE_THREAD_ID_H

#include "elide/core/internal.h"

#include <stdbool.h>

#pragma GCC visibility push(hidden)

extern THREAD_LOCAL int elide_cached_thread_id; /* 0 if unknown */

/*
 * For mutexes that do not check their owner. It is kept even where the first cannot be, and may
 * then be the parent's in a child's early fork handlers.
 */
extern THREAD_LOCAL int elide_loose_thread_id;

/*
 * The same, but also 0 unless elide_mode() is 0 and the process had threads when it was fetched.
 * One test of this in place of three is worth 3% of a hash table's look-up.
 */
extern THREAD_LOCAL int elide_fast_thread_id;

int elide_fetch_thread_id(void);

static inline int elide_thread_id(void)
{
    int id = elide_cached_thread_id;
    return LIKELY(id) ? id : elide_fetch_thread_id();
}

/* Call it once the mode is settled. For the argument, see elide_forks_start. */
void elide_thread_id_start(bool stays_loaded);

#pragma GCC visibility pop

#endif
