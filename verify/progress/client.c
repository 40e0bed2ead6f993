/*
 * As for safety, a skeleton is tried with as much deleted, and as few retries, as will settle it.
 * It is settled if it can neither hang nor fault, and no loop can need more retries. Here any such
 * loop counts, since the hang may come after it.
 */
#include "verify/progress/client.h"

#include <limits.h>

#include "verify/check/deleted.h"
#include "verify/circuit/word.h"
#include "verify/progress/hang.h"
#include "verify/progress/recheck.h"
#include "verify/progress/wakes.h"
#include "verify/search/search.h"

/* Solutions that may be put aside because they do not stand when their code is run. */
enum { MOST_REJECTED = 8 };

enum need { NEEDS_NOTHING, NEEDS_RETRIES, NEEDS_PRECISION, NEEDS_ROOM };

struct hunt {
    struct arena *arena;
    const struct query *query;
    struct plan plan;
    struct query_finding finding;
};

/*
 * Effort is counted in work and not in time, so that a verdict does not depend on the machine. A
 * circuit costs the cube of its events, and the solver asks whether to stop at fixed points.
 */
enum { EFFORT_OF_POLL = 20 };
static _Thread_local long effort_left;

static bool should_stop(void)
{
    effort_left -= EFFORT_OF_POLL;
    return effort_left < 0 || search_should_stop();
}

static bool can_afford(const struct plan *plan)
{
    long events = plan_events(plan);
    effort_left -= events * events * events;
    return !should_stop();
}

static enum need settle(struct hunt *h, enum finding_kind kind)
{
    h->finding.kind = kind;
    return NEEDS_NOTHING;
}

static enum need give_up(struct hunt *h)
{
    if (!h->finding.cause)
        h->finding.cause = "to search further, give --property progress";
    return settle(h, effort_left < 0 ? FINDING_OPEN : FINDING_STOPPED);
}

static struct encoding *encode(struct arena *scratch, const struct plan *plan)
{
    struct circuit *circuit = circuit_new();
    circuit_stop_when(circuit, should_stop);
    return encode_skeleton(scratch, circuit, plan);
}

static enum answer solve_under(const struct encoding *e, const struct model *model)
{
    CLAUSE(e->x->circuit, symbolic_consistent(e->x, model));
    return circuit_solve(e->x->circuit, NULL, 0);
}

/* Coherence and atomicity are far cheaper than the model that implies them, and often enough. */
static enum answer solve_by_stages(const struct encoding *e, bool wholly)
{
    const struct scope *scope = e->plan.scope;
    enum answer answer = scope->coherence ? solve_under(e, scope->coherence) : ANSWER_SAT;
    return answer == ANSWER_SAT && (wholly || !scope->coherence) ? solve_under(e, scope->model)
                                                                 : answer;
}

static lit any_exit(const struct encoding *e, enum exit_kind kind)
{
    lit any = LIT_FALSE;
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++)
        any = circuit_or(e->x->circuit, any, circuit_and(e->x->circuit, b->whole, b->exits[kind]));
    return any;
}

/* Rules out that the calls wait for ever just where they do in the last solution. */
static void reject_stalls(const struct encoding *e)
{
    lit others[MAX_BOUND];
    int count = 0;
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++) {
        const struct run *run = b->body->run;
        for (size_t i = 0; i < run->exits.count; i++) {
            lit taken = blast_condition(b->blaster, run->exits.items[i].guard);
            if (run->exits.items[i].waits && circuit_value(e->x->circuit, taken))
                others[count++] = -taken;
        }
    }
    circuit_clause(e->x->circuit, others, count);
}

static bool stands(struct hunt *h, const struct encoding *e)
{
    struct design *design = h->plan.scope->design;
    struct witness *w = witness_extract(h->arena, e);
    uint64_t *initial = NEW(h->arena, uint64_t, design->layout.pieces.count);
    for (size_t i = 0; i < design->layout.pieces.count; i++)
        initial[i] = word_value(e->x->circuit, e->initial[i], WORD_BITS);
    pthread_mutex_lock(&design->mutex);
    const struct stall *doubted = recheck_hang(h->arena, h->plan.scope, w, initial);
    if (doubted)
        h->finding.cause = arena_printf(
            h->arena,
            "the loop at %s can be shown neither to end nor to go on for ever: that may be up to a "
            "count, a clock or the cause of an abort",
            place_name(h->arena, image_instruction(design->image, doubted->instruction)->position));
    pthread_mutex_unlock(&design->mutex);
    h->finding.witness = doubted ? NULL : w;
    return !doubted;
}

