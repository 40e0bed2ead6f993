/* z/Architecture, with the transactional-execution facility. */
#include <stdlib.h>
#include <string.h>

#include "verify/isa/s390x_operand.h"

static bool find_register(const char *name, struct register_name *found)
{
    *found = (struct register_name){numbered_name(name, "r", 16), 8};
    if (found->reg < 0 && numbered_name(name, "f", 16) >= 0)
        found->reg = F0 + numbered_name(name, "f", 16);
    return found->reg >= 0;
}

static const char *register_text(struct arena *arena, int reg, int size, enum syntax syntax)
{
    (void)size, (void)syntax;
    return arena_printf(arena, "%%r%d", reg);
}

/* Compilers trap by branching into the middle of the branch, where no instruction lies. */
static void branch(struct lowering *l)
{
    const char *label = l->operands[l->count - 1];
    struct term truth = s390x_code_in(l, l->row->how ? l->row->how : s390x_mask_of(l, 0));
    bool inward = !strcmp(label, ".+2");
    if (l->site->listed && !l->fixups_left)
        inward = strtoull(label, NULL, 16) + l->site->bias == l->site->address + 2;
    if (inward)
        trap_if(l, truth);
    else
        branch_if(l, truth, label);
}

/* With register 0 it goes nowhere, and masks 14 and 15 serialise. */
static void branch_to_register(struct lowering *l)
{
    int mask = l->row->how ? l->row->how : s390x_mask_of(l, 0);
    struct term target = register_term(s390x_register_in(l, l->operands[l->count - 1], 0));
    if (target.reg)
        jump_if(l, s390x_code_in(l, mask), target);
    else if (mask >= 14)
        fence(l, BIT(TAG_SERIAL));
}

static void branch_to_address(struct lowering *l)
{
    struct term truth = s390x_code_in(l, l->row->how ? l->row->how : s390x_mask_of(l, 0));
    jump_if(l, truth, s390x_address_operand(l, l->count - 1));
}

static struct term compared(struct lowering *l)
{
    int size = l->row->size, mask = s390x_mask_of(l, 2);
    struct term a = s390x_source(l, 0), b = s390x_described_operand(l, 1);
    struct term equal = compute(l, OP_EQUAL, size, a, b),
                low = compute(l, s390x_order_of(l), size, a, b);
    const struct term truths[] = {equal, low, compute(l, s390x_order_of(l), size, b, a),
                                  constant(0)};
    return s390x_selected(l, mask, truths);
}

static void compare_and_branch(struct lowering *l)
{
    branch_if(l, compared(l), l->operands[l->count - 1]);
}

static void compare_and_jump(struct lowering *l)
{
    struct term truth = compared(l);
    jump_if(l, truth, s390x_address_operand(l, l->count - 1));
}

static void compare_and_trap(struct lowering *l)
{
    trap_if(l, compared(l));
}

static void branch_on_count(struct lowering *l)
{
    struct term rest = compute(l, OP_SUB, l->row->size, s390x_source(l, 0), constant(1));
    s390x_set_result(l, rest);
    branch_if(l, negation(l, is_zero(l, l->row->size, rest)), l->operands[1]);
}

static void call(struct lowering *l)
{
    s390x_set_result(l, return_address(l));
    branch_if(l, ALWAYS, l->operands[1]);
}

static void call_register(struct lowering *l)
{
    int reg = s390x_source(l, 1).reg;
    struct term target = zero_extend(l, 8, register_term(reg));
    s390x_set_result(l, return_address(l));
    if (reg)
        jump_if(l, ALWAYS, target);
}

static void call_kernel(struct lowering *l)
{
    uint64_t number = (uint64_t)parse_number(l, l->operands[0], 0, 255);
    assign(l, 2, 8,
           system_call(l, number ? constant(number) : zero_extend(l, 4, register_term(1)), 2, 3));
}

/* The first two access registers hold the halves of the thread pointer. */
static void extract_access(struct lowering *l)
{
    int half = word_index("%a0 %a1 0 1", l->operands[1]);
    if (half < 0)
        fail_at(l, l->operands[1], "only the access registers of the thread pointer are followed");
    s390x_set_result(l, bit_field(l, nullary(l, OP_THREAD_POINTER), half % 2 ? 0 : 32, 32));
}

