#include "tests/verify/check/brute.h"

#include <string.h>

#include "tests/verify/check/listing.h"
#include "verify/eval/eval.h"

enum { LOCK = 0, MOST_REGIONS = 4 };
enum kind { OUTSIDE, ORDINARY, ELIDED, DOOMED };

/* A client with the design's code in it. Copied at every choice, so kept small. */
struct client {
    int size, thread, locations, regions, cost;
    struct event events[32];
    uint32_t values[32];
    bitset from[REL_COUNT][32]; /* edges into each event */
    bitset transaction, controlling, accesses;
    bool in_transaction;
    const struct listed_run *run; /* of the region in hand */
    int images[16];               /* of its events */
    bitset inside[MOST_REGIONS];  /* the accesses in each region */
    int region_thread[MOST_REGIONS], region_start[MOST_REGIONS];
};

struct enumerator {
    struct listing regions[2]; /* ordinary and elided */
    struct listing beginnings; /* of doomed regions */
    struct evaluator *evaluator;
    enum property property;
    int bound;
    const struct client *program;
    struct execution x;
};

static bitset successors(const struct execution *x, bitset events)
{
    bitset next = 0;
    FOR_EACH_BIT (i, events)
        next |=
            x->relations[REL_RF].row[i] | x->relations[REL_CO].row[i] | x->relations[REL_FR].row[i];
    return next;
}

/* The accesses of a region's thread from its start on, or up to its end. */
static bitset around(const struct client *p, int region, bool after)
{
    bitset set = p->inside[region];
    FOR_EACH_BIT (i, p->accesses)
        if (p->events[i].thread == p->region_thread[region] &&
            (i >= p->region_start[region]) == after)
            set |= BIT(i);
    return set;
}

static bool regions_form_cycle(const struct enumerator *e)
{
    const struct client *p = e->program;
    bool single_lock = e->property == PROPERTY_SINGLE_LOCK;
    struct matrix order = {0};
    for (int a = 0; a < p->regions; a++) {
        bitset reached = successors(&e->x, single_lock ? around(p, a, true) : p->inside[a]);
        for (int round = 0; single_lock && round < e->bound; round++)
            reached |= successors(&e->x, reached);
        for (int b = 0; b < p->regions; b++)
            if (a != b && ((a < b && p->region_thread[a] == p->region_thread[b]) ||
                           reached & (single_lock ? around(p, b, false) : p->inside[b])))
                order.row[a] |= BIT(b);
    }
    int cycle[MAX_EVENTS];
    return matrix_shortest_cycle(&order, p->regions, cycle) > 0;
}

static bool choose_location(struct enumerator *e, int location);

static bool choose_rf(struct enumerator *e, int location, bitset reads, bitset writes)
{
    if (!evaluator_consistent(e->evaluator, &e->x))
        return false;
    if (!reads)
        return choose_location(e, location - 1);

    int read = __builtin_ctzll(reads);
    bitset *rf = e->x.relations[REL_RF].row, *fr = &e->x.relations[REL_FR].row[read];
    const uint32_t *values = e->program->values;
    *fr = writes;
    if (!values[read] && choose_rf(e, location, reads & ~BIT(read), writes))
        return true;
    FOR_EACH_BIT (write, writes) {
        rf[write] |= BIT(read);
        *fr = e->x.relations[REL_CO].row[write];
        if (values[read] == values[write] && choose_rf(e, location, reads & ~BIT(read), writes))
            return true;
        rf[write] &= ~BIT(read);
    }
    *fr = 0;
    return false;
}

static bool choose_co(struct enumerator *e, int location, bitset left, bitset reads, bitset writes)
{
    if (!left)
        return choose_rf(e, location, reads, writes);
    FOR_EACH_BIT (next, left) {
        if (left & e->x.relations[REL_INT].row[next] & FIRST_BITS(next))
            continue;
        e->x.relations[REL_CO].row[next] = left & ~BIT(next);
        if (choose_co(e, location, left & ~BIT(next), reads, writes))
            return true;
        e->x.relations[REL_CO].row[next] = 0;
    }
    return false;
}

/* The client's locations first: the lock word's choices matter only under a cycle. */
static bool choose_location(struct enumerator *e, int location)
{
    if (location < LOCK)
        return true;
    if (location == LOCK && !regions_form_cycle(e))
        return false;
    bitset here = 0;
    for (int i = 0; i < e->x.size; i++)
        here |= (bitset)(e->x.events[i].location == location) << i;
    bitset writes = here & execution_tagged(&e->x, TAG_W);
    return choose_co(e, location, writes, here & ~writes, writes);
}

static bool has_counterexample(struct enumerator *e, const struct client *p)
{
    e->program = p;
    memset(&e->x, 0, sizeof e->x);
    e->x.size = p->size;
    for (int j = 0; j < p->size; j++) {
        e->x.events[j] = p->events[j];
        for (int r = 0; r < REL_COUNT; r++) {
            FOR_EACH_BIT (i, p->from[r][j]) {
                e->x.relations[r].row[i] |= BIT(j);
                e->x.relations[r].row[j] |= r == REL_STXN ? BIT(i) : 0;
            }
        }
    }
    execution_derive_structure(&e->x);
    return choose_location(e, p->locations);
}

