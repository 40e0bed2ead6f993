/*
 * A few calls, executed on expressions. The paths through them are never listed: each event has a
 * guard, which says when it happens. loop.c explains how loops are cut.
 */
#ifndef VERIFY_DESIGN_RUN_H
#define VERIFY_DESIGN_RUN_H

#include "verify/design/counts.h"
#include "verify/design/design.h"
#include "verify/design/futex.h"

struct unrolling {
    enum precision precision;
    int retries; /* turns that each loop may take with a write that cannot be deleted */
    bool spare;  /* every loop may also take one turn without */
    /*
     * A shortcut cannot end in a turn that changes a piece. That loses no run at PRECISION_FINE,
     * where such a turn is shown; but one retry then no longer stands for many.
     */
    bool strict;
};

/* Whether turns that take a loan of the piece are deleted. */
static inline bool takes_loans(const struct design *design, struct unrolling unrolling, int piece)
{
    return piece >= 0 && unrolling.precision == PRECISION_COARSE &&
           design->layout.pieces.items[piece].loan;
}

struct itinerary {
    struct call calls[MAX_CALLS];
    int count;
    bool doomed; /* the transaction will abort, so nothing leaves a region */
};

/* Of three calls, the second fails within the region of the others. */
static inline bool is_to_fail(const struct itinerary *itinerary, int call)
{
    return itinerary->count == 3 && call == 1;
}

/* Whether the call starts or ends a region of the mutex. */
static inline bool bounds_region(const struct itinerary *itinerary, int call, int mutex)
{
    return itinerary->calls[call].mutex == mutex && !itinerary->calls[call].again &&
           !is_to_fail(itinerary, call);
}

/* A gap follows each call. It is no event, but has the edges that the client's accesses would. */
enum event_kind { EVENT_READ, EVENT_WRITE, EVENT_FENCE, EVENT_GAP };

struct guarded_event {
    enum event_kind kind;
    int call;
    int instruction;
    int piece; /* or -1 */
    bitset tags;
    bool membarrier; /* a fence that every other thread answers, before the next fence */
    const struct expr *guard;
    const struct expr *value;
    const struct expr *owner;       /* the thread whose piece it is, or NULL */
    const struct expr *transaction; /* its number, or 0 */
    const struct expr *repeats;     /* it happens in a turn that comes back to its loop's head */
    const struct expr *idle;        /* a write: it stores what its own read returned */
    const struct expr *paired, *previous; /* a write: it has such a read; what that returned */
    const struct expr *kept;              /* a write: it happens, and may not be deleted */
    bool ignored;                         /* a read: nothing is made of its value */
};

/* What a write with a read of its own adds to its piece. */
static inline const struct expr *amount_added(struct pool *pool, const struct piece *piece,
                                              const struct guarded_event *write)
{
    return expr_apply(pool, OP_SUB, piece->size, write->value, write->previous);
}

struct guarded_edge {
    enum primitive relation;
    int from, to;
    const struct expr *when; /* given that both happen */
};

enum exit_kind {
    EXIT_RETURNED, /* every call did its work */
    EXIT_REFUSED,  /* a call returned without entering */
    EXIT_STUCK,    /* it spins for ever, or the program ends itself */
    EXIT_OVERFLOW, /* it needs more retries */
    EXIT_FAULT,    /* it goes wrong, or cannot be followed */
    EXIT_COUNT
};

/* At most one is taken. A run that takes none is no run. */
struct run_exit {
    enum exit_kind kind;
    int call;
    const struct expr *guard;
    struct position position;
    const char *cause; /* of a fault */
    bool left_open;    /* which is that the last call leaves a region and not its transaction */
    bool waits;        /* for progress: it is stuck asleep, or at a loop that may be endless */
    const struct expr *borrows; /* whether that loop takes loans for ever; or NULL */
    /* For EXIT_REFUSED: what returned, and its result register. */
    const struct function *function;
    const struct expr *result;
};

/* A register, or with NO_REGISTER some private memory. */
struct place {
    int reg;
    uint64_t address;
    int size;
};

enum record_kind {
    RECORD_CALL,  /* the value is the index of the function */
    RECORD_STEP,  /* an instruction starts */
    RECORD_INPUT, /* it makes a choice, or reads a piece */
    RECORD_FOLD,  /* turns of a loop are left out, and leave the value in a place */
    RECORD_SET,   /* other code leaves it there */
};

/* Those whose guards are true say, in order, what a replay needs to know. */
struct record {
    enum record_kind kind;
    const struct expr *guard, *value;
    struct place place;
};

/* Where the guard holds, turns of a loop are left out, of which this is the last. */
struct fold {
    const struct expr *guard;
    struct turn turn;
};

/* Something that cannot be worked out, so that the run allows for the worst. */
struct doubt {
    const struct expr *guard;
    struct position position;
    const char *cause;
};

/* Control goes from one instruction to another. The explorer checks these against the code. */
struct passage {
    int from, to;
    const struct expr *guard;
    int call;
};

/* What a piece holds once memory has stopped changing. The owner may be NULL. */
struct last_value {
    int piece;
    const struct expr *owner, *value;
};

/* A thread-local that is no piece: what a thread starts with, and what this run finds and leaves.
 */
struct carried {
    uint64_t address;
    int size;
    const struct expr *first, *start, *end;
};

enum { MAX_RUN_EVENTS = 512 };

struct run {
    struct pool pool;
    VECTOR(struct guarded_event) events; /* in program order, where they can both happen */
    VECTOR(struct guarded_edge) edges;   /* the dependencies, rmw, amo and sibling */
    VECTOR(struct run_exit) exits;
    VECTOR(struct record) records;
    VECTOR(struct fold) folds;
    VECTOR(struct doubt) doubts;    /* each makes the run inexact */
    VECTOR(struct carried) carried; /* the same ones in every run */
    struct doubt history; /* with no guard: that a counterexample needs them to be otherwise */
    VECTOR(struct passage) passages;
    VECTOR(struct futex_call) futex_calls;
    VECTOR(struct last_value) last_values;
    const struct expr *borrowing; /* some thread takes loans for ever; NULL if nothing asks */

    const struct expr *possible;  /* must hold */
    const struct expr *inexact;   /* something was deleted that a real execution would show */
    const struct expr *elsewhere; /* a choice: things lie at other addresses than ours */
    const struct expr *folded;    /* the count of a loop was changed after a turn */
    const struct expr *retried;   /* a loop went on after a turn that could not be deleted */
    const struct expr
        *harmed;        /* the call that is to fail faults, or ends its caller's transaction */
    bool leaves_freely; /* no call that leaves makes an event or can fail to return */
    bool too_large;     /* so all of this is incomplete */
};

/* May give up, as heed_stop does. */
struct run *run_calls(struct arena *arena, struct design *design, const struct itinerary *itinerary,
                      struct unrolling unrolling);

#endif
