/*
 * One thread, executed an instruction at a time. Wherever it could go more than one way it takes a
 * choice from its trail. To see every run, start again from the top after each trail_advance.
 */
#ifndef VERIFY_PATHS_MACHINE_H
#define VERIFY_PATHS_MACHINE_H

#include "verify/paths/stack.h"
#include "verify/paths/thread.h"

enum { MAX_CHOICES = 1024 };

/* Set length and used to 0 for the first run. */
struct trail {
    int length, used;
    struct {
        int taken, count;
    } choices[MAX_CHOICES];
};

/* Moves on to the next run. False after the last. */
bool trail_advance(struct trail *trail);

enum progress {
    RUNNING,
    RETURNED,
    FAULTED,
    IMPOSSIBLE, /* it aborted a transaction that it had chosen to commit, or had no value to read */
};

struct machine {
    /* Set these once. */
    const struct program *program;
    read_values *read;
    void *context;
    /*
     * A design has one. Its only other memory is the lock word, and values may be unknown. With
     * none, every value is a known number and every access is an event.
     */
    struct stack *stack;
    struct trail trail;

    /* Call machine_start for each run, and then set these as they should be. */
    struct value registers[REGISTER_COUNT];
    int depth; /* of open transactions */

    int next;    /* the instruction to execute */
    bool jumped; /* whether a branch led to it */
    bitset ctrl;
    int transactions, event_count;
    struct thread_event events[MAX_EVENTS];
    const char *fault;
};

void machine_start(struct machine *machine, int entry);
enum progress machine_step(struct machine *machine);

/* Whether the value is other than 0. Where that is not known, it is a choice. */
bool machine_test(struct machine *machine, struct value value);

#endif
