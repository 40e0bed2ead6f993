#include "verify/synth/suite.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "verify/synth/notation.h"

struct context {
    struct arena *arena;
    const struct synthesis *synthesis;
    struct skeletons skeletons;
};

static size_t prepare(void *argument, int events)
{
    struct context *context = argument;
    context->skeletons = skeletons_list(context->arena, &context->synthesis->vocabulary, events);
    return context->skeletons.count;
}

static enum job_result run(void *argument, int events, size_t job, json_t **finding)
{
    (void)events;
    const struct context *context = argument;
    return find_minimal(context->synthesis, &context->skeletons.items[job], finding);
}

static int compare_lines(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void sort_distinct(struct lines *lines)
{
    if (!lines->count)
        return;
    qsort(lines->items, lines->count, sizeof *lines->items, compare_lines);
    size_t kept = 1;
    for (size_t i = 1; i < lines->count; i++)
        if (strcmp(lines->items[i], lines->items[kept - 1]) != 0)
            lines->items[kept++] = lines->items[i];
    lines->count = kept;
}

static void add_allowed(struct arena *arena, const struct assessor *assessor,
                        const struct execution *x, struct lines *allow)
{
    struct step steps[MAX_STEPS];
    int count = steps_list(assessor->architecture, x, true, steps);
    for (int i = 0; i < count; i++) {
        struct execution weaker;
        step_take(assessor->architecture, x, steps[i], &weaker);
        /* A test is a whole program, so a read that has lost its write sees the initial value. */
        execution_derive_fr(&weaker);
        if (weaker.size && evaluator_consistent(assessor->well_formed, &weaker) &&
            evaluator_consistent(assessor->model, &weaker))
            *PUSH(arena, *allow) = notation_canonical(arena, assessor->architecture, &weaker);
    }
}

static void classify(struct arena *arena, const struct synthesis *synthesis, struct suite *suite)
{
    struct assessor assessor = assessor_new(arena, synthesis);
    struct evaluator *baseline =
        synthesis->baseline ? evaluator_new(arena, synthesis->baseline) : NULL;
    for (size_t i = 0; i < suite->minimal.count; i++) {
        const char *line = suite->minimal.items[i];
        struct execution x;
        notation_read(arena, assessor.architecture, line, &x);
        /* The line may come from a saved run. */
        if (!is_minimal(&assessor, &x))
            fail(NOWHERE, "'%s' was found, but is not minimal in %s", line, synthesis->model->name);
        if (!baseline || evaluator_consistent(baseline, &x))
            *PUSH(arena, suite->forbid) = line;
        add_allowed(arena, &assessor, &x, &suite->allow);
    }
    sort_distinct(&suite->allow);
}

static const char *forbidden_kinds(struct arena *arena, const struct synthesis *synthesis)
{
    struct evaluator *evaluator = evaluator_new(arena, synthesis->model);
    const char *names = NULL;
    FOR_EACH_BIT (k, synthesis->vocabulary.kinds) {
        const struct kind *kind = &synthesis->vocabulary.architecture->kinds[k];
        struct execution x = {.size = 1, .events = {{kind->tags, 0, -HAS(kind->tags, TAG_F)}}};
        execution_derive_structure(&x);
        if (!evaluator_consistent(evaluator, &x))
            names = names ? arena_printf(arena, "%s or %s", names, kind->name) : kind->name;
    }
    return names;
}

struct suite suite_synthesise(struct arena *arena, const struct synthesis *synthesis, int events)
{
    struct context context = {.arena = arena, .synthesis = synthesis};
    struct search_result result = search_run(&(struct search){
        .question = arena_printf(arena, "synth %016" PRIx64 " %s", synthesis->model->hash,
                                 synthesis->vocabulary.architecture->name),
        .label = arena_printf(arena, "synth %s", synthesis->model->name),
        .unit = "events",
        .first_level = events,
        .last_level = events,
        .exhaustive = true,
        .lasting = true,
        .context = &context,
        .prepare = prepare,
        .run = run,
    });

    struct suite suite = {.end = result.end, .lacking = forbidden_kinds(arena, synthesis)};
    for (size_t job = 0; job < json_array_size(result.findings); job++) {
        const json_t *lines = json_array_get(result.findings, job);
        for (size_t i = 0; i < json_array_size(lines); i++) {
            const char *line = json_string_value(json_array_get(lines, i));
            *PUSH(arena, suite.minimal) = arena_printf(arena, "%s", line ? line : "");
        }
    }
    json_decref(result.findings);
    sort_distinct(&suite.minimal);
    classify(arena, synthesis, &suite);
    return suite;
}