static void move_control_word(struct lowering *l)
{
    if (s390x_row_code(l) == OP_LOAD)
        s390x_set_result(l, register_term(FP_CONTROL));
    else
        assign(l, FP_CONTROL, 4, s390x_source(l, 0));
}

static void set_code_to(struct lowering *l, int code)
{
    s390x_set_code(l, constant(code == 0), constant(code == 1), constant(code == 2),
                   constant(code == 3));
}

/*
 * An abort sets code 1, 2 or 3 and may fill the diagnostic block. It restores only the pairs of
 * general registers that the mask names, and no floating-point state, if it lets that be changed.
 */
static void begin(struct lowering *l)
{
    int64_t controls = parse_number(l, l->operands[1], 0, 0xffff);
    struct term block = s390x_address_operand(l, 0);
    set_code_to(l, 0);
    skip_if(l, negation(l, nullary(l, OP_BEGIN)));
    if (block.reg != NO_REGISTER)
        emit(l, OP_CLOBBER, 8, block, constant(256));
    for (int reg = 0; reg < F0; reg++)
        if (!HAS(controls, 15 - reg / 2))
            clobber(l, BIT(reg));
    if (HAS(controls, 2))
        clobber(l, FIRST_BITS(16) << F0 | BIT(FP_CONTROL));
    struct term is1 = detached(l, unknown(l, 1));
    struct term is3 = detached(l, s390x_both(l, negation(l, is1), unknown(l, 1)));
    s390x_set_code(l, constant(0), is1, negation(l, compute(l, OP_OR, 8, is1, is3)), is3);
}

static void commit(struct lowering *l)
{
    struct term outside = negation(l, nullary(l, OP_DEPTH));
    s390x_set_code(l, negation(l, outside), constant(0), outside, constant(0));
    nullary(l, OP_COMMIT);
}

static void abort_transaction(struct lowering *l)
{
    lower_abort(l);
    fault_if(l, ALWAYS, "tabort traps outside a transaction");
}

static void extract_depth(struct lowering *l)
{
    s390x_set_result(l, nullary(l, OP_DEPTH));
}

static const struct opcode opcodes[] = {
    ROW("j jg bru brul", 1, 1, branch, 15),
    ROW("j? jg?", 1, 1, branch),
    ROW("brc brcl", 2, 2, branch),
    ROW("br", 1, 1, branch_to_register, 15),
    ROW("b?r", 1, 1, branch_to_register),
    ROW("bcr", 2, 2, branch_to_register),
    ROW("b", 1, 1, branch_to_address, 15),
    ROW("b?", 1, 1, branch_to_address),
    ROW("crj crj?", 3, 4, compare_and_branch, 0, 4),
    ROW("cgrj cgrj?", 3, 4, compare_and_branch, 0, 8),
    ROW("clrj clrj?", 3, 4, compare_and_branch, UNSIGNED, 4),
    ROW("clgrj clgrj?", 3, 4, compare_and_branch, UNSIGNED, 8),
    ROW("cij cij?", 3, 4, compare_and_branch, IMMEDIATE | FROM_BYTE, 4),
    ROW("cgij cgij?", 3, 4, compare_and_branch, IMMEDIATE | FROM_BYTE, 8),
    ROW("clij clij?", 3, 4, compare_and_branch, IMMEDIATE | FROM_BYTE | UNSIGNED, 4),
    ROW("clgij clgij?", 3, 4, compare_and_branch, IMMEDIATE | FROM_BYTE | UNSIGNED, 8),
    ROW("crb crb?", 3, 4, compare_and_jump, 0, 4),
    ROW("cib cib?", 3, 4, compare_and_jump, IMMEDIATE | FROM_BYTE, 4),
    ROW("cgib cgib?", 3, 4, compare_and_jump, IMMEDIATE | FROM_BYTE, 8),
    ROW("clib clib?", 3, 4, compare_and_jump, IMMEDIATE | FROM_BYTE | UNSIGNED, 4),
    ROW("cgrb cgrb?", 3, 4, compare_and_jump, 0, 8),
    ROW("clrb clrb?", 3, 4, compare_and_jump, UNSIGNED, 4),
    ROW("clgrb clgrb?", 3, 4, compare_and_jump, UNSIGNED, 8),
    ROW("clgib clgib?", 3, 4, compare_and_jump, IMMEDIATE | FROM_BYTE | UNSIGNED, 8),
    ROW("cit cit?", 2, 3, compare_and_trap, IMMEDIATE | FROM_HALF, 4),
    ROW("cgit cgit?", 2, 3, compare_and_trap, IMMEDIATE | FROM_HALF, 8),
    ROW("brct", 2, 2, branch_on_count, 0, 4),
    ROW("brctg", 2, 2, branch_on_count, 0, 8),
    ROW("bras brasl", 2, 2, call, 0, 8),
    ROW("basr", 2, 2, call_register, 0, 8),
    ROW("svc", 1, 1, call_kernel),
    ROW("ear", 2, 2, extract_access, 0, 4),
    ROW("efpc", 1, 1, move_control_word, OP_LOAD, 4),
    ROW("sfpc", 1, 1, move_control_word, OP_STORE, 4),
    ROW("nop nopr jnop jgnop", 0, 1, lower_prefetch),
    ROW("pfd pfdrl niai", 2, 2, lower_prefetch),
    ROW("ppa", 3, 3, lower_nothing),

    ROW("tbegin", 2, 2, begin),
    ROW("tend", 0, 0, commit),
    ROW("tabort", 1, 1, abort_transaction),
    ROW("etnd", 1, 1, extract_depth, 0, 4),
    {0},
};