/* There is a solution, but it may owe something to what was deleted. */
static enum need make_real(struct hunt *h, const struct encoding *e, lit hangs)
{
    struct circuit *c = e->x->circuit;
    const struct run_exit *fault = exit_taken(e, EXIT_FAULT);
    const struct doubt *doubt = doubt_taken(e);
    if (doubt)
        h->finding.cause = arena_printf(h->arena, "at %s, %s",
                                        place_name(h->arena, doubt->position), doubt->cause);
    else if (fault)
        h->finding.cause = arena_printf(h->arena, "at %s, %s",
                                        place_name(h->arena, fault->position), fault->cause);
    limit_events(e, MAX_EVENTS);
    bool faults = fault && circuit_solve(c, (lit[]){e->exact, -hangs}, 2) == ANSWER_SAT;
    CLAUSE(c, hangs);
    for (int rejected = 0; rejected < MOST_REJECTED; rejected++) {
        enum answer answer = circuit_solve(c, &e->exact, 1);
        if (answer == ANSWER_UNKNOWN)
            return give_up(h);
        if (answer == ANSWER_UNSAT)
            break;
        long effort = effort_left;
        effort_left = LONG_MAX;
        simplify_solution(e, LIT_TRUE);
        effort_left = effort;
        if (search_should_stop())
            return give_up(h);
        if (!folds_are_real(e))
            continue;
        if (stands(h, e))
            return settle(h, FINDING_WITNESS);
        reject_stalls(e);
    }
    return faults ? settle(h, FINDING_OPEN) : NEEDS_PRECISION;
}

static enum need seek_hang(struct hunt *h, struct arena *scratch)
{
    enum obstacle obstacle = plan_obstacle(&h->plan);
    if (obstacle)
        return obstacle == OBSTACLE_TOO_LARGE ? NEEDS_ROOM : NEEDS_RETRIES;
    if (!can_afford(&h->plan))
        return give_up(h);
    struct encoding *e = encode(scratch, &h->plan);
    struct circuit *c = e->x->circuit;
    lit hangs = encode_hang(e);
    CLAUSE(c, hangs, any_exit(e, EXIT_FAULT));
    enum answer answer = solve_by_stages(e, true);
    if (answer == ANSWER_UNSAT)
        query_export(h->plan.scope, h->query, c, "");
    enum need need = answer == ANSWER_SAT     ? make_real(h, e, hangs)
                     : answer == ANSWER_UNSAT ? NEEDS_RETRIES
                                              : give_up(h);
    circuit_free(c);
    return need;
}

static enum need seek_overflow(struct hunt *h, struct arena *scratch)
{
    struct plan plan = h->plan;
    plan.cut = true;
    enum obstacle obstacle = any_retries(&h->plan) ? plan_obstacle(&plan) : OBSTACLE_INFEASIBLE;
    if (obstacle)
        return obstacle == OBSTACLE_TOO_LARGE ? NEEDS_ROOM : settle(h, FINDING_NONE);
    if (!can_afford(&plan))
        return give_up(h);
    struct encoding *e = encode(scratch, &plan);
    struct circuit *c = e->x->circuit;
    encode_deleted(e);
    CLAUSE(c, any_exit(e, EXIT_OVERFLOW));
    /* A retry for each other block is usual, and to try one too many costs only time. */
    int retries = plan.unrolling.retries;
    enum answer answer =
        solve_by_stages(e, retries >= e->count - 1 || retries == plan.scope->retries);
    if (answer == ANSWER_UNSAT)
        query_export(h->plan.scope, h->query, c, "-retries");
    if (answer == ANSWER_SAT)
        h->finding.position = exit_taken(e, EXIT_OVERFLOW)->position;
    circuit_free(c);
    return answer == ANSWER_SAT     ? NEEDS_RETRIES
           : answer == ANSWER_UNSAT ? settle(h, FINDING_NONE)
                                    : give_up(h);
}

