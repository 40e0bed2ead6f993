/* The forms of a litmus test that are accepted, and the complaint about each that is not. */
#include "tests/verify/litmus/harness.h"

struct job {
    struct arena *arena;
    struct judge judge;
    const char *text;
    const struct litmus_outcome *outcome;
};

static void run_job(void *context)
{
    struct job *job = context;
    job->outcome = run_text(job->arena, job->text, &job->judge);
}

static struct job new_job(struct arena *arena)
{
    return (struct job){.arena = arena, .judge = judge_new(arena, model_load(arena, "tsc"))};
}

#define STORE "X86 t\n{}\nP0;\nMOV [x],1;\n"
#define C_BODY(body) "C t\n{}\nP0 (atomic_int* x) {\n" body "\n}\n"

static void accepted_forms(void **state)
{
    static const struct {
        const char *text, *observation;
    } cases[] = {
        {STORE, "Always"},
        {STORE "exists false", "Never"},
        {STORE "exists x=0 /\\ x=0 \\/ x=1", "Always"},
        {STORE "exists x=0 /\\ (x=0 \\/ x=1)", "Never"},
        {STORE "exists x=0 => x=2", "Always"},
        {STORE "exists x=1 => x=2", "Never"},
        {STORE "exists not x=1 \\/ ~[x]=0x1 \\/ x<>1 \\/ x != 1", "Never"},
        {STORE "filter x=0 forall true", "Never"},
        {STORE "final (x=1); with tso: ~exists; default: forall;\n<< show 1 >>", "Always"},
        {"(* (* first *) *) X86 t (alias) \"{\"\nKey={\n{;};\nP0;\nMOV (* | *) [x],1; // ;",
         "Always"},
        {"X86 t {P0:EAX = -1} P0; MOV [x],EAX; exists x=-1 /\\ P0:eax=4294967295", "Always"},
        {"X86_64 t {uint64_t x=-1} P0; movq (x),%rax; exists x=4294967295", "Never"},
        {"PPC t {%p=x; 1:r1=3} P0|P1; |stw r1,0(%p); exists x=3", "Always"},
        {"RISCV t {int *p=&y; 0:a0=p} P0; ld a1,0(a0); exists 0:x11=y /\\ 0:zero=0", "Always"},
        {"AArch64 t {0:X1=x} P0; Final: MOV W0,#2; STR W0,[X1]; exists 0:W0=[x]", "Always"},
        {C_BODY("(* a comment *) if (*x) r0 = 1; else r0 = 010;") "exists 0:r0=8", "Always"},
    };
    struct job job = new_job(*state);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        job.text = cases[i].text;
        if (!attempt(run_job, &job, &error))
            fail_msg("%s\n%s", job.text, error.text);
        if (strcmp(outcome_observation(job.outcome), cases[i].observation) != 0)
            fail_msg("not %s: %s", cases[i].observation, job.text);
    }
}

