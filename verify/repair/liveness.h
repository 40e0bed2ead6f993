/* Which registers an inserted instruction must leave alone. */
#ifndef VERIFY_REPAIR_LIVENESS_H
#define VERIFY_REPAIR_LIVENESS_H

#include "verify/design/design.h"

/* By node of the design's flow: the registers that may be used before they are next written. */
const bitset *find_liveness(struct arena *arena, struct design *design);

#endif
