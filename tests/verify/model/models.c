/* The built-in models against the forms in which they were published, and the evaluator. */
#include "tests/verify/circuit/random.h"
#include "tests/verify/testing.h"
#include "verify/eval/eval.h"
#include "verify/model/analysis.h"
#include "verify/synth/conditions.h"

#define TFENCE "let tfence = po & (~stxn; stxn | stxn; ~stxn)\n"
#define BASICS "acyclic po-loc | com  empty rmw & (fre; coe)\n"
#define ISOLATION "acyclic stronglift(com, stxn)\n"

static const struct model *parse(struct arena *arena, const char *text)
{
    return model_parse(arena, source_of(arena, "m", text));
}

/* How many seeded executions the two models judge differently. */
static int disagreements(struct arena *arena, const char *first, const char *second)
{
    struct evaluator *a = evaluator_new(arena, parse(arena, first));
    struct evaluator *b = evaluator_new(arena, parse(arena, second));
    int count = 0;
    uint64_t seed = 1;
    for (int round = 0; round < 30000; round++) {
        struct execution x = random_execution(&seed, 3 + round % 6);
        count += evaluator_consistent(a, &x) != evaluator_consistent(b, &x);
    }
    return count;
}

static void transactional_models_extend_their_baselines(void **state)
{
    static const char *const pairs[][2] = {
        {"tsc", "sc"},     {"x86-tm", "x86"},     {"power-tm", "power"},    {"armv8-tm", "armv8"},
        {"cpp-tm", "cpp"}, {"riscv-tm", "riscv"}, {"aarch64-tm", "aarch64"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        const struct model *extended = model_load(*state, pairs[i][0]);
        const struct model *baseline = model_load(*state, pairs[i][1]);
        assert_int_equal(model_without(*state, extended, BIT(REL_STXN))->hash, baseline->hash);
        assert_int_not_equal(extended->hash, baseline->hash);
    }
}

/* Searches delete events and weaken dependencies only where this can be proved. */
static void machines_allow_every_reduction(void **state)
{
    static const char *const names[] = {"x86-tm",     "power-tm", "armv8-tm",
                                        "aarch64-tm", "riscv-tm", "s390x-tm"};
    bitset dependencies =
        BIT(REL_ADDR) | BIT(REL_DATA) | BIT(REL_CTRL) | BIT(REL_PICK_ADDR) | BIT(REL_PICK_DATA);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const struct model *model = model_load(*state, names[i]);
        struct model_traits traits = model_analyse(model);
        assert_true(traits.closed_under_deletion);
        assert_int_equal(traits.monotone_primitives & dependencies, dependencies);
        assert_true(model_implies(model, parse(*state, BASICS)));
    }
}

/* Saved runs of synth and of the claims name their models by these. */
static void released_hashes_stand(void **state)
{
    static const struct {
        const char *name;
        uint64_t hash;
    } released[] = {
        {"tsc", 0x3872b2f2373ca326},      {"strong-isolation", 0x03ed93cd56dda389},
        {"x86-tm", 0x8196fb30daaedae8},   {"power-tm", 0x07a09b91a8db60dd},
        {"armv8-tm", 0x61c446b91c00fc11}, {"riscv-tm", 0xa0bf26b66d9c4ce3},
        {"s390x-tm", 0x379e1581ffc80708}, {"cpp-tm", 0xe147fd618b9a54eb},
    };
    for (size_t i = 0; i < COUNT_OF(released); i++)
        assert_int_equal(candidate_model_load(*state, released[i].name)->hash, released[i].hash);
}

struct use {
    const struct model *model;
    const char *isa;
};

static void require(void *context)
{
    const struct use *use = context;
    model_require_architecture(use->model, use->isa, "this");
}

