/* 64-bit little-endian POWER, with HTM. */
#include <string.h>

#include "verify/isa/lower.h"

/* Each field of the condition register is a register of four bits. */
enum { CR0 = 32, LINK = 40, COUNTER, CARRY };
enum { BIT_LT, BIT_GT, BIT_EQ, BIT_SO, OPPOSITE };

/* Added to a row's micro_code. */
enum {
    CODE = 0xff,
    SHIFTED = 0x100,
    INVERTS_OPERAND = 0x200,
    INVERTS_RESULT = 0x400,
    RECORDS = 0x800,
    SIGNED = 0x1000,
    UPDATES = 0x2000,
    INDEXED = 0x4000,
    REVERSED = 0x8000,
    CARRY_IN = 0x10000,
    WITH_IMMEDIATE = 0x20000,
};

static bool find_register(const char *name, struct register_name *found)
{
    *found = (struct register_name){strcmp(name, "sp") ? numbered_name(name, "r", 32) : 1, 8};
    return found->reg >= 0;
}

/* The names in a condition bit such as 4*cr7+eq. */
static bool find_constant(const char *name, uint64_t *value)
{
    int number = numbered_name(name, "cr", 8);
    if (number < 0)
        number = word_index("lt gt eq so", name);
    *value = (uint64_t)number;
    return number >= 0;
}

static const char *register_text(struct arena *arena, int reg, int size, enum syntax syntax)
{
    (void)size, (void)syntax;
    return arena_printf(arena, "%d", reg);
}

static int register_in(struct lowering *l, const char *text)
{
    if (*text == '%' || is_register(l, text))
        return parse_register(l, text).reg;
    return (int)parse_number(l, text, 0, 31);
}

static struct term source(struct lowering *l, int index)
{
    return register_term(register_in(l, l->operands[index]));
}

/* As a base, register 0 means the number 0. */
static struct term base_in(struct lowering *l, const char *text)
{
    int reg = register_in(l, text);
    return reg ? register_term(reg) : constant(0);
}

static int number(struct lowering *l, int index, int most)
{
    const char *text = l->operands[index];
    return (int)parse_number(l, text + (*text == '%'), 0, most);
}

static struct term immediate(struct lowering *l, int index)
{
    struct term value = parse_immediate(l, l->operands[index]);
    return l->row->how & SHIFTED ? compute(l, OP_SHL, 4, value, constant(16)) : value;
}

static struct term shifted(struct lowering *l, struct term value, int count)
{
    return compute(l, OP_SHL, 8, value, constant((uint64_t)count));
}

/* The lowest bit copies a sticky overflow bit, which is not followed. */
static void set_field(struct lowering *l, int field, struct term upper_bits)
{
    assign(l, CR0 + field, 8, compute(l, OP_OR, 8, upper_bits, unknown(l, 1)));
}

static void set_comparison(struct lowering *l, int field, enum micro_code less, int size,
                           struct term a, struct term b)
{
    struct term bits = shifted(l, compute(l, less, size, a, b), 3);
    bits = compute(l, OP_OR, 8, bits, shifted(l, compute(l, less, size, b, a), 2));
    bits = compute(l, OP_OR, 8, bits, shifted(l, compute(l, OP_EQUAL, size, a, b), 1));
    set_field(l, field, bits);
}

static void set_result(struct lowering *l, struct term value)
{
    if (l->affix[AFFIX_SIZE] || (l->row->how & RECORDS))
        set_comparison(l, 0, OP_LESS, 8, value, constant(0));
    assign(l, source(l, 0).reg, 8, value);
}

static enum micro_code row_code(const struct lowering *l)
{
    return (enum micro_code)(l->row->how & CODE);
}

static struct term operate(struct lowering *l, int size, struct term a, struct term b)
{
    int how = l->row->how;
    if (how & INVERTS_OPERAND)
        b = complement(l, size, b);
    struct term result =
        how & REVERSED ? compute(l, row_code(l), size, b, a) : compute(l, row_code(l), size, a, b);
    return how & INVERTS_RESULT ? complement(l, size, result) : result;
}

