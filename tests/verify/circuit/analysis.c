/* What the analysis claims of a model must be true of every execution that we try. */
#include "tests/verify/testing.h"

#include "tests/verify/circuit/random.h"
#include "verify/eval/eval.h"
#include "verify/model/analysis.h"

static const struct model *model_of(struct arena *arena, const char *axioms)
{
    return model_parse(arena,
                       source_of(arena, "test.cat", arena_printf(arena, "\"m\"\n%s", axioms)));
}

static void hardware_models_allow_every_reduction(void **state)
{
    static const char *const names[] = {"tsc",        "x86-tm",       "armv8-tm",    "power-tm",
                                        "x86-dongol", "armv8-dongol", "power-dongol"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const struct model *model = model_load(*state, names[i]);
        const struct model *baseline = model_without(*state, model, BIT(REL_STXN));
        struct model_traits traits = model_analyse(model);
        assert_true(traits.closed_under_deletion);
        assert_true(HAS(traits.monotone_primitives, REL_CTRL));
        assert_true(model_implies(model, baseline));
        assert_false(model_implies(baseline, model));
    }
}

static void unsafe_models_are_recognised(void **state)
{
    assert_false(
        model_analyse(model_of(*state, "acyclic po \\ (po; po) | rf")).closed_under_deletion);
    assert_false(model_analyse(model_of(*state, "empty R \\ range(rf)")).closed_under_deletion);
    assert_false(model_analyse(model_of(*state, "~empty rf")).closed_under_deletion);
    assert_false(HAS(model_analyse(model_of(*state, "acyclic po \\ ctrl | rf")).monotone_primitives,
                     REL_CTRL));
    assert_false(HAS(model_analyse(model_load(*state, "armv8")).monotone_tags, TAG_NORET));
}

static void recursion_is_compared_by_induction(void **state)
{
    const struct model *both = model_of(*state, "let rec r = po | rf | r; r\nirreflexive r");
    const struct model *one = model_of(*state, "let rec r = po | r; r\nirreflexive r");
    assert_true(model_implies(both, one));
    assert_false(model_implies(one, both));
}

static void claims_hold_of_random_models(void **state)
{
    uint64_t seed = 4;
    int closed = 0, not_closed = 0, implied = 0;
    for (int round = 0; round < 600; round++) {
        const struct model *model = random_model(*state, &seed);
        enum primitive r = (enum primitive)random_below(&seed, REL_FR + 1);
        const struct model *other = model_without(*state, model, BIT(r));
        struct model_traits traits = model_analyse(model);
        bool implies = model_implies(model, other);
        implied += implies;
        closed += traits.closed_under_deletion;

        struct arena scratch = {0};
        struct evaluator *judge = evaluator_new(&scratch, model),
                         *other_judge = evaluator_new(&scratch, other);
        for (int trial = 0; trial < 40; trial++) {
            struct execution x = random_execution(&seed, 5), smaller;
            if (!evaluator_consistent(judge, &x))
                continue;
            assert_true(!implies || evaluator_consistent(other_judge, &x));

            execution_restrict(&smaller, &x, (bitset)random_below(&seed, 32));
            bool survives = evaluator_consistent(judge, &smaller);
            assert_true(survives || !traits.closed_under_deletion);
            not_closed += !survives;

            x.relations[r].row[random_below(&seed, 5)] = 0;
            assert_true(evaluator_consistent(judge, &x) || !HAS(traits.monotone_primitives, r));
        }
        arena_free(&scratch);
    }
    assert_true(closed > 100 && not_closed > 100);
    assert_in_range(implied, 100, 550);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hardware_models_allow_every_reduction),
        cmocka_unit_test(unsafe_models_are_recognised),
        cmocka_unit_test(recursion_is_compared_by_induction),
        cmocka_unit_test(claims_hold_of_random_models),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