static int add_event(struct client *p, bitset tags, int location, uint32_t value)
{
    int event = p->size++;
    p->events[event] = (struct event){tags, p->thread, location};
    p->values[event] = value;
    p->from[REL_CTRL][event] = p->controlling;
    if (p->in_transaction)
        p->from[REL_STXN][event] = p->transaction |= BIT(event);
    return event;
}

static void add_path(struct client *p, int call)
{
    const struct listed_run *run = p->run;
    const struct path *path = run->paths[call];
    for (const struct step *s = path->steps.items; s < path->steps.items + path->steps.count; s++) {
        if (s->kind == STEP_BEGIN || s->kind == STEP_COMMIT) {
            p->in_transaction = s->kind == STEP_BEGIN;
            p->transaction = 0;
        }
        if (s->kind != STEP_EVENT)
            continue;
        int event = p->images[s->event] =
            add_event(p, s->tags, HAS(s->tags, TAG_F) ? -1 : LOCK, (uint32_t)s->value);
        for (int r = 0; r < REL_COUNT; r++)
            for (int from = 0; from < s->event && r != REL_STXN; from++)
                p->from[r][event] |= (bitset)HAS(run->x.relations[r].row[from], s->event)
                                     << p->images[from];
    }
    FOR_EACH_BIT (event, run->ctrl[call])
        p->controlling |= BIT(p->images[event]);
}

static bool next_block(struct enumerator *e, const struct client *p);
static bool add_accesses(struct enumerator *e, const struct client *p, enum kind kind, int count);

static bool open_region(struct enumerator *e, const struct client *p, enum kind kind, int count)
{
    struct listing list = kind == DOOMED ? e->beginnings : e->regions[kind == ELIDED];
    for (size_t i = 0; i < list.runs.count; i++) {
        struct client q = *p;
        q.run = list.runs.items[i];
        if (q.run->paths[kind != DOOMED]->outcome != EXIT_RETURNED)
            continue;
        add_path(&q, 0);
        if (add_accesses(e, &q, kind, count))
            return true;
    }
    return false;
}

static bool add_accesses(struct enumerator *e, const struct client *p, enum kind kind, int count)
{
    if (!count) {
        struct client q = *p;
        if (kind == ORDINARY || kind == ELIDED)
            add_path(&q, 1);
        q.in_transaction = false;
        return next_block(e, &q);
    }
    for (int tag = TAG_R; tag <= (kind == DOOMED ? TAG_R : TAG_W); tag++) {
        for (int location = 1; location <= p->locations + 1; location++) {
            struct client q = *p;
            q.locations += location > p->locations;
            bitset access = BIT(add_event(&q, BIT(tag), location, 0));
            q.accesses |= access;
            if (kind != OUTSIDE)
                q.inside[q.regions - 1] |= access;
            if (add_accesses(e, &q, kind, count - 1))
                return true;
        }
    }
    return false;
}

static bool add_block(struct enumerator *e, struct client p, enum kind kind, int count)
{
    p.cost += count ? count : 1;
    if (kind == OUTSIDE)
        return count == 1 && add_accesses(e, &p, kind, 1);
    p.region_thread[p.regions] = p.thread;
    p.region_start[p.regions++] = p.size;
    return open_region(e, &p, kind, count);
}

static bool next_block(struct enumerator *e, const struct client *p)
{
    if (p->cost == e->bound)
        return p->regions > 1 && has_counterexample(e, p);
    for (int fresh = 0; fresh <= (p->cost > 0); fresh++) {
        struct client q = *p;
        q.thread += fresh;
        q.controlling = fresh ? 0 : q.controlling;
        for (enum kind kind = OUTSIDE; kind <= (e->property == PROPERTY_OPACITY ? DOOMED : ELIDED);
             kind++)
            for (int count = e->property != PROPERTY_SINGLE_LOCK; count <= e->bound - p->cost;
                 count++)
                if (add_block(e, q, kind, count))
                    return true;
    }
    return false;
}

int brute_force(struct design *design, const struct model *model, enum property property, int bound)
{
    struct arena arena = {0};
    struct enumerator e = {.evaluator = evaluator_new(&arena, model), property, .bound = 1};
    struct body_request request = {.unrolling = {PRECISION_EXACT, 0, .spare = false}};
    for (int kind = 0; kind < 2; kind++) {
        request.itinerary =
            (struct itinerary){{design->kinds[kind], leaving(design->kinds[kind])}, 2, false};
        e.regions[kind] = list_runs(&arena, design, request);
    }
    request.itinerary.count = 1;
    e.beginnings = list_runs(&arena, design, request);
    while (e.bound <= bound && !next_block(&e, &(struct client){0}))
        e.bound++;
    arena_free(&arena);
    return e.bound <= bound ? e.bound : 0;
}
