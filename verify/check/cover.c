/* Recognises a block of two mutexes that is a block of one, but for the second mutex's events. */
#include "verify/check/block.h"

enum { MAX_OUTLINE = 64 };

/* A block's events in order, less those of mutex 1. A gap's slot stands for each access in it. */
struct outline {
    const struct block *block;
    const struct body *body;
    int count, slots[MAX_OUTLINE];
};

const struct body *rigid_body(const struct scope *scope, const struct block *block)
{
    const struct body *body =
        block_body(scope, block, (struct unrolling){PRECISION_EXACT, 0, .spare = false}, false);
    bool rigid = body->feasible && !body->may_overflow && is_always(body->exits[EXIT_RETURNED]);
    for (size_t i = 0; i < body->slots.count && rigid; i++) {
        const struct slot *slot = &body->slots.items[i];
        rigid = is_always(slot->present) && !slot->owner &&
                (!slot->value || slot->value->kind == EXPR_CONSTANT);
    }
    return rigid ? body : NULL;
}

static bool draw(struct outline *o, const struct scope *scope, const struct block *block)
{
    *o = (struct outline){block, rigid_body(scope, block), 0, {0}};
    for (int i = 0; o->body && i < (int)o->body->slots.count; i++) {
        const struct slot *slot = &o->body->slots.items[i];
        bool last = i + 1 == (int)o->body->slots.count;
        int copies = slot->kind == EVENT_GAP ? block->script.gaps[slot->call] + last
                                             : !block->script.itinerary.calls[slot->call].mutex;
        for (; copies; copies--) {
            if (o->count == MAX_OUTLINE)
                return false;
            o->slots[o->count++] = i;
        }
    }
    return o->body;
}

/* The relations that surely join two slots, or with `perhaps` that may. */
static bitset relations(const struct outline *o, int i, int j, bool perhaps)
{
    bitset found = 0;
    for (size_t k = 0; k < o->body->edges.count; k++) {
        const struct guarded_edge *edge = &o->body->edges.items[k];
        if (edge->from == o->slots[i] && edge->to == o->slots[j] &&
            (perhaps || is_always(edge->when)))
            found |= BIT(edge->relation);
    }
    return found;
}

static bool same_event(const struct outline *a, const struct outline *b, int i)
{
    const struct slot *s = &a->body->slots.items[a->slots[i]];
    const struct slot *t = &b->body->slots.items[b->slots[i]];
    if (s->kind != t->kind || s->piece != t->piece ||
        (s->value && s->value->number != t->value->number) ||
        (s->kind == EVENT_GAP && in_region(a->block, s->call) != in_region(b->block, t->call)))
        return false;
    for (int tag = 0; tag < TAG_COUNT; tag++)
        if (!(is_always(s->tags[tag]) && is_always(t->tags[tag])) &&
            !(is_never(s->tags[tag]) && is_never(t->tags[tag])))
            return false;
    for (int j = 0; j <= i; j++)
        if (relations(a, j, i, true) != relations(b, j, i, false) ||
            relations(a, j, i, false) != relations(b, j, i, true))
            return false;
    return true;
}

bool block_covers(const struct scope *scope, const struct block *single, const struct block *pair)
{
    struct outline a, b;
    bool same = has_region(single) && single->script.itinerary.count == 2 &&
                single->accesses == pair->accesses && single->shared == pair->shared &&
                single->script.itinerary.doomed == pair->script.itinerary.doomed &&
                draw(&a, scope, single) && draw(&b, scope, pair) && a.count == b.count;
    for (int i = 0; same && i < a.count; i++)
        same = same_event(&a, &b, i);
    return same;
}
