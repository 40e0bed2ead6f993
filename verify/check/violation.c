/*
 * The properties as circuits, on a graph of regions. A witness is rechecked against a separate
 * statement of them, on events, in verify/properties.
 */
#include "verify/check/encode.h"
#include "verify/circuit/algebra.h"

static bool has_region(const struct encoding *e, int block)
{
    return e->skeleton->blocks[block]->region_first >= 0;
}

/* Whether a chain may leave the block's region through the access, or arrive through it. */
static lit attached(const struct encoding *e, int block, int access, bool leaving)
{
    const struct block *b = e->skeleton->blocks[block];
    bool single_lock = e->scope->property == PROPERTY_SINGLE_LOCK;
    int other = e->block_of[access];
    if (other != block)
        return !single_lock ? LIT_FALSE
               : leaving    ? e->before[block][other]
                            : e->before[other][block];
    int item = b->slots[slot_at(e, access)].item;
    if (!single_lock)
        return LIT_OF(in_region(b, item));
    return LIT_OF(leaving ? item > b->region_first : item < b->region_last);
}

/* com among the client's accesses; for single-lock com+, which is com | (co | fr); rf. */
static const lit *communication(const struct encoding *e)
{
    const struct symbolic *x = e->x;
    lit *rf = relation_empty(x), *overwritten = relation_empty(x);
    FOR_EACH_BIT (i, e->accesses) {
        FOR_EACH_BIT (j, e->accesses) {
            AT(x, rf, i, j) = AT(x, x->relations[REL_RF], i, j);
            AT(x, overwritten, i, j) = circuit_or(x->circuit, AT(x, x->relations[REL_CO], i, j),
                                                  AT(x, x->relations[REL_FR], i, j));
        }
    }
    const lit *com = relation_union(x, rf, overwritten);
    if (e->scope->property != PROPERTY_SINGLE_LOCK)
        return com;
    return relation_union(x, com, relation_sequence(x, overwritten, rf));
}

static lit region_edge(const struct encoding *e, const lit *com, int from, int to)
{
    struct circuit *c = e->x->circuit;
    VECTOR(lit) ways = {0};
    *PUSH(e->x->arena, ways) = e->before[from][to];
    FOR_EACH_BIT (i, e->accesses) {
        FOR_EACH_BIT (j, e->accesses) {
            lit parts[] = {attached(e, from, i, true), AT(e->x, com, i, j),
                           attached(e, to, j, false)};
            lit way = circuit_all(c, parts, 3);
            *PUSH(e->x->arena, ways) = way;
        }
    }
    return circuit_any(c, ways.items, (int)ways.count);
}

static lit encode_cycle(const struct encoding *e)
{
    struct symbolic graph = {
        .arena = e->x->arena, .circuit = e->x->circuit, .size = e->skeleton->count};
    const lit *com = communication(e);
    lit *edges = relation_empty(&graph), on_cycle[MAX_BOUND];
    for (int a = 0; a < graph.size; a++)
        for (int b = 0; b < graph.size; b++)
            if (a != b && has_region(e, a) && has_region(e, b))
                AT(&graph, edges, a, b) = region_edge(e, com, a, b);
    lit cycle = relation_cyclic(&graph, edges, on_cycle);

    /* A block that is off the cycle could have been shrunk or deleted: a smaller skeleton has it.
     */
    if (HAS(e->scope->reductions, REDUCE_CYCLES) && e->scope->property != PROPERTY_SINGLE_LOCK) {
        for (int b = 0; b < graph.size; b++) {
            const struct block *block = e->skeleton->blocks[b];
            if (has_region(e, b) && (!block->writes_lock || block->accesses > 1))
                cycle = circuit_and(graph.circuit, cycle, on_cycle[b]);
        }
    }
    return cycle;
}

static lit encode_abstract_inconsistency(const struct encoding *e)
{
    struct symbolic *abstract = symbolic_copy(e->x);
    lit calls[MAX_EVENTS];
    for (int i = 0; i < abstract->size; i++)
        calls[i] = LIT_OF(!HAS(e->accesses, i));
    symbolic_remove(abstract, calls);
    abstract->relations[REL_STXN] = relation_empty(abstract);
    return symbolic_inconsistent(abstract, e->scope->model);
}

lit encode_violation(const struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    lit violation = encode_cycle(e);
    if (!HAS(e->scope->reductions, REDUCE_AXIOMS))
        violation = circuit_or(c, violation, encode_abstract_inconsistency(e));
    for (int b = 0; b < e->skeleton->count; b++)
        for (int v = 0; v < e->skeleton->blocks[b]->variant_count; v++)
            if (e->skeleton->blocks[b]->variants[v].fault)
                violation = circuit_or(c, violation, e->variants[b][v]);
    return violation;
}
