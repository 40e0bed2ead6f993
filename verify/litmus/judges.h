/* The models that a batch of tests is judged by. Each is loaded once. */
#ifndef VERIFY_LITMUS_JUDGES_H
#define VERIFY_LITMUS_JUDGES_H

#include "verify/litmus/outcome.h"

/* Set the first three fields and zero the rest. */
struct judges {
    struct arena *arena;
    const char *model; /* or NULL for each test's own */
    struct directories path;
    VECTOR(struct judge) loaded;
};

/* What these return lasts until the next call. */
const struct judge *judge_named(struct judges *judges, const char *model);
/* Fails if the model is of another architecture than the test. */
const struct judge *judge_of_test(struct judges *judges, const struct litmus_test *test);

/* Reads the value of --unroll, or fails. NULL gives the default. */
int litmus_unroll(const char *text);

#endif
