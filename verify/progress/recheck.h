/* The recheck of a hang, which uses no solver. */
#ifndef VERIFY_PROGRESS_RECHECK_H
#define VERIFY_PROGRESS_RECHECK_H

#include "verify/check/witness.h"

/* Ends the process if the execution does not stand, or its wakes are not the kernel's. */
void recheck_wakes(const struct scope *scope, const struct witness *w);

/*
 * Does that, and lists the witness's stalls. Returns one that is said to spin for ever and cannot
 * be shown to, or NULL. `initial` has the first value of each piece.
 */
const struct stall *recheck_hang(struct arena *arena, const struct scope *scope, struct witness *w,
                                 const uint64_t *initial);

#endif
