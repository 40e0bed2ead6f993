/*
 * A skeleton is tried with as much deleted, and as few retries, as will settle it. Each try asks
 * for a counterexample, and failing that for a call that needs more retries.
 *
 * Each precision covers every real execution, with some events deleted, so no solution at any of
 * them settles the skeleton. A solution that owes something to a deletion moves it on to the next.
 *
 *   coarse  also deletes accesses to pieces that look like statistics or settings, whose reads then
 *           return anything that the piece can hold, and loose writes: a constant that a failed
 *           attempt swaps in, as 2 is in a futex lock; and turns that add to a piece and take
 *           the same away
 *   fine    also deletes idle writes, which store what their atomic read with no store of their
 *           own thread in between, and the handshakes between two callers of membarrier
 *   exact   deletes only turns of a loop, and calls that fail, that make no write that is kept
 */
#include "verify/check/query.h"

#include <assert.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/check/encode.h"
#include "verify/circuit/word.h"
#include "verify/search/search.h"

/* Below this many blocks, finding constants costs more than they save. */
enum { FEWEST_BLOCKS_FOR_CONSTANTS = 3 };

/* The most blocks with calls in a client that is cheap to search with any number of retries. */
enum { SMALL_CLIENT = 2 };

/* Solutions that may be put aside, for counts that their loops do not give. */
enum { MAX_FOLD_TRIES = 8 };

/* How one try ends. */
enum progress { SETTLED, NEEDS_RETRIES, NEEDS_PRECISION, NEEDS_ROOM };

struct attempt {
    struct arena *arena;
    const struct query *query;
    struct plan plan;
    const struct block *kept[MAX_BOUND]; /* the plan's */
    struct query_finding finding;
    const struct doubt *doubt; /* that the last solution rested on, or NULL */
};

bool can_lose_update(const struct skeleton *skeleton)
{
    if (skeleton->count != 2)
        return false;
    const struct block *a = skeleton->blocks[0], *b = skeleton->blocks[1];
    return has_region(a) && has_region(b) && !a->shared && !b->shared &&
           a->accesses * b->accesses == 2;
}

/*
 * One region reads a location and writes it back, and the other's write falls in between. Returns
 * a literal that makes the write depend on the read, as in x = x + 2.
 */
static lit require_lost_update(struct encoding *e)
{
    struct symbolic *x = e->x;
    int updater = e->blocks[1].block->accesses == 2, read = -1, write = -1, lost = -1;
    FOR_EACH_ACCESS (i, e)
        *(e->events[i].block != updater ? &lost : read < 0 ? &read : &write) = i;
    CLAUSE(x->circuit, AT(x, x->relations[REL_FR], read, lost));
    CLAUSE(x->circuit, AT(x, x->relations[REL_CO], lost, write));
    return AT(x, x->relations[REL_DATA], read, write) = circuit_input(x->circuit);
}

const char *query_stem(struct arena *arena, const char *directory, const struct scope *scope,
                       int size, size_t job)
{
    const char *path = scope->design->request.name, *slash = strrchr(path, '/');
    int variant = scope->design->circumstances.number;
    bool full = scope->property != PROPERTY_PROGRESS && !HAS(scope->reductions, REDUCE_CYCLES);
    return arena_printf(arena, "%s/%s%s-%s-%s%d-%zu", directory, slash ? slash + 1 : path,
                        variant ? arena_printf(arena, "-%d", variant) : "",
                        property_names[scope->property], full ? "full-" : "", size, job);
}

void query_export(const struct scope *scope, const struct query *query, struct circuit *circuit,
                  const char *suffix)
{
    if (!query->dimacs)
        return;
    struct arena scratch = {0};
    struct output output;
    output_open(&output);
    fprintf(output.stream, "c elide-verify check, property %s: unsatisfiable if it holds\n",
            property_names[scope->property]);
    circuit_write_dimacs(circuit, NULL, 0, output.stream);
    output_close(&output, arena_printf(&scratch, "%s%s.cnf", query->dimacs, suffix));
    arena_free(&scratch);
}

static struct encoding *encode(const struct attempt *a, struct arena *scratch,
                               const struct plan *plan, lit *preferred)
{
    struct circuit *circuit = circuit_new();
    circuit_stop_when(circuit, search_should_stop);
    struct encoding *e = encode_skeleton(scratch, circuit, plan);
    *preferred = a->query->lost_update ? require_lost_update(e) : LIT_TRUE;
    int room = a->query->size;
    for (int b = 0; b < e->count; b++)
        room -= e->blocks[b].block->most_events == 0;
    if (plan->scope->by_events)
        limit_events(e, room);
    CLAUSE(circuit, symbolic_consistent(e->x, plan->scope->model));
    CLAUSE(circuit, encode_violation(e));
    return e;
}

