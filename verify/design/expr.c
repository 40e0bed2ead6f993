#include "verify/design/expr.h"

#include <assert.h>

static uint64_t name_of(const struct expr *operand)
{
    return operand ? (uint32_t)operand->id : UINT32_MAX;
}

static int newer(int id, const struct expr *operand)
{
    return operand && operand->newest_read > id ? operand->newest_read : id;
}

static bool keeps_veil(const struct expr *e)
{
    if (e->kind == EXPR_IF)
        return e->b->veiled || e->c->veiled;
    return e->kind == EXPR_APPLY && e->size == 8 && (e->a->veiled || e->b->veiled) &&
           (e->code == OP_ADD || e->code == OP_SUB || e->code == OP_AND || e->code == OP_OR ||
            e->code == OP_XOR);
}

/* What can have only one value is that constant. */
static struct expr *make(struct pool *pool, struct expr made)
{
    assert(made.range.count > 0);
    if (made.range.count == 1 && !made.range.patterns[0].unknown)
        made = (struct expr){EXPR_CONSTANT, .number = made.range.patterns[0].bits,
                             .range = made.range};
    uint64_t shape = (uint64_t)made.kind << 24 | (uint64_t)made.code << 16 |
                     (uint64_t)made.extent << 8 | (uint64_t)made.size;
    const uint64_t key[] = {shape << 32 | name_of(made.a), name_of(made.b) << 32 | name_of(made.c),
                            made.number};
    bool added;
    made.id = intern(pool->arena, &pool->ids, key, sizeof key, &added);
    if (added) {
        made.newest_read = newer(newer(newer(-1, made.a), made.b), made.c);
        made.veiled = keeps_veil(&made);
        struct expr *expr = *PUSH(pool->arena, pool->exprs) = NEW(pool->arena, struct expr, 1);
        *expr = made;
    }
    return pool->exprs.items[made.id];
}

const struct expr *expr_constant(struct pool *pool, uint64_t number)
{
    return make(pool, (struct expr){.range = range_of(number, 0)});
}

const struct expr *expr_own(struct pool *pool, uint64_t address)
{
    return make(
        pool, (struct expr){EXPR_OWN, .number = address, .range = range_of(address, THREAD_MASK)});
}

static struct expr *make_fresh(struct pool *pool, struct range range)
{
    return make(pool, (struct expr){EXPR_FRESH, .number = pool->exprs.count, .range = range});
}

const struct expr *expr_fresh(struct pool *pool, struct range range)
{
    return make_fresh(pool, range);
}

const struct expr *expr_unseen_read(struct pool *pool, struct range range)
{
    struct expr *read = make_fresh(pool, range);
    if (read->kind == EXPR_FRESH)
        read->newest_read = read->id;
    return read;
}

const struct expr *expr_veiled_read(struct pool *pool, struct range range, bool unseen)
{
    const struct expr *read = (unseen ? expr_unseen_read : expr_fresh)(pool, range);
    pool->exprs.items[read->id]->veiled = read->kind == EXPR_FRESH;
    return read;
}

const struct expr *expr_vague_read(struct pool *pool, const struct expr *address, int size)
{
    struct expr *read =
        make(pool, (struct expr){EXPR_FRESH, .size = size, .number = pool->exprs.count,
                                 .a = address, .range = range_of(0, low_bytes(size))});
    read->newest_read = read->id;
    return read;
}

const struct expr *expr_unknown(struct pool *pool, struct unknown unknown, const char *note)
{
    uint64_t bits = unknown.extent == EXTENT_IDENTITY ? unknown.key : UINT64_MAX;
    return make(pool, (struct expr){EXPR_UNKNOWN, .extent = unknown.extent, .number = unknown.key,
                                    .note = note, .range = range_of(0, bits)});
}

static uint64_t possible_bits(const struct expr *a)
{
    struct pattern hull = range_hull(&a->range);
    return hull.bits | hull.unknown;
}

static bool is_op(const struct expr *a, enum micro_code code)
{
    return a->kind == EXPR_APPLY && a->code == code;
}

/* Something simpler with the same low bytes. */
static const struct expr *peeled(struct pool *pool, const struct expr *a, int size)
{
    while ((is_op(a, OP_MOVE) || is_op(a, OP_SIGN_EXTEND) || is_op(a, OP_INSERT)) &&
           a->size >= size)
        a = a->code == OP_INSERT ? a->b : a->a;
    return a->kind == EXPR_CONSTANT && a->number > low_bytes(size)
               ? expr_constant(pool, a->number & low_bytes(size))
               : a;
}

/* Keeps the stack pointer and its kin in a form that says whose memory they point to. */
static const struct expr *apply_to_own(struct pool *pool, enum micro_code code,
                                       const struct expr *a, const struct expr *b)
{
    if (b->kind == EXPR_OWN && code == OP_SUB)
        return expr_constant(pool, a->number - b->number);
    if (b->kind == EXPR_OWN && code == OP_EQUAL)
        return expr_constant(pool, a->number == b->number);
    if (b->kind != EXPR_CONSTANT)
        return NULL;
    uint64_t moved = code == OP_ADD                                    ? a->number + b->number
                     : code == OP_SUB                                  ? a->number - b->number
                     : code == OP_OR                                   ? a->number | b->number
                     : code == OP_AND && !(~b->number >> THREAD_SHIFT) ? a->number & b->number
                                                                       : 0;
    return moved >> THREAD_SHIFT == a->number >> THREAD_SHIFT ? expr_own(pool, moved) : NULL;
}

