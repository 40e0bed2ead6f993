/* Small designs, with the paths or the error that each must give. */
#include "tests/verify/isa/describe.h"
#include "tests/verify/testing.h"

#include <stdlib.h>

struct example {
    const char *text, *expected;
};

struct loading {
    struct arena *arena;
    struct design_request request;
    const struct design *design;
};

static void load_design(void *argument)
{
    struct loading *loading = argument;
    loading->design = design_load(loading->arena, &loading->request);
}

/* The paths that start inside a transaction or outside one, separated by "; ". Or the error. */
static const char *outcome_of(struct arena *arena, const char *text, bool nested, int idle,
                              int writing)
{
    struct loading loading = {
        arena, {"t", source_of(arena, "t", text), 1, NULL, idle, writing}, NULL};
    struct error error;
    if (!attempt(load_design, &loading, &error))
        return arena_printf(arena, "%s", error.text);

    char *printed;
    size_t size;
    FILE *out = open_memstream(&printed, &size);
    const char *separator = "";
    for (int role = 0; role < ROLE_COUNT; role++) {
        for (int i = 0; i < loading.design->roles[role].count; i++) {
            const struct path *path = &loading.design->roles[role].paths[i];
            if (path->in_transaction == nested) {
                fputs(separator, out);
                describe_path(out, path);
                separator = "; ";
            }
        }
    }
    fclose(out);
    const char *result = arena_strndup(arena, printed, size);
    free(printed);
    return result;
}

static void expect_all(struct arena *arena, const struct example *examples, size_t count,
                       bool nested)
{
    int wrong = 0;
    for (size_t i = 0; i < count; i++) {
        const char *got = outcome_of(arena, examples[i].text, nested, 0, 0);
        if (strcmp(got, examples[i].expected) != 0) {
            print_error("%s\n     got: %s\nexpected: %s\n", examples[i].text, got,
                        examples[i].expected);
            wrong++;
        }
    }
    assert_int_equal(wrong, 0);
}

static void instructions_give_their_events(void **state)
{
    static const struct example examples[] = {
        {"release: lock andl $0, (%rdi); ret", "R.X=0 W.X=0(amo 0) done"},
        {"release: andl $0, (%rdi); ret", "R=0 W=0 done"},
        {"release: lock orq $0, (%rsp); lfence; sfence; ret", "MFENCE LFENCE SFENCE done"},
        {"acquire: xorl %eax, %eax; movl $1, %edx; lock cmpxchgl %edx, (%rdi); ret",
         "R.X=0 W.X=1(amo 0) done; R.X=1 W.X=1(amo 0) refused"},
        {"release: dmb sy; dmb oshld; dmb #10; dsb ish; dsb ld; dmb nsh; isb; ret",
         "DMB.SY DMB.LD DMB.ST DSB.SY DSB.LD NSH ISB done"},
        {"release: ldapr w1, [x0]; swpal wzr, wzr, [x0]; swpal wzr, w1, [x0]; ret",
         "R.Q=0 R.X.NoRet=0 W.X.L=0(amo 1) R.X.A=0 W.X.L=0(amo 3) done"},
        {"release: sync 1; sync 0; eieio; isync; blr", "LWSYNC SYNC EIEIO ISYNC done"},
        {"release: lhi %r1, 0; lan %r1, %r1, 0(%r2); bcr 14, 0; bcr 7, 0; br %r14",
         "R.X=0 W.X=0(amo 0) SERIAL done"},
        {"release: fence iorw, ow; fence i, o; fence; amoswap.w.rl x0, x0, (a0); ret",
         "Fence.rw.w Fence.rw.rw R.X.L=0 W.X.L=0(amo 2) done"},
    };
    expect_all(*state, examples, COUNT_OF(examples), false);
}

