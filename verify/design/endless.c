/*
 * A late turn reads each piece's last value, writes no other, and meets no more spurious failures.
 * One such turn is executed from any state, and copies of it are chained.
 *
 * An endless loop has any number of late turns in a row. Besides, a number that each turn computes
 * has finitely many values, so again and again it fails to rise, and again and again it fails to
 * fall. For the distance between a count and its limit, one of those happens only where the count
 * gets there. Each of these conditions is necessary, so any choice of them is sound.
 */
#include "verify/design/endless.h"

#include <assert.h>

enum {
    MOST_TURNS_TRIED = 70, /* enough for a count that is shifted */
    MOST_DISTANCES = 6,
    DEEPEST_INVARIANT = 10,
};

/* A turn, all of whose expressions have ids below `end`, and the distances that it compares. */
struct original {
    struct runner *r;
    const struct any_turn *turn;
    VECTOR(const struct expr *) distances;
    int end;
};

/* A copy has choices of its own. */
struct copy {
    const struct original *of;
    struct copy *previous;
    bool is_first; /* with no previous turn: it starts at the entry, and not from any state */
    const struct expr **made;
};

static struct copy *copy_after(const struct original *o, struct copy *previous)
{
    struct arena *arena = o->r->pool->arena;
    struct copy *copy = NEW(arena, struct copy, 1);
    *copy = (struct copy){o, previous, false,
                          NEW(arena, const struct expr *, o->end - o->turn->first_id)};
    return copy;
}

static bool is_last_value(const struct run *run, const struct expr *expr)
{
    for (size_t i = 0; i < run->last_values.count; i++)
        if (run->last_values.items[i].value == expr)
            return true;
    return expr == run->borrowing;
}

static const struct handed *find_handed(const struct any_turn *turn, const struct expr *expr)
{
    for (size_t i = 0; i < turn->handed.count && expr->kind != EXPR_CONSTANT; i++)
        if (turn->handed.items[i].before == expr)
            return &turn->handed.items[i];
    return NULL;
}

static const struct expr *within(struct copy *copy, const struct expr *expr);

static const struct expr *remake(struct copy *copy, const struct expr *expr)
{
    struct runner *r = copy->of->r;
    const struct handed *handed = find_handed(copy->of->turn, expr);
    if (handed && (copy->previous || copy->is_first))
        return copy->previous ? within(copy->previous, handed->after) : handed->first;
    if (expr->kind == EXPR_FRESH && !is_last_value(r->run, expr))
        return expr_fresh(r->pool, expr->range);
    if (expr->kind != EXPR_APPLY && expr->kind != EXPR_IF)
        return expr;
    const struct expr *a = within(copy, expr->a), *b = within(copy, expr->b);
    return expr->kind == EXPR_IF ? expr_if(r->pool, a, b, within(copy, expr->c))
                                 : expr_apply(r->pool, expr->code, expr->size, a, b);
}

/* What an expression of the original is in the copy. */
static const struct expr *within(struct copy *copy, const struct expr *expr)
{
    int index = expr->id - copy->of->turn->first_id;
    if (index < 0)
        return expr;
    assert(expr->id < copy->of->end);
    if (!copy->made[index])
        copy->made[index] = remake(copy, expr);
    return copy->made[index];
}

static void add_distance(struct original *o, const struct expr *comparison, int size)
{
    struct pool *pool = o->r->pool;
    const struct expr *distance = expr_apply(pool, OP_SUB, size, comparison->a, comparison->b);
    for (size_t i = 0; i < o->distances.count; i++)
        if (o->distances.items[i] == distance)
            return;
    if (o->distances.count < MOST_DISTANCES)
        *PUSH(pool->arena, o->distances) = distance;
}

enum mark { UNSEEN, COUNTED, UNCOUNTED };

/* Lists the comparisons with a count. Returns whether the expression depends on one. */
static bool find_distances(struct original *o, enum mark *marks, const struct expr *expr)
{
    if (!expr || expr->id < o->turn->first_id)
        return false;
    enum mark *mark = &marks[expr->id - o->turn->first_id];
    if (*mark != UNSEEN)
        return *mark == COUNTED;
    const struct handed *handed = find_handed(o->turn, expr);
    bool counted = handed && !handed->from_reads;
    if (!handed) {
        counted |= find_distances(o, marks, expr->a);
        counted |= find_distances(o, marks, expr->b);
        counted |= find_distances(o, marks, expr->c);
    }
    *mark = counted ? COUNTED : UNCOUNTED;
    if (counted && expr->kind == EXPR_APPLY && expr->code >= OP_EQUAL && expr->code <= OP_LESS) {
        add_distance(o, expr, expr->size);
        /* Some machines compare an int only in a whole register. */
        if (expr->size == 8)
            add_distance(o, expr, 4);
    }
    return counted;
}

