/* z/Architecture, with the transactional-execution facility. */
#include "verify/isa/lower.h"

/*
 * The condition code is four registers, of which one holds 1. A test for "not zero" then stays
 * known where the sign is not.
 */
enum { F0 = 16, CC0 = 32, FP_CONTROL = 36, LINK = 14 };

/* Added to a row's micro_code: what the last operand is, and how it is widened and placed. */
enum {
    CODE = 0xff,
    MEMORY = 0x100,
    IMMEDIATE = 0x200,
    FROM_BYTE = 0x400,
    FROM_HALF = 0x800,
    FROM_WORD = 0x1000,
    UNSIGNED = 0x2000,
    TESTS = 0x4000,    /* sets the condition code from the value loaded */
    FLOATING = 0x8000, /* the first operand is a floating-point register */
    INVERTS_OPERAND = 0x10000,
    INVERTS_RESULT = 0x20000,
    CARRY_IN = 0x40000,
};

/* Added to the row of an instruction that works on some 16 or 32 bits: the lowest of them. */
#define AT(bit) ((bit) << 24)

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

static int register_in(struct lowering *l, const char *text, int bank)
{
    if (*text != '%' && !is_register(l, text))
        return bank + (int)parse_number(l, text, 0, 15);
    int reg = parse_register(l, text).reg;
    if ((reg >= F0 && reg < CC0) != (bank == F0))
        fail_at(l, text, "expected a %s register", bank == F0 ? "floating-point" : "general");
    return reg;
}

static struct term source(struct lowering *l, int index)
{
    bool floating = !index && (l->row->how & FLOATING);
    return register_term(register_in(l, l->operands[index], floating ? F0 : 0));
}

/* displacement(index, base). Register 0 adds nothing. */
static struct term address_operand(struct lowering *l, int index)
{
    char *text = l->operands[index], *inside = split_brackets(text, '(', ')'), *parts[2];
    struct term address = *text ? parse_immediate(l, text) : constant(0);
    for (int i = inside ? split_list(l, inside, parts, 2) : 0; i--;) {
        int reg = *parts[i] ? register_in(l, parts[i], 0) : 0;
        if (reg)
            address = compute(l, OP_ADD, 8, register_term(reg), address);
    }
    return address;
}

static int narrow_size(const struct lowering *l)
{
    int how = l->row->how;
    return how & FROM_BYTE ? 1 : how & FROM_HALF ? 2 : how & FROM_WORD ? 4 : l->row->size;
}

/* The operand that the row describes, widened to the row's size. */
static struct term described_operand(struct lowering *l, int index)
{
    int how = l->row->how, size = narrow_size(l);
    struct term value;
    if (how & IMMEDIATE)
        value = parse_immediate(l, l->operands[index]);
    else
        value = how & MEMORY ? load(l, size, address_operand(l, index), 0) : source(l, index);
    if (size == l->row->size)
        return value;
    return (how & UNSIGNED ? zero_extend : sign_extend)(l, size, value);
}

static enum micro_code row_code(const struct lowering *l)
{
    return (enum micro_code)(l->row->how & CODE);
}

static void set_result(struct lowering *l, struct term value)
{
    assign_low(l, source(l, 0).reg, l->row->size, value);
}

static struct term both(struct lowering *l, struct term a, struct term b)
{
    return compute(l, OP_AND, 8, a, b);
}

static void set_code(struct lowering *l, struct term is0, struct term is1, struct term is2,
                     struct term is3)
{
    const struct term truths[] = {is0, is1, is2, is3};
    for (int code = 0; code < 4; code++)
        assign(l, CC0 + code, 8, truths[code]);
}

static void set_comparison(struct lowering *l, enum micro_code less, int size, struct term a,
                           struct term b)
{
    struct term equal = compute(l, OP_EQUAL, size, a, b), low = compute(l, less, size, a, b);
    set_code(l, equal, low, compute(l, less, size, b, a), constant(0));
}

