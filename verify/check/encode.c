/* A skeleton's events, and all that relates them but communication. */
#include "verify/check/encode.h"

#include <assert.h>

#include "verify/check/membarrier.h"
#include "verify/circuit/algebra.h"
#include "verify/circuit/word.h"

const struct body *plan_body(const struct plan *plan, int index)
{
    const struct block *block = plan->skeleton.blocks[index];
    return block_body(plan->scope, block, plan->unrolling,
                      plan->cut && block_retries(plan->scope, block, plan->unrolling));
}

int plan_events(const struct plan *plan)
{
    int count = 0;
    for (int b = 0; b < plan->skeleton.count; b++) {
        const struct body *body = plan_body(plan, b);
        count += plan->skeleton.blocks[b]->accesses;
        for (size_t i = 0; i < body->slots.count; i++) {
            count += body->slots.items[i].kind != EVENT_GAP;
            if (body->slots.items[i].membarrier)
                count += 1 + (1 + INTERRUPT_EVENTS) * count_answers(plan, b);
        }
    }
    return count;
}

enum obstacle plan_obstacle(const struct plan *plan)
{
    bool feasible = true;
    for (int b = 0; b < plan->skeleton.count; b++) {
        const struct body *body = plan_body(plan, b);
        if (body->run->too_large)
            return OBSTACLE_TOO_LARGE;
        feasible &= body->feasible;
    }
    return !feasible                          ? OBSTACLE_INFEASIBLE
           : plan_events(plan) > MAX_SYMBOLIC ? OBSTACLE_TOO_LARGE
                                              : OBSTACLE_NONE;
}

lit same_thread(const struct encoding *e, int a, int b)
{
    return a == b ? LIT_TRUE : circuit_or(e->x->circuit, e->before[a][b], e->before[b][a]);
}

/* Any split of the blocks into sequences. */
static void choose_threads(struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    const struct scope *scope = e->plan.scope;
    const struct block **blocks = e->plan.skeleton.blocks;
    const struct known *known = e->plan.known;
    for (int a = 0; a < e->count; a++) {
        for (int b = 0; b < e->count; b++) {
            /* Blocks that are alike, and write nothing, can be numbered in program order. */
            bool renamable = HAS(scope->reductions, REDUCE_SYMMETRY) && a > b &&
                             blocks[a] == blocks[b] && blocks[a]->key < 0;
            if (known && known->before[a][b])
                e->before[a][b] = known->before[a][b];
            else
                e->before[a][b] = a == b || renamable ? LIT_FALSE : circuit_input(c);
        }
    }
    for (int a = 0; a < e->count; a++) {
        for (int b = 0; b < e->count; b++) {
            for (int k = 0; k < e->count; k++) {
                CLAUSE(c, -e->before[a][k], -e->before[k][b], e->before[a][b]);
                if (a < b) {
                    CLAUSE(c, -e->before[k][a], -e->before[k][b], e->before[a][b], e->before[b][a]);
                    CLAUSE(c, -e->before[a][k], -e->before[b][k], e->before[a][b], e->before[b][a]);
                }
            }
        }
    }
}

/* Where addresses are values, their order is the solver's to choose. */
static void choose_number(struct encoding *e, int b)
{
    struct circuit *c = e->x->circuit;
    lit *thread = e->blocks[b].thread;
    for (int i = 0; i < THREAD_BITS; i++)
        thread[i] = 1 << i < e->count ? circuit_input(c) : LIT_FALSE;
    for (int a = 0; a < b; a++)
        CLAUSE(c, circuit_equal(c, same_thread(e, a, b),
                                word_equal(c, e->blocks[a].thread, thread, THREAD_BITS)));
}

/* Otherwise a thread has the number of the lowest of its blocks. */
static void number_thread(struct encoding *e, int b)
{
    lit *thread = e->blocks[b].thread, other[THREAD_BITS];
    word_constant(thread, (uint64_t)b, THREAD_BITS);
    for (int a = b; a--;) {
        word_constant(other, (uint64_t)a, THREAD_BITS);
        word_select(e->x->circuit, thread, same_thread(e, a, b), other, thread, THREAD_BITS);
    }
}

