/* Whether a loop can go on for ever, once memory has stopped changing. */
#ifndef VERIFY_DESIGN_ENDLESS_H
#define VERIFY_DESIGN_ENDLESS_H

#include "verify/design/runner.h"

/* What one turn hands to the next. */
struct handed {
    const struct expr *first, *before, *after; /* at the loop's entry; around this turn */
    bool from_reads;
};

/* A turn from any state, as expressions. Those below `first_id` are the same in every turn. */
struct any_turn {
    int first_id;
    const struct expr *comes_back, *borrows;
    VECTOR(struct handed) handed;
};

/* Whether the loop ends after a few turns, whatever they read. */
bool ends_soon(struct runner *r, const struct any_turn *turn);

/* Given a late turn, fills in the exit's `guard` and `borrows` for a loop that never ends. */
void find_endless(struct runner *r, const struct any_turn *late, struct run_exit *exit);

/* Whether it is sure to be the same in every turn of a loop whose expressions start at this id. */
bool is_invariant(const struct runner *r, const struct expr *expr, int first_id);

/* What a late turn reads from a piece, whose owner may be NULL. */
const struct expr *late_value(struct runner *r, int piece, const struct expr *owner);

#endif
