/* What is put off until a transaction commits, or must be done if it does not. */
#ifndef ELIDE_TM_ACTIONS_H
#define ELIDE_TM_ACTIONS_H

#include "elide/tm/thread.h"

#pragma GCC visibility push(hidden)

enum occasion {
    ON_UNDO,
    ALLOCATED,     /* a free, if the transaction is undone */
    THROWN,        /* a note of an exception's destructor, which runs on no occasion */
    BEFORE_COMMIT, /* while the global mutex is still held */
    ON_COMMIT,
    AFTER_COMMIT /* frees, which follow the program's own commit actions */
};

struct action {
    enum occasion occasion;
    uint32_t constructed; /* for THROWN: how many of the next actions its constructor added */
    void (*function)(void *);
    void *argument;
    size_t size; /* of what was allocated or thrown, or for a sized delete; otherwise 0 */
};

static inline struct action *action_at(const struct tx *tx, size_t offset)
{
    return (void *)(tx->actions.start + offset);
}

struct action *elide_actions_add(struct tx *tx, enum occasion occasion, void (*function)(void *),
                                 void *argument);

/* These allow NULL. The first returns `memory`. */
void *elide_actions_allocated(void *memory, size_t size, void (*release)(void *));
void elide_actions_free(void *memory, void (*release)(void *));
void elide_actions_free_sized(void *memory, size_t size, void (*release)(void *, size_t));

bool elide_actions_need_fence(const struct tx *tx);
void elide_actions_prepare(struct tx *tx);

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
