/*
 * Runs litmus tests on this machine, and compares what it does with what a model allows.
 *
 *     cc -O1 -pthread -o tests THIS-FILE
 *     ./tests [-n RUNS] [-t SECONDS] [-e] [NAME]...
 *
 * The limits are for each test, and replace default_limits; with none, each runs for a second. -e
 * says that the machine is emulated. ELIDE_HTM=force runs transactions although the processor does
 * not offer them. Ctrl-C prints what was seen so far. The exit status is 1 if a forbidden state was
 * seen, and otherwise 3 if some test gave no answer or was interrupted.
 */
#ifndef VERIFY_RUN_HARNESS_H
#define VERIFY_RUN_HARNESS_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_THREADS = 16, MOST_OBSERVED = 128, SPACING = 0x1000 };
enum { ALL_ALLOWED, SAW_FORBIDDEN, BAD_USAGE, NO_ANSWER };

/* Memory lies at the addresses that the model gave it, so that pointers compare equal. */
struct location {
    const char *name;
    uint64_t address, initial;
    int size;
};

/* A register or location whose final value is part of the state. */
struct observed {
    const char *label; /* NULL if only the filter looks at it */
    int thread;        /* -1 for a location */
    int location;
    int size; /* 0 if it has no type */
    bool is_unsigned;
};

enum quantifier { EXISTS, NOT_EXISTS, FORALL };

struct test {
    const char *name, *model, *condition;
    enum quantifier quantifier;
    bool transactions;
    bool sees_status; /* a state holds the status of a failed transaction */
    bool looping;     /* the model cut a loop short, so it may allow more than `allowed` */

    int thread_count, location_count, observed_count, allowed_count;
    void (*threads[MOST_THREADS])(uint64_t *observed); /* each sets its own registers' entries */
    const struct location *locations;
    const struct observed *observed;
    const int64_t *allowed; /* states, one after the other */
    bool (*satisfies)(const int64_t *state);
    bool (*passes_filter)(const int64_t *state);
};

/* Ends with NULL. */
extern const struct test *const tests[];

struct limits {
    long runs;      /* or 0 */
    double seconds; /* or 0 */
};

extern const struct limits default_limits;

/* A signal has asked the program to end. */
extern atomic_bool interrupted;

struct bar {
    long count;
    int64_t state[MOST_OBSERVED];
};

struct histogram {
    struct bar *bars;
    int count;
    double seconds;
};

/* How long a run may take before the process is ended with SIGALRM. */
enum { PATIENCE_SECONDS = 20 };

int count_processors(void);
struct histogram run_trials(const struct test *test, struct limits limits);
int report(const struct test *test, struct histogram histogram);
_Noreturn void give_up(const char *what);

#endif
