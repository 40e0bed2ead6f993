/* x86, with RTM. */
#include <string.h>

#include "verify/isa/flags.h"
#include "verify/isa/x86_operand.h"

static void move(struct lowering *l)
{
    struct x86_operand to = x86_any_operand(l, 0), from = x86_any_operand(l, 1);
    if ((to.kind == X86_VECTOR || from.kind == X86_VECTOR) && l->affix[AFFIX_SIZE] == 8) {
        x86_move_scalar(l, to, from, 8);
        return;
    }
    int size = x86_size(l, &to, &from);
    if (to.kind == X86_VECTOR || from.kind == X86_VECTOR || size > 8)
        fail(l->position, "'%s' cannot take a vector", l->mnemonic);
    if (to.kind == X86_MEMORY)
        x86_accept_hints(l, PREFIX_REP);
    x86_put(l, &to, size, x86_get(l, &from, size));
}

/* With memory it is atomic, prefix or no prefix. */
static void exchange(struct lowering *l)
{
    struct x86_operand a = x86_operand(l, 0), b = x86_operand(l, 1);
    int size = x86_size(l, &a, &b);
    if (size == 2 && a.kind == X86_REGISTER && b.kind == X86_REGISTER && a.term.reg == b.term.reg)
        return; /* padding */
    if (a.kind == X86_MEMORY || b.kind == X86_MEMORY)
        x86_lock(l);
    struct term old_a = zero_extend(l, size, x86_get(l, &a, size));
    struct term old_b = zero_extend(l, size, x86_get(l, &b, size));
    x86_put(l, &a, size, old_b);
    x86_put(l, &b, size, old_a);
}

static void exchange_and_add(struct lowering *l)
{
    struct x86_operand to = x86_lockable_operand(l), with = x86_register_operand(l, 1);
    int size = x86_size(l, &to, &with);
    struct term old = zero_extend(l, size, x86_get(l, &to, size));
    struct term sum = compute_with_flags(l, OP_ADD, size, old, with.term);
    x86_put(l, &with, size, old);
    x86_put(l, &to, size, sum);
}

/* When the comparison fails, memory is still written, with the value that it had. */
static void compare_and_exchange(struct lowering *l)
{
    /* herd7 has this one instruction's operands in Intel's order, even in AT&T syntax. */
    if (l->program->litmus && l->syntax == SYNTAX_ATT && strchr(l->operands[0], '(')) {
        char *memory = l->operands[0];
        l->operands[0] = l->operands[1];
        l->operands[1] = memory;
    }
    struct x86_operand to = x86_lockable_operand(l), with = x86_register_operand(l, 1);
    struct x86_operand accumulator = {X86_REGISTER, .term = register_term(RAX)};
    int size = x86_size(l, &to, &with);
    struct term old = zero_extend(l, size, x86_get(l, &to, size));
    compute_with_flags(l, OP_SUB, size, accumulator.term, old);
    struct term equal = register_term(FLAG_ZERO);
    if (to.kind == X86_REGISTER && size == 4) /* its upper half is cleared only on success */
        assign(l, to.term.reg, 8, choice(l, equal, zero_extend(l, 4, with.term), to.term));
    else
        x86_put(l, &to, size, choice(l, equal, with.term, old));
    skip_if(l, register_term(FLAG_ZERO));
    x86_put(l, &accumulator, size, old);
}

static void push_term(struct lowering *l, struct term value)
{
    struct term top = add_offset(l, register_term(RSP), -8);
    store(l, 8, top, value, 0);
    assign(l, RSP, 8, top);
}

static void push(struct lowering *l)
{
    struct x86_operand from = x86_operand(l, 0);
    l->affix[AFFIX_SIZE] = 8;
    push_term(l, x86_get(l, &from, x86_size(l, &from, NULL)));
}

static void pop(struct lowering *l)
{
    struct x86_operand to = x86_register_operand(l, 0);
    l->affix[AFFIX_SIZE] = 8;
    x86_put(l, &to, x86_size(l, &to, NULL), pop_word(l));
}

static void leave(struct lowering *l)
{
    assign(l, RSP, 8, register_term(RBP));
    assign(l, RBP, 8, pop_word(l));
}

