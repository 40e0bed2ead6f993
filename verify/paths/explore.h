/* Follows every path through a design's functions. */
#ifndef VERIFY_PATHS_EXPLORE_H
#define VERIFY_PATHS_EXPLORE_H

#include "verify/paths/image.h"

enum {
    MAX_PATHS = 4096,      /* of one role */
    MAX_PATH_STEPS = 4096, /* instructions on one path */
    MAX_LOCK_VALUES = 16,  /* that the word can hold */
    MAX_EFFORT = 8000000,  /* instructions executed and values compared, in all */
    MAX_STATE_BYTES = 32 << 20,
};

/* Where the lock's address is, before each instruction. */
struct lock_holders {
    bool reached;
    bitset registers; /* those that hold it on every path */
};

/* `holders` is optional: a zeroed entry for each instruction, to be filled in. */
const struct design *explore(struct arena *arena, const struct image *image,
                             const struct design_request *request, struct lock_holders *holders);

#endif
