/* Small designs, with the runs or the error that each must give. */
#include "tests/verify/testing.h"

#include <stdlib.h>

#include "tests/verify/check/listing.h"

struct example {
    const char *text, *expected;
};

struct loading {
    struct arena *arena;
    const char *text;
    struct unrolling unrolling;
    VECTOR(const char *) runs;
};

static const char *describe_set(struct arena *arena, const char *name, bitset events)
{
    const char *text = "";
    FOR_EACH_BIT (event, events)
        text = arena_printf(arena, "%s %d", text, event);
    return events ? arena_printf(arena, "(%s%s)", name, text) : "";
}

static const char *describe_event(struct arena *arena, const struct execution *x,
                                  const struct step *step)
{
    static const enum primitive shown[] = {REL_ADDR,    REL_DATA, REL_PICK_DATA, REL_CTRL,
                                           REL_SIBLING, REL_AMO,  REL_RMW};
    const char *text = "";
    FOR_EACH_BIT (tag, step->tags & ~BIT(TAG_F))
        text = arena_printf(arena, "%s%s%s", text, *text ? "." : "", tag_names[tag]);
    if (!HAS(step->tags, TAG_F))
        text = arena_printf(arena, "%s=%u", text, (unsigned)step->value);
    bitset last = 0;
    for (size_t k = 0; k < COUNT_OF(shown); k++) {
        bitset sources = 0;
        for (int from = 0; from < step->event; from++)
            sources |= (bitset)HAS(x->relations[shown[k]].row[from], step->event) << from;
        text = arena_printf(arena, "%s%s", text,
                            describe_set(arena, primitive_names[shown[k]],
                                         shown[k] == REL_RMW ? sources & ~last : sources));
        last = sources;
    }
    return text;
}

/* Such as "R.X.A=0 W.X=1(ctrl 0)(rmw 0) done". */
static const char *describe(struct arena *arena, const struct listed_run *run)
{
    static const char *const outcomes[] = {"done", "refused", "stuck", "", "broken"};
    const struct path *path = run->paths[0];
    const char *text = "";
    for (const struct step *s = path->steps.items; s < path->steps.items + path->steps.count; s++)
        if (s->kind == STEP_EVENT || s->kind == STEP_BEGIN || s->kind == STEP_COMMIT ||
            s->kind == STEP_FOLD)
            text = arena_printf(arena, "%s%s ", text,
                                s->kind == STEP_EVENT   ? describe_event(arena, &run->x, s)
                                : s->kind == STEP_BEGIN ? "begin"
                                : s->kind == STEP_FOLD  ? "..."
                                                        : "commit");
    return arena_printf(arena, "%s%s%s", text, outcomes[path->outcome],
                        describe_set(arena, "ctrl", run->ctrl[0]));
}