static void set_zero_or_not(struct lowering *l, int size, struct term value)
{
    struct term zero = is_zero(l, size, value);
    set_code(l, zero, negation(l, zero), constant(0), constant(0));
}

/* Bit 3 of the mask selects the first of the four truths. */
static struct term selected(struct lowering *l, int mask, const struct term truths[4])
{
    bool opposite = __builtin_popcount((unsigned)mask) > 2;
    if (mask == 15)
        return ALWAYS;
    struct term truth = constant(0);
    for (int code = 0; code < 4; code++)
        if (HAS(mask, 3 - code) != opposite)
            truth = compute(l, OP_OR, 8, truth, truths[code]);
    /* Where code 3 cannot arise, "low or high" is better known as "not equal". */
    if (mask == 6)
        return negation(l, compute(l, OP_OR, 8, truths[0], truths[3]));
    return opposite ? negation(l, truth) : both(l, truth, constant(1));
}

static struct term code_in(struct lowering *l, int mask)
{
    const struct term truths[] = {register_term(CC0), register_term(CC0 + 1),
                                  register_term(CC0 + 2), register_term(CC0 + 3)};
    return selected(l, mask, truths);
}

/* The mask of the mnemonic, or that of the operand at the index if the mnemonic has none. */
static int mask_of(struct lowering *l, int index)
{
    if (l->affix[AFFIX_CONDITION])
        return l->affix[AFFIX_CONDITION];
    if (l->count < l->row->most)
        fail(l->position, "'%s' takes %d operands, not %d", l->mnemonic, l->row->most, l->count);
    return (int)parse_number(l, l->operands[index], 0, 15);
}

static void move(struct lowering *l)
{
    struct term value = described_operand(l, 1);
    if (l->row->how & TESTS)
        set_comparison(l, OP_LESS, l->row->size, value, constant(0));
    set_result(l, value);
}

static void move_from_floating(struct lowering *l)
{
    set_result(l, register_term(register_in(l, l->operands[1], F0)));
}

static void move_if(struct lowering *l)
{
    struct term value = described_operand(l, 1);
    set_result(l, choice(l, code_in(l, mask_of(l, 2)), value, source(l, 0)));
}

static void select_register(struct lowering *l)
{
    set_result(l, choice(l, code_in(l, mask_of(l, 3)), source(l, 1), source(l, 2)));
}

static void load_address(struct lowering *l)
{
    set_result(l, address_operand(l, 1));
}

static void store_register(struct lowering *l)
{
    store(l, l->row->size, address_operand(l, 1), source(l, 0), 0);
}

static void store_immediate(struct lowering *l)
{
    store(l, l->row->size, address_operand(l, 0), described_operand(l, 1), 0);
}

static void transfer_multiple(struct lowering *l)
{
    struct term address = address_operand(l, 2);
    int first = source(l, 0).reg, count = (source(l, 1).reg - first + 16) % 16 + 1;
    for (int i = 0; i < count; i++) {
        if (row_code(l) == OP_LOAD)
            assign(l, (first + i) % 16, 8, load(l, 8, add_offset(l, address, 8 * i), 0));
        else
            store(l, 8, add_offset(l, address, 8 * i), register_term((first + i) % 16), 0);
    }
}

static void transfer_control_word(struct lowering *l)
{
    if (row_code(l) == OP_LOAD)
        assign(l, FP_CONTROL, 4, load(l, 4, address_operand(l, 0), 0));
    else
        store(l, 4, address_operand(l, 0), register_term(FP_CONTROL), 0);
}

