/* A pair of executions, abstract and concrete, with pi between them. */
#ifndef VERIFY_CHECK_WITNESS_H
#define VERIFY_CHECK_WITNESS_H

#include "verify/base/execution.h"
#include "verify/check/block.h"

/* An event of the abstract execution. */
struct action {
    struct item item;
    const struct path
        *path;  /* of a call; NULL for the elide_end that a doomed region never reaches */
    int region; /* of mutex 0, or -1 */
    bool doomed;
};

/* What the reports need to know about an event of the concrete execution. */
struct origin {
    int action;              /* its image under pi */
    const struct step *step; /* NULL for an access of the client */
    uint32_t value;          /* read or written; the client's writes count up in coherence order */
};

struct region {
    int first, last; /* actions */
    bool elided, doomed;
};

/* Why one region comes before another: a chain of actions, each related to the next. */
struct link {
    int from, to; /* regions */
    int length;   /* in edges */
    int actions[5];
    enum primitive edges[4];
};

enum { MAX_LOCKS = 2 };

/* Location n < MAX_LOCKS is the word of mutex n. The client's locations follow. */
struct witness {
    struct execution abstract, concrete;
    struct action actions[MAX_EVENTS];
    struct origin origins[MAX_EVENTS];
    int thread_count, location_count, region_count, access_count;
    struct region regions[MAX_BOUND];

    const struct variant *faulty; /* a path that faults was taken, or NULL */
    const char *broken_axiom;     /* the name of what the abstract execution breaks */
    int cycle_length;             /* 0 if that is one of the model's own axioms */
    struct link cycle[MAX_BOUND];
    bool lost_update;
};

struct encoding;
struct scope;

/*
 * Takes only the free choices from the solver (threads, paths, accesses, rf and co), and builds
 * everything else afresh from the blocks.
 */
struct witness *witness_extract(struct arena *arena, const struct encoding *e);

/* These use no solver. Each ends the process if the solver's answer does not stand. */
void recheck_execution(const struct scope *scope, const struct witness *w);
void recheck_violation(const struct scope *scope, struct witness *w);

/* The concrete event of one of the client's accesses. */
int witness_access_event(const struct witness *w, int action);

#endif
