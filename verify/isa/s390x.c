/* z/Architecture, with the transactional-execution facility. */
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

static void store_register(struct lowering *l)
{
    store(l, l->row->size, s390x_address_operand(l, 1), s390x_source(l, 0), 0);
}

static void store_immediate(struct lowering *l)
{
    store(l, l->row->size, s390x_address_operand(l, 0), s390x_described_operand(l, 1), 0);
}

static void transfer_multiple(struct lowering *l)
{
    struct term address = s390x_address_operand(l, 2);
    int first = s390x_source(l, 0).reg, count = (s390x_source(l, 1).reg - first + 16) % 16 + 1;
    for (int i = 0; i < count; i++) {
        if (s390x_row_code(l) == OP_LOAD)
            assign(l, (first + i) % 16, 8, load(l, 8, add_offset(l, address, 8 * i), 0));
        else
            store(l, 8, add_offset(l, address, 8 * i), register_term((first + i) % 16), 0);
    }
}

static void transfer_control_word(struct lowering *l)
{
    if (s390x_row_code(l) == OP_LOAD)
        assign(l, FP_CONTROL, 4, load(l, 4, s390x_address_operand(l, 0), 0));
    else
        store(l, 4, s390x_address_operand(l, 0), register_term(FP_CONTROL), 0);
}

/* It serialises the CPU before the fetch and after the store. A failed one stores nothing. */
static void compare_and_swap(struct lowering *l)
{
    int size = l->row->size;
    struct term address = s390x_address_operand(l, 2),
                desired = zero_extend(l, size, s390x_source(l, 1));
    struct term old = load(l, size, address, l->tags);
    struct term equal = compute(l, OP_EQUAL, size, old, s390x_source(l, 0)),
                differ = negation(l, equal);
    s390x_set_code(l, equal, differ, constant(0), constant(0));
    s390x_set_result(l, old);
    skip_if(l, differ);
    store_atomic(l, size, address, desired, l->tags);
}

static void branch(struct lowering *l)
{
    branch_if(l, s390x_code_in(l, s390x_mask_of(l, 0)), l->operands[l->count - 1]);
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

static void set_code_to(struct lowering *l, int code)
{
    s390x_set_code(l, constant(code == 0), constant(code == 1), constant(code == 2),
                   constant(code == 3));
}

/*
 * An abort sets code 1, 2 or 3 and may fill the diagnostic block. It restores only the pairs of
 * general registers that the mask names, and no floating-point state.
 */
static void begin(struct lowering *l)
{
    int64_t restored = parse_number(l, l->operands[1], 0, 0xffff) >> 8;
    struct term block = s390x_address_operand(l, 0);
    set_code_to(l, 0);
    skip_if(l, negation(l, nullary(l, OP_BEGIN)));
    if (block.reg != NO_REGISTER)
        emit(l, OP_CLOBBER, 8, block, constant(256));
    struct term anything = unknown(l, UINT64_MAX);
    for (int reg = 0; reg < CC0; reg++)
        if (reg >= F0 || !HAS(restored, 7 - reg / 2))
            assign(l, reg, 8, anything);
    assign(l, FP_CONTROL, 4, anything);
    struct term is1 = choice(l, unknown(l, 1), constant(1), constant(0));
    struct term is3 =
        choice(l, s390x_both(l, negation(l, is1), unknown(l, 1)), constant(1), constant(0));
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
    ROW("st sty", 2, 2, store_register, 0, 4),
    ROW("stg", 2, 2, store_register, 0, 8),
    ROW("sth sthy", 2, 2, store_register, 0, 2),
    ROW("stc stcy", 2, 2, store_register, 0, 1),
    ROW("std stdy", 2, 2, store_register, FLOATING, 8),
    ROW("mvi mviy", 2, 2, store_immediate, IMMEDIATE, 1),
    ROW("mvhi", 2, 2, store_immediate, IMMEDIATE | FROM_HALF, 4),
    ROW("mvghi", 2, 2, store_immediate, IMMEDIATE | FROM_HALF, 8),
    ROW("lmg", 3, 3, transfer_multiple, OP_LOAD),
    ROW("stmg", 3, 3, transfer_multiple, OP_STORE),
    ROW("lfpc", 1, 1, transfer_control_word, OP_LOAD),
    ROW("stfpc", 1, 1, transfer_control_word, OP_STORE),
    ROW("cs csy", 3, 3, compare_and_swap, 0, 4, EXCLUSIVE | BIT(TAG_SERIAL)),
    ROW("csg", 3, 3, compare_and_swap, 0, 8, EXCLUSIVE | BIT(TAG_SERIAL)),

    ROW("larl", 2, 2, lower_unknown),

    ROW("j jg bru brul", 1, 1, lower_goto),
    ROW("j? jg?", 1, 1, branch),
    ROW("brc brcl", 2, 2, branch),
    ROW("br", 1, 1, branch_to_register, 15),
    ROW("b?r", 1, 1, branch_to_register),
    ROW("bcr", 2, 2, branch_to_register),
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
    ROW("brct", 2, 2, branch_on_count, 0, 4),
    ROW("brctg", 2, 2, branch_on_count, 0, 8),
    ROW("bras brasl", 2, 2, call, 0, 8),
    ROW("nop nopr", 0, 1, lower_nothing),
    ROW("pfd niai", 2, 2, lower_nothing),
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
    .tables = {opcodes, s390x_arithmetic},
    .affixes = {[AFFIX_CONDITION] = conditions, [AFFIX_MODE] = clearing_forms},
    .find_register = find_register,
    .big_endian = true,
    .relocation_bias = -2,
    .fencing_access = BIT(TAG_SERIAL),
    .implied_fence = BIT(TAG_SERIAL),
    .argument = 2,
    .result = 2,
    .stack_pointer = 15,
    .link = LINK,
    .remedies = remedies,
    .scratch = FIRST_BITS(6),
    .register_text = register_text,
};
