#include "verify/repair/replay.h"

#include <string.h>

enum { MAX_EVALUATIONS = 4000, INITIAL = -1, UNDECIDED = -2 };

/*
 * The calls are moved over to the new design one by one, and their reads are given sources one by
 * one. Writes and the client's accesses are known by their numbers in the witness.
 */
struct replay {
    const struct witness *witness;
    const struct design *design;
    struct evaluator *model;
    int budget;
    const struct path *paths[MAX_EVENTS]; /* by action */
    int sources[MAX_EVENTS]
               [MAX_EVENTS]; /* by action and event. A read is left out until decided. */
};

/* The execution that the choices so far describe. */
struct builder {
    struct execution x;
    int image[MAX_EVENTS];  /* of the witness's writes and client accesses */
    int source[MAX_EVENTS]; /* of each new read, in the witness */
    bitset kept;            /* the witness's events that have an image */
    bitset ctrl, transaction;
    int depth;
};

static bitset events_of(const struct witness *w, int action)
{
    bitset events = 0;
    for (int i = 0; i < w->concrete.size; i++)
        events |= (bitset)(w->origins[i].action == action) << i;
    return events;
}

static bitset writes_of(const struct witness *w, int action)
{
    return events_of(w, action) & execution_tagged(&w->concrete, TAG_W);
}

static int add_event(struct builder *b, struct event event, int source)
{
    int added = b->x.size++;
    b->x.events[added] = event;
    b->source[added] = source;
    FOR_EACH_BIT (from, b->ctrl)
        b->x.relations[REL_CTRL].row[from] |= BIT(added);
    b->transaction = b->depth ? b->transaction | BIT(added) : 0;
    FOR_EACH_BIT (member, b->transaction)
        b->x.relations[REL_STXN].row[member] = b->transaction;
    return added;
}

static void keep(struct builder *b, int old, int added)
{
    b->image[old] = added;
    b->kept |= BIT(old);
}

static bitset renamed(bitset events, const bitset names[])
{
    bitset result = 0;
    FOR_EACH_BIT (event, events)
        result |= names[event];
    return result;
}

static void add_edges(struct builder *b, enum primitive relation, bitset sources, int to)
{
    FOR_EACH_BIT (from, sources)
        b->x.relations[relation].row[from] |= BIT(to);
}

static void add_call(struct builder *b, const struct replay *r, int action)
{
    const struct witness *w = r->witness;
    const struct path *path = r->paths[action];
    bitset names[MAX_EVENTS] = {0}, writes = writes_of(w, action);
    int count = 0;
    for (const struct step *step = path->steps; step < path->steps + path->step_count; step++) {
        b->depth += (step->kind == STEP_BEGIN) - (step->kind == STEP_COMMIT);
        b->transaction = b->depth ? b->transaction : 0;
        if (step->kind != STEP_EVENT)
            continue;
        int event = count++, source = HAS(step->tags, TAG_R) ? r->sources[action][event] : INITIAL;
        if (source == UNDECIDED)
            continue;
        int location = HAS(step->tags, TAG_F) ? -1 : w->actions[action].item.mutex;
        int added = add_event(
            b, (struct event){step->tags, w->abstract.events[action].thread, location}, source);
        names[event] = BIT(added);
        add_edges(b, REL_ADDR, renamed(step->addr, names), added);
        add_edges(b, REL_DATA, renamed(step->data, names), added);
        add_edges(b, REL_CTRL, renamed(step->ctrl, names), added);
        add_edges(b, REL_RMW, renamed(step->rmw, names), added);
        add_edges(b, REL_AMO, step->amo ? renamed(step->rmw, names) : 0, added);
        if (HAS(step->tags, TAG_W)) {
            keep(b, __builtin_ctzll(writes), added);
            writes &= writes - 1;
        }
    }
    b->ctrl |= renamed(path->ctrl_out, names);
}

static void add_communication(struct builder *b, const struct witness *w)
{
    for (int read = 0; read < b->x.size; read++)
        if (b->source[read] >= 0)
            add_edges(b, REL_RF, BIT(b->image[b->source[read]]), read);
    FOR_EACH_BIT (from, b->kept) {
        FOR_EACH_BIT (to, w->concrete.relations[REL_CO].row[from])
            add_edges(b, REL_CO, BIT(b->image[from]), b->image[to]);
        FOR_EACH_BIT (to, w->origins[from].step ? 0 : w->concrete.relations[REL_DATA].row[from])
            add_edges(b, REL_DATA, BIT(b->image[from]), b->image[to]);
    }
    execution_derive_structure(&b->x);
    execution_derive_fr(&b->x);
}