/* The one function both enters and leaves. If it always faults, that is the error. */
static void load_design(void *argument)
{
    struct loading *l = argument;
    const char *name = strstr(l->text, "acquire")       ? "acquire"
                       : strstr(l->text, "elide_begin") ? "elide_begin"
                       : strstr(l->text, "RELEASE")     ? "RELEASE"
                                                        : "release";
    struct function named[] = {
        {name, ROLE_ACQUIRE, strcasecmp(name, "release") ? BY_ZERO : BY_RETURNING, 0},
        {name, ROLE_RELEASE, BY_RETURNING, 0}};
    struct design *design =
        design_load(l->arena, &(struct design_request){"t", source_of(l->arena, "t", l->text), 1,
                                                       named, .named_count = 2});
    struct body_request request = {
        {{design->kinds[0]}, 1, false}, l->unrolling, .ending = ENDING_ANY};
    const struct body *body = design_body(design, &request);
    if (body->feasible && is_always(body->exits[EXIT_FAULT]))
        (fail)(body->run->exits.items[0].position, "%s", body->run->exits.items[0].cause);
    struct listing listing = list_runs(l->arena, design, request);
    for (size_t i = 0; i < listing.runs.count; i++)
        *PUSH(l->arena, l->runs) = describe(l->arena, listing.runs.items[i]);
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* The distinct runs in order, separated by "; ". Or the error. */
static const char *outcome_of(struct arena *arena, const char *text, int retries)
{
    struct loading l = {arena, text, .unrolling = {PRECISION_EXACT, retries, .spare = false}};
    struct error error;
    if (!attempt(load_design, &l, &error))
        return arena_printf(arena, "%s", error.text);
    const char *all = "";
    if (l.runs.count)
        qsort(l.runs.items, l.runs.count, sizeof *l.runs.items, compare_texts);
    for (size_t i = 0; i < l.runs.count; i++)
        if (!i || strcmp(l.runs.items[i], l.runs.items[i - 1]) != 0)
            all = arena_printf(arena, "%s%s%s", all, i ? "; " : "", l.runs.items[i]);
    return all;
}

static void expect_all(struct arena *arena, const struct example *examples, size_t count)
{
    int wrong = 0;
    for (size_t i = 0; i < count; i++) {
        const char *got = outcome_of(arena, examples[i].text, 0);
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
    expect_all(*state, examples, COUNT_OF(examples));
}

static void dependencies_follow_each_architecture(void **state)
{
    static const struct example examples[] = {
        {"release: ldr w1, [x0]; eor w2, w1, w1; str w1, [x0, w2, sxtw]; ret",
         "R=0 W=0(addr 0)(data 0) done"},
        {"release: ldr w1, [x0]; str w1, [sp, -16]!; ldr w2, [sp], 16; cbz w2, 1f; 1: isb; ret",
         "R=0 ISB(ctrl 0) done(ctrl 0)"},
        {"release: ldr w1, [x0]; cmp w1, 0; csel w2, wzr, wzr, eq; str w2, [x0]; ret",
         "R=0 W=0(pick-data 0) done"},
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
    expect_all(*state, examples, COUNT_OF(examples));
}

static void return_values_are_classified(void **state)
{
    static const struct example examples[] = {
        /* RTM can abort with status 0, so returning it bare enters a region with no transaction. */
        {"elide_begin: xbegin 1f; xorl %eax, %eax; 1: ret", "begin done; done; refused"},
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
    expect_all(*state, examples, COUNT_OF(examples));
}

static void transactions_nest_flat(void **state)
{
    static const struct example examples[] = {
        {"release: tend. 0; blr", "done"},
        {"release: xabort $1; ret", "done"},
        {"release: xtest; jz 1f; xend; 1: ret", "done"},
        {"release: xbegin 1f; xend; 1: xend; ret",
         "t:1:30: error: xend faults outside a transaction"},
        {"release: tstart x1; cbnz x1, 1f; tstart x1; cbnz x1, 2f; tcommit; .inst 0xd503307f; 1: "
         "ret; 2: isb; ret",
         "begin begin commit commit done; done"},
        {"release: xbegin 1f; xabort $1; mfence; 1: ret", "done"},
        {"release: xbegin 1f; pause; xend; 1: ret", "done"},
        {"release: xbegin 1f; call sched_yield; xend; 1: ret", "done"},
        {"release: xbegin 1f; 1: xtest; jz 2f; xend; 2: ret", "begin commit done; done"},
    };
    expect_all(*state, examples, COUNT_OF(examples));
}

static void loops_close(void **state)
{
    const char *idle = "acquire: 1: l %r1, 0(%r2); ltr %r1, %r1; je 1b; br %r14";
    const char *writing = "release: 1: stlr wzr, [x0]; b 1b";
    assert_string_equal(outcome_of(*state, idle, 5), "R=0 stuck(ctrl 0)");
    assert_string_equal(outcome_of(*state, writing, 0), "W.L=0 stuck");
    assert_string_equal(outcome_of(*state, writing, 2), "W.L=0 W.L=0 W.L=0 stuck");

    static const struct example examples[] = {
        /* After one turn, a count may be any that a turn can leave. */
        {"release: movl $1000, %ecx; 1: mfence; decl %ecx; jnz 1b; ret",
         "MFENCE ... MFENCE done; MFENCE ... MFENCE stuck; MFENCE MFENCE stuck"},
        /* The turn before the last makes the read that ends the loop. */
        {"release: mov w1, #1; 1: cbz w1, 2f; ldr w1, [x0]; b 1b; 2: ret", "R=0 done(ctrl 0)"},
        /* A jump into the middle. */
        {"release: cbz w5, 2f; 1: isb; 2: ldr w1, [x0]; cbnz w1, 1b; ret",
         "ISB R=0 done(ctrl 1); R=0 done(ctrl 0)"},
    };
    expect_all(*state, examples, COUNT_OF(examples));
}

static void unknowns_keep_their_values(void **state)
{
    static const struct example examples[] = {
        {"release: cbz w1, 1f; isb; 1: cbnz w1, 2f; dmb ish; 2: ret", "DMB.SY done; ISB done"},
        {"release: movl n(%rip), %eax; cmpl n(%rip), %eax; je 1f; mfence; 1: ret; .data; n: .long "
         "0",
         "done"},
        {"release: movl %fs:0x40000, %eax; testl %eax, %eax; je 1f; mfence; 1: ret",
         "MFENCE done; done"},
        {"release: rdtsc; movl %eax, %ecx; rdtsc; cmpl %eax, %ecx; je 1f; mfence; 1: ret",
         "MFENCE done; done"},
        {"release: movb $0, 1(%rdi); movl (%rdi), %eax; ret",
         "W=0 R=0 R=0(sibling 1) R=0(sibling 1 2) done"},
    };
    expect_all(*state, examples, COUNT_OF(examples));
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
    expect_all(*state, examples, COUNT_OF(examples));
}

static void errors_say_where_and_why(void **state)
{
    static const struct example examples[] = {
        {"", "t: error: there are no instructions; expected assembly"},
        {"hello world", "t:1:1: error: 'hello world' is not an instruction of x86, AArch64, POWER, "
                        "s390x or RISC-V"},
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
        {"release: movl $0, (%rsi)",
         "t:1:10: error: 'movl $0, (%rsi)' writes memory that is not the lock, the stack, a "
         "thread-local or a variable; if the second argument points to a node, give --node"},
        {"release: movb $0, 4096(%rdi)", "t:1:10: error: 'movb $0, 4096(%rdi)' accesses offset "
                                         "4096 from the lock, which has at most 4096 bytes"},
        {"release: movl $0, 2(%rdi)",
         "t:1:10: error: 'movl $0, 2(%rdi)' is not aligned, so it need not be atomic"},
        {"release: movl $1, %eax; syscall", "t:1:25: error: system call 1 is not modelled"},
        {"release: movl $202, %eax; movl $5, %esi; syscall",
         "t:1:42: error: this futex call may do more than wait or wake, and the kernel is not "
         "modelled"},
        {"release: ldxr w1, [x0]; stxrb w2, w1, [x0]",
         "t:1:25: error: this store has another address or size than its reservation, so it is "
         "unpredictable"},
        {"FREE = 0\nrelease: movl $FRE, (%rdi)",
         "t:2:16: error: 'FRE' is not defined in the design; did you mean 'FREE'?"},
        {"A = B\nB = A\nrelease: movl $A, (%rdi)",
         "t:1:5: error: 'A' is defined in terms of itself"},
        {"release: jmp 1b", "t:1:10: error: there is no label '1:' before this branch"},
        {"release: call futex_wake",
         "t:1:10: error: 'futex_wake' is called, but is not defined; "
         "--with adds a file that has it, and --skip futex_wake takes it to be harmless"},
        {"release: jmp *%rax", "t:1:10: error: 'jmp *%rax' goes to an address that is not known"},
        {"release: br x1", "t:1:10: error: 'br x1' goes to an address that is not known"},
        {"release: mfence", "t:1:10: error: a path runs off the end of the code, after this line"},
        {"release: .byte 0x0f, 0x01, 0xd5\nret",
         "t:1:10: error: a path runs into this data; write instructions as mnemonics, or assemble "
         "the file and give the object"},
        {"release: ret\nrelease: ret", "t:2:1: error: 'release' is already defined, on line 1"},
        {"release: ret /* ", "t:1:14: error: this comment has no end"},
        {".glob release", "t:1:1: error: unknown directive '.glob'; did you mean '.globl'?"},
        {".rept 2",
         "t:1:1: error: '.rept' is not supported; assemble the file and give the object"},
        {"#ifdef SMP",
         "t:1:1: error: '#ifdef' needs the C preprocessor; use 'cc -E -x assembler-with-cpp'"},
        {"00000000 <release>:\n 0: ret\n mfence",
         "t:3:2: error: expected a line of an 'objdump -d' listing, not 'mfence'"},
        /* A tail call to another object, which would otherwise seem to be no jump at all. */
        {"00000000 <release>:\n 0: jmp 5 <release+0x5>\n 5: ret",
         "t:2:5: error: the listing does not show where this branch goes; give the object itself, "
         "or list it with 'objdump -dr'"},
    };
    expect_all(*state, examples, COUNT_OF(examples));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(instructions_give_their_events),
        cmocka_unit_test(dependencies_follow_each_architecture),
        cmocka_unit_test(return_values_are_classified),
        cmocka_unit_test(transactions_nest_flat),
        cmocka_unit_test(loops_close),
        cmocka_unit_test(unknowns_keep_their_values),
        cmocka_unit_test(spellings_agree),
        cmocka_unit_test(errors_say_where_and_why),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
