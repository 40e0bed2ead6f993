#include "verify/design/blast.h"

#include <string.h>

#include "verify/base/error.h"
#include "verify/circuit/word.h"
#include "verify/search/stop.h"

/* Most of a pool is never asked for, so the table of bits comes a page at a time. */
enum { PAGE = 128 };

/* The gates that one copy of a pool may take, as gates_for reckons them: about a gigabyte. */
enum { MAX_GATES = 16 << 20 };

struct sighting {
    struct unknown unknown;
    const struct blaster *by;
    const lit *bits;
};

struct blaster {
    struct world *world;
    lit thread[THREAD_BITS];
    VECTOR(const lit **) pages;
    long gates;
};

struct world world_new(struct arena *arena)
{
    struct world world = {arena, circuit_new(), {0}};
    circuit_stop_when(world.circuit, stop_overdue);
    return world;
}

struct blaster *blaster_new(struct world *world, const lit *thread)
{
    struct blaster *blaster = NEW(world->arena, struct blaster, 1);
    blaster->world = world;
    word_constant(blaster->thread, 0, THREAD_BITS);
    if (thread)
        memcpy(blaster->thread, thread, sizeof blaster->thread);
    return blaster;
}

struct blaster *blaster_for_any_thread(struct world *world)
{
    lit thread[THREAD_BITS];
    for (int i = 0; i < THREAD_BITS; i++)
        thread[i] = circuit_input(world->circuit);
    return blaster_new(world, thread);
}

static const lit **entry_of(struct blaster *blaster, const struct expr *expr)
{
    while (blaster->pages.count <= (size_t)expr->id / PAGE)
        *PUSH(blaster->world->arena, blaster->pages) = NULL;
    const lit ***page = &blaster->pages.items[expr->id / PAGE];
    if (!*page)
        *page = NEW(blaster->world->arena, const lit *, PAGE);
    return &(*page)[expr->id % PAGE];
}

void blast_bind(struct blaster *blaster, const struct expr *fresh, const lit *bits)
{
    if (fresh->kind == EXPR_FRESH)
        *entry_of(blaster, fresh) = bits;
}

static void choose_within(struct circuit *c, lit *out, const struct range *range)
{
    uint64_t unknown = 0;
    for (int p = 0; p < range->count; p++)
        unknown |= range->patterns[p].unknown;
    lit free[WORD_BITS], bits[WORD_BITS];
    FOR_EACH_BIT (i, unknown)
        free[i] = circuit_input(c);
    for (int p = 0; p < range->count; p++) {
        word_constant(p ? bits : out, range->patterns[p].bits, WORD_BITS);
        FOR_EACH_BIT (i, range->patterns[p].unknown)
            (p ? bits : out)[i] = free[i];
        if (p)
            word_select(c, out, circuit_input(c), bits, out, WORD_BITS);
    }
}

/* Sameness is by construction and not by clauses, so it holds for what is asked after a solution.
 */
const lit *blast_unknown(struct blaster *blaster, struct unknown unknown)
{
    struct world *world = blaster->world;
    struct circuit *c = world->circuit;
    VECTOR(struct sighting) others = {0};
    for (size_t i = 0; i < world->unknowns.count; i++) {
        struct sighting seen = world->unknowns.items[i];
        if (seen.unknown.extent != unknown.extent || seen.unknown.key != unknown.key)
            continue;
        if (seen.by == blaster || unknown.extent == EXTENT_EVERYWHERE)
            return seen.bits;
        if (unknown.extent != EXTENT_BLOCK)
            *PUSH(world->arena, others) = seen;
    }

    bool identity = unknown.extent == EXTENT_IDENTITY;
    lit *bits = NEW(world->arena, lit, WORD_BITS);
    struct range any = range_of(0, identity ? unknown.key : UINT64_MAX);
    choose_within(c, bits, &any);
    for (size_t i = 0; i < others.count; i++)
        word_select(c, bits,
                    word_equal(c, others.items[i].by->thread, blaster->thread, THREAD_BITS),
                    others.items[i].bits, bits, WORD_BITS);
    for (size_t i = 0; i < others.count && identity; i++)
        CLAUSE(c, word_equal(c, others.items[i].by->thread, blaster->thread, THREAD_BITS),
               -word_equal(c, others.items[i].bits, bits, WORD_BITS));
    *PUSH(world->arena, world->unknowns) = (struct sighting){unknown, blaster, bits};
    return bits;
}

