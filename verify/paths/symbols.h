/* What the names in a design's operands stand for. */
#ifndef VERIFY_PATHS_SYMBOLS_H
#define VERIFY_PATHS_SYMBOLS_H

#include "verify/paths/assembly.h"

/* Set the scope before decoding each statement. */
struct resolver {
    struct assembly *assembly;
    struct program *program;
    struct scope scope;
    int depth;
};

/* Makes the program look its names up in the assembly. */
void resolver_attach(struct resolver *resolver);

/* The statement that a definition labels, through any aliases, or -1. */
int labelled_statement(const struct assembly *assembly, const struct definition *definition);

/* The statement that a branch goes to, or fails. It may add a runtime function to the assembly. */
int branch_target(struct resolver *resolver, int branch, const struct instruction *decoded);

#endif
