/* The paper's two theorems about C++ transactions (section 7.2). */
#ifndef VERIFY_META_THEOREMS_H
#define VERIFY_META_THEOREMS_H

#include "verify/meta/claim.h"

struct theorem {
    const char *number, *name;
    const char *const *premises;
    int premise_count;
    const char *conclusion;    /* in words */
    const char *axiom, *model; /* and as one or the other of these */
};

/* By number or by name. Fails if there is none. */
const struct theorem *theorem_find(const char *name);

/* `dropped` has the indices of premises to leave out. */
struct claim theorem_claim(struct arena *arena, const struct theorem *theorem,
                           const struct model *model, bitset dropped);

#endif
