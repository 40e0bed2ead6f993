/* A concrete execution: what the concrete evaluator judges and the reports show. */
#ifndef VERIFY_BASE_EXECUTION_H
#define VERIFY_BASE_EXECUTION_H

#include "verify/base/event.h"

/* Row i holds the events that i is related to. */
struct matrix {
    bitset row[MAX_EVENTS];
};

struct event {
    bitset tags;
    int thread;   /* -1 for an initial write */
    int location; /* -1 for a fence */
};

/* Within a thread, events are numbered in program order. */
struct execution {
    int size;
    struct event events[MAX_EVENTS];
    struct matrix relations[REL_COUNT];
};

/* Fills in po, int and loc from the events. */
void execution_derive_structure(struct execution *x);

/* Fills in fr from rf, co and loc. */
void execution_derive_fr(struct execution *x);

/* The events that have a tag. */
bitset execution_tagged(const struct execution *x, enum tag tag);

/* The write that a read reads from, or -1 if it sees the initial value. */
int execution_source(const struct execution *x, int read);

/* Keeps the given events, renumbered in order, and every relation among them as it stands. */
void execution_restrict(struct execution *out, const struct execution *x, bitset kept);

#endif