static void dependencies_follow_each_architecture(void **state)
{
    static const struct example examples[] = {
        {"release: ldr w1, [x0]; eor w2, w1, w1; str w1, [x0, w2, sxtw]; ret",
         "R=0 W=0(addr 0)(data 0) done"},
        {"release: ldr w1, [x0]; str w1, [sp, -8]; ldr w2, [sp, -8]; cbz w2, 1f; 1: isb; ret",
         "R=0 ISB(ctrl 0) done(ctrl 0)"},
        {"release: ldr w1, [x0]; cmp w1, 0; csel w2, wzr, wzr, eq; str w2, [x0]; ret",
         "R=0 W=0 done"},
        /* What a branch on a conditional store's status depends on. */
        {"release: ldxr w1, [x0]; stxr w2, wzr, [x0]; cbnz w2, 1f; isb; 1: ret",
         "R.X=0 W.X=0(rmw 0) ISB done; R.X=0 done"},
        {"release: lwarx 4, 0, 3; li 5, 0; stwcx. 5, 0, 3; bnelr; isync; blr",
         "R.X=0 W.X=0(rmw 0) ISYNC(ctrl 1) done(ctrl 1); R.X=0 done"},
        {"release: lr.w t0, (a0); sc.w t1, x0, (a0); bnez t1, 1f; sw x0, (a0); 1: ret",
         "R.X=0 W.X=0(rmw 0) W=0(ctrl 1) done(ctrl 1); R.X=0 done"},
        /* The caller may have left a reservation, but CLREX leaves none. */
        {"release: stxr w2, wzr, [x0]; ret", "W.X=0 done; done"},
        {"release: ldxr w1, [x0]; clrex; stxr w2, wzr, [x0]; ret", "R.X=0 done"},
    };
    expect_all(*state, examples, COUNT_OF(examples), false);
}

static void return_values_are_classified(void **state)
{
    static const struct example examples[] = {
        /* RTM can abort with status 0, so returning it bare enters a region with no transaction. */
        {"elide_begin: xbegin 1f; xorl %eax, %eax; 1: ret", "begin done; refused; done"},
        {"elide_begin: xbegin 1f; xorl %eax, %eax; ret; 1: orl $64, %eax; ret",
         "begin done; refused"},
        {"elide_begin: xbegin 1f; xorl %eax, %eax; ret; 1: cmpl $1, %eax; adcl $0, %eax; ret",
         "begin done; refused"},
        {"elide_begin: tstart x0; ret", "begin done; refused"},
        {"elide_begin: .inst 0xd5233060; uxth w0, w0; ret", "begin done; done; refused"},
        {"elide_begin: tbegin 0, 0xff00; ipm %r2; srl %r2, 28; br %r14", "begin done; refused"},
        {"elide_begin: lhi %r2, 0; tbegin 0, 0xff00; br %r14", "begin done; done"},
        {"elide_begin: lhi %r2, 0; tbegin 0, 0xbf00; br %r14", "begin done; done; refused"},
        {"elide_begin: .insn r 0x0b, 0, 0, a0, x0, x0; ret", "begin done; refused"},
        {"acquire: mov w0, w19; ret", "done; refused"},
        {"acquire: mov x0, 0x100000000; ret", "done"},
    };
    expect_all(*state, examples, COUNT_OF(examples), false);
}

static void transactions_nest_flat(void **state)
{
    static const struct example outside[] = {
        {"elide_end: xend; ret", "broken"},
        {"elide_end: tcommit; ret", "broken"},
        {"elide_end: tend. 0; blr", "done"},
        {"elide_end: xabort $1; ret", "done"},
        {"elide_end: xtest; jz 1f; xend; 1: ret", "done"},
    };
    static const struct example inside[] = {
        {"elide_begin: tstart x0; ret", "begin done"},
        {"elide_end: xabort $1; ret", ""},
        {"elide_end: pause; xend; ret", ""},
        {"elide_end: xtest; jz 1f; xend; 1: ret", "commit done"},
        {"elide_end: .inst 0xd503307f; ret", "commit done"},
    };
    expect_all(*state, outside, COUNT_OF(outside), false);
    expect_all(*state, inside, COUNT_OF(inside), true);
}

