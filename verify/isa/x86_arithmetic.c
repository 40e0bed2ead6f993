/* The x86 instructions that compute. */
#include "verify/isa/flags.h"
#include "verify/isa/x86_operand.h"

/* The row's size is the source's, where the mnemonic gives it. */
static void move_extended(struct lowering *l)
{
    struct x86_operand to = x86_register_operand(l, 0), from = x86_operand(l, 1);
    int size = l->row->size ? l->row->size : from.size;
    if (!size)
        fail_at(l, from.text, "the size of this operand is not stated");
    x86_put(l, &to, x86_size(l, &to, NULL),
            compute(l, (enum micro_code)l->row->how, size, x86_get(l, &from, size), constant(0)));
}

static void set_register(struct lowering *l, int reg, int size, struct term value)
{
    x86_put(l, &(struct x86_operand){X86_REGISTER, .term = register_term(reg)}, size, value);
}

static void extend_accumulator(struct lowering *l)
{
    set_register(l, RAX, 2 * l->row->size, sign_extend(l, l->row->size, register_term(RAX)));
}

static void spread_sign(struct lowering *l)
{
    int size = l->row->size;
    set_register(l, RDX, size, compute(l, OP_SAR, size, register_term(RAX), constant(63)));
}

static void move_if(struct lowering *l)
{
    struct x86_operand to = x86_register_operand(l, 0), from = x86_operand(l, 1);
    int size = x86_size(l, &to, &from);
    struct term value = x86_get(l, &from, size);
    x86_put(l, &to, size, choice(l, condition_holds(l, l->affix[AFFIX_CONDITION]), value, to.term));
}

static void set_if(struct lowering *l)
{
    struct x86_operand to = x86_operand(l, 0);
    l->affix[AFFIX_SIZE] = 1;
    x86_put(l, &to, x86_size(l, &to, NULL), condition_holds(l, l->affix[AFFIX_CONDITION]));
}

static void load_address(struct lowering *l)
{
    struct x86_operand to = x86_register_operand(l, 0), from = x86_operand(l, 1);
    if (from.kind != X86_MEMORY)
        fail_at(l, from.text, "expected an address");
    x86_put(l, &to, x86_size(l, &to, NULL), from.term);
}

static void combine(struct lowering *l, struct x86_operand to, bool keeps_result)
{
    struct x86_operand with = x86_operand(l, 1);
    int size = x86_size(l, &to, &with);
    struct term a = x86_get(l, &to, size), b = x86_get(l, &with, size);
    /* This clears the register, which so is not live. A litmus test means a dependency by it. */
    if (l->row->how == OP_XOR && a.reg == b.reg && !l->program->litmus)
        a = b = constant(0);
    struct term result = compute_with_flags(l, (enum micro_code)l->row->how, size, a, b);
    if (keeps_result)
        x86_put(l, &to, size, result);
}

static void arithmetic(struct lowering *l)
{
    combine(l, x86_lockable_operand(l), true);
}

static void compare(struct lowering *l)
{
    combine(l, x86_operand(l, 0), false);
}

static void forget_flags(struct lowering *l, bitset flags)
{
    FOR_EACH_BIT (flag, flags)
        assign(l, flag, 8, unknown(l, 1));
}

static void arithmetic_with_carry(struct lowering *l)
{
    struct x86_operand to = x86_lockable_operand(l), with = x86_operand(l, 1);
    int size = x86_size(l, &to, &with);
    enum micro_code code = (enum micro_code)l->row->how;
    struct term carry = condition_holds(l, IF_BELOW);
    struct term a = x86_get(l, &to, size), b = x86_get(l, &with, size);
    struct term partial = compute_with_flags(l, code, size, a, b);
    struct term carried = condition_holds(l, IF_BELOW);
    struct term overflowed = condition_holds(l, IF_OVERFLOW);
    x86_put(l, &to, size, compute_with_flags(l, code, size, partial, carry));
    assign(l, FLAG_CARRY, 8, compute(l, OP_OR, 8, carried, register_term(FLAG_CARRY)));
    assign(l, FLAG_LESS, 8, compute(l, OP_XOR, 8, overflowed, register_term(FLAG_LESS)));
}

