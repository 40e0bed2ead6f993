/* The concrete evaluator: judges one execution on bit matrices, with no solver. */
#ifndef VERIFY_EVAL_EVAL_H
#define VERIFY_EVAL_EVAL_H

#include "verify/base/execution.h"
#include "verify/model/model.h"

/* Holds scratch space, so each thread needs its own. */
struct evaluator;

struct evaluator *evaluator_new(struct arena *arena, const struct model *model);

/* The index of the first axiom that the execution breaks, or -1 if it is consistent. */
int evaluator_broken_axiom(struct evaluator *evaluator, const struct execution *x);

/* The flags that the execution raises, as a set of axiom indices. */
bitset evaluator_flags(struct evaluator *evaluator, const struct execution *x);

/* The value of every node, by index; a set is in row 0. Good until the evaluator's next use. */
const struct matrix *evaluator_values(struct evaluator *evaluator, const struct execution *x);

static inline bool evaluator_consistent(struct evaluator *evaluator, const struct execution *x)
{
    return evaluator_broken_axiom(evaluator, x) < 0;
}

/* Puts a shortest path of one edge or more in path[], less `to`. Returns its length, or 0. */
int matrix_shortest_path(const struct matrix *relation, int from, int to, int path[MAX_EVENTS]);

/* Puts a shortest cycle of the relation in cycle[] and returns its length; 0 if there is none. */
int matrix_shortest_cycle(const struct matrix *relation, int size, int cycle[MAX_EVENTS]);

#endif