static void loops_close(void **state)
{
    const char *idle = "acquire: 1: l %r1, 0(%r2); ltr %r1, %r1; je 1b; br %r14";
    const char *writing = "release: 1: stlr wzr, [x0]; b 1b";
    assert_string_equal(outcome_of(*state, idle, false, 0, 5), "R=0 stuck(ctrl 0)");
    assert_string_equal(outcome_of(*state, idle, false, 1, 0), "R=0 R=0(ctrl 0) stuck(ctrl 0 1)");
    assert_string_equal(outcome_of(*state, writing, false, 5, 0), "W.L=0 stuck");
    assert_string_equal(outcome_of(*state, writing, false, 0, 2), "W.L=0 W.L=0 W.L=0 stuck");

    /* A counted loop is run out. */
    assert_string_equal(outcome_of(*state,
                                   "release: movl $2, %ecx; 1: mfence; decl %ecx; jnz 1b; ret",
                                   false, 0, 0),
                        "MFENCE MFENCE done");
    /* Twenty tries, each of which can fail in nine ways. */
    assert_non_null(strstr(
        outcome_of(
            *state,
            "elide_begin: mov w1, 20; 1: tstart x0; cbz x0, 2f; subs w1, w1, 1; b.ne 1b; 2: ret",
            false, 0, 0),
        "begin done; refused"));
}

static void spellings_agree(void **state)
{
    static const char *const release = "W=0 done";
    const struct example examples[] = {
        {"RELEASE: MOVL $0, (%RDI) ; RET", release},
        {".intel_syntax noprefix\nrelease: mov DWORD PTR [rdi + 4 - 4], 0\nret", release},
        {"release: /* a ; b\n c */ movl $0, (%rdi) # d ; e\n// f\n/ g\nret", release},
        {"# a ; b\nrelease: mov w1, #0 // c ; d\nstr w1, [x0, #0] ; ret", release},
        {".equ ONE, 1\nFREE = ONE << 4 - 16\nrelease: li r4, FREE; stw %r4, 0(r3); blr", release},
        {".set V, 1\n.set V, V - 1\nrelease: movl $V, (%rdi); ret\n.set V, 7", release},
        {".ident \"a;b#c/*\"\nrelease: call f@PLT; ret\nf: jmp g\ng: movl $0, (%rdi); ret",
         release},
        {"release: nop\n.pushsection .data\n.long 1\n.popsection\nstr wzr, [x0]; ret", release},
        {"release: b .+8; dmb ish; str wzr, [x0]; ret", release},
        {"f: movl $0, (%rdi); ret\n.set release, f\nunused: vzeroupper", release},
        {"release: nop\nretry_release: movl $0, (%rdi); ret", release},
        {"release: lock\nandl $0, (%rdi); rep; ret", "R.X=0 W.X=0(amo 0) done"},
        {"release: mov x1, x0; mov w0, 0; b __aarch64_swp4_rel",
         "R.X=0 W.X.L=0(amo 0) done; R.X=0 W.X.L=0(rmw 0) done; R.X=0 stuck"},
        {"00000000 <release>:\n 0: c7 07 00 00 00 00 movl $0x0,(%rdi)\n 6: c3 ret", release},
    };
    expect_all(*state, examples, COUNT_OF(examples), false);
}

