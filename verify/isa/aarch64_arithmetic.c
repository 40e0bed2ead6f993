/* The AArch64 instructions that compute in registers. */
#include <string.h>

#include "verify/isa/aarch64_operand.h"
#include "verify/isa/flags.h"

static struct term condition_operand(struct lowering *l)
{
    const char *text = l->operands[l->count - 1];
    for (const struct affix *condition = aarch64_conditions; condition->name; condition++)
        if (!word_index(condition->name, text))
            return condition_holds(l, condition->value);
    fail_at(l, text, "expected a condition such as 'eq', not '%.40s'", text);
}

/* Applies the row's operation to a and the flexible operand at the index. */
static struct term operate(struct lowering *l, struct term a, int index)
{
    int how = l->row->how, size = aarch64_named(l, 0).size;
    enum micro_code code = (enum micro_code)(how & CODE);
    struct term b = aarch64_flexible(l, index, size);
    if (how & INVERTS)
        b = complement(l, size, b);
    if (!(how & SETS_FLAGS))
        return compute(l, code, size, a, b);
    struct term result = compute_with_flags(l, code, size, a, b);
    if (code != OP_SUB) /* "lo" means no carry here */
        assign(l, FLAG_CARRY, 8, depending(l, negation(l, register_term(FLAG_CARRY)), result));
    return result;
}

static void binary(struct lowering *l)
{
    aarch64_set_result(l, operate(l, aarch64_source(l, 1), 2));
}

static void unary(struct lowering *l)
{
    aarch64_set_result(l, operate(l, constant(0), 1));
}

static void compare(struct lowering *l)
{
    operate(l, aarch64_source(l, 0), 1);
}

static void compare_if(struct lowering *l)
{
    uint64_t nzcv = (uint64_t)parse_number(l, l->operands[2], 0, 15);
    struct term truth = condition_operand(l);
    l->count = 2;
    compare(l);
    const bool otherwise[] = {HAS(nzcv, 2), HAS(nzcv, 3), HAS(nzcv, 3) != HAS(nzcv, 0),
                              !HAS(nzcv, 1)};
    for (int flag = FLAG_ZERO; flag <= FLAG_CARRY; flag++)
        assign(l, flag, 8,
               pick(l, truth, register_term(flag), constant(otherwise[flag - FLAG_ZERO])));
}

/* SBC takes away the borrow, which is what FLAG_CARRY holds. */
static void add_carrying(struct lowering *l)
{
    struct term carry = condition_holds(l, IF_NOT_BELOW);
    struct term a = l->count == 3 ? aarch64_source(l, 1) : constant(0);
    aarch64_set_result(l, add_with_carry(l, (enum micro_code)l->row->how, aarch64_named(l, 0).size,
                                         a, aarch64_source(l, l->count - 1), &carry));
}

/* The row's size is that of the factors, if they are narrower than the result. */
static void multiply_and_add(struct lowering *l)
{
    struct term a = aarch64_source(l, 1), b = aarch64_source(l, 2);
    if (l->row->size) {
        a = (l->row->how & SIGNED ? sign_extend : zero_extend)(l, 4, a);
        b = (l->row->how & SIGNED ? sign_extend : zero_extend)(l, 4, b);
    }
    aarch64_set_result(l, compute(l, (enum micro_code)(l->row->how & CODE), 8,
                                  l->count == 4 ? aarch64_source(l, 3) : constant(0),
                                  compute(l, OP_MUL, 8, a, b)));
}

static void multiply_high_signed(struct lowering *l)
{
    aarch64_set_result(l, signed_high_product(l, 8, aarch64_source(l, 1), aarch64_source(l, 2)));
}

static void reverse_bytes(struct lowering *l)
{
    aarch64_set_result(l, reversed_bytes(l, aarch64_named(l, 0).size, aarch64_source(l, 1)));
}

static void reverse_bits(struct lowering *l)
{
    static const uint64_t masks[] = {0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f};
    int size = aarch64_named(l, 0).size;
    struct term value = aarch64_source(l, 1);
    for (int i = 0; i < 3; i++)
        value = swapped_fields(l, size, value, masks[i], 1 << i);
    aarch64_set_result(l, reversed_bytes(l, size, value));
}

static void extract(struct lowering *l)
{
    int size = aarch64_named(l, 0).size;
    uint64_t lowest = (uint64_t)parse_number(l, l->operands[3], 0, 8 * size - 1);
    struct term high =
        compute(l, OP_SHL, size, aarch64_source(l, 1), constant(8 * (uint64_t)size - lowest));
    aarch64_set_result(l,
                       compute(l, OP_OR, size, high,
                               compute(l, OP_SHR, size, aarch64_source(l, 2), constant(lowest))));
}

