#include "verify/check/check.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>

#include "verify/base/hash.h"
#include "verify/base/output.h"
#include "verify/check/catalogue.h"
#include "verify/check/failure.h"
#include "verify/check/query.h"
#include "verify/check/vacuity.h"
#include "verify/model/analysis.h"
#include "verify/search/search.h"

const char *const property_names[PROPERTY_COUNT] = {"serial", "single-lock", "opacity", "progress"};
const char *const reduction_names[REDUCTION_COUNT] = {"paths", "axioms", "cycles", "symmetry",
                                                      "constants"};

struct job {
    struct query query;
    struct query_finding finding; /* if this process has run it and it found something */
    struct arena arena;           /* that holds the finding */
};

struct checker {
    struct arena *arena;
    const struct check_question *question;
    struct scope scope;
    struct catalogue catalogue;
    bool refuting, follows_up;
    int level; /* that the jobs are for */
    VECTOR(struct job) jobs;
};

/* Lost updates are asked for first, and the first job to find something gives the answer. */
static size_t prepare(void *context, int level)
{
    struct checker *c = context;
    struct skeleton_list list = skeletons_of_size(c->arena, &c->scope, &c->catalogue, level);
    c->level = level;
    c->jobs.count = 0;
    for (int lost_update = 1; lost_update >= 0; lost_update--) {
        for (size_t i = 0; i < list.skeletons.count; i++) {
            struct skeleton skeleton = list.skeletons.items[i];
            if (lost_update && !can_lose_update(&skeleton))
                continue;
            const char *directory = c->question->dimacs;
            const char *stem =
                directory ? query_stem(c->arena, directory, &c->scope, level, c->jobs.count) : NULL;
            PUSH(c->arena, c->jobs)->query =
                (struct query){skeleton, level, lost_update, c->refuting || lost_update, stem};
        }
    }
    return c->jobs.count;
}

static enum job_result run_job(void *context, int level, size_t number, json_t **unused)
{
    (void)level;
    (void)unused;
    const struct checker *c = context;
    struct job *job = &c->jobs.items[number];
    struct query_finding finding = query_run(&job->arena, &c->scope, &job->query);
    if (finding.kind != FINDING_NONE && finding.kind != FINDING_STOPPED) {
        job->finding = finding;
        return JOB_FOUND;
    }
    arena_free(&job->arena);
    return finding.kind == FINDING_NONE ? JOB_NOTHING : JOB_STOPPED;
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    return text ? hash_bytes(hash, text, strlen(text) + 1) : hash_number(hash, 0);
}

static uint64_t hash_design(const struct design_request *design)
{
    uint64_t hash = hash_text(hash_text(HASH_START, design->functions), design->init);
    for (int i = 0; i < design->source_count; i++)
        hash = hash_number(hash_bytes(hash, design->sources[i].text, design->sources[i].length),
                           design->sources[i].length);
    for (const struct function *f = design->named; f && f < design->named + design->named_count;
         f++)
        hash = hash_number(hash_number(hash_text(hash, f->name), f->role), f->convention);
    for (int i = 0; i < design->setting_count; i++)
        hash = hash_text(hash, design->settings[i]);
    for (int i = 0; i < design->skipped_count; i++)
        hash = hash_text(hash, design->skipped[i]);
    return hash_number(hash_number(hash_number(hash, design->node), design->plain),
                       (uint64_t)design->locks | (uint64_t)design->recursive << 8);
}

static const char *identify(const struct checker *c)
{
    const struct scope *s = &c->scope;
    return arena_printf(
        c->arena,
        "check design=%016" PRIx64 " model=%016" PRIx64 " %s %s=%d retries=%d reductions=%" PRIx64
        " refuting=%d open=%d",
        hash_design(&s->design->request) + (uint64_t)s->design->circumstances.number,
        s->model->hash, property_names[s->property], s->by_events ? "events" : "accesses", s->bound,
        s->retries, s->reductions, c->refuting, s->drops_open);
}

/* What a saved run found has to be found again. */
static struct query_finding finding_of(struct checker *c, struct search_result found,
                                       struct check_result *result)
{
    if (c->level != found.level)
        prepare(c, found.level);
    struct query_finding finding = {FINDING_NONE, .witness = NULL};
    if (found.job < c->jobs.count)
        finding = c->jobs.items[found.job].finding;
    if (found.job < c->jobs.count && finding.kind == FINDING_NONE)
        finding = query_run(c->arena, &c->scope, &c->jobs.items[found.job].query);
    if (finding.kind == FINDING_NONE)
        fail(NOWHERE, "the saved run records a counterexample that is not there");
    result->client = &c->jobs.items[found.job].query.skeleton;
    return finding;
}