static enum progress settle(struct attempt *a, enum finding_kind kind)
{
    a->finding.kind = kind;
    return SETTLED;
}

const struct run_exit *exit_taken(const struct encoding *e, enum exit_kind kind)
{
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++) {
        for (size_t i = 0; i < b->body->run->exits.count; i++) {
            const struct run_exit *exit = &b->body->run->exits.items[i];
            if (exit->kind == kind && circuit_value(e->x->circuit, b->whole) &&
                circuit_value(e->x->circuit, blast_condition(b->blaster, exit->guard)))
                return exit;
        }
    }
    return NULL;
}

static enum progress blame_junk(struct attempt *a, const struct witness *w)
{
    struct design *design = w->design;
    recheck_execution(a->plan.scope, w);
    pthread_mutex_lock(&design->mutex);
    FOR_EACH_BIT (read, execution_tagged(&w->concrete, TAG_R)) {
        const struct step *step = w->origins[read].step;
        int piece = step ? layout_piece(&design->layout, step->address & ~THREAD_MASK, 1) : -1;
        if (piece < 0 || !design->layout.pieces.items[piece].junk ||
            execution_source(&w->concrete, read) >= 0)
            continue;
        const struct instruction *at = image_instruction(design->image, step->instruction);
        a->finding = (struct query_finding){
            FINDING_FAULT, NULL, at->position,
            arena_printf(a->arena, "'%s' can read %s before anything has written it", at->text,
                         layout_name(&design->layout, a->arena, step->address & ~THREAD_MASK))};
    }
    pthread_mutex_unlock(&design->mutex);
    assert(a->finding.kind == FINDING_FAULT); /* or the solution would be lost */
    return SETTLED;
}

static void bind_givens(const struct encoding *e, struct blaster *blaster, const struct turn *turn)
{
    for (size_t g = 0; g < turn->givens.count; g++) {
        const struct given *given = &turn->givens.items[g];
        if (given->value)
            continue;
        lit *unwritten = NEW(e->world.arena, lit, WORD_BITS);
        word_constant(unwritten, 1, WORD_BITS);
        for (int i = 0; i < e->x->size; i++)
            if (e->events[i].piece == given->piece)
                *unwritten = circuit_and(e->x->circuit, *unwritten, -e->x->tags[TAG_W][i]);
        blast_bind(blaster, given->choice, unwritten);
    }
}

bool folds_are_real(const struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++) {
        const struct run *run = b->body->run;
        for (const struct fold *f = run->folds.items; f && f < run->folds.items + run->folds.count;
             f++) {
            bind_givens(e, b->blaster, &f->turn);
            lit taken = blast_condition(b->blaster, f->guard);
            lit real = circuit_value(c, taken) ? check_counts(&run->pool, &f->turn, b->blaster, c)
                                               : LIT_TRUE;
            if (real != LIT_TRUE) {
                CLAUSE(c, -taken, real);
                return false;
            }
        }
    }
    return true;
}

const struct doubt *doubt_taken(const struct encoding *e)
{
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++) {
        const struct run *run = b->body->run;
        for (size_t i = 0; i < run->doubts.count; i++)
            if (circuit_value(e->x->circuit,
                              blast_condition(b->blaster, run->doubts.items[i].guard)))
                return &run->doubts.items[i];
    }
    if (!circuit_value(e->x->circuit, e->miscarried))
        return NULL;
    return &e->blocks->body->run->history;
}

static enum progress conclude(struct attempt *a, struct encoding *e, lit preferred)
{
    simplify_solution(e, preferred);
    for (int tries = 1; !folds_are_real(e); tries++) {
        enum answer answer = circuit_solve(e->x->circuit, (lit[]){e->exact, e->whole_client}, 2);
        if (answer == ANSWER_UNSAT || tries == MAX_FOLD_TRIES)
            return NEEDS_PRECISION;
        if (answer != ANSWER_SAT)
            return settle(a, FINDING_STOPPED);
        simplify_solution(e, preferred);
    }
    const struct run_exit *fault = exit_taken(e, EXIT_FAULT);
    if (fault) {
        a->finding = (struct query_finding){fault->left_open ? FINDING_LEFT_OPEN : FINDING_FAULT,
                                            NULL, fault->position, fault->cause};
        return SETTLED;
    }
    assert(circuit_value(e->x->circuit, e->exact) && circuit_value(e->x->circuit, e->whole_client));
    struct witness *w = a->finding.witness = witness_extract(a->arena, e);
    if (circuit_value(e->x->circuit, e->reads_junk))
        return blame_junk(a, w);
    recheck_violation(a->plan.scope, w);
    w->lost_update = a->query->lost_update && w->cycle_length;
    return settle(a, FINDING_WITNESS);
}