/* Returns whether a count has any say in the turn's coming back. */
static bool examine(struct original *o)
{
    struct pool *pool = o->r->pool;
    enum mark *marks = NEW(pool->arena, enum mark, pool->exprs.count - (size_t)o->turn->first_id);
    bool counted = find_distances(o, marks, o->turn->comes_back);
    o->end = (int)pool->exprs.count;
    return counted;
}

bool ends_soon(struct runner *r, const struct any_turn *turn)
{
    struct original o = {r, .turn = turn};
    if (!examine(&o))
        return false;
    struct copy *copy = copy_after(&o, NULL);
    copy->is_first = true;
    for (int i = 0; i < MOST_TURNS_TRIED; i++, copy = copy_after(&o, copy))
        if (is_never(within(copy, turn->comes_back)))
            return true;
    return false;
}

/* Adds a turn to a chain, and to the condition that all of them come back. */
static struct copy *extend(const struct original *o, struct copy *last, const struct expr **all)
{
    struct copy *copy = copy_after(o, last);
    *all = expr_and(o->r->pool, *all, within(copy, o->turn->comes_back));
    return copy;
}

/* Four turns, in the middle two of which the distance fails to rise, or to fall. */
static const struct expr *turns_round(const struct original *o, const struct expr *distance,
                                      bool rises)
{
    struct pool *pool = o->r->pool;
    const struct expr *all = expr_constant(pool, 1);
    struct copy *pair[2] = {extend(o, extend(o, NULL, &all), &all)};
    pair[1] = extend(o, pair[0], &all);
    extend(o, pair[1], &all);
    const struct expr *moves = expr_apply(pool, OP_BELOW, 8, within(pair[!rises], distance),
                                          within(pair[rises], distance));
    return expr_and(pool, all, expr_not(pool, moves));
}

/*
 * The first turn of each chain only brings the registers in line with the last values. Counts
 * seldom matter unless they end the loop by themselves, so the coarse precision leaves them out.
 */
void find_endless(struct runner *r, const struct any_turn *late, struct run_exit *exit)
{
    struct original o = {r, .turn = late};
    examine(&o);
    const struct expr *all = expr_constant(r->pool, 1);
    exit->borrows = within(extend(&o, extend(&o, NULL, &all), &all), late->borrows);
    for (size_t i = 0; i < 2 * o.distances.count && !is_never(all); i++) {
        const struct expr *chain = turns_round(&o, o.distances.items[i / 2], i % 2 == 0);
        if (!can_hold(chain))
            all = expr_constant(r->pool, 0);
        else if (r->unrolling.precision != PRECISION_COARSE)
            all = expr_and(r->pool, all, chain);
    }
    exit->guard = all;
}

static bool is_older(const struct run *run, const struct expr *expr, int first_id, int depth)
{
    if (!expr || expr->id < first_id || is_last_value(run, expr))
        return true;
    return expr->kind != EXPR_FRESH && depth && is_older(run, expr->a, first_id, depth - 1) &&
           is_older(run, expr->b, first_id, depth - 1) &&
           is_older(run, expr->c, first_id, depth - 1);
}

bool is_invariant(const struct runner *r, const struct expr *expr, int first_id)
{
    return is_older(r->run, expr, first_id, DEEPEST_INVARIANT);
}

static const struct expr *last_value(struct runner *r, int piece, const struct expr *owner,
                                     struct range range)
{
    for (size_t i = 0; i < r->run->last_values.count; i++) {
        const struct last_value *last = &r->run->last_values.items[i];
        if (last->piece == piece && last->owner == owner)
            return last->value;
    }
    const struct expr *value = expr_unseen_read(r->pool, range);
    *PUSH(r->pool->arena, r->run->last_values) = (struct last_value){piece, owner, value};
    return value;
}

/* While loans go on for ever, it is the piece less its loans that has a last value. */
const struct expr *late_value(struct runner *r, int index, const struct expr *owner)
{
    struct pool *pool = r->pool;
    const struct piece *piece = &r->design->layout.pieces.items[index];
    if ((r->unrolling.precision == PRECISION_COARSE && !piece->essential) || is_statistic(piece) ||
        !is_invariant(r, owner, r->late->first_id))
        return expr_unseen_read(pool, piece->values);
    if (!takes_loans(r->design, r->unrolling, index))
        return last_value(r, index, owner, piece->values);
    if (!r->run->borrowing)
        r->run->borrowing = expr_fresh(pool, range_of(0, 1));
    const struct expr *loans =
        expr_if(pool, r->run->borrowing, expr_unseen_read(pool, range_of(0, FIRST_BITS(LOAN_BITS))),
                expr_constant(pool, 0));
    return expr_apply(pool, OP_ADD, piece->size,
                      last_value(r, index, owner, range_of(0, low_bytes(piece->size))),
                      expr_with(pool, OP_MUL, loans, piece->loan));
}