/* Yields a OP b and sets the condition code, in which 3 is a signed overflow. */
static struct term operate(struct lowering *l, struct term a, struct term b)
{
    int size = l->row->size;
    enum micro_code code = row_code(l);
    struct term result = compute(l, code, size, a, b), zero = constant(0);
    if (code != OP_ADD && code != OP_SUB) {
        if (l->row->how & INVERTS_RESULT)
            result = complement(l, size, result);
        set_zero_or_not(l, size, result);
        return result;
    }
    struct term same_sign = code == OP_ADD ? b : complement(l, size, b);
    struct term flipped =
        both(l, compute(l, OP_XOR, size, a, result), compute(l, OP_XOR, size, same_sign, result));
    struct term overflow = compute(l, OP_LESS, size, flipped, zero), fits = negation(l, overflow);
    struct term is0 = both(l, fits, is_zero(l, size, result));
    struct term is1 = both(l, fits, compute(l, OP_LESS, size, result, zero));
    set_code(l, is0, is1, both(l, fits, compute(l, OP_LESS, size, zero, result)), overflow);
    return result;
}

/* With three operands, the first is only written. */
static void binary(struct lowering *l)
{
    struct term b = described_operand(l, l->count - 1);
    if (l->row->how & INVERTS_OPERAND)
        b = complement(l, l->row->size, b);
    set_result(l, operate(l, source(l, l->count - 2), b));
}

/* Bit 0 of the condition code says that the result is not zero, and bit 1 that there was a carry.
 */
static void binary_unsigned(struct lowering *l)
{
    int size = l->row->size;
    struct term carry = l->row->how & CARRY_IN ? code_in(l, 3) : constant(row_code(l) == OP_SUB);
    struct term b = described_operand(l, l->count - 1);
    struct term result = add_with_carry(l, row_code(l), size, source(l, l->count - 2), b, &carry);
    struct term zero = is_zero(l, size, result), other = negation(l, zero),
                none = negation(l, carry);
    const struct term codes[] = {both(l, zero, none), both(l, other, none), both(l, zero, carry),
                                 both(l, other, carry)};
    set_code(l, codes[0], codes[1], codes[2], codes[3]);
    set_result(l, result);
}

/* The magnitude, which the row adds to zero or subtracts from it. */
static void give_sign(struct lowering *l)
{
    int size = l->row->size;
    struct term value = described_operand(l, 1), zero = constant(0);
    struct term negative = compute(l, OP_LESS, size, value, zero);
    struct term flips = row_code(l) == OP_ADD ? negative : negation(l, negative);
    struct term result = choice(l, flips, compute(l, OP_SUB, size, zero, value), value);
    set_comparison(l, OP_LESS, size, result, zero);
    if (row_code(l) == OP_ADD) { /* still negative only by overflow */
        assign(l, CC0 + 3, 8, register_term(CC0 + 1));
        assign(l, CC0 + 1, 8, zero);
    }
    set_result(l, result);
}

static void negate(struct lowering *l)
{
    set_result(l, operate(l, constant(0), described_operand(l, 1)));
}

/* Not interlocked, for all that we assume: a read and then a write. */
static void update_storage(struct lowering *l)
{
    int size = l->row->size;
    struct term address = address_operand(l, 0), old = load(l, size, address, 0);
    store(l, size, address, operate(l, old, parse_immediate(l, l->operands[1])), 0);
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
    assign(l, source(l, 0).reg, 8, field_immediate(l));
}

static void update_field(struct lowering *l)
{
    enum micro_code code = row_code(l);
    int width = 8 * l->row->size, size = field_place(l) < 32 ? 4 : 8;
    struct term others = constant(~(low_bits(width) << field_place(l)));
    struct term value = field_immediate(l), old = source(l, 0);
    if (code == OP_INSERT)
        old = compute(l, OP_AND, size, old, others);
    if (code == OP_AND)
        value = compute(l, OP_OR, 8, value, others);
    value = compute(l, code == OP_INSERT ? OP_OR : code, size, old, value);
    if (code != OP_INSERT)
        set_zero_or_not(l, 8, bit_field(l, value, field_place(l), width));
    assign_low(l, source(l, 0).reg, size, value);
}