static void step_by_one(struct lowering *l)
{
    struct x86_operand to = x86_lockable_operand(l);
    int size = x86_size(l, &to, NULL);
    struct term carry = zero_extend(l, 8, register_term(FLAG_CARRY));
    x86_put(l, &to, size,
            compute_with_flags(l, (enum micro_code)l->row->how, size, x86_get(l, &to, size),
                               constant(1)));
    assign(l, FLAG_CARRY, 8, carry);
}

static void negate(struct lowering *l)
{
    struct x86_operand to = x86_lockable_operand(l);
    int size = x86_size(l, &to, NULL);
    struct term old = x86_get(l, &to, size);
    x86_put(l, &to, size,
            l->row->how == OP_SUB ? compute_with_flags(l, OP_SUB, size, constant(0), old)
                                  : complement(l, size, old));
}

static struct term shift_count(struct lowering *l, int size)
{
    struct term count = l->count == 2 ? x86_operand(l, 1).term : constant(1);
    return compute(l, OP_AND, 1, count, constant(size == 8 ? 63 : 31));
}

/* Overflow is not followed. A count of 0 changes no flag. */
static void shift(struct lowering *l)
{
    enum micro_code code = (enum micro_code)l->row->how;
    struct x86_operand to = x86_operand(l, 0);
    int size = x86_size(l, &to, NULL);
    struct term count = shift_count(l, size), old = x86_get(l, &to, size);
    struct term result = compute(l, code, size, old, count);
    struct term nearly = compute(l, code, size, old, compute(l, OP_SUB, 1, count, constant(1)));
    x86_put(l, &to, size, result);
    skip_if(l, is_zero(l, 1, count));
    compute_with_flags(l, OP_OR, size, result, result);
    assign(l, FLAG_CARRY, 8, bit_field(l, nearly, code == OP_SHL ? 8 * size - 1 : 0, 1));
    forget_flags(l, BIT(FLAG_LESS));
}

static void shift_without_flags(struct lowering *l)
{
    struct x86_operand to = x86_register_operand(l, 0), from = x86_operand(l, 1);
    int size = x86_size(l, &to, &from);
    struct term count =
        compute(l, OP_AND, 1, x86_register_operand(l, 2).term, constant(8 * (uint64_t)size - 1));
    x86_put(l, &to, size,
            compute(l, (enum micro_code)l->row->how, size, x86_get(l, &from, size), count));
}

static void rotate(struct lowering *l)
{
    bool left = l->row->how == OP_SHL;
    struct x86_operand to = x86_operand(l, 0);
    int size = x86_size(l, &to, NULL);
    struct term count = shift_count(l, size);
    struct term result = compute(l, OP_ROTATE, size, x86_get(l, &to, size),
                                 left ? count : compute(l, OP_SUB, 1, constant(0), count));
    x86_put(l, &to, size, result);
    skip_if(l, is_zero(l, 1, count));
    assign(l, FLAG_CARRY, 8, bit_field(l, result, left ? 0 : 8 * size - 1, 1));
    forget_flags(l, BIT(FLAG_LESS));
}

static void test_bit(struct lowering *l)
{
    bool writes = l->row->how != OP_MOVE;
    struct x86_operand to = writes ? x86_lockable_operand(l) : x86_operand(l, 0);
    struct x86_operand index = x86_operand(l, 1);
    int size = x86_size(l, &to, &index);
    if (to.kind == X86_MEMORY && index.kind == X86_REGISTER) {
        struct term byte = compute(l, OP_SAR, 8, sign_extend(l, size, index.term), constant(3));
        to.term =
            compute(l, OP_ADD, 8, to.term, compute(l, OP_AND, 8, byte, constant(-(uint64_t)size)));
    }
    struct term place = compute(l, OP_AND, 1, index.term, constant(8 * (uint64_t)size - 1));
    struct term mask = compute(l, OP_SHL, size, constant(1), place), old = x86_get(l, &to, size);
    assign(l, FLAG_CARRY, 8, negation(l, is_zero(l, size, compute(l, OP_AND, size, old, mask))));
    forget_flags(l, BIT(FLAG_SIGN) | BIT(FLAG_LESS));
    if (writes)
        x86_put(l, &to, size, atomic_result(l, l->row->how, size, old, mask));
}

