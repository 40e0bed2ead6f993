/*
 * A latch is a piece to which no call writes its first value, such as the kind of glibc's mutex, in
 * which a call may set the bit for elision. A read that returns that value has missed every write.
 * So by coherence no read does, once its thread has written the latch or seen anything else in it.
 */
#include "verify/circuit/word.h"
#include "verify/prove/window.h"

static lit has_first_value(const struct window *w, int event)
{
    const struct provenance *access = &w->e->events[event];
    int bits = 8 * w->e->plan.scope->design->layout.pieces.items[access->piece].size;
    return word_equal(w->circuit, access->value, w->e->initial[access->piece], bits);
}

static bool is_never_reset(struct prover *p, struct region_kind kind, int piece, const char *name)
{
    const struct block *block = window_region(p, kind, 1, ENDING_ANY);
    struct window w;
    enum obstacle obstacle = window_open(&w, p, &block, 1);
    if (obstacle != OBSTACLE_NONE)
        return obstacle == OBSTACLE_INFEASIBLE;
    lit resets = LIT_FALSE;
    for (int i = 0; i < w.x->size; i++)
        if (w.e->events[i].piece == piece)
            resets =
                circuit_or(w.circuit, resets,
                           circuit_and(w.circuit, w.x->tags[TAG_W][i], has_first_value(&w, i)));
    const char *claim = arena_printf(p->arena, "no call of %s writes the first value of %s",
                                     region_kind_name(kind), name);
    bool shown = prover_show(p, LEMMA_LATCHES, claim, w.circuit, resets);
    window_close(&w);
    return shown;
}

bool find_latches(struct prover *p)
{
    const struct layout *layout = &p->scope.design->layout;
    struct region_kinds list = list_region_kinds(&p->scope);
    bool *latches = NEW(p->arena, bool, layout->pieces.count), any = false;
    for (int i = 0; i < (int)layout->pieces.count; i++) {
        const struct piece *piece = &layout->pieces.items[i];
        const char *name = layout_name(layout, p->arena, piece->address);
        size_t before = p->proof.obligations.count;
        latches[i] = piece->written && piece->space < SPACE_LOCAL;
        for (int k = 0; k < list.count && latches[i]; k++)
            latches[i] = is_never_reset(p, list.kinds[k], i, name);
        if (!latches[i])
            prover_retract(p, before);
        any |= latches[i];
    }
    /* Only now, so that no latch is shown with the help of another. */
    p->latches = any && show_reads_in_order(p) ? latches : NULL;
    return p->latches;
}

void assume_latches(struct window *w, const struct prover *p)
{
    const struct symbolic *x = w->x;
    for (int read = 0; read < x->size && p->latches; read++) {
        const struct provenance *later = &w->e->events[read];
        if (later->piece < 0 || later->piece == p->word || !p->latches[later->piece])
            continue;
        for (int i = w->e->blocks[later->block].first; i < read; i++) {
            if (w->e->events[i].piece != later->piece)
                continue;
            CLAUSE(w->circuit, -x->present[i], has_first_value(w, i), -x->tags[TAG_R][read],
                   -has_first_value(w, read));
        }
    }
}
