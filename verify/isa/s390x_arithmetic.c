/* The s390x instructions that load, compute and compare. */
#include "verify/isa/s390x_operand.h"

static void move(struct lowering *l)
{
    struct term value = s390x_described_operand(l, 1);
    if (l->row->how & TESTS)
        s390x_set_comparison(l, OP_LESS, l->row->size, value, constant(0));
    s390x_set_result(l, value);
}

static void move_from_floating(struct lowering *l)
{
    s390x_set_result(l, register_term(s390x_register_in(l, l->operands[1], F0)));
}

static void move_if(struct lowering *l)
{
    struct term value = s390x_described_operand(l, 1);
    s390x_set_result(l,
                     choice(l, s390x_code_in(l, s390x_mask_of(l, 2)), value, s390x_source(l, 0)));
}

static void select_register(struct lowering *l)
{
    s390x_set_result(l, choice(l, s390x_code_in(l, s390x_mask_of(l, 3)), s390x_source(l, 1),
                               s390x_source(l, 2)));
}

static void load_address(struct lowering *l)
{
    s390x_set_result(l, s390x_address_operand(l, 1));
}

/* With three operands, the first is only written. */
static void binary(struct lowering *l)
{
    struct term b = s390x_described_operand(l, l->count - 1);
    if (l->row->how & INVERTS_OPERAND)
        b = complement(l, l->row->size, b);
    s390x_set_result(l, s390x_operate(l, s390x_source(l, l->count - 2), b));
}

/* The magnitude, which the row adds to zero or subtracts from it. */
static void give_sign(struct lowering *l)
{
    int size = l->row->size;
    struct term value = s390x_described_operand(l, 1), zero = constant(0);
    struct term negative = compute(l, OP_LESS, size, value, zero);
    struct term flips = s390x_row_code(l) == OP_ADD ? negative : negation(l, negative);
    struct term result = choice(l, flips, compute(l, OP_SUB, size, zero, value), value);
    s390x_set_comparison(l, OP_LESS, size, result, zero);
    if (s390x_row_code(l) == OP_ADD) { /* still negative only by overflow */
        assign(l, CC0 + 3, 8, register_term(CC0 + 1));
        assign(l, CC0 + 1, 8, zero);
    }
    s390x_set_result(l, result);
}

static void negate(struct lowering *l)
{
    s390x_set_result(l, s390x_operate(l, constant(0), s390x_described_operand(l, 1)));
}

static void multiply(struct lowering *l)
{
    struct term by = s390x_described_operand(l, 1);
    s390x_set_result(l, compute(l, OP_MUL, l->row->size, s390x_source(l, 0), by));
}

/* The first operand is an even register, and the one after it. */
static int odd_of_pair(struct lowering *l)
{
    int even = s390x_source(l, 0).reg;
    if (even % 2)
        fail_at(l, l->operands[0], "expected an even register");
    return even + 1;
}

static void multiply_wide(struct lowering *l)
{
    int odd = odd_of_pair(l);
    struct term by = s390x_described_operand(l, 1);
    struct term low = compute(l, OP_MUL, 8, register_term(odd), by);
    assign(l, odd - 1, 8, compute(l, OP_MUL_HIGH, 8, register_term(odd), by));
    assign(l, odd, 8, low);
}

/* An unsigned dividend has an upper half, which compilers clear. With more, we know nothing. */
static void divide(struct lowering *l)
{
    enum micro_code code = s390x_row_code(l);
    int size = l->row->size, odd = odd_of_pair(l);
    struct term a = register_term(odd), by = s390x_described_operand(l, 1);
    fault_if(l, is_zero(l, size, by), "it divides by zero");
    struct term narrow = code == OP_DIVIDE ? ALWAYS : is_zero(l, size, register_term(odd - 1));
    struct term quotient = choice(l, narrow, compute(l, code, size, a, by), unknown(l, UINT64_MAX));
    assign_low(l, odd - 1, size,
               choice(l, narrow, remainder_of(l, code, size, a, by), unknown(l, UINT64_MAX)));
    assign_low(l, odd, size, quotient);
}

