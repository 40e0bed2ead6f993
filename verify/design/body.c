#include "verify/design/body.h"

#include <string.h>

#include "verify/circuit/word.h"

struct builder {
    struct arena *arena; /* the design's */
    struct body *body;
    struct run *run;
    struct pool *pool;
    struct world world; /* in which reads return anything that their pieces can hold */
    struct blaster *blaster;

    /* Conditions that may turn out to be constant. */
    VECTOR(const struct expr **) doubts;
    VECTOR(const struct expr *) cases; /* for each: that it is true, and that it is false */
};

static const struct expr *truth(struct builder *b, bool value)
{
    return expr_constant(b->pool, value);
}

static bool is_satisfiable(struct builder *b, const struct expr *condition)
{
    return *find_possible(b->blaster, &condition, 1);
}

/* Once doubts are settled, the condition is a constant if it has one value wherever `given` holds.
 */
static void doubt(struct builder *b, const struct expr **condition, const struct expr *given)
{
    if ((*condition)->kind == EXPR_CONSTANT)
        return;
    *PUSH(b->world.arena, b->doubts) = condition;
    *PUSH(b->world.arena, b->cases) = expr_and(b->pool, given, *condition);
    *PUSH(b->world.arena, b->cases) = expr_and(b->pool, given, expr_not(b->pool, *condition));
}

static void settle_doubts(struct builder *b)
{
    const bool *possible = find_possible(b->blaster, b->cases.items, b->cases.count);
    for (size_t i = 0; i < b->doubts.count; i++)
        if (!possible[2 * i] || !possible[2 * i + 1])
            *b->doubts.items[i] = truth(b, possible[2 * i]);
    b->doubts.count = b->cases.count = 0;
}

bool suits_ending(const struct body_request *request, const struct run_exit *exit)
{
    if (request->ending == ENDING_ANY || (request->cut && exit->kind == EXIT_OVERFLOW))
        return true;
    if (request->ending == ENDING_FAILED)
        return exit->kind != EXIT_RETURNED;
    if (request->halts)
        return exit->call == request->halts &&
               (exit->kind == EXIT_STUCK || exit->kind == EXIT_OVERFLOW);
    if (exit->kind == EXIT_FAULT)
        return exit->call > 0;
    return exit->kind == EXIT_RETURNED ||
           (exit->kind != EXIT_REFUSED && exit->call + 1 == request->itinerary.count);
}

static const struct expr *ending(struct builder *b)
{
    struct body *body = b->body;
    const struct expr *allowed = body->other_faults = truth(b, false);
    for (int kind = 0; kind < EXIT_COUNT; kind++)
        body->exits[kind] = truth(b, false);
    for (size_t i = 0; i < b->run->exits.count; i++) {
        const struct run_exit *exit = &b->run->exits.items[i];
        body->exits[exit->kind] = expr_or(b->pool, body->exits[exit->kind], exit->guard);
        if (exit->kind == EXIT_FAULT && !exit->left_open)
            body->other_faults = expr_or(b->pool, body->other_faults, exit->guard);
        if (suits_ending(&body->request, exit))
            allowed = expr_or(b->pool, allowed, exit->guard);
    }
    return allowed;
}

/* A call that fails can be deleted whole, unless this holds. */
static const struct expr *failure_matters(struct builder *b)
{
    const struct expr *matters = b->body->exits[EXIT_FAULT];
    for (size_t i = 0; i < b->run->events.count; i++) {
        const struct guarded_event *event = &b->run->events.items[i];
        if (b->body->request.unrolling.spare ? event->kind != EVENT_GAP
                                             : event->kind == EVENT_WRITE)
            matters = expr_or(b->pool, matters,
                              b->body->request.unrolling.spare ? event->guard : event->kept);
    }
    return matters;
}

/* For the events i <= j of one call, whether both can happen. Entry j * count + i. */
static const bool *find_company(struct builder *b)
{
    const struct guarded_event *events = b->run->events.items;
    size_t count = b->run->events.count;
    lit *both = NEW(b->world.arena, lit, count * count);
    bool *possible = NEW(b->world.arena, bool, count *count);
    for (size_t j = 0; j < count; j++)
        for (size_t i = 0; i < count; i++)
            both[j * count + i] =
                i > j || events[i].call != events[j].call
                    ? LIT_FALSE
                    : circuit_and(b->world.circuit, blast_condition(b->blaster, events[i].guard),
                                  blast_condition(b->blaster, events[j].guard));
    circuit_find_possible(b->world.circuit, both, (int)(count * count), possible);
    return possible;
}

