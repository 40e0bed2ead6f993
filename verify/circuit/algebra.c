#include "verify/circuit/algebra.h"

#include <string.h>

/* A set of symbolic events, and a row of them for each. Rows beyond the size are not set. */
__extension__ typedef unsigned __int128 wide;
struct shape {
    wide row[MAX_SYMBOLIC];
};

#define ONLY(i) ((wide)1 << (i))
/* NOLINTBEGIN(bugprone-macro-parentheses): i is declared */
#define FOR_EACH_IN(i, set)                                                                        \
    for (wide i##_rest = (set); i##_rest; i##_rest &= i##_rest - 1)                                \
        for (int i = lowest(i##_rest); i >= 0; i = -1)
/* NOLINTEND(bugprone-macro-parentheses) */

static int lowest(wide set)
{
    return (bitset)set ? __builtin_ctzll((bitset)set) : 64 + __builtin_ctzll((bitset)(set >> 64));
}

static int members(wide set)
{
    return __builtin_popcountll((bitset)set) + __builtin_popcountll((bitset)(set >> 64));
}

lit *relation_empty(const struct symbolic *x)
{
    lit *r = NEW(x->arena, lit, x->size * x->size);
    for (int i = 0; i < x->size * x->size; i++)
        r[i] = LIT_FALSE;
    return r;
}

/* Stands for what an abandoned circuit leaves unbuilt: no caller can take it for a constant. */
static lit *unknown_relation(const struct symbolic *x)
{
    lit *r = NEW(x->arena, lit, x->size * x->size);
    for (int i = 0; i < x->size * x->size; i++)
        r[i] = circuit_input(x->circuit);
    return r;
}

static lit *copy(const struct symbolic *x, const lit *r)
{
    int count = x->size * x->size;
    return memcpy(NEW(x->arena, lit, count), r, (size_t)count * sizeof(lit));
}

/* The pairs that can be related, or with `surely` those that are. */
static struct shape pattern(const struct symbolic *x, const lit *r, bool surely)
{
    struct shape m;
    memset(m.row, 0, (size_t)x->size * sizeof *m.row);
    for (int i = 0; i < x->size; i++)
        for (int j = 0; j < x->size; j++)
            if (surely ? AT(x, r, i, j) == LIT_TRUE : AT(x, r, i, j) != LIT_FALSE)
                m.row[i] |= ONLY(j);
    return m;
}

static struct shape transposed(const struct shape *m, int size)
{
    struct shape t;
    memset(t.row, 0, (size_t)size * sizeof *t.row);
    for (int i = 0; i < size; i++)
        FOR_EACH_IN(j, m->row[i])
    t.row[j] |= ONLY(i);
    return t;
}

static struct shape closed(struct shape m, int size)
{
    for (int k = 0; k < size; k++)
        for (int i = 0; i < size; i++)
            if (HAS(m.row[i], k))
                m.row[i] |= m.row[k];
    return m;
}

lit *relation_union(const struct symbolic *x, const lit *a, const lit *b)
{
    lit *r = NEW(x->arena, lit, x->size * x->size);
    for (int i = 0; i < x->size * x->size; i++)
        r[i] = circuit_or(x->circuit, a[i], b[i]);
    return r;
}

lit *relation_sequence(const struct symbolic *x, const lit *a, const lit *b)
{
    struct shape from = pattern(x, a, false), surely_from = pattern(x, a, true);
    struct shape may = pattern(x, b, false), must = pattern(x, b, true);
    struct shape to = transposed(&may, x->size), surely_to = transposed(&must, x->size);

    lit *r = relation_empty(x);
    for (int i = 0; i < x->size; i++) {
        if (circuit_is_abandoned(x->circuit))
            return unknown_relation(x);
        for (int j = 0; j < x->size && from.row[i]; j++) {
            if (surely_from.row[i] & surely_to.row[j]) {
                AT(x, r, i, j) = LIT_TRUE;
            } else if (from.row[i] & to.row[j]) {
                lit ways[MAX_SYMBOLIC];
                int count = 0;
                FOR_EACH_IN(k, from.row[i] & to.row[j])
                ways[count++] = circuit_and(x->circuit, AT(x, a, i, k), AT(x, b, k, j));
                AT(x, r, i, j) = circuit_any(x->circuit, ways, count);
            }
        }
    }
    return r;
}

static void add_detour(const struct symbolic *x, lit *r, int i, int via, int j)
{
    if (AT(x, r, i, j) != LIT_TRUE)
        AT(x, r, i, j) = circuit_or(x->circuit, AT(x, r, i, j),
                                    circuit_and(x->circuit, AT(x, r, i, via), AT(x, r, via, j)));
}

lit *relation_closure(const struct symbolic *x, const lit *r)
{
    lit *closure = copy(x, r);
    for (int k = 0; k < x->size; k++) {
        if (circuit_is_abandoned(x->circuit))
            return unknown_relation(x);
        for (int i = 0; i < x->size; i++)
            for (int j = 0; j < x->size && i != k && AT(x, closure, i, k) != LIT_FALSE; j++)
                if (j != k)
                    add_detour(x, closure, i, k, j);
    }
    return closure;
}

lit *relation_closure_bound(const struct symbolic *x, const lit *r)
{
    struct shape step = pattern(x, r, false);
    struct shape may = closed(step, x->size), must = closed(pattern(x, r, true), x->size);

    lit *closure = relation_empty(x);
    for (int i = 0; i < x->size; i++) {
        if (circuit_is_abandoned(x->circuit))
            return unknown_relation(x);
        FOR_EACH_IN(j, may.row[i])
        AT(x, closure, i, j) = HAS(must.row[i], j) ? LIT_TRUE : circuit_bound(x->circuit);
        wide open = may.row[i] & ~must.row[i];
        FOR_EACH_IN(j, step.row[i] & open)
        circuit_add_cause(x->circuit, AT(x, closure, i, j), AT(x, r, i, j));
        FOR_EACH_IN(k, may.row[i] & ~ONLY(i))
        FOR_EACH_IN(j, step.row[k] & open & ~ONLY(k))
        circuit_add_cause(x->circuit, AT(x, closure, i, j),
                          circuit_and(x->circuit, AT(x, closure, i, k), AT(x, r, k, j)));
    }
    return closure;
}

/* The edges that can lie on a cycle. */
static struct shape cyclic_part(const struct symbolic *x, const lit *r)
{
    struct shape edges = pattern(x, r, false);
    struct shape reaches = closed(edges, x->size), reached = transposed(&reaches, x->size);
    for (int i = 0; i < x->size; i++)
        edges.row[i] &= reached.row[i];
    return edges;
}

/*
 * Vertex elimination (Rankooh and Rintanen): remove the event with the fewest paths through it,
 * joining its predecessors to its successors. Every cycle ends up as a loop on one event.
 */
lit relation_acyclic(const struct symbolic *x, const lit *r)
{
    struct shape out = cyclic_part(x, r), in = transposed(&out, x->size);
    lit *graph = relation_empty(x), no_loop[MAX_SYMBOLIC];
    for (int i = 0; i < x->size; i++)
        FOR_EACH_IN(j, out.row[i])
    AT(x, graph, i, j) = AT(x, r, i, j);

    for (wide left = x->size ? ~(wide)0 >> (MAX_SYMBOLIC - x->size) : 0; left;) {
        if (circuit_is_abandoned(x->circuit))
            return circuit_input(x->circuit);
        int next = 0, fewest = MAX_SYMBOLIC * MAX_SYMBOLIC + 1;
        FOR_EACH_IN(v, left)
        {
            int paths = members(in.row[v] & left) * members(out.row[v] & left);
            if (paths < fewest) {
                fewest = paths;
                next = v;
            }
        }
        left &= ~ONLY(next);
        no_loop[next] = -AT(x, graph, next, next);
        FOR_EACH_IN(i, in.row[next] & left)
        {
            FOR_EACH_IN(j, out.row[next] & left)
            {
                add_detour(x, graph, i, next, j);
                out.row[i] |= ONLY(j);
                in.row[j] |= ONLY(i);
            }
        }
    }
    return circuit_all(x->circuit, no_loop, x->size);
}

lit relation_cyclic(const struct symbolic *x, const lit *r, lit *on_cycle)
{
    struct circuit *c = x->circuit;
    struct shape edges = cyclic_part(x, r);
    lit *chosen = on_cycle ? on_cycle : NEW(x->arena, lit, x->size);
    for (int i = 0; i < x->size; i++)
        chosen[i] = edges.row[i] ? circuit_input(c) : LIT_FALSE;

    for (int i = 0; i < x->size; i++) {
        lit successors[MAX_SYMBOLIC + 1];
        successors[0] = -chosen[i];
        int count = 1;
        FOR_EACH_IN(j, edges.row[i])
        successors[count++] = circuit_and(c, AT(x, r, i, j), chosen[j]);
        circuit_clause(c, successors, count);
    }
    return circuit_any(c, chosen, x->size);
}
