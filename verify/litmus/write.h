/* From an execution to a litmus test whose condition picks it out (paper, sections 2.2 and 3.2). */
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

/* The execution has no initial writes. */
void litmus_write(FILE *stream, const struct litmus_heading *heading, const struct execution *x);

#endif
