/*
 * A design's code executed on numbers, with no solver and none of the expressions. It rebuilds the
 * events of a counterexample from the choices alone, and it runs --init.
 */
#ifndef VERIFY_DESIGN_REPLAY_H
#define VERIFY_DESIGN_REPLAY_H

#include "verify/base/execution.h"
#include "verify/design/blast.h"
#include "verify/design/run.h"
#include "verify/machine/machine.h"

enum step_kind {
    STEP_LOCAL,    /* an instruction that touches only registers or private memory */
    STEP_EVENT,    /* a fence, or an access to one piece */
    STEP_BUFFERED, /* an access that stays within a doomed transaction */
    STEP_VARIABLE, /* a read of a variable that nothing writes */
    STEP_BEGIN,    /* starts a transaction, or nests in one */
    STEP_ABORTED,  /* starts one that leaves no trace */
    STEP_COMMIT,   /* leaves one level of nesting */
    STEP_OUTSIDE,  /* a call of the kernel, or of a function that is not followed */
    STEP_FOLD,     /* turns of a loop are left out here */
};

/* An instruction that makes several events is several steps. */
struct step {
    enum step_kind kind;
    int instruction;
    bool continues; /* the instruction of the step before */
    int event;      /* in the execution, for STEP_EVENT */
    bitset tags;
    bool paired; /* a write with a read of its own */
    uint64_t address, value;
    int size;
    const char *callee;             /* for STEP_OUTSIDE */
    const struct futex_step *futex; /* for progress: the call that it is part of, if any */
    bitset holders;                 /* the registers that hold the lock's address before it */
};

/* What one call did. */
struct path {
    const struct function *function;
    enum exit_kind outcome; /* any but EXIT_OVERFLOW */
    uint64_t result;        /* its register, if it returned */
    int nesting;            /* when it was called */
    VECTOR(struct step) steps;
    const struct replayer *replayer; /* as the last call of its block left it */
};

/* A record whose guard is true. */
struct cue {
    enum record_kind kind;
    uint64_t value;
    struct place place;
};

/* All that a replay is told. */
struct cues {
    VECTOR(struct cue) list;
    struct blaster *blaster; /* for the unknowns */
    struct circuit *circuit;
};

/* From the last solution. */
struct cues find_cues(struct arena *arena, const struct run *run, struct blaster *blaster,
                      struct circuit *circuit);

/* One thread. Set the first group of fields and zero the rest. */
struct replay {
    struct arena *arena;
    struct design *design;
    struct execution *execution; /* gets its events, and their edges but for rf, co and fr */
    int thread;
    /* Optional: called before each event of a call is added, and free to add others. */
    void (*before_event)(void *context);
    void *context;

    struct tracker tracker;
    const char *mismatch; /* how the cues failed to fit the code, or NULL */
    struct replayer *replayer;
};

/* Starts a block. `number` is what the thread has in the addresses of its own memory. */
void replay_begin(struct replay *replay, struct cues cues, const struct itinerary *itinerary,
                  uint64_t number);

/* The block's next call. It stops early where the cues do. NULL if they have no more calls. */
const struct path *replay_call(struct replay *replay, int call);

/* Adds an access of the client, or with `foreign` an event that depends on nothing. */
int replay_add_event(struct replay *replay, bitset tags, bool foreign);

/* Runs a function alone, and presets the lock and the variables as it leaves them. Fails if it
 * must. */
void replay_init(struct design *design, const char *name);

/* Whether that would work, and leave the lock other than 0. */
bool replay_changes_lock(struct design *design, const char *name);

#endif
