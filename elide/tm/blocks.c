#include "elide/tm/blocks.h"

#include <string.h>

/* GCC may put off popping the arguments of earlier calls, but not more than this many bytes. */
enum { UNPOPPED = 32 };

/*
 * Within a block, alloca can take the stack pointer down any distance, but not into another stack.
 * So the block is the one that began nearest above it, and of those in one frame the latest.
 */
bool elide_block_close(struct tx *tx, uintptr_t stack)
{
    blocks_drop(tx, 1);
    struct block *last = (void *)tx->blocks.next, *nearest = last;
    uintptr_t lowest = stack - UNPOPPED, least = last->stack - lowest;
    for (struct block *block = last; least > 2 * UNPOPPED && (char *)block != tx->blocks.start;) {
        uintptr_t distance = (--block)->stack - lowest;
        if (distance < least - UNPOPPED) {
            nearest = block;
            least = distance;
        }
    }
    bool is_region = nearest->is_region;
    memmove(nearest, nearest + 1, (size_t)(last - nearest) * sizeof *last);
    return is_region;
}
