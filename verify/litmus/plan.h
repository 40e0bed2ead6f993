/* Chooses the instruction that makes each event of an execution. */
#ifndef VERIFY_LITMUS_PLAN_H
#define VERIFY_LITMUS_PLAN_H

#include "verify/base/execution.h"
#include "verify/litmus/templates.h"

struct plan {
    const char *templates[MAX_EVENTS]; /* NULL for the write of a swap, or a fence left out */
    bitset swaps;                      /* their reads */
    const char *obstacle;
};

struct plan litmus_plan(const struct templates *language, const struct execution *x);

#endif
