/*
 * A "holds" is only as good as the circuit's coverage. These tests draw executions at random, and
 * check that the circuit has each well-formed one and treats it as the concrete code does.
 */
#include "tests/verify/testing.h"

#include "verify/eval/eval.h"
#include "verify/meta/compile.h"
#include "verify/meta/monotone.h"
#include "verify/synth/notation.h"
#include "verify/synth/steps.h"

enum { LARGEST = 5 };

static const char *const model_names[] = {"x86-tm",   "power-tm", "armv8-tm",
                                          "riscv-tm", "s390x-tm", "cpp-tm"};

struct dice {
    uint64_t seed;
    struct vocabulary vocabulary;
    struct skeletons skeletons[LARGEST + 1];
    struct evaluator *well_formed;
};

static struct dice dice_new(struct arena *arena, struct vocabulary vocabulary)
{
    struct dice dice = {.seed = 7, .vocabulary = vocabulary};
    for (int size = 1; size <= LARGEST; size++)
        dice.skeletons[size] = skeletons_list(arena, &vocabulary, size);
    dice.well_formed = evaluator_new(arena, vocabulary.well_formed);
    return dice;
}

static struct dice dice_for(struct arena *arena, const char *name, bool extras)
{
    const struct model *model = model_load(arena, name);
    struct vocabulary vocabulary =
        vocabulary_new(arena, architecture_of(&model, 1), &model, 1, extras);
    vocabulary.primitives |= BIT(REL_ADDR) | BIT(REL_DATA) | BIT(REL_CTRL) | BIT(REL_STXN_AT);
    return dice_new(arena, vocabulary);
}

static bool one_in(struct dice *dice, int n)
{
    return random_below(&dice->seed, n) == 0;
}

static void draw_transactions(struct dice *dice, struct execution *x)
{
    for (int first = 0, end; first < x->size; first = end) {
        for (end = first + 1; HAS(x->relations[REL_PO].row[first], end) && one_in(dice, 2);)
            end++;
        bitset members = one_in(dice, 2) ? FIRST_BITS(end) & ~FIRST_BITS(first) : 0;
        bool atomic = HAS(dice->vocabulary.primitives, REL_STXN_AT) && one_in(dice, 2);
        for (int e = first; e < end; e++) {
            x->relations[REL_STXN].row[e] = members;
            x->relations[REL_STXN_AT].row[e] = atomic ? members : 0;
        }
    }
}

static void draw_communication(struct dice *dice, struct execution *x)
{
    bitset writes = execution_tagged(x, TAG_W);
    int time[MAX_SKELETON];
    for (int e = 0; e < x->size; e++)
        time[e] = random_below(&dice->seed, 100) * MAX_SKELETON + e;
    for (int e = 0; e < x->size; e++) {
        bitset rivals = x->relations[REL_LOC].row[e] & writes;
        FOR_EACH_BIT (w, rivals) {
            if (HAS(writes, e) && time[e] < time[w])
                x->relations[REL_CO].row[e] |= BIT(w);
            else if (!HAS(writes, e) && execution_source(x, e) < 0 && one_in(dice, 2))
                x->relations[REL_RF].row[w] |= BIT(e);
        }
    }
    execution_derive_fr(x);
}

/* Edges go between events of any kind, so many of these executions are ill formed. */
static void draw_edges(struct dice *dice, struct execution *x)
{
    for (int e = 0; e < x->size; e++) {
        bitset later = x->relations[REL_PO].row[e];
        int odds = HAS(x->events[e].tags, TAG_R) ? 4 : 24;
        FOR_EACH_BIT (f, later) {
            if (HAS(x->relations[REL_FR].row[e], f) ? one_in(dice, 2) : one_in(dice, 24)) {
                x->relations[REL_RMW].row[e] |= BIT(f);
                if (HAS(dice->vocabulary.primitives, REL_AMO) && one_in(dice, 2))
                    x->relations[REL_AMO].row[e] |= BIT(f);
            }
            FOR_EACH_BIT (r, dice->vocabulary.primitives & (BIT(REL_ADDR) | BIT(REL_DATA)))
                x->relations[r].row[e] |= one_in(dice, 2 * odds) ? BIT(f) : 0;
            if (HAS(dice->vocabulary.primitives, REL_CTRL) && one_in(dice, odds))
                x->relations[REL_CTRL].row[e] |= later & ~FIRST_BITS(f);
        }
    }
}

