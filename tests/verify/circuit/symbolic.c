/* The symbolic evaluator against the concrete one. */
#include "tests/verify/testing.h"

#include "tests/verify/circuit/random.h"
#include "verify/circuit/algebra.h"
#include "verify/circuit/symbolic.h"
#include "verify/eval/eval.h"

/* A literal that the solver, but not the simplifier, knows to have the value; or a constant. */
static lit disguised(struct circuit *c, uint64_t *seed, bool value)
{
    if (random_below(seed, 2))
        return LIT_OF(value);
    lit input = circuit_input(c);
    CLAUSE(c, value ? input : -input);
    return input;
}

/* x among absent events. */
static struct symbolic *disguise(struct arena *arena, struct circuit *c, uint64_t *seed,
                                 const struct execution *x)
{
    struct symbolic *s = symbolic_new(arena, c, x->size + 1);
    for (int i = 0; i < s->size; i++) {
        s->present[i] = disguised(c, seed, i < x->size);
        for (int tag = 0; tag < TAG_COUNT; tag++)
            s->tags[tag][i] = disguised(c, seed, HAS(x->events[i].tags, tag));
        for (int r = 0; r < REL_COUNT; r++)
            for (int j = 0; j < s->size; j++)
                AT(s, s->relations[r], i, j) = disguised(c, seed, HAS(x->relations[r].row[i], j));
    }
    return s;
}

static bool possible(struct circuit *c, lit literal)
{
    return circuit_solve(c, &literal, 1) == ANSWER_SAT;
}

static bool agree(const struct model *model, uint64_t *seed)
{
    struct arena arena = {0};
    struct execution x = random_execution(seed, 2 + random_below(seed, 5));
    struct evaluator *evaluator = evaluator_new(&arena, model);
    bool consistent = evaluator_consistent(evaluator, &x), flagged = evaluator_flags(evaluator, &x);

    struct circuit *c = circuit_new();
    struct symbolic *s = disguise(&arena, c, seed, &x);
    assert_int_equal(possible(c, symbolic_consistent(s, model)), consistent);
    assert_int_equal(possible(c, symbolic_inconsistent(s, model)), !consistent);
    assert_int_equal(possible(c, symbolic_flagged(s, model)), flagged);
    assert_int_equal(possible(c, symbolic_unflagged(s, model)), !flagged);
    circuit_free(c);
    arena_free(&arena);
    return consistent;
}

static void evaluators_agree_on_built_in_models(void **state)
{
    static const char *const names[] = {"tsc",    "x86-tm", "armv8-tm",    "power-tm",
                                        "cpp-tm", "riscv",  "power-dongol"};
    uint64_t seed = 2;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const struct model *model = model_load(*state, names[i]);
        int consistent = 0;
        for (int round = 0; round < 100; round++)
            consistent += agree(model, &seed);
        assert_in_range(consistent, 10, 90);
    }
}

static void evaluators_agree_on_random_models(void **state)
{
    uint64_t seed = 3;
    int consistent = 0;
    for (int round = 0; round < 400; round++) {
        const struct model *model = random_model(*state, &seed);
        for (int execution = 0; execution < 3; execution++)
            consistent += agree(model, &seed);
    }
    assert_in_range(consistent, 120, 1080);
}

static int count_solutions(struct circuit *c, const lit *literals, int count)
{
    int solutions = 0;
    for (lit other[128]; circuit_solve(c, NULL, 0) == ANSWER_SAT; solutions++) {
        for (int i = 0; i < count; i++)
            other[i] = circuit_value(c, literals[i]) ? -literals[i] : literals[i];
        circuit_clause(c, other, count);
    }
    return solutions;
}

