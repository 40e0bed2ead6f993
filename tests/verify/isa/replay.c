/* Repair rules edits out by replaying a counterexample. The solver must agree with each such call.
 */
#include "verify/repair/replay.h"
#include "tests/verify/testing.h"
#include "verify/check/designs.h"
#include "verify/repair/patch.h"
#include "verify/search/search.h"

static struct patch random_patch(struct arena *arena, struct edit_list list, uint64_t *seed)
{
    struct patch patch = {NEW(arena, const struct edit *, list.edits.count), 0};
    for (const struct edit *edit = list.edits.items; edit < list.edits.items + list.edits.count;
         edit++) {
        bool taken = patch.count && share_slot(patch.edits[patch.count - 1], edit);
        if (!taken && random_below(seed, (int)list.edits.count) < 5)
            patch.edits[patch.count++] = edit;
    }
    return patch;
}

/* Returns the number of patches that the counterexample did not survive. */
static int agree(struct arena *arena, const char *name, enum property property, int rounds)
{
    struct check_question question = {find_lock(arena, name).request, .property = property,
                                      .accesses = 3};
    struct check_result original = check_run(arena, question);
    assert_int_equal(original.verdict, VERDICT_REFUTED);
    question = original.question;
    struct evaluator *model = evaluator_new(arena, question.model);
    struct edit_list list = find_edits(arena, &question.design);
    assert_true(still_refutes(original.witness, original.design, model));

    uint64_t seed = 7;
    int survived = 0;
    for (int round = 0; round < rounds; round++) {
        question.design =
            patch_apply(arena, &original.question.design, random_patch(arena, list, &seed));
        if (still_refutes(original.witness, design_load(arena, &question.design), model)) {
            assert_int_equal(check_run(arena, question).verdict, VERDICT_REFUTED);
            survived++;
        }
    }
    assert_true(survived > 0);
    return rounds - survived;
}

static void replay_agrees_with_the_solver(void **state)
{
    assert_true(agree(*state, "armv8", PROPERTY_SERIAL, 40) > 0);
    assert_true(agree(*state, "armv8-dmb-plain-unlock", PROPERTY_SINGLE_LOCK, 20) > 0);
    assert_true(agree(*state, "x86-late-subscription", PROPERTY_OPACITY, 20) > 0);
    agree(*state, "power-sync", PROPERTY_SERIAL, 12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(replay_agrees_with_the_solver)};
    search_configure(&(struct search_settings){.threads = 1});
    int failures = cmocka_run_group_tests(tests, open_arena, close_arena);
    search_finish();
    return failures;
}