static void errors_say_where_and_why(void **state)
{
    static const struct example examples[] = {
        {"", "t: error: there are no instructions; expected assembly"},
        {"hello world", "t:1:1: error: 'hello world' is not an instruction of x86, AArch64, POWER, "
                        "s390x or RISC-V"},
        {"f: ret", "t: error: no function has a name that ends in 'acquire', 'release', "
                   "'elide_begin' or 'elide_end'"},
        {"release:\n\tstlr wzr, [x0]\n\tdbm ish",
         "t:3:2: error: unknown aarch64 instruction 'dbm'; did you mean 'dmb'?"},
        {"release: stlr w32, [x0]", "t:1:15: error: expected a register, not 'w32'"},
        {"release: stlr wzr", "t:1:10: error: 'stlr' takes 2 operands, not 1"},
        {"release: stlr wzr, [x0, #4]", "t:1:25: error: 'stlr' takes no offset"},
        {"release: .inst 0xd5033bbf; dmb ish",
         "t:1:16: error: 0xd5033bbf is not a TME instruction; write its mnemonic"},
        {"release: lock movl $0, (%rdi)",
         "t:1:10: error: 'movl' cannot take that prefix with these operands"},
        {"release: mov $0, (%rdi)", "t:1:10: error: the operand size of 'mov' is not stated"},
        {"release: movl $0, (%rsi)", "t:1:10: error: 'movl $0, (%rsi)' accesses memory that is "
                                     "neither the lock word nor the stack"},
        {"release: movb $0, (%rdi)", "t:1:10: error: 'movb $0, (%rdi)' accesses 1 byte at offset 0 "
                                     "from the lock, which is one 32-bit word"},
        {"release: movl %ebx, (%rdi)",
         "t:1:10: error: 'movl %ebx, (%rdi)' stores a value that is not known to the lock word"},
        {"FREE = 0\nrelease: movl $FRE, (%rdi)",
         "t:2:16: error: 'FRE' is not defined in the design; did you mean 'FREE'?"},
        {"A = B\nB = A\nrelease: movl $A, (%rdi)",
         "t:1:5: error: 'A' is defined in terms of itself"},
        {"release: jmp 1b", "t:1:10: error: there is no label '1:' before this branch"},
        {"release: call futex_wake", "t:1:10: error: 'futex_wake' is not defined in the design"},
        {"release: jmp *%rax",
         "t:1:10: error: 'jmp *%rax' does not go to a label; only direct branches are followed"},
        {"release: br x1", "t:1:10: error: 'br x1' goes to an address that is not known; only "
                           "direct branches and returns are followed"},
        {"release: mfence", "t:1:10: error: a path runs off the end of the code, after this line"},
        {"release: .byte 0x0f, 0x01, 0xd5\nret",
         "t:1:10: error: a path runs into this data; write instructions as mnemonics"},
        {"release: ret\nrelease: ret", "t:2:1: error: 'release' is already defined, on line 1"},
        {"release: ret /* ", "t:1:14: error: this comment has no end"},
        {".glob release", "t:1:1: error: unknown directive '.glob'; did you mean '.globl'?"},
        {".rept 2", "t:1:1: error: '.rept' is not supported; assemble the file and give its "
                    "'objdump -dr' listing"},
        {"#ifdef SMP",
         "t:1:1: error: '#ifdef' needs the C preprocessor; give the output of 'cc -E'"},
        {"00000000 <release>:\n 0: ret\n mfence",
         "t:3:2: error: expected a line of an 'objdump -d' listing, not 'mfence'"},
        /* A tail call to another object, which would otherwise seem to be no jump at all. */
        {"00000000 <release>:\n 0: jmp 5 <release+0x5>\n 5: ret",
         "t:2:5: error: the listing does not show where this branch goes; list the object with "
         "'objdump -dr', or link it first"},
    };
    expect_all(*state, examples, COUNT_OF(examples), false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(instructions_give_their_events),
        cmocka_unit_test(dependencies_follow_each_architecture),
        cmocka_unit_test(return_values_are_classified),
        cmocka_unit_test(transactions_nest_flat),
        cmocka_unit_test(loops_close),
        cmocka_unit_test(spellings_agree),
        cmocka_unit_test(errors_say_where_and_why),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
