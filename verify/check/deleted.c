/*
 * For progress, a piece has one loose value, which only an atomic writes. So between two writes
 * that are kept, at most one deleted write changes it. A read sees a change only if there was one,
 * and by atomicity the next atomic cannot miss it.
 *
 * A loan is an amount that a deleted turn adds to a piece and then takes away. So each access finds
 * some number of loans out, the two halves of an atomic find the same, and a read agrees with its
 * anchor once the loans of each are taken off.
 */
#include "verify/check/deleted.h"

#include "verify/circuit/word.h"

static const struct piece *piece_of(const struct encoding *e, int piece)
{
    return &e->plan.scope->design->layout.pieces.items[piece];
}

static bool has_loose_writes(const struct encoding *e, int piece)
{
    return piece >= 0 && e->plan.unrolling.precision == PRECISION_COARSE &&
           piece_of(e, piece)->loose.count && e->plan.scope->design->request.progress;
}

static bool has_loans(const struct encoding *e, int piece)
{
    return takes_loans(e->plan.scope->design, e->plan.unrolling, piece);
}

static struct stretch stretch_from(const struct encoding *e, int index, const lit *value)
{
    if (!has_loose_writes(e, index))
        return (struct stretch){value, LIT_FALSE};
    struct circuit *c = e->x->circuit;
    const struct piece *piece = piece_of(e, index);
    struct range first = range_of(first_value(piece), 0);
    lit parts[] = {circuit_input(c), word_within(c, value, &piece->replaced),
                   -word_within(c, value, &first)};
    return (struct stretch){value, circuit_all(c, parts, COUNT_OF(parts))};
}

/* Chooses how many loans the event finds, and returns its value less those. */
static const lit *less_loans(const struct encoding *e, int event, lit loans[WORD_BITS])
{
    struct circuit *c = e->x->circuit;
    const struct piece *piece = piece_of(e, e->events[event].piece);
    lit amount[WORD_BITS], sum[2 * WORD_BITS], *rest = NEW(e->x->arena, lit, WORD_BITS);
    for (int i = 0; i < WORD_BITS; i++)
        loans[i] = i < LOAN_BITS ? circuit_input(c) : LIT_FALSE;
    word_constant(amount, piece->loan, WORD_BITS);
    word_constant(rest, 0, WORD_BITS);
    word_multiply(c, sum, loans, amount, 8 * piece->size);
    word_subtract(c, rest, e->events[event].value, sum, 8 * piece->size);
    return rest;
}

static void follow_anchor(const struct encoding *e, int read, const lit *value, lit anchored,
                          struct stretch anchor)
{
    const struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    if (anchored == LIT_FALSE)
        return;
    lit is_atomic = circuit_any(c, &AT(x, x->relations[REL_RMW], read, 0), x->size);
    CLAUSE(c, -anchored, anchor.overwritten, word_equal(c, value, anchor.value, WORD_BITS));
    CLAUSE(c, -anchored, -anchor.overwritten, -is_atomic,
           word_within(c, value, &piece_of(e, e->events[read].piece)->loose));
}

struct deleted encode_deleted(const struct encoding *e)
{
    const struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    int pieces = (int)e->plan.scope->design->layout.pieces.count;
    struct deleted d = {NEW(x->arena, struct stretch, x->size),
                        NEW(x->arena, struct stretch, pieces)};
    lit *loans = NEW(x->arena, lit, x->size * WORD_BITS);
    for (int piece = 0; piece < pieces; piece++)
        d.initial[piece] = stretch_from(e, piece, e->initial[piece]);
    for (int i = 0; i < x->size; i++) {
        int piece = e->events[i].piece;
        d.written[i] = stretch_from(e, piece,
                                    has_loans(e, piece) ? less_loans(e, i, loans + i * WORD_BITS)
                                                        : e->events[i].value);
    }

    for (int read = 0; read < x->size; read++) {
        int piece = e->events[read].piece;
        if (x->tags[TAG_R][read] == LIT_FALSE ||
            !(has_loose_writes(e, piece) || has_loans(e, piece)))
            continue;
        lit initial = x->present[read];
        for (int write = 0; write < x->size; write++) {
            lit anchored = AT(x, e->anchors, write, read),
                pair = AT(x, x->relations[REL_RMW], read, write);
            follow_anchor(e, read, d.written[read].value, anchored, d.written[write]);
            initial = circuit_and(c, initial, -anchored);
            if (pair != LIT_FALSE && has_loans(e, piece))
                CLAUSE(
                    c, -pair,
                    word_equal(c, loans + read * WORD_BITS, loans + write * WORD_BITS, LOAN_BITS));
        }
        follow_anchor(e, read, d.written[read].value, initial, d.initial[piece]);
    }
    return d;
}
