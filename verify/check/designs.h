/* Where designs come from: the paper's and their variations, the library's backends, and files. */
#ifndef VERIFY_CHECK_DESIGNS_H
#define VERIFY_CHECK_DESIGNS_H

#include "verify/paths/design.h"

enum lock_kind { LOCK_ELIDED, LOCK_PLAIN, LOCK_SOLO };

struct lock {
    struct design_request request;
    enum lock_kind kind;
};

struct lock_list {
    VECTOR(struct lock) locks;
};

/* Every set of functions that the library can run on one lock word. */
struct lock_list shipped_locks(struct arena *arena);

/* A built-in name or a file. Fails, with a suggestion, if it is neither. */
struct lock find_lock(struct arena *arena, const char *name);

/* design_load, failing if a function is missing. A plain lock needs no elide_begin or elide_end. */
const struct design *load_lock(struct arena *arena, const struct design_request *request,
                               bool plain);

extern const char *const role_names[ROLE_COUNT];

#endif
