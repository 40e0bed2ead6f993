/* Each lemma is needed: without it, and it alone, something that check refutes is proved. */
#include "tests/verify/prove/trial.h"
#include "tests/verify/testing.h"

#include "verify/search/search.h"

#define X86_ACQUIRE "acquire:\n1: movl $1,%eax\nxchgl %eax,(%rdi)\ntestl %eax,%eax\njne 1b\nret\n"
#define X86_RELEASE "release:\nmovl $0,(%rdi)\nret\n"
#define X86_BEGIN(test)                                                                            \
    "elide_begin:\nxbegin 2f\n" test "xorl %eax,%eax\nret\n2: movl $1,%eax\nret\n"
#define SUBSCRIBE "cmpl $0,(%rdi)\nje 1f\nxabort $1\n1:\n"
#define X86_END "elide_end:\nxend\nret\n"
#define X86 X86_ACQUIRE X86_RELEASE X86_BEGIN(SUBSCRIBE) X86_END

/* Whoever comes writes a field, which the holder then marks. Without the mark, leaving faults. */
#define MARKED(value)                                                                              \
    "acquire:\nmovl $" value ",4(%rdi)\n1: movl $1,%eax\nxchgl %eax,(%rdi)\ntestl %eax,%eax\njne " \
    "1b\nmovl $1,4(%rdi)\nret\n"                                                                   \
    "release:\ncmpl $0,4(%rdi)\njne 1f\nxend\n1: movl $0,(%rdi)\nret\n"

#define X86_TM "\"m\"\ninclude \"x86-tm.cat\"\n"
#define ATOMIC "\"m\"\nempty rmw & (fre; coe)\n"
#define COHERENT ATOMIC "acyclic po-loc | com\n"

static const struct {
    struct trial trial;
    int accesses;
} wrong[LEMMA_COUNT] = {
    /* Nothing is ordered once there are three locations, which no window has. */
    [LEMMA_DELETION] = {{X86_ACQUIRE X86_RELEASE,
                         COHERENT "let other = M * M \\ loc\n"
                                  "acyclic (po | com) \\ (_ * _; (other; other) & other; _ * _)\n",
                         true},
                        4},
    /* Only a transaction may write twice to one place, so a serial run of such a region may not. */
    [LEMMA_CLIENT_AXIOMS] = {{X86, X86_TM "empty ([W \\ X]; po-loc; [W \\ X]) \\ stxn\n"}, 3},
    /* The holder misses its own write, and takes its region for an elided one. */
    [LEMMA_COHERENCE] = {{X86_ACQUIRE "release:\ncmpl $0,(%rdi)\njne 1f\nxend\n"
                                      "1: movl $0,(%rdi)\nret\n",
                          ATOMIC "acyclic (po \\ W * R) | com\n", true},
                         2},
    [LEMMA_ATOMICITY] = {{X86_ACQUIRE X86_RELEASE, "\"m\"\nacyclic po | com\n", true}, 3},
    /* The word changes under the transaction, which is then left open. */
    [LEMMA_ISOLATION] = {{X86_ACQUIRE X86_RELEASE X86_BEGIN(
                              SUBSCRIBE) "elide_end:\ncmpl $0,(%rdi)\njne 1f\nxend\n1: ret\n",
                          ATOMIC "acyclic po | com\nacyclic weaklift(po | com, stxn)\n"},
                         2},
    /* A newcomer clears the mark that the holder relies on. */
    [LEMMA_LATCHES] = {{MARKED("0"), X86_TM, true}, 2},
    [LEMMA_WRITES] = {{X86_ACQUIRE "release:\nmovl $0,(%rdi)\nmovl $0,(%rdi)\nret\n", X86_TM, true},
                      4},
    [LEMMA_ENTRY] = {{X86_ACQUIRE X86_RELEASE X86_BEGIN("") X86_END, X86_TM}, 3},
    [LEMMA_FAULTS] = {{X86_ACQUIRE "release:\ncmpl $1,(%rdi)\njne 1f\nxend\n"
                                   "1: movl $0,(%rdi)\nret\n",
                       X86_TM, true},
                      2},
    /* One hand-over orders two regions, but a chain of them is not in the closure. */
    [LEMMA_HANDOVER] = {{X86_ACQUIRE X86_RELEASE,
                         COHERENT "irreflexive po; (amo; amo)*; rfe; po; com\n", true},
                        5},
    /* The store of the exchange may wait behind the region's loads. */
    [LEMMA_LOCK_ORDER] = {{X86,
                           COHERENT "acyclic (po \\ W * R) | come\nacyclic stronglift(com, stxn)\n"
                                    "acyclic stronglift((po \\ W * R) | come, stxn)\n"},
                          3},
    [LEMMA_TRANSACTION_ORDER] = {{X86, "\"m\"\ninclude \"x86.cat\"\n"
                                       "acyclic stronglift(com, stxn)\n"
                                       "let step = stronglift(hb | tfence, stxn)\n"
                                       "irreflexive stxn; step; step?; step?; step?\n"},
                                 5},
};

