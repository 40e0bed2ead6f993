/*
 * What the library knows of glibc, and of the tools that wrap its functions.
 *
 * Objects that are not ours go to the next definition of each function: glibc's, or a wrapper's.
 * libelide calls it by name (glibc_direct.c); the preload has taken those names, and looks it up
 * (preload/glibc_next.c). In a copy that follows another (copies.h), they go to the leader.
 */
#ifndef ELIDE_GLIBC_H
#define ELIDE_GLIBC_H

#include "elide/core/elision.h"

#include <pthread.h>
#include <stdatomic.h>

#pragma GCC visibility push(hidden)

enum family {
    FAMILY_MUTEX = 1 << 0,
    FAMILY_COND = 1 << 1,
    FAMILY_SPIN = 1 << 2,
    FAMILY_RWLOCK = 1 << 3,
    ALL_FAMILIES = (1 << 4) - 1
};

#define MUTEX_FUNCTIONS(X)                                                                         \
    X(MUTEX, mutex_init)                                                                           \
    X(MUTEX, mutex_destroy)                                                                        \
    X(MUTEX, mutex_lock)                                                                           \
    X(MUTEX, mutex_trylock)                                                                        \
    X(MUTEX, mutex_clocklock)                                                                      \
    X(MUTEX, mutex_timedlock)                                                                      \
    X(MUTEX, mutex_unlock)

#define COND_FUNCTIONS(X)                                                                          \
    X(COND, cond_init)                                                                             \
    X(COND, cond_destroy)                                                                          \
    X(COND, cond_wait)                                                                             \
    X(COND, cond_timedwait)                                                                        \
    X(COND, cond_clockwait)                                                                        \
    X(COND, cond_signal)                                                                           \
    X(COND, cond_broadcast)

#define SPIN_FUNCTIONS(X)                                                                          \
    X(SPIN, spin_init)                                                                             \
    X(SPIN, spin_destroy)                                                                          \
    X(SPIN, spin_lock)                                                                             \
    X(SPIN, spin_trylock)                                                                          \
    X(SPIN, spin_unlock)

#define RWLOCK_FUNCTIONS(X)                                                                        \
    X(RWLOCK, rwlock_init)                                                                         \
    X(RWLOCK, rwlock_destroy)                                                                      \
    X(RWLOCK, rwlock_rdlock)                                                                       \
    X(RWLOCK, rwlock_tryrdlock)                                                                    \
    X(RWLOCK, rwlock_timedrdlock)                                                                  \
    X(RWLOCK, rwlock_clockrdlock)                                                                  \
    X(RWLOCK, rwlock_wrlock)                                                                       \
    X(RWLOCK, rwlock_trywrlock)                                                                    \
    X(RWLOCK, rwlock_timedwrlock)                                                                  \
    X(RWLOCK, rwlock_clockwrlock)                                                                  \
    X(RWLOCK, rwlock_unlock)

#define GLIBC_FUNCTIONS(X)                                                                         \
    MUTEX_FUNCTIONS(X) COND_FUNCTIONS(X) SPIN_FUNCTIONS(X) RWLOCK_FUNCTIONS(X)

struct glibc {
#define MEMBER(family, name) __typeof__(pthread_##name) *(name);
    GLIBC_FUNCTIONS(MEMBER)
#undef MEMBER
};

extern const struct glibc *_Atomic elide_glibc_functions; /* NULL until they have been found */

const struct glibc *elide_glibc_find(void);

/* For elide_glibc_find. It leaves alone what a follower has put there meanwhile. */
static inline const struct glibc *glibc_found(const struct glibc *functions)
{
    const struct glibc *earlier = NULL;
    return atomic_compare_exchange_strong(&elide_glibc_functions, &earlier, functions) ? functions
                                                                                       : earlier;
}

/* Also leaves any transaction: glibc's lock code has not been checked inside one. */
static inline const struct glibc *elide_glibc(void)
{
    elide_leave_transaction();
    const struct glibc *found = atomic_load_explicit(&elide_glibc_functions, memory_order_acquire);
    return LIKELY(found) ? found : elide_glibc_find();
}

/* The families whose functions a library wraps, where it must see calls that ours would hide. */
uint32_t elide_hidden_families(void);

extern _Atomic uint32_t elide_families_aside; /* all of them, until that has been decided */

uint32_t elide_decide_families_aside(void);

/*
 * Whether every object of the family is left to elide_glibc(), because another tool or another copy
 * must see the calls. The answer never changes. It needs no constructor, and does not allocate.
 */
static inline bool elide_steps_aside(enum family family)
{
    return UNLIKELY(atomic_load_explicit(&elide_families_aside, memory_order_relaxed) & family) &&
           elide_decide_families_aside() & family;
}

#pragma GCC visibility pop

#endif
