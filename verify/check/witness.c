#include "verify/check/witness.h"

#include "verify/check/encode.h"

struct extractor {
    const struct encoding *e;
    struct witness *w;
    int source[MAX_EVENTS]; /* the symbolic event behind each concrete one */
    bitset controlling;     /* what the rest of the current thread depends on */
};

static bool holds(const struct extractor *ex, enum primitive relation, int i, int j)
{
    const struct symbolic *x = ex->e->x;
    return circuit_value(x->circuit, AT(x, x->relations[relation], ex->source[i], ex->source[j]));
}

static void describe_access(struct extractor *ex, int event)
{
    const struct symbolic *x = ex->e->x;
    struct witness *w = ex->w;
    struct event *access = &w->concrete.events[event];
    access->tags =
        BIT(circuit_value(x->circuit, x->tags[TAG_W][ex->source[event]]) ? TAG_W : TAG_R);
    for (int earlier = 0; earlier < event; earlier++)
        if (holds(ex, REL_LOC, earlier, event))
            access->location = w->concrete.events[earlier].location;
    if (access->location < 0)
        access->location = w->location_count++;
    w->access_count++;
}

static void add_events(struct extractor *ex, int b, const struct variant *variant, int first_action)
{
    const struct block *block = ex->e->skeleton->blocks[b];
    struct witness *w = ex->w;
    struct execution *x = &w->concrete;
    int events[MAX_EVENTS] = {0};
    for (int slot = 0; slot < block->slot_count; slot++) {
        const struct cell *cell = &variant->cells[slot];
        if (!cell->present)
            continue;
        int event = events[slot] = x->size++;
        ex->source[event] = ex->e->first[b] + slot;
        w->origins[event] = (struct origin){first_action + block->slots[slot].item, cell->step, 0};
        x->events[event] = (struct event){0, w->thread_count, -1};
        if (cell->step) {
            x->events[event].tags = cell->step->tags;
            if (!HAS(cell->step->tags, TAG_F))
                x->events[event].location = slot_item(block, slot)->mutex;
            w->origins[event].value = cell->step->value;
        } else {
            describe_access(ex, event);
        }

        for (int r = 0; r < REL_COUNT; r++)
            FOR_EACH_BIT (from, cell->edges[r])
                x->relations[r].row[events[from]] |= BIT(event);
        FOR_EACH_BIT (from, ex->controlling)
            x->relations[REL_CTRL].row[from] |= BIT(event);
        for (int other = 0; other <= slot && cell->transaction; other++) {
            if (variant->cells[other].present &&
                variant->cells[other].transaction == cell->transaction) {
                x->relations[REL_STXN].row[events[other]] |= BIT(event);
                x->relations[REL_STXN].row[event] |= BIT(events[other]);
            }
        }
    }
    FOR_EACH_BIT (slot, variant->ctrl_out)
        ex->controlling |= BIT(events[slot]);
}

static void add_block(struct extractor *ex, int b)
{
    const struct block *block = ex->e->skeleton->blocks[b];
    struct witness *w = ex->w;
    const struct variant *variant = block->variants;
    while (!circuit_value(ex->e->x->circuit, ex->e->variants[b][variant - block->variants]))
        variant++;
    if (variant->fault)
        w->faulty = variant;

    int first = w->abstract.size;
    for (int i = 0; i < block->script.item_count; i++) {
        w->actions[w->abstract.size] =
            (struct action){block->script.items[i], variant->paths[i],
                            in_region(block, i) ? w->region_count : -1, block->script.doomed};
        w->abstract.events[w->abstract.size++] = (struct event){0, w->thread_count, -1};
    }
    if (block->region_first >= 0)
        w->regions[w->region_count++] =
            (struct region){first + block->region_first, first + block->region_last,
                            block->script.items[block->region_first].role == ROLE_ELIDE_BEGIN,
                            block->script.doomed};
    add_events(ex, b, variant, first);
}

static bool is_before(const struct encoding *e, int a, int b)
{
    return circuit_value(e->x->circuit, e->before[a][b]);
}

static void add_threads(struct extractor *ex)
{
    const struct encoding *e = ex->e;
    for (bitset left = FIRST_BITS(e->skeleton->count); left; ex->w->thread_count++) {
        int member = __builtin_ctzll(left);
        bitset thread = BIT(member);
        FOR_EACH_BIT (b, left)
            thread |= (bitset)(is_before(e, member, b) || is_before(e, b, member)) << b;
        left &= ~thread;

        ex->controlling = 0;
        while (thread) {
            int next = __builtin_ctzll(thread);
            FOR_EACH_BIT (b, thread)
                next = is_before(e, b, next) ? b : next;
            add_block(ex, next);
            thread &= ~BIT(next);
        }
    }
}

static void add_communication(struct extractor *ex)
{
    struct witness *w = ex->w;
    struct execution *x = &w->concrete;
    for (int i = 0; i < x->size; i++) {
        for (int j = 0; j < x->size; j++) {
            x->relations[REL_RF].row[i] |= (bitset)holds(ex, REL_RF, i, j) << j;
            x->relations[REL_CO].row[i] |= (bitset)holds(ex, REL_CO, i, j) << j;
            if (!w->origins[i].step && !w->origins[j].step)
                x->relations[REL_DATA].row[i] |= (bitset)holds(ex, REL_DATA, i, j) << j;
        }
    }
    execution_derive_structure(x);
    execution_derive_fr(x);

    FOR_EACH_BIT (write, execution_tagged(x, TAG_W)) {
        if (w->origins[write].step)
            continue;
        w->origins[write].value = 1;
        for (int earlier = 0; earlier < x->size; earlier++)
            w->origins[write].value += HAS(x->relations[REL_CO].row[earlier], write);
        FOR_EACH_BIT (read, x->relations[REL_RF].row[write])
            w->origins[read].value = w->origins[write].value;
    }
}

/* pi preserves everything about the client's accesses, but for being in a transaction. */
static void build_abstract(struct witness *w)
{
    static const enum primitive preserved[] = {REL_RF, REL_CO, REL_FR, REL_DATA};
    const struct execution *x = &w->concrete;
    for (int i = 0; i < x->size; i++) {
        if (w->origins[i].step)
            continue;
        w->abstract.events[w->origins[i].action] = x->events[i];
        for (size_t k = 0; k < COUNT_OF(preserved); k++)
            FOR_EACH_BIT (j, x->relations[preserved[k]].row[i])
                w->abstract.relations[preserved[k]].row[w->origins[i].action] |=
                    BIT(w->origins[j].action);
    }
    execution_derive_structure(&w->abstract);
    for (const struct region *r = w->regions; r < w->regions + w->region_count; r++)
        for (int action = r->first; action <= r->last; action++)
            w->abstract.relations[REL_SCR].row[action] =
                FIRST_BITS(r->last + 1) & ~FIRST_BITS(r->first);
}

struct witness *witness_extract(struct arena *arena, const struct encoding *e)
{
    struct extractor ex = {.e = e, .w = NEW(arena, struct witness, 1)};
    ex.w->location_count = MAX_LOCKS;
    add_threads(&ex);
    add_communication(&ex);
    build_abstract(ex.w);
    return ex.w;
}

int witness_access_event(const struct witness *w, int action)
{
    int event = 0;
    while (w->origins[event].action != action)
        event++;
    return event;
}
