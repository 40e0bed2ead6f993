/*
 * A client is a bag of blocks, as for safety. Its own accesses can be deleted from any execution,
 * so it has none, and each region or failed call counts as one towards the bound.
 */
#include "verify/progress/progress.h"

#include <string.h>

#include "verify/base/output.h"
#include "verify/check/catalogue.h"
#include "verify/design/flow.h"
#include "verify/design/survey.h"
#include "verify/progress/client.h"
#include "verify/search/search.h"

/* For each client, when nobody has asked for progress by name. It is a few seconds of work. */
enum { EFFORT_UNASKED = 1600000 };

const char fairness[] =
    "in the end each thread that is awake runs, sees the last write, and meets no more signals or "
    "spurious failures of a conditional store; no transaction need ever commit";

struct progress_job {
    struct query query;
    struct query_finding finding;
    struct arena arena;
};

struct prober {
    struct arena *arena;
    struct check_question question;
    struct scope scope;
    VECTOR(const struct block *) blocks;
    const struct block *chosen[MAX_BOUND];
    VECTOR(struct progress_job) jobs;
    const char *open; /* why the first client that was left open was, or NULL */
    int open_size;
};

static const struct block *add_block(struct prober *p, struct itinerary itinerary)
{
    struct block *block = NEW(p->arena, struct block, 1);
    *block = (struct block){.script = {itinerary, .ending = ENDING_ANY},
                            .region_first = -1,
                            .region_last = -1,
                            .key = itinerary.calls[0].mutex ? -1 : p->scope.key};
    return *PUSH(p->arena, p->blocks) = block;
}

static void list_blocks(struct prober *p)
{
    const struct design *design = p->scope.design;
    for (int a = 0; a < design->kind_count; a++) {
        struct call kind = design->kinds[a];
        for (kind.mutex = 0; kind.mutex < design->request.locks; kind.mutex++)
            add_block(p, (struct itinerary){{kind, leaving(kind)}, 2, false});
        for (int b = 0; b < design->kind_count && count_shapes(design); b++) {
            const struct call pair[] = {design->kinds[a], design->kinds[b]};
            for (int shape = 0; shape < count_shapes(design); shape++)
                if (may_overlap(overlapping(design, pair, shape).calls))
                    add_block(p, overlapping(design, pair, shape));
        }
    }
}

static void add_job(struct prober *p, int count, int size)
{
    struct query query = {{count, NEW(p->arena, const struct block *, count)}, .size = size};
    memcpy(query.skeleton.blocks, p->chosen, (size_t)count * sizeof(const struct block *));
    if (!p->question.unasked && p->question.dimacs)
        query.dimacs = query_stem(p->arena, p->question.dimacs, &p->scope, size, p->jobs.count);
    *PUSH(p->arena, p->jobs) = (struct progress_job){.query = query};
}

static int count_regions(const struct block *block)
{
    return block->script.itinerary.count / 2;
}

static void list_clients(struct prober *p, int size, int room, int count, size_t from)
{
    if (!room)
        add_job(p, count, size);
    for (size_t i = from; i < p->blocks.count && room; i++) {
        int regions = count_regions(p->blocks.items[i]);
        p->chosen[count] = p->blocks.items[i];
        if (regions <= room)
            list_clients(p, size, room - regions, count + 1, i);
    }
}

static size_t list_jobs(struct prober *p, int size)
{
    p->jobs.count = 0;
    if (!p->scope.design->interrupts)
        list_clients(p, size, size, 0, 0);
    /* There is room for the handshakes of one caller of membarrier: one that is left waiting. */
    for (size_t i = 0; i < p->blocks.count && p->scope.design->interrupts; i++) {
        struct block *waiter = NEW(p->arena, struct block, 1);
        *waiter = *p->blocks.items[i];
        waiter->waits = true;
        p->chosen[0] = waiter;
        if (count_regions(waiter) <= size)
            list_clients(p, size, size - count_regions(waiter), 1, 0);
    }
    return p->jobs.count;
}

