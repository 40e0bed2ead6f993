/* How C++ operations compile to one architecture. docs/metatheory.md has the format. */
#ifndef VERIFY_META_MAPPING_H
#define VERIFY_META_MAPPING_H

#include "verify/synth/vocabulary.h"

/* The most fences on either side of an access, and the memory orders of an update. */
enum { MAX_FENCES = 2, UPDATE_ORDERS = 5 };

/* What one source event becomes. */
struct code {
    int length;
    int kinds[2 * MAX_FENCES + 1]; /* of the target */
    int access;                    /* where the read or write is; 0 for the code of a fence */
    int branch; /* the events from here on, to the thread's end, depend on the access; or 0 */
};

struct update_rule {
    int read_kind, write_kind; /* of the source */
    struct code read, write;
};

struct mapping {
    const char *name;
    const struct architecture *source, *target;
    struct code events[MAX_KINDS]; /* by the kind of an event that is not part of an update */
    struct update_rule updates[UPDATE_ORDERS];
};

/* Loads a built-in mapping or a file. */
const struct mapping *mapping_load(struct arena *arena, const char *name);
const struct mapping *mapping_parse(struct arena *arena, const struct source *source);

/* Whether a mapping of this name is built in. */
bool mapping_is_built_in(struct arena *arena, const char *name);

#endif