static int add_event(struct encoding *e, struct instance *instance, struct provenance from,
                     lit present)
{
    from.block = (int)(instance - e->blocks);
    assert(instance->end < e->x->size);
    e->events[instance->end] = from;
    e->x->present[instance->end] = present;
    return instance->end++;
}

static void add_accesses(struct encoding *e, struct instance *instance, int call, int gap,
                         int count)
{
    struct symbolic *x = e->x;
    const struct block *block = instance->block;
    lit present = LIT_TRUE;
    if (block->script.ending == ENDING_ANY && block->script.itinerary.count)
        present = gap < 0 ? LIT_FALSE
                          : circuit_and(x->circuit, -instance->exits[EXIT_REFUSED],
                                        blast_condition(instance->blaster,
                                                        instance->body->slots.items[gap].present));
    for (; count; count--) {
        int event = add_event(e, instance,
                              (struct provenance){FROM_CLIENT, 0, call, gap, .piece = -1}, present);
        bool only_reads = block->script.itinerary.doomed ||
                          block->script.itinerary.calls[0].role == ROLE_ENTER_SHARED;
        lit writes = only_reads ? LIT_FALSE : circuit_input(x->circuit);
        x->tags[TAG_W][event] = circuit_and(x->circuit, present, writes);
        x->tags[TAG_R][event] = circuit_and(x->circuit, present, -writes);
        assert(e->access_count < MAX_BOUND);
        e->accesses[e->access_count++] = event;
    }
}

static void add_slot(struct encoding *e, struct instance *instance, int index)
{
    struct symbolic *x = e->x;
    struct blaster *blaster = instance->blaster;
    const struct slot *slot = &instance->body->slots.items[index];
    if (e->plan.cut)
        instance->whole = circuit_and(x->circuit, instance->whole, circuit_input(x->circuit));
    lit present = circuit_and(x->circuit, instance->whole, blast_condition(blaster, slot->present));
    int event = add_event(e, instance,
                          (struct provenance){FROM_CALL, 0, slot->call, index, slot->piece,
                                              slot->value ? blast(blaster, slot->value) : NULL,
                                              slot->owner ? blast(blaster, slot->owner) : NULL},
                          present);
    for (int tag = 0; tag < TAG_COUNT; tag++)
        if (!is_never(slot->tags[tag]))
            x->tags[tag][event] =
                circuit_and(x->circuit, present, blast_condition(blaster, slot->tags[tag]));

    struct provenance handshake = {FROM_MEMBARRIER, 0, slot->call, -1, .piece = -1};
    int answers = slot->membarrier ? count_answers(&e->plan, e->events[event].block) : -1;
    for (int i = 0; i <= answers; i++)
        add_event(e, instance, handshake, i ? circuit_input(x->circuit) : present);
}

static void add_block(struct encoding *e, int b)
{
    struct circuit *c = e->x->circuit;
    struct instance *instance = &e->blocks[b];
    const struct block *block = instance->block = e->plan.skeleton.blocks[b];
    const struct body *body = instance->body = plan_body(&e->plan, b);
    assert(body->feasible && !body->run->too_large); /* or plan_obstacle would have said */
    (e->plan.scope->design->addresses ? choose_number : number_thread)(e, b);
    struct blaster *blaster = instance->blaster =
        body_instantiate(body, &e->world, instance->thread);
    instance->first = instance->end = b ? instance[-1].end : 0;
    instance->started = instance->whole = e->plan.cut ? circuit_input(c) : LIT_TRUE;
    for (int kind = 0; kind < EXIT_COUNT; kind++)
        instance->exits[kind] = blast_condition(blaster, body->exits[kind]);
    if (e->plan.scope->drops_open)
        CLAUSE(c, -instance->exits[EXIT_FAULT], blast_condition(blaster, body->other_faults));
    e->exact = circuit_and(c, e->exact, -blast_condition(blaster, body->inexact));
    e->folded = circuit_or(c, e->folded, blast_condition(blaster, body->folded));

    if (!block->script.itinerary.count)
        add_accesses(e, instance, 0, -1, 1);
    for (int call = 0, slot = 0; call < block->script.itinerary.count; call++) {
        int gap = -1;
        for (; slot < (int)body->slots.count && body->slots.items[slot].call == call; slot++) {
            if (body->slots.items[slot].kind == EVENT_GAP)
                gap = slot;
            else
                add_slot(e, instance, slot);
        }
        add_accesses(e, instance, call, gap, block->script.gaps[call]);
        /* Slots are in order of call, so none is passed over. */
        assert(slot == (int)body->slots.count || body->slots.items[slot].call > call);
    }
}