static void each_lemma_stops_a_wrong_design(void **state)
{
    for (int lemma = LEMMA_SCOPE + 1; lemma < LEMMA_COUNT; lemma++) {
        const struct trial *trial = &wrong[lemma].trial;
        const char *name = lemma_names[lemma];
        if (!is_wrong(*state, trial, wrong[lemma].accesses))
            fail_msg("%s: check finds nothing wrong", name);
        if (prove_alone(*state, trial, 0).closed)
            fail_msg("%s: the wrong design is proved", name);
        struct proof without = prove_alone(*state, trial, BIT(lemma));
        if (!without.closed)
            fail_msg("%s: %s is open too: %s", name, lemma_names[without.open], without.reason);
    }
}

static void the_right_design_is_proved(void **state)
{
    struct trial trial = {.design = X86, .model = X86_TM};
    assert_true(prove_alone(*state, &trial, 0).closed);
    assert_false(is_wrong(*state, &trial, 4));
}

/* Under the last model the holder may see the mark and then miss it. */
static void a_latch_needs_reads_in_order(void **state)
{
    struct trial trial = {MARKED("2"), X86_TM, .plain = true};
    assert_true(prove_alone(*state, &trial, 0).closed);

    trial.design =
        "acquire:\nmovl $1,%eax\nxchgl %eax,(%rdi)\ntestl %eax,%eax\nje 1f\nmovl $1,4(%rdi)\n1: "
        "ret\n"
        "release:\ncmpl $0,4(%rdi)\nje 1f\ncmpl $0,4(%rdi)\njne 1f\nxend\n1: movl $0,(%rdi)\nret\n";
    assert_true(prove_alone(*state, &trial, 0).closed);
    trial.model = ATOMIC "acyclic (po \\ ([R]; po-loc; [R])) | com\n";
    assert_true(is_wrong(*state, &trial, 2));
    assert_false(prove_alone(*state, &trial, 0).closed);
    assert_true(prove_alone(*state, &trial, BIT(LEMMA_LATCHES)).closed);
}

#define GIVE_THEN(code) X86_ACQUIRE "release:\nmovl $0,(%rdi)\n" code "ret\n"
#define MAY_END(code) "cmpl $7,%esi\njne 1f\n" code "ud2\n1:\n"
#define RESTORING(test, end)                                                                       \
    X86_ACQUIRE X86_RELEASE X86_BEGIN(                                                             \
        test "movl $1,(%rdi)\n") "elide_end:\nmovl $0,(%rdi)\nxend\n" end "ret\n"

/* A call may end the program or wait after its give, and a transaction may restore the word. */
static void each_liberty_has_its_limit(void **state)
{
    static const struct {
        struct trial right;
        const char *wrong;
    } twins[] = {
        {{GIVE_THEN(MAY_END("")), X86_TM, .plain = true}, GIVE_THEN(MAY_END("movl $0,(%rdi)\n"))},
        {{GIVE_THEN("1: rdtsc\ntestl %eax,%eax\nje 1b\n"), X86_TM, .plain = true},
         GIVE_THEN("testl %esi,%esi\nmovl $0,%esi\njne release\n")},
        {{RESTORING(SUBSCRIBE, ""), X86_TM, .property = PROPERTY_SINGLE_LOCK},
         RESTORING("cmpl $0,(%rdi)\n", "")},
        {{RESTORING(SUBSCRIBE, ""), X86_TM, .property = PROPERTY_OPACITY},
         RESTORING(SUBSCRIBE, "movl $0,(%rdi)\n")},
    };
    for (size_t i = 0; i < COUNT_OF(twins); i++) {
        struct trial trial = twins[i].right;
        assert_true(prove_alone(*state, &trial, 0).closed);
        trial.design = twins[i].wrong;
        if (!is_wrong(*state, &trial, 4) || prove_alone(*state, &trial, 0).closed)
            fail_msg("twin %zu is not refuted, or is proved", i);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lemma_stops_a_wrong_design),
        cmocka_unit_test(the_right_design_is_proved),
        cmocka_unit_test(each_liberty_has_its_limit),
        cmocka_unit_test(a_latch_needs_reads_in_order),
    };
    search_configure(&(struct search_settings){.threads = 1});
    int failed = cmocka_run_group_tests(tests, open_arena, close_arena);
    search_finish();
    return failed;
}