static void multiply(struct lowering *l)
{
    bool with_sign = l->row->how == OP_SIGN_EXTEND;
    struct x86_operand to = x86_operand(l, 0), from = l->count > 1 ? x86_operand(l, 1) : to;
    int size = x86_size(l, &from, l->count > 1 ? &to : NULL);
    if (size == 1)
        fail(l->position, "multiplication of bytes is not supported");
    struct term a = x86_get(l, &from, size);
    struct term b = l->count == 1   ? register_term(RAX)
                    : l->count == 2 ? to.term
                                    : x86_operand(l, 2).term;
    struct term low = compute(l, OP_MUL, size, a, b);
    if (l->count > 1) {
        x86_put(l, &to, size, low);
    } else {
        set_register(l, RDX, size,
                     with_sign ? signed_high_product(l, size, a, b)
                               : compute(l, OP_MUL_HIGH, size, a, b));
        set_register(l, RAX, size, low);
    }
    forget_flags(l, ALL_FLAGS);
}

/* Compilers only extend the dividend into rDX. With more in there, the results are unknown. */
static void divide(struct lowering *l)
{
    enum micro_code code = (enum micro_code)l->row->how;
    struct x86_operand by = x86_operand(l, 0);
    int size = x86_size(l, &by, NULL);
    if (size == 1)
        fail(l->position, "division of bytes is not supported");
    struct term a = register_term(RAX), b = x86_get(l, &by, size);
    fault_if(l, is_zero(l, size, b), "it divides by zero");
    struct term extension =
        code == OP_DIVIDE ? compute(l, OP_SAR, size, a, constant(63)) : constant(0);
    struct term narrow = compute(l, OP_EQUAL, size, register_term(RDX), extension);
    struct term quotient = choice(l, narrow, compute(l, code, size, a, b), unknown(l, UINT64_MAX));
    set_register(l, RDX, size,
                 choice(l, narrow, remainder_of(l, code, size, a, b), unknown(l, UINT64_MAX)));
    set_register(l, RAX, size, quotient);
    forget_flags(l, ALL_FLAGS);
}

enum { LOWEST_ONE = 0x100, HIGHEST_ONE, TRAILING_ZEROS };

/* On zero, BSF and BSR leave a result that Intel calls undefined. */
static void count_bits(struct lowering *l)
{
    /* Older processors read TZCNT as BSF, so compilers write it as "rep bsf". */
    int how =
        l->row->how == LOWEST_ONE && (l->prefixes & PREFIX_REP) ? TRAILING_ZEROS : l->row->how;
    if (how == TRAILING_ZEROS)
        l->prefixes &= ~PREFIX_REP;
    struct x86_operand to = x86_register_operand(l, 0), from = x86_operand(l, 1);
    int size = x86_size(l, &to, &from);
    struct term value = x86_get(l, &from, size), none = is_zero(l, size, value), count;
    if (how == LOWEST_ONE || how == TRAILING_ZEROS)
        count = trailing_zeros(l, size, value);
    else
        count = compute(l, how == OP_COUNT_ONES ? OP_COUNT_ONES : OP_LEADING_ZEROS, size, value,
                        constant(0));
    if (how == HIGHEST_ONE)
        count = compute(l, OP_SUB, size, constant(8 * (uint64_t)size - 1), count);
    forget_flags(l, ALL_FLAGS);
    if (how == LOWEST_ONE || how == HIGHEST_ONE) {
        assign(l, FLAG_ZERO, 8, none);
        count = choice(l, none, unknown(l, UINT64_MAX), count);
        size = size == 4 ? 8 : size;
    } else {
        assign(l, FLAG_ZERO, 8, is_zero(l, size, count));
        assign(l, FLAG_CARRY, 8, how == OP_COUNT_ONES ? constant(0) : none);
    }
    x86_put(l, &to, size, count);
}

