/* The inside of a run, shared by run.c, loop.c, execute.c and access.c. */
#ifndef VERIFY_DESIGN_RUNNER_H
#define VERIFY_DESIGN_RUNNER_H

#include "verify/design/flow.h"
#include "verify/design/state.h"

/* A point where any number of a loop's turns may be left out. */
struct shortcut {
    int head;
    const struct expr *counts, *reads; /* whether those values are what some later turn leaves */
    const struct expr *condition;      /* if either is */
};

/* An instruction that looks into an address, and the bits that it may find there. */
struct glance {
    const struct expr *bits;
    int node;
};

/* An access to a piece in an unseen turn. */
struct touch {
    int piece;
    bool writes;
    const struct expr *guard, *value, *owner;
    const struct expr *inner; /* when the loop within that turn, if it lies in one, is entered */
};

struct touches {
    VECTOR(struct touch) list;
    const struct expr *changes; /* when one of them is a write that is surely not idle */
};

struct runner {
    struct design *design;
    struct flow *flow;
    const struct itinerary *itinerary;
    struct unrolling unrolling;
    struct run *run;
    struct pool *pool;
    struct store store;
    long effort;
    int transactions;
    int instruction; /* in hand */
    VECTOR(struct shortcut) shortcuts;
    VECTOR(struct glance) glances;
    const struct expr *lower_half; /* of the thread pointer, as s390x last fetched it */

    /* The function in hand. */
    const struct function *function;
    int nesting; /* when it was called */
    const struct flow_order *order;
    struct state **waiting; /* by position in that order */
    struct state *returned[MAX_NESTING + 1], *refused;
    bool unseen;    /* in a turn that only shows what a loop can do, and leaves no trace */
    bool guessed;   /* such a turn has accessed memory without knowing where */
    bool sleepless; /* the last wait of each place has been shown */
    const struct any_turn *late; /* if that or an outer unseen turn is a late one: see endless.h */
    const struct expr *borrows;  /* when the late turn in hand changes a piece that has loans */
    int looping, loop_start;     /* loops that are being shown; the first id within the outermost */
    struct run_exit lost;        /* where an unseen turn, or else the run, could not be followed */
    struct touches touches;      /* of the unseen turn in hand */

    /* States at nodes that the order lacks. Following them finds more of the flow at once. */
    VECTOR(struct scout) scouts;
    size_t scouted; /* nodes below this number have had theirs */
};

struct scout {
    int node;
    struct state *state;
};

/* An instruction that is being executed. */
struct frame {
    struct runner *r;
    int node, nesting;
    const struct instruction *instruction;
    struct state *state;
    struct word temporaries[FIRST_SYMBOLIC - FIRST_TEMPORARY];
    int first_event;                   /* its own are from here on */
    const struct dependencies *loaded; /* its own reads */
    const struct expr *found;          /* what its last load returned */
    const struct dependencies *picks;  /* what decided that the rest of it is executed */
};

/* loop.c. Executes the waiting states between two positions. */
void runner_walk(struct runner *r, int first, int end);

/* execute.c. Takes over the state. */
void runner_execute(struct runner *r, int node, struct state *state);
/* Ends the run where the condition holds, and goes on elsewhere. */
void stop_if(struct frame *f, const struct expr *condition, enum exit_kind kind, const char *cause);
/*
 * For a fault that may be due only to what is not known of a value. It ends the run like any other,
 * but an unseen turn has to own up to it, and goes on as if the instruction did no more.
 */
void lose_track_if(struct frame *f, const struct expr *condition, const char *cause);
/* Where the condition does not hold, there is no run. */
void keep_only(struct frame *f, const struct expr *condition);
const struct expr *frame_choose(struct frame *f, struct range range);

/* address.c. */
bool may_be_address(const struct expr *value);
/* For any code from OP_MOVE to OP_INSERT. */
const struct expr *frame_compute(struct frame *f, const struct micro *micro, const struct expr *a,
                                 const struct expr *b);
/* A value that is about to be cut into parts. */
const struct expr *frame_expose(struct frame *f, const struct expr *value);

/* locals.c. Gives a thread-local that the design writes or shares its initial image. */
void adopt_local(struct design *design, uint64_t address, int size);
/* At the start of a block, and at one of its ends, which may be NULL. */
void note_unknown_local(struct design *design, struct unknown unknown); /* that is made use of */
void doubt_descriptor(struct runner *r);
void start_locals(struct runner *r, struct state *state);
void note_locals(struct runner *r, const struct state *end);
/* Whether the place is such a thread-local, and the two values are one wherever the guard holds. */
bool local_stays(const struct runner *r, struct place place, const struct expr *guard,
                 const struct expr *before, const struct expr *after);

/* touches.c. */
void runner_add_touch(struct runner *r, struct touch touch);
/* Lets the turn come back only if it can be put in after the one shown from that event on. */
void require_no_mark(struct runner *r, struct turn *turn, const struct touches *touches,
                     size_t first_event);

/* access.c. */
struct word frame_load(struct frame *f, const struct micro *micro, struct word address);
/* Stores where `when` holds. Returns the writes. */
const struct dependencies *frame_store(struct frame *f, const struct micro *micro,
                                       struct word address, struct word value,
                                       const struct expr *when, const struct dependencies *paired);
void frame_clobber(struct frame *f, const struct expr *address, const struct expr *size);
void frame_fence(struct frame *f, bitset tags, bool membarrier);

/* futex.c. Returns what the kernel does, so an error is negative. */
const struct expr *frame_futex(struct frame *f, const struct expr *const *arguments);
/* If the operation comes from a variable, takes that to start as its file says. */
void settle_operation(struct frame *f, const struct expr *operation);

/* Gives up where the kernel may refuse a time to sleep, or its clock, which may be NULL. */
void check_time(struct frame *f, const struct expr *address, const struct expr *clock);

/* run.c. These record nothing in an unseen turn, where runner_add_event returns -1. */
int runner_add_event(struct runner *r, const struct state *state, struct guarded_event event);
void runner_add_exit(struct runner *r, struct run_exit exit);
void runner_add_record(struct runner *r, struct record record);
/* For what code that is not followed leaves in private memory. */
void runner_overwrite(struct runner *r, struct state *state, struct place place,
                      const struct expr *value);
/* Where the guard holds, the run covers more than can happen, for this reason. */
void runner_add_doubt(struct runner *r, const struct expr *guard, struct position position,
                      const char *cause);
void runner_add_state(struct runner *r, struct state **slot, struct state *state);
void finish_call(struct frame *f, struct state *state);

/* Where an error at this node is reported. */
struct position runner_position_of(const struct runner *r, int node);

#endif