/* There is a solution, but it may owe something to what was deleted. */
static enum progress make_real(struct attempt *a, struct encoding *e, lit preferred)
{
    struct circuit *c = e->x->circuit;
    a->doubt = doubt_taken(e);
    limit_events(e, MAX_EVENTS);
    enum answer answer = circuit_solve(c, &e->exact, 1);
    if (answer == ANSWER_UNSAT)
        return NEEDS_PRECISION;
    answer =
        answer == ANSWER_SAT ? circuit_solve(c, (lit[]){e->exact, e->whole_client}, 2) : answer;
    if (answer != ANSWER_SAT)
        return settle(a, answer == ANSWER_UNSAT ? FINDING_OUTLINE : FINDING_STOPPED);
    return conclude(a, e, preferred);
}

/* Where most events are optional, little is forced, and finding that out is as hard as the query.
 */
static bool wants_constants(const struct plan *plan)
{
    int certain = 0, optional = 0;
    for (int b = 0; b < plan->skeleton.count; b++) {
        const struct body *body = plan_body(plan, b);
        for (size_t i = 0; i < body->slots.count; i++)
            if (body->slots.items[i].kind != EVENT_GAP)
                ++*(is_always(body->slots.items[i].present) ? &certain : &optional);
    }
    return HAS(plan->scope->reductions, REDUCE_CONSTANTS) && 2 * optional <= certain &&
           plan->skeleton.count >= FEWEST_BLOCKS_FOR_CONSTANTS;
}

static enum progress seek_counterexample(struct attempt *a, struct arena *scratch)
{
    struct plan plan = a->plan;
    enum obstacle obstacle = plan_obstacle(&plan);
    /* No solution here settles nothing yet: it is for seek_overflow to rule out more retries. */
    if (obstacle)
        return obstacle == OBSTACLE_TOO_LARGE ? NEEDS_ROOM : NEEDS_RETRIES;
    if (wants_constants(&plan) && !(plan.known = find_known(scratch, &plan)))
        return NEEDS_RETRIES;

    lit preferred;
    struct encoding *e = encode(a, scratch, &plan, &preferred);
    query_export(a->plan.scope, a->query, e->x->circuit, "");
    enum answer answer = circuit_solve(e->x->circuit, NULL, 0);
    enum progress progress = answer == ANSWER_SAT     ? make_real(a, e, preferred)
                             : answer == ANSWER_UNSAT ? NEEDS_RETRIES
                                                      : settle(a, FINDING_STOPPED);
    circuit_free(e->x->circuit);
    return progress;
}

bool any_retries(const struct plan *plan)
{
    for (int b = 0; b < plan->skeleton.count; b++)
        if (block_retries(plan->scope, plan->skeleton.blocks[b], plan->unrolling))
            return true;
    return false;
}

/*
 * A turn with a kept write is a retry. This asks whether a loop can complete one too many, while
 * each thread's calls stop anywhere and the client's accesses still form a cycle, or a block can
 * fault.
 *
 * If not, no counterexample of this client has more retries. Take one that has, cut each thread at
 * its first overflow, and then before each read whose source is gone. What is left satisfies this
 * query, unless every overflow was cut away. That needs a cycle in po | rf through the lock's own
 * accesses, and where the model may allow one, the verdict says so.
 */
static enum progress seek_overflow(struct attempt *a, struct arena *scratch)
{
    struct plan plan = a->plan;
    plan.cut = true;
    enum obstacle obstacle = any_retries(&a->plan) ? plan_obstacle(&plan) : OBSTACLE_INFEASIBLE;
    if (obstacle)
        return obstacle == OBSTACLE_TOO_LARGE ? NEEDS_ROOM : settle(a, FINDING_NONE);

    lit preferred, overflows[MAX_BOUND];
    struct encoding *e = encode(a, scratch, &plan, &preferred);
    struct circuit *c = e->x->circuit;
    for (int b = 0; b < e->count; b++)
        overflows[b] = circuit_and(c, e->blocks[b].whole, e->blocks[b].exits[EXIT_OVERFLOW]);
    circuit_clause(c, overflows, e->count);
    enum answer answer = circuit_solve(c, NULL, 0);
    if (answer == ANSWER_UNSAT)
        query_export(a->plan.scope, a->query, c, "-retries");
    if (answer == ANSWER_SAT)
        a->finding.position = exit_taken(e, EXIT_OVERFLOW)->position;
    circuit_free(c);
    return answer == ANSWER_SAT
               ? NEEDS_RETRIES
               : settle(a, answer == ANSWER_UNSAT ? FINDING_NONE : FINDING_STOPPED);
}

