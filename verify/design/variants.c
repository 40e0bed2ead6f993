#include "verify/design/variants.h"

#include <string.h>

struct variants {
    struct design *first;
    VECTOR(struct circumstances) list;
};

static bool lacks(const struct circumstances *c, const char *name)
{
    for (int i = 0; i < c->absent_count; i++)
        if (strcmp(c->absent[i], name) == 0)
            return true;
    return false;
}

static void add_once(struct variants *v, struct circumstances added)
{
    for (size_t i = 0; i < v->list.count; i++) {
        const struct circumstances *known = &v->list.items[i];
        bool same =
            known->lock_offset == added.lock_offset && known->absent_count == added.absent_count;
        for (int k = 0; k < added.absent_count && same; k++)
            same = lacks(known, added.absent[k]);
        if (same)
            return;
    }
    added.number = (int)v->list.count;
    *PUSH(v->first->arena, v->list) = added;
}

/* Those that differ from this design's in one thing that its code looks at. */
static void add_neighbours(struct variants *v, const struct design *design)
{
    for (size_t i = 0; i < design->tested_symbols.count; i++) {
        struct circumstances next = design->circumstances;
        if (next.absent_count == MAX_ABSENT)
            fail((struct position){.file = design->request.name},
                 "the code tests more weak symbols than the limit of %d; --with adds a file that "
                 "defines one, such as '%s'",
                 MAX_ABSENT, design->tested_symbols.items[i]);
        next.absent[next.absent_count++] = design->tested_symbols.items[i];
        add_once(v, next);
    }
    /* Lower bits carry into those that it looks at. An odd offset may refute nothing, so is late.
     */
    static const uint64_t offsets[LOCK_ALIGNMENTS - 1] = {2, 4, 6, 1, 3, 5, 7};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        uint64_t offset = offsets[i];
        struct circumstances next = design->circumstances;
        next.lock_offset = (int)offset;
        if (design->alignment_bits >= BIT(63 - __builtin_clzll(offset)))
            add_once(v, next);
    }
}

/* Where atomics work on whole words, the code of a lock of two bytes may never show its width. */
static void doubt_odd_address(struct design *design)
{
    const struct layout *layout = &design->layout;
    uint64_t address = LOCK_ADDRESS(0) + (uint64_t)layout->lock_offset;
    int first = layout_piece(layout, address, 1);
    if (address % 2 && (first < 0 || layout->pieces.items[first].size > 1) && !design->guess)
        design->guess = "the lock may go wrong at an odd address; if it is wider than a byte, give "
                        "an --init that stores all of it";
}

/* A lock that the code would access out of alignment at some offset is never put there. */
void add_variants(struct design *first, const struct design_request *request, design_loader *load)
{
    struct variants v = {.first = first};
    add_once(&v, first->circumstances);
    add_neighbours(&v, first);
    struct design *last = first;
    for (size_t i = 1; i < v.list.count; i++) {
        struct design *next = load(first->arena, request, v.list.items[i]);
        if (next->circumstances.lock_offset && next->misaligned)
            continue;
        doubt_odd_address(next);
        last = last->variant = next;
        add_neighbours(&v, next);
    }
}
