#include "verify/litmus/explain.h"

static bool take_if_asked_for(struct enumeration *enumeration, const struct candidate *candidate)
{
    if (!litmus_asks_for(enumeration->test, candidate))
        return true;
    *(struct candidate *)enumeration->context = *candidate;
    return false;
}

/*
 * Takes the axioms away, last first, until the outcome appears. A candidate that breaks some basic
 * axiom, such as coherence, would explain nothing while a better one exists.
 */
static void find_culprit(struct arena *arena, const struct litmus_run *run, const struct runs *runs,
                         struct finding *finding)
{
    const struct model *model = run->judge->model;
    struct candidate *found = NEW(arena, struct candidate, 1);
    found->x.size = -1;
    struct model *weaker = NEW(arena, struct model, 1);
    for (*weaker = *model; weaker->axiom_count >= 0; weaker->axiom_count--) {
        struct judge judge = *run->judge;
        judge.model = weaker;
        judge.evaluator = evaluator_new(arena, weaker);
        litmus_enumerate(arena, &(struct enumeration){.test = run->test,
                                                      .runs = runs,
                                                      .judge = &judge,
                                                      .budget = run->budget,
                                                      .skip_looping = true,
                                                      .visit = take_if_asked_for,
                                                      .context = found});
        if (found->x.size >= 0) {
            finding->candidate = found;
            if (weaker->axiom_count < model->axiom_count)
                finding->axiom = &model->axioms[weaker->axiom_count];
            return;
        }
    }
}

/* Reads are offered stranger values only while the outcome has no candidate at all. */
struct widening {
    struct arena *arena;
    const struct litmus_run *run;
    enum reach reach;
    const struct runs *runs;
};

static void find_runs(void *context)
{
    struct widening *w = context;
    w->runs = runs_find(w->arena, w->run->test, w->run->unroll, w->reach);
}

static void explain_outcome(struct arena *arena, const struct litmus_outcome *outcome,
                            struct finding *finding)
{
    const char *model = outcome->run.judge->model->name;
    const char *asked =
        outcome->run.test->quantifier == QUANTIFIER_FORALL ? "any other outcome" : "this outcome";
    finding->candidate = outcome->witness;
    struct widening widening = {arena, &outcome->run, outcome->run.judge->reach, NULL};
    struct error too_wide;
    while (!finding->candidate && widening.reach <= REACH_THIN_AIR &&
           attempt(find_runs, &widening, &too_wide)) {
        find_culprit(arena, &outcome->run, widening.runs, finding);
        widening.reach++;
    }

    if (finding->axiom) {
        finding->kind = FINDING_FORBIDDEN;
        finding->summary = arena_printf(arena, "%s forbids %s by its axiom %s", model, asked,
                                        finding->axiom->name);
    } else if (finding->candidate) {
        finding->kind = FINDING_ALLOWED;
        finding->summary = arena_printf(
            arena, "%s allows this execution%s", model,
            outcome->witness ? "" : ", but it is not counted: its values come out of thin air");
    } else {
        finding->kind = FINDING_IMPOSSIBLE;
        finding->summary =
            arena_printf(arena, "no candidate execution %s %s",
                         widening.reach > REACH_THIN_AIR ? "has" : "was found for", asked);
    }
}

const struct explanation *litmus_explain(struct arena *arena, const struct litmus_outcome *outcome)
{
    const struct judge *judge = outcome->run.judge;
    struct explanation *explanation = NEW(arena, struct explanation, 1);
    explanation->test = outcome->run.test;
    explain_outcome(arena, outcome, &explanation->findings[explanation->count++]);

    if (outcome->flagged) {
        struct finding *finding = &explanation->findings[explanation->count++];
        bitset flags = evaluator_flags(judge->evaluator, &outcome->flagged->x);
        finding->kind = FINDING_FLAGGED;
        finding->candidate = outcome->flagged;
        finding->axiom = &judge->model->axioms[__builtin_ctzll(flags)];
        finding->summary = arena_printf(arena, "this execution raises the flag '%s' of %s",
                                        finding->axiom->name, judge->model->name);
    }
    for (int i = 0; i < explanation->count; i++) {
        struct finding *finding = &explanation->findings[i];
        if (finding->axiom)
            blame_axiom(&finding->blame, judge->model, judge->evaluator, &finding->candidate->x,
                        finding->axiom);
    }
    return explanation;
}
