#include "verify/repair/repair.h"

#include <string.h>

#include "verify/repair/choice.h"
#include "verify/repair/replay.h"
#include "verify/search/search.h"

struct repairer {
    struct arena *arena;
    struct repair_question question;
    struct evaluator *model;
    struct chooser chooser;
    struct repair_result result;
};

/* A question about a patched design, in an arena of its own. */
struct trial {
    struct arena arena;
    struct check_question question;
    struct check_result result;
};

static struct patch patch_of(struct arena *arena, const struct chooser *chooser,
                             const struct edit_set *set)
{
    struct patch patch = {NEW(arena, const struct edit *, chooser->edit_count), 0};
    for (int i = 0; i < chooser->edit_count; i++)
        if (set_has(set, i) && set_needs(chooser, set, i))
            patch.edits[patch.count++] = &chooser->edits[i];
    return patch;
}

static void run_check(void *argument)
{
    struct trial *trial = argument;
    trial->result = check_run(&trial->arena, trial->question);
}

static void run_load(void *argument)
{
    struct trial *trial = argument;
    trial->result.design = design_load(&trial->arena, &trial->question.design);
}

/* False if the patched design is not valid input. The caller frees the trial's arena. */
static bool try_patch(struct trial *trial, struct patch patch, void (*run)(void *))
{
    struct error error;
    trial->question.design = patch_apply(&trial->arena, &trial->question.design, patch);
    return attempt(run, trial, &error);
}

static bool is_refuted_by(struct repairer *r, const struct edit_set *set,
                          const struct check_result *refutation)
{
    struct trial trial = {.question = refutation->question};
    trial.question.design.sources = r->question.check.design.sources;
    bool refuted = try_patch(&trial, patch_of(&trial.arena, &r->chooser, set), run_load) &&
                   still_refutes(refutation->witness, trial.result.design, r->model);
    arena_free(&trial.arena);
    return refuted;
}

/* Adds all that it can of the edits from `first` to `end`, while the counterexample stands. */
static void grow(struct repairer *r, struct edit_set *set, const struct check_result *refutation,
                 int first, int end)
{
    struct edit_set larger = *set;
    bool fits = true;
    for (int edit = first; edit < end; edit++)
        fits &= set_add(&r->chooser, &larger, edit);
    if (search_should_stop() || (fits && !memcmp(&larger, set, sizeof larger)))
        return;
    if (fits && is_refuted_by(r, &larger, refutation)) {
        *set = larger;
    } else if (end - first > 1) {
        grow(r, set, refutation, first, (first + end) / 2);
        grow(r, set, refutation, (first + end) / 2, end);
    }
}

/* A patched design that cannot be checked is as useless as a vacuous one. */
static enum verdict check_edits(struct repairer *r, struct edit_set set, enum property property)
{
    struct trial trial = {.question = r->question.check};
    trial.question.property = property;
    bool checked = try_patch(&trial, patch_of(&trial.arena, &r->chooser, &set), run_check);
    enum verdict verdict = checked ? trial.result.verdict : VERDICT_VACUOUS;
    if (verdict == VERDICT_REFUTED) {
        grow(r, &set, &trial.result, 0, r->chooser.edit_count);
        *PUSH(r->arena, r->chooser.failed) = set;
    }
    arena_free(&trial.arena);
    r->result.check_count++;
    r->result.unchecked_count += !checked;
    return verdict;
}

/* The barriers before and after a read that is not made are two names for one edit. */
static void add_repair(struct repairer *r, const struct edit_set *set)
{
    const struct design_request *design = &r->question.check.design;
    struct repair repair = {patch_of(r->arena, &r->chooser, set), 0};
    for (int i = 0; i < repair.patch.count; i++)
        repair.cost += repair.patch.edits[i]->remedy->cost;
    const char *diff = patch_diff(r->arena, design, repair.patch);
    for (size_t i = 0; i < r->result.repairs.count; i++)
        if (!strcmp(diff, patch_diff(r->arena, design, r->result.repairs.items[i].patch)))
            return;
    *PUSH(r->arena, r->result.repairs) = repair;
}

/* Sets are tried cheapest first, so one that holds has no part that does. */
static enum repair_end find_repairs(struct repairer *r)
{
    struct edit_set set;
    while (choose_edits(&r->chooser, &set)) {
        enum verdict verdict = VERDICT_HOLDS;
        FOR_EACH_BIT (property, r->question.properties)
            verdict =
                verdict == VERDICT_HOLDS ? check_edits(r, set, (enum property)property) : verdict;
        if (verdict == VERDICT_STOPPED)
            return REPAIR_STOPPED;
        if (verdict != VERDICT_REFUTED)
            *PUSH(r->arena, r->chooser.settled) = set;
        if (verdict == VERDICT_HOLDS)
            add_repair(r, &set);
        if ((int)r->result.repairs.count == r->question.limit)
            return REPAIR_LIMITED;
    }
    return search_should_stop() ? REPAIR_STOPPED : REPAIR_EXHAUSTED;
}

/* Not every instruction has a stronger form with the same operands. */
static int keep_valid_edits(const struct design_request *design, struct edit *edits, size_t count)
{
    int kept = 0;
    for (size_t i = 0; i < count; i++) {
        const struct edit *edit = &edits[i];
        struct trial trial = {.question.design = *design};
        if (try_patch(&trial, (struct patch){&edit, 1}, run_load))
            edits[kept++] = *edit;
        arena_free(&trial.arena);
    }
    return kept;
}

struct repair_result repair_run(struct arena *arena, struct repair_question question)
{
    question.check.local = true;
    struct repairer r = {arena, .question = question};
    for (int property = 0; property < PROPERTY_COUNT; property++) {
        question.check.property = (enum property)property;
        if (HAS(question.properties, property) && r.result.original.verdict == VERDICT_HOLDS)
            r.result.original = check_run(arena, question.check);
    }
    if (r.result.original.verdict != VERDICT_REFUTED)
        return r.result;

    r.question.check.model = r.result.original.question.model;
    r.model = evaluator_new(arena, r.question.check.model);
    struct edit_list list = find_edits(arena, &question.check.design);
    r.result.edit_count =
        keep_valid_edits(&question.check.design, list.edits.items, list.edits.count);
    r.chooser = (struct chooser){arena, list.edits.items, .edit_count = r.result.edit_count};
    r.result.end = find_repairs(&r);
    return r.result;
}
