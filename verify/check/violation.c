/*
 * The properties as circuits, on a graph of regions. A witness is rechecked against a separate
 * statement of them, on events, in verify/properties.
 */
#include "verify/check/encode.h"
#include "verify/circuit/algebra.h"

/* Whether a chain may leave the block's region through the access, or arrive through it. */
static lit attached(const struct encoding *e, int block, int access, bool leaving)
{
    const struct block *b = e->blocks[block].block;
    bool single_lock = e->plan.scope->property == PROPERTY_SINGLE_LOCK;
    int other = e->events[access].block, call = e->events[access].call;
    if (other != block)
        return !single_lock ? LIT_FALSE
               : leaving    ? e->before[block][other]
                            : e->before[other][block];
    if (!single_lock)
        return LIT_OF(in_region(b, call));
    return LIT_OF(leaving ? call >= b->region_first : call < b->region_last);
}

/* com among the client's accesses; for single-lock com+, which is com | (co | fr); rf. */
static const lit *communication(const struct encoding *e)
{
    const struct symbolic *x = e->x;
    lit *rf = relation_empty(x), *overwritten = relation_empty(x);
    FOR_EACH_ACCESS (i, e) {
        FOR_EACH_ACCESS (j, e) {
            AT(x, rf, i, j) = AT(x, x->relations[REL_RF], i, j);
            AT(x, overwritten, i, j) = circuit_or(x->circuit, AT(x, x->relations[REL_CO], i, j),
                                                  AT(x, x->relations[REL_FR], i, j));
        }
    }
    const lit *com = relation_union(x, rf, overwritten);
    if (e->plan.scope->property != PROPERTY_SINGLE_LOCK)
        return com;
    return relation_union(x, com, relation_sequence(x, overwritten, rf));
}

static lit region_edge(const struct encoding *e, const lit *com, int from, int to)
{
    struct circuit *c = e->x->circuit;
    VECTOR(lit) ways = {0};
    /* Readers may overlap, so only program order puts one before another. */
    if (e->blocks[from].block->shared && e->blocks[to].block->shared)
        return e->before[from][to];
    *PUSH(e->x->arena, ways) = e->before[from][to];
    FOR_EACH_ACCESS (i, e) {
        FOR_EACH_ACCESS (j, e) {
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
    struct symbolic graph = {.arena = e->x->arena, .circuit = e->x->circuit, .size = e->count};
    const lit *com = communication(e);
    lit *edges = relation_empty(&graph), on_cycle[MAX_BOUND];
    for (int a = 0; a < graph.size; a++)
        for (int b = 0; b < graph.size; b++)
            if (a != b && has_region(e->blocks[a].block) && has_region(e->blocks[b].block))
                AT(&graph, edges, a, b) = region_edge(e, com, a, b);
    lit cycle = relation_cyclic(&graph, edges, on_cycle);

    /*
     * A region that is off the cycle could be deleted, or if it hands the lock on be cut down to
     * one access. Either way a smaller skeleton has the counterexample.
     */
    if (HAS(e->plan.scope->reductions, REDUCE_CYCLES) &&
        e->plan.scope->property != PROPERTY_SINGLE_LOCK) {
        for (int b = 0; b < graph.size; b++) {
            const struct block *block = e->blocks[b].block;
            if (has_region(block) && (!block->writes_lock || block->accesses > 1))
                cycle = circuit_and(graph.circuit, cycle, on_cycle[b]);
        }
    }
    return cycle;
}

static lit encode_abstract_inconsistency(const struct encoding *e)
{
    struct symbolic *abstract = symbolic_copy(e->x);
    lit calls[MAX_SYMBOLIC];
    for (int i = 0; i < abstract->size; i++)
        calls[i] = LIT_OF(e->events[i].kind != FROM_CLIENT);
    symbolic_remove(abstract, calls);
    abstract->relations[REL_STXN] = relation_empty(abstract);
    return symbolic_inconsistent(abstract, e->plan.scope->model);
}

lit encode_violation(const struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    lit violation = encode_cycle(e);
    if (!HAS(e->plan.scope->reductions, REDUCE_AXIOMS))
        violation = circuit_or(c, violation, encode_abstract_inconsistency(e));
    /* A fault needs none of the client's accesses, so a smaller skeleton may have it. */
    for (int b = 0; b < e->count && HAS(e->plan.scope->reductions, REDUCE_CYCLES); b++)
        if (e->blocks[b].block->script.itinerary.count == 2 && e->blocks[b].block->accesses > 1)
            return violation;
    violation = circuit_or(c, violation, e->reads_junk);
    /* What follows a cut is not known, so any block that can fault may yet. */
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++)
        violation = circuit_or(c, violation,
                               e->plan.cut ? LIT_OF(b->block->can_fault) : b->exits[EXIT_FAULT]);
    return violation;
}
