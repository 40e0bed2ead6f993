/* One SAT query: is there a counterexample with this skeleton? */
#ifndef VERIFY_CHECK_QUERY_H
#define VERIFY_CHECK_QUERY_H

#include "verify/check/catalogue.h"
#include "verify/check/witness.h"

struct query {
    const struct skeleton *skeleton;
    int size;           /* the bound that it counts towards */
    bool lost_update;   /* ask only for that kind of counterexample */
    const char *dimacs; /* a file for the formula, or NULL */
};

enum finding {
    FINDING_NONE,
    FINDING_WITNESS,
    FINDING_OUTLINE, /* what is left of a counterexample, perhaps, after deleting writes */
    FINDING_STOPPED,
};

/* Whether the skeleton is two regions, of two accesses and of one. */
bool can_lose_update(const struct skeleton *skeleton);

/* With FINDING_WITNESS, *witness is in the arena and has been rechecked. */
enum finding query_run(struct arena *arena, const struct scope *scope, const struct query *query,
                       struct witness **witness);

#endif
