/* What follows a test's threads: "locations", "filter" and the final condition. */
#ifndef VERIFY_LITMUS_CONDITION_H
#define VERIFY_LITMUS_CONDITION_H

#include "verify/litmus/scan.h"
#include "verify/litmus/test.h"

/* Whether the threads have ended. */
bool condition_starts(const struct scanner *s);

/* Reads the rest of the file. */
void condition_read(struct scanner *s, struct litmus_test *test);

/* A state has a value for each of the test's observed things. */
bool formula_holds(const struct formula *formula, const int64_t *state);

void condition_print(FILE *stream, const struct litmus_test *test);

#endif
