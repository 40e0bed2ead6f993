/*
 * The second engine. It runs a design's instructions on numbers, in the interleavings of two and
 * three threads that visit the lock again and again. Memory is sequentially consistent, and a
 * transaction is one step or aborts. Nothing is summarised, so all that it finds can happen; what
 * it does not find within its budget, which counts instructions and not time, may happen too.
 */
#ifndef VERIFY_EXPLORE_EXPLORE_H
#define VERIFY_EXPLORE_EXPLORE_H

#include "verify/check/check.h"
#include "verify/explore/trace.h"

struct names {
    VECTOR(const char *) list;
};

struct exploration {
    struct design *design;

    /* What it covered. */
    size_t states;
    int platforms;         /* choices of the addresses and the unknowns */
    int threads_in_full;   /* with so many it saw every state, on the first platform; or 0 */
    bool finished;         /* it saw every state of every search that it would make */
    bool waited;           /* some thread slept, or went round a loop in a call */
    struct names counters; /* locations that count, and that it did not run round */
    struct names sampled;  /* those that it did, but with other threads at only some values */

    /* What it found, or NULL. Each trace has been replayed from the start. */
    const struct trace *overlap; /* regions that no serial order explains; this ends the search */
    const struct trace *hang;
    const char *fault; /* with its place */

    const struct facts *facts; /* what it did, for the encoding to admit */
};

const struct exploration *explore(struct arena *arena, struct design *design);

/*
 * An exploration whose `hang` is the answer for progress: `earlier`, which may be NULL, unless an
 * overlap cut that short. In a hang every region has been left, and with no further call some
 * thread stays in its own for ever although each that can run does. Transactions may abort every
 * time. A conditional store does not fail for ever without cause, and a time-out comes in the end,
 * but a spurious wake-up or a signal need not.
 */
const struct exploration *explore_progress(struct arena *arena, struct design *design,
                                           const struct exploration *earlier);

/* Something that the explorer did and the symbolic front end rules out, in words; or NULL. */
const char *find_unadmitted(struct arena *arena, const struct exploration *exploration);

/*
 * Gives a second opinion on each result that is neither refuted nor one shard's. It may become
 * refuted, with a trace and no witness, or stopped, with a reason. Neighbours that have the same
 * design share one exploration.
 */
void explore_review(struct arena *arena, struct check_result *results, size_t count);

#endif
