/* rf, co and fr, and the values that go with them. */
#include <string.h>

#include "verify/check/deleted.h"
#include "verify/circuit/algebra.h"
#include "verify/circuit/word.h"

/* For each of a block's events, whether it is the block's first write of its key. */
static void find_first_writes(const struct encoding *e, const struct instance *block, lit *first)
{
    lit earlier = LIT_FALSE;
    for (int i = block->first; i < block->end; i++) {
        lit writes = e->events[i].piece == block->block->key ? e->x->tags[TAG_W][i] : LIT_FALSE;
        first[i] = circuit_and(e->x->circuit, writes, -earlier);
        earlier = circuit_or(e->x->circuit, earlier, writes);
    }
}

/*
 * Which write comes first depends on the precision. So only at the first one may a skeleton leave
 * the other orders of its blocks to other skeletons.
 */
static bool comes_first(const struct encoding *e, int i, int j)
{
    const struct scope *scope = e->plan.scope;
    const struct block *a = block_at(e, i), *b = block_at(e, j);
    return e->events[i].block < e->events[j].block &&
           (a == b || (is_ordered(scope, a) && is_ordered(scope, b) &&
                       e->plan.unrolling.precision == scope->first.precision));
}

static void choose_co(struct encoding *e)
{
    struct symbolic *x = e->x;
    lit *order = NEW(x->arena, lit, x->size * x->size), first[MAX_SYMBOLIC];
    if (e->plan.known)
        memcpy(order, e->plan.known->co, (size_t)(x->size * x->size) * sizeof *order);
    word_constant(first, 0, MAX_SYMBOLIC);
    for (int b = 0; b < e->count; b++)
        if (HAS(e->plan.scope->reductions, REDUCE_SYMMETRY) && e->blocks[b].block->key >= 0)
            find_first_writes(e, &e->blocks[b], first);

    for (int i = 0; i < x->size; i++)
        for (int j = i + 1; j < x->size; j++)
            if (first[i] == LIT_TRUE && first[j] == LIT_TRUE && comes_first(e, i, j))
                AT(x, order, i, j) = LIT_TRUE;
    symbolic_choose_co(x, order);
    for (int i = 0; i < x->size; i++)
        for (int j = i + 1; j < x->size && first[i] != LIT_FALSE; j++)
            if (comes_first(e, i, j))
                CLAUSE(x->circuit, -first[i], -first[j], AT(x, x->relations[REL_CO], i, j));
}

/*
 * A read may be stray: its source was deleted, and it returns an idle or loose value with no rf
 * edge. So any guess of which values those are is sound. Its anchor is the last kept write before
 * its real source, and it is fr-before all that follows the anchor. Three facts narrow that, each
 * used only if the model implies it. By coherence it comes after its anchor, as if it read from it.
 * By atomicity an idle write follows its source at once, so it has not changed the anchor's value.
 * By strong isolation two reads of one transaction agree, unless it writes between them.
 */
struct stray {
    lit any, changed;
};

static struct stray choose_stray(const struct encoding *e, int read)
{
    struct circuit *c = e->x->circuit;
    const struct provenance *event = &e->events[read];
    enum precision precision = e->plan.unrolling.precision;
    if (event->piece < 0 || e->x->tags[TAG_R][read] == LIT_FALSE || precision == PRECISION_EXACT)
        return (struct stray){LIT_FALSE, LIT_FALSE};
    const struct piece *piece = &e->plan.scope->design->layout.pieces.items[event->piece];
    lit chosen = circuit_and(c, circuit_input(c), e->x->present[read]);
    lit idle = circuit_and(c, chosen, word_within(c, event->value, &piece->idle));
    lit loose = precision == PRECISION_COARSE
                    ? circuit_and(c, chosen, word_within(c, event->value, &piece->loose))
                    : LIT_FALSE;
    if (takes_loans(e->plan.scope->design, e->plan.unrolling, event->piece))
        loose = chosen;
    lit any = circuit_or(c, idle, loose);
    /* Without atomicity, an idle write need not follow its source at once. */
    return (struct stray){any, e->plan.scope->coherence ? loose : any};
}

static lit same_value(const struct encoding *e, const lit *a, const lit *b)
{
    return word_equal(e->x->circuit, a, b, WORD_BITS);
}

static void choose_anchors(struct encoding *e, const struct stray *strays)
{
    struct symbolic *x = e->x;
    lit *given = NEW(x->arena, lit, x->size * x->size);
    for (int write = 0; write < x->size; write++) {
        for (int read = 0; read < x->size; read++) {
            const struct provenance *w = &e->events[write], *r = &e->events[read];
            lit *edge = &AT(x, given, write, read);
            *edge = e->plan.known ? AT(x, e->plan.known->rf, write, read) : 0;
            if (AT(x, e->fixed_rf, write, read))
                *edge = AT(x, e->fixed_rf, write, read);
            else if (r->piece >= 0 && r->piece == w->piece && x->tags[TAG_W][write] != LIT_FALSE &&
                     x->tags[TAG_R][read] != LIT_FALSE && strays[read].changed == LIT_FALSE &&
                     same_value(e, w->value, r->value) == LIT_FALSE)
                *edge = LIT_FALSE;
        }
    }
    symbolic_choose_rf(x, given);
    symbolic_derive_fr(x);
    e->anchors = x->relations[REL_RF];
}

