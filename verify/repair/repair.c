#include "verify/repair/repair.h"

#include <string.h>

#include "verify/repair/choice.h"
#include "verify/search/search.h"

struct repairer {
    struct arena *arena;
    struct repair_question question;
    struct chooser chooser;
    struct repair_result result;
};

/* One check of one patch, in an arena of its own. */
struct trial {
    struct arena arena;
    struct check_question question;
    enum verdict verdict;
    int accesses; /* of the counterexample */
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

static void run_trial(void *argument)
{
    struct trial *trial = argument;
    struct check_result result = check_run(&trial->arena, trial->question);
    trial->verdict = result.verdict;
    trial->accesses = result.completed + 1;
}

/* A patched design that cannot be checked is as useless as a vacuous one. */
static struct trial try_edits(struct repairer *r, const struct edit_set *set,
                              struct check_question question)
{
    struct trial trial = {.question = question, .verdict = VERDICT_VACUOUS};
    struct error error;
    trial.question.design = patch_apply(&trial.arena, &r->question.check.design,
                                        patch_of(&trial.arena, &r->chooser, set));
    attempt(run_trial, &trial, &error);
    arena_free(&trial.arena);
    r->result.check_count++;
    return trial;
}

static struct trial try_all_properties(struct repairer *r, const struct edit_set *set)
{
    struct trial trial = {.question = r->question.check, .verdict = VERDICT_HOLDS};
    for (int property = 0; property < PROPERTY_COUNT && trial.verdict == VERDICT_HOLDS;
         property++) {
        trial.question.property = (enum property)property;
        if (HAS(r->question.properties, property))
            trial = try_edits(r, set, trial.question);
    }
    return trial;
}

/* Adds all that it can of the edits from `first` to `end`, while the question stays refuted. */
static void grow(struct repairer *r, struct edit_set *set, struct check_question question,
                 int first, int end)
{
    struct edit_set larger = *set;
    bool fits = true;
    for (int edit = first; edit < end; edit++)
        fits &= set_add(&r->chooser, &larger, edit);
    if (search_should_stop() || (fits && !memcmp(&larger, set, sizeof larger)))
        return;
    if (fits && try_edits(r, &larger, question).verdict == VERDICT_REFUTED) {
        *set = larger;
    } else if (end - first > 1) {
        grow(r, set, question, first, (first + end) / 2);
        grow(r, set, question, (first + end) / 2, end);
    }
}

/* The larger the failed set, the more it rules out. The size of its counterexample is enough. */
static void learn_failure(struct repairer *r, struct edit_set set, const struct trial *trial)
{
    struct check_question question = trial->question;
    question.accesses = trial->accesses;
    grow(r, &set, question, 0, r->chooser.edit_count);
    *PUSH(r->arena, r->chooser.failed) = set;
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
        struct trial trial = try_all_properties(r, &set);
        if (trial.verdict == VERDICT_STOPPED)
            return REPAIR_STOPPED;
        if (trial.verdict == VERDICT_REFUTED) {
            learn_failure(r, set, &trial);
            continue;
        }
        *PUSH(r->arena, r->chooser.settled) = set;
        if (trial.verdict == VERDICT_HOLDS)
            add_repair(r, &set);
        if ((int)r->result.repairs.count == r->question.limit)
            return REPAIR_LIMITED;
    }
    return search_should_stop() ? REPAIR_STOPPED : REPAIR_EXHAUSTED;
}

struct loading {
    struct arena arena;
    struct design_request design;
};

static void load(void *argument)
{
    struct loading *loading = argument;
    design_load(&loading->arena, &loading->design);
}

/* Not every instruction has a stronger form with the same operands. */
static int keep_valid_edits(const struct design_request *design, struct edit *edits, size_t count)
{
    int kept = 0;
    for (size_t i = 0; i < count; i++) {
        const struct edit *edit = &edits[i];
        struct loading loading = {0};
        struct error error;
        loading.design = patch_apply(&loading.arena, design, (struct patch){&edit, 1});
        if (attempt(load, &loading, &error))
            edits[kept++] = *edit;
        arena_free(&loading.arena);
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
    struct edit_list list = find_edits(arena, &question.check.design);
    r.result.edit_count =
        keep_valid_edits(&question.check.design, list.edits.items, list.edits.count);
    r.chooser = (struct chooser){arena, list.edits.items, .edit_count = r.result.edit_count};
    r.result.end = find_repairs(&r);
    return r.result;
}