/* Whether the result is simply the low bytes of a. */
static bool changes_nothing(enum micro_code code, int size, const struct expr *a,
                            const struct expr *b)
{
    switch (code) {
    case OP_AND:
        return a == b ||
               (b->kind == EXPR_CONSTANT && !(possible_bits(a) & low_bytes(size) & ~b->number));
    case OP_OR:
        return a == b || is_never(b);
    case OP_ADD:
    case OP_SUB:
    case OP_XOR:
    case OP_SHL:
    case OP_SHR:
    case OP_SAR:
    case OP_ROTATE:
        return is_never(b);
    default:
        return false;
    }
}

static bool commutes(enum micro_code code)
{
    return code == OP_ADD || code == OP_MUL || code == OP_AND || code == OP_OR || code == OP_XOR ||
           code == OP_EQUAL;
}

static const struct expr *simplified(struct pool *pool, enum micro_code code, int size,
                                     const struct expr *a, const struct expr *b)
{
    if (code == OP_MOVE)
        return possible_bits(a) <= low_bytes(size) ? a : NULL;
    if (code == OP_SIGN_EXTEND)
        return size == 8 || possible_bits(a) <= low_bytes(size) / 2 ? a : NULL;
    if (code == OP_MUL && b->kind == EXPR_CONSTANT && __builtin_popcountll(b->number) == 1)
        return expr_apply(pool, OP_SHL, size, a,
                          expr_constant(pool, (uint64_t)__builtin_ctzll(b->number)));
    if (code == OP_INSERT)
        return possible_bits(a) <= low_bytes(size) ? expr_part(pool, b, 0, size) : NULL;
    if (changes_nothing(code, size, a, b))
        return expr_part(pool, a, 0, size);
    if (a == b && (code == OP_SUB || code == OP_XOR || (code >= OP_EQUAL && code <= OP_LESS)))
        return expr_constant(pool, code == OP_EQUAL);
    if (code == OP_XOR && is_op(a, OP_XOR) && a->b == b && a->size >= size)
        return expr_part(pool, a->a, 0, size);
    return a->kind == EXPR_OWN && size == 8 ? apply_to_own(pool, code, a, b) : NULL;
}

const struct expr *expr_apply(struct pool *pool, enum micro_code code, int size,
                              const struct expr *a, const struct expr *b)
{
    a = code == OP_INSERT ? a : peeled(pool, a, size);
    b = peeled(pool, b, size);
    if (commutes(code) && b->kind != EXPR_CONSTANT && (a->kind == EXPR_CONSTANT || a->id > b->id))
        return expr_apply(pool, code, size, b, a);
    const struct expr *simpler = simplified(pool, code, size, a, b);
    return simpler
               ? simpler
               : make(pool, (struct expr){EXPR_APPLY, code, size, .a = a, .b = b,
                                          .range = range_apply(code, size, &a->range, &b->range)});
}

const struct expr *expr_with(struct pool *pool, enum micro_code code, const struct expr *a,
                             uint64_t b)
{
    return expr_apply(pool, code, 8, a, expr_constant(pool, b));
}

const struct expr *expr_part(struct pool *pool, const struct expr *whole, int shift, int size)
{
    if (shift)
        whole = expr_with(pool, OP_SHR, whole, (uint64_t)shift);
    return expr_apply(pool, OP_MOVE, size, whole, expr_constant(pool, 0));
}

const struct expr *expr_if(struct pool *pool, const struct expr *condition, const struct expr *then,
                           const struct expr *otherwise)
{
    assert(possible_bits(condition) <= 1);
    if (then == otherwise || condition->kind == EXPR_CONSTANT)
        return is_never(condition) ? otherwise : then;
    struct range range = then->range;
    range_join(&range, &otherwise->range);
    return make(pool,
                (struct expr){EXPR_IF, .a = condition, .b = then, .c = otherwise, .range = range});
}

const struct expr *expr_not(struct pool *pool, const struct expr *a)
{
    return expr_with(pool, OP_XOR, a, 1);
}

const struct expr *expr_nonzero(struct pool *pool, const struct expr *a)
{
    return possible_bits(a) <= 1 ? a : expr_not(pool, expr_with(pool, OP_EQUAL, a, 0));
}

const struct expr *expr_within(struct pool *pool, const struct expr *a, const struct range *range)
{
    const struct expr *within = expr_constant(pool, 0);
    for (const struct pattern *p = range->patterns; p < range->patterns + range->count; p++)
        within =
            expr_or(pool, within,
                    expr_with(pool, OP_EQUAL, expr_with(pool, OP_AND, a, ~p->unknown), p->bits));
    return within;
}

static bool negates(const struct expr *a, const struct expr *b)
{
    return is_op(a, OP_XOR) && a->a == b && is_always(a->b);
}

static bool are_opposite(const struct expr *a, const struct expr *b)
{
    return negates(a, b) || negates(b, a);
}

const struct expr *expr_and(struct pool *pool, const struct expr *a, const struct expr *b)
{
    return are_opposite(a, b) ? expr_constant(pool, 0) : expr_apply(pool, OP_AND, 8, a, b);
}

/* Where the two sides of a branch meet again, the guard is once more what it was before. */
const struct expr *expr_or(struct pool *pool, const struct expr *a, const struct expr *b)
{
    for (int i = 0; i < 4 && is_op(a, OP_AND) && is_op(b, OP_AND); i++) {
        const struct expr *common = i & 1 ? a->a : a->b;
        if (common == (i & 2 ? b->a : b->b) && possible_bits(common) <= 1 &&
            are_opposite(i & 1 ? a->b : a->a, i & 2 ? b->b : b->a) &&
            possible_bits(i & 1 ? a->b : a->a) <= 1)
            return common;
    }
    return are_opposite(a, b) ? expr_constant(pool, 1) : expr_apply(pool, OP_OR, 8, a, b);
}
