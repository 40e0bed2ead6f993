/* Recognises a block of two mutexes that is a block of one, but for the second mutex's events. */
#include "verify/check/block.h"

/* The slots of a variant's events, less those of mutex 1. */
struct outline {
    const struct block *block;
    const struct variant *variant;
    int count, slots[MAX_EVENTS];
};

static struct outline outline_of(const struct block *block, const struct variant *variant)
{
    struct outline o = {block, variant, 0, {0}};
    for (int slot = 0; slot < block->slot_count; slot++)
        if (variant->cells[slot].present && slot_item(block, slot)->mutex == 0)
            o.slots[o.count++] = slot;
    return o;
}

static bool same_event(const struct outline *a, const struct outline *b, int i)
{
    const struct slot *s = &a->block->slots[a->slots[i]], *t = &b->block->slots[b->slots[i]];
    const struct cell *x = &a->variant->cells[a->slots[i]], *y = &b->variant->cells[b->slots[i]];
    if (s->kind != t->kind || !x->step != !y->step || !x->transaction != !y->transaction ||
        in_region(a->block, s->item) != in_region(b->block, t->item) ||
        HAS(a->variant->ctrl_out, a->slots[i]) != HAS(b->variant->ctrl_out, b->slots[i]))
        return false;
    if (x->step && y->step && (x->step->tags != y->step->tags || x->step->value != y->step->value))
        return false;
    for (int j = 0; j < i; j++) {
        if ((x->transaction == a->variant->cells[a->slots[j]].transaction) !=
            (y->transaction == b->variant->cells[b->slots[j]].transaction))
            return false;
        for (int r = 0; r < REL_COUNT; r++)
            if (HAS(x->edges[r], a->slots[j]) != HAS(y->edges[r], b->slots[j]))
                return false;
    }
    return true;
}

static bool has_variant(const struct block *block, const struct outline *wanted)
{
    for (int v = 0; v < block->variant_count; v++) {
        struct outline o = outline_of(block, &block->variants[v]);
        bool same = o.count == wanted->count && !o.variant->stuck;
        for (int i = 0; i < o.count && same; i++)
            same = same_event(&o, wanted, i);
        if (same)
            return true;
    }
    return false;
}

bool block_covers(const struct block *single, const struct block *pair)
{
    if (single->region_first < 0 || single->script.item_count != single->accesses + 2)
        return false;
    for (int v = 0; v < pair->variant_count; v++) {
        struct outline o = outline_of(pair, &pair->variants[v]);
        if (o.variant->fault || !has_variant(single, &o))
            return false;
    }
    return true;
}
