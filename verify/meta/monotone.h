/* Monotonicity (paper, section 8.1): adding stxn edges never makes a forbidden execution allowed.
 */
#ifndef VERIFY_META_MONOTONE_H
#define VERIFY_META_MONOTONE_H

#include "verify/meta/claim.h"

struct claim monotone_claim(struct arena *arena, const struct model *model,
                            const struct architecture *architecture);

#endif
