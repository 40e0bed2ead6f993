/* An interleaving that the explorer has found, as the reports need it. */
#ifndef VERIFY_EXPLORE_TRACE_H
#define VERIFY_EXPLORE_TRACE_H

#include "verify/base/execution.h"
#include "verify/design/design.h"

enum deed_kind {
    DEED_CALL,   /* `value` is the function's index, and `address` the mutex's */
    DEED_RETURN, /* `value` is whether it did its work */
    DEED_ACCESS, /* to shared memory */
    DEED_FENCE,
    DEED_BEGIN,
    DEED_ABORT,
    DEED_COMMIT,
    DEED_OUTSIDE, /* a call of the kernel or of a library, or the return from one that slept */
    DEED_DATA,    /* the client's access to x */
    DEED_FOLD,    /* the `size` deeds before it are repeated `value` more times */
    DEED_FOREVER, /* the deeds after it are repeated for ever */
};

struct deed {
    enum deed_kind kind;
    int thread, instruction;
    int size;
    bitset tags;
    uint64_t address, value;
    bool paired, atomic; /* a write: with the last read of its bytes; within one instruction */
    bool transactional;
    const char *effect; /* in words, or "" */
};

/* A thread that never leaves its call. */
struct waiter {
    int thread, instruction;
    bool asleep;          /* in futex; otherwise it spins */
    const char *location; /* that it sleeps on, or last reads in each turn; NULL if there is none */
    const char *value;    /* that it found there */
};

struct overlapping_region {
    int thread, mutex;
    int call; /* the deed that enters it */
    bool shared, elided;
};

struct trace {
    struct design *design;
    int thread_count;
    VECTOR(const char *) conditions; /* what it needs of addresses and unknowns */
    VECTOR(struct deed) deeds;       /* in order of time, with long loops folded */
    size_t event_count;              /* of accesses and fences, with nothing folded */

    /* An overlap: the second region's access to x comes between two of the first's. */
    struct overlapping_region regions[2];
    const struct execution *execution; /* NULL if it has too many events */
    const char *const *locations;      /* the execution's */

    VECTOR(struct waiter) waiters; /* a hang */
};

#endif