const char *assumed_of_retries(struct arena *arena, const struct scope *scope,
                               const struct block *const *blocks, size_t count)
{
    bool retries = false;
    for (size_t i = 0; i < count; i++)
        retries |= block_retries(scope, blocks[i], scope->first);
    if (!retries ||
        model_implies(scope->model, model_of_text(arena, "acyclic po & (R * W) | rfe\n")))
        return NULL;
    return "no retry of a loop is caused by a write that waits for that retry";
}

static int count_callers(const struct skeleton *skeleton)
{
    int callers = 0;
    for (int b = 0; b < skeleton->count; b++)
        callers += skeleton->blocks[b]->script.itinerary.count > 0;
    return callers;
}

/* A large client is worth searching only once its retries are known to be enough. */
static enum progress seek_both(struct attempt *a, struct arena *scratch)
{
    if (count_callers(&a->plan.skeleton) <= SMALL_CLIENT ||
        a->plan.unrolling.retries == a->plan.scope->retries) {
        enum progress progress = seek_counterexample(a, scratch);
        return progress == NEEDS_RETRIES ? seek_overflow(a, scratch) : progress;
    }
    enum progress progress = seek_overflow(a, scratch);
    if (progress != SETTLED || a->finding.kind != FINDING_NONE)
        return progress;
    progress = seek_counterexample(a, scratch);
    return progress == NEEDS_RETRIES ? SETTLED : progress;
}

static enum progress try_plan(struct attempt *a)
{
    struct arena scratch = {0};
    /* A failed call that cannot fault or make a write that is kept is deleted whole. */
    struct skeleton *kept = &a->plan.skeleton;
    *kept = (struct skeleton){0, a->kept};
    for (int b = 0; b < a->query->skeleton.count; b++) {
        const struct block *block = a->query->skeleton.blocks[b];
        const struct body *body = block_body(a->plan.scope, block, a->plan.unrolling, false);
        if (block->script.ending != ENDING_FAILED || body->feasible || body->run->too_large)
            kept->blocks[kept->count++] = block;
    }
    enum progress progress = seek_both(a, &scratch);
    arena_free(&scratch);
    return progress;
}

static const char *open_cause(struct attempt *a, enum progress progress)
{
    int retries = a->plan.scope->retries;
    if (progress == NEEDS_ROOM)
        return arena_printf(
            a->arena, "with %d retr%s a client has more than the limit of %d events",
            a->plan.unrolling.retries, a->plan.unrolling.retries == 1 ? "y" : "ies", MAX_SYMBOLIC);
    if (progress == NEEDS_RETRIES)
        return arena_printf(
            a->arena, "the loop at %s can need more than %d retr%s; raise --retries",
            place_name(a->arena, a->finding.position), retries, retries == 1 ? "y" : "ies");
    if (a->doubt)
        return arena_printf(a->arena, "at %s, %s", place_name(a->arena, a->doubt->position),
                            a->doubt->cause);
    return arena_printf(
        a->arena,
        "what a loop carries from turn to turn may break the property, but does not "
        "within %d retr%s and %d events; raise --retries",
        retries, retries == 1 ? "y" : "ies", MAX_EVENTS);
}

struct query_finding query_run(struct arena *arena, const struct scope *scope,
                               const struct query *query)
{
    struct attempt a = {arena, query, .plan = {scope, .unrolling = scope->first}};
    struct unrolling *unrolling = &a.plan.unrolling;
    /* No "holds" rests on such a query: the verdict is lost already, or another job has it all. */
    int history = scope->design->layout.locals.count > 0; /* a region that sets a thread-local */
    if (query->refuting && count_callers(&query->skeleton) > SMALL_CLIENT + history)
        return a.finding;
    for (;;) {
        unrolling->strict = scope->design->walks && unrolling->precision == PRECISION_FINE;
        enum progress progress = try_plan(&a);
        if (progress == SETTLED)
            return a.finding;
        bool exact = unrolling->precision == PRECISION_EXACT;
        bool deeper = progress == NEEDS_RETRIES || (exact && progress == NEEDS_PRECISION);
        if (deeper && unrolling->retries < scope->retries) {
            unrolling->retries++;
        } else if (!exact) {
            unrolling->precision = scope->design->finest_alike[unrolling->precision + 1];
            unrolling->retries = 0;
        } else {
            a.finding.kind = query->refuting ? FINDING_NONE : FINDING_OPEN;
            a.finding.cause = open_cause(&a, progress);
            return a.finding;
        }
    }
}
