#include "verify/check/check.h"

#include <inttypes.h>
#include <string.h>

#include "verify/base/hash.h"
#include "verify/base/output.h"
#include "verify/check/designs.h"
#include "verify/check/prune.h"
#include "verify/check/query.h"
#include "verify/check/vacuity.h"
#include "verify/search/search.h"

const char *const property_names[PROPERTY_COUNT] = {"serial", "single-lock", "opacity"};
const char *const reduction_names[REDUCTION_COUNT] = {"paths", "axioms", "cycles", "symmetry",
                                                      "constants"};

struct run {
    struct arena *arena;
    const struct check_question *question;
    struct scope scope;
    struct catalogue catalogue;
    int level; /* that the queries are for */
    VECTOR(struct query) queries;
};

static const char *dimacs_path(const struct run *run, size_t job)
{
    const char *name = strrchr(run->question->design.name, '/');
    return arena_printf(run->arena, "%s/%s-%s-%s%d-%zu.cnf", run->question->dimacs,
                        name ? name + 1 : run->question->design.name,
                        property_names[run->scope.property],
                        HAS(run->scope.reductions, REDUCE_CYCLES) ? "" : "full-", run->level, job);
}

/* Lost updates are asked for first, and the first job to find something gives the answer. */
static size_t prepare(void *context, int level)
{
    struct run *run = context;
    struct skeleton_list list = skeletons_of_size(run->arena, &run->scope, &run->catalogue, level);
    run->level = level;
    run->queries.count = 0;
    for (int lost_update = 1; lost_update >= 0; lost_update--) {
        for (size_t i = 0; i < list.skeletons.count; i++) {
            const struct skeleton *skeleton = &list.skeletons.items[i];
            if (lost_update && !can_lose_update(skeleton))
                continue;
            const char *path = run->question->dimacs ? dimacs_path(run, run->queries.count) : NULL;
            *PUSH(run->arena, run->queries) = (struct query){skeleton, level, lost_update, path};
        }
    }
    return run->queries.count;
}

static enum job_result run_job(void *context, int level, size_t job, json_t **unused)
{
    (void)level;
    (void)unused;
    const struct run *run = context;
    struct arena scratch = {0};
    struct witness *witness;
    enum finding finding = query_run(&scratch, &run->scope, &run->queries.items[job], &witness);
    arena_free(&scratch);
    return finding == FINDING_NONE      ? JOB_NOTHING
           : finding == FINDING_STOPPED ? JOB_STOPPED
                                        : JOB_FOUND;
}

static const char *identify(const struct run *run)
{
    const struct design_request *design = &run->question->design;
    uint64_t hash = HASH_START;
    for (int i = 0; i < design->source_count; i++)
        hash = hash_bytes(hash, design->sources[i].text, design->sources[i].length + 1);
    const struct scope *s = &run->scope;
    return arena_printf(run->arena,
                        "check design=%016" PRIx64 " functions=%s model=%016" PRIx64
                        " %s %s=%d locks=%d plain=%d reductions=%" PRIx64,
                        hash, design->functions ? design->functions : "all", s->model->hash,
                        property_names[s->property], s->by_events ? "events" : "accesses", s->bound,
                        s->locks, s->plain, s->reductions);
}

