/* What is put off until a transaction commits, or must be done if it does not. */
#ifndef ELIDE_TM_ACTIONS_H
#define ELIDE_TM_ACTIONS_H

#include "elide/tm/thread.h"

#pragma GCC visibility push(hidden)

/* These allow NULL. The first returns `memory`. */
void *elide_actions_allocated(void *memory, void (*release)(void *));
void elide_actions_free(void *memory, void (*release)(void *));
void elide_actions_free_sized(void *memory, size_t size, void (*release)(void *, size_t));

/* Whether it was allocated since the checkpoint. */
bool elide_actions_would_free(const struct tx *tx, const struct checkpoint *checkpoint,
                              const void *memory);

bool elide_actions_need_fence(const struct tx *tx);

/* Leaves the first `used` bytes of the log, which belong to a region around the transaction. */
void elide_actions_commit(struct tx *tx, size_t used);

/* For a nested transaction. Takes the log back to `used` bytes. */
void elide_actions_undo(struct tx *tx, size_t used);

/*
 * For an outermost one. What it allocated is freed only when the block ends, as operator delete
 * may have a region of its own. Returns how much of the log is then in use.
 */
size_t elide_actions_abort(struct tx *tx, size_t used);

#pragma GCC visibility pop

#endif
