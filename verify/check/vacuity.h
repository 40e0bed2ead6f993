/* A search that finds nothing means nothing unless the design can run at all. */
#ifndef VERIFY_CHECK_VACUITY_H
#define VERIFY_CHECK_VACUITY_H

#include "verify/check/catalogue.h"

/*
 * Shows, by rechecked executions, that each kind of region can complete alone and can pass data to
 * each kind on another thread. Returns NULL if so, and otherwise says what cannot happen.
 */
const char *find_vacuity(struct arena *arena, const struct scope *scope);

/* Likewise, that a holder of a recursive lock can enter again and leave. */
bool can_enter_again(struct arena *arena, const struct scope *scope);

#endif
