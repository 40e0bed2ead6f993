#include "tests/verify/check/listing.h"

#include "tests/verify/testing.h"
#include "verify/circuit/word.h"

enum { MOST_RUNS = 256 };

struct lister {
    struct arena *arena;
    const struct body *body;
    struct circuit *circuit;
    struct blaster *blaster;
    VECTOR(lit) differences; /* from the solution in hand */
};

static bool holds(struct lister *l, const struct expr *condition)
{
    lit literal = blast_condition(l->blaster, condition);
    bool value = circuit_value(l->circuit, literal);
    *PUSH(l->arena, l->differences) = value ? -literal : literal;
    return value;
}

static uint64_t value_of(struct lister *l, const struct expr *expr)
{
    const lit *bits = blast(l->blaster, expr);
    for (int i = 0; i < WORD_BITS; i++)
        *PUSH(l->arena, l->differences) = circuit_value(l->circuit, bits[i]) ? -bits[i] : bits[i];
    return word_value(l->circuit, bits, WORD_BITS);
}

static const struct step *step_of(const struct listed_run *run, int event)
{
    for (int call = 0; call < MAX_CALLS && run->paths[call]; call++)
        for (size_t i = 0; i < run->paths[call]->steps.count; i++)
            if (run->paths[call]->steps.items[i].event == event)
                return &run->paths[call]->steps.items[i];
    return NULL;
}

static void compare(struct lister *l, const struct listed_run *run)
{
    const struct body *body = l->body;
    struct execution x = {0};
    int *event_of = NEW(l->arena, int, body->slots.count);
    for (size_t i = 0; i < body->slots.count; i++) {
        const struct slot *slot = &body->slots.items[i];
        event_of[i] = slot->kind != EVENT_GAP && holds(l, slot->present) ? x.size++ : -1;
        if (event_of[i] < 0)
            continue;
        assert_true(event_of[i] < run->x.size);
        for (int tag = 0; tag < TAG_COUNT; tag++)
            assert_int_equal(holds(l, slot->tags[tag]), HAS(run->x.events[event_of[i]].tags, tag));
        if (slot->value)
            assert_int_equal(value_of(l, slot->value), step_of(run, event_of[i])->value);
    }
    assert_int_equal(x.size, run->x.size);
    for (size_t i = 0; i < body->edges.count; i++) {
        const struct guarded_edge *edge = &body->edges.items[i];
        int from = event_of[edge->from], to = event_of[edge->to];
        if (from < 0 || to < 0 || !holds(l, edge->when))
            continue;
        x.relations[edge->relation].row[from] |= BIT(to);
        x.relations[edge->relation].row[to] |= edge->relation == REL_STXN ? BIT(from) : 0;
    }
    assert_memory_equal(x.relations, run->x.relations, sizeof x.relations);
}

static const struct listed_run *replay_solution(struct lister *l, struct design *design)
{
    const struct run *symbolic = l->body->run;
    struct listed_run *run = NEW(l->arena, struct listed_run, 1);
    struct replay replay = {l->arena, design, .execution = &run->x};
    replay_begin(&replay, find_cues(l->arena, symbolic, l->blaster, l->circuit),
                 &l->body->request.itinerary, 0);
    for (int call = 0; call < l->body->request.itinerary.count; call++) {
        run->paths[call] = replay_call(&replay, call);
        run->ctrl[call] = replay.tracker.ctrl;
    }
    assert_null(replay.mismatch);
    compare(l, run);
    for (size_t i = 0; i < symbolic->records.count; i++)
        holds(l, symbolic->records.items[i].guard);
    for (int kind = 0; kind < EXIT_COUNT; kind++)
        holds(l, l->body->exits[kind]);
    return run;
}

struct listing list_runs(struct arena *arena, struct design *design, struct body_request request)
{
    struct listing listing = {0};
    struct lister l = {arena, .body = design_body(design, &request)};
    if (!l.body->feasible)
        return listing;
    struct world world = {arena, circuit_new(), {0}};
    l.circuit = world.circuit;
    l.blaster = body_instantiate(l.body, &world, NULL);
    CLAUSE(l.circuit, -blast_condition(l.blaster, l.body->inexact));
    while (circuit_solve(l.circuit, NULL, 0) == ANSWER_SAT) {
        assert_true(listing.runs.count < MOST_RUNS);
        l.differences.count = 0;
        const struct listed_run *run = replay_solution(&l, design);
        *PUSH(arena, listing.runs) = run;
        circuit_clause(l.circuit, l.differences.items, (int)l.differences.count);
    }
    circuit_free(l.circuit);
    return listing;
}