static const struct affix conditions[] = {
    AFFIX("o", 1),   AFFIX("h", 2),   AFFIX("p", 2),
    AFFIX("nle", 3), AFFIX("l", 4),   AFFIX("m", 4),
    AFFIX("nhe", 5), AFFIX("lh", 6),  AFFIX("ne", 7),
    AFFIX("nz", 7),  AFFIX("e", 8),   AFFIX("z", 8),
    AFFIX("nlh", 9), AFFIX("he", 10), AFFIX("nl", 11),
    AFFIX("nm", 11), AFFIX("le", 12), AFFIX("nh", 13),
    AFFIX("np", 13), AFFIX("no", 14), {0},
};

static const struct affix clearing_forms[] = {AFFIX("", false), AFFIX("z", true), {0}};

static const struct unsupported unsupported[] = {
    {"cds cdsy cdsg lpq stpq lpd lpdg", "it is atomic over a pair of registers"},
    {"tbeginc", "the model has no constrained transactions"},
    {"ntstg", "the model has no store that outlives its transaction"},
    {"ex exrl", "it changes another instruction, and then executes that"},
    {0},
};

/* Its argument is an offset into the GOT, whose address is in r12. */
static const char *runtime_function(struct arena *arena, const char *name)
{
    (void)arena;
    if (strcmp(name, "__tls_get_offset") != 0)
        return NULL;
    return "lg %r1, 0(%r2,%r12); lg %r2, 8(%r2,%r12); agr %r2, %r1; br %r14\n";
}

static const struct remedy remedies[] = {
    {REMEDY_BARRIER, 4, .text = "bcr\t15, 0"},
    {REMEDY_SUBSCRIBE, 2,
     .text = "l\t{scratch}, 0({lock})\nltr\t{scratch}, {scratch}\nje\t{label}\ntabort\t256\n"
             "{label}:",
     .clobbers = FIRST_BITS(4) << CC0},
    {0},
};

const struct isa isa_s390x = {
    .name = "s390x",
    .default_model = "s390x-tm",
    .tables = {opcodes, s390x_storage, s390x_arithmetic},
    .unsupported = unsupported,
    .runtime_function = runtime_function,
    .affixes = {[AFFIX_CONDITION] = conditions, [AFFIX_MODE] = clearing_forms},
    .find_register = find_register,
    .big_endian = true,
    .relocation_bias = -2,
    .fencing_access = BIT(TAG_SERIAL),
    .implied_fence = BIT(TAG_SERIAL),
    .full_fence = BIT(TAG_SERIAL),
    .argument = 2,
    .result = 2,
    .stack_pointer = 15,
    .link = LINK,
    .second_argument = 3,
    .third_argument = 4,
    .stack_alignment = 8,
    .lent_start = 8,
    .lent_end = 160,
    .clobbered = FIRST_BITS(8) << F0 | FIRST_BITS(4) << CC0,
    .remedies = remedies,
    .scratch = FIRST_BITS(6),
    .register_text = register_text,
};
