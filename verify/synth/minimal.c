#include "verify/synth/minimal.h"

#include <assert.h>

#include "verify/synth/conditions.h"
#include "verify/synth/notation.h"

struct synthesis synthesis_new(struct arena *arena, const struct model *model,
                               const struct model *baseline,
                               const struct architecture *architecture)
{
    /* An edge that the model does not look at can be cut, so no minimal execution has one. */
    return (struct synthesis){model, baseline, conditions_load(arena, SYNTH_CONDITIONS, "dead"),
                              vocabulary_new(arena, architecture, &model, 1, false)};
}

struct assessor assessor_new(struct arena *arena, const struct synthesis *synthesis)
{
    return (struct assessor){
        synthesis->vocabulary.architecture,
        evaluator_new(arena, synthesis->model),
        evaluator_new(arena, synthesis->dead),
        evaluator_new(arena, synthesis->vocabulary.well_formed),
    };
}

static bool is_bad(const struct assessor *assessor, const struct execution *x)
{
    return !evaluator_consistent(assessor->model, x) && evaluator_consistent(assessor->dead, x);
}

static bool find_bad_step(const struct assessor *assessor, const struct execution *x,
                          struct step *found)
{
    struct step steps[MAX_STEPS];
    int count = steps_list(assessor->architecture, x, false, steps);
    for (int i = 0; i < count; i++) {
        struct execution weaker;
        step_take(assessor->architecture, x, steps[i], &weaker);
        if (is_bad(assessor, &weaker)) {
            *found = steps[i];
            return true;
        }
    }
    return false;
}

bool is_minimal(const struct assessor *assessor, const struct execution *x)
{
    struct step unused;
    return x->size <= MAX_SKELETON && evaluator_consistent(assessor->well_formed, x) &&
           is_bad(assessor, x) && !find_bad_step(assessor, x, &unused);
}

static void require_good_step(const struct synthesis *synthesis, const struct candidate *candidate,
                              struct step step)
{
    lit applies = LIT_TRUE;
    const struct symbolic *weaker = step_take_symbolic(candidate, step, &applies);
    /* Deadness depends on po, rf and co, which only a deletion changes. */
    lit alive =
        step.type == STEP_DELETE ? symbolic_inconsistent(weaker, synthesis->dead) : LIT_FALSE;
    CLAUSE(weaker->circuit, -applies, alive, symbolic_consistent(weaker, synthesis->model));
}

/*
 * Each step costs the solver a copy of the model, and most skeletons are ruled out by two or three.
 * So a step is added only once it has shown one of the solver's answers not to be minimal.
 */
enum job_result find_minimal(const struct synthesis *synthesis, const struct skeleton *skeleton,
                             json_t **lines)
{
    struct arena arena = {0};
    struct circuit *circuit = circuit_new();
    circuit_stop_when(circuit, search_should_stop);
    const struct candidate *candidate =
        candidate_new(&arena, circuit, &synthesis->vocabulary, skeleton);
    CLAUSE(circuit, symbolic_consistent(candidate->x, synthesis->dead));
    CLAUSE(circuit, symbolic_inconsistent(candidate->x, synthesis->model));

    struct assessor assessor = assessor_new(&arena, synthesis);
    enum answer answer;
    *lines = json_array();
    while ((answer = circuit_solve(circuit, NULL, 0)) == ANSWER_SAT) {
        struct execution x;
        struct step step;
        symbolic_extract(candidate->x, &x);
        assert(is_bad(&assessor, &x));
        if (find_bad_step(&assessor, &x, &step)) {
            require_good_step(synthesis, candidate, step);
            continue;
        }
        const char *line = notation_canonical(&arena, assessor.architecture, &x);
        if (json_array_append_new(*lines, json_string(line)))
            out_of_memory();
        candidate_exclude_answer(candidate);
    }
    circuit_free(circuit);
    arena_free(&arena);
    return answer == ANSWER_UNKNOWN  ? JOB_STOPPED
           : json_array_size(*lines) ? JOB_FOUND
                                     : JOB_NOTHING;
}
