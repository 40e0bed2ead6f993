/* A short interleaving as an execution, for a model to judge and for a litmus test. */
#include "verify/explore/graph.h"

struct builder {
    struct arena *arena;
    const struct platform *platform;
    const struct deed *deeds;
    size_t count;
    struct execution *x;

    const struct deed *makers[MAX_EVENTS];
    uint64_t addresses[MAX_EVENTS]; /* by location; the client's x is at 0 */
    const char **names;
    int location_count;
};

/* Memory is cut wherever an access starts or ends. */
static uint64_t next_cut(const struct builder *b, uint64_t at, uint64_t end)
{
    for (const struct deed *deed = b->deeds; deed < b->deeds + b->count; deed++)
        for (int side = 0; side < 2 && deed->kind == DEED_ACCESS; side++) {
            uint64_t cut = deed->address + (uint64_t)(side * deed->size);
            end = cut > at && cut < end ? cut : end;
        }
    return end;
}

static int location_at(struct builder *b, uint64_t address)
{
    for (int i = 0; i < b->location_count; i++)
        if (b->addresses[i] == address)
            return i;
    b->addresses[b->location_count] = address;
    b->names[b->location_count] = address ? address_phrase(b->arena, b->platform, address) : "x";
    return b->location_count++;
}

static void pair_up(struct builder *b, int write)
{
    struct execution *x = b->x;
    for (int read = write; read-- && x->events[read].thread == x->events[write].thread;) {
        if (HAS(x->events[read].tags, TAG_R) && HAS(x->events[read].tags, TAG_X) &&
            x->events[read].location == x->events[write].location) {
            x->relations[REL_RMW].row[read] |= BIT(write);
            x->relations[REL_AMO].row[read] |= b->makers[write]->atomic ? BIT(write) : 0;
            return;
        }
    }
}

/* Returns false if there is no room. */
static bool add_events(struct builder *b, const struct deed *deed, int thread)
{
    struct execution *x = b->x;
    int first = x->size;
    uint64_t at = deed->address, end = at + (uint64_t)deed->size;
    do {
        if (x->size == MAX_EVENTS)
            return false;
        b->makers[x->size] = deed;
        x->events[x->size++] =
            (struct event){deed->tags, thread, deed->kind == DEED_FENCE ? -1 : location_at(b, at)};
        if (deed->paired)
            pair_up(b, x->size - 1);
    } while ((at = next_cut(b, at, end)) < end);
    for (int i = first; i < x->size; i++)
        x->relations[REL_SIBLING].row[i] = FIRST_BITS(x->size) & ~FIRST_BITS(first) & ~BIT(i);
    return true;
}

static bool add_thread(struct builder *b, int thread)
{
    struct execution *x = b->x;
    int number = x->size ? x->events[x->size - 1].thread + 1 : 0, begun = 0;
    for (const struct deed *deed = b->deeds; deed < b->deeds + b->count; deed++) {
        if (deed->thread != thread)
            continue;
        begun = deed->kind == DEED_BEGIN ? x->size : begun;
        if (deed->tags && !add_events(b, deed, number))
            return false;
        for (int i = begun; deed->kind == DEED_COMMIT && i < x->size; i++)
            x->relations[REL_STXN].row[i] = FIRST_BITS(x->size) & ~FIRST_BITS(begun);
    }
    return true;
}

/* The order of time gives both rf and co. */
static void add_communication(struct builder *b)
{
    struct execution *x = b->x;
    bitset writes = execution_tagged(x, TAG_W);
    for (int i = 0; i < x->size; i++) {
        int last = -1;
        FOR_EACH_BIT (write, writes & x->relations[REL_LOC].row[i]) {
            if (b->makers[write] >= b->makers[i])
                continue;
            x->relations[REL_CO].row[write] |= writes & BIT(i);
            last = last < 0 || b->makers[write] > b->makers[last] ? write : last;
        }
        if (last >= 0 && !HAS(writes, i))
            x->relations[REL_RF].row[last] |= BIT(i);
    }
    execution_derive_fr(x);
}

void add_execution(struct arena *arena, const struct platform *platform,
                   const struct deed_list *all, struct trace *trace)
{
    struct builder b = {arena,
                        platform,
                        all->deeds.items,
                        all->deeds.count,
                        NEW(arena, struct execution, 1),
                        .names = NEW(arena, const char *, MAX_EVENTS)};
    for (int thread = 0; thread < MAX_THREADS; thread++)
        if (!add_thread(&b, thread))
            return;
    execution_derive_structure(b.x);
    add_communication(&b);
    trace->execution = b.x;
    trace->locations = b.names;
}