/* Searches from one size up to the bound. */
static struct query_finding search_from(struct checker *c, int first, struct check_result *result)
{
    c->catalogue = catalogue_new(c->arena, &c->scope);
    require_room(&c->scope, &c->catalogue);
    c->level = 0;
    struct search_result found = search_run(&(struct search){
        .question = identify(c),
        .label = arena_printf(c->arena, "%s %s", c->scope.design->request.name,
                              property_names[c->scope.property]),
        .unit = c->scope.by_events ? "events" : "accesses",
        .first_level = first,
        .last_level = c->scope.bound,
        .local = c->question->local,
        .follows_up = c->follows_up,
        .context = c,
        .prepare = prepare,
        .run = run_job,
    });
    for (size_t i = 0; i < c->jobs.count; i++)
        arena_adopt(c->arena, &c->jobs.items[i].arena);
    if (!c->refuting)
        result->completed = found.completed_level;
    result->queries += found.jobs_run;
    result->reductions = c->scope.reductions;
    result->verdict = found.end == SEARCH_COMPLETE ? VERDICT_HOLDS
                      : found.end == SEARCH_SHARD  ? VERDICT_PARTIAL
                                                   : VERDICT_STOPPED;
    return found.end == SEARCH_FOUND ? finding_of(c, found, result)
                                     : (struct query_finding){FINDING_NONE, .witness = NULL};
}

static void assume(struct checker *c, struct check_result *result, const char *assumption)
{
    *PUSH(c->arena, result->assumptions) = assumption;
}

/* Changes the search so as to get past a finding that is no answer. Returns whether it was one. */
static bool adapt(struct checker *c, struct query_finding finding, struct check_result *result)
{
    if (finding.kind == FINDING_OUTLINE) {
        c->scope.reductions &= ~BIT(REDUCE_CYCLES);
    } else if (finding.kind == FINDING_OPEN) {
        c->refuting = true;
        result->reason = finding.cause;
    } else if (finding.kind == FINDING_LEFT_OPEN && c->scope.design->request.named_count) {
        /* A later call may commit it, and no block starts inside a transaction. */
        c->scope.drops_open = true;
        result->reason =
            arena_printf(c->arena,
                         "a transaction can still be open after %s, which is a fault of the "
                         "lock; what its thread then does is not searched",
                         place_name(c->arena, finding.position));
    } else {
        return false;
    }
    return c->follows_up = true;
}

static void search_all(struct checker *c, struct check_result *result)
{
    struct query_finding finding = search_from(c, 1, result);
    while (adapt(c, finding, result))
        finding = search_from(c, c->level, result);
    if (finding.kind == FINDING_FAULT || finding.kind == FINDING_LEFT_OPEN)
        fail(finding.position, "%s", finding.cause);
    assert(!finding.witness == (finding.kind != FINDING_WITNESS));
    assert(finding.kind == FINDING_NONE || result->verdict == VERDICT_STOPPED);
    result->witness = finding.witness;
    if (finding.witness) {
        result->verdict = VERDICT_REFUTED;
        result->reason = NULL;
    } else if (c->refuting || c->scope.drops_open) {
        result->verdict = VERDICT_STOPPED;
    } else if (result->verdict == VERDICT_HOLDS && !c->question->local && search_is_partial()) {
        /* It has followed up a finding in full, but did only its share of the smaller sizes. */
        result->verdict = VERDICT_PARTIAL;
        result->completed = 0;
    }
}

/* A path that is taken for a failure has no region, so a mistake about that would hide it. */
static void check_conventions(struct checker *c, struct check_result *result)
{
    struct design *design = c->scope.design;
    for (size_t i = 0; i < design->functions.count; i++) {
        const struct function *function = &design->functions.items[i];
        const char *doubt =
            function->convention == BY_TRUE ? require_bool(c->arena, design, function) : NULL;
        if (doubt)
            assume(c, result, doubt);
    }
    require_clean_failures(c->arena, &c->scope);
}

