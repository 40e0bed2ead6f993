#include "tests/verify/check/brute.h"

#include <string.h>

#include "verify/eval/eval.h"

enum { LOCK = 0, MOST_REGIONS = 4 };
enum kind { OUTSIDE, ORDINARY, ELIDED, DOOMED };

/* A client with the design's code in it. Copied at every choice, so kept small. */
struct program {
    int size, thread, locations, regions, cost;
    struct event events[32];
    uint32_t values[32];
    bitset from[REL_COUNT][32]; /* edges into each event */
    bitset transaction, controlling, accesses;
    bool in_transaction;
    bitset inside[MOST_REGIONS]; /* the accesses in each region */
    int region_thread[MOST_REGIONS], region_start[MOST_REGIONS];
};

struct enumerator {
    const struct design *design;
    struct evaluator *evaluator;
    enum property property;
    int bound;
    const struct program *program;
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
static bitset around(const struct program *p, int region, bool after)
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
    const struct program *p = e->program;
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

static bool has_counterexample(struct enumerator *e, const struct program *p)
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

static int add_event(struct program *p, bitset tags, int location, uint32_t value)
{
    int event = p->size++;
    p->events[event] = (struct event){tags, p->thread, location};
    p->values[event] = value;
    p->from[REL_CTRL][event] = p->controlling;
    if (p->in_transaction)
        p->from[REL_STXN][event] = p->transaction |= BIT(event);
    return event;
}

static void add_path(struct program *p, const struct path *path)
{
    int base = p->size;
    for (const struct step *s = path->steps; s < path->steps + path->step_count; s++) {
        if (s->kind == STEP_BEGIN || s->kind == STEP_COMMIT) {
            p->in_transaction = s->kind == STEP_BEGIN;
            p->transaction = 0;
        }
        if (s->kind != STEP_EVENT)
            continue;
        int event = add_event(p, s->tags, HAS(s->tags, TAG_F) ? -1 : LOCK, s->value);
        p->from[REL_ADDR][event] = s->addr << base;
        p->from[REL_DATA][event] = s->data << base;
        p->from[REL_CTRL][event] |= s->ctrl << base;
        p->from[REL_RMW][event] = s->rmw << base;
        p->from[REL_AMO][event] = s->amo ? s->rmw << base : 0;
    }
    p->controlling |= path->ctrl_out << base;
}

static bool next_block(struct enumerator *e, const struct program *p);
static bool add_accesses(struct enumerator *e, const struct program *p, enum kind kind, int count);

/* Opens a region that will have `count` accesses, or closes one if that is negative. */
static bool add_call(struct enumerator *e, const struct program *p, enum kind kind, int count)
{
    enum role role = (kind == ORDINARY ? ROLE_ACQUIRE : ROLE_ELIDE_BEGIN) + (count < 0);
    struct path_list list = e->design->roles[role];
    for (const struct path *path = list.paths; path < list.paths + list.count; path++) {
        if (path->outcome != OUTCOME_DONE || path->retries ||
            path->in_transaction != p->in_transaction)
            continue;
        struct program q = *p;
        add_path(&q, path);
        if (count < 0 ? next_block(e, &q) : add_accesses(e, &q, kind, count))
            return true;
    }
    return false;
}

static bool add_accesses(struct enumerator *e, const struct program *p, enum kind kind, int count)
{
    if (!count && (kind == ORDINARY || kind == ELIDED))
        return add_call(e, p, kind, -1);
    if (!count) {
        struct program q = *p;
        q.in_transaction = false;
        return next_block(e, &q);
    }
    for (int tag = TAG_R; tag <= (kind == DOOMED ? TAG_R : TAG_W); tag++) {
        for (int location = 1; location <= p->locations + 1; location++) {
            struct program q = *p;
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

static bool add_block(struct enumerator *e, struct program p, enum kind kind, int count)
{
    p.cost += count ? count : 1;
    if (kind == OUTSIDE)
        return count == 1 && add_accesses(e, &p, kind, 1);
    p.region_thread[p.regions] = p.thread;
    p.region_start[p.regions++] = p.size;
    return add_call(e, &p, kind, count);
}

static bool next_block(struct enumerator *e, const struct program *p)
{
    if (p->cost == e->bound)
        return p->regions > 1 && has_counterexample(e, p);
    for (int fresh = 0; fresh <= (p->cost > 0); fresh++) {
        struct program q = *p;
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

int brute_force(const struct design *design, const struct model *model, enum property property,
                int bound)
{
    struct arena arena = {0};
    struct enumerator e = {design, evaluator_new(&arena, model), property, .bound = 1};
    while (e.bound <= bound && !next_block(&e, &(struct program){0}))
        e.bound++;
    arena_free(&arena);
    return e.bound <= bound ? e.bound : 0;
}
