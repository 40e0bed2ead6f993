/* The bytes that a transaction has overwritten. */
#ifndef ELIDE_TM_UNDO_H
#define ELIDE_TM_UNDO_H

#include "elide/tm/thread.h"

#include <string.h>

#pragma GCC visibility push(hidden)

/* Only the bytes written are restored, as their neighbours may be another thread's. */
struct undo {
    char *address;
    size_t size;
    union {
        char bytes[8];
        size_t offset; /* for more than that: where they are in the log `long_undo` */
    };
};

/* There must be room, and `size` is at most 8. */
static ALWAYS_INLINE void undo_note(struct tx *tx, const void *address, size_t size)
{
    struct undo *undo = log_claim(&tx->undo, sizeof *undo);
    undo->address = (char *)address;
    undo->size = size;
    memcpy(undo->bytes, address, size);
}

/* Whether the memory is in a frame that every rollback would discard. */
static ALWAYS_INLINE bool undo_is_needless(const struct tx *tx, const void *address)
{
    return (uintptr_t)address < tx_last_checkpoint(tx)->stack &&
           (uintptr_t)address > (uintptr_t)__builtin_frame_address(0);
}

/* These need a checkpoint. */
void elide_undo_save(struct tx *tx, const void *address, size_t size);
void elide_undo_restore(struct tx *tx, const struct checkpoint *checkpoint);

#pragma GCC visibility pop

#endif
