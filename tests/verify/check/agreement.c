/* The search against brute force, and against itself with each reduction off. */
#include "tests/verify/testing.h"

#include "tests/verify/check/brute.h"
#include "tests/verify/circuit/random.h"
#include "verify/check/catalogue.h"
#include "verify/check/designs.h"
#include "verify/check/query.h"

static const char *const designs[] = {
    "x86",
    "x86-no-subscription",
    "x86-late-subscription",
    "x86-plain-store-lock",
    "armv8",
    "armv8-dmb",
    "armv8-dmb-ld",
    "armv8-casal",
    "armv8-reload",
    "armv8-dmb-plain-unlock",
    "power",
    "power-sync",
    "power-strong",
};

static struct design *built_in(struct arena *arena, const char *name, int locks)
{
    struct design_request request = find_lock(arena, name);
    request.locks = locks;
    return design_load(arena, &request);
}

/* The size of the smallest counterexample, or 0 for none. */
static int smallest(struct check_question question)
{
    struct arena arena = {0};
    struct check_result result = check_run(&arena, question);
    assert_true(result.verdict == VERDICT_HOLDS || result.verdict == VERDICT_REFUTED);
    arena_free(&arena);
    return result.verdict == VERDICT_REFUTED ? result.completed + 1 : 0;
}

/* Returns how many of the three properties are refuted. */
static int compare_with_brute_force(struct arena *arena, struct design_request request,
                                    const char *model_name)
{
    struct design *design = design_load(arena, &request);
    const struct model *model = model_load(arena, model_name ? model_name : design->default_model);
    int refuted = 0;
    for (enum property property = 0; property < PROPERTY_PROGRESS; property++) {
        int size = smallest((struct check_question){design, model, property, .accesses = 3});
        int expected = brute_force(design, model, property, 3);
        if (size != expected)
            fail_msg("%s, %s under %s: %d by SAT, %d by enumeration\n%s", request.name,
                     property_names[property], model->name, size, expected, request.sources->text);
        refuted += size != 0;
    }
    return refuted;
}

static void sat_agrees_with_enumeration(void **state)
{
    int refuted = 0;
    for (size_t i = 0; i < COUNT_OF(designs); i++)
        refuted += compare_with_brute_force(*state, find_lock(*state, designs[i]), NULL);
    assert_in_range(refuted, 1, 3 * COUNT_OF(designs) - 1);
}