/* In a register, mixed bits give code 1 or 2 by the leftmost. In storage they give 1. */
static void test_under_mask(struct lowering *l)
{
    bool in_storage = l->row->how & MEMORY;
    uint64_t mask = (uint64_t)parse_number(l, l->operands[1], 0, in_storage ? 0xff : 0xffff);
    struct term value = in_storage ? load(l, 1, address_operand(l, 0), 0)
                                   : bit_field(l, source(l, 0), field_place(l), 16);
    value = both(l, value, constant(mask));
    struct term none = is_zero(l, 8, value);
    struct term all = mask ? compute(l, OP_EQUAL, 8, value, constant(mask)) : constant(0);
    struct term mixed = negation(l, compute(l, OP_OR, 8, none, all)), leftmost = constant(0);
    if (mask && !in_storage)
        leftmost = bit_field(l, value, 63 - __builtin_clzll(mask), 1);
    struct term is1 = both(l, mixed, negation(l, leftmost));
    set_code(l, none, is1, both(l, mixed, leftmost), all);
}

static void shift(struct lowering *l)
{
    int size = l->row->size;
    struct term count = bit_field(l, address_operand(l, l->count - 1), 0, 6);
    struct term result = compute(l, row_code(l), size, source(l, l->count - 2), count);
    if (row_code(l) == OP_SAR)
        set_comparison(l, OP_LESS, size, result, constant(0));
    set_result(l, result);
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
    struct term value = compute(l, OP_ROTATE, 8, source(l, 1), constant((uint64_t)count));
    value = both(l, value, constant(mask));
    if (row_code(l) != OP_MOVE) {
        if (start >= 128)
            fail_at(l, l->operands[2], "the form that only tests is not supported");
        value = both(l, compute(l, row_code(l), 8, value, source(l, 0)), constant(mask));
        set_zero_or_not(l, 8, value);
    }
    if (row_code(l) != OP_MOVE || (end < 128 && !l->affix[AFFIX_MODE]))
        value = compute(l, OP_OR, 8, value, both(l, source(l, 0), constant(~mask)));
    if (l->row->how & TESTS)
        set_comparison(l, OP_LESS, 8, value, constant(0));
    set_result(l, value);
}

static enum micro_code order_of(const struct lowering *l)
{
    return l->row->how & UNSIGNED ? OP_BELOW : OP_LESS;
}

static void compare(struct lowering *l)
{
    set_comparison(l, order_of(l), l->row->size, source(l, 0), described_operand(l, 1));
}

static void compare_storage(struct lowering *l)
{
    struct term value = load(l, l->row->size, address_operand(l, 0), 0);
    set_comparison(l, order_of(l), l->row->size, value, described_operand(l, 1));
}

/* Bits 29:28 get the condition code, and 27:24 the program mask. */
static void insert_program_mask(struct lowering *l)
{
    struct term value = compute(l, OP_AND, 4, source(l, 0), constant(0xffffff));
    value = compute(l, OP_OR, 4, value, unknown(l, 0xf000000));
    value = compute(l, OP_OR, 4, value, compute(l, OP_SHL, 4, code_in(l, 5), constant(28)));
    set_result(l, compute(l, OP_OR, 4, value, compute(l, OP_SHL, 4, code_in(l, 3), constant(29))));
}

/* It serialises the CPU before the fetch and after the store. A failed one stores nothing. */
static void compare_and_swap(struct lowering *l)
{
    int size = l->row->size;
    struct term address = address_operand(l, 2), desired = zero_extend(l, size, source(l, 1));
    struct term old = load(l, size, address, l->tags);
    struct term equal = compute(l, OP_EQUAL, size, old, source(l, 0)), differ = negation(l, equal);
    set_code(l, equal, differ, constant(0), constant(0));
    set_result(l, old);
    skip_if(l, differ);
    store_atomic(l, size, address, desired, l->tags);
}

/* These serialise only their own operand, which is no barrier. */
static void load_and_update(struct lowering *l)
{
    int size = l->row->size;
    struct term address = address_operand(l, 2), old = load(l, size, address, EXCLUSIVE);
    store_atomic(l, size, address, operate(l, old, source(l, 1)), 0);
    set_result(l, old);
}