/* With two operands, the source is used twice. */
static void binary(struct lowering *l)
{
    set_result(l, operate(l, 8, source(l, 1), source(l, l->count - 1)));
}

static void logical_immediate(struct lowering *l)
{
    set_result(l, operate(l, 8, source(l, 1), immediate(l, 2)));
}

static void add_immediate(struct lowering *l)
{
    struct term base = l->count == 3 ? base_in(l, l->operands[1]) : constant(0);
    struct term value = immediate(l, l->count - 1);
    set_result(l, operate(l, 8, base, l->row->how & SHIFTED ? sign_extend(l, 4, value) : value));
}

static void multiply(struct lowering *l)
{
    int size = l->row->size;
    set_result(l, compute(l, OP_MUL, 8, sign_extend(l, size, source(l, 1)),
                          sign_extend(l, size, source(l, 2))));
}

static void negate(struct lowering *l)
{
    set_result(l, compute(l, OP_SUB, 8, constant(0), source(l, 1)));
}

static void convert(struct lowering *l)
{
    set_result(l, compute(l, row_code(l), l->row->size, source(l, 1), constant(0)));
}

static void add_carrying(struct lowering *l)
{
    int how = l->row->how;
    struct term a = source(l, 1), b = constant(0);
    if (l->count == 3)
        b = how & WITH_IMMEDIATE ? immediate(l, 2) : source(l, 2);
    struct term carry =
        how & CARRY_IN ? bit_field(l, register_term(CARRY), 0, 1) : constant(row_code(l) == OP_SUB);
    struct term result =
        add_with_carry(l, row_code(l), 8, how & REVERSED ? b : a, how & REVERSED ? a : b, &carry);
    assign(l, CARRY, 8, carry);
    set_result(l, result);
}

static void shift(struct lowering *l)
{
    int size = l->row->size;
    struct term count = l->row->how & INDEXED ? bit_field(l, source(l, 2), 0, size == 8 ? 7 : 6)
                                              : constant((uint64_t)number(l, 2, 8 * size - 1));
    struct term result = compute(l, row_code(l), size, source(l, 1), count);
    if (row_code(l) == OP_SAR) {
        /* The carry tells whether a negative number lost any ones. */
        struct term back = compute(l, OP_SHL, size, result, count);
        struct term inexact = negation(l, compute(l, OP_EQUAL, size, back, source(l, 1)));
        assign(l, CARRY, 8,
               compute(l, OP_AND, 8, inexact, compute(l, OP_LESS, size, result, constant(0))));
        result = sign_extend(l, size, result);
    }
    set_result(l, result);
}

/* Bits count from the most significant, and the mask may wrap round. */
static void rotate_and_mask(struct lowering *l, int count, int first, int last, bool inserts)
{
    int size = l->row->size, above = 64 - 8 * size;
    uint64_t from_first = low_bits(64 - above - first), to_last = ~low_bits(63 - above - last);
    uint64_t mask = first <= last ? from_first & to_last : from_first | to_last;
    struct term value = compute(l, OP_ROTATE, size, source(l, 1), constant((uint64_t)count));
    if (size == 4)
        value = compute(l, OP_OR, 8, value, shifted(l, value, 32));
    value = compute(l, OP_AND, 8, value, constant(mask));
    if (inserts)
        value = compute(l, OP_OR, 8, value, compute(l, OP_AND, 8, source(l, 0), constant(~mask)));
    set_result(l, value);
}

/* The last operand may be the mask itself. */
static void rotate_word(struct lowering *l)
{
    int count = number(l, 2, 31), first, last;
    if (l->count == 5) {
        first = number(l, 3, 31);
        last = number(l, 4, 31);
    } else {
        uint32_t mask = (uint32_t)parse_number(l, l->operands[3], INT32_MIN, UINT32_MAX);
        uint32_t starts = mask & ~(mask >> 1 | mask << 31), ends = mask & ~(mask << 1 | mask >> 31);
        if (!mask || __builtin_popcount(starts) > 1)
            fail_at(l, l->operands[3], "the mask is not one run of ones");
        first = starts ? __builtin_clz(starts) : 0;
        last = ends ? __builtin_clz(ends) : 31;
    }
    rotate_and_mask(l, count, first, last, l->row->how == OP_INSERT);
}

