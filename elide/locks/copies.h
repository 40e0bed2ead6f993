/*
 * A process may have several copies of the library: libelide.so, the preload, and libelide.a in the
 * program or in any plugin. Each would have its own sleepers and readers, and overlook the others'.
 * So one leads, and the rest pass every call on to it.
 */
#ifndef ELIDE_COPIES_H
#define ELIDE_COPIES_H

#include "elide/elide.h"
#include "elide/locks/glibc.h"

#pragma GCC visibility push(hidden)

#define PROCESS_FUNCTIONS(X) X(NONE, why_not) X(NONE, stats_read)

/* Copies from different releases read this. Add to it only with a new type of note. */
#define API_FUNCTIONS(X) GLIBC_FUNCTIONS(X) PROCESS_FUNCTIONS(X)

struct api {
#define MEMBER(family, name) __typeof__(elide_##name) *(name);
    API_FUNCTIONS(MEMBER)
#undef MEMBER
};

/* Gives a function a second name, which the dynamic linker cannot bind to another copy. */
#define NAME_OWN(family, name)                                                                     \
    extern __typeof__(elide_##name) elide_own_##name                                               \
        __attribute__((alias("elide_" #name), visibility("hidden")));

/* For elide_decide_families_aside. If another copy leads, elide_glibc() becomes that one. */
bool elide_follow_leader(void);

/* NULL if this copy leads. */
const struct api *elide_leader(void);

/*
 * For the leader's start-up: whether another copy may be leading too, because this one cannot be
 * found or that one cannot follow. This one must then keep no state of a lock outside the lock.
 */
bool elide_may_have_rival(void);

/* For the leader: whether its code is sure to outlast every thread. */
bool elide_stays_loaded(void);

/* For the constructor. Keeps a leader that has followers from being unloaded. */
void elide_keep_leader(void);

#pragma GCC visibility pop

#endif