static void branch(struct lowering *l)
{
    branch_if(l, code_in(l, mask_of(l, 0)), l->operands[l->count - 1]);
}

/* With register 0 it goes nowhere, and masks 14 and 15 serialise. */
static void branch_to_register(struct lowering *l)
{
    int mask = l->row->how ? l->row->how : mask_of(l, 0);
    struct term target = register_term(register_in(l, l->operands[l->count - 1], 0));
    if (target.reg)
        jump_if(l, code_in(l, mask), target);
    else if (mask >= 14)
        fence(l, BIT(TAG_SERIAL));
}

static struct term compared(struct lowering *l)
{
    int size = l->row->size, mask = mask_of(l, 2);
    struct term a = source(l, 0), b = described_operand(l, 1);
    struct term equal = compute(l, OP_EQUAL, size, a, b), low = compute(l, order_of(l), size, a, b);
    const struct term truths[] = {equal, low, compute(l, order_of(l), size, b, a), constant(0)};
    return selected(l, mask, truths);
}

static void compare_and_branch(struct lowering *l)
{
    branch_if(l, compared(l), l->operands[l->count - 1]);
}

static void compare_and_jump(struct lowering *l)
{
    struct term truth = compared(l);
    jump_if(l, truth, address_operand(l, l->count - 1));
}

static void branch_on_count(struct lowering *l)
{
    struct term rest = compute(l, OP_SUB, l->row->size, source(l, 0), constant(1));
    set_result(l, rest);
    branch_if(l, negation(l, is_zero(l, l->row->size, rest)), l->operands[1]);
}

static void call(struct lowering *l)
{
    set_result(l, return_address(l));
    branch_if(l, ALWAYS, l->operands[1]);
}

static void set_code_to(struct lowering *l, int code)
{
    set_code(l, constant(code == 0), constant(code == 1), constant(code == 2), constant(code == 3));
}

/*
 * An abort sets code 1, 2 or 3 and may fill the diagnostic block. It restores only the pairs of
 * general registers that the mask names, and no floating-point state.
 */
static void begin(struct lowering *l)
{
    int64_t restored = parse_number(l, l->operands[1], 0, 0xffff) >> 8;
    struct term block = address_operand(l, 0);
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
    struct term is3 = choice(l, both(l, negation(l, is1), unknown(l, 1)), constant(1), constant(0));
    set_code(l, constant(0), is1, negation(l, compute(l, OP_OR, 8, is1, is3)), is3);
}

static void commit(struct lowering *l)
{
    struct term outside = negation(l, nullary(l, OP_DEPTH));
    set_code(l, negation(l, outside), constant(0), outside, constant(0));
    nullary(l, OP_COMMIT);
}

static void abort_transaction(struct lowering *l)
{
    lower_abort(l);
    fault_if(l, ALWAYS, "tabort traps outside a transaction");
}

static void extract_depth(struct lowering *l)
{
    set_result(l, nullary(l, OP_DEPTH));
}

