/* Reads what `objdump -d` prints: GNU's or LLVM's, with or without bytes and relocations. */
#ifndef VERIFY_PATHS_LISTING_H
#define VERIFY_PATHS_LISTING_H

#include "verify/paths/assembly.h"

bool is_listing(const struct source *source);
void listing_read(struct assembly *assembly, const struct source *source);

/*
 * The statement that a branch goes to, given its last operand. Fails if the listing does not show
 * it. Returns -1, with a name in *missing, if that symbol is not defined.
 */
int listing_target(const struct assembly *assembly, const struct statement *branch,
                   const struct instruction *decoded, const char **missing);

#endif
