/* Where designs come from: the paper's and their variations, the library's backends, and files. */
#ifndef VERIFY_CHECK_DESIGNS_H
#define VERIFY_CHECK_DESIGNS_H

#include "verify/design/design.h"

struct request_list {
    VECTOR(struct design_request) requests;
};

/* Every set of functions that the library can run on one lock. */
struct request_list shipped_locks(struct arena *arena);

/* A built-in name or a file. Fails, with a suggestion, if it is neither. */
struct design_request find_lock(struct arena *arena, const char *name);

/* The role and convention that an option gives a function, or NULL. The name has no dashes. */
const struct function *function_option(const char *name);

#endif
