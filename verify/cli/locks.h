/* How check, prove and repair are told which locks to take. */
#ifndef VERIFY_CLI_LOCKS_H
#define VERIFY_CLI_LOCKS_H

#include "verify/check/check.h"
#include "verify/cli/options.h"

/* A command takes these common flags, and has lock_flags for its own, in a struct lock_options. */
#define LOCK_FLAGS "--model --functions --plain"

struct lock_options {
    struct texts enter, leave, enter_shared, leave_shared;
    struct texts try_zero, try_true, try_nonzero;
    struct texts try_shared_zero, try_shared_true, try_shared_nonzero;
    struct texts settings, with, skipped;
    const char *init;
    bool node, recursive;
    int retries;
};

extern const struct flag lock_flags[];

struct loaded_lock {
    struct design *design;
    const struct model *model; /* NULL for a solo lock */
};

struct loaded_locks {
    VECTOR(struct loaded_lock) locks;
};

/* Each operand's design and model, or with none every backend's. Fails on bad input. */
struct loaded_locks load_locks(struct arena *arena, const struct options *options);

/* Whether --property says "progress" itself. Otherwise only a hang that is found counts. */
bool names_progress(const struct options *options);

#endif