enum { CLEAR_LEFT = 1, CLEAR_RIGHT, CLEAR_BOTH, INSERT_BETWEEN, CLEAR_NOTHING };

static void rotate_doubleword(struct lowering *l)
{
    int how = l->row->how, count = number(l, 2, 63), edge = number(l, 3, 63);
    int last = how == CLEAR_LEFT ? 63 : how == CLEAR_RIGHT ? edge : 63 - count;
    rotate_and_mask(l, count, how == CLEAR_RIGHT ? 0 : edge, last, how == INSERT_BETWEEN);
}

static void rotate_or_clear(struct lowering *l)
{
    int how = l->row->how, top = 8 * l->row->size - 1, n = number(l, 2, top);
    rotate_and_mask(l, how == CLEAR_NOTHING ? n : 0, how == CLEAR_LEFT ? n : 0,
                    how == CLEAR_RIGHT ? top - n : top, false);
}

static void compare(struct lowering *l)
{
    int first = l->count - 2;
    set_comparison(l, first ? number(l, 0, 7) : 0, row_code(l), l->row->size, source(l, first),
                   l->row->how & INDEXED ? source(l, first + 1) : immediate(l, first + 1));
}

static struct term condition_bit(struct lowering *l, int bit)
{
    return bit_field(l, register_term(CR0 + bit / 4), 3 - bit % 4, 1);
}

/* With fewer than three operands, the last is used again. */
static void condition_logic(struct lowering *l)
{
    int to = number(l, 0, 31), a = number(l, l->count > 1, 31), b = number(l, l->count - 1, 31);
    struct term first = condition_bit(l, a);
    struct term bit =
        bit_field(l, operate(l, 8, first, a == b ? first : condition_bit(l, b)), 0, 1);
    struct term rest =
        compute(l, OP_AND, 8, register_term(CR0 + to / 4), constant(15 & ~BIT(3 - to % 4)));
    assign(l, CR0 + to / 4, 8, compute(l, OP_OR, 8, rest, shifted(l, bit, 3 - to % 4)));
}

static void select_register(struct lowering *l)
{
    int bit = l->count == 4 ? number(l, 3, 31) : l->row->how;
    set_result(l, choice(l, condition_bit(l, bit), base_in(l, l->operands[1]), source(l, 2)));
}

/* The fields that are not asked for come out undefined. */
static void move_from_fields(struct lowering *l)
{
    int fields = l->count == 2 ? number(l, 1, 255) : 255;
    struct term value = constant(0);
    for (int field = 0; field < 8; field++) {
        struct term bits = HAS(fields, 7 - field)
                               ? compute(l, OP_AND, 8, register_term(CR0 + field), constant(15))
                               : unknown(l, 15);
        value = compute(l, OP_OR, 8, shifted(l, value, 4), bits);
    }
    set_result(l, value);
}

static void move_to_fields(struct lowering *l)
{
    int fields = l->count == 2 ? number(l, 0, 255) : 255;
    for (int field = 0; field < 8; field++)
        if (HAS(fields, 7 - field))
            assign(l, CR0 + field, 8, bit_field(l, source(l, l->count - 1), 28 - 4 * field, 4));
}

static void move_field(struct lowering *l)
{
    assign(l, CR0 + number(l, 0, 7), 8, register_term(CR0 + number(l, 1, 7)));
}

static void move_from_special(struct lowering *l)
{
    int spr = l->count == 2 ? number(l, 1, 1023) : l->row->how;
    set_result(l, spr == 8 || spr == 9 ? register_term(LINK + spr - 8) : unknown(l, UINT64_MAX));
}

static void move_to_special(struct lowering *l)
{
    assign(l, l->row->how, 8, source(l, 0));
}