/* One stage for each bit of the count. */
static void shift(struct circuit *c, enum micro_code code, lit *out, const lit *a, const lit *count,
                  int width)
{
    lit fill = code == OP_SAR ? a[width - 1] : LIT_FALSE, moved[WORD_BITS];
    memcpy(out, a, (size_t)width * sizeof *a);
    for (int stage = 0; stage < width; stage++) {
        if (count[stage] == LIT_FALSE)
            continue;
        int by = code == OP_ROTATE ? (int)(BIT(stage) % (unsigned)width)
                 : stage < 6       ? 1 << stage
                                   : WORD_BITS;
        for (int i = 0; i < width; i++) {
            int from = code == OP_ROTATE ? (i + width - by) % width
                       : code == OP_SHL  ? i - by
                                         : i + by;
            moved[i] = from >= 0 && from < width ? out[from] : fill;
        }
        word_select(c, out, count[stage], moved, out, width);
    }
}

static void negate_if(struct circuit *c, lit *out, lit condition, const lit *a, int width)
{
    lit negative[WORD_BITS];
    word_constant(negative, 0, width);
    word_subtract(c, negative, negative, a, width);
    word_select(c, out, condition, negative, a, width);
}

static void divide_signed(struct circuit *c, lit *out, const lit *a, const lit *b, int width)
{
    lit x[WORD_BITS], y[WORD_BITS];
    negate_if(c, x, a[width - 1], a, width);
    negate_if(c, y, b[width - 1], b, width);
    word_divide(c, x, x, y, width);
    negate_if(c, out, -circuit_equal(c, a[width - 1], b[width - 1]), x, width);
}

static void count_bits(struct circuit *c, enum micro_code code, lit *out, const lit *a, int width)
{
    enum { COUNT_BITS = 7 };
    lit counts = LIT_TRUE, one[COUNT_BITS];
    word_constant(one, 0, COUNT_BITS);
    for (int i = width; i--;) {
        one[0] = counts = code == OP_COUNT_ONES ? a[i] : circuit_and(c, counts, -a[i]);
        word_add(c, out, out, one, COUNT_BITS);
    }
}

static lit compare(struct circuit *c, enum micro_code code, const lit *a, const lit *b, int width)
{
    if (code == OP_EQUAL)
        return word_equal(c, a, b, width);
    lit below = LIT_FALSE;
    for (int i = 0; i < width; i++) {
        int sign = code == OP_LESS && i == width - 1 ? -1 : 1;
        lit x = -sign * a[i], y = sign * b[i], both = circuit_and(c, x, y);
        below = circuit_or(c, both, circuit_and(c, below, circuit_or(c, x, y)));
    }
    return below;
}

static lit bitwise(struct circuit *c, enum micro_code code, int i, int width, const lit *a,
                   const lit *b)
{
    if (i >= width)
        return code == OP_INSERT ? a[i] : code == OP_SIGN_EXTEND ? a[width - 1] : LIT_FALSE;
    return code == OP_AND      ? circuit_and(c, a[i], b[i])
           : code == OP_OR     ? circuit_or(c, a[i], b[i])
           : code == OP_XOR    ? -circuit_equal(c, a[i], b[i])
           : code == OP_INSERT ? b[i]
                               : a[i];
}

/* `out` starts as 0. Kept apart from blast, whose frames must be small. */
__attribute__((noinline)) static void apply(struct circuit *c, enum micro_code code, int width,
                                            lit *out, const lit *a, const lit *b)
{
    lit product[2 * WORD_BITS];
    if (code == OP_ADD || code == OP_SUB) {
        (code == OP_ADD ? word_add : word_subtract)(c, out, a, b, width);
    } else if (code == OP_MUL || code == OP_MUL_HIGH) {
        word_multiply(c, product, a, b, width);
        memcpy(out, product + (code == OP_MUL ? 0 : width), (size_t)width * sizeof *out);
    } else if (code == OP_DIVIDE || code == OP_DIVIDE_UNSIGNED) {
        (code == OP_DIVIDE ? divide_signed : word_divide)(c, out, a, b, width);
    } else if (code >= OP_SHL && code <= OP_ROTATE) {
        shift(c, code, out, a, b, width);
    } else if (code == OP_LEADING_ZEROS || code == OP_COUNT_ONES) {
        count_bits(c, code, out, a, width);
    } else if (code >= OP_EQUAL && code <= OP_LESS) {
        out[0] = compare(c, code, a, b, width);
    } else {
        for (int i = 0; i < WORD_BITS; i++)
            out[i] = bitwise(c, code, i, width, a, b);
    }
}

