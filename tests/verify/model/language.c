/* The .cat language: what its forms mean, and the complaint about each mistake. */
#include "tests/verify/circuit/random.h"
#include "tests/verify/testing.h"
#include "verify/eval/eval.h"

static const struct model *parse(struct arena *arena, const char *text)
{
    return model_parse(arena, source_of(arena, "m", text));
}

/* Whether two expressions have one value in every seeded execution, small and large. */
static bool agree(const char *definitions, const char *a, const char *b)
{
    struct arena arena = {0};
    const char *text = arena_printf(&arena, "%s\nlet first = %s\nlet second = %s\n%s", definitions,
                                    a, b, "empty first \\ second | second \\ first");
    struct evaluator *evaluator = evaluator_new(&arena, parse(&arena, text));
    bool same = true;
    uint64_t seed = 1;
    for (int round = 0; round < 200 && same; round++) {
        struct execution x = random_execution(&seed, 1 + round % 12);
        same = evaluator_consistent(evaluator, &x);
    }
    arena_free(&arena);
    return same;
}

static void meanings(void **state)
{
    (void)state;
    static const struct {
        const char *definitions, *expression, *is, *is_not;
    } cases[] = {
        {"", "po | rf; co", "po | (rf; co)", "(po | rf); co"},
        {"", "po; loc \\ po", "po; (loc \\ po)", "(po; loc) \\ po"},
        {"", "po \\ loc & rf", "po \\ (loc & rf)", "(po \\ loc) & rf"},
        {"", "loc \\ po \\ rf", "(loc \\ po) \\ rf", "loc \\ (po \\ rf)"},
        {"", "po & R * W", "[R]; po; [W]", "[W]; po; [R]"},
        {"", "~R * ~W", "(W | F) * (R | F)", "~(R * W)"},
        {"", "~po^-1", "~(po^-1)", "~po"},
        {"", "rf; po*", "rf | rf; po", "(rf; po)*"},
        {"", "(po | rf)^+", "(po | rf); (po | rf)^*", "(po | rf)*"},
        {"", "rf?", "rf | [R | W | F]", "rf"},
        {"", "domain(rf)", "range(rf^-1)", "range(rf)"},
        {"", "rf & ext", "rf \\ (po | po^-1)", "rf"},
        {"", "R | 0 | {}", "begin _ \\ W \\ F end", "_"},
        {"let r = po let f(a) = a | r let r = co", "f(rf)", "rf | po", "rf | co"},
        {"let r = po let r = co and s = r in", "s", "po", "co"},
        {"let f a b = a; b", "f rf po", "rf; po", "po; rf"},
        {"let twice(f, r) = f(f(r))", "twice(fun r -> r; po, rf)", "rf; po; po", "rf; po"},
        {"let (a, _) = (po, rf)", "let b = a in b", "po", "rf"},
        {"", "try missing with co", "try co with rf", "rf"},
        {"if \"v\" let r = po else let r = co end", "r", "if not \"v\" then co else po", "po"},
        {"let rec r = po | rf | r; r", "r", "(po | rf)+", "po | rf"},
        {"let rec a = rf | b; rf and b = a; po", "a", "rf; (po; rf)*", "rf"},
        {"let rec S = W | range([S]; po)", "S", "range([W]; po?)", "W"},
        {"let rec a = rf | (let rec b = a; po | b; co in b)", "a", "rf; (po; co*)*", "rf; po*"},
        {"let rec a = a; po", "a", "0", "po"},
        {"/* let po = rf\n (* */ assert empty po let r = po", "r /* | rf */", "po", "rf"},
        {"X86 \"title\" // one\n# two\n(* (* three *) *) show po, rf as r unshow co", "po", "po",
         "co"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (!agree(cases[i].definitions, cases[i].expression, cases[i].is))
            fail_msg("%s differs from %s", cases[i].expression, cases[i].is);
        if (agree(cases[i].definitions, cases[i].expression, cases[i].is_not))
            fail_msg("%s equals %s", cases[i].expression, cases[i].is_not);
    }
}

static void axioms_and_flags(void **state)
{
    struct execution x = {.size = 2, .events = {{BIT(TAG_W), 0, 0}, {BIT(TAG_R), 0, 0}}};
    execution_derive_structure(&x);
    execution_derive_fr(&x);
    const struct model *model = parse(*state, "irreflexive po | fr  empty F  let r = po*\n"
                                              "~empty W  ~acyclic po | fr\n"
                                              "flag ~empty fr as stale  flag ~empty rf as fresh\n"
                                              "undefined_unless empty po as ordered\n"
                                              "procedure check(r) = acyclic r end\n"
                                              "call check(po; fr) as last");
    struct evaluator *evaluator = evaluator_new(*state, model);
    assert_string_equal(model->axioms[evaluator_broken_axiom(evaluator, &x)].name, "last");
    assert_int_equal(evaluator_flags(evaluator, &x), BIT(4) | BIT(6));
    assert_true(model->axioms[6].undefined && !model->axioms[4].undefined);

    x.relations[REL_FR].row[1] = 0;
    assert_string_equal(model->axioms[evaluator_broken_axiom(evaluator, &x)].name, "line-2");
}

static void equal_expressions_share_nodes(void **state)
{
    const struct model *a = parse(*state, "let unused = co+ acyclic (fr | rf) & (rf | fr | 0; co)");
    const struct model *b = parse(*state, "acyclic rf | fr as Other");
    assert_int_equal(a->node_count, 3);
    assert_int_equal(a->hash, b->hash);
    assert_int_not_equal(a->hash, parse(*state, "irreflexive rf | fr")->hash);
    assert_int_not_equal(parse(*state, "empty rf; po")->hash, parse(*state, "empty po; rf")->hash);
}

struct job {
    struct arena *arena;
    const char *text;
};

static void run_job(void *context)
{
    const struct job *job = context;
    parse(job->arena, job->text);
}

static void complaints(void **state)
{
    static const struct {
        const char *text, *place, *cause;
    } cases[] = {
        {"", "m: ", "no axiom"},
        {"(* open", "m:1:1:", "never closed"},
        {"acyclic po /*/", "m:1:12:", "never closed"},
        {"assert po", "m:1:8:", "expected 'acyclic'"},
        {"\"open", "m:1:1:", "never closed"},
        {"(* é *) acyclic po ∪ rf", "m:1:20:", "unexpected character '∪'"},
        {"acyclic po |", "m:2:1:", "expected an expression"},
        {"acyclic (po", "m:2:1:", "expected ')'"},
        {"acylic po | rf", "m:1:1:", "did you mean 'acyclic'"},
        {"let a = po\nacylic a", "m:2:1:", "did you mean 'acyclic'"},
        {"acyclic po_loc", "m:1:9:", "did you mean 'po-loc'"},
        {"acyclic PO", "m:1:9:", "did you mean 'po'"},
        {"acyclic po | W", "m:1:14:", "[S] makes a relation"},
        {"acyclic [po]", "m:1:10:", "expected a set"},
        {"acyclic fencerel", "m:1:9:", "found a function"},
        {"acyclic weaklift(po)", "m:1:17:", "expected 2 values, found 1"},
        {"acyclic try po | W with po", "m:1:18:", "expected a relation"},
        {"let rec a = po \\ a", "m:1:5:", "no least solution"},
        {"let rec a = po \\ (let rec b = a | b in b)", "m:1:5:", "no least solution"},
        {"let rec f(r) = f(r)", "m:1:9:", "not a function"},
        {"with co from x", "m:1:1:", "not supported"},
        {"let a = match po", "m:1:9:", "not supported"},
        {"let a = 'once", "m:1:9:", "not supported"},
        {"include \"x68.cat\"", "m:1:1:", "did you mean 'x86.cat'"},
        {"call po(rf)", "m:1:6:", "expected a procedure"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error = {.text = "no error"};
        attempt(run_job, &(struct job){*state, cases[i].text}, &error);
        if (strstr(error.text, cases[i].place) != error.text || !strstr(error.text, cases[i].cause))
            fail_msg("expected %s %s, found: %s", cases[i].place, cases[i].cause, error.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(meanings),
        cmocka_unit_test(axioms_and_flags),
        cmocka_unit_test(equal_expressions_share_nodes),
        cmocka_unit_test(complaints),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