static void swap_bytes(struct lowering *l)
{
    struct x86_operand to = x86_register_operand(l, 0);
    int size = x86_size(l, &to, NULL);
    x86_put(l, &to, size, reversed_bytes(l, size, to.term));
}

const struct opcode x86_arithmetic[] = {
    ROW("movzx", 2, 2, move_extended, OP_MOVE),
    ROW("movzb*", 2, 2, move_extended, OP_MOVE, 1),
    ROW("movzw*", 2, 2, move_extended, OP_MOVE, 2),
    ROW("movsx", 2, 2, move_extended, OP_SIGN_EXTEND),
    ROW("movsb*", 2, 2, move_extended, OP_SIGN_EXTEND, 1),
    ROW("movsw*", 2, 2, move_extended, OP_SIGN_EXTEND, 2),
    ROW("movslq movsxd", 2, 2, move_extended, OP_SIGN_EXTEND, 4),
    ROW("cbtw cbw", 0, 0, extend_accumulator, .size = 1),
    ROW("cwtl cwde", 0, 0, extend_accumulator, .size = 2),
    ROW("cltq cdqe", 0, 0, extend_accumulator, .size = 4),
    ROW("cltd cdq", 0, 0, spread_sign, .size = 4),
    ROW("cqto cqo", 0, 0, spread_sign, .size = 8),
    ROW("cmov?*", 2, 2, move_if),
    ROW("set?", 1, 1, set_if),
    ROW("lea*", 2, 2, load_address),

    ROW("add*", 2, 2, arithmetic, OP_ADD),
    ROW("sub*", 2, 2, arithmetic, OP_SUB),
    ROW("and*", 2, 2, arithmetic, OP_AND),
    ROW("or*", 2, 2, arithmetic, OP_OR),
    ROW("xor*", 2, 2, arithmetic, OP_XOR),
    ROW("adc*", 2, 2, arithmetic_with_carry, OP_ADD),
    ROW("sbb*", 2, 2, arithmetic_with_carry, OP_SUB),
    ROW("cmp*", 2, 2, compare, OP_SUB),
    ROW("test*", 2, 2, compare, OP_AND),
    ROW("inc*", 1, 1, step_by_one, OP_ADD),
    ROW("dec*", 1, 1, step_by_one, OP_SUB),
    ROW("neg*", 1, 1, negate, OP_SUB),
    ROW("not*", 1, 1, negate, OP_XOR),
    ROW("shl* sal*", 1, 2, shift, OP_SHL),
    ROW("shr*", 1, 2, shift, OP_SHR),
    ROW("sar*", 1, 2, shift, OP_SAR),
    ROW("shlx*", 3, 3, shift_without_flags, OP_SHL),
    ROW("shrx*", 3, 3, shift_without_flags, OP_SHR),
    ROW("sarx*", 3, 3, shift_without_flags, OP_SAR),
    ROW("rol*", 1, 2, rotate, OP_SHL),
    ROW("ror*", 1, 2, rotate, OP_SHR),
    ROW("bt*", 2, 2, test_bit, OP_MOVE),
    ROW("bts*", 2, 2, test_bit, OP_OR),
    ROW("btr*", 2, 2, test_bit, AMO_CLEAR),
    ROW("btc*", 2, 2, test_bit, OP_XOR),
    ROW("imul*", 1, 3, multiply, OP_SIGN_EXTEND),
    ROW("mul*", 1, 1, multiply),
    ROW("idiv*", 1, 1, divide, OP_DIVIDE),
    ROW("div*", 1, 1, divide, OP_DIVIDE_UNSIGNED),
    ROW("bsf*", 2, 2, count_bits, LOWEST_ONE),
    ROW("bsr*", 2, 2, count_bits, HIGHEST_ONE),
    ROW("tzcnt*", 2, 2, count_bits, TRAILING_ZEROS),
    ROW("lzcnt*", 2, 2, count_bits, OP_LEADING_ZEROS),
    ROW("popcnt*", 2, 2, count_bits, OP_COUNT_ONES),
    ROW("bswap*", 1, 1, swap_bytes),
    {0},
};