/* One clause for each bit lets the solver carry values along an edge in either direction. */
static void require_same(struct circuit *c, lit when, const lit *a, const lit *b)
{
    for (int i = 0; i < WORD_BITS && when != LIT_FALSE; i++) {
        if (a[i] != b[i]) {
            CLAUSE(c, -when, -a[i], b[i]);
            CLAUSE(c, -when, a[i], -b[i]);
        }
    }
}

static void match_values(struct encoding *e, int read, struct stray stray)
{
    const struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    const struct provenance *event = &e->events[read];
    lit sources[MAX_SYMBOLIC + 2] = {-x->present[read], stray.changed};
    int count = 2;
    for (int write = 0; write < x->size; write++) {
        lit anchor = sources[count++] = AT(x, e->anchors, write, read);
        if (anchor != LIT_FALSE)
            require_same(c, circuit_and(c, anchor, -stray.changed), event->value,
                         e->events[write].value);
    }
    lit initial = -circuit_any(c, sources, count);
    require_same(c, initial, event->value, e->initial[event->piece]);
    if (e->plan.scope->design->layout.pieces.items[event->piece].junk &&
        e->blocks[event->block].body->slots.items[event->slot].heeded)
        e->reads_junk = circuit_or(c, e->reads_junk, initial);
}

/* No deleted write can come between two reads of one transaction. */
static void isolate(const struct encoding *e, int first, int second)
{
    const struct symbolic *x = e->x;
    int piece = e->events[first].piece;
    if (piece < 0 || piece != e->events[second].piece ||
        e->plan.scope->design->layout.pieces.items[piece].retried_in_transaction)
        return;
    lit parts[MAX_SYMBOLIC + 4] = {AT(x, x->relations[REL_STXN], first, second),
                                   AT(x, x->relations[REL_LOC], first, second),
                                   x->tags[TAG_R][first], x->tags[TAG_R][second]};
    int count = 4;
    for (int i = first + 1; i < second; i++)
        if (e->events[i].piece == piece)
            parts[count++] = -x->tags[TAG_W][i];
    require_same(x->circuit, circuit_all(x->circuit, parts, count), e->events[first].value,
                 e->events[second].value);
}

/* A stray read has no rf edge for the model. Coherence still holds it after its anchor. */
static void detach_strays(struct encoding *e, const struct stray *strays)
{
    struct symbolic *x = e->x;
    lit *rf = relation_empty(x), any = LIT_FALSE;
    for (int read = 0; read < x->size; read++) {
        any = circuit_or(x->circuit, any, strays[read].any);
        for (int write = 0; write < x->size; write++)
            AT(x, rf, write, read) =
                circuit_and(x->circuit, AT(x, e->anchors, write, read), -strays[read].any);
    }
    if (any != LIT_FALSE && e->plan.scope->coherence)
        CLAUSE(x->circuit, symbolic_consistent(x, e->plan.scope->coherence));
    for (int i = 0; i < x->size && e->plan.scope->isolated; i++)
        for (int j = i + 1; j < x->size; j++)
            if (AT(x, x->relations[REL_STXN], i, j) != LIT_FALSE &&
                (strays[i].changed != LIT_FALSE || strays[j].changed != LIT_FALSE))
                isolate(e, i, j);
    x->relations[REL_RF] = rf;
    e->exact = circuit_and(x->circuit, e->exact, -any);
}

/*
 * "cycles" deletes writes of the client. A read whose source was one of them is before some last
 * part of co, and no longer all of it. If only such a solution exists, the search goes on without
 * "cycles".
 */
static void allow_orphans(struct encoding *e)
{
    struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    lit *passed = relation_empty(x), *fr = x->relations[REL_FR];
    e->whole_client = circuit_input(c);
    FOR_EACH_ACCESS (read, e) {
        FOR_EACH_ACCESS (write, e) {
            lit gone = AT(x, passed, read, write) = write == read ? LIT_FALSE : circuit_input(c);
            AT(x, fr, read, write) = circuit_and(c, AT(x, fr, read, write), -gone);
            CLAUSE(c, -e->whole_client, -gone);
            FOR_EACH_ACCESS (source, e)
                CLAUSE(c, -gone, -AT(x, x->relations[REL_RF], source, read));
        }
        FOR_EACH_ACCESS (write, e)
            FOR_EACH_ACCESS (earlier, e)
                if (earlier != read)
                    CLAUSE(c, -AT(x, passed, read, write),
                           -AT(x, x->relations[REL_CO], earlier, write),
                           AT(x, passed, read, earlier));
    }
}

void encode_communication(struct encoding *e)
{
    struct symbolic *x = e->x;
    struct stray *strays = NEW(x->arena, struct stray, x->size);
    for (int i = 0; i < x->size; i++)
        strays[i] = choose_stray(e, i);
    choose_co(e);
    choose_anchors(e, strays);
    for (int i = 0; i < x->size; i++)
        if (e->events[i].piece >= 0 && x->tags[TAG_R][i] != LIT_FALSE)
            match_values(e, i, strays[i]);
    if (e->plan.scope->coherence && !e->plan.scope->design->request.progress)
        encode_deleted(e);
    if (HAS(e->plan.scope->reductions, REDUCE_CYCLES))
        allow_orphans(e);
    detach_strays(e, strays);
}
