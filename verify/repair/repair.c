#include "verify/repair/repair.h"

#include <string.h>

#include "verify/explore/explore.h"
#include "verify/progress/progress.h"
#include "verify/repair/choice.h"
#include "verify/search/search.h"

struct repairer {
    struct arena *arena;
    struct repair_question question;
    struct chooser chooser;
    struct repair_result result;
};

/* A question about a patched design, in an arena of its own. */
struct trial {
    struct arena arena;
    struct design_request request;
    struct check_question question;
    const struct check_result *refutation; /* for try_client */
    const struct repair_question *goal;    /* for check_all */
    struct arena *memory;                  /* for its result */
    int checks;
    bool may_hang; /* that could not be decided, and was not asked for by name */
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

static void run_load(void *argument)
{
    struct trial *trial = argument;
    trial->question.design = design_load(&trial->arena, &trial->request);
}

static void try_client(void *argument)
{
    struct trial *trial = argument;
    if ((is_progress(trial->refutation) ? progress_client : check_client)(
            &trial->arena, trial->question, trial->refutation))
        trial->result.verdict = VERDICT_REFUTED;
}

/* False if the patched design is not valid input. The caller frees the trial's arena. */
static bool load_patched(const struct repairer *r, struct trial *trial, struct patch patch)
{
    const struct design *original = r->question.check.design;
    struct error error;
    trial->request = patch_apply(&trial->arena, &original->request, patch);
    return attempt(run_load, trial, &error) &&
           (original->unreadable || !trial->question.design->unreadable);
}

static bool is_refuted_by(struct repairer *r, const struct edit_set *set,
                          const struct check_result *refutation)
{
    struct trial trial = {.question = refutation->question, refutation};
    struct error error;
    bool refuted = load_patched(r, &trial, patch_of(&trial.arena, &r->chooser, set)) &&
                   attempt(try_client, &trial, &error) && trial.result.verdict == VERDICT_REFUTED;
    arena_free(&trial.arena);
    return refuted;
}

/* Adds all that it can of the edits from `first` to `end`, while the client is refuted. */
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

/* No edit that only orders mends an interleaving. A subscription or a lock prefix does more. */
static void add_orderings(struct repairer *r, struct edit_set *set)
{
    for (int i = 0; i < r->chooser.edit_count; i++) {
        const struct remedy *remedy = r->chooser.edits[i].remedy;
        if (remedy->kind != REMEDY_SUBSCRIBE &&
            strncmp(remedy->text, "lock ", strlen("lock ")) != 0)
            set_add(&r->chooser, set, i);
    }
}

static struct check_result check_one(struct trial *trial, const struct model *model,
                                     enum property property)
{
    struct check_question question = trial->question;
    question.model = model;
    question.property = property;
    question.unasked = !trial->goal->progress_named;
    trial->checks++;
    return property == PROPERTY_PROGRESS ? progress_run(trial->memory, question)
                                         : check_run(trial->memory, question);
}

/*
 * Leaves the result for the first property and model that do not hold, or else for the first model.
 * A design that hangs does not hold, whatever was asked.
 */
static void check_all(void *argument)
{
    struct trial *trial = argument;
    const struct repair_question *goal = trial->goal;
    const struct model *models[] = {trial->question.model, goal->other, NULL};
    /* For the first model: the last property of safety that was asked for, and progress. */
    struct check_result first[2] = {0};
    FOR_EACH_BIT (property, goal->properties | BIT(PROPERTY_PROGRESS)) {
        for (size_t i = 0; models[i]; i++) {
            struct check_result *r = &trial->result;
            *r = check_one(trial, models[i], (enum property)property);
            bool excused = is_progress(r) && !goal->progress_named &&
                           r->verdict != VERDICT_REFUTED && r->reason;
            if (r->verdict != VERDICT_HOLDS && !excused)
                return;
            trial->may_hang |= r->verdict != VERDICT_HOLDS && !r->never_waits;
            if (!i)
                first[is_progress(r)] = *r;
        }
    }
    bool has_safety = goal->properties & SAFETY_PROPERTIES;
    explore_review(trial->memory, first + !has_safety, 1 + has_safety);
    bool hangs = first[0].verdict == VERDICT_HOLDS && first[1].verdict == VERDICT_REFUTED;
    trial->result = first[!has_safety || hangs];
}

/* A patched design that cannot be checked is as useless as a vacuous one. */
static enum verdict check_edits(struct repairer *r, struct edit_set set)
{
    struct trial trial = {.question = r->question.check, .goal = &r->question};
    trial.memory = &trial.arena;
    struct error error;
    bool checked = load_patched(r, &trial, patch_of(&trial.arena, &r->chooser, &set)) &&
                   attempt(check_all, &trial, &error) &&
                   !(trial.result.verdict == VERDICT_STOPPED && trial.result.reason);
    enum verdict verdict = checked ? trial.result.verdict : VERDICT_VACUOUS;
    if (verdict == VERDICT_REFUTED) {
        if (trial.result.client)
            grow(r, &set, &trial.result, 0, r->chooser.edit_count);
        else
            add_orderings(r, &set);
        *PUSH(r->arena, r->chooser.failed) = set;
    }
    arena_free(&trial.arena);
    r->result.may_hang |= verdict == VERDICT_HOLDS && trial.may_hang;
    r->result.check_count += trial.checks;
    r->result.unchecked_count += !checked;
    return verdict;
}

/* The barriers before and after a read that is not made are two names for one edit. */
static void add_repair(struct repairer *r, const struct edit_set *set)
{
    const struct design_request *design = &r->question.check.design->request;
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
        enum verdict verdict = check_edits(r, set);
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
static int keep_valid_edits(const struct repairer *r, struct edit *edits, size_t count)
{
    int kept = 0;
    for (size_t i = 0; i < count; i++) {
        const struct edit *edit = &edits[i];
        struct trial trial = {0};
        if (load_patched(r, &trial, (struct patch){&edit, 1}))
            edits[kept++] = *edit;
        arena_free(&trial.arena);
    }
    return kept;
}

struct repair_result repair_run(struct arena *arena, struct repair_question question)
{
    question.check.local = true;
    struct repairer r = {arena, .question = question};
    struct trial original = {.question = question.check, .goal = &question, arena};
    check_all(&original);
    r.result.original = original.result;
    if (r.result.original.verdict != VERDICT_REFUTED)
        return r.result;

    struct edit_list list = find_edits(arena, question.check.design);
    r.result.edit_count = keep_valid_edits(&r, list.edits.items, list.edits.count);
    r.chooser = (struct chooser){arena, list.edits.items, .edit_count = r.result.edit_count};
    r.result.end = find_repairs(&r);
    return r.result;
}
