/*
 * A call that says it has failed is followed by no region. So a void function, whose result is
 * junk, could hide its faulty paths as failures. What gives it away is that the lock stays taken.
 */
#ifndef VERIFY_CHECK_FAILURE_H
#define VERIFY_CHECK_FAILURE_H

#include "verify/check/scope.h"

/* Fails if a call can fail, alone or beside one region, and leave a lock that nobody can take. */
void require_clean_failures(struct arena *arena, const struct scope *scope);

/*
 * Fails if a function that is said to return a bool seems to return an int. Returns what has to be
 * assumed if that cannot be told and makes a difference, or else NULL.
 */
const char *require_bool(struct arena *arena, struct design *design,
                         const struct function *function);

#endif