static void list_assumptions(struct checker *c, struct check_result *result)
{
    const struct scope *scope = &c->scope;
    const struct design *design = scope->design;
    for (size_t i = 0; i < design->assumptions.count; i++)
        assume(c, result, design->assumptions.items[i]);
    if (result->verdict == VERDICT_REFUTED)
        return;
    const char *size = assumed_of_size(c->arena, design);
    if (size)
        assume(c, result, size);
    result->retries_bounded = design->loops && !scope->deletable;
    if (result->retries_bounded)
        assume(c, result,
               "more than 1 retry that changes nothing allows nothing new, which cannot be proved "
               "of this model");
    const char *retries =
        assumed_of_retries(c->arena, scope, c->catalogue.blocks.items, c->catalogue.blocks.count);
    if (retries)
        assume(c, result, retries);
}

struct decision {
    struct arena *arena;
    struct check_result *result;
    decider *decide;
};

static void run_decider(void *context)
{
    const struct decision *d = context;
    d->decide(d->arena, d->result);
}

void decide_in_time(struct arena *arena, struct check_result *result, decider *decide)
{
    struct error error;
    if (attempt(run_decider, &(struct decision){arena, result, decide}, &error))
        return;
    if (!error.given_up)
        fail_again(&error);
    if (result->verdict == VERDICT_REFUTED)
        return;
    result->verdict = VERDICT_STOPPED;
    result->reason = arena_printf(arena, "%s", error.text);
}

static void decide_safety(struct arena *arena, struct check_result *result)
{
    struct check_question *question = &result->question;
    struct checker c = {arena, question, .scope = scope_new(arena, question)};
    if (question->dimacs)
        output_directory(question->dimacs);
    if (question->design->request.recursive && !can_enter_again(arena, &c.scope)) {
        result->verdict = VERDICT_VACUOUS;
        result->reason = "a holder cannot enter again; if something has to make the lock "
                         "recursive, give it as --init";
        return;
    }
    search_all(&c, result);
    if (result->verdict != VERDICT_REFUTED)
        check_conventions(&c, result);
    if (result->verdict == VERDICT_HOLDS || result->verdict == VERDICT_PARTIAL) {
        result->reason = find_vacuity(arena, &c.scope);
        if (result->reason)
            result->verdict = VERDICT_VACUOUS;
    }
    list_assumptions(&c, result);
}

static struct check_result check_variant(struct arena *arena, struct check_question question)
{
    struct check_result result = {.question = question};
    decide_in_time(arena, &result, decide_safety);
    return result;
}

static void add_variant_assumptions(struct arena *arena, struct check_result *result,
                                    const struct check_result *variant)
{
    const struct circumstances *c = &variant->question.design->circumstances;
    for (size_t i = 0; i < variant->assumptions.count; i++) {
        /* Its first few only say which variant it is. */
        bool known = i < (size_t)c->absent_count + (c->lock_offset != 0);
        for (size_t k = 0; k < result->assumptions.count; k++)
            known |= !strcmp(result->assumptions.items[k], variant->assumptions.items[i]);
        if (!known)
            *PUSH(arena, result->assumptions) = variant->assumptions.items[i];
    }
}

struct check_result check_variants(struct arena *arena, struct check_question question,
                                   variant_checker *check)
{
    struct check_result result = check(arena, question);
    while (result.verdict != VERDICT_REFUTED && (question.design = question.design->variant)) {
        struct check_result next = check(arena, question);
        bool passed = result.verdict == VERDICT_HOLDS || result.verdict == VERDICT_PARTIAL;
        next.queries = result.queries += next.queries;
        if (next.verdict == VERDICT_REFUTED ||
            (passed && next.verdict != VERDICT_HOLDS && next.verdict != result.verdict))
            result = next;
        else
            add_variant_assumptions(arena, &result, &next);
    }
    return result;
}

struct check_result check_run(struct arena *arena, struct check_question question)
{
    assert(HAS(SAFETY_PROPERTIES, question.property));
    return check_variants(arena, question, check_variant);
}

bool check_client(struct arena *arena, struct check_question question,
                  const struct check_result *refutation)
{
    question.unreduced |= BIT(REDUCE_CYCLES) | BIT(REDUCE_SYMMETRY);
    struct scope scope = scope_new(arena, &question);
    const struct skeleton *client = refutation->client;
    struct query query = {{client->count, NEW(arena, const struct block *, client->count)},
                          scope.bound,
                          .dimacs = NULL};
    for (int b = 0; b < client->count; b++)
        if (!(query.skeleton.blocks[b] = block_new(arena, &scope, &client->blocks[b]->script)))
            return false;
    return query_run(arena, &scope, &query).kind == FINDING_WITNESS;
}