static void find_leftmost_one(struct lowering *l)
{
    int odd = odd_of_pair(l);
    struct term value = zero_extend(l, 8, s390x_source(l, 1)), none = is_zero(l, 8, value);
    struct term count = compute(l, OP_LEADING_ZEROS, 8, value, constant(0));
    s390x_set_code(l, none, constant(0), negation(l, none), constant(0));
    assign(l, odd - 1, 8, count);
    assign(l, odd, 8,
           compute(l, OP_XOR, 8, value, compute(l, OP_SHR, 8, constant(BIT(63)), count)));
}

static void reverse_bytes(struct lowering *l)
{
    s390x_set_result(l, reversed_bytes(l, l->row->size, s390x_source(l, 1)));
}

static int field_place(const struct lowering *l)
{
    return l->row->how >> 24;
}

/* The immediate of an instruction that works on part of a register, in its place. */
static struct term field_immediate(struct lowering *l)
{
    struct term value = zero_extend(l, l->row->size, parse_immediate(l, l->operands[1]));
    return compute(l, OP_SHL, 8, value, constant((uint64_t)field_place(l)));
}

static void load_field(struct lowering *l)
{
    assign(l, s390x_source(l, 0).reg, 8, field_immediate(l));
}

static void update_field(struct lowering *l)
{
    enum micro_code code = s390x_row_code(l);
    /* NILL is what aligns a pointer, which has to stay whole. */
    int width = 8 * l->row->size;
    int size = field_place(l) < 32 && (code != OP_AND || width == 32) ? 4 : 8;
    struct term others = constant(~(low_bits(width) << field_place(l)));
    struct term value = field_immediate(l), old = s390x_source(l, 0);
    if (code == OP_INSERT)
        old = compute(l, OP_AND, size, old, others);
    if (code == OP_AND)
        value = compute(l, OP_OR, 8, value, others);
    value = compute(l, code == OP_INSERT ? OP_OR : code, size, old, value);
    if (code != OP_INSERT)
        s390x_set_zero_or_not(l, 8, bit_field(l, value, field_place(l), width));
    assign_low(l, s390x_source(l, 0).reg, size, value);
}

/* In a register, mixed bits give code 1 or 2 by the leftmost. In storage they give 1. */
static void test_under_mask(struct lowering *l)
{
    bool in_storage = l->row->how & MEMORY;
    uint64_t mask = (uint64_t)parse_number(l, l->operands[1], 0, in_storage ? 0xff : 0xffff);
    struct term value = in_storage ? load(l, 1, s390x_address_operand(l, 0), 0)
                                   : bit_field(l, s390x_source(l, 0), field_place(l), 16);
    value = s390x_both(l, value, constant(mask));
    struct term none = is_zero(l, 8, value);
    struct term all = mask ? compute(l, OP_EQUAL, 8, value, constant(mask)) : constant(0);
    struct term mixed = negation(l, compute(l, OP_OR, 8, none, all)), leftmost = constant(0);
    if (mask && !in_storage)
        leftmost = bit_field(l, value, 63 - __builtin_clzll(mask), 1);
    struct term is1 = s390x_both(l, mixed, negation(l, leftmost));
    s390x_set_code(l, none, is1, s390x_both(l, mixed, leftmost), all);
}

static void shift(struct lowering *l)
{
    int size = l->row->size;
    struct term count = bit_field(l, s390x_address_operand(l, l->count - 1), 0, 6);
    struct term result = compute(l, s390x_row_code(l), size, s390x_source(l, l->count - 2), count);
    if (s390x_row_code(l) == OP_SAR)
        s390x_set_comparison(l, OP_LESS, size, result, constant(0));
    s390x_set_result(l, result);
}

