/* Operators on relations of literals. Each result is new, and has the size of x. */
#ifndef VERIFY_CIRCUIT_ALGEBRA_H
#define VERIFY_CIRCUIT_ALGEBRA_H

#include "verify/circuit/symbolic.h"

lit *relation_empty(const struct symbolic *x);
lit *relation_union(const struct symbolic *x, const lit *a, const lit *b);
lit *relation_sequence(const struct symbolic *x, const lit *a, const lit *b);
lit *relation_closure(const struct symbolic *x, const lit *r);

/* Contains the transitive closure and can equal it. Smaller, and better for the solver. */
lit *relation_closure_bound(const struct symbolic *x, const lit *r);

/* Exact. */
lit relation_acyclic(const struct symbolic *x, const lit *r);

/*
 * Can be made true exactly when r has a cycle. Fills on_cycle, unless NULL, with a set in which
 * each member then has a successor; it can be the events of any one cycle.
 */
lit relation_cyclic(const struct symbolic *x, const lit *r, lit *on_cycle);

#endif