/*
 * A thread goes on to another block only from one that has ended as its script says. A doomed block
 * leaves no region, so its thread ends there if it still holds an ordinary one.
 */
static void require_endings(const struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    for (int a = 0; a < e->count; a++) {
        const struct instance *instance = &e->blocks[a];
        enum ending ending = instance->block->script.ending;
        lit ended =
            circuit_or(c, ending == ENDING_FAILED ? LIT_FALSE : instance->exits[EXIT_RETURNED],
                       instance->exits[EXIT_REFUSED]);
        const struct itinerary *itinerary = &instance->block->script.itinerary;
        if (itinerary->doomed && !itinerary->calls[0].elided)
            ended = LIT_FALSE;
        for (int b = 0; b < e->count; b++)
            CLAUSE(c, -e->before[a][b], -e->blocks[b].started,
                   circuit_and(c, instance->whole, ended));
    }
}

/* Whether each thread-local starts in block b as block a leaves it, or with no such block afresh.
 */
static lit takes_over(const struct encoding *e, const struct instance *a, const struct instance *b)
{
    struct circuit *c = e->x->circuit;
    lit all = LIT_TRUE;
    for (size_t i = 0; i < b->body->run->carried.count; i++) {
        const struct carried *local = &b->body->run->carried.items[i];
        const lit *left = a ? blast(a->blaster, a->body->run->carried.items[i].end)
                            : blast(b->blaster, local->first);
        all = circuit_and(c, all,
                          word_equal(c, left, blast(b->blaster, local->start), 8 * local->size));
    }
    return all;
}

/* A block may start with whatever some history leaves. In an exact solution it is the client's. */
static void carry_locals(struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    for (int b = 0; b < e->count && e->blocks[b].body->run->carried.count; b++) {
        lit is_first = LIT_TRUE;
        for (int a = 0; a < e->count; a++) {
            lit is_next = e->before[a][b];
            for (int k = 0; k < e->count; k++)
                is_next =
                    circuit_and(c, is_next, -circuit_and(c, e->before[a][k], e->before[k][b]));
            e->miscarried =
                circuit_or(c, e->miscarried,
                           circuit_and(c, is_next, -takes_over(e, &e->blocks[a], &e->blocks[b])));
            is_first = circuit_and(c, is_first, -e->before[a][b]);
        }
        e->miscarried = circuit_or(c, e->miscarried,
                                   circuit_and(c, is_first, -takes_over(e, NULL, &e->blocks[b])));
    }
    e->exact = circuit_and(c, e->exact, -e->miscarried);
}

static void add_edge(struct encoding *e, const struct instance *instance,
                     const struct guarded_edge *edge, lit *controls)
{
    struct symbolic *x = e->x;
    const struct slot *to = &instance->body->slots.items[edge->to];
    lit when = blast_condition(instance->blaster, edge->when);
    /* Where calls stop short, the client's accesses are on their own. */
    if (e->plan.cut && (to->kind == EVENT_GAP || edge->relation == REL_STXN))
        return;
    bool last = to->kind == EVENT_GAP && to->call + 1 == instance->block->script.itinerary.count;
    for (int i = instance->first; i < instance->end; i++) {
        if (e->events[i].slot != edge->from)
            continue;
        if (last && edge->relation == REL_CTRL)
            controls[i] = when;
        for (int j = instance->first; j < instance->end; j++) {
            if (e->events[j].slot != edge->to)
                continue;
            lit parts[] = {x->present[i], x->present[j], when};
            AT(x, x->relations[edge->relation], i, j) = circuit_all(x->circuit, parts, 3);
            if (edge->relation == REL_STXN)
                AT(x, x->relations[REL_STXN], j, i) = AT(x, x->relations[REL_STXN], i, j);
        }
    }
}

