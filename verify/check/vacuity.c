#include "verify/check/vacuity.h"

#include "verify/check/witness.h"
#include "verify/design/survey.h"

static const char *kind_name(struct call kind)
{
    if (kind.role == ROLE_ENTER_SHARED)
        return kind.elided ? "an elided shared" : "a shared";
    return kind.elided ? "an elided" : "an ordinary";
}

/* A region that does not fault; an elided one must really run in a transaction. */
static void require_completion(const struct encoding *e, int b)
{
    int access = e->accesses[b];
    CLAUSE(e->x->circuit, e->blocks[b].exits[EXIT_RETURNED]);
    if (e->blocks[b].block->script.itinerary.calls[0].elided)
        CLAUSE(e->x->circuit, AT(e->x, e->x->relations[REL_STXN], access, access));
}

/* With two regions, the second reads what the first wrote, or overwrites what a reader read. */
static bool has_execution(const struct plan *plan)
{
    struct arena scratch = {0};
    struct circuit *circuit = world_new(&scratch).circuit;
    struct encoding *e = encode_skeleton(&scratch, circuit, plan);
    const struct symbolic *x = e->x;
    for (int b = 0; b < e->count; b++)
        require_completion(e, b);
    if (e->count == 2) {
        enum primitive edge = e->blocks[0].block->shared ? REL_FR : REL_RF;
        CLAUSE(circuit, AT(x, x->relations[edge], e->accesses[0], e->accesses[1]));
        CLAUSE(circuit, -same_thread(e, 0, 1));
    }
    CLAUSE(circuit, e->exact);
    CLAUSE(circuit, symbolic_consistent(x, plan->scope->model));
    limit_events(e, MAX_EVENTS);

    bool possible = circuit_solve(circuit, NULL, 0) == ANSWER_SAT;
    if (possible)
        recheck_execution(plan->scope, witness_extract(&scratch, e));
    circuit_free(circuit);
    arena_free(&scratch);
    heed_stop();
    return possible;
}

static bool can_complete(const struct scope *scope, const struct block *first,
                         const struct block *second)
{
    const struct block *blocks[] = {first, second};
    struct plan plan = {
        scope, {second ? 2 : 1, blocks}, .unrolling = {PRECISION_EXACT, 0, .spare = false}};
    for (; plan.unrolling.retries <= scope->retries; plan.unrolling.retries++) {
        enum obstacle obstacle = plan_obstacle(&plan);
        if (obstacle == OBSTACLE_TOO_LARGE)
            break;
        if (!obstacle && has_execution(&plan))
            return true;
    }
    return false;
}

static const char *find_lone_failure(struct arena *arena, const struct scope *scope,
                                     const struct block **regions)
{
    const struct design *design = scope->design;
    for (int a = 0; a < design->kind_count; a++) {
        regions[a] = region_block(arena, scope, design->kinds[a], 1);
        if (regions[a] && 2 * regions[a]->fewest_events > MAX_EVENTS)
            fail((struct position){design->request.name, 0, 0},
                 "two regions need more than the limit of %d events", MAX_EVENTS);
        bool uninitialised = !a && design->request.named_count && !design->request.init;
        if (!regions[a] || !can_complete(scope, regions[a], NULL))
            return arena_printf(arena, "%s region cannot complete, even alone%s",
                                kind_name(design->kinds[a]),
                                uninitialised ? "; if the lock is not free at 0, give --init" : "");
    }
    return NULL;
}

bool can_enter_again(struct arena *arena, const struct scope *scope)
{
    const struct call *kind = scope->design->kinds;
    struct script script = {overlapping(scope->design, (struct call[]){*kind, *kind}, 0),
                            {0, 1},
                            .ending = ENDING_COMPLETE};
    struct scope exact = *scope;
    exact.reductions = 0;
    const struct block *twice = block_new(arena, &exact, &script);
    return twice && can_complete(&exact, twice, NULL);
}

const char *find_vacuity(struct arena *arena, const struct scope *scope)
{
    const struct design *design = scope->design;
    struct scope exact = *scope;
    exact.reductions = 0;
    const struct block **regions = NEW(arena, const struct block *, design->kind_count);
    const char *reason = find_lone_failure(arena, &exact, regions);
    for (int a = 0; a < design->kind_count && !reason; a++)
        for (int b = 0; b < design->kind_count && !reason; b++)
            if (!(regions[a]->shared && regions[b]->shared) &&
                !can_complete(&exact, regions[a], regions[b]))
                reason = arena_printf(arena, "%s region cannot complete and %s %s one",
                                      kind_name(design->kinds[a]),
                                      regions[a]->shared ? "be followed by" : "pass its data to",
                                      kind_name(design->kinds[b]));

    for (int b = design->kind_count; b-- && !reason;) {
        int needed = scope->by_events ? regions[0]->fewest_events + regions[b]->fewest_events : 2;
        if (scope->bound < needed && (b || design->kind_count == 1))
            reason = arena_printf(
                arena, "the bound leaves no room for %s region beside %s one, which takes %d",
                kind_name(design->kinds[0]), kind_name(design->kinds[b]), needed);
    }
    return reason;
}
