/* One job: is there a counterexample with this skeleton? */
#ifndef VERIFY_CHECK_QUERY_H
#define VERIFY_CHECK_QUERY_H

#include "verify/check/witness.h"

struct query {
    struct skeleton skeleton;
    int size;           /* the bound that it counts towards */
    bool lost_update;   /* ask only for that kind of counterexample */
    bool refuting;      /* the design cannot be shown to hold, so try only small clients */
    const char *dimacs; /* the start of file names for the formulas, or NULL */
};

enum finding_kind {
    FINDING_NONE,
    FINDING_WITNESS,
    FINDING_FAULT,
    FINDING_LEFT_OPEN, /* the fault of a transaction that outlasts its region */
    FINDING_OUTLINE,   /* what is left of a counterexample, perhaps, after deleting the client's
                          writes */
    FINDING_OPEN,      /* no counterexample, and no proof that there is none */
    FINDING_STOPPED,
};

struct query_finding {
    enum finding_kind kind;
    struct witness *witness;  /* it has been rechecked */
    struct position position; /* of a fault, or of the loop that leaves the question open */
    const char *cause;
};

/* Whether the skeleton is two regions, of two accesses and of one. */
bool can_lose_update(const struct skeleton *skeleton);

struct query_finding query_run(struct arena *arena, const struct scope *scope,
                               const struct query *query);

/* What follows is shared with the search for hangs. */

/* The start of the names of a job's files of formulas. */
const char *query_stem(struct arena *arena, const char *directory, const struct scope *scope,
                       int size, size_t job);

/* Writes the circuit to one of those files, if the query has any. */
void query_export(const struct scope *scope, const struct query *query, struct circuit *circuit,
                  const char *suffix);

bool any_retries(const struct plan *plan);

/* What it takes to rule out more retries of these blocks, if the model does not say so; or NULL. */
const char *assumed_of_retries(struct arena *arena, const struct scope *scope,
                               const struct block *const *blocks, size_t count);

/* An exit of this kind that the last solution takes, or NULL. */
const struct run_exit *exit_taken(const struct encoding *e, enum exit_kind kind);

/* The doubt that the last solution rests on, if any. */
const struct doubt *doubt_taken(const struct encoding *e);

/* Whether each fold of the last solution has counts that its loop gives. If not, rules them out. */
bool folds_are_real(const struct encoding *e);

#endif