/* Four writes and two reads of one location: 4! orders, and 5 sources for each read. */
static void communication_is_every_well_formed_choice(void **state)
{
    struct circuit *c = circuit_new();
    struct symbolic *s = symbolic_new(*state, c, 6);
    for (int i = 0; i < 6; i++) {
        s->tags[i < 4 ? TAG_W : TAG_R][i] = LIT_TRUE;
        for (int j = 0; j < 6; j++)
            AT(s, s->relations[REL_LOC], i, j) = LIT_TRUE;
    }
    symbolic_choose_communication(s);
    lit edges[3 * 36];
    for (int r = 0; r < 3; r++)
        memcpy(edges + 36 * r, s->relations[REL_RF + r], 36 * sizeof(lit));

    assert_true(possible(c, AT(s, s->relations[REL_FR], 4, 1)));
    struct execution x, derived;
    symbolic_extract(s, &x);
    derived = x;
    execution_derive_fr(&derived);
    assert_memory_equal(&x.relations[REL_FR], &derived.relations[REL_FR], 6 * sizeof(bitset));
    assert_int_equal(count_solutions(c, edges, 3 * 36), 24 * 5 * 5);
    circuit_free(c);
}

static void at_most_admits_the_binomial_sum(void **state)
{
    (void)state;
    static const int expected[] = {1, 7, 22, 42, 57, 63, 64};
    for (int most = 0; most <= 6; most++) {
        struct circuit *c = circuit_new();
        lit inputs[6];
        for (int i = 0; i < 6; i++)
            inputs[i] = circuit_input(c);
        circuit_at_most(c, inputs, 6, most);
        assert_int_equal(count_solutions(c, inputs, 6), expected[most]);
        circuit_free(c);
    }
}

static int polls_left;

static bool has_no_polls_left(void)
{
    return polls_left-- <= 0;
}

/* The solver sees the contradiction as it reads, so it never asks whether to stop. */
static void reading_a_large_problem_can_be_stopped(void **state)
{
    (void)state;
    for (int stops = 0; stops < 2; stops++) {
        struct circuit *c = circuit_new();
        lit a = circuit_input(c), b = circuit_input(c);
        CLAUSE(c, a);
        CLAUSE(c, -a);
        for (int i = 0; i < 1 << 19; i++)
            CLAUSE(c, a, b);
        polls_left = stops ? 1 : 100;
        circuit_stop_when(c, has_no_polls_left);
        for (int i = 0; i < 2; i++) {
            assert_int_equal(circuit_solve(c, NULL, 0), stops ? ANSWER_UNKNOWN : ANSWER_UNSAT);
            polls_left = 100;
        }
        circuit_free(c);
    }
}

static void building_a_large_problem_can_be_stopped(void **state)
{
    enum { SIZE = 48 };
    lit next[2];
    for (int stops = 0; stops < 2; stops++) {
        struct circuit *c = circuit_new();
        struct symbolic *x = symbolic_new(*state, c, SIZE);
        lit *r = relation_empty(x);
        for (int i = 0; i < SIZE * SIZE; i++)
            r[i] = circuit_input(c);
        polls_left = stops ? 0 : 100;
        circuit_stop_when(c, has_no_polls_left);
        relation_closure_bound(x, r);
        lit acyclic = relation_acyclic(x, relation_sequence(x, r, relation_closure(x, r)));
        next[stops] = circuit_input(c);
        assert_true(acyclic != LIT_TRUE && acyclic != LIT_FALSE);
        assert_int_equal(circuit_is_abandoned(c), stops);
        polls_left = 100;
        if (stops)
            assert_int_equal(circuit_solve(c, &acyclic, 1), ANSWER_UNKNOWN);
        circuit_free(c);
    }
    assert_true(next[1] < next[0] / 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(evaluators_agree_on_built_in_models),
        cmocka_unit_test(evaluators_agree_on_random_models),
        cmocka_unit_test(communication_is_every_well_formed_choice),
        cmocka_unit_test(at_most_admits_the_binomial_sum),
        cmocka_unit_test(reading_a_large_problem_can_be_stopped),
        cmocka_unit_test(building_a_large_problem_can_be_stopped),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