static bool fits(const struct slot *slot, const struct guarded_event *event)
{
    return slot->kind == event->kind && slot->call == event->call && slot->piece == event->piece &&
           slot->membarrier == event->membarrier;
}

static void insert_slot(struct builder *b, int at, int event)
{
    struct body *body = b->body;
    const struct guarded_event *first = &b->run->events.items[event];
    struct slot *slot = PUSH(b->arena, body->slots);
    for (; slot > body->slots.items + at; slot--)
        *slot = slot[-1];
    *slot = (struct slot){first->kind,     first->call,  first->piece, first->membarrier,
                          truth(b, false), first->value, first->owner, .tags = {0}};
    for (int earlier = 0; earlier < event; earlier++)
        body->slot_of[earlier] += body->slot_of[earlier] >= at;
}

/* Each event takes the first slot that fits after all those that can come before it. */
static void lay_out(struct builder *b)
{
    struct body *body = b->body;
    const struct guarded_event *events = b->run->events.items;
    int count = (int)b->run->events.count;
    const bool *company = find_company(b);
    body->slot_of = NEW(b->arena, int, count);
    for (int event = 0; event < count; event++) {
        body->slot_of[event] = -1;
        if (!company[event * count + event])
            continue;
        int first = 0;
        for (int i = 0; i < event; i++)
            if (body->slot_of[i] >= first &&
                (events[i].call < events[event].call || events[event].kind == EVENT_GAP ||
                 company[event * count + i]))
                first = body->slot_of[i] + 1;
        int at = first;
        while (at < (int)body->slots.count && !fits(&body->slots.items[at], &events[event]))
            at++;
        if (at == (int)body->slots.count)
            insert_slot(b, at = first, event);
        body->slot_of[event] = at;
    }
}

/* The reads of a slot are given one value when the body is instantiated. */
static void fill_slot(struct builder *b, int index, const struct expr **transaction)
{
    struct pool *pool = b->pool;
    struct slot *slot = &b->body->slots.items[index];
    bitset common = ~(bitset)0;
    for (int tag = 0; tag < TAG_COUNT; tag++)
        slot->tags[tag] = truth(b, false);
    for (size_t i = 0; i < b->run->events.count; i++) {
        const struct guarded_event *event = &b->run->events.items[i];
        if (b->body->slot_of[i] != index)
            continue;
        slot->present = expr_or(pool, slot->present, event->guard);
        if (slot->value)
            slot->value = expr_if(pool, event->guard, event->value, slot->value);
        if (slot->owner)
            slot->owner = expr_if(pool, event->guard, event->owner, slot->owner);
        *transaction = *transaction ? expr_if(pool, event->guard, event->transaction, *transaction)
                                    : event->transaction;
        slot->heeded |= event->kind == EVENT_READ && !event->ignored;
        common &= event->tags;
        FOR_EACH_BIT (tag, event->tags)
            slot->tags[tag] = expr_or(pool, slot->tags[tag], event->guard);
    }
    FOR_EACH_BIT (tag, common)
        slot->tags[tag] = truth(b, true);
}

static void add_edge(struct builder *b, struct intern_table *numbers, struct guarded_edge edge)
{
    if (is_never(edge.when))
        return;
    const int key[] = {(int)edge.relation, edge.from, edge.to};
    bool added;
    int number = intern(b->world.arena, numbers, key, sizeof key, &added);
    if (added)
        *PUSH(b->arena, b->body->edges) = edge;
    const struct expr **when = &b->body->edges.items[number].when;
    *when = expr_or(b->pool, *when, edge.when);
}

