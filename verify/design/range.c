#include "verify/design/range.h"

#include "verify/isa/compute.h"

static bool covers(struct pattern wide, struct pattern narrow)
{
    return !(narrow.unknown & ~wide.unknown) && (narrow.bits & ~wide.unknown) == wide.bits;
}

static struct pattern blurred(uint64_t bits, uint64_t unknown)
{
    return (struct pattern){bits & ~unknown, unknown};
}

struct pattern pattern_either(struct pattern a, struct pattern b)
{
    return blurred(a.bits, a.unknown | b.unknown | (a.bits ^ b.bits));
}

struct pattern range_hull(const struct range *range)
{
    struct pattern hull = range->patterns[0];
    for (int i = 1; i < range->count; i++)
        hull = pattern_either(hull, range->patterns[i]);
    return hull;
}

static bool add_pattern(struct range *range, struct pattern added)
{
    for (int i = 0; i < range->count; i++)
        if (covers(range->patterns[i], added))
            return false;
    int left = 0;
    for (int i = 0; i < range->count; i++)
        if (!covers(added, range->patterns[i]))
            range->patterns[left++] = range->patterns[i];
    range->count = left;
    if (left == MAX_PATTERNS) {
        added = pattern_either(added, range_hull(range));
        range->count = 0;
    }
    range->patterns[range->count++] = added;
    return true;
}

bool range_join(struct range *range, const struct range *more)
{
    bool grew = false;
    for (int i = 0; i < more->count; i++)
        grew |= add_pattern(range, more->patterns[i]);
    return grew;
}

static struct pattern below(struct pattern a, struct pattern b)
{
    if ((a.bits | a.unknown) < b.bits)
        return blurred(1, 0);
    return blurred(0, a.bits < (b.bits | b.unknown));
}

static struct pattern sign_flipped(struct pattern a, int size)
{
    return blurred(a.bits ^ BIT(8 * size - 1), a.unknown);
}

/* A bit of a sum or a difference is known if it is the same at both extremes. */
static struct pattern between(uint64_t least, uint64_t most, struct pattern a, struct pattern b)
{
    return blurred(least, (least ^ most) | a.unknown | b.unknown);
}

/* The operands have no bits above the size, but the result may. */
static struct pattern apply_narrow(enum micro_code code, int size, struct pattern a,
                                   struct pattern b)
{
    uint64_t most_a = a.bits | a.unknown, most_b = b.bits | b.unknown;
    switch (code) {
    case OP_MOVE:
        return a;
    case OP_ADD:
        return between(a.bits + b.bits, most_a + most_b, a, b);
    case OP_SUB:
        return between(a.bits - most_b, most_a - b.bits, a, b);
    case OP_AND:
        return blurred(a.bits & b.bits, (most_a & most_b) & ~(a.bits & b.bits));
    case OP_OR:
        return blurred(a.bits | b.bits, (most_a | most_b) & ~(a.bits | b.bits));
    case OP_XOR:
        return blurred(a.bits ^ b.bits, a.unknown | b.unknown);
    case OP_SHL:
    case OP_SHR:
    case OP_SAR:
    case OP_ROTATE:
        return blurred(micro_compute(code, size, a.bits, b.bits),
                       b.unknown ? UINT64_MAX : micro_compute(code, size, a.unknown, b.bits));
    case OP_LEADING_ZEROS:
    case OP_COUNT_ONES:
        return blurred(0, 127);
    case OP_EQUAL:
        return blurred(0, !((a.bits ^ b.bits) & ~(a.unknown | b.unknown)));
    case OP_BELOW:
        return below(a, b);
    case OP_LESS:
        return below(sign_flipped(a, size), sign_flipped(b, size));
    default:
        return blurred(0, UINT64_MAX);
    }
}

static struct pattern narrowed(struct pattern a, int size)
{
    return (struct pattern){a.bits & low_bytes(size), a.unknown & low_bytes(size)};
}

struct pattern pattern_apply(enum micro_code code, int size, struct pattern a, struct pattern b)
{
    if (code == OP_INSERT || code == OP_SIGN_EXTEND)
        return (struct pattern){micro_compute(code, size, a.bits, b.bits),
                                micro_compute(code, size, a.unknown, b.unknown)};
    a = narrowed(a, size);
    b = narrowed(b, size);
    if (!a.unknown && !b.unknown)
        return blurred(micro_compute(code, size, a.bits, b.bits), 0);
    return narrowed(apply_narrow(code, size, a, b), size);
}

struct range range_apply(enum micro_code code, int size, const struct range *a,
                         const struct range *b)
{
    struct range result = {0};
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++)
            add_pattern(&result, pattern_apply(code, size, a->patterns[i], b->patterns[j]));
    return result;
}

bool range_has(const struct range *range, uint64_t value)
{
    for (int i = 0; i < range->count; i++)
        if ((value & ~range->patterns[i].unknown) == range->patterns[i].bits)
            return true;
    return false;
}