/* Takes what the jobs of one size have left. A client that stays open costs the verdict. */
static void gather(struct prober *p)
{
    for (struct progress_job *job = p->jobs.items; job && job < p->jobs.items + p->jobs.count;
         job++) {
        if (job->finding.kind == FINDING_OPEN && !p->open) {
            p->open = job->finding.cause;
            p->open_size = job->query.size;
        }
        arena_adopt(p->arena, &job->arena);
    }
}

static size_t prepare(void *context, int size)
{
    gather(context);
    return list_jobs(context, size);
}

/* Once the verdict is lost, larger clients get a short search for a hang. */
static enum job_result run_job(void *context, int size, size_t number, json_t **unused)
{
    (void)size;
    (void)unused;
    const struct prober *p = context;
    struct progress_job *job = &p->jobs.items[number];
    job->query.refuting = p->open;
    long effort = p->open ? EFFORT_UNASKED / 4 : p->question.unasked ? EFFORT_UNASKED : 0;
    job->finding = query_hang(&job->arena, &p->scope, &job->query, effort);
    return job->finding.kind == FINDING_WITNESS   ? JOB_FOUND
           : job->finding.kind == FINDING_STOPPED ? JOB_STOPPED
                                                  : JOB_NOTHING;
}

static void search_clients(struct prober *p, struct check_result *result)
{
    struct search_result found = search_run(&(struct search){
        .question = "progress",
        .label = arena_printf(p->arena, "%s progress", p->scope.design->request.name),
        .unit = "accesses",
        .first_level = 1,
        .last_level = p->scope.bound,
        .local = true,
        .context = p,
        .prepare = prepare,
        .run = run_job,
    });
    gather(p);
    result->completed = p->open ? p->open_size - 1 : found.completed_level;
    result->queries = found.jobs_run;
    result->verdict = found.end == SEARCH_COMPLETE && !p->open ? VERDICT_HOLDS : VERDICT_STOPPED;
    if (found.end == SEARCH_FOUND) {
        const struct progress_job *job = &p->jobs.items[found.job];
        result->verdict = VERDICT_REFUTED;
        result->witness = job->finding.witness;
        result->client = &job->query.skeleton;
        result->smaller_open = p->open && p->open_size < job->query.size;
    } else if (p->open) {
        result->reason = result->completed < 2
                             ? p->open
                             : arena_printf(p->arena, "no hang up to %d accesses; %s",
                                            result->completed, p->open);
    }
}

static bool sleeps(const struct design *design)
{
    for (size_t i = 0; i < design->flow->nodes.count; i++)
        if (design->flow->nodes.items[i].sleeps)
            return true;
    return false;
}

static bool is_seen_to_wait(struct prober *p)
{
    if (!p->scope.design->loops && !sleeps(p->scope.design))
        return false;
    for (int size = 2; size <= 3 && size <= p->scope.bound; size++)
        for (size_t i = 0, count = list_jobs(p, size); i < count && !search_should_stop(); i++)
            if (can_wait(&p->scope, p->jobs.items[i].query.skeleton))
                return true;
    return false;
}

static void rule_out_vacuity(struct prober *p, struct check_result *result)
{
    if (is_seen_to_wait(p))
        return;
    if (search_should_stop()) {
        result->verdict = VERDICT_STOPPED;
        result->reason = "no hang was found, but the search stopped before it saw a thread wait";
        return;
    }
    result->verdict = VERDICT_VACUOUS;
    result->never_waits = p->scope.bound > 1;
    result->reason = result->never_waits
                         ? "no call hangs, but nor was any found to wait"
                         : "the bound leaves no room for one thread to wait for another";
}

static void assume(struct prober *p, struct check_result *result, bool applies, const char *text)
{
    if (applies)
        *PUSH(p->arena, result->assumptions) = text;
}