static void relate_events(struct encoding *e, int end)
{
    struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    lit controls[MAX_SYMBOLIC]; /* all that follows the event's block */
    word_constant(controls, 0, MAX_SYMBOLIC);
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++)
        for (size_t i = 0; i < b->body->edges.count; i++)
            add_edge(e, b, &b->body->edges.items[i], controls);

    for (int i = 0; i < end; i++) {
        for (int j = 0; j < end; j++) {
            int a = e->events[i].block, b = e->events[j].block;
            lit both = circuit_and(c, x->present[i], x->present[j]);
            lit po = circuit_and(c, both, a == b ? LIT_OF(i < j) : e->before[a][b]);
            AT(x, x->relations[REL_PO], i, j) = po;
            AT(x, x->relations[REL_INT], i, j) = circuit_and(c, both, same_thread(e, a, b));
            if (a != b && e->events[j].kind != FROM_MEMBARRIER)
                AT(x, x->relations[REL_CTRL], i, j) = circuit_and(c, po, controls[i]);
        }
    }
}

/* LockVar: the calls use the design's pieces, which the client's accesses never do. */
static void choose_locations(struct encoding *e)
{
    struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    lit *loc = x->relations[REL_LOC];
    for (int i = 0; i < x->size; i++) {
        for (int j = 0; j < x->size; j++) {
            const struct provenance *a = &e->events[i], *b = &e->events[j];
            if ((a->piece < 0 && a->piece != QUEUE_PIECE) || a->piece != b->piece)
                continue;
            lit parts[] = {x->present[i], x->present[j],
                           a->owner ? word_equal(c, a->owner, b->owner, THREAD_BITS) : LIT_TRUE};
            AT(x, loc, i, j) = circuit_all(c, parts, 3);
        }
    }
    FOR_EACH_ACCESS (i, e)
        FOR_EACH_ACCESS (j, e)
            if (j <= i)
                AT(x, loc, i, j) = AT(x, loc, j, i) = circuit_all(
                    c, (lit[]){x->present[i], x->present[j], i == j ? LIT_TRUE : circuit_input(c)},
                    3);
    FOR_EACH_ACCESS (i, e)
        FOR_EACH_ACCESS (j, e)
            FOR_EACH_ACCESS (k, e)
                if (j < i)
                    CLAUSE(c, -AT(x, loc, i, k), -AT(x, loc, k, j), AT(x, loc, i, j));
}

struct encoding *encode_events(struct arena *arena, struct circuit *circuit,
                               const struct plan *plan)
{
    struct encoding *e = NEW(arena, struct encoding, 1);
    e->plan = *plan;
    e->world = (struct world){arena, circuit, {0}};
    e->count = plan->skeleton.count;
    e->x = symbolic_new(arena, circuit, plan_events(plan));
    e->fixed_rf = NEW(arena, lit, e->x->size * e->x->size);
    e->exact = e->whole_client = LIT_TRUE;
    e->folded = e->reads_junk = e->miscarried = LIT_FALSE;

    const struct layout *layout = &plan->scope->design->layout;
    struct blaster *start = blaster_new(&e->world, NULL);
    e->initial = NEW(arena, const lit *, layout->pieces.count);
    for (size_t i = 0; i < layout->pieces.count; i++)
        e->initial[i] = blast(start, layout->pieces.items[i].initial);

    choose_threads(e);
    for (int b = 0; b < e->count; b++)
        add_block(e, b);
    require_endings(e);
    int end = e->count ? e->blocks[e->count - 1].end : 0;
    relate_events(e, end);
    encode_interrupts(e, end);
    choose_locations(e);
    return e;
}

struct encoding *encode_skeleton(struct arena *arena, struct circuit *circuit,
                                 const struct plan *plan)
{
    struct encoding *e = encode_events(arena, circuit, plan);
    encode_communication(e);
    carry_locals(e);
    return e;
}
