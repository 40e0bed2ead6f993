/* Edits as changes to the text. */
#ifndef VERIFY_REPAIR_PATCH_H
#define VERIFY_REPAIR_PATCH_H

#include "verify/repair/edits.h"

/* Some of an edit_list's edits, in its order. */
struct patch {
    const struct edit **edits;
    int count;
};

/* The same design with the edits made. */
struct design_request patch_apply(struct arena *arena, const struct design_request *design,
                                  struct patch patch);

/* A unified diff. It keeps to the bytes of the files, whatever their line endings. */
const char *patch_diff(struct arena *arena, const struct design_request *design,
                       struct patch patch);

#endif
