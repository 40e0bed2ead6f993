/* The out-of-line atomics, such as __aarch64_cas4_acq, that compilers call by default. */
#ifndef VERIFY_ISA_AARCH64_RUNTIME_H
#define VERIFY_ISA_AARCH64_RUNTIME_H

#include "verify/base/arena.h"

/* The function's source, or NULL if it is not one of these. */
const char *aarch64_runtime_function(struct arena *arena, const char *name);

#endif
