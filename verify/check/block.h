/*
 * Blocks are what clients are made of: a critical region, two overlapping ones, an access outside
 * any region, or a call that fails. A thread is a sequence of blocks.
 */
#ifndef VERIFY_CHECK_BLOCK_H
#define VERIFY_CHECK_BLOCK_H

#include "verify/check/check.h"

enum { MAX_ITEMS = MAX_BOUND + 4 };

/* An event of the abstract execution. Properties speak of mutex 0; by symmetry that loses nothing.
 */
struct item {
    bool is_call; /* otherwise an access to the client's data */
    enum role role;
    int mutex;
};

/* What the client does. */
struct script {
    int item_count;
    struct item items[MAX_ITEMS];
    bool doomed;  /* the transaction will abort: elide_end is not reached, and nothing is written */
    bool failing; /* the only item is a call that does not succeed */
};

/* A place for an event of the concrete execution. Its item is its image under pi. */
struct slot {
    int item;
    bitset kind; /* the tag R, W or F; or both R and W for an access of the client */
};

struct cell {
    bool present;
    const struct step *step; /* NULL for an access of the client */
    int transaction;         /* numbered from 1 within the block, or 0 */
    bitset edges[REL_COUNT]; /* for addr, data, ctrl, rmw and amo: the slots that they come from */
};

/* One choice of a path for each call. */
struct variant {
    const struct path *paths[MAX_ITEMS];
    struct cell *cells; /* by slot */
    bitset ctrl_out;
    bool stuck;        /* the last call never returns */
    const char *fault; /* why the program goes wrong if it takes these paths, or NULL */
    struct position fault_position;
};

struct block {
    struct script script;
    int accesses;
    int region_first, region_last; /* the items that open and close mutex 0's region, or -1 */
    int slot_count, variant_count;
    struct slot slots[MAX_EVENTS];
    struct variant *variants;
    int fewest_events, most_events;
    int lock_write;   /* the first slot that always writes mutex 0's word, or -1 */
    bool writes_lock; /* some variant writes some lock word */
};

/* NULL if the design has no paths that carry out the script. */
const struct block *block_new(struct arena *arena, const struct design *design,
                              const struct script *script);

/* Whether deleting mutex 1's events from `pair` always leaves an instance of `single`, a region. */
bool block_covers(const struct block *single, const struct block *pair);

/* How deep in transactions a thread is after the path, given how deep it was before. */
int depth_after(const struct path *path, int depth);

static inline const struct item *slot_item(const struct block *block, int slot)
{
    return &block->script.items[block->slots[slot].item];
}

static inline bool in_region(const struct block *block, int item)
{
    return block->region_first >= 0 && item >= block->region_first && item <= block->region_last;
}

#endif