/* The immediate of MOVI or MVNI, in each lane of a doubleword. MSL shifts ones in. */
static uint64_t filling(struct lowering *l, int lane_bits)
{
    uint64_t lane = (uint64_t)parse_number(l, l->operands[1], INT64_MIN, INT64_MAX);
    if (l->count == 3) {
        const char *how = l->operands[2];
        int by = (int)parse_number(l, skip_blanks(how + name_length(how)), 0, 24);
        lane = lane << by | (strchr("mM", *how) ? low_bits(by) : 0);
    }
    lane = (l->mnemonic[1] == 'v' ? ~lane : lane) & low_bits(lane_bits);
    return lane * (UINT64_MAX / low_bits(lane_bits));
}

static void fill_vector(struct lowering *l)
{
    int size, to = aarch64_vector(l, l->operands[0], &size);
    const char *dot = strchr(l->operands[0], '.');
    int shape = dot ? word_index("8b 4h 2s 1d 16b 8h 4s 2d", dot + 1) : size == 8 ? 3 : -1;
    if (to < 0 || shape < 0)
        fail_at(l, l->operands[0], "expected a vector register such as v0.4s");
    uint64_t half = filling(l, 8 << shape % 4);
    set_vector(l, to, constant(half), constant(shape < 4 ? 0 : half));
}

/* Compilers park a register in a vector. */
static void move_vector(struct lowering *l)
{
    int size, from_size, to = aarch64_vector(l, l->operands[0], &size);
    int from = aarch64_vector(l, l->operands[1], &from_size);
    if (to >= 0 && size <= 8 && is_register(l, l->operands[1]))
        set_vector(l, to, zero_extend(l, size, aarch64_source(l, 1)), constant(0));
    else if (to < 0 && from >= 0 && from_size <= 8)
        aarch64_set_result(l, register_term(from));
    else
        fail(l->position, "vectors can only be filled, loaded, stored, and moved to and from "
                          "general registers");
}

static void shift(struct lowering *l)
{
    int size = aarch64_named(l, 0).size;
    struct term count = aarch64_flexible(l, 2, size);
    if (l->row->how == OP_ROTATE)
        count = compute(l, OP_SUB, 4, constant(0), count);
    count = compute(l, OP_AND, 4, count, constant(8 * (uint64_t)size - 1));
    aarch64_set_result(l,
                       compute(l, (enum micro_code)l->row->how, size, aarch64_source(l, 1), count));
}

static void convert(struct lowering *l)
{
    int size = l->row->size ? l->row->size : aarch64_named(l, 0).size;
    aarch64_set_result(
        l, compute(l, (enum micro_code)l->row->how, size, aarch64_source(l, 1), constant(0)));
}

static void move_keeping(struct lowering *l)
{
    int size = aarch64_named(l, 0).size;
    struct term bits = aarch64_flexible(l, 1, size);
    /* The same shift places the mask. */
    const char *amount = l->count == 3 ? l->operands[2] + name_length(l->operands[2]) : NULL;
    int lowest = amount ? (int)parse_number(l, skip_blanks(amount), 0, 48) : 0;
    struct term kept =
        compute(l, OP_AND, size, aarch64_source(l, 0), constant(~(low_bits(16) << lowest)));
    aarch64_set_result(l, compute(l, OP_OR, size, kept, bits));
}

enum { FIELD_TO_BOTTOM = 1, FIELD_KEEPS_REST = 2 };

static void move_field(struct lowering *l)
{
    int how = l->row->how, bits = 8 * aarch64_named(l, 0).size;
    int lowest = (int)parse_number(l, l->operands[2], 0, bits - 1);
    int width = (int)parse_number(l, l->operands[3], 1, bits - lowest);
    int place = how & FIELD_TO_BOTTOM ? 0 : lowest;
    struct term field = bit_field(l, aarch64_source(l, 1), lowest - place, width);
    if (how & SIGNED) {
        struct term spare = constant((uint64_t)(64 - width));
        field = compute(l, OP_SAR, 8, compute(l, OP_SHL, 8, field, spare), spare);
    }
    field = compute(l, OP_SHL, 8, field, constant((uint64_t)place));
    if (how & FIELD_KEEPS_REST)
        field = compute(
            l, OP_OR, 8, field,
            compute(l, OP_AND, 8, aarch64_source(l, 0), constant(~(low_bits(width) << place))));
    aarch64_set_result(l, field);
}

/* With two or three operands, these are the aliases that test the opposite condition. */
static void conditional_select(struct lowering *l)
{
    struct term truth = condition_operand(l);
    struct term plain = l->count > 2 ? aarch64_source(l, 1) : constant(0);
    struct term changed = l->count == 4 ? aarch64_source(l, 2) : plain;
    if (l->row->how == OP_ADD)
        changed = add_offset(l, changed, 1);
    else if (l->row->how == OP_SUB)
        changed = compute(l, OP_SUB, 8, constant(0), changed);
    else if (l->row->how == OP_XOR)
        changed = complement(l, 8, changed);
    aarch64_set_result(l, pick(l, l->count == 4 ? truth : negation(l, truth), plain, changed));
}

