/*
 * A run, made ready for many circuits. What cannot happen is gone, what must happen is constant,
 * and events that exclude each other share a slot.
 */
#ifndef VERIFY_DESIGN_BODY_H
#define VERIFY_DESIGN_BODY_H

#include "verify/design/blast.h"
#include "verify/design/run.h"

/* The runs that a body keeps. */
enum ending {
    ENDING_COMPLETE, /* every call does its work, but the last may stick and any but the first fault
                      */
    ENDING_FAILED,   /* the one call does not enter, and it faults or makes a write that is kept */
    ENDING_ANY,
};

struct body_request {
    struct itinerary itinerary;
    struct unrolling unrolling;
    enum ending ending;
    bool cut;  /* also keep every run that overflows */
    int halts; /* if not 0, ENDING_COMPLETE keeps only the runs in which this call never returns */
};

/* Whether a body keeps the runs that take this exit. */
bool suits_ending(const struct body_request *request, const struct run_exit *exit);

struct slot {
    enum event_kind kind;
    int call, piece;
    bool membarrier;
    const struct expr *present, *value, *owner;
    const struct expr *tags[TAG_COUNT]; /* given that it is present */
    bool heeded;                        /* a read of whose value something is made */
};

struct body {
    struct body_request request;
    const struct run *run;
    bool feasible;               /* if not, what follows is unset */
    bool may_overflow, may_harm; /* set even so, and whatever the ending */

    VECTOR(struct slot) slots;         /* in program order */
    VECTOR(struct guarded_edge) edges; /* between slots, with stxn too */
    int *slot_of;                      /* by event, or -1 */
    int fewest_events;

    const struct expr *possible; /* the run's, and the ending */
    const struct expr *exits[EXIT_COUNT];
    const struct expr *other_faults; /* than a transaction that is left open */
    const struct expr *inexact, *folded, *retried;
};

/*
 * Built when first asked for, on any thread. See run->too_large before `feasible`. May give
 * up, as heed_stop does.
 */
const struct body *design_body(struct design *design, const struct body_request *request);

/* A copy of a feasible body, which is required to be possible. Reads return any of their values. */
struct blaster *body_instantiate(const struct body *body, struct world *world, const lit *thread);

#endif
