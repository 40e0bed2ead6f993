#include "verify/base/execution.h"

#include <assert.h>

void execution_derive_structure(struct execution *x)
{
    for (int i = 0; i < x->size; i++) {
        const struct event *a = &x->events[i];
        bitset thread = BIT(i), location = 0;
        for (int j = 0; j < x->size; j++) {
            if (a->thread >= 0 && a->thread == x->events[j].thread)
                thread |= BIT(j);
            if (a->location >= 0 && a->location == x->events[j].location)
                location |= BIT(j);
        }
        x->relations[REL_INT].row[i] = thread;
        x->relations[REL_PO].row[i] = thread & ~FIRST_BITS(i + 1);
        x->relations[REL_LOC].row[i] = location;
    }
}

void execution_derive_fr(struct execution *x)
{
    bitset writes = execution_tagged(x, TAG_W);
    bitset *fr = x->relations[REL_FR].row;
    for (int i = 0; i < x->size; i++)
        fr[i] = HAS(x->events[i].tags, TAG_R) ? x->relations[REL_LOC].row[i] & writes : 0;
    FOR_EACH_BIT (write, writes)
        FOR_EACH_BIT (read, x->relations[REL_RF].row[write])
            fr[read] = x->relations[REL_CO].row[write];
}

bitset execution_tagged(const struct execution *x, enum tag tag)
{
    bitset events = 0;
    for (int i = 0; i < x->size; i++)
        if (HAS(x->events[i].tags, tag))
            events |= BIT(i);
    return events;
}

int execution_source(const struct execution *x, int read)
{
    for (int write = 0; write < x->size; write++)
        if (HAS(x->relations[REL_RF].row[write], read))
            return write;
    return -1;
}

static bitset squeeze(bitset row, bitset kept)
{
    bitset squeezed = 0;
    FOR_EACH_BIT (i, row & kept)
        squeezed |= BIT(__builtin_popcountll(kept & FIRST_BITS(i)));
    return squeezed;
}

void execution_restrict(struct execution *out, const struct execution *x, bitset kept)
{
    assert(out != x);
    kept &= FIRST_BITS(x->size);
    out->size = 0;
    FOR_EACH_BIT (i, kept) {
        out->events[out->size] = x->events[i];
        for (int r = 0; r < REL_COUNT; r++)
            out->relations[r].row[out->size] = squeeze(x->relations[r].row[i], kept);
        out->size++;
    }
}
