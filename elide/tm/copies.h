/*
 * A process can have several copies of the runtime, if some are static. The program's leads, or
 * else the first to be loaded. The others never speculate, and run each transaction statement
 * inside one of the leader's.
 *
 * A transaction may call instrumented code that is bound to another copy, whose barriers cannot
 * reach its logs. So a copy takes the thread over before it does anything for such code, which
 * makes every other copy's transaction irrevocable. Only one copy at a time can then undo anything.
 */
#ifndef ELIDE_TM_COPIES_H
#define ELIDE_TM_COPIES_H

#include "elide/tm/abi.h"
#include "elide/tm/elide-tm.h"
#include "elide/tm/thread.h"

#include <string.h>

#pragma GCC visibility push(hidden)

/* Later releases must keep this layout. */
struct tm_copy {
    atomic_bool leads, is_followed;
    bool (*enter)(void); /* false if the thread is in one already, and so must not leave */
    void (*leave)(void);
    /* `settle` makes the caller's transaction irrevocable, and is NULL if it has none. */
    void (*hand_over)(void (*settle)(void));
    int (*set_order)(enum elide_tm_order);
    void (*acquire)(void);
    void (*release)(void);
};

/* NULL if this copy leads. */
extern const struct tm_copy *elide_tm_leader;

void elide_tm_choose_leader(void);
bool elide_tm_has_other_copies(void);

/* Another copy's transaction may restart instead. */
void elide_tm_take_over(struct tx *tx, bool in_transaction);

static ALWAYS_INLINE bool must_take_over(const struct tx *tx)
{
    return tx->settle_follower || elide_tm_leader;
}

/* For every call of instrumented code that a rollback would have to know of. */
static ALWAYS_INLINE struct tx *claim_tx(void)
{
    struct tx *tx = current_tx();
    if (UNLIKELY(must_take_over(tx)))
        elide_tm_take_over(tx, tx->nesting > 0);
    return tx;
}

static inline bool another_runtime_comes_first(void)
{
    return strncmp(_ITM_libraryVersion(), RUNTIME_NAME, strlen(RUNTIME_NAME)) != 0;
}

#pragma GCC visibility pop

#endif