static void they_agree_under_other_models(void **state)
{
    static const char *const pairs[][2] = {{"x86", "x86-dongol"},
                                           {"armv8-dmb", "armv8-dongol"},
                                           {"power-strong", "power-dongol"},
                                           {"armv8", "tsc"},
                                           {"armv8", "aarch64-tm"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        compare_with_brute_force(*state, find_lock(*state, pairs[i][0]), pairs[i][1]);
}

#define PICK(seed, ...)                                                                            \
    ((const char *[]){                                                                             \
        __VA_ARGS__})[random_below(seed, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *))]

static struct design_request random_design(struct arena *arena, uint64_t *seed)
{
    const char *load = PICK(seed, "ldxr", "ldaxr", "ldaxr"), *store = PICK(seed, "stxr", "stlxr");
    const char *after =
        PICK(seed, "nop", "isb", "dmb ish", "dmb ish", "dmb ishst", "ldar w2, [x0]");
    const char *release = PICK(seed, "str", "stlr", "stlr", "dmb ish; str", "dmb ishst; str");
    const char *look = "ldr w2, [x0]; cbz w2, 3f; tcancel #1; 3:";
    const char *early = PICK(seed, look, look, look, ""), *late = PICK(seed, look, "", "");
    const char *text = arena_printf(
        arena,
        "acquire: mov w3, #1\n1: %s w2, [x0]\ncbnz w2, 1b\n%s w4, w3, [x0]\ncbnz w4, 1b\n%s\nmov "
        "w0, #0\nret\n"
        "release: %s wzr, [x0]\nret\n"
        "elide_begin: tstart x1\ncbnz x1, 2f\n%s\nmov w0, #0\nret\n2: mov w0, #1\nret\n"
        "elide_end: %s\ntcommit\nret\n",
        load, store, after, release, early, late);
    return (struct design_request){
        .name = "random", .sources = source_of(arena, "random.s", text), .source_count = 1};
}

static void they_agree_on_random_designs(void **state)
{
    uint64_t seed = 5;
    int refuted = 0;
    for (int round = 0; round < 20; round++)
        refuted += compare_with_brute_force(*state, random_design(*state, &seed), NULL);
    assert_in_range(refuted, 5, 55);
}

static void compare_reductions(struct check_question question)
{
    int reduced = smallest(question);
    for (int off = 0; off < REDUCTION_COUNT; off++) {
        question.unreduced = BIT(off);
        if (smallest(question) != reduced)
            fail_msg("%s, %s: --no-reduce %s changes the answer", question.design->request.name,
                     property_names[question.property], reduction_names[off]);
    }
}

static void no_reduction_changes_an_answer(void **state)
{
    for (size_t i = 0; i < COUNT_OF(designs); i++)
        for (enum property property = 0; property < PROPERTY_PROGRESS; property++)
            compare_reductions((struct check_question){built_in(*state, designs[i], 1),
                                                       .property = property, .accesses = 3});
    static const char *const few[] = {"x86", "x86-plain-store-lock", "armv8", "armv8-dmb"};
    for (size_t i = 0; i < COUNT_OF(few); i++) {
        struct design *design = built_in(*state, few[i], 1);
        compare_reductions((struct check_question){design, .events = 7});
        compare_reductions(
            (struct check_question){built_in(*state, few[i], 2), .accesses = 2 + (i == 2)});
    }
}

/* Transactions may form a cycle here, but only of five or more: RWC is the first. */
static void a_long_cycle_is_found(void **state)
{
    const struct model *model =
        model_parse(*state, source_of(*state, "long.cat",
                                      "include \"x86.cat\"\n"
                                      "let h = stronglift(hb | tfence, stxn)\n"
                                      "irreflexive (id \\ stxn); h+; stxn; h+\n"
                                      "irreflexive stxn; h; h?; h?; h?\n"));
    struct check_question question = {built_in(*state, "x86", 1), model, .accesses = 6};
    assert_int_equal(check_run(*state, question).reductions, FIRST_BITS(REDUCTION_COUNT));
    assert_int_equal(smallest(question), 5);
    question.unreduced = BIT(REDUCE_CYCLES) | BIT(REDUCE_SYMMETRY);
    assert_int_equal(smallest(question), 5);
}

static void reductions_are_sound_for_random_models(void **state)
{
    uint64_t seed = 6;
    struct design_request request = find_lock(*state, "armv8-casal");
    struct design *elided = design_load(*state, &request);
    request.plain = true;
    struct design *plain = design_load(*state, &request);
    struct check_question question = {.accesses = 3};
    int reduced = 0, refuted = 0, rounds = 200;
    for (int round = 0; round < rounds; round++) {
        struct arena arena = {0};
        question.model = random_model(&arena, &seed);
        question.design = HAS(model_primitives(question.model), REL_STXN) ? elided : plain;
        question.property = (enum property)random_below(&seed, PROPERTY_PROGRESS);
        question.unreduced = 0;
        struct check_result quick = check_run(&arena, question);
        question.unreduced = FIRST_BITS(REDUCTION_COUNT);
        struct check_result full = check_run(&arena, question);
        assert_int_equal(quick.verdict, full.verdict);
        assert_int_equal(quick.completed, full.completed);
        reduced += HAS(quick.reductions, REDUCE_CYCLES);
        refuted += quick.verdict == VERDICT_REFUTED;
        arena_free(&arena);
    }
    assert_in_range(reduced, rounds / 10, rounds - rounds / 10);
    assert_in_range(refuted, rounds / 10, rounds - rounds / 10);
}

/* Whether a listed block of two locks, with one access, has a counterexample beside a region. */
static bool refutes_beside_a_region(struct arena *arena, const char *name, enum property property,
                                    int halts)
{
    struct check_question question = {built_in(arena, name, 2), .property = property, .accesses = 3,
                                      .unreduced = BIT(REDUCE_CYCLES) | BIT(REDUCE_SYMMETRY)};
    struct scope scope = scope_new(arena, &question);
    struct catalogue catalogue = catalogue_new(arena, &scope);
    /* The last is someone to wait for. */
    const struct block *blocks[] = {
        region_block(arena, &scope, scope.design->kinds[0], 2), NULL,
        region_block(arena, &scope, (struct call){ROLE_ACQUIRE, .mutex = 1}, 0)};
    int tried = 0;
    for (size_t i = 0; i < catalogue.blocks.count; i++) {
        const struct block *block = blocks[1] = catalogue.blocks.items[i];
        const struct itinerary *itinerary = &block->script.itinerary;
        if (block->accesses != 1 || !has_region(block) || itinerary->calls[0].elided ||
            block->script.halts != halts || itinerary->doomed != (property == PROPERTY_OPACITY))
            continue;
        tried++;
        if (query_run(arena, &scope, &(struct query){{halts ? 3 : 2, blocks}, .size = 3}).witness)
            return true;
    }
    assert_true(tried > 0);
    return false;
}

/* Smaller clients refute these designs first, so no verdict would miss the blocks. */
static void regions_that_are_never_left_are_searched(void **state)
{
    assert_true(refutes_beside_a_region(*state, "x86-plain-store-lock", PROPERTY_SERIAL, 1));
    assert_false(refutes_beside_a_region(*state, "x86", PROPERTY_SERIAL, 1));
    assert_true(refutes_beside_a_region(*state, "x86-late-subscription", PROPERTY_OPACITY, 0));
    assert_false(refutes_beside_a_region(*state, "x86", PROPERTY_OPACITY, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(regions_that_are_never_left_are_searched),
        cmocka_unit_test(sat_agrees_with_enumeration),
        cmocka_unit_test(they_agree_under_other_models),
        cmocka_unit_test(they_agree_on_random_designs),
        cmocka_unit_test(no_reduction_changes_an_answer),
        cmocka_unit_test(a_long_cycle_is_found),
        cmocka_unit_test(reductions_are_sound_for_random_models),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
