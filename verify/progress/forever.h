/*
 * The recheck of a thread that is said to spin for ever. Its code runs on from where the replay
 * stopped, on the memory that the execution leaves, with no solver and no summary of its loops.
 */
#ifndef VERIFY_PROGRESS_FOREVER_H
#define VERIFY_PROGRESS_FOREVER_H

#include "verify/check/witness.h"

struct ending_state {
    const struct witness *witness;
    const uint64_t *initial; /* by piece */
    bool has_sleepers;
};

/* Whether the call can never return, nor change that memory. If so, says what it does meanwhile. */
bool spins_for_ever(struct arena *arena, const struct ending_state *end, const struct path *path,
                    struct stall *stall);

#endif