static void complaints(void **state)
{
    static const struct {
        const char *text, *place, *cause;
    } cases[] = {
        {"", "t:1:1:", "an architecture and a name"},
        {"AArch46 t {}", "t:1:1:", "did you mean 'AArch64'"},
        {"X86\n{}", "t:1:1:", "name must follow"},
        {"X86 t\n\"open", "t:2:1:", "never closed"},
        {"X86 t\n(* open", "t:2:1:", "never closed"},
        {"X86 t\nVariant=vmsa\n{}", "t:2:1:", "not supported"},
        {"X86 t\nP0 | P1;", "t:2:4:", "initial state"},
        {"X86 t\n{ x=1 y=2 }", "t:2:7:", "expected ';'"},
        {"X86 t\n{ float x; }", "t:2:3:", "not a type"},
        {"X86 t\n{ x=99999999999999999999 }", "t:2:5:", "64 bits"},
        {"X86 t\n{ a[1]=1 }", "t:2:3:", "no array"},
        {"X86 t\n{ 1:EAX=1 }\nP0;", "t:2:3:", "no thread P1"},
        {"X86 t\n{ 0:EXA=1 }\nP0;", "t:2:3:", "no register 'EXA'"},
        {"X86 t\n{}\nP0 | P2;", "t:3:6:", "expected 'P1'"},
        {"X86 t\n{}\nP0 | P1;\nMFENCE;", "t:4:7:", "fewer columns"},
        {"X86 t\n{}\nP0;\nMFENCE | MFENCE;", "t:4:8:", "more columns"},
        {"X86 t\n{}\nP0;\nMFENCE\nMFENCE;", "t:4:1:", "not ended"},
        {"X86 t\n{}\nP0;\n  FROB;", "t:4:3:", "FROB"},
        {STORE "exsits (x=1)", "t:5:1:", "did you mean 'exists'"},
        {STORE "exists (x=1", "t:6:1:", "expected ')'"},
        {STORE "exists x=1 & x=1", "t:5:12:", "the end of the test"},
        {STORE "<< open", "t:5:1:", "never closed"},
        {"PPC t\n{}\nP0;\nlwz r1,0(r2);", "t:4:1:", "not a location's"},
        {"AArch64 t\n{0:X1=x}\nP0;\nLDR W0,[X1];\nLDRH W0,[X1,#1];", "t:5:1:", "not aligned"},
        {"AArch64 t\n{int x; 0:X1=x}\nP0;\nLDRB W0,[X1,#4];", "t:4:1:", "not a location's"},
        {"AArch64 t\n{int a[3]; 0:X1=a}\nP0;\nLDR X0,[X1,#8];", "t:4:1:", "past the end"},
        {"X86 t\n{}\nP0;\nXBEGIN L;\nL:;", "t:4:1:", "inside a transaction"},
        {C_BODY("atomic_laod(x);"), "t:4:1:", "did you mean 'atomic_load'"},
        {C_BODY("atomic_load_explicit(x, memory_order_aquire);"), "t:4:25:", "_acquire'"},
        {C_BODY("*y = 1;"), "t:4:2:", "'y' is not declared"},
        {C_BODY("x = 1;"), "t:4:1:", "can be assigned"},
        {C_BODY("int r = 4 / 2;"), "t:4:11:", "expected ';'"},
        {C_BODY("break;"), "t:4:1:", "no loop"},
        {C_BODY("atomic { atomic_store(x, 1); }"), "t:4:10:", "no atomic operation"},
        {C_BODY("") "P2 () {}", "t:6:1:", "expected P1"},
    };
    struct job job = new_job(*state);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error = {.text = "no error"};
        job.text = cases[i].text;
        attempt(run_job, &job, &error);
        if (strstr(error.text, cases[i].place) != error.text || !strstr(error.text, cases[i].cause))
            fail_msg("expected %s %s, found: %s", cases[i].place, cases[i].cause, error.text);
    }
}

static void unused_names_are_zero_with_a_warning(void **state)
{
    struct job job = new_job(*state);
    job.text = C_BODY("int r0 = 1; *x = 1;") "exists 0:r1=0 /\\ xx=0";
    run_job(&job);
    assert_string_equal(outcome_observation(job.outcome), "Always");
    const struct litmus_test *test = job.outcome->run.test;
    assert_int_equal(test->warnings.count, 2);
    assert_string_equal(test->warnings.items[0],
                        "t:6:8: warning: the code never uses 'r1'; did you mean 'r0'?");
}

/* A null pointer is an error only under a model that lets the reader see it. */
static void faults_need_a_consistent_execution(void **state)
{
    struct job job = new_job(*state);
    struct error error;
    job.text = "AArch64 t {0:X0=z; 0:X1=p; 0:X2=f; 1:X1=p; 1:X2=f} P0 | P1;"
               "STR X0,[X1] | LDR X3,[X2]; STR X0,[X2] | CBZ X3,L; | LDR X4,[X1]; | LDR X5,[X4];"
               "| L:;";
    assert_true(attempt(run_job, &job, &error));
    job.judge = judge_new(*state, model_load(*state, "armv8"));
    assert_false(attempt(run_job, &job, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(accepted_forms),
        cmocka_unit_test(complaints),
        cmocka_unit_test(unused_names_are_zero_with_a_warning),
        cmocka_unit_test(faults_need_a_consistent_execution),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