/* "offset(base)", "base, index", or herd's "offset, base". */
static struct term address_operand(struct lowering *l, int *base)
{
    char *text = l->operands[1];
    if (l->row->how & INDEXED) {
        *base = register_in(l, text);
        return compute(l, OP_ADD, 8, base_in(l, text), source(l, 2));
    }
    char *inside = l->count == 3 ? l->operands[2] : split_brackets(text, '(', ')');
    if (!inside)
        fail_at(l, text, "expected an address such as 0(3)");
    *base = register_in(l, inside);
    return compute(l, OP_ADD, 8, base_in(l, inside), parse_immediate(l, text));
}

static void load_register(struct lowering *l)
{
    int base, size = l->row->size;
    struct term address = address_operand(l, &base);
    struct term value = (l->tags & EXCLUSIVE ? load_reserved : load)(l, size, address, 0);
    if (l->row->how & UPDATES)
        assign(l, base, 8, address);
    set_result(l, l->row->how & SIGNED ? sign_extend(l, size, value) : value);
}

static void store_register(struct lowering *l)
{
    int base;
    struct term address = address_operand(l, &base);
    store(l, l->row->size, address, source(l, 0), 0);
    if (l->row->how & UPDATES)
        assign(l, base, 8, address);
}

/* CR0 depends on the write, so a control dependency can start there. */
static void store_reserved(struct lowering *l)
{
    int base;
    struct term failed =
        store_conditional(l, l->row->size, address_operand(l, &base), source(l, 0), 0);
    set_field(l, 0, shifted(l, negation(l, failed), 1));
}

static void synchronise(struct lowering *l)
{
    fence(l, BIT(l->count && number(l, 0, 2) == 1 ? TAG_LWSYNC : TAG_SYNC));
}

/* Goes to the label that is the last operand, or to the link register. */
static void leave_if(struct lowering *l, struct term truth)
{
    if (l->row->how & INDEXED)
        jump_if(l, truth, register_term(LINK));
    else
        branch_if(l, truth, l->operands[l->count - 1]);
}

static struct term bit_is(struct lowering *l, int bit, bool set)
{
    return set ? condition_bit(l, bit) : negation(l, condition_bit(l, bit));
}

static struct term count_down(struct lowering *l, bool to_zero)
{
    assign(l, COUNTER, 8, add_offset(l, register_term(COUNTER), -1));
    struct term zero = is_zero(l, 8, register_term(COUNTER));
    return to_zero ? zero : negation(l, zero);
}

static void branch(struct lowering *l)
{
    int condition = l->affix[AFFIX_CONDITION];
    int field = l->count == l->row->most ? number(l, 0, 7) : 0;
    leave_if(l, bit_is(l, 4 * field + condition % OPPOSITE, condition < OPPOSITE));
}

static void branch_on_bit(struct lowering *l)
{
    leave_if(l, bit_is(l, number(l, 0, 31), !(l->row->how & INVERTS_OPERAND)));
}

static void branch_on_count(struct lowering *l)
{
    leave_if(l, count_down(l, !(l->row->how & INVERTS_OPERAND)));
}

static void branch_by_options(struct lowering *l)
{
    int options = number(l, 0, 31), bit = number(l, 1, 31);
    struct term truth = options & 16 ? ALWAYS : bit_is(l, bit, options & 8);
    if (!(options & 4))
        truth = compute(l, OP_AND, 8, truth, count_down(l, options & 2));
    leave_if(l, truth);
}

static void return_to_caller(struct lowering *l)
{
    jump_if(l, ALWAYS, register_term(LINK));
}

/* Each HTM instruction leaves the state that it found in CR0: 0b0100 within a transaction. */
static void record_state(struct lowering *l)
{
    assign(l, CR0, 8, choice(l, nullary(l, OP_DEPTH), constant(4), constant(0)));
}

static void begin(struct lowering *l)
{
    if (l->count && number(l, 0, 1))
        fail_at(l, l->operands[0], "rollback-only transactions are not supported");
    record_state(l);
    skip_if(l, negation(l, nullary(l, OP_BEGIN)));
    assign(l, CR0, 8, constant(10));
}

