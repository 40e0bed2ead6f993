/* Compilation (paper, section 8.2): the target allows nothing that C++ forbids. */
#ifndef VERIFY_META_COMPILE_H
#define VERIFY_META_COMPILE_H

#include "verify/meta/claim.h"
#include "verify/meta/mapping.h"

struct claim compile_claim(struct arena *arena, const struct model *source,
                           const struct mapping *mapping, const struct model *target);

#endif