static void join_slots(struct builder *b, const struct expr *const *transactions)
{
    struct pool *pool = b->pool;
    const struct body *body = b->body;
    const struct guarded_event *events = b->run->events.items;
    struct intern_table numbers = {0};
    for (size_t i = 0; i < b->run->edges.count; i++) {
        struct guarded_edge edge = b->run->edges.items[i];
        const struct expr *both = expr_and(pool, events[edge.from].guard, events[edge.to].guard);
        edge = (struct guarded_edge){edge.relation, body->slot_of[edge.from],
                                     body->slot_of[edge.to], expr_and(pool, both, edge.when)};
        if (edge.from >= 0 && edge.to >= 0)
            add_edge(b, &numbers, edge);
    }
    for (int i = 0; i < (int)body->slots.count; i++)
        for (int j = i; j < (int)body->slots.count; j++)
            add_edge(b, &numbers,
                     (struct guarded_edge){REL_STXN, i, j,
                                           expr_and(pool, expr_nonzero(pool, transactions[i]),
                                                    expr_apply(pool, OP_EQUAL, 8, transactions[i],
                                                               transactions[j]))});
}

/* A value is a constant if the one that it has in some solution is the only one. */
static void settle_value(struct builder *b, struct slot *slot)
{
    lit present = blast_condition(b->blaster, slot->present);
    if (!slot->value || slot->value->kind == EXPR_CONSTANT ||
        circuit_solve(b->world.circuit, &present, 1) != ANSWER_SAT)
        return;
    uint64_t value = word_value(b->world.circuit, blast(b->blaster, slot->value), WORD_BITS);
    const struct expr *differs =
        expr_not(b->pool, expr_with(b->pool, OP_EQUAL, slot->value, value));
    if (!is_satisfiable(b, expr_and(b->pool, slot->present, differs)))
        slot->value = expr_constant(b->pool, value);
}

static void find_constants(struct builder *b)
{
    struct body *body = b->body;
    struct slot *slots = body->slots.items;
    for (size_t i = 0; i < body->edges.count; i++) {
        struct guarded_edge *edge = &body->edges.items[i];
        doubt(b, &edge->when,
              expr_and(b->pool, slots[edge->from].present, slots[edge->to].present));
    }
    for (size_t i = 0; i < body->slots.count; i++) {
        settle_value(b, &slots[i]);
        doubt(b, &slots[i].present, truth(b, true));
    }
    const struct expr **facts[] = {&body->inexact, &body->folded, &body->retried,
                                   &body->other_faults};
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        doubt(b, facts[i], truth(b, true));
    for (int kind = 0; kind < EXIT_COUNT; kind++)
        doubt(b, &body->exits[kind], truth(b, true));
    settle_doubts(b);

    size_t left = 0;
    for (size_t i = 0; i < body->edges.count; i++)
        if (!is_never(body->edges.items[i].when))
            body->edges.items[left++] = body->edges.items[i];
    body->edges.count = left;
}

/* This spoils the circuit. */
static int count_fewest_events(struct builder *b)
{
    struct circuit *c = b->world.circuit;
    VECTOR(lit) optional = {0};
    int certain = 0;
    for (size_t i = 0; i < b->body->slots.count; i++) {
        const struct slot *slot = &b->body->slots.items[i];
        certain += slot->kind != EVENT_GAP && is_always(slot->present);
        if (slot->kind != EVENT_GAP && !is_always(slot->present))
            *PUSH(b->world.arena, optional) = blast_condition(b->blaster, slot->present);
    }
    int fewest = 0;
    while (optional.count && circuit_solve(c, NULL, 0) == ANSWER_SAT) {
        fewest = 0;
        for (size_t i = 0; i < optional.count; i++)
            fewest += circuit_value(c, optional.items[i]);
        circuit_at_most(c, optional.items, (int)optional.count, fewest - 1);
    }
    return certain + fewest;
}

