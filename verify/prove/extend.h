/*
 * Models that follow from the user's. A concrete execution has no critical regions, so the
 * primitive scr is free to mark the pair of events that an obligation is about.
 */
#ifndef VERIFY_PROVE_EXTEND_H
#define VERIFY_PROVE_EXTEND_H

#include "verify/model/model.h"

#define REL_MARK REL_SCR

/* A union of nodes that has no cycle in any execution that the model allows. */
struct order {
    const char *name; /* in the words of the model */
    VECTOR(int) nodes;
};

struct order_list {
    VECTOR(struct order) orders;
};

/*
 * The relation of each axiom that forbids cycles, and then each A | S, where A is one of those and
 * S is a part of another that ends in A*. A cycle of that shrinks to one of A or of S. POWER's
 * single-lock needs such a union, of hb and prop2.
 */
struct order_list find_orders(struct arena *arena, const struct model *model);

/* Whether the node is a transitive closure that no recursion can see being computed. */
bool is_plain_closure(const struct model *model, int node);

/* The model, with the axiom that no path through these nodes leads along a marked pair. */
const struct model *forbid_marked_path(struct arena *arena, const struct model *model,
                                       const int *nodes, size_t count);

/* The model, with the marked pairs added to each plain closure for which `widened` is true. */
const struct model *add_marked_steps(struct arena *arena, const struct model *model,
                                     const bool *widened);

#endif