/* AT&T syntax marks an indirect branch with '*'. Intel's has a register or memory. */
static bool is_indirect(struct lowering *l)
{
    const char *text = l->operands[0];
    return *text == '*' || is_register(l, text) || (!strchr(text, '<') && strchr(text, '['));
}

static void jump(struct lowering *l)
{
    l->prefixes &= ~PREFIX_PADDING; /* as linkers leave when they shorten a call */
    bool indirect = is_indirect(l);
    struct term target = constant(0);
    if (indirect) {
        struct x86_operand operand = x86_operand(l, 0);
        target = zero_extend(l, 8, x86_get(l, &operand, 8));
    }
    if (l->row->how == OP_LINK)
        push_term(l, return_address(l));
    if (indirect)
        jump_if(l, ALWAYS, target);
    else
        lower_goto(l);
}

static void branch_on_count(struct lowering *l)
{
    struct term count = register_term(RCX);
    if (l->row->how == OP_SUB)
        assign(l, RCX, 8, add_offset(l, count, -1));
    struct term zero = is_zero(l, l->row->size, count);
    branch_if(l, l->row->how == OP_SUB ? negation(l, zero) : zero, l->operands[0]);
}

static void call_kernel(struct lowering *l)
{
    assign(l, RAX, 8, system_call(l, register_term(RAX), RDI, RSI));
    clobber(l, BIT(RCX) | BIT(R11));
}

/* The row names the registers that get 32 unknown bits. */
static void read_counter(struct lowering *l)
{
    FOR_EACH_BIT (reg, (bitset)l->row->how)
        assign(l, reg, 8, unknown(l, UINT32_MAX));
}

/*
 * CPUID serialises, and aborts a transaction on every implementation. The features that it lists
 * are those of the machine. Other answers, such as which CPU this is, may change from call to call.
 */
static void identify(struct lowering *l)
{
    static const struct {
        uint64_t leaf;
        bitset registers;
    } features[] = {
        {0, BIT(RAX) | BIT(RBX) | BIT(RCX) | BIT(RDX)},
        {1, BIT(RAX) | BIT(RCX) | BIT(RDX)},
        {7, BIT(RAX) | BIT(RBX) | BIT(RCX) | BIT(RDX)}, /* with 0 in ECX */
        {0x80000000, BIT(RAX)},
        {0x80000001, BIT(RCX) | BIT(RDX)},
    };
    lower_abort(l);
    fence(l, BIT(TAG_MFENCE));
    struct term asked[COUNT_OF(features)];
    for (size_t i = 0; i < COUNT_OF(features); i++) {
        asked[i] = compute(l, OP_EQUAL, 4, register_term(RAX), constant(features[i].leaf));
        if (features[i].leaf == 7)
            asked[i] = compute(l, OP_AND, 8, asked[i],
                               compute(l, OP_EQUAL, 4, register_term(RCX), constant(0)));
    }
    read_counter(l);
    for (size_t i = 0; i < COUNT_OF(features); i++) {
        FOR_EACH_BIT (reg, features[i].registers) {
            const char *name =
                arena_printf(l->program->arena, "%s of cpuid %#x",
                             x86_register_text(l->program->arena, reg, 4, SYNTAX_ATT),
                             (unsigned)features[i].leaf);
            struct term answer = zero_extend(l, 4, machine_property(l, name));
            struct micro *choice = emit(l, OP_SELECT, 8, asked[i], answer);
            choice->c = register_term(reg);
            choice->result = reg;
        }
    }
}

static void return_to_caller(struct lowering *l)
{
    l->prefixes &= ~PREFIX_REP;
    jump_if(l, ALWAYS, pop_word(l));
}

static void branch(struct lowering *l)
{
    branch_if(l, condition_holds(l, l->affix[AFFIX_CONDITION]), l->operands[0]);
}

/* "rep nop" is PAUSE, which aborts a transaction on every implementation. */
static void no_operation(struct lowering *l)
{
    if (l->prefixes & PREFIX_REP)
        lower_abort(l);
    l->prefixes &= ~PREFIX_REP;
}

