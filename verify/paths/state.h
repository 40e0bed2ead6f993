/* Numbers for the states of a machine, so that a path can tell when it has come back to one. */
#ifndef VERIFY_PATHS_STATE_H
#define VERIFY_PATHS_STATE_H

#include "verify/paths/intern.h"
#include "verify/paths/liveness.h"
#include "verify/paths/machine.h"

struct state {
    int values;       /* the instruction, the nesting, the live registers and the stack */
    int dependencies; /* of each of those values */
};

struct state state_of(struct arena *arena, struct intern_table *table,
                      const struct machine *machine, struct liveness live);

/* Whether `now` has the same values as `then`, each of which depends on no fewer events. */
bool state_repeats(const struct intern_table *table, struct state now, struct state then);

#endif