/* Bits count from the most significant. 128 in the last one's number clears all the others. */
static void rotate_and_insert(struct lowering *l)
{
    int bits = 8 * l->row->size, end = (int)parse_number(l, l->operands[3], 0, 255);
    int start = (int)parse_number(l, l->operands[2], 0, 255), first = start % bits,
        last = end % bits;
    int64_t count = l->count == 5 ? parse_number(l, l->operands[4], 0, 255) % 64 : 0;
    uint64_t from_first = low_bits(bits - first), to_last = ~low_bits(bits - 1 - last);
    uint64_t mask = first <= last ? from_first & to_last : from_first | to_last;
    struct term value = compute(l, OP_ROTATE, 8, s390x_source(l, 1), constant((uint64_t)count));
    value = s390x_both(l, value, constant(mask));
    if (s390x_row_code(l) != OP_MOVE) {
        if (start >= 128)
            fail_at(l, l->operands[2], "the form that only tests is not supported");
        value = s390x_both(l, compute(l, s390x_row_code(l), 8, value, s390x_source(l, 0)),
                           constant(mask));
        s390x_set_zero_or_not(l, 8, value);
    }
    if (s390x_row_code(l) != OP_MOVE || (end < 128 && !l->affix[AFFIX_MODE]))
        value = compute(l, OP_OR, 8, value, s390x_both(l, s390x_source(l, 0), constant(~mask)));
    if (l->row->how & TESTS)
        s390x_set_comparison(l, OP_LESS, 8, value, constant(0));
    s390x_set_result(l, value);
}

static void compare(struct lowering *l)
{
    s390x_set_comparison(l, s390x_order_of(l), l->row->size, s390x_source(l, 0),
                         s390x_described_operand(l, 1));
}

static void compare_storage(struct lowering *l)
{
    struct term value = load(l, l->row->size, s390x_address_operand(l, 0), 0);
    s390x_set_comparison(l, s390x_order_of(l), l->row->size, value, s390x_described_operand(l, 1));
}

/* Bits 29:28 get the condition code, and 27:24 the program mask. */
static void insert_program_mask(struct lowering *l)
{
    struct term value = compute(l, OP_AND, 4, s390x_source(l, 0), constant(0xffffff));
    value = compute(l, OP_OR, 4, value, unknown(l, 0xf000000));
    value = compute(l, OP_OR, 4, value, compute(l, OP_SHL, 4, s390x_code_in(l, 5), constant(28)));
    s390x_set_result(
        l, compute(l, OP_OR, 4, value, compute(l, OP_SHL, 4, s390x_code_in(l, 3), constant(29))));
}

