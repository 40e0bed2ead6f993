/*
 * Blocks are what clients are made of: a critical region, two overlapping ones, an access outside
 * any region, or a call that fails. A thread is a sequence of blocks.
 */
#ifndef VERIFY_CHECK_BLOCK_H
#define VERIFY_CHECK_BLOCK_H

#include "verify/check/scope.h"
#include "verify/design/body.h"

/* What the client does. */
struct script {
    struct itinerary itinerary; /* with no calls, the block is one access */
    int gaps[MAX_CALLS];        /* the accesses after each call */
    enum ending ending;
    int halts;   /* if not 0, this call never returns, and the thread ends in it */
    int watched; /* the mutex whose regions the property speaks of */
};

struct block {
    struct script script;
    int accesses;
    int region_first, region_last; /* the calls that open and end the watched region, or -1 */
    bool shared;                   /* that region is */

    bool waits; /* for progress: it is one of those that wait for ever */

    /* These hold for any number of retries. */
    int fewest_events;
    int most_events;  /* -1 if there is no limit */
    bool writes_lock; /* its calls may write to shared memory */
    bool can_fault;
    bool takes_key;  /* it always writes the scope's key */
    int key;         /* that, or else a piece whose writes put blocks like this in order; or -1 */
    int fewest_kept; /* events, at the first precision */
};

/* NULL if the design cannot carry out the script. */
const struct block *block_new(struct arena *arena, const struct scope *scope,
                              const struct script *script);

/* A region of one of design->kinds, or NULL. */
const struct block *region_block(struct arena *arena, const struct scope *scope, struct call kind,
                                 int accesses);

/* The block's calls. With `cut`, runs that overflow are kept whatever its ending. */
const struct body *block_body(const struct scope *scope, const struct block *block,
                              struct unrolling unrolling, bool cut);

/* Whether its runs can have turns that count as retries. */
bool block_retries(const struct scope *scope, const struct block *block,
                   struct unrolling unrolling);

/* Its exact body, if that always makes the same events with the same values. Otherwise NULL. */
const struct body *rigid_body(const struct scope *scope, const struct block *block);

/* Whether deleting mutex 1's events from `pair` always leaves an instance of `single`, a region. */
bool block_covers(const struct scope *scope, const struct block *single, const struct block *pair);

/* Whether the accesses after a call are in the watched region. */
static inline bool in_region(const struct block *block, int call)
{
    return call >= block->region_first && call < block->region_last;
}

/* The calls that are made. */
static inline int count_calls(const struct script *script)
{
    return script->halts ? script->halts + 1 : script->itinerary.count;
}

static inline bool has_region(const struct block *block)
{
    return block->region_first >= 0;
}

/* Whether the block is one of those that a skeleton lists in the order of their writes. */
static inline bool is_ordered(const struct scope *scope, const struct block *block)
{
    return HAS(scope->reductions, REDUCE_SYMMETRY) && block->takes_key;
}

/* A bag of blocks. Their threads, their order and their accesses are left to the solver. */
struct skeleton {
    int count;
    const struct block **blocks;
};

#endif
