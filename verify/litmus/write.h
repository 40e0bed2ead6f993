/*
 * From an execution to a litmus test whose condition picks it out (paper, sections 2.2 and 3.2).
 * The condition also asks that each transaction and store-exclusive succeed. For herd7's sake, a
 * location named lock becomes the_lock in x86 and C.
 */
#ifndef VERIFY_LITMUS_WRITE_H
#define VERIFY_LITMUS_WRITE_H

#include <stdio.h>

#include "verify/base/execution.h"

struct litmus_heading {
    const char *isa; /* "x86", "power", "aarch64", "s390x", "riscv" or "c" */
    const char *name;
    const char *comment;          /* or NULL */
    const char *const *locations; /* names by number, or NULL for x, y, z... */
};

/*
 * NULL if the language can express the execution. Otherwise the reason why not, such as an event
 * with two rmw edges: the test then leaves out the offending edge or fence, and says so.
 */
const char *litmus_obstacle(const char *isa, const struct execution *x);

/*
 * The execution has no initial writes. The condition fixes rf and the last write of each location,
 * which is all of co only if the program forces the rest. Fails, having written nothing, if a
 * thread needs more registers than there are.
 */
void litmus_write(FILE *stream, const struct litmus_heading *heading, const struct execution *x);

#endif
