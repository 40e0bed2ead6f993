/* A lock design: its assembly, and the paths through it as sequences of events. */
#ifndef VERIFY_PATHS_DESIGN_H
#define VERIFY_PATHS_DESIGN_H

#include "verify/base/event.h"
#include "verify/base/source.h"

/* The paper's L, U, Lt and Ut. */
enum role { ROLE_ACQUIRE, ROLE_RELEASE, ROLE_ELIDE_BEGIN, ROLE_ELIDE_END, ROLE_COUNT };

enum step_kind {
    STEP_LOCAL,  /* an instruction that touches only registers or the stack */
    STEP_EVENT,  /* a fence, or an access to the lock word */
    STEP_BEGIN,  /* starts a transaction that will commit, or nests in one */
    STEP_COMMIT, /* leaves one level of nesting */
};

/* An atomic instruction is two steps. Sets of events count the path's STEP_EVENT steps from 0. */
struct step {
    enum step_kind kind;
    struct position position;
    const char *text; /* the instruction, with single spaces and no comment */
    bitset tags;
    uint32_t value;          /* read or written */
    bitset addr, data, ctrl; /* the earlier events that this one depends on */
    bitset rmw;              /* of a write: the read that it is paired with */
    bool amo;                /* and whether the pair is one instruction */
};

enum outcome {
    OUTCOME_DONE,    /* entered the region, or left it */
    OUTCOME_REFUSED, /* acquire or elide_begin returned something other than 0 */
    OUTCOME_STUCK,   /* still looping when its retries ran out */
    OUTCOME_BROKEN,  /* its last step faults, such as a commit outside a transaction */
};

/*
 * A transaction that aborts leaves no steps: the path takes the failure branch at its beginning.
 * A path that can return both 0 and something else is listed once with each outcome.
 */
struct path {
    const char *function;
    enum outcome outcome;
    const char *fault;   /* the cause, for OUTCOME_BROKEN */
    bool in_transaction; /* when the function is called; each role is explored both ways */
    int retries;         /* times it came back to a state that it had been in */
    int step_count, event_count;
    const struct step *steps;
    bitset ctrl_out; /* events that all code after the call is control-dependent on */
};

struct path_list {
    int count;
    const struct path *paths;
};

struct design {
    const char *name;
    const char *isa;           /* "x86", "power", "aarch64", "s390x" or "riscv" */
    const char *default_model; /* such as "armv8-tm" */
    /* The paths of all the functions of each role. Empty where there is no such function. */
    struct path_list roles[ROLE_COUNT];
};

struct design_request {
    const char *name;
    const struct source *sources; /* read as one program */
    int source_count;
    const char *functions; /* a comma-separated choice, or NULL for all that have a role */
    /*
     * How often a path may come back to a state that it has been in: the same instruction, the
     * same values in live registers, and no fewer dependencies. The first applies when nothing was
     * written in between, the second otherwise.
     */
    int idle_retries, writing_retries;
};

/* A read may return 0, or any value that some path writes. Fails on what it cannot follow. */
const struct design *design_load(struct arena *arena, const struct design_request *request);

#endif