/* Searches from one size up to the bound. Returns false if that must be done again in full. */
static bool search_from(struct run *run, int first, struct check_result *result)
{
    run->catalogue = catalogue_new(run->arena, &run->scope);
    require_room(&run->scope, &run->catalogue);
    struct search_result found = search_run(&(struct search){
        .question = identify(run),
        .label = arena_printf(run->arena, "%s %s", run->question->design.name,
                              property_names[run->scope.property]),
        .unit = run->scope.by_events ? "events" : "accesses",
        .first_level = first,
        .last_level = run->scope.bound,
        .local = run->question->local,
        .context = run,
        .prepare = prepare,
        .run = run_job,
    });
    result->completed = found.completed_level;
    result->queries += found.jobs_run;
    result->reductions = run->scope.reductions;
    result->verdict = found.end == SEARCH_COMPLETE ? VERDICT_HOLDS
                      : found.end == SEARCH_SHARD  ? VERDICT_PARTIAL
                                                   : VERDICT_STOPPED;
    if (found.end != SEARCH_FOUND)
        return true;

    if (run->level != found.level)
        prepare(run, found.level);
    struct witness *witness = NULL;
    enum finding finding = FINDING_NONE;
    if (found.job < run->queries.count)
        finding = query_run(run->arena, &run->scope, &run->queries.items[found.job], &witness);
    if (finding == FINDING_NONE)
        fail(NOWHERE, "the saved run records a counterexample that is not there");
    if (witness && witness->faulty)
        fail(witness->faulty->fault_position, "%s", witness->faulty->fault);
    result->verdict = witness ? VERDICT_REFUTED : VERDICT_STOPPED;
    result->witness = witness;
    return finding != FINDING_OUTLINE;
}

static bool has_bounded_retries(const struct design *design)
{
    for (int role = 0; role < ROLE_COUNT; role++)
        for (int i = 0; i < design->roles[role].count; i++)
            if (design->roles[role].paths[i].retries)
                return true;
    return false;
}

/* Loads the design and the model, and decides which reductions the model allows. */
static struct scope choose_scope(struct arena *arena, struct check_question *q)
{
    q->locks = q->locks ? q->locks : 1;
    q->accesses = q->accesses || q->events ? q->accesses : DEFAULT_ACCESSES;
    q->design.idle_retries = 0;
    q->design.writing_retries = 1;
    const struct design *design = load_lock(arena, &q->design, q->plain);
    if (!q->model)
        q->model = model_load(arena, design->default_model);

    struct model_traits traits = model_analyse(q->model);
    bool abstract_follows = traits.closed_under_deletion &&
                            model_implies(q->model, model_without(arena, q->model, BIT(REL_STXN)));
    bitset reductions = FIRST_BITS(REDUCTION_COUNT) & ~q->unreduced;
    if (!prune_is_sound(&traits))
        reductions &= ~BIT(REDUCE_PATHS);
    if (!abstract_follows)
        reductions &= ~BIT(REDUCE_AXIOMS);
    if (!HAS(reductions, REDUCE_AXIOMS))
        reductions &= ~BIT(REDUCE_CYCLES);
    /* An exported formula must not rest on what CaDiCaL alone has shown. */
    if (q->dimacs)
        reductions &= ~BIT(REDUCE_CONSTANTS);

    if (HAS(reductions, REDUCE_PATHS)) {
        design = prune_paths(arena, design, &traits);
    } else {
        q->design.idle_retries = 1;
        design = design_load(arena, &q->design);
    }
    return (struct scope){
        .design = design,
        .model = q->model,
        .property = q->property,
        .bound = q->events ? q->events : q->accesses,
        .by_events = q->events != 0,
        .locks = q->locks,
        .plain = q->plain,
        .reductions = reductions,
    };
}

struct check_result check_run(struct arena *arena, struct check_question question)
{
    if (question.accesses > MAX_BOUND || question.events > MAX_BOUND)
        fail(NOWHERE, "the bound is above the limit of %d", MAX_BOUND);
    struct run run = {.arena = arena, .question = &question};
    run.scope = choose_scope(arena, &question);
    struct check_result result = {.question = question, .design = run.scope.design};
    result.retries_bounded = has_bounded_retries(run.scope.design);
    if (question.dimacs)
        output_directory(question.dimacs);

    if (!search_from(&run, 1, &result)) {
        run.scope.reductions &= ~BIT(REDUCE_CYCLES);
        search_from(&run, run.level, &result);
    }
    if (result.verdict == VERDICT_HOLDS || result.verdict == VERDICT_PARTIAL) {
        result.reason = find_vacuity(arena, &run.scope);
        if (result.reason)
            result.verdict = VERDICT_VACUOUS;
    }
    return result;
}
