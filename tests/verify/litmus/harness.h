/* Runs a litmus test that is given as text. */
#ifndef TESTS_VERIFY_LITMUS_HARNESS_H
#define TESTS_VERIFY_LITMUS_HARNESS_H

#include "tests/verify/testing.h"
#include "verify/litmus/outcome.h"

static inline const struct litmus_outcome *run_text(struct arena *arena, const char *text,
                                                    const struct judge *judge)
{
    const struct litmus_test *test = litmus_read(arena, source_of(arena, "t", text));
    return litmus_run(arena, (struct litmus_run){test, judge, LITMUS_DEFAULT_UNROLL,
                                                 NEW(arena, struct budget, 1)});
}

#endif