static bool is_consistent(struct replay *r)
{
    const struct witness *w = r->witness;
    int size = 0;
    for (int action = 0; action < w->abstract.size; action++)
        size += r->paths[action] ? r->paths[action]->event_count : 1;
    if (size > MAX_EVENTS || r->budget-- <= 0)
        return false;

    struct builder b = {0};
    for (int action = 0; action < w->abstract.size; action++) {
        const struct event *events = w->abstract.events;
        if (action && events[action].thread != events[action - 1].thread) {
            b.ctrl = 0;
            b.depth = 0;
        }
        b.transaction = b.depth ? b.transaction : 0;
        if (r->paths[action]) {
            add_call(&b, r, action);
        } else if (w->actions[action].item.is_call) { /* the end of a doomed region */
            b.depth = 0;
        } else {
            int old = witness_access_event(w, action);
            keep(&b, old,
                 add_event(&b, w->concrete.events[old], execution_source(&w->concrete, old)));
        }
    }
    add_communication(&b, w);
    return evaluator_consistent(r->model, &b.x);
}

static bool move_calls(struct replay *r, int action);

static bool can_read(const struct witness *w, int action, const struct step *read, int source)
{
    if (source == INITIAL)
        return read->value == 0;
    const struct event *write = &w->concrete.events[source];
    return HAS(write->tags, TAG_W) && write->location == w->actions[action].item.mutex &&
           w->origins[source].value == read->value;
}

/* Goes on from a step of the call's new path. `event` is the number of its next event. */
static bool choose_sources(struct replay *r, int action, int step, int event)
{
    const struct path *path = r->paths[action];
    if (!is_consistent(r))
        return false;
    for (; step < path->step_count && !HAS(path->steps[step].tags, TAG_R); step++)
        event += path->steps[step].kind == STEP_EVENT;
    if (step == path->step_count)
        return move_calls(r, action + 1);

    for (int source = INITIAL; source < r->witness->concrete.size; source++) {
        r->sources[action][event] = source;
        if (can_read(r->witness, action, &path->steps[step], source) &&
            choose_sources(r, action, step + 1, event + 1))
            return true;
    }
    r->sources[action][event] = UNDECIDED;
    return false;
}

/* Whether a path could stand in for the witness's, as far as other threads can tell. */
static bool is_like(const struct witness *w, int action, const struct path *path)
{
    const struct path *old = w->actions[action].path;
    if (path->outcome != old->outcome || path->in_transaction != old->in_transaction ||
        strcmp(path->function, old->function) != 0)
        return false;
    bitset writes = writes_of(w, action);
    int depth = 0;
    for (const struct step *step = old->steps; step < old->steps + old->step_count; step++)
        depth += (step->kind == STEP_BEGIN) - (step->kind == STEP_COMMIT);
    for (const struct step *step = path->steps; step < path->steps + path->step_count; step++) {
        depth -= (step->kind == STEP_BEGIN) - (step->kind == STEP_COMMIT);
        if (!HAS(step->tags, TAG_W))
            continue;
        if (!writes || w->origins[__builtin_ctzll(writes)].value != step->value)
            return false;
        writes &= writes - 1;
    }
    return !writes && !depth;
}

static void restore_call(struct replay *r, int action)
{
    const struct witness *w = r->witness;
    int event = 0;
    r->paths[action] = w->actions[action].path;
    FOR_EACH_BIT (old, events_of(w, action))
        r->sources[action][event++] = execution_source(&w->concrete, old);
}

static bool move_calls(struct replay *r, int action)
{
    const struct witness *w = r->witness;
    while (action < w->abstract.size && !w->actions[action].path)
        action++;
    if (action == w->abstract.size)
        return true;

    struct path_list list = r->design->roles[w->actions[action].item.role];
    for (const struct path *path = list.paths; path < list.paths + list.count; path++) {
        if (!is_like(w, action, path))
            continue;
        r->paths[action] = path;
        for (int event = 0; event < path->event_count; event++)
            r->sources[action][event] = UNDECIDED;
        if (choose_sources(r, action, 0, 0))
            return true;
    }
    restore_call(r, action);
    return false;
}

bool still_refutes(const struct witness *witness, const struct design *design,
                   struct evaluator *model)
{
    struct replay r = {witness, design, model, .budget = MAX_EVALUATIONS};
    for (int action = 0; action < witness->abstract.size; action++)
        restore_call(&r, action);
    return move_calls(&r, 0);
}
