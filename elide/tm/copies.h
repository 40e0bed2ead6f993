/*
 * A process can have several copies of the runtime, if some are static. The first to be used leads.
 * The others never speculate, and run each transaction statement inside one of the leader's.
 */
#ifndef ELIDE_TM_COPIES_H
#define ELIDE_TM_COPIES_H

#include <stdatomic.h>
#include <stdbool.h>

#pragma GCC visibility push(hidden)

/* Later releases must keep this layout. */
struct tm_copy {
    atomic_bool leads;
    bool (*enter)(void); /* false if the thread is in one already, and so must not leave */
    void (*leave)(void);
};

/* NULL if this copy leads. */
extern const struct tm_copy *elide_tm_leader;

void elide_tm_choose_leader(void);

#pragma GCC visibility pop

#endif