static const struct skeleton *draw(struct dice *dice, struct execution *x)
{
    const struct vocabulary *v = &dice->vocabulary;
    const struct skeletons *all = &dice->skeletons[1 + random_below(&dice->seed, LARGEST)];
    const struct skeleton *skeleton = &all->items[random_below(&dice->seed, (int)all->count)];
    *x = (struct execution){.size = skeleton->size};
    bitset lone = 0;
    for (int e = 0; e < x->size; e++) {
        int kind;
        do
            kind = random_below(&dice->seed, MAX_KINDS);
        while (!HAS(v->kinds, kind) || !HAS(v->architecture->kinds[kind].tags, skeleton->role[e]));
        bool access = skeleton->role[e] != TAG_F;
        x->events[e] = (struct event){v->architecture->kinds[kind].tags, skeleton->thread[e],
                                      access ? one_in(dice, 3) : -1};
        lone |= access && v->lone_exclusives && one_in(dice, 8) ? BIT(e) : 0;
    }
    execution_derive_structure(x);
    draw_communication(dice, x);
    draw_edges(dice, x);
    draw_transactions(dice, x);
    derive_exclusives(v->architecture, x, lone);
    return skeleton;
}

static const struct skeleton *draw_well_formed(struct dice *dice, struct execution *x)
{
    for (;;) {
        const struct skeleton *skeleton = draw(dice, x);
        if (evaluator_consistent(dice->well_formed, x))
            return skeleton;
    }
}

static bool pin(const struct symbolic *family, const struct execution *x)
{
    for (int e = 0; e < x->size; e++) {
        for (int tag = 0; tag < TAG_COUNT; tag++)
            CLAUSE(family->circuit, family->tags[tag][e] * LIT_OF(HAS(x->events[e].tags, tag)));
        for (int r = 0; r < REL_COUNT; r++)
            for (int f = 0; f < x->size; f++)
                CLAUSE(family->circuit, AT(family, family->relations[r], e, f) *
                                            LIT_OF(HAS(x->relations[r].row[e], f)));
    }
    return circuit_solve(family->circuit, NULL, 0) == ANSWER_SAT;
}

static void assert_same(const struct execution *a, const struct execution *b)
{
    assert_int_equal(a->size, b->size);
    for (int e = 0; e < a->size; e++) {
        assert_int_equal(a->events[e].tags, b->events[e].tags);
        for (int r = 0; r < REL_COUNT; r++)
            assert_int_equal(a->relations[r].row[e], b->relations[r].row[e]);
    }
}

static void skeletons_are_the_multisets_of_words(void **state)
{
    /* The Euler transform of 3, 9, 27... */
    static const size_t counts[] = {0, 3, 15, 64, 276, 1137};
    struct dice dice = dice_for(*state, "x86-tm", false);
    for (int size = 1; size <= LARGEST; size++)
        assert_int_equal(dice.skeletons[size].count, counts[size]);
}

static void candidates_are_the_well_formed_executions(void **state)
{
    for (size_t m = 0; m < COUNT_OF(model_names); m++) {
        struct dice dice = dice_for(*state, model_names[m], true);
        int counts[2] = {0};
        for (int round = 0; round < 400; round++) {
            struct execution x;
            const struct skeleton *skeleton = draw(&dice, &x);
            struct circuit *circuit = circuit_new();
            bool found = pin(candidate_new(*state, circuit, &dice.vocabulary, skeleton)->x, &x);
            assert_int_equal(found, evaluator_consistent(dice.well_formed, &x));
            counts[found]++;
            circuit_free(circuit);
        }
        assert_true(counts[false] > 20 && counts[true] > 20);
    }
}

