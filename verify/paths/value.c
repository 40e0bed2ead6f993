#include "verify/paths/value.h"

struct value value_truncate(struct value value, int size)
{
    if (size == 8)
        return value;
    if (value.base != BASE_NONE)
        value.bits = value.known = value.base = 0;
    value.bits &= size_mask(size);
    value.known |= ~size_mask(size);
    return value;
}

static struct value partly(uint64_t bits, uint64_t known)
{
    return (struct value){bits & known, known, .base = BASE_NONE};
}

/* Yes, no, or neither. */
static struct value truth(bool certain, bool impossible)
{
    return partly(certain, certain || impossible ? UINT64_MAX : ~(uint64_t)1);
}

static uint64_t extend(uint64_t bits, int size)
{
    return HAS(bits, 8 * size - 1) ? bits | ~size_mask(size) : bits & size_mask(size);
}

static uint64_t greatest(struct value value)
{
    return value.bits | ~value.known;
}

/* A bit of a sum is known where both operands are, and the two extreme sums carry alike. */
static struct value between(uint64_t least, uint64_t most, struct value a, struct value b)
{
    return partly(least, a.known & b.known & ~(least ^ most));
}

static struct value below(struct value a, struct value b)
{
    return truth(greatest(a) < b.bits, a.bits >= greatest(b));
}

static struct value flip_sign(struct value value, int size)
{
    return partly(value.bits ^ BIT(8 * size - 1), value.known);
}

static uint64_t shift_right_signed(uint64_t bits, uint64_t count)
{
    count = count < 63 ? count : 63;
    return HAS(bits, 63) ? ~(~bits >> count) : bits >> count;
}

static uint64_t rotate(uint64_t bits, uint64_t count, int size)
{
    uint64_t width = 8 * (uint64_t)size;
    bits &= size_mask(size);
    count %= width;
    return count ? bits << count | bits >> (width - count) : bits;
}

static struct value shift(enum micro_code code, int size, struct value a, uint64_t count)
{
    if (code == OP_SAR)
        return partly(shift_right_signed(extend(a.bits, size), count),
                      shift_right_signed(extend(a.known, size), count));
    if (code == OP_ROTATE)
        return partly(rotate(a.bits, count, size), rotate(a.known, count, size));
    if (count > 63)
        return number_value(0);
    return code == OP_SHL ? partly(a.bits << count, ~(~a.known << count))
                          : partly(a.bits >> count, ~(~a.known >> count));
}

static uint64_t leading_zeros(uint64_t bits, int size)
{
    return (uint64_t)((bits ? __builtin_clzll(bits) : 64) - (64 - 8 * size));
}

/* The result lies between two counts, so their common leading bits are known. */
static struct value count_leading_zeros(struct value a, int size)
{
    uint64_t least = leading_zeros(greatest(a), size), most = leading_zeros(a.bits, size);
    return partly(least, ~FIRST_BITS(64 - leading_zeros(least ^ most, 8)));
}

static uint64_t divide(uint64_t a, uint64_t b, int size)
{
    int64_t divisor = (int64_t)extend(b, size);
    return divisor == -1 ? -a : divisor ? (uint64_t)((int64_t)extend(a, size) / divisor) : 0;
}

static struct value apply_to_numbers(enum micro_code code, int size, struct value a, struct value b)
{
    uint64_t both = a.known & b.known;
    switch (code) {
    case OP_ADD:
        return between(a.bits + b.bits, greatest(a) + greatest(b), a, b);
    case OP_SUB:
        return between(a.bits - greatest(b), greatest(a) - b.bits, a, b);
    case OP_MUL:
        return partly(a.bits * b.bits, both == UINT64_MAX ? both : 0);
    case OP_DIVIDE:
        return partly(divide(a.bits, b.bits, size), both == UINT64_MAX ? both : 0);
    case OP_AND:
        return partly(a.bits & b.bits, both | ~greatest(a) | ~greatest(b));
    case OP_OR:
        return partly(a.bits | b.bits, both | a.bits | b.bits);
    case OP_XOR:
        return partly(a.bits ^ b.bits, both);
    case OP_LEADING_ZEROS:
        return count_leading_zeros(a, size);
    case OP_EQUAL:
        return truth(both == UINT64_MAX && a.bits == b.bits, ((a.bits ^ b.bits) & both) != 0);
    case OP_BELOW:
        return below(a, b);
    case OP_LESS:
        return below(flip_sign(a, size), flip_sign(b, size));
    default:
        return is_number(&b) ? shift(code, size, a, b.bits) : partly(0, 0);
    }
}

static bool is_constant(struct value value, uint64_t bits)
{
    return is_number(&value) && value.bits == bits;
}

static struct value apply_to_addresses(enum micro_code code, struct value a, struct value b)
{
    bool commutes = code == OP_ADD || code == OP_OR || code == OP_XOR || code == OP_EQUAL;
    if (commutes && a.base == BASE_NONE)
        return apply_to_addresses(code, b, a);
    bool keeps = code == OP_OR || code == OP_XOR || code == OP_SHL || code == OP_ROTATE;
    if (is_constant(b, 0) ? keeps : is_constant(b, 1) && code == OP_MUL)
        return a;
    if ((code == OP_ADD || code == OP_SUB) && is_number(&b) && (a.base != BASE_CODE || !b.bits))
        return address_value(a.base, code == OP_ADD ? a.bits + b.bits : a.bits - b.bits);
    if (a.base == b.base && a.base != BASE_CODE && (code == OP_SUB || code == OP_EQUAL))
        return number_value(code == OP_SUB ? a.bits - b.bits : a.bits == b.bits);
    if (code == OP_EQUAL && is_constant(b, 0) && !a.bits)
        return number_value(false);
    return apply_to_numbers(code, 8, a.base ? partly(0, 0) : a, b.base ? partly(0, 0) : b);
}

static struct value apply_to_two(enum micro_code code, int size, struct value a, struct value b,
                                 bool same)
{
    if (same && (code == OP_AND || code == OP_OR))
        return a;
    if (same && (code == OP_XOR || code == OP_SUB || code >= OP_EQUAL))
        return number_value(code == OP_EQUAL);
    if (a.base != BASE_NONE || b.base != BASE_NONE)
        return apply_to_addresses(code, a, b);
    return apply_to_numbers(code, size, a, b);
}

struct value value_apply(enum micro_code code, int size, struct value a, struct value b, bool same)
{
    struct value low_a = value_truncate(a, size), result;
    b = value_truncate(b, size);
    if (code == OP_MOVE)
        return low_a;
    if (code == OP_SIGN_EXTEND) {
        low_a.bits = extend(low_a.bits, size);
        low_a.known = extend(low_a.known, size);
        return low_a;
    }
    if (code == OP_INSERT) {
        uint64_t kept = a.base == BASE_NONE ? a.known & ~size_mask(size) : 0;
        b.bits |= a.bits & kept;
        b.known &= kept | size_mask(size);
        return b;
    }
    result = value_truncate(apply_to_two(code, size, low_a, b, same), size);
    result.sources = a.sources | b.sources;
    result.picks = a.picks | b.picks;
    return result;
}
