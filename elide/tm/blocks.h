/*
 * The blocks that a thread has open: transaction statements, and regions that GCC has made into
 * transactions. A commit does not say whose it is, and coroutines end their blocks in any order.
 * It comes from the frame that began the block, though, and so the stack pointer tells.
 */
#ifndef ELIDE_TM_BLOCKS_H
#define ELIDE_TM_BLOCKS_H

#include "elide/tm/thread.h"

#pragma GCC visibility push(hidden)

struct block {
    uintptr_t stack;
    bool is_region;
};

static ALWAYS_INLINE size_t blocks_open(const struct tx *tx)
{
    return log_used(&tx->blocks) / sizeof(struct block);
}

static ALWAYS_INLINE void block_open(struct tx *tx, uintptr_t stack, bool is_region)
{
    struct block *block = tx_push(tx, &tx->blocks, sizeof *block);
    block->stack = stack;
    block->is_region = is_region;
}

/* The last ones that were opened. */
static ALWAYS_INLINE void blocks_drop(struct tx *tx, size_t count)
{
    tx->blocks.next -= count * sizeof(struct block);
}

/* Closes the block that commits with this stack pointer. Returns whether it was a region's. */
bool elide_block_close(struct tx *tx, uintptr_t stack);

#pragma GCC visibility pop

#endif
