/* A self-contained C program that runs litmus tests: the harness, then each test and its states. */
#ifndef VERIFY_RUN_PROGRAM_H
#define VERIFY_RUN_PROGRAM_H

#include "verify/litmus/outcome.h"
#include "verify/run/target.h"

/* The target that runs the test. Fails if there is none. */
const struct target *target_of_test(const struct litmus_test *test);

void write_harness(FILE *stream, struct arena *arena, const struct target *target);

/* Tests are numbered from 0. Fails if it cannot be run. */
void write_test(FILE *stream, const struct litmus_outcome *outcome, int number);

/* The limits are for each test, unless the program is given others. Zero is no limit. */
void write_test_list(FILE *stream, int count, long runs, double seconds);

#endif