static void a_model_is_for_its_own_architecture(void **state)
{
    static const char *const isas[] = {"x86", "power", "aarch64", "riscv", "s390x", "c"};
    static const struct {
        const char *text, *takes; /* a mark for each ISA */
    } cases[] = {
        {"include \"x86-tm.cat\"", "+-----"},
        {"include \"power.cat\"", "-+----"},
        {"include \"armv8.cat\"", "--+---"},
        {"include \"aarch64-tm.cat\"", "--+---"},
        {"include \"riscv.cat\"", "---+--"},
        {"include \"s390x.cat\"", "----+-"},
        {"include \"cpp.cat\"", "-----+"},
        {"include \"tsc.cat\"", "++++++"},
        {"let mfence = mfence | fencerel(DMB.SY) include \"x86.cat\"", "+-+---"},
        {"flag ~empty DMB.SY as seen acyclic po | com", "++++++"},
        {"flag ~empty DMB.SY as seen include \"x86.cat\"", "+-----"},
        {"ARM acyclic fencerel(DMB.ISH) | rf ^ -1", "------"},
        {"acyclic fencerel(DMB.ISH) | WW(fencerel(DMB.ST)) | com", "------"},
        {"ARM include \"armv8.cat\"", "--+---"},
        {"MIPS acyclic sync | com", "------"},
        {"PPC acyclic sync | com | po & EX * EX", "-+----"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct use use = {parse(*state, cases[i].text), NULL};
        for (size_t k = 0; k < COUNT_OF(isas); k++) {
            struct error error;
            use.isa = isas[k];
            assert_int_equal(attempt(require, &use, &error), cases[i].takes[k] == '+');
        }
    }
}

static void x86_is_figure_5(void **state)
{
    const char *figure = TFENCE BASICS ISOLATION
        "let ppo = (W * W | R * W | R * R) & po  let L = X | domain(rmw) | range(rmw)\n"
        "let hb = mfence | ppo | [L]; po | po; [L] | tfence | rfe | fr | co\n"
        "acyclic hb  acyclic stronglift(hb, stxn)";
    assert_int_equal(disagreements(*state, figure, "include \"x86-tm.cat\""), 0);
    assert_int_not_equal(disagreements(*state, figure, "include \"x86.cat\""), 0);
}

static void armv8_is_figure_8(void **state)
{
    const char *figure = "include \"armv8.cat\"\n" TFENCE ISOLATION
                         "let ob = ob | tfence  acyclic ob  acyclic stronglift(ob, stxn)\n"
                         "empty rmw & tfence*";
    assert_int_equal(disagreements(*state, figure, "include \"armv8-tm.cat\""), 0);
    assert_int_not_equal(disagreements(*state, figure, "include \"armv8.cat\""), 0);
}

/* The basic edges are arbitrary here, since the claim is one of algebra. */
static void power_ppo_solves_its_equations(void **state)
{
    const char *format = "let addr = rf  let ctrlisync = fr \\ int  let ctrl = stxn & po\n"
                         "include \"parts/power-common.cat\"\n"
                         "let rec i_i = ii0 | c_i | i_c; c_i | i_i; i_i\n"
                         "and c_i = ci0 | c_i; i_i | c_c; c_i\n"
                         "and c_c = %s | c_i | c_i; i_c | c_c; c_c\n"
                         "and i_c = i_i | c_c | i_c; c_c | i_i; i_c\n"
                         "flag ~empty ii \\ i_i | i_i \\ ii | ic \\ i_c | i_c \\ ic as differs";
    for (int weakened = 0; weakened < 2; weakened++) {
        const char *text = arena_printf(*state, format, weakened ? "data" : "cc0");
        struct evaluator *evaluator = evaluator_new(*state, parse(*state, text));
        bool differs = false;
        uint64_t seed = 1;
        for (int round = 0; round < 2000; round++) {
            struct execution x = random_execution(&seed, 2 + round % 10);
            differs |= evaluator_flags(evaluator, &x) != 0;
        }
        assert_int_equal(differs, weakened);
    }
}

static void riscv_needs_no_rule_2(void **state)
{
    const char *with_rule = "include \"riscv.cat\"\n"
                            "let rule2 = (po-loc \\ (po-loc; [W]; po-loc)) & (fr; rf)\n"
                            "acyclic ppo | rule2 | rfe | co | fr";
    assert_int_equal(disagreements(*state, with_rule, "include \"riscv.cat\""), 0);
    assert_int_not_equal(disagreements(*state, with_rule, BASICS), 0);
}

/* Up to eight events the evaluator works on words, but evaluator_values never does. */
static void words_and_matrices_agree(void **state)
{
    uint64_t seed = 1;
    int verdicts[2] = {0}, cycle[MAX_EVENTS];
    for (int round = 0; round < 300; round++) {
        struct arena arena = {0};
        const struct model *model = random_model(&arena, &seed);
        struct evaluator *evaluator = evaluator_new(&arena, model);
        for (int size = 0; size <= 10; size++) {
            struct execution x = random_execution(&seed, size);
            const struct matrix *values = evaluator_values(evaluator, &x);
            bool consistent = true;
            for (const struct axiom *a = model->axioms; a < model->axioms + model->axiom_count;
                 a++) {
                int length = matrix_shortest_cycle(&values[a->node], size, cycle);
                bitset edges = 0;
                for (int i = 0; i < size; i++)
                    edges |= values[a->node].row[i];
                for (int i = 0; i < length; i++)
                    assert_true(HAS(values[a->node].row[cycle[i]], cycle[(i + 1) % length]));
                bool passes = a->kind == AXIOM_EMPTY     ? !edges
                              : a->kind == AXIOM_ACYCLIC ? !length
                                                         : length != 1;
                consistent &= a->flag || passes != a->negated;
            }
            assert_int_equal(evaluator_consistent(evaluator, &x), consistent);
            verdicts[consistent]++;
        }
        arena_free(&arena);
    }
    assert_true(verdicts[false] > 300 && verdicts[true] > 300);
    (void)state;
}

/* Emptying a primitive in the model is the same as emptying it in the execution. */
static void simplification_keeps_verdicts(void **state)
{
    static const enum primitive choices[] = {REL_PO, REL_RF, REL_CO, REL_STXN};
    uint64_t seed = 2;
    for (int round = 0; round < 300; round++) {
        struct arena arena = {0};
        enum primitive emptied = choices[round % COUNT_OF(choices)];
        const struct model *model = random_model(&arena, &seed);
        struct evaluator *whole = evaluator_new(&arena, model);
        struct evaluator *part = evaluator_new(&arena, model_without(&arena, model, BIT(emptied)));
        for (int size = 1; size <= 10; size++) {
            struct execution x = random_execution(&seed, size);
            bool verdict = evaluator_consistent(part, &x);
            x.relations[emptied] = (struct matrix){0};
            assert_int_equal(verdict, evaluator_consistent(whole, &x));
        }
        arena_free(&arena);
    }
    (void)state;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(transactional_models_extend_their_baselines),
        cmocka_unit_test(machines_allow_every_reduction),
        cmocka_unit_test(released_hashes_stand),
        cmocka_unit_test(a_model_is_for_its_own_architecture),
        cmocka_unit_test(x86_is_figure_5),
        cmocka_unit_test(armv8_is_figure_8),
        cmocka_unit_test(power_ppo_solves_its_equations),
        cmocka_unit_test(riscv_needs_no_rule_2),
        cmocka_unit_test(words_and_matrices_agree),
        cmocka_unit_test(simplification_keeps_verdicts),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
