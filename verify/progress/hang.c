/*
 * In a hang, memory changes only finitely often, or some loop would need more than any number of
 * retries. So each location has a last value, and in a fair execution the late turns of a loop
 * read that. design/endless.c says when a loop can then go on for ever.
 */
#include "verify/progress/hang.h"

#include "verify/check/deleted.h"
#include "verify/circuit/word.h"
#include "verify/progress/wakes.h"

static void require_value(struct encoding *e, lit when, const lit *value, int piece,
                          struct stretch last)
{
    struct circuit *c = e->x->circuit;
    const struct range *loose = &e->plan.scope->design->layout.pieces.items[piece].loose;
    CLAUSE(c, -when, last.overwritten, word_equal(c, value, last.value, WORD_BITS));
    CLAUSE(c, -when, -last.overwritten, word_within(c, value, loose));
    e->exact = circuit_and(c, e->exact, -circuit_and(c, when, last.overwritten));
}

static void bind_last_value(struct encoding *e, struct blaster *blaster,
                            const struct last_value *last, const struct deleted *deleted)
{
    const struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    const lit *value = blast(blaster, last->value);
    lit unwritten = LIT_TRUE;
    for (int i = 0; i < x->size; i++) {
        if (e->events[i].piece != last->piece || x->tags[TAG_W][i] == LIT_FALSE)
            continue;
        lit writes = x->tags[TAG_W][i];
        if (last->owner)
            writes = circuit_and(
                c, writes,
                word_equal(c, blast(blaster, last->owner), e->events[i].owner, THREAD_BITS));
        lit followed = circuit_any(c, &AT(x, x->relations[REL_CO], i, 0), x->size);
        require_value(e, circuit_and(c, writes, -followed), value, last->piece,
                      deleted->written[i]);
        unwritten = circuit_and(c, unwritten, -writes);
    }
    require_value(e, unwritten, value, last->piece, deleted->initial[last->piece]);
}

static bool holds_other_lock(const struct itinerary *itinerary, int call)
{
    return call > 0 && call + 1 < itinerary->count && !itinerary->calls[call].again;
}

lit encode_hang(struct encoding *e)
{
    struct deleted deleted = encode_deleted(e);
    struct circuit *c = e->x->circuit;
    lit some = LIT_FALSE, borrowing = LIT_FALSE, all = LIT_TRUE;
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++) {
        const struct run *run = b->body->run;
        for (size_t i = 0; i < run->last_values.count; i++)
            bind_last_value(e, b->blaster, &run->last_values.items[i], &deleted);
        lit waits = LIT_FALSE;
        for (size_t i = 0; i < run->exits.count; i++) {
            const struct run_exit *exit = &run->exits.items[i];
            if (exit->borrows)
                borrowing = circuit_or(c, borrowing,
                                       circuit_and(c, blast_condition(b->blaster, exit->guard),
                                                   blast_condition(b->blaster, exit->borrows)));
            if (exit->waits && !holds_other_lock(&b->block->script.itinerary, exit->call))
                waits = circuit_or(c, waits, blast_condition(b->blaster, exit->guard));
        }
        lit ends[] = {waits, b->exits[EXIT_RETURNED],
                      b->block->script.itinerary.count == 2 ? b->exits[EXIT_REFUSED] : LIT_FALSE};
        some = circuit_or(c, some, waits);
        all = circuit_and(c, all, b->block->waits ? waits : circuit_any(c, ends, COUNT_OF(ends)));
    }
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++)
        if (b->body->run->borrowing)
            CLAUSE(c, borrowing, -blast_condition(b->blaster, b->body->run->borrowing));
    encode_wakes(e);
    return circuit_and(c, some, all);
}
