/* Reads GNU assembler source, as people and compilers write it. */
#ifndef VERIFY_PATHS_GAS_H
#define VERIFY_PATHS_GAS_H

#include "verify/paths/assembly.h"

void gas_read(struct assembly *assembly, const struct source *source);

#endif