static void build(struct builder *b)
{
    struct body *body = b->body;
    const struct expr *ends = ending(b);
    CLAUSE(b->world.circuit, blast_condition(b->blaster, b->run->possible));
    body->may_overflow = is_satisfiable(b, body->exits[EXIT_OVERFLOW]);
    body->may_harm = is_satisfiable(b, b->run->harmed);
    const struct expr *wanted = ends;
    if (body->request.ending == ENDING_FAILED)
        wanted = expr_and(b->pool, ends, failure_matters(b));
    body->feasible = is_satisfiable(b, wanted);
    if (!body->feasible)
        return;
    /* What does not matter here may at a finer precision, which this one has to cover. */
    if (body->request.unrolling.precision == PRECISION_EXACT)
        ends = wanted;
    CLAUSE(b->world.circuit, blast_condition(b->blaster, ends));
    body->possible = expr_and(b->pool, b->run->possible, ends);
    body->inexact = b->run->inexact;
    body->folded = b->run->folded;
    body->retried = b->run->retried;

    lay_out(b);
    const struct expr **transactions = NEW(b->world.arena, const struct expr *, body->slots.count);
    for (int i = 0; i < (int)body->slots.count; i++)
        fill_slot(b, i, &transactions[i]);
    join_slots(b, transactions);
    find_constants(b);
    body->fewest_events = count_fewest_events(b);
}

static const struct body *body_new(struct design *design, const struct body_request *request)
{
    struct arena scratch = {0};
    struct builder b = {design->arena, NEW(design->arena, struct body, 1),
                        run_calls(design->arena, design, &request->itinerary, request->unrolling),
                        .world = world_new(&scratch)};
    b.pool = &b.run->pool;
    b.blaster = blaster_for_any_thread(&b.world);
    b.body->request = *request;
    b.body->run = b.run;
    if (!b.run->too_large)
        build(&b);
    circuit_free(b.world.circuit);
    arena_free(&scratch);
    /* To a solver that has been stopped, nothing seems possible. */
    heed_stop();
    return b.body;
}

static bool are_alike(const struct body_request *a, const struct body_request *b)
{
    const struct itinerary *x = &a->itinerary, *y = &b->itinerary;
    bool alike = x->count == y->count && x->doomed == y->doomed && a->ending == b->ending &&
                 a->cut == b->cut && a->halts == b->halts &&
                 a->unrolling.precision == b->unrolling.precision &&
                 a->unrolling.retries == b->unrolling.retries &&
                 a->unrolling.spare == b->unrolling.spare &&
                 a->unrolling.strict == b->unrolling.strict;
    for (int i = 0; i < x->count && alike; i++)
        alike = x->calls[i].role == y->calls[i].role && x->calls[i].mutex == y->calls[i].mutex &&
                x->calls[i].elided == y->calls[i].elided && x->calls[i].again == y->calls[i].again;
    return alike;
}

struct order {
    struct design *design;
    struct body_request request;
    const struct body *body;
};

static void fill_order(void *context)
{
    struct order *o = context;
    struct design *design = o->design;
    for (size_t i = 0; i < design->bodies.count && !o->body; i++)
        if (are_alike(&design->bodies.items[i]->request, &o->request))
            o->body = design->bodies.items[i];
    if (!o->body) {
        o->body = body_new(design, &o->request);
        *PUSH(design->arena, design->bodies) = o->body;
    }
}

const struct body *design_body(struct design *design, const struct body_request *request)
{
    if (design->abandoned)
        abandon(design->abandoned);
    struct order o = {design, *request, NULL};
    o.request.unrolling.precision = design->finest_alike[request->unrolling.precision];
    struct error error;
    pthread_mutex_lock(&design->mutex);
    bool filled = attempt(fill_order, &o, &error);
    pthread_mutex_unlock(&design->mutex);
    if (!filled)
        fail_again(&error);
    return o.body;
}

struct blaster *body_instantiate(const struct body *body, struct world *world, const lit *thread)
{
    struct blaster *blaster = blaster_new(world, thread);
    const lit **values = NEW(world->arena, const lit *, body->slots.count);
    for (size_t i = 0; i < body->run->events.count; i++) {
        const struct guarded_event *read = &body->run->events.items[i];
        int slot = body->slot_of[i];
        if (read->kind != EVENT_READ || slot < 0)
            continue;
        const struct expr *value = body->slots.items[slot].value;
        if (!values[slot])
            values[slot] = blast(blaster, value->kind == EXPR_CONSTANT ? value : read->value);
        blast_bind(blaster, read->value, values[slot]);
    }
    CLAUSE(world->circuit, blast_condition(blaster, body->possible));
    return blaster;
}
