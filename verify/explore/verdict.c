/* What an exploration makes of the search's verdicts. */
#include "verify/base/embedded.h"
#include "verify/check/witness.h"
#include "verify/eval/eval.h"
#include "verify/explore/explore.h"

enum judgement { ALLOWED, FORBIDDEN, UNDECIDED };

/* Every built-in model allows every interleaving. A user's need not. */
static enum judgement judge(const struct model *model, const struct trace *trace)
{
    struct arena scratch = {0};
    enum judgement judgement = UNDECIDED;
    const char *path = arena_printf(&scratch, "verify/models/%s.cat", model->name);
    if (trace->execution)
        judgement = evaluator_consistent(evaluator_new(&scratch, model), trace->execution)
                        ? ALLOWED
                        : FORBIDDEN;
    else if (embedded_read(&scratch, path).text &&
             model_load(&scratch, model->name)->hash == model->hash)
        judgement = ALLOWED;
    arena_free(&scratch);
    return judgement;
}

static void withhold(struct check_result *result, const char *reason)
{
    if (result->verdict != VERDICT_HOLDS)
        return;
    result->verdict = VERDICT_STOPPED;
    result->reason = reason;
}

static const char *misgiving_of_hang(const struct check_result *r, const struct design *design)
{
    return r->question.property == PROPERTY_PROGRESS && design->operation_is_open
               ? "the lock may hang, but a variable chooses its futex operation; give that with "
                 "--set"
               : NULL;
}

static void weigh(struct arena *arena, struct check_result *result, const struct trace *trace)
{
    enum judgement judgement = judge(result->question.model, trace);
    const char *misgiving =
        trace->design->guess ? trace->design->guess : misgiving_of_hang(result, trace->design);
    if (judgement != FORBIDDEN && misgiving) {
        withhold(result, misgiving);
    } else if (judgement == ALLOWED) {
        result->verdict = VERDICT_REFUTED;
        result->reason = NULL;
        result->interleaving = trace;
        result->assumptions.count = 0; /* they are the search's; the trace has its own conditions */
    } else if (judgement == UNDECIDED) {
        withhold(result, arena_printf(arena,
                                      "the explorer breaks the lock in %zu events, which are too "
                                      "many to ask this model about; to see them, take %s",
                                      trace->event_count, trace->design->default_model));
    }
}

struct review {
    struct arena *arena;
    struct check_result *results;
    size_t count;
    size_t done;
};

static bool enters_twice(const struct witness *w)
{
    int calls = 0, callers = 0, last = -1;
    for (int i = 0; i < w->abstract.size; i++) {
        if (!w->actions[i].is_call || !is_entering(w->actions[i].call.role))
            continue;
        calls++;
        callers += w->abstract.events[i].thread != last;
        last = w->abstract.events[i].thread;
    }
    return calls > callers;
}

static void doubt_witness(struct check_result *r)
{
    if (!r->witness)
        return;
    const char *misgiving = design_misgiving(r->witness->design, enters_twice(r->witness));
    misgiving = misgiving ? misgiving : misgiving_of_hang(r, r->witness->design);
    if (misgiving && r->verdict == VERDICT_REFUTED) {
        r->verdict = VERDICT_STOPPED;
        r->reason = misgiving;
        r->witness = NULL;
        r->client = NULL;
    }
}

static void review_design(void *context)
{
    struct review *review = context;
    struct arena *arena = review->arena;
    const struct exploration *exploration = NULL;
    const char *unadmitted = NULL;
    bool audited = false;
    for (; review->done < review->count; review->done++) {
        struct check_result *r = &review->results[review->done];
        if (r->verdict == VERDICT_REFUTED || r->verdict == VERDICT_PARTIAL ||
            r->question.design->abandoned)
            continue;
        r->exploration = exploration =
            exploration ? exploration : explore(arena, r->question.design);
        bool of_hangs = r->question.property == PROPERTY_PROGRESS;
        if (of_hangs)
            r->exploration = explore_progress(arena, r->question.design, exploration);
        const struct trace *trace = of_hangs ? r->exploration->hang : exploration->overlap;
        if (trace)
            weigh(arena, r, trace);
        if (r->verdict != VERDICT_HOLDS)
            continue;
        unadmitted = audited ? unadmitted : find_unadmitted(arena, exploration);
        audited = true;
        if (unadmitted)
            withhold(r, arena_printf(arena,
                                     "when the code is run, %s, which the encoding rules out; the "
                                     "bug is ours, not the lock's, so please report it",
                                     unadmitted));
        else if (exploration->fault)
            withhold(r, arena_printf(arena, "beyond the bound, the explorer cannot go on from %s",
                                     exploration->fault));
    }
}

void explore_review(struct arena *arena, struct check_result *results, size_t count)
{
    for (size_t i = 0; i < count; i++)
        doubt_witness(&results[i]);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && results[end].question.design == results[first].question.design)
            end++;
        struct review review = {arena, results + first, end - first, 0};
        struct error error;
        if (!attempt(review_design, &review, &error) && !error.given_up)
            fail_again(&error);
        for (size_t i = first + review.done; i < end; i++)
            withhold(&results[i], arena_printf(arena, "%s", error.text));
    }
}
