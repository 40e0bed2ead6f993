#include "verify/eval/wide.h"

#include <string.h>

static void close_transitively(bitset *r, int size)
{
    for (int k = 0; k < size; k++) {
        bitset onward = r[k];
        for (int i = 0; onward && i < size; i++)
            r[i] |= HAS(r[i], k) ? onward : 0;
    }
}

static void compute_binary(bitset *r, enum node_op op, const bitset *a, const bitset *b, int rows)
{
    for (int i = 0; i < rows; i++) {
        bitset row = 0;
        if (op == NODE_UNION)
            row = a[i] | b[i];
        else if (op == NODE_INTERSECTION)
            row = a[i] & b[i];
        else if (op == NODE_DIFFERENCE)
            row = a[i] & ~b[i];
        else if (op == NODE_PRODUCT)
            row = HAS(a[0], i) ? b[0] : 0;
        else
            FOR_EACH_BIT (k, a[i])
                row |= b[k];
        r[i] = row;
    }
}

/* The result starts empty. */
static void compute_unary(bitset *r, enum node_op op, const bitset *a, int rows, int size)
{
    for (int i = 0; i < (op == NODE_COMPLEMENT ? rows : size); i++) {
        if (op == NODE_COMPLEMENT)
            r[i] = FIRST_BITS(size) & ~a[i];
        else if (op == NODE_IDENTITY)
            r[i] = a[0] & BIT(i);
        else if (op == NODE_DOMAIN)
            r[0] |= a[i] ? BIT(i) : 0;
        else if (op == NODE_RANGE)
            r[0] |= a[i];
        else if (op == NODE_CLOSURE)
            r[i] = a[i];
        else
            FOR_EACH_BIT (j, a[i])
                r[j] |= BIT(i);
    }
    if (op == NODE_CLOSURE)
        close_transitively(r, size);
}

void wide_compute(struct matrix *out, const struct node *node, const struct matrix *values,
                  const struct execution *x)
{
    int rows = wide_rows(node, x);
    size_t bytes = (size_t)rows * sizeof(bitset);
    if (node->op == NODE_EVENTS) {
        out->row[0] = FIRST_BITS(x->size);
    } else if (node->op == NODE_TAG) {
        out->row[0] = execution_tagged(x, (enum tag)node->left);
    } else if (node->op == NODE_PRIMITIVE) {
        memcpy(out->row, x->relations[node->left].row, bytes);
    } else if (node->op == NODE_EMPTY || node->op == NODE_RECURSIVE) {
        memset(out->row, 0, bytes);
    } else if (node->right >= 0) {
        compute_binary(out->row, node->op, values[node->left].row, values[node->right].row, rows);
    } else {
        memset(out->row, 0, bytes);
        compute_unary(out->row, node->op, values[node->left].row, rows, x->size);
    }
}

/* Peels off events with no successor left. Most edges point forward, so it goes backward. */
static bool acyclic(const bitset *r, int size)
{
    bitset left = FIRST_BITS(size), before;
    do {
        before = left;
        for (int i = size - 1; i >= 0; i--)
            if (!(r[i] & left))
                left &= ~BIT(i);
    } while (left && left != before);
    return !left;
}

bool wide_test(enum axiom_kind kind, const struct matrix *value, int rows)
{
    if (kind == AXIOM_ACYCLIC)
        return acyclic(value->row, rows);
    for (int i = 0; i < rows; i++)
        if (kind == AXIOM_EMPTY ? value->row[i] != 0 : HAS(value->row[i], i))
            return false;
    return true;
}
