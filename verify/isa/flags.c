#include "verify/isa/flags.h"

static void set_flag(struct lowering *l, int flag, enum micro_code code, int size, struct term a,
                     struct term b)
{
    emit(l, code, size, a, b)->result = flag;
}

struct term compute_with_flags(struct lowering *l, enum micro_code code, int size, struct term a,
                               struct term b)
{
    struct term result = compute(l, code, size, a, b), zero = constant(0);
    set_flag(l, FLAG_SIGN, OP_LESS, size, result, zero);
    if (code == OP_SUB) {
        set_flag(l, FLAG_ZERO, OP_EQUAL, size, a, b);
        set_flag(l, FLAG_LESS, OP_LESS, size, a, b);
        set_flag(l, FLAG_CARRY, OP_BELOW, size, a, b);
    } else if (code == OP_ADD) {
        /* The true sum is negative when a <= ~b, and too large when ~b < a without sign. */
        struct term inverse = complement(l, size, b);
        set_flag(l, FLAG_ZERO, OP_EQUAL, size, a, compute(l, OP_SUB, size, zero, b));
        assign(l, FLAG_LESS, 8, negation(l, compute(l, OP_LESS, size, inverse, a)));
        set_flag(l, FLAG_CARRY, OP_BELOW, size, inverse, a);
    } else {
        set_flag(l, FLAG_ZERO, OP_EQUAL, size, result, zero);
        assign(l, FLAG_LESS, 8, register_term(FLAG_SIGN));
        assign(l, FLAG_CARRY, 8, zero);
    }
    return result;
}

static struct term positive_condition(struct lowering *l, int condition)
{
    struct term zero = register_term(FLAG_ZERO), sign = register_term(FLAG_SIGN);
    struct term less = register_term(FLAG_LESS), carry = register_term(FLAG_CARRY);
    switch (condition) {
    case IF_EQUAL:
        return zero;
    case IF_BELOW:
        return carry;
    case IF_NEGATIVE:
        return sign;
    case IF_OVERFLOW:
        return compute(l, OP_XOR, 8, sign, less);
    case IF_NOT_ABOVE:
        return compute(l, OP_OR, 8, carry, zero);
    case IF_LESS:
        return less;
    case IF_NOT_GREATER:
        return compute(l, OP_OR, 8, less, zero);
    default:
        return ALWAYS;
    }
}

struct term condition_holds(struct lowering *l, int condition)
{
    struct term truth = positive_condition(l, condition & ~1);
    return condition & 1 ? negation(l, truth) : compute(l, OP_AND, 8, truth, constant(1));
}