/* As for safety, a large client is worth searching only once its retries are known to be enough. */
static enum need seek_both(struct hunt *h, struct arena *scratch)
{
    if (h->plan.skeleton.count <= 2 || h->plan.unrolling.precision == PRECISION_EXACT ||
        h->plan.unrolling.retries == h->plan.scope->retries) {
        enum need need = seek_hang(h, scratch);
        return need == NEEDS_RETRIES ? seek_overflow(h, scratch) : need;
    }
    enum need need = seek_overflow(h, scratch);
    if (need != NEEDS_NOTHING || h->finding.kind != FINDING_NONE)
        return need;
    need = seek_hang(h, scratch);
    return need == NEEDS_RETRIES ? NEEDS_NOTHING : need;
}

static enum need try_plan(struct hunt *h)
{
    struct arena scratch = {0};
    enum need need = seek_both(h, &scratch);
    arena_free(&scratch);
    return need;
}

static const char *open_cause(const struct hunt *h, enum need need)
{
    if (need == NEEDS_RETRIES)
        return arena_printf(h->arena, "the loop at %s can change the lock in more than %d turns",
                            place_name(h->arena, h->finding.position), h->plan.scope->retries);
    if (need == NEEDS_ROOM)
        return arena_printf(h->arena, "a client has more than the limit of %d events",
                            MAX_SYMBOLIC);
    return "a hang can be neither found nor ruled out";
}

struct query_finding query_hang(struct arena *arena, const struct scope *scope,
                                const struct query *query, long effort)
{
    struct hunt h = {arena, query, .plan = {scope, query->skeleton, .unrolling = scope->first}};
    struct unrolling *unrolling = &h.plan.unrolling;
    if (query->refuting)
        unrolling->precision = PRECISION_EXACT;
    effort_left = effort ? effort : LONG_MAX;
    const char *cause = NULL;
    for (enum need need; (need = try_plan(&h)) != NEEDS_NOTHING;) {
        bool exact = unrolling->precision == PRECISION_EXACT;
        bool deeper = need == NEEDS_RETRIES || (exact && need == NEEDS_PRECISION);
        if (deeper && unrolling->retries < scope->retries) {
            unrolling->retries++;
            continue;
        }
        /* With nothing deleted, any loop that spins on an atomic runs out of retries. */
        cause = exact && cause ? cause : open_cause(&h, need);
        if (exact) {
            h.finding.kind = FINDING_OPEN;
            h.finding.cause = h.finding.cause ? h.finding.cause : cause;
            break;
        }
        unrolling->precision = scope->design->finest_alike[unrolling->precision + 1];
        unrolling->retries = 0;
    }
    return h.finding;
}

static lit some_thread_waits(const struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    lit waits = LIT_FALSE;
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++) {
        const struct run *run = b->body->run;
        for (size_t i = 0; i < run->events.count; i++) {
            const struct guarded_event *event = &run->events.items[i];
            if (event->kind == EVENT_READ)
                waits = circuit_or(c, waits,
                                   blast_condition(b->blaster, event->piece == QUEUE_PIECE
                                                                   ? event->guard
                                                                   : event->repeats));
        }
    }
    return waits;
}

bool can_wait(const struct scope *scope, struct skeleton skeleton)
{
    bool waits = false;
    effort_left = LONG_MAX;
    static const struct unrolling smallest_first[] = {{PRECISION_COARSE, 0, .spare = false},
                                                      {PRECISION_FINE, 0, .spare = true},
                                                      {PRECISION_EXACT, 1, .spare = false},
                                                      {PRECISION_EXACT, 1, .spare = true}};
    for (size_t i = 0; i < COUNT_OF(smallest_first) && !waits && !search_should_stop(); i++) {
        struct plan plan = {scope, skeleton, .unrolling = smallest_first[i]};
        plan.unrolling.precision = scope->design->finest_alike[plan.unrolling.precision];
        if (plan_obstacle(&plan))
            continue;
        struct arena scratch = {0};
        struct encoding *e = encode(&scratch, &plan);
        struct circuit *c = e->x->circuit;
        for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++)
            CLAUSE(c, b->exits[EXIT_RETURNED], b->exits[EXIT_REFUSED]);
        encode_wakes(e);
        CLAUSE(c, symbolic_consistent(e->x, scope->model));
        CLAUSE(c, some_thread_waits(e));
        limit_events(e, MAX_EVENTS);
        waits = circuit_solve(c, &e->exact, 1) == ANSWER_SAT;
        if (waits)
            recheck_wakes(scope, witness_extract(&scratch, e));
        circuit_free(c);
        arena_free(&scratch);
    }
    return waits;
}
