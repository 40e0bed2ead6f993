/* The kinds of block that a question's clients can contain, and the skeletons made of them. */
#ifndef VERIFY_CHECK_CATALOGUE_H
#define VERIFY_CHECK_CATALOGUE_H

#include "verify/check/block.h"

/* What a search covers. */
struct scope {
    const struct design *design;
    const struct model *model;
    enum property property;
    int bound;
    bool by_events; /* the bound counts events, not accesses */
    int locks;
    bool plain;
    bitset reductions;
};

struct catalogue {
    VECTOR(const struct block *) blocks;
};

/* A bag of blocks. Their threads, their order and their accesses are left to the solver. */
struct skeleton {
    int count;
    const struct block **blocks;
};

struct skeleton_list {
    VECTOR(struct skeleton) skeletons;
};

struct catalogue catalogue_new(struct arena *arena, const struct scope *scope);

/* A region of mutex 0. NULL if the design cannot complete one. */
const struct block *region_block(struct arena *arena, const struct design *design, bool elided,
                                 int accesses);

/* Whether the block is one of those that a skeleton lists in the order of their lock writes. */
bool is_ordered(const struct scope *scope, const struct block *block);

/* Fails at once if the bound allows a skeleton with more events than an execution holds. */
void require_room(const struct scope *scope, const struct catalogue *catalogue);

/* The skeletons that can reach exactly this size, smallest first. */
struct skeleton_list skeletons_of_size(struct arena *arena, const struct scope *scope,
                                       const struct catalogue *catalogue, int size);

#endif