const struct opcode s390x_arithmetic[] = {
    ROW("l ly", 2, 2, move, MEMORY, 4),
    ROW("lg", 2, 2, move, MEMORY, 8),
    ROW("lt", 2, 2, move, MEMORY | TESTS, 4),
    ROW("ltg", 2, 2, move, MEMORY | TESTS, 8),
    ROW("lgf", 2, 2, move, MEMORY | FROM_WORD, 8),
    ROW("ltgf", 2, 2, move, MEMORY | FROM_WORD | TESTS, 8),
    ROW("llgf", 2, 2, move, MEMORY | FROM_WORD | UNSIGNED, 8),
    ROW("lh lhy", 2, 2, move, MEMORY | FROM_HALF, 4),
    ROW("llh", 2, 2, move, MEMORY | FROM_HALF | UNSIGNED, 4),
    ROW("lb", 2, 2, move, MEMORY | FROM_BYTE, 4),
    ROW("llc", 2, 2, move, MEMORY | FROM_BYTE | UNSIGNED, 4),
    ROW("llgc", 2, 2, move, MEMORY | FROM_BYTE | UNSIGNED, 8),
    ROW("lgh", 2, 2, move, MEMORY | FROM_HALF, 8),
    ROW("llgh", 2, 2, move, MEMORY | FROM_HALF | UNSIGNED, 8),
    ROW("lgb", 2, 2, move, MEMORY | FROM_BYTE, 8),
    ROW("lrl", 2, 2, move, MEMORY | RELATIVE, 4),
    ROW("lgrl", 2, 2, move, MEMORY | RELATIVE, 8),
    ROW("lgfrl", 2, 2, move, MEMORY | RELATIVE | FROM_WORD, 8),
    ROW("llgfrl", 2, 2, move, MEMORY | RELATIVE | FROM_WORD | UNSIGNED, 8),
    ROW("lhrl", 2, 2, move, MEMORY | RELATIVE | FROM_HALF, 4),
    ROW("lghrl", 2, 2, move, MEMORY | RELATIVE | FROM_HALF, 8),
    ROW("llhrl", 2, 2, move, MEMORY | RELATIVE | FROM_HALF | UNSIGNED, 4),
    ROW("llghrl", 2, 2, move, MEMORY | RELATIVE | FROM_HALF | UNSIGNED, 8),
    ROW("ic icy", 2, 2, move, MEMORY, 1),
    ROW("ld ldy", 2, 2, move, MEMORY | FLOATING, 8),

    ROW("lr", 2, 2, move, 0, 4),
    ROW("lgr", 2, 2, move, 0, 8),
    ROW("ltr", 2, 2, move, TESTS, 4),
    ROW("ltgr", 2, 2, move, TESTS, 8),
    ROW("lgfr", 2, 2, move, FROM_WORD, 8),
    ROW("ltgfr", 2, 2, move, FROM_WORD | TESTS, 8),
    ROW("llgfr", 2, 2, move, FROM_WORD | UNSIGNED, 8),
    ROW("lhr", 2, 2, move, FROM_HALF, 4),
    ROW("llhr", 2, 2, move, FROM_HALF | UNSIGNED, 4),
    ROW("llghr", 2, 2, move, FROM_HALF | UNSIGNED, 8),
    ROW("lbr", 2, 2, move, FROM_BYTE, 4),
    ROW("lghr", 2, 2, move, FROM_HALF, 8),
    ROW("lgbr", 2, 2, move, FROM_BYTE, 8),
    ROW("lrvr", 2, 2, reverse_bytes, 0, 4),
    ROW("lrvgr", 2, 2, reverse_bytes, 0, 8),
    ROW("llcr", 2, 2, move, FROM_BYTE | UNSIGNED, 4),
    ROW("llgcr", 2, 2, move, FROM_BYTE | UNSIGNED, 8),
    ROW("lhi", 2, 2, move, IMMEDIATE | FROM_HALF, 4),
    ROW("lghi", 2, 2, move, IMMEDIATE | FROM_HALF, 8),
    ROW("lgfi", 2, 2, move, IMMEDIATE | FROM_WORD, 8),
    ROW("iilf", 2, 2, move, IMMEDIATE, 4),
    ROW("ldgr", 2, 2, move, FLOATING, 8),
    ROW("lgdr", 2, 2, move_from_floating, 0, 8),
    ROW("la lay", 2, 2, load_address, 0, 8),
    ROW("larl", 2, 2, load_address, RELATIVE, 8),
    ROW("locr locr?", 2, 3, move_if, 0, 4),
    ROW("locgr locgr?", 2, 3, move_if, 0, 8),
    ROW("lochi lochi?", 2, 3, move_if, IMMEDIATE | FROM_HALF, 4),
    ROW("locghi locghi?", 2, 3, move_if, IMMEDIATE | FROM_HALF, 8),
    ROW("selr selr?", 3, 4, select_register, 0, 4),
    ROW("selgr selgr?", 3, 4, select_register, 0, 8),
    ROW("ipm", 1, 1, insert_program_mask, 0, 4),

    ROW("ar", 2, 2, binary, OP_ADD, 4),
    ROW("ark", 3, 3, binary, OP_ADD, 4),
    ROW("agr", 2, 2, binary, OP_ADD, 8),
    ROW("agrk", 3, 3, binary, OP_ADD, 8),
    ROW("a ay", 2, 2, binary, OP_ADD | MEMORY, 4),
    ROW("ahi", 2, 2, binary, OP_ADD | IMMEDIATE | FROM_HALF, 4),
    ROW("ahik", 3, 3, binary, OP_ADD | IMMEDIATE | FROM_HALF, 4),
    ROW("aghi", 2, 2, binary, OP_ADD | IMMEDIATE | FROM_HALF, 8),
    ROW("aghik", 3, 3, binary, OP_ADD | IMMEDIATE | FROM_HALF, 8),
    ROW("afi", 2, 2, binary, OP_ADD | IMMEDIATE, 4),
    ROW("agfi", 2, 2, binary, OP_ADD | IMMEDIATE | FROM_WORD, 8),
    ROW("agfr", 2, 2, binary, OP_ADD | FROM_WORD, 8),
    ROW("agf", 2, 2, binary, OP_ADD | MEMORY | FROM_WORD, 8),
    ROW("ah ahy", 2, 2, binary, OP_ADD | MEMORY | FROM_HALF, 4),
    ROW("sgfr", 2, 2, binary, OP_SUB | FROM_WORD, 8),
    ROW("sgf", 2, 2, binary, OP_SUB | MEMORY | FROM_WORD, 8),
    ROW("sh shy", 2, 2, binary, OP_SUB | MEMORY | FROM_HALF, 4),
    ROW("sr", 2, 2, binary, OP_SUB, 4),
    ROW("srk", 3, 3, binary, OP_SUB, 4),
    ROW("sgr", 2, 2, binary, OP_SUB, 8),
    ROW("sgrk", 3, 3, binary, OP_SUB, 8),
    ROW("s sy", 2, 2, binary, OP_SUB | MEMORY, 4),
    ROW("lcr", 2, 2, negate, OP_SUB, 4),
    ROW("lcgr", 2, 2, negate, OP_SUB, 8),
    ROW("lcgfr", 2, 2, negate, OP_SUB | FROM_WORD, 8),
    ROW("nr", 2, 2, binary, OP_AND, 4),
    ROW("nrk", 3, 3, binary, OP_AND, 4),
    ROW("ngr", 2, 2, binary, OP_AND, 8),
    ROW("ngrk", 3, 3, binary, OP_AND, 8),
    ROW("n ny", 2, 2, binary, OP_AND | MEMORY, 4),
    ROW("or", 2, 2, binary, OP_OR, 4),
    ROW("ork", 3, 3, binary, OP_OR, 4),
    ROW("ogr", 2, 2, binary, OP_OR, 8),
    ROW("ogrk", 3, 3, binary, OP_OR, 8),
    ROW("o oy", 2, 2, binary, OP_OR | MEMORY, 4),
    ROW("xr", 2, 2, binary, OP_XOR, 4),
    ROW("xrk", 3, 3, binary, OP_XOR, 4),
    ROW("xgr", 2, 2, binary, OP_XOR, 8),
    ROW("xgrk", 3, 3, binary, OP_XOR, 8),
    ROW("x xy", 2, 2, binary, OP_XOR | MEMORY, 4),
    ROW("alr", 2, 2, binary, OP_ADD | LOGICAL, 4),
    ROW("alrk", 3, 3, binary, OP_ADD | LOGICAL, 4),
    ROW("algr", 2, 2, binary, OP_ADD | LOGICAL, 8),
    ROW("algrk", 3, 3, binary, OP_ADD | LOGICAL, 8),
    ROW("algfr", 2, 2, binary, OP_ADD | LOGICAL | FROM_WORD | UNSIGNED, 8),
    ROW("al aly", 2, 2, binary, OP_ADD | LOGICAL | MEMORY, 4),
    ROW("alg", 2, 2, binary, OP_ADD | LOGICAL | MEMORY, 8),
    ROW("slgfr", 2, 2, binary, OP_SUB | LOGICAL | FROM_WORD | UNSIGNED, 8),
    ROW("sl sly", 2, 2, binary, OP_SUB | LOGICAL | MEMORY, 4),
    ROW("slg", 2, 2, binary, OP_SUB | LOGICAL | MEMORY, 8),
    ROW("alfi", 2, 2, binary, OP_ADD | LOGICAL | IMMEDIATE, 4),
    ROW("algfi", 2, 2, binary, OP_ADD | LOGICAL | IMMEDIATE | FROM_WORD | UNSIGNED, 8),
    ROW("alhsik", 3, 3, binary, OP_ADD | LOGICAL | IMMEDIATE | FROM_HALF, 4),
    ROW("alghsik", 3, 3, binary, OP_ADD | LOGICAL | IMMEDIATE | FROM_HALF, 8),
    ROW("slr", 2, 2, binary, OP_SUB | LOGICAL, 4),
    ROW("slrk", 3, 3, binary, OP_SUB | LOGICAL, 4),
    ROW("slgr", 2, 2, binary, OP_SUB | LOGICAL, 8),
    ROW("slgrk", 3, 3, binary, OP_SUB | LOGICAL, 8),
    ROW("slfi", 2, 2, binary, OP_SUB | LOGICAL | IMMEDIATE, 4),
    ROW("slgfi", 2, 2, binary, OP_SUB | LOGICAL | IMMEDIATE | FROM_WORD | UNSIGNED, 8),
    ROW("alcr", 2, 2, binary, OP_ADD | LOGICAL | CARRY_IN, 4),
    ROW("alcgr", 2, 2, binary, OP_ADD | LOGICAL | CARRY_IN, 8),
    ROW("slbr", 2, 2, binary, OP_SUB | LOGICAL | CARRY_IN, 4),
    ROW("slbgr", 2, 2, binary, OP_SUB | LOGICAL | CARRY_IN, 8),
    ROW("lpr", 2, 2, give_sign, OP_ADD, 4),
    ROW("lpgr", 2, 2, give_sign, OP_ADD, 8),
    ROW("lnr", 2, 2, give_sign, OP_SUB, 4),
    ROW("lngr", 2, 2, give_sign, OP_SUB, 8),
    ROW("msr", 2, 2, multiply, 0, 4),
    ROW("msgr", 2, 2, multiply, 0, 8),
    ROW("msgfr", 2, 2, multiply, FROM_WORD, 8),
    ROW("ms msy", 2, 2, multiply, MEMORY, 4),
    ROW("msg", 2, 2, multiply, MEMORY, 8),
    ROW("mhi", 2, 2, multiply, IMMEDIATE | FROM_HALF, 4),
    ROW("mghi", 2, 2, multiply, IMMEDIATE | FROM_HALF, 8),
    ROW("msfi", 2, 2, multiply, IMMEDIATE, 4),
    ROW("msgfi", 2, 2, multiply, IMMEDIATE | FROM_WORD, 8),
    ROW("mlgr", 2, 2, multiply_wide, 0, 8),
    ROW("dsgr", 2, 2, divide, OP_DIVIDE, 8),
    ROW("dsgfr", 2, 2, divide, OP_DIVIDE | FROM_WORD, 8),
    ROW("dlr", 2, 2, divide, OP_DIVIDE_UNSIGNED, 4),
    ROW("dlgr", 2, 2, divide, OP_DIVIDE_UNSIGNED, 8),
    ROW("flogr", 2, 2, find_leftmost_one, 0, 8),
    ROW("ag", 2, 2, binary, OP_ADD | MEMORY, 8),
    ROW("sg", 2, 2, binary, OP_SUB | MEMORY, 8),
    ROW("ng", 2, 2, binary, OP_AND | MEMORY, 8),
    ROW("og", 2, 2, binary, OP_OR | MEMORY, 8),
    ROW("xg", 2, 2, binary, OP_XOR | MEMORY, 8),
    ROW("ncrk", 3, 3, binary, OP_AND | INVERTS_OPERAND, 4),
    ROW("ncgrk", 3, 3, binary, OP_AND | INVERTS_OPERAND, 8),
    ROW("ocrk", 3, 3, binary, OP_OR | INVERTS_OPERAND, 4),
    ROW("ocgrk", 3, 3, binary, OP_OR | INVERTS_OPERAND, 8),
    ROW("nnrk", 3, 3, binary, OP_AND | INVERTS_RESULT, 4),
    ROW("nngrk", 3, 3, binary, OP_AND | INVERTS_RESULT, 8),
    ROW("nork", 3, 3, binary, OP_OR | INVERTS_RESULT, 4),
    ROW("nogrk", 3, 3, binary, OP_OR | INVERTS_RESULT, 8),
    ROW("nxrk", 3, 3, binary, OP_XOR | INVERTS_RESULT, 4),
    ROW("nxgrk", 3, 3, binary, OP_XOR | INVERTS_RESULT, 8),
    ROW("nilf", 2, 2, update_field, OP_AND, 4),
    ROW("nihf", 2, 2, update_field, OP_AND | AT(32), 4),
    ROW("nill", 2, 2, update_field, OP_AND, 2),
    ROW("nilh", 2, 2, update_field, OP_AND | AT(16), 2),
    ROW("nihl", 2, 2, update_field, OP_AND | AT(32), 2),
    ROW("nihh", 2, 2, update_field, OP_AND | AT(48), 2),
    ROW("oilf", 2, 2, update_field, OP_OR, 4),
    ROW("oihf", 2, 2, update_field, OP_OR | AT(32), 4),
    ROW("oill", 2, 2, update_field, OP_OR, 2),
    ROW("oilh", 2, 2, update_field, OP_OR | AT(16), 2),
    ROW("oihl", 2, 2, update_field, OP_OR | AT(32), 2),
    ROW("oihh", 2, 2, update_field, OP_OR | AT(48), 2),
    ROW("xilf", 2, 2, update_field, OP_XOR, 4),
    ROW("xihf", 2, 2, update_field, OP_XOR | AT(32), 4),
    ROW("iihf", 2, 2, update_field, OP_INSERT | AT(32), 4),
    ROW("iill", 2, 2, update_field, OP_INSERT, 2),
    ROW("iilh", 2, 2, update_field, OP_INSERT | AT(16), 2),
    ROW("llilf", 2, 2, load_field, 0, 4),
    ROW("llihf", 2, 2, load_field, AT(32), 4),
    ROW("llill", 2, 2, load_field, 0, 2),
    ROW("llilh", 2, 2, load_field, AT(16), 2),
    ROW("llihl", 2, 2, load_field, AT(32), 2),
    ROW("llihh", 2, 2, load_field, AT(48), 2),
    ROW("sll", 2, 2, shift, OP_SHL, 4),
    ROW("sllk", 3, 3, shift, OP_SHL, 4),
    ROW("sllg", 3, 3, shift, OP_SHL, 8),
    ROW("srl", 2, 2, shift, OP_SHR, 4),
    ROW("srlk", 3, 3, shift, OP_SHR, 4),
    ROW("srlg", 3, 3, shift, OP_SHR, 8),
    ROW("sra", 2, 2, shift, OP_SAR, 4),
    ROW("srak", 3, 3, shift, OP_SAR, 4),
    ROW("srag", 3, 3, shift, OP_SAR, 8),
    ROW("rll", 3, 3, shift, OP_ROTATE, 4),
    ROW("rllg", 3, 3, shift, OP_ROTATE, 8),
    ROW("risbg~", 4, 5, rotate_and_insert, TESTS, 8),
    ROW("risbgn~", 4, 5, rotate_and_insert, 0, 8),
    ROW("rnsbg", 4, 5, rotate_and_insert, OP_AND, 8),
    ROW("rosbg", 4, 5, rotate_and_insert, OP_OR, 8),
    ROW("rxsbg", 4, 5, rotate_and_insert, OP_XOR, 8),
    ROW("risblg~", 4, 5, rotate_and_insert, 0, 4),

    ROW("cr", 2, 2, compare, 0, 4),
    ROW("cgr", 2, 2, compare, 0, 8),
    ROW("clr", 2, 2, compare, UNSIGNED, 4),
    ROW("clgr", 2, 2, compare, UNSIGNED, 8),
    ROW("c cy", 2, 2, compare, MEMORY, 4),
    ROW("cl cly", 2, 2, compare, MEMORY | UNSIGNED, 4),
    ROW("cg", 2, 2, compare, MEMORY, 8),
    ROW("clg", 2, 2, compare, MEMORY | UNSIGNED, 8),
    ROW("cgfr", 2, 2, compare, FROM_WORD, 8),
    ROW("clgfr", 2, 2, compare, FROM_WORD | UNSIGNED, 8),
    ROW("cgf", 2, 2, compare, MEMORY | FROM_WORD, 8),
    ROW("clgf", 2, 2, compare, MEMORY | FROM_WORD | UNSIGNED, 8),
    ROW("ch chy", 2, 2, compare, MEMORY | FROM_HALF, 4),
    ROW("crl", 2, 2, compare, MEMORY | RELATIVE, 4),
    ROW("chrl", 2, 2, compare, MEMORY | RELATIVE | FROM_HALF, 4),
    ROW("clhrl", 2, 2, compare, MEMORY | RELATIVE | FROM_HALF | UNSIGNED, 4),
    ROW("cgfrl", 2, 2, compare, MEMORY | RELATIVE | FROM_WORD, 8),
    ROW("cgrl", 2, 2, compare, MEMORY | RELATIVE, 8),
    ROW("clrl", 2, 2, compare, MEMORY | RELATIVE | UNSIGNED, 4),
    ROW("clgrl", 2, 2, compare, MEMORY | RELATIVE | UNSIGNED, 8),
    ROW("cgfi", 2, 2, compare, IMMEDIATE | FROM_WORD, 8),
    ROW("chi", 2, 2, compare, IMMEDIATE | FROM_HALF, 4),
    ROW("cghi", 2, 2, compare, IMMEDIATE | FROM_HALF, 8),
    ROW("cfi", 2, 2, compare, IMMEDIATE, 4),
    ROW("clfi", 2, 2, compare, IMMEDIATE | UNSIGNED, 4),
    ROW("clgfi", 2, 2, compare, IMMEDIATE | FROM_WORD | UNSIGNED, 8),
    ROW("chsi", 2, 2, compare_storage, IMMEDIATE | FROM_HALF, 4),
    ROW("chhsi", 2, 2, compare_storage, IMMEDIATE, 2),
    ROW("cghsi", 2, 2, compare_storage, IMMEDIATE | FROM_HALF, 8),
    ROW("clhhsi", 2, 2, compare_storage, IMMEDIATE | UNSIGNED, 2),
    ROW("clghsi", 2, 2, compare_storage, IMMEDIATE | FROM_HALF | UNSIGNED, 8),
    ROW("clfhsi", 2, 2, compare_storage, IMMEDIATE | FROM_HALF | UNSIGNED, 4),
    ROW("cli cliy", 2, 2, compare_storage, IMMEDIATE | UNSIGNED, 1),
    ROW("tmll tml", 2, 2, test_under_mask),
    ROW("tmlh tmh", 2, 2, test_under_mask, AT(16)),
    ROW("tmhl", 2, 2, test_under_mask, AT(32)),
    ROW("tmhh", 2, 2, test_under_mask, AT(48)),
    ROW("tm tmy", 2, 2, test_under_mask, MEMORY),
    {0},
};