static void list_assumptions(struct prober *p, struct check_result *result)
{
    const struct design *design = p->scope.design;
    for (size_t i = 0; i < design->assumptions.count; i++)
        assume(p, result, true, design->assumptions.items[i]);
    assume(p, result, sleeps(design),
           "for progress, futex acts as in Linux; a time-out comes in the end, and a spurious "
           "wake-up need not");
    if (result->verdict != VERDICT_HOLDS)
        return;
    const char *size = assumed_of_size(p->arena, design);
    assume(p, result, size, size);
    assume(p, result, true, fairness);
    const char *retries = assumed_of_retries(p->arena, &p->scope, p->blocks.items, p->blocks.count);
    assume(p, result, retries, retries);
}

static struct prober prober_of(struct arena *arena, struct check_question question)
{
    struct prober p = {arena, .question = question};
    p.scope = scope_new(arena, &p.question);
    p.scope.reductions &= BIT(REDUCE_PATHS) | BIT(REDUCE_SYMMETRY);
    p.scope.drops_open = true;
    return p;
}

static struct check_result check_progress(struct arena *arena, struct check_question question)
{
    struct prober p = prober_of(arena, question);
    struct check_result result = {.question = p.question, .reductions = p.scope.reductions};
    list_blocks(&p);
    search_clients(&p, &result);
    bool has_last_values = p.scope.coherence || p.scope.first.precision == PRECISION_EXACT;
    if (result.verdict == VERDICT_HOLDS && !(p.scope.deletable && has_last_values)) {
        result.verdict = VERDICT_STOPPED;
        result.reason = "no hang was found, but this model gives no right to delete a loop's turns";
    } else if (result.verdict == VERDICT_HOLDS) {
        rule_out_vacuity(&p, &result);
    }
    list_assumptions(&p, &result);
    return result;
}

static struct design *load_again(struct arena *arena, const struct design *design)
{
    struct design_request request = design->request;
    request.progress = true;
    request.image =
        design->circumstances.absent_count || request.skipped_count ? NULL : design->image;
    return design_load(arena, &request);
}

struct whole_check {
    struct arena *arena;
    struct check_result result;
};

static void load_and_check(void *context)
{
    struct whole_check *whole = context;
    struct check_question question = whole->result.question;
    question.design = load_again(whole->arena, question.design);
    whole->result = check_variants(whole->arena, question, check_progress);
}

struct check_result progress_run(struct arena *arena, struct check_question question)
{
    question.property = PROPERTY_PROGRESS;
    question.events = 0;
    if (!question.accesses || (question.unasked && question.accesses > DEFAULT_ACCESSES))
        question.accesses = DEFAULT_ACCESSES;
    if (question.dimacs && !question.unasked)
        output_directory(question.dimacs);
    struct whole_check whole = {arena, {.question = question, .verdict = VERDICT_STOPPED}};
    struct error error;
    if (!attempt(load_and_check, &whole, &error))
        whole.result.reason = arena_printf(arena, "%s", error.text);
    whole.result.question.design = question.design;
    /* Each shard has searched it whole, but scripts rely on only a merge saying "holds". */
    if (whole.result.verdict == VERDICT_HOLDS && search_is_partial())
        whole.result.verdict = VERDICT_PARTIAL;
    return whole.result;
}

bool progress_client(struct arena *arena, struct check_question question,
                     const struct check_result *refutation)
{
    question.design = load_again(arena, question.design);
    struct prober p = prober_of(arena, question);
    const struct skeleton *client = refutation->client;
    for (int b = 0; b < client->count; b++)
        p.chosen[b] = add_block(&p, client->blocks[b]->script.itinerary);
    struct query query = {{client->count, p.chosen}, .size = p.scope.bound, .refuting = true};
    return query_hang(arena, &p.scope, &query, EFFORT_UNASKED).kind == FINDING_WITNESS;
}
