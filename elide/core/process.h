/* Start-up, and what it decides. Locks work before it: they neither elide, count nor spin. */
#ifndef ELIDE_PROCESS_H
#define ELIDE_PROCESS_H

#include "spinlocks/word.h"

#include <stdatomic.h>
#include <sys/single_threaded.h>

#pragma GCC visibility push(hidden)

/* Reasons to leave the fast paths. Start-up settles them for good. */
enum {
    MODE_STARTING = 1 << 0,
    MODE_ELIDING = 1 << 1, /* stays when elision is given up, as a lock may still be elided */
    MODE_COUNTING = 1 << 2,
    MODE_ASIDE = 1 << 3 /* every mutex is glibc's */
};

/* Every transaction reads it, so a write to a neighbour would abort them all. */
extern struct mode_line {
    _Alignas(ELIDE_CACHE_LINE) _Atomic uint32_t mode;
} elide_mode_line;

static inline uint32_t elide_mode(void)
{
    return atomic_load_explicit(&elide_mode_line.mode, memory_order_relaxed);
}

/* Whether the process has only ever had one thread. */
static inline bool elide_alone(void)
{
    return __libc_single_threaded;
}

/*
 * Ends the system calls that glibc's locks do not make, after one last membarrier, before a seccomp
 * filter can punish them. Any thread may do so, at any time and more than once.
 */
void elide_prepare_for_sandbox(void);

#pragma GCC visibility pop

#endif
