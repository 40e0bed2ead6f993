/* The kinds of block that a question's clients can contain, and the skeletons made of them. */
#ifndef VERIFY_CHECK_CATALOGUE_H
#define VERIFY_CHECK_CATALOGUE_H

#include "verify/check/block.h"

struct catalogue {
    VECTOR(const struct block *) blocks;
};

struct skeleton_list {
    VECTOR(struct skeleton) skeletons;
};

struct catalogue catalogue_new(struct arena *arena, const struct scope *scope);

/* Fails at once if the bound allows a skeleton with more events than an execution holds. */
void require_room(const struct scope *scope, const struct catalogue *catalogue);

/* The skeletons that can reach exactly this size, smallest first. */
struct skeleton_list skeletons_of_size(struct arena *arena, const struct scope *scope,
                                       const struct catalogue *catalogue, int size);

/* Whether a client may make these four calls, of two regions that overlap. */
bool may_overlap(const struct call *calls);

#endif