static void commit(struct lowering *l)
{
    if (l->count && number(l, 0, 1))
        fail_at(l, l->operands[0], "ending all nested transactions at once is not supported");
    record_state(l);
    nullary(l, OP_COMMIT);
}

static void abort_transaction(struct lowering *l)
{
    source(l, 0);
    record_state(l);
    lower_abort(l);
}

/* With no condition, this is how compilers ask for the state. */
static void abort_if(struct lowering *l)
{
    if (number(l, 0, 31))
        fail_at(l, l->operands[0], "a conditional abort is not supported; branch round 'tabort.'");
    record_state(l);
}

static const struct opcode opcodes[] = {
    ROW("li", 2, 2, add_immediate, OP_ADD),
    ROW("lwz", 2, 3, load_register, 0, 4),
    ROW("stw", 2, 3, store_register, 0, 4),
    ROW("sync", 0, 1, synchronise),
    ROW("hwsync ptesync", 0, 0, lower_fence, .tags = BIT(TAG_SYNC)),
    ROW("lwsync", 0, 0, lower_fence, .tags = BIT(TAG_LWSYNC)),
    ROW("eieio", 0, 0, lower_fence, .tags = BIT(TAG_EIEIO)),
    ROW("isync", 0, 0, lower_fence, .tags = BIT(TAG_ISYNC)),
    ROW("lwarx", 3, 4, load_register, INDEXED, 4, EXCLUSIVE),
    ROW("ldarx", 3, 4, load_register, INDEXED, 8, EXCLUSIVE),
    ROW("stwcx.", 3, 3, store_reserved, INDEXED, 4),
    ROW("stdcx.", 3, 3, store_reserved, INDEXED, 8),
    ROW("lbz", 2, 3, load_register, 0, 1),
    ROW("lhz", 2, 3, load_register, 0, 2),
    ROW("lha", 2, 3, load_register, SIGNED, 2),
    ROW("lwa", 2, 3, load_register, SIGNED, 4),
    ROW("ld", 2, 3, load_register, 0, 8),
    ROW("lwzu", 2, 3, load_register, UPDATES, 4),
    ROW("ldu", 2, 3, load_register, UPDATES, 8),
    ROW("lbzx", 3, 3, load_register, INDEXED, 1),
    ROW("lhzx", 3, 3, load_register, INDEXED, 2),
    ROW("lwzx", 3, 3, load_register, INDEXED, 4),
    ROW("lwax", 3, 3, load_register, INDEXED | SIGNED, 4),
    ROW("ldx", 3, 3, load_register, INDEXED, 8),
    ROW("stb", 2, 3, store_register, 0, 1),
    ROW("sth", 2, 3, store_register, 0, 2),
    ROW("std", 2, 3, store_register, 0, 8),
    ROW("stwu", 2, 3, store_register, UPDATES, 4),
    ROW("stdu", 2, 3, store_register, UPDATES, 8),
    ROW("stbx", 3, 3, store_register, INDEXED, 1),
    ROW("sthx", 3, 3, store_register, INDEXED, 2),
    ROW("stwx", 3, 3, store_register, INDEXED, 4),
    ROW("stdx", 3, 3, store_register, INDEXED, 8),

    ROW("lis", 2, 2, add_immediate, OP_ADD | SHIFTED),
    ROW("addi", 3, 3, add_immediate, OP_ADD),
    ROW("addis", 3, 3, add_immediate, OP_ADD | SHIFTED),
    ROW("subi", 3, 3, add_immediate, OP_SUB),
    ROW("mulli", 3, 3, logical_immediate, OP_MUL),
    ROW("ori", 3, 3, logical_immediate, OP_OR),
    ROW("oris", 3, 3, logical_immediate, OP_OR | SHIFTED),
    ROW("xori", 3, 3, logical_immediate, OP_XOR),
    ROW("xoris", 3, 3, logical_immediate, OP_XOR | SHIFTED),
    ROW("andi.", 3, 3, logical_immediate, OP_AND | RECORDS),
    ROW("andis.", 3, 3, logical_immediate, OP_AND | RECORDS | SHIFTED),
    ROW("mr*", 2, 2, binary, OP_OR),
    ROW("not*", 2, 2, binary, OP_OR | INVERTS_RESULT),
    ROW("add*", 3, 3, binary, OP_ADD),
    ROW("sub*", 3, 3, binary, OP_SUB),
    ROW("subf*", 3, 3, binary, OP_SUB | REVERSED),
    ROW("and*", 3, 3, binary, OP_AND),
    ROW("or*", 3, 3, binary, OP_OR),
    ROW("xor*", 3, 3, binary, OP_XOR),
    ROW("andc*", 3, 3, binary, OP_AND | INVERTS_OPERAND),
    ROW("orc*", 3, 3, binary, OP_OR | INVERTS_OPERAND),
    ROW("nand*", 3, 3, binary, OP_AND | INVERTS_RESULT),
    ROW("nor*", 3, 3, binary, OP_OR | INVERTS_RESULT),
    ROW("eqv*", 3, 3, binary, OP_XOR | INVERTS_RESULT),
    ROW("mullw*", 3, 3, multiply, .size = 4),
    ROW("mulld*", 3, 3, multiply, .size = 8),
    ROW("neg*", 2, 2, negate),
    ROW("addc*", 3, 3, add_carrying, OP_ADD),
    ROW("addic*", 3, 3, add_carrying, OP_ADD | WITH_IMMEDIATE),
    ROW("adde*", 3, 3, add_carrying, OP_ADD | CARRY_IN),
    ROW("addze*", 2, 2, add_carrying, OP_ADD | CARRY_IN),
    ROW("subc*", 3, 3, add_carrying, OP_SUB),
    ROW("subfc*", 3, 3, add_carrying, OP_SUB | REVERSED),
    ROW("subfic", 3, 3, add_carrying, OP_SUB | REVERSED | WITH_IMMEDIATE),
    ROW("subfe*", 3, 3, add_carrying, OP_SUB | REVERSED | CARRY_IN),
    ROW("subfze*", 2, 2, add_carrying, OP_SUB | REVERSED | CARRY_IN),
    ROW("extsb*", 2, 2, convert, OP_SIGN_EXTEND, 1),
    ROW("extsh*", 2, 2, convert, OP_SIGN_EXTEND, 2),
    ROW("extsw*", 2, 2, convert, OP_SIGN_EXTEND, 4),
    ROW("cntlzw*", 2, 2, convert, OP_LEADING_ZEROS, 4),
    ROW("cntlzd*", 2, 2, convert, OP_LEADING_ZEROS, 8),
    ROW("slwi*", 3, 3, shift, OP_SHL, 4),
    ROW("srwi*", 3, 3, shift, OP_SHR, 4),
    ROW("srawi*", 3, 3, shift, OP_SAR, 4),
    ROW("sldi*", 3, 3, shift, OP_SHL, 8),
    ROW("srdi*", 3, 3, shift, OP_SHR, 8),
    ROW("sradi*", 3, 3, shift, OP_SAR, 8),
    ROW("slw*", 3, 3, shift, OP_SHL | INDEXED, 4),
    ROW("srw*", 3, 3, shift, OP_SHR | INDEXED, 4),
    ROW("sraw*", 3, 3, shift, OP_SAR | INDEXED, 4),
    ROW("sld*", 3, 3, shift, OP_SHL | INDEXED, 8),
    ROW("srd*", 3, 3, shift, OP_SHR | INDEXED, 8),
    ROW("srad*", 3, 3, shift, OP_SAR | INDEXED, 8),
    ROW("rlwinm*", 4, 5, rotate_word, OP_MOVE, 4),
    ROW("rlwimi*", 4, 5, rotate_word, OP_INSERT, 4),
    ROW("rldicl*", 4, 4, rotate_doubleword, CLEAR_LEFT, 8),
    ROW("rldicr*", 4, 4, rotate_doubleword, CLEAR_RIGHT, 8),
    ROW("rldic*", 4, 4, rotate_doubleword, CLEAR_BOTH, 8),
    ROW("rldimi*", 4, 4, rotate_doubleword, INSERT_BETWEEN, 8),
    ROW("clrlwi*", 3, 3, rotate_or_clear, CLEAR_LEFT, 4),
    ROW("clrrwi*", 3, 3, rotate_or_clear, CLEAR_RIGHT, 4),
    ROW("rotlwi*", 3, 3, rotate_or_clear, CLEAR_NOTHING, 4),
    ROW("clrldi*", 3, 3, rotate_or_clear, CLEAR_LEFT, 8),
    ROW("clrrdi*", 3, 3, rotate_or_clear, CLEAR_RIGHT, 8),
    ROW("rotldi*", 3, 3, rotate_or_clear, CLEAR_NOTHING, 8),

    ROW("cmpw", 2, 3, compare, OP_LESS | INDEXED, 4),
    ROW("cmpwi", 2, 3, compare, OP_LESS, 4),
    ROW("cmplw", 2, 3, compare, OP_BELOW | INDEXED, 4),
    ROW("cmplwi", 2, 3, compare, OP_BELOW, 4),
    ROW("cmpd", 2, 3, compare, OP_LESS | INDEXED, 8),
    ROW("cmpdi", 2, 3, compare, OP_LESS, 8),
    ROW("cmpld", 2, 3, compare, OP_BELOW | INDEXED, 8),
    ROW("cmpldi", 2, 3, compare, OP_BELOW, 8),
    ROW("crand", 3, 3, condition_logic, OP_AND),
    ROW("crandc", 3, 3, condition_logic, OP_AND | INVERTS_OPERAND),
    ROW("crnand", 3, 3, condition_logic, OP_AND | INVERTS_RESULT),
    ROW("cror", 3, 3, condition_logic, OP_OR),
    ROW("crorc", 3, 3, condition_logic, OP_OR | INVERTS_OPERAND),
    ROW("crnor", 3, 3, condition_logic, OP_OR | INVERTS_RESULT),
    ROW("crxor", 3, 3, condition_logic, OP_XOR),
    ROW("creqv", 3, 3, condition_logic, OP_XOR | INVERTS_RESULT),
    ROW("crmove", 2, 2, condition_logic, OP_OR),
    ROW("crnot", 2, 2, condition_logic, OP_OR | INVERTS_RESULT),
    ROW("crclr", 1, 1, condition_logic, OP_XOR),
    ROW("crset", 1, 1, condition_logic, OP_XOR | INVERTS_RESULT),
    ROW("isel", 4, 4, select_register),
    ROW("isellt", 3, 3, select_register, BIT_LT),
    ROW("iselgt", 3, 3, select_register, BIT_GT),
    ROW("iseleq", 3, 3, select_register, BIT_EQ),
    ROW("mfcr mfocrf", 1, 2, move_from_fields),
    ROW("mtcr", 1, 1, move_to_fields),
    ROW("mtcrf mtocrf", 2, 2, move_to_fields),
    ROW("mcrf", 2, 2, move_field),
    ROW("mfspr", 2, 2, move_from_special),
    ROW("mflr", 1, 1, move_from_special, 8),
    ROW("mfctr", 1, 1, move_from_special, 9),
    ROW("mftexasr mftexasru mftfiar mftfhar mftb", 1, 1, move_from_special),
    ROW("mtlr", 1, 1, move_to_special, LINK),
    ROW("mtctr", 1, 1, move_to_special, COUNTER),

    ROW("b", 1, 1, lower_goto),
    ROW("bl", 1, 1, lower_call),
    ROW("blr", 0, 0, return_to_caller),
    ROW("b?~", 1, 2, branch),
    ROW("b?lr~", 0, 1, branch, INDEXED),
    ROW("bt~", 2, 2, branch_on_bit),
    ROW("bf~", 2, 2, branch_on_bit, INVERTS_OPERAND),
    ROW("bdz~", 1, 1, branch_on_count),
    ROW("bdnz~", 1, 1, branch_on_count, INVERTS_OPERAND),
    ROW("bdzlr~", 0, 0, branch_on_count, INDEXED),
    ROW("bc~", 3, 3, branch_by_options),
    ROW("bclr~", 2, 3, branch_by_options, INDEXED),
    ROW("nop yield mdoio mdoom miso cctpl cctpm cctph", 0, 0, lower_nothing),
    ROW("dcbt dcbtst", 2, 3, lower_nothing),
    ROW("trap", 0, 0, lower_trap),

    ROW("tbegin.", 0, 1, begin),
    ROW("tend.", 0, 1, commit),
    ROW("tabort.", 1, 1, abort_transaction),
    ROW("tabortwci.", 3, 3, abort_if),
    {0},
};