static const struct opcode opcodes[] = {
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
    ROW("ic icy", 2, 2, move, MEMORY, 1),
    ROW("ld ldy", 2, 2, move, MEMORY | FLOATING, 8),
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
    ROW("laa", 3, 3, load_and_update, OP_ADD, 4),
    ROW("lan", 3, 3, load_and_update, OP_AND, 4),
    ROW("lao", 3, 3, load_and_update, OP_OR, 4),
    ROW("lax", 3, 3, load_and_update, OP_XOR, 4),
    ROW("asi", 2, 2, update_storage, OP_ADD, 4),
    ROW("agsi", 2, 2, update_storage, OP_ADD, 8),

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
    ROW("llcr", 2, 2, move, FROM_BYTE | UNSIGNED, 4),
    ROW("llgcr", 2, 2, move, FROM_BYTE | UNSIGNED, 8),
    ROW("lhi", 2, 2, move, IMMEDIATE | FROM_HALF, 4),
    ROW("lghi", 2, 2, move, IMMEDIATE | FROM_HALF, 8),
    ROW("lgfi", 2, 2, move, IMMEDIATE | FROM_WORD, 8),
    ROW("iilf", 2, 2, move, IMMEDIATE, 4),
    ROW("ldgr", 2, 2, move, FLOATING, 8),
    ROW("lgdr", 2, 2, move_from_floating, 0, 8),
    ROW("la lay", 2, 2, load_address, 0, 8),
    ROW("larl", 2, 2, lower_unknown),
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
    ROW("alr", 2, 2, binary_unsigned, OP_ADD, 4),
    ROW("alrk", 3, 3, binary_unsigned, OP_ADD, 4),
    ROW("algr", 2, 2, binary_unsigned, OP_ADD, 8),
    ROW("algrk", 3, 3, binary_unsigned, OP_ADD, 8),
    ROW("alfi", 2, 2, binary_unsigned, OP_ADD | IMMEDIATE, 4),
    ROW("algfi", 2, 2, binary_unsigned, OP_ADD | IMMEDIATE | FROM_WORD | UNSIGNED, 8),
    ROW("slr", 2, 2, binary_unsigned, OP_SUB, 4),
    ROW("slrk", 3, 3, binary_unsigned, OP_SUB, 4),
    ROW("slgr", 2, 2, binary_unsigned, OP_SUB, 8),
    ROW("slgrk", 3, 3, binary_unsigned, OP_SUB, 8),
    ROW("slfi", 2, 2, binary_unsigned, OP_SUB | IMMEDIATE, 4),
    ROW("slgfi", 2, 2, binary_unsigned, OP_SUB | IMMEDIATE | FROM_WORD | UNSIGNED, 8),
    ROW("alcr", 2, 2, binary_unsigned, OP_ADD | CARRY_IN, 4),
    ROW("alcgr", 2, 2, binary_unsigned, OP_ADD | CARRY_IN, 8),
    ROW("slbr", 2, 2, binary_unsigned, OP_SUB | CARRY_IN, 4),
    ROW("slbgr", 2, 2, binary_unsigned, OP_SUB | CARRY_IN, 8),
    ROW("lpr", 2, 2, give_sign, OP_ADD, 4),
    ROW("lpgr", 2, 2, give_sign, OP_ADD, 8),
    ROW("lnr", 2, 2, give_sign, OP_SUB, 4),
    ROW("lngr", 2, 2, give_sign, OP_SUB, 8),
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
    ROW("oilf", 2, 2, update_field, OP_OR, 4),
    ROW("oihf", 2, 2, update_field, OP_OR | AT(32), 4),
    ROW("oill", 2, 2, update_field, OP_OR, 2),
    ROW("oilh", 2, 2, update_field, OP_OR | AT(16), 2),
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
    ROW("chi", 2, 2, compare, IMMEDIATE | FROM_HALF, 4),
    ROW("cghi", 2, 2, compare, IMMEDIATE | FROM_HALF, 8),
    ROW("cfi", 2, 2, compare, IMMEDIATE, 4),
    ROW("clfi", 2, 2, compare, IMMEDIATE | UNSIGNED, 4),
    ROW("clgfi", 2, 2, compare, IMMEDIATE | FROM_WORD | UNSIGNED, 8),
    ROW("chsi", 2, 2, compare_storage, IMMEDIATE | FROM_HALF, 4),
    ROW("clfhsi", 2, 2, compare_storage, IMMEDIATE | FROM_HALF | UNSIGNED, 4),
    ROW("cli cliy", 2, 2, compare_storage, IMMEDIATE | UNSIGNED, 1),
    ROW("tmll tml", 2, 2, test_under_mask),
    ROW("tmlh tmh", 2, 2, test_under_mask, AT(16)),
    ROW("tm tmy", 2, 2, test_under_mask, MEMORY),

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
             "{label}:"},
    {0},
};

const struct isa isa_s390x = {
    .name = "s390x",
    .default_model = "s390x-tm",
    .opcodes = opcodes,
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
