#include "verify/repair/routes.h"

#include "verify/design/body.h"

static void add_solution(struct arena *arena, struct design *design, const struct body *body,
                         struct cues cues, struct route_list *list)
{
    struct replay replay = {arena, design, .execution = NEW(arena, struct execution, 1)};
    replay_begin(&replay, cues, &body->request.itinerary, 0);
    for (int call = 0; call < body->request.itinerary.count; call++) {
        const struct path *path = replay_call(&replay, call);
        if (path && !replay.mismatch)
            *PUSH(arena, list->paths) = path;
    }
}

/* Whether the instruction leads to another. A return to the client does not. */
static lit goes_on(const struct run *run, struct blaster *blaster, struct circuit *c, int from)
{
    lit any = LIT_FALSE;
    for (size_t i = 0; i < run->passages.count; i++)
        if (run->passages.items[i].from == from)
            any = circuit_or(c, any, blast_condition(blaster, run->passages.items[i].guard));
    return any;
}

static void add_routes(struct arena *arena, struct design *design, const struct body *body,
                       struct route_list *list)
{
    struct arena scratch = {0};
    struct world world = world_new(&scratch);
    struct circuit *c = world.circuit;
    struct blaster *blaster = body_instantiate(body, &world, NULL);
    CLAUSE(c, blast_condition(blaster, body->exits[EXIT_RETURNED]));
    CLAUSE(c, -blast_condition(blaster, body->inexact));

    const struct run *run = body->run;
    size_t count = 0;
    lit *goals = NEW(&scratch, lit, 1 + 2 * run->passages.count);
    goals[count++] = LIT_TRUE;
    for (const struct passage *p = run->passages.items;
         p < run->passages.items + run->passages.count; p++) {
        lit arrives = goals[count++] = blast_condition(blaster, p->guard);
        goals[count++] = circuit_and(c, arrives, -goes_on(run, blaster, c, p->to));
    }
    for (size_t i = 0; i < count; i++) {
        if (goals[i] == LIT_FALSE || circuit_solve(c, &goals[i], 1) != ANSWER_SAT)
            continue;
        for (size_t j = i + 1; j < count; j++)
            goals[j] = circuit_value(c, goals[j]) ? LIT_FALSE : goals[j];
        add_solution(arena, design, body, find_cues(arena, run, blaster, c), list);
    }
    circuit_free(c);
    arena_free(&scratch);
    heed_stop();
}

struct route_list find_routes(struct arena *arena, struct design *design)
{
    struct route_list list = {0};
    for (const struct call *kind = design->kinds; kind < design->kinds + design->kind_count;
         kind++) {
        size_t before = list.paths.count;
        for (int retries = 0; retries <= 1 && list.paths.count == before; retries++) {
            const struct body *body = design_body(
                design,
                &(struct body_request){{{*kind, leaving(*kind)}, 2, false},
                                       .unrolling = {PRECISION_EXACT, retries, .spare = false}});
            if (body->feasible)
                add_routes(arena, design, body, &list);
        }
    }
    return list;
}