static const struct affix conditions[] = {
    AFFIX("lt", BIT_LT),
    AFFIX("ge", BIT_LT + OPPOSITE),
    AFFIX("nl", BIT_LT + OPPOSITE),
    AFFIX("gt", BIT_GT),
    AFFIX("le", BIT_GT + OPPOSITE),
    AFFIX("ng", BIT_GT + OPPOSITE),
    AFFIX("eq", BIT_EQ),
    AFFIX("ne", BIT_EQ + OPPOSITE),
    AFFIX("so", BIT_SO),
    AFFIX("ns", BIT_SO + OPPOSITE),
    {0},
};

/* There are no size suffixes, so their place goes to the dot that sets CR0. */
static const struct affix record_forms[] = {AFFIX("", false), AFFIX(".", true), {0}};
static const struct affix predictions[] = {AFFIX("", 0), AFFIX("+", 0), AFFIX("-", 0), {0}};

/* Code that is optimised for size calls these to save and restore registers. The linker adds them.
 */
static const char *runtime_function(struct arena *arena, const char *name)
{
    int saved = numbered_name(name, "_savegpr0_", 32),
        restored = numbered_name(name, "_restgpr0_", 32);
    if (saved < 0 && restored < 0)
        return NULL;
    const char *text = arena_printf(arena, "%s:\n", name), *transfer = saved < 0 ? "ld" : "std";
    for (int reg = saved < 0 ? restored : saved; reg < 32; reg++)
        text = arena_printf(arena, "%s%s %d, %d(1)\n", text, transfer, reg, 8 * (reg - 32));
    return arena_printf(arena, "%s%s 0, 16(1)\n%sblr\n", text, transfer,
                        saved < 0 ? "mtlr 0\n" : "");
}

