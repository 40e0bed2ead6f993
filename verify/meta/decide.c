#include "verify/meta/decide.h"

#include <assert.h>
#include <inttypes.h>

#include "verify/base/hash.h"
#include "verify/meta/vacuity.h"
#include "verify/search/search.h"

/* A job is one claim on one skeleton. */
struct context {
    struct arena *arena;
    const struct claim *claims;
    size_t count;
    struct skeletons skeletons;
};

static size_t prepare(void *argument, int events)
{
    struct context *context = argument;
    context->skeletons = skeletons_list(context->arena, &context->claims->vocabulary, events);
    return context->skeletons.count * context->count;
}

static struct instance *counterexamples(const struct context *context, size_t job)
{
    struct instance *instance = instance_new(&context->claims[job % context->count],
                                             &context->skeletons.items[job / context->count]);
    CLAUSE(instance->circuit, instance_meets(instance, ROLE_FAILURE));
    CLAUSE(instance->circuit, instance_meets(instance, ROLE_PREMISE));
    return instance;
}

static enum job_result run(void *context, int events, size_t job, json_t **finding)
{
    (void)events;
    (void)finding;
    struct instance *instance = counterexamples(context, job);
    circuit_stop_when(instance->circuit, search_should_stop);
    enum answer answer = circuit_solve(instance->circuit, NULL, 0);
    instance_free(instance);
    return answer == ANSWER_SAT ? JOB_FOUND : answer == ANSWER_UNSAT ? JOB_NOTHING : JOB_STOPPED;
}

static void prefer(struct circuit *circuit, lit wish)
{
    if (wish != LIT_TRUE && wish != LIT_FALSE && circuit_solve(circuit, &wish, 1) == ANSWER_SAT)
        CLAUSE(circuit, wish);
}

static void prefer_empty(const struct symbolic *x, enum primitive relation)
{
    for (int at = 0; at < x->size * x->size; at++)
        prefer(x->circuit, -x->relations[relation][at]);
}

/* Takes away whatever the counterexample does not need, so that a reader can see what it does. */
static void simplify(const struct instance *instance)
{
    static const enum primitive clutter[] = {REL_STXN, REL_STXN_AT, REL_RMW, REL_AMO, REL_CTRL,
                                             REL_ADDR, REL_DATA,    REL_LOC, REL_RF};
    const struct symbolic *x = instance->candidate->x;
    /* With atomic accesses alone, no other execution of the program can have a race. */
    for (int e = 0; e < x->size; e++)
        prefer(x->circuit, x->tags[TAG_ATO][e]);
    for (size_t r = 0; r < COUNT_OF(clutter); r++)
        prefer_empty(x, clutter[r]);
    for (int e = 0; e < x->size; e++) {
        prefer(x->circuit, -x->tags[TAG_X][e]);
        for (int k = 0; k < MAX_KINDS; k++)
            prefer(x->circuit, instance->candidate->is[e][k]);
    }
    if (instance->image)
        prefer_empty(instance->image, REL_STXN);
}

static void explain(const struct context *context, size_t job, struct decision *decision)
{
    struct instance *instance = counterexamples(context, job);
    simplify(instance);
    if (circuit_solve(instance->circuit, NULL, 0) != ANSWER_SAT)
        fail(NOWHERE, "the saved run has a counterexample that this build cannot find again");
    instance_read(instance, ROLE_FAILURE, &decision->example);
    decision->claim = instance->claim;
    instance_free(instance);
}

static const char *spell_question(struct arena *arena, const struct claim *claims, int count)
{
    uint64_t hash = HASH_START;
    for (const struct claim *claim = claims; claim < claims + count; claim++) {
        hash = hash_number(hash, claim->transformation ? claim->transformation->hash : 0);
        for (int i = 0; i < claim->condition_count; i++) {
            const struct condition *c = &claim->conditions[i];
            hash = hash_number(hash_number(hash, c->model->hash), 2 * c->demand + c->of_image);
        }
    }
    return arena_printf(arena, "claim %016" PRIx64 " %s", hash,
                        vocabulary_describe(arena, &claims->vocabulary));
}

const struct decision *decide(struct arena *arena, const char *label, const struct claim *claims,
                              int count, int events)
{
    assert(count > 0);
    struct context context = {.arena = arena, .claims = claims, .count = (size_t)count};
    struct search_result result = search_run(&(struct search){
        .question = spell_question(arena, claims, count),
        .label = label,
        .unit = "events",
        .first_level = 1,
        .last_level = events,
        .lasting = true,
        .context = &context,
        .prepare = prepare,
        .run = run,
    });

    struct decision *decision = NEW(arena, struct decision, 1);
    decision->completed = result.completed_level;
    decision->queries = result.jobs_run;
    switch (result.end) {
    case SEARCH_FOUND:
        decision->verdict = CLAIM_REFUTED;
        explain(&context, result.job, decision);
        break;
    case SEARCH_SHARD:
        decision->verdict = CLAIM_PARTIAL;
        break;
    case SEARCH_STOPPED:
        decision->verdict = CLAIM_STOPPED;
        break;
    case SEARCH_COMPLETE:
        for (int i = 0; i < count && decision->verdict == CLAIM_HOLDS; i++) {
            decision->claim = &claims[i];
            decision->verdict = check_vacuity(arena, &claims[i], events, &decision->lacking);
        }
        break;
    }
    return decision;
}