static long gates_for(const struct expr *expr)
{
    long bits = __builtin_popcountll(range_hull(&expr->range).unknown);
    bool multiplies =
        expr->kind == EXPR_APPLY && expr->code >= OP_MUL && expr->code <= OP_DIVIDE_UNSIGNED;
    return bits * (multiplies ? 8 * bits : 4);
}

const lit *blast(struct blaster *blaster, const struct expr *expr)
{
    const lit **entry = entry_of(blaster, expr);
    if (*entry)
        return *entry;
    if (expr->kind == EXPR_UNKNOWN)
        return *entry = blast_unknown(blaster, (struct unknown){expr->extent, expr->number});

    struct circuit *c = blaster->world->circuit;
    lit *bits = NEW(blaster->world->arena, lit, WORD_BITS);
    word_constant(bits, 0, WORD_BITS);
    if (expr->kind == EXPR_OWN) {
        memcpy(bits + THREAD_SHIFT, blaster->thread, sizeof blaster->thread);
    } else if (expr->kind == EXPR_FRESH) {
        choose_within(c, bits, &expr->range);
    } else if (expr->kind != EXPR_CONSTANT) {
        if ((blaster->gates += gates_for(expr)) > MAX_GATES)
            abandon(
                "the code's arithmetic needs a larger circuit than the limit of 16 million gates");
        const lit *a = blast(blaster, expr->a), *b = blast(blaster, expr->b);
        if (expr->kind == EXPR_IF)
            word_select(c, bits, a[0], b, blast(blaster, expr->c), WORD_BITS);
        else
            apply(c, expr->code, 8 * expr->size, bits, a, b);
    }
    struct pattern hull = range_hull(&expr->range);
    FOR_EACH_BIT (i, ~hull.unknown)
        bits[i] = LIT_OF(HAS(hull.bits, i));
    return *entry = bits;
}

const bool *find_possible(struct blaster *blaster, const struct expr *const *conditions,
                          size_t count)
{
    struct world *world = blaster->world;
    lit *literals = NEW(world->arena, lit, count);
    bool *possible = NEW(world->arena, bool, count);
    for (size_t i = 0; i < count; i++)
        literals[i] = blast_condition(blaster, conditions[i]);
    if (!circuit_find_possible(world->circuit, literals, (int)count, possible))
        memset(possible, true, count);
    return possible;
}

lit word_within(struct circuit *c, const lit *value, const struct range *range)
{
    lit within = LIT_FALSE;
    for (const struct pattern *p = range->patterns; p < range->patterns + range->count; p++) {
        lit bits[WORD_BITS];
        int count = 0;
        FOR_EACH_BIT (i, ~p->unknown)
            bits[count++] = HAS(p->bits, i) ? value[i] : -value[i];
        within = circuit_or(c, within, circuit_all(c, bits, count));
    }
    return within;
}

int list_values(const struct expr *condition, const struct expr *value, uint64_t *values, int most)
{
    struct arena scratch = {0};
    struct world world = world_new(&scratch);
    struct circuit *c = world.circuit;
    struct blaster *blaster = blaster_for_any_thread(&world);
    CLAUSE(c, blast_condition(blaster, condition));
    const lit *bits = blast(blaster, value);
    int count = 0;
    for (; count <= most && circuit_solve(c, NULL, 0) == ANSWER_SAT; count++) {
        struct range found = range_of(word_value(c, bits, WORD_BITS), 0);
        if (count < most)
            values[count] = found.patterns->bits;
        CLAUSE(c, -word_within(c, bits, &found));
    }
    circuit_free(c);
    arena_free(&scratch);
    return count <= most && !stop_overdue() ? count : 0;
}

bool can_hold(const struct expr *condition)
{
    if (condition->kind == EXPR_CONSTANT)
        return is_always(condition);
    struct arena scratch = {0};
    struct world world = world_new(&scratch);
    bool possible = *find_possible(blaster_for_any_thread(&world), &condition, 1);
    circuit_free(world.circuit);
    arena_free(&scratch);
    return possible;
}