/* The status is 0, or has some of the causes in bits 5:0 and an XABORT code in bits 31:24. */
static void begin(struct lowering *l)
{
    skip_if(l, negation(l, nullary(l, OP_BEGIN)));
    struct term status = failure_status(l, 0x3f, 0xff000000, 6);
    assign(l, RAX, 4, choice(l, unknown(l, 1), constant(0), status));
    lower_goto(l);
}

static void commit(struct lowering *l)
{
    require_transaction(l, "xend faults outside a transaction");
    nullary(l, OP_COMMIT);
}

static void test_transaction(struct lowering *l)
{
    struct term depth = nullary(l, OP_DEPTH);
    compute_with_flags(l, OP_OR, 4, depth, depth);
}

static const struct opcode opcodes[] = {
    ROW("mov* movabs*", 2, 2, move),
    ROW("mfence", 0, 0, lower_fence, .tags = BIT(TAG_MFENCE)),
    ROW("lfence", 0, 0, lower_fence, .tags = BIT(TAG_LFENCE)),
    ROW("sfence", 0, 0, lower_fence, .tags = BIT(TAG_SFENCE)),
    ROW("xchg*", 2, 2, exchange),
    ROW("xadd*", 2, 2, exchange_and_add),
    ROW("cmpxchg*", 2, 2, compare_and_exchange),

    ROW("push pushq", 1, 1, push),
    ROW("pop popq", 1, 1, pop),
    ROW("leave leaveq", 0, 0, leave),
    ROW("call callq", 1, 1, jump, OP_LINK),
    ROW("ret retq", 0, 0, return_to_caller),
    ROW("jmp jmpq", 1, 1, jump),
    ROW("jrcxz", 1, 1, branch_on_count, OP_EQUAL, 8),
    ROW("loop", 1, 1, branch_on_count, OP_SUB, 8),
    ROW("j?", 1, 1, branch),
    ROW("nop*", 0, 2, no_operation),
    ROW("pause", 0, 0, lower_abort),
    ROW("endbr64", 0, 0, lower_nothing),
    ROW("prefetchw prefetcht0 prefetcht1 prefetcht2 prefetchnta prefetch cldemote", 1, 1,
        lower_prefetch),
    ROW("syscall", 0, 0, call_kernel),
    ROW("rdtsc", 0, 0, read_counter, BIT(RAX) | BIT(RDX)),
    ROW("rdtscp", 0, 0, read_counter, BIT(RAX) | BIT(RDX) | BIT(RCX)),
    ROW("cpuid", 0, 0, identify, BIT(RAX) | BIT(RDX) | BIT(RCX) | BIT(RBX)),
    ROW("ud2 int3 hlt", 0, 0, lower_trap),

    ROW("xbegin xbeginq", 1, 1, begin),
    ROW("xend", 0, 0, commit),
    ROW("xabort", 1, 1, lower_abort),
    ROW("xtest", 0, 0, test_transaction),
    {0},
};

static const struct affix conditions[] = {
    AFFIX("e", IF_EQUAL),      AFFIX("z", IF_EQUAL),        AFFIX("ne", IF_NOT_EQUAL),
    AFFIX("nz", IF_NOT_EQUAL), AFFIX("b", IF_BELOW),        AFFIX("c", IF_BELOW),
    AFFIX("nae", IF_BELOW),    AFFIX("ae", IF_NOT_BELOW),   AFFIX("nb", IF_NOT_BELOW),
    AFFIX("nc", IF_NOT_BELOW), AFFIX("s", IF_NEGATIVE),     AFFIX("ns", IF_NOT_NEGATIVE),
    AFFIX("o", IF_OVERFLOW),   AFFIX("no", IF_NO_OVERFLOW), AFFIX("be", IF_NOT_ABOVE),
    AFFIX("na", IF_NOT_ABOVE), AFFIX("a", IF_ABOVE),        AFFIX("nbe", IF_ABOVE),
    AFFIX("l", IF_LESS),       AFFIX("nge", IF_LESS),       AFFIX("ge", IF_NOT_LESS),
    AFFIX("nl", IF_NOT_LESS),  AFFIX("le", IF_NOT_GREATER), AFFIX("ng", IF_NOT_GREATER),
    AFFIX("g", IF_GREATER),    AFFIX("nle", IF_GREATER),    {0},
};

static const struct affix sizes[] = {
    AFFIX("", 0), AFFIX("b", 1), AFFIX("w", 2), AFFIX("l", 4), AFFIX("q", 8), {0},
};

