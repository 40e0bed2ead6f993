/* A pair of executions, abstract and concrete, with pi between them. */
#ifndef VERIFY_CHECK_WITNESS_H
#define VERIFY_CHECK_WITNESS_H

#include "verify/check/encode.h"
#include "verify/design/replay.h"

/* An event of the abstract execution: a call, or an access to the client's data. */
struct action {
    bool is_call;
    struct call call;
    const struct path *path; /* NULL for the call that a doomed region never reaches */
    int region;              /* of the watched mutex, or -1 */
    bool doomed;
};

/* What the reports need to know about an event of the concrete execution. */
struct origin {
    enum source_kind kind;
    int action;              /* its image under pi */
    const struct step *step; /* for FROM_CALL */
    uint64_t value;          /* read or written; the client's writes count up in coherence order */
};

struct location {
    enum source_kind kind;
    uint64_t address; /* for FROM_CALL */
    uint64_t initial;
    int number; /* among those of its kind */
};

struct region {
    int first, last; /* actions */
    bool elided, doomed, shared;
};

/* Why one region comes before another: a chain of actions, each related to the next. */
struct link {
    int from, to; /* regions */
    int length;   /* in edges */
    int actions[5];
    enum primitive edges[4];
};

/* A call that never returns, in a hang. */
struct stall {
    int action, instruction;
    const struct futex_step *sleep; /* or NULL if it spins; then its late turns do what follows */
    bool aborts;                    /* start a transaction that fails */
    VECTOR(struct step) looks;      /* read shared memory */
};

struct witness {
    struct design *design;
    struct execution abstract, concrete;
    struct action actions[MAX_EVENTS];
    struct origin origins[MAX_EVENTS];
    struct location locations[MAX_EVENTS];
    int thread_count, location_count, region_count, access_count;
    struct region regions[MAX_BOUND];
    int thread_numbered[MAX_BOUND]; /* by the number in the addresses of its memory; or -1 */
    bool folded;                    /* it leaves out turns of a counted loop */

    const char *mismatch;     /* how the code failed to do what the solver said, or NULL */
    const char *broken_axiom; /* the name of what the abstract execution breaks */
    int cycle_length;         /* 0 if that is one of the model's own axioms */
    struct link cycle[MAX_BOUND];
    bool lost_update;

    VECTOR(struct stall) stalls; /* of a hang, which has no regions and no accesses of the client */
};

void limit_events(const struct encoding *e, int most);

/* Moves from a solution that is exact and whole to one that is as plain as it can be. */
void simplify_solution(const struct encoding *e, lit preferred);

/*
 * Takes only the free choices from the solver (threads, accesses, what reads return, rf and co).
 * The calls' events and dependencies come from executing the code afresh, on numbers.
 */
struct witness *witness_extract(struct arena *arena, const struct encoding *e);

/* These use no solver. Each ends the process if the solver's answer does not stand. */
void confirm(bool fact, const char *what);
void recheck_execution(const struct scope *scope, const struct witness *w);
void recheck_violation(const struct scope *scope, struct witness *w);

/* The concrete event of one of the client's accesses. */
int witness_access_event(const struct witness *w, int action);

/* The location that calls reach by this address, or -1. */
int witness_location(const struct witness *w, uint64_t address);

/* The write that a location ends with, or -1; and the value that it then holds. */
int last_write(const struct witness *w, int location);
uint64_t final_value(const struct witness *w, int location);

/* The call of futex that joins the kernel's queue in this event, or NULL. */
const struct futex_step *futex_step_at(const struct witness *w, int event);

#endif
