/* The operators on executions of any size. A set is row 0 of a matrix. */
#ifndef VERIFY_EVAL_WIDE_H
#define VERIFY_EVAL_WIDE_H

#include "verify/base/execution.h"
#include "verify/model/model.h"

static inline int wide_rows(const struct node *node, const struct execution *x)
{
    return node->is_set ? 1 : x->size;
}

/* Computes a node from the values of its operands. A recursive name comes out empty. */
void wide_compute(struct matrix *out, const struct node *node, const struct matrix *values,
                  const struct execution *x);

bool wide_test(enum axiom_kind kind, const struct matrix *value, int rows);

#endif