/* Those without a value pad an instruction, or are hints. */
static const struct affix prefixes[] = {
    AFFIX("lock", PREFIX_LOCK),
    AFFIX("rep", PREFIX_REP),
    AFFIX("repz", PREFIX_REP),
    AFFIX("repe", PREFIX_REP),
    AFFIX("xrelease", PREFIX_REP),
    AFFIX("repnz", PREFIX_REPNE),
    AFFIX("repne", PREFIX_REPNE),
    AFFIX("xacquire", PREFIX_REPNE),
    AFFIX("notrack", 0),
    AFFIX("cs", 0),
    AFFIX("ds", 0),
    AFFIX("data16", 0),
    AFFIX("addr32", PREFIX_PADDING),
    AFFIX("rex64", PREFIX_PADDING),
    AFFIX("rex.w", PREFIX_PADDING),
    AFFIX("bnd", 0),
    {0},
};

static const struct unsupported unsupported[] = {
    {"movnti* movntq movntdq movntdqa movntps movntpd movdiri maskmovdqu",
     "non-temporal accesses are weakly ordered, and the model does not cover them"},
    {"cmpxchg8b cmpxchg16b", "it is atomic over a pair of registers"},
    {"movs* stos* lods* scas* cmps*",
     "a string operation's accesses are not ordered among themselves, and their number varies"},
    {"clflush clflushopt clwb", "the model does not cover the flushing of cache lines"},
    {"jp jnp jpe jpo setp setnp", "the parity flag is not followed"},
    {"xsusldtrk xresldtrk", "the model has no suspended transactions"},
    {0},
};

static const char *runtime_function(struct arena *arena, const char *name)
{
    (void)arena;
    if (!strcmp(name, "__tls_get_addr"))
        return "movq (%rdi), %rax; addq 8(%rdi), %rax; addq %fs:0, %rax; ret\n";
    return strcmp(name, "__tls_descriptor") ? NULL : "movq 8(%rax), %rax; ret\n";
}

static const struct remedy remedies[] = {
    {REMEDY_BARRIER, 4, .text = "mfence"},
    {REMEDY_STRENGTHEN, 3, "lock cmpxchg", .from = "cmpxchg"},
    {REMEDY_STRENGTHEN, 3, "lock cmpxchgl", .from = "cmpxchgl"},
    {REMEDY_STRENGTHEN, 3, "lock bts", .from = "bts"},
    {REMEDY_STRENGTHEN, 3, "lock btsl", .from = "btsl"},
    {REMEDY_SUBSCRIBE, 2, "cmpl\t$0, ({lock})\nje\t{label}\nxabort\t$0xff\n{label}:",
     .clobbers = ALL_FLAGS, .syntax = SYNTAX_ATT},
    {REMEDY_SUBSCRIBE, 2, "cmp\tDWORD PTR [{lock}], 0\nje\t{label}\nxabort\t0xff\n{label}:",
     .clobbers = ALL_FLAGS, .syntax = SYNTAX_INTEL},
    {0},
};

const struct isa isa_x86 = {
    .name = "x86",
    .default_model = "x86-tm",
    .tables = {opcodes, x86_arithmetic, x86_vectors},
    .unsupported = unsupported,
    .runtime_function = runtime_function,
    .affixes = {[AFFIX_CONDITION] = conditions, [AFFIX_SIZE] = sizes},
    .prefixes = prefixes,
    .find_register = x86_find_register,
    .relocation_bias = 4,
    .fencing_access = EXCLUSIVE,
    .implied_fence = BIT(TAG_MFENCE),
    .full_fence = BIT(TAG_MFENCE),
    .argument = RDI,
    .result = RAX,
    .stack_pointer = RSP,
    .link = NO_REGISTER,
    .second_argument = RSI,
    .third_argument = RDX,
    .stack_alignment = 16,
    .clobbered = ALL_FLAGS,
    .remedies = remedies,
    .scratch = BIT(RAX) | BIT(RCX) | BIT(RDX) | BIT(RSI) | BIT(RDI) | BIT(R8) | BIT(R9) | BIT(R10) |
               BIT(R11),
    .register_text = x86_register_text,
};
