/* The "paths" reduction: leaving out paths that only add events to another path. */
#ifndef VERIFY_CHECK_PRUNE_H
#define VERIFY_CHECK_PRUNE_H

#include "verify/model/analysis.h"
#include "verify/paths/design.h"

/* Whether pruning, and cutting loops that write nothing, are sound for the model. */
bool prune_is_sound(const struct model_traits *traits);

/* Any execution of the design turns into one of the result by deleting events and edges. */
const struct design *prune_paths(struct arena *arena, const struct design *design,
                                 const struct model_traits *traits);

#endif