static const struct remedy remedies[] = {
    {REMEDY_BARRIER, 1, .text = "isync"},
    {REMEDY_BARRIER, 3, .text = "lwsync"},
    {REMEDY_BARRIER, 5, .text = "sync"},
    {REMEDY_STRENGTHEN, 2, "lwsync", .from = "isync eieio"},
    {REMEDY_STRENGTHEN, 4, "sync", .from = "isync eieio"},
    {REMEDY_STRENGTHEN, 2, "sync", .from = "lwsync"},
    {REMEDY_READ, 2,
     .text = "lwz\t{scratch}, 0({lock})\ncmpw\t7, {scratch}, {scratch}\nbne-\t7, {label}\n"
             "{label}:\nisync"},
    {REMEDY_SUBSCRIBE, 2,
     .text = "lwz\t{scratch}, 0({lock})\ncmpwi\t7, {scratch}, 0\nbeq+\t7, {label}\n"
             "li\t{scratch}, 2\ntabort.\t{scratch}\n{label}:"},
    {0},
};

const struct isa isa_power = {
    .name = "power",
    .default_model = "power-tm",
    .opcodes = opcodes,
    .affixes =
        {[AFFIX_CONDITION] = conditions, [AFFIX_SIZE] = record_forms, [AFFIX_MODE] = predictions},
    .find_register = find_register,
    .find_constant = find_constant,
    .runtime_function = runtime_function,
    .instruction_size = 4,
    .argument = 3,
    .result = 3,
    .stack_pointer = 1,
    .link = LINK,
    .remedies = remedies,
    .scratch = FIRST_BITS(13) & ~FIRST_BITS(3),
    .register_text = register_text,
};
