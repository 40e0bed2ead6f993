#include "tests/verify/circuit/random.h"

#include "tests/verify/testing.h"

static void random_events(uint64_t *seed, struct execution *x)
{
    for (int i = 0, thread = 0; i < x->size; i++) {
        thread += i && !random_below(seed, 3);
        bool fence = !random_below(seed, 6);
        struct event *event = &x->events[i];
        *event = (struct event){BIT(fence ? TAG_F : random_below(seed, 2)), thread,
                                fence ? -1 : random_below(seed, 2)};
        if (fence)
            event->tags |= BIT(TAG_MFENCE + random_below(seed, TAG_ATO - TAG_MFENCE));
        for (int tag = TAG_X; tag <= TAG_NORET && !fence; tag++)
            event->tags |= (bitset)!random_below(seed, 6) << tag;
        for (int tag = TAG_ATO; tag <= TAG_SC && random_below(seed, 4); tag++)
            event->tags |= BIT(tag);
    }
    execution_derive_structure(x);
}

static void random_communication(uint64_t *seed, struct execution *x)
{
    bitset writes = execution_tagged(x, TAG_W);
    int rank[MAX_EVENTS];
    for (int i = 0; i < x->size; i++)
        rank[i] = random_below(seed, 100) * MAX_EVENTS + i;
    for (int i = 0; i < x->size; i++) {
        int source = -1, choices = 1;
        FOR_EACH_BIT (write, x->relations[REL_LOC].row[i] & writes) {
            source = random_below(seed, ++choices) ? source : write;
            if (HAS(writes, i) && rank[i] < rank[write])
                x->relations[REL_CO].row[i] |= BIT(write);
        }
        if (source >= 0 && !HAS(writes, i))
            x->relations[REL_RF].row[source] |= BIT(i);
    }
    execution_derive_fr(x);
}

struct execution random_execution(uint64_t *seed, int size)
{
    struct execution x = {.size = size};
    random_events(seed, &x);
    random_communication(seed, &x);

    bitset writes = execution_tagged(&x, TAG_W), open = 0;
    for (int i = 0; i < size; i++) {
        bitset later = x.relations[REL_PO].row[i];
        if (HAS(x.events[i].tags, TAG_R)) {
            x.relations[REL_ADDR].row[i] = later & BIT(random_below(seed, size));
            x.relations[REL_DATA].row[i] = later & writes & BIT(random_below(seed, size));
            x.relations[REL_CTRL].row[i] = later & ~FIRST_BITS(random_below(seed, 2 * size));
            if (random_below(seed, 2))
                x.relations[REL_RMW].row[i] =
                    later & writes & x.relations[REL_LOC].row[i] & BIT(i + 1);
        }
        open = random_below(seed, 2) ? 0 : (open & x.relations[REL_INT].row[i]) | BIT(i);
        FOR_EACH_BIT (member, open)
            x.relations[REL_STXN].row[member] = open;
    }
    return x;
}

static const char *expression(struct arena *arena, uint64_t *seed, int depth, bool recursive)
{
    static const char *const leaves[] = {"po",   "rf",  "co",  "fr",  "loc",
                                         "stxn", "int", "[W]", "R*W", "data"};
    if (recursive && !random_below(seed, 3))
        return random_below(seed, 2) ? "p" : "q";
    if (!depth)
        return leaves[random_below(seed, (int)COUNT_OF(leaves))];

    const char *a = expression(arena, seed, depth - 1, recursive);
    switch (random_below(seed, 12)) {
    case 0:
        return arena_printf(arena, "(%s)+", a);
    case 1:
        return arena_printf(arena, "(%s)^-1", a);
    case 2:
        return arena_printf(arena, "[%s(%s)]", random_below(seed, 2) ? "domain" : "range", a);
    case 3:
        return arena_printf(arena, "(%s \\ %s)", a, expression(arena, seed, depth - 1, false));
    case 4:
        return arena_printf(arena, "(%s & ~(%s))", a, expression(arena, seed, depth - 1, false));
    default: {
        char operator= "||;;&"[random_below(seed, 5)];
        return arena_printf(arena, "(%s %c %s)", a, operator,
                            expression(arena, seed, depth - 1, recursive));
    }
    }
}

const struct model *random_model(struct arena *arena, uint64_t *seed)
{
    static const char *const tests[] = {"acyclic", "acyclic", "irreflexive", "empty", "~empty"};
    const char *p = expression(arena, seed, 2, true), *q = expression(arena, seed, 2, true);
    const char *text =
        arena_printf(arena, "\"random\"\nlet rec p = rf | %s and q = po | %s\n", p, q);
    for (int axioms = 1 + random_below(seed, 2); axioms; axioms--) {
        const char *test = tests[random_below(seed, (int)COUNT_OF(tests))];
        bool recursive = random_below(seed, 2);
        text = arena_printf(arena, "%s%s %s\n", text, test, expression(arena, seed, 2, recursive));
    }
    return model_parse(arena, source_of(arena, "random.cat", text));
}