const struct opcode aarch64_arithmetic[] = {
    ROW("mov movz", 2, 3, unary, OP_OR),

    ROW("add", 3, 4, binary, OP_ADD),
    ROW("adds", 3, 4, binary, OP_ADD | SETS_FLAGS),
    ROW("sub", 3, 4, binary, OP_SUB),
    ROW("subs", 3, 4, binary, OP_SUB | SETS_FLAGS),
    ROW("and", 3, 4, binary, OP_AND),
    ROW("ands", 3, 4, binary, OP_AND | SETS_FLAGS),
    ROW("bic", 3, 4, binary, OP_AND | INVERTS),
    ROW("bics", 3, 4, binary, OP_AND | INVERTS | SETS_FLAGS),
    ROW("orr", 3, 4, binary, OP_OR),
    ROW("orn", 3, 4, binary, OP_OR | INVERTS),
    ROW("eor", 3, 4, binary, OP_XOR),
    ROW("eon", 3, 4, binary, OP_XOR | INVERTS),
    ROW("mul", 3, 3, binary, OP_MUL),
    ROW("umulh", 3, 3, binary, OP_MUL_HIGH),
    ROW("smulh", 3, 3, multiply_high_signed),
    ROW("sdiv", 3, 3, binary, OP_DIVIDE),
    ROW("udiv", 3, 3, binary, OP_DIVIDE_UNSIGNED),
    ROW("madd", 4, 4, multiply_and_add, OP_ADD),
    ROW("msub mneg", 3, 4, multiply_and_add, OP_SUB),
    ROW("smaddl smull", 3, 4, multiply_and_add, OP_ADD | SIGNED, 4),
    ROW("umaddl umull", 3, 4, multiply_and_add, OP_ADD, 4),
    ROW("smsubl smnegl", 3, 4, multiply_and_add, OP_SUB | SIGNED, 4),
    ROW("umsubl umnegl", 3, 4, multiply_and_add, OP_SUB, 4),
    ROW("adc", 3, 3, add_carrying, OP_ADD),
    ROW("sbc ngc", 2, 3, add_carrying, OP_SUB),
    ROW("mvn movn", 2, 3, unary, OP_OR | INVERTS),
    ROW("neg", 2, 3, unary, OP_SUB),
    ROW("negs", 2, 3, unary, OP_SUB | SETS_FLAGS),
    ROW("movk", 2, 3, move_keeping),
    ROW("cmp", 2, 3, compare, OP_SUB | SETS_FLAGS),
    ROW("cmn", 2, 3, compare, OP_ADD | SETS_FLAGS),
    ROW("tst", 2, 3, compare, OP_AND | SETS_FLAGS),
    ROW("ccmp", 4, 4, compare_if, OP_SUB | SETS_FLAGS),
    ROW("ccmn", 4, 4, compare_if, OP_ADD | SETS_FLAGS),
    ROW("lsl", 3, 3, shift, OP_SHL),
    ROW("lsr", 3, 3, shift, OP_SHR),
    ROW("asr", 3, 3, shift, OP_SAR),
    ROW("ror", 3, 3, shift, OP_ROTATE),
    ROW("clz", 2, 2, convert, OP_LEADING_ZEROS),
    ROW("rev", 2, 2, reverse_bytes),
    ROW("rbit", 2, 2, reverse_bits),
    ROW("extr", 4, 4, extract),
    ROW("sxtb", 2, 2, convert, OP_SIGN_EXTEND, 1),
    ROW("sxth", 2, 2, convert, OP_SIGN_EXTEND, 2),
    ROW("sxtw", 2, 2, convert, OP_SIGN_EXTEND, 4),
    ROW("uxtb", 2, 2, convert, OP_MOVE, 1),
    ROW("uxth", 2, 2, convert, OP_MOVE, 2),
    ROW("uxtw", 2, 2, convert, OP_MOVE, 4),
    ROW("ubfx", 4, 4, move_field, FIELD_TO_BOTTOM),
    ROW("sbfx", 4, 4, move_field, FIELD_TO_BOTTOM | SIGNED),
    ROW("bfxil", 4, 4, move_field, FIELD_TO_BOTTOM | FIELD_KEEPS_REST),
    ROW("ubfiz", 4, 4, move_field),
    ROW("sbfiz", 4, 4, move_field, SIGNED),
    ROW("bfi", 4, 4, move_field, FIELD_KEEPS_REST),
    ROW("csel", 4, 4, conditional_select, OP_MOVE),
    ROW("csinc", 4, 4, conditional_select, OP_ADD),
    ROW("cinc", 3, 3, conditional_select, OP_ADD),
    ROW("cset", 2, 2, conditional_select, OP_ADD),
    ROW("csinv", 4, 4, conditional_select, OP_XOR),
    ROW("cinv", 3, 3, conditional_select, OP_XOR),
    ROW("csetm", 2, 2, conditional_select, OP_XOR),
    ROW("csneg", 4, 4, conditional_select, OP_SUB),
    ROW("cneg", 3, 3, conditional_select, OP_SUB),
    ROW("movi mvni", 2, 3, fill_vector),
    ROW("fmov", 2, 2, move_vector),
    {0},
};