static void steps_agree(void **state)
{
    for (size_t m = 0; m < COUNT_OF(model_names); m++) {
        struct dice dice = dice_for(*state, model_names[m], false);
        for (int round = 0; round < 100; round++) {
            struct execution x, concrete, symbolic;
            const struct skeleton *skeleton = draw_well_formed(&dice, &x);
            struct circuit *circuit = circuit_new();
            struct candidate *candidate =
                candidate_new(*state, circuit, &dice.vocabulary, skeleton);
            assert_true(pin(candidate->x, &x));
            struct step steps[MAX_STEPS];
            for (int i = steps_list(dice.vocabulary.architecture, &x, true, steps); i--;) {
                lit applies;
                symbolic_extract(step_take_symbolic(candidate, steps[i], &applies), &symbolic);
                step_take(dice.vocabulary.architecture, &x, steps[i], &concrete);
                assert_same(&concrete, &symbolic);
                int e = steps[i].event;
                bool distant_rmw =
                    steps[i].relation == REL_RMW && !HAS(x.relations[REL_RMW].row[e], e + 1);
                assert_int_equal(circuit_value(circuit, applies), !distant_rmw);
            }
            circuit_free(circuit);
        }
    }
}

static void notation_loses_nothing(void **state)
{
    for (size_t m = 0; m < COUNT_OF(model_names); m++) {
        struct dice dice = dice_for(*state, model_names[m], true);
        const struct architecture *architecture = dice.vocabulary.architecture;
        for (int round = 0; round < 200; round++) {
            struct execution x, read;
            draw_well_formed(&dice, &x);
            notation_read(*state, architecture, notation_write(*state, architecture, &x), &read);
            assert_same(&x, &read);
            const char *canonical = notation_canonical(*state, architecture, &x);
            notation_read(*state, architecture, canonical, &read);
            assert_string_equal(notation_canonical(*state, architecture, &read), canonical);
        }
    }
}

/* Reading an instance compares the circuit's image with the concrete translation. */
static void every_execution_compiles(void **state)
{
    static const char *const targets[] = {"x86", "power", "armv8"};
    for (size_t t = 0; t < COUNT_OF(targets); t++) {
        struct claim claim =
            compile_claim(*state, model_load(*state, "cpp-tm"), mapping_load(*state, targets[t]),
                          model_load(*state, targets[t]));
        struct dice dice = dice_new(*state, claim.vocabulary);
        for (int round = 0; round < 400; round++) {
            struct example example;
            struct instance *instance = instance_new(&claim, draw_well_formed(&dice, &example.x));
            assert_true(pin(instance->candidate->x, &example.x));
            instance_read(instance, ROLE_SCOPE, &example);
            instance_free(instance);
        }
    }
}

static void images_are_the_enlargements(void **state)
{
    const struct model *model = model_load(*state, "power-tm");
    struct claim claim = monotone_claim(*state, model, architecture_of(&model, 1));
    struct dice dice = dice_new(*state, claim.vocabulary);
    int enlargements = 0;
    for (int round = 0; round < 400; round++) {
        struct execution x;
        struct instance *instance = instance_new(&claim, draw_well_formed(&dice, &x));
        struct execution y = x;
        draw_transactions(&dice, &y);
        bitset lost = 0, gained = 0;
        for (int e = 0; e < x.size; e++) {
            lost |= x.relations[REL_STXN].row[e] & ~y.relations[REL_STXN].row[e];
            gained |= y.relations[REL_STXN].row[e] & ~x.relations[REL_STXN].row[e];
        }
        bool found = pin(instance->candidate->x, &x) && pin(instance->image, &y);
        assert_int_equal(found, gained && !lost);
        enlargements += found;
        instance_free(instance);
    }
    assert_true(enlargements > 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(skeletons_are_the_multisets_of_words),
        cmocka_unit_test(candidates_are_the_well_formed_executions),
        cmocka_unit_test(steps_agree),
        cmocka_unit_test(notation_loses_nothing),
        cmocka_unit_test(every_execution_compiles),
        cmocka_unit_test(images_are_the_enlargements),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
