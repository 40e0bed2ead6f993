/* Takes a run from call to call, and repeats it until it has learnt all that it depends on. */
#include <assert.h>
#include <inttypes.h>
#include <string.h>

#include "verify/design/functions.h"
#include "verify/design/outside.h"
#include "verify/design/runner.h"
#include "verify/search/stop.h"

int runner_add_event(struct runner *r, const struct state *state, struct guarded_event event)
{
    struct run *run = r->run;
    assert((event.piece != -1) == (event.kind == EVENT_READ || event.kind == EVENT_WRITE));
    if (r->unseen || is_never(event.guard))
        return -1;
    int added = (int)run->events.count;
    run->too_large |= added == MAX_RUN_EVENTS;
    event.call = r->store.call;
    event.instruction = r->instruction;
    event.transaction = state->registers[TRANSACTION_REGISTER].expr;
    event.repeats = expr_constant(r->pool, 0);
    *PUSH(r->pool->arena, run->events) = event;
    for (int i = 0; state->ctrl && i < state->ctrl->count; i++)
        *PUSH(r->pool->arena, run->edges) = (struct guarded_edge){
            REL_CTRL, state->ctrl->items[i].event, added, state->ctrl->items[i].when};
    return added;
}

/* An unseen turn has no exits. loop.c says why none is missed. */
void runner_add_exit(struct runner *r, struct run_exit exit)
{
    assert(exit.kind != EXIT_FAULT || exit.cause);
    exit.call = r->store.call;
    if (!r->unseen && exit.kind == EXIT_FAULT && is_to_fail(r->itinerary, exit.call))
        r->run->harmed = expr_or(r->pool, r->run->harmed, exit.guard);
    if (!r->unseen && !is_never(exit.guard))
        *PUSH(r->pool->arena, r->run->exits) = exit;
}

void runner_add_record(struct runner *r, struct record record)
{
    if (!r->unseen && !is_never(record.guard))
        *PUSH(r->pool->arena, r->run->records) = record;
}

void runner_overwrite(struct runner *r, struct state *state, struct place place,
                      const struct expr *value)
{
    state_set(&r->store, state, place, (struct word){value, NULL});
    runner_add_record(r, (struct record){RECORD_SET, state->guard, value, place});
}

void runner_add_doubt(struct runner *r, const struct expr *guard, struct position position,
                      const char *cause)
{
    assert(!r->unseen);
    r->run->inexact = expr_or(r->pool, r->run->inexact, guard);
    *PUSH(r->pool->arena, r->run->doubts) = (struct doubt){guard, position, cause};
}

void runner_add_state(struct runner *r, struct state **slot, struct state *state)
{
    if (is_never(state->guard))
        return;
    if (*slot)
        state_merge(&r->store, *slot, state);
    else
        *slot = state;
}

/* A function from outside has no place of its own. */
struct position runner_position_of(const struct runner *r, int node)
{
    const struct flow_node *at = &r->flow->nodes.items[node];
    const struct instruction *own = image_instruction(r->design->image, at->instruction);
    return stands_for_function(own) && at->origin >= 0
               ? image_instruction(r->design->image, at->origin)->position
               : own->position;
}

static const struct expr *did_its_work(struct runner *r, const struct state *state)
{
    enum convention convention = r->function->convention;
    if (convention == BY_RETURNING)
        return expr_constant(r->pool, 1);
    const struct expr *result = state->registers[r->design->isa->result].expr;
    result = expr_nonzero(r->pool, expr_part(r->pool, result, 0, result_bytes(convention)));
    return convention == BY_ZERO ? expr_not(r->pool, result) : result;
}

/* A return that does not suit the call belongs to another itinerary: survey() lists both kinds. */
static const struct expr *suits(struct runner *r, const struct state *state, int nesting)
{
    struct call call = r->itinerary->calls[r->store.call];
    bool decides = call.role >= ROLE_ENTER && is_entering(call.role) &&
                   !is_to_fail(r->itinerary, r->store.call);
    if (decides && call.elided != (nesting > r->nesting))
        return expr_constant(r->pool, 0);
    bool doomed = r->itinerary->doomed && (call.elided || r->nesting);
    return doomed ? state->registers[DOOM_REGISTER].expr : expr_constant(r->pool, 1);
}

void finish_call(struct frame *f, struct state *state)
{
    static const char left_open[] = "the transaction is still open when this returns";
    struct runner *r = f->r;
    if (r->unseen)
        return;
    const struct expr *done = did_its_work(r, state);
    struct run_exit exit = {f->nesting > r->nesting ? EXIT_FAULT : EXIT_REFUSED, 0,
                            expr_and(r->pool, state->guard, expr_not(r->pool, done)),
                            runner_position_of(r, f->node), .cause = left_open};
    exit.function = r->function;
    exit.result = state->registers[r->design->isa->result].expr;
    if (is_to_fail(r->itinerary, r->store.call)) {
        done = expr_and(r->pool, expr_not(r->pool, done),
                        expr_constant(r->pool, exit.kind == EXIT_REFUSED));
        if (f->nesting < r->nesting)
            r->run->harmed = expr_or(r->pool, r->run->harmed, exit.guard);
        if (exit.kind == EXIT_FAULT)
            runner_add_exit(r, exit);
    } else {
        runner_add_exit(r, exit);
        struct state *refused = state_copy(&r->store, state);
        refused->guard = exit.guard;
        runner_add_state(r, &r->refused, refused);
    }
    state->guard =
        expr_and(r->pool, state->guard, expr_and(r->pool, done, suits(r, state, f->nesting)));

    bool last = r->store.call + 1 == r->itinerary->count;
    if (last && f->nesting && !is_entering(r->function->role)) {
        exit.kind = EXIT_FAULT;
        exit.guard = state->guard;
        exit.left_open = true;
        runner_add_exit(r, exit);
        return;
    }
    state_forget_stack(&r->store, state);
    runner_add_state(r, &r->returned[f->nesting], state);
}

static void set_registers(struct runner *r, struct state *state)
{
    struct pool *pool = r->pool;
    for (int reg = 0; reg < FIRST_TEMPORARY; reg++)
        state->registers[reg] =
            (struct word){expr_unknown(pool, blank_register(reg, r->store.call), NULL), NULL};

    struct convention_value given[MAX_CONVENTION_VALUES];
    int count = calling_convention(r->design, r->function->entry,
                                   r->itinerary->calls[r->store.call].mutex, given);
    for (int i = 0; i < count; i++)
        state_set(
            &r->store, state, given[i].place,
            (struct word){(given[i].own ? expr_own : expr_constant)(pool, given[i].value), NULL});
}

static void run_function(struct runner *r, struct state *state)
{
    set_registers(r, state);
    int root =
        flow_node(r->flow, flow_frame(r->flow, -1, CALLER_ADDRESS), r->function->entry, r->nesting);
    r->order = flow_order(r->flow, root);
    r->waiting = NEW(r->pool->arena, struct state *, r->order->count);
    r->scouted = r->flow->nodes.count;
    r->waiting[0] = state;
    runner_walk(r, 0, r->order->count);
    /* No path is left behind. One that has found new code changes the flow, so the run is made
     * again. */
    for (int position = 0; position < r->order->count; position++)
        assert(!r->waiting[position] || r->run->too_large || r->order->version != r->flow->version);
    assert(!r->scouts.count || r->order->version != r->flow->version);
    while (r->scouts.count) {
        struct scout scout = r->scouts.items[--r->scouts.count];
        runner_execute(r, scout.node, scout.state);
    }
}

/* Any function of the role may be the one that is called. */
static void run_call(struct runner *r, struct state *state)
{
    struct pool *pool = r->pool;
    const struct function *functions = r->design->functions.items;
    enum role role = r->itinerary->calls[r->store.call].role;
    int left = 0;
    for (size_t i = 0; i < r->design->functions.count; i++)
        left += functions[i].role == role;
    for (size_t i = 0; left; i++) {
        if (functions[i].role != role)
            continue;
        const struct expr *chosen = expr_fresh(pool, range_of(1, --left > 0));
        struct state *start = state_copy(&r->store, state);
        start->guard = expr_and(pool, state->guard, chosen);
        state->guard = expr_and(pool, state->guard, expr_not(pool, chosen));
        runner_add_record(
            r, (struct record){RECORD_CALL, start->guard, .value = expr_constant(pool, i)});
        r->function = &functions[i];
        run_function(r, start);
    }
}

/* Adds the gap after a call, whatever it returned. Returns whether the call did its work. */
static const struct expr *add_gap(struct runner *r)
{
    const struct expr *done = expr_constant(r->pool, 0);
    struct state *all = r->refused;
    /* A thread goes on to another block if its first call fails, or its last returns. */
    if (!r->store.call)
        note_locals(r, r->refused);
    if (r->store.call + 1 == r->itinerary->count)
        note_locals(r, r->returned[0]);
    r->refused = NULL;
    for (int nesting = 0; nesting <= MAX_NESTING; nesting++) {
        if (r->returned[nesting]) {
            done = expr_or(r->pool, done, r->returned[nesting]->guard);
            runner_add_state(r, &all, state_copy(&r->store, r->returned[nesting]));
        }
    }
    if (all)
        runner_add_event(r, all,
                         (struct guarded_event){EVENT_GAP, .piece = -1, .guard = all->guard});
    return done;
}

static void doubt_first_values(struct runner *r)
{
    struct pool *pool = r->pool;
    const struct layout *layout = &r->design->layout;
    for (size_t i = 0; i < layout->pieces.count; i++) {
        const struct piece *piece = &layout->pieces.items[i];
        if (!piece->doubtful)
            continue;
        const struct expr *first = layout_initial(layout, pool, piece->address, piece->size);
        const char *name = layout_name(layout, pool->arena, piece->address);
        runner_add_doubt(r, expr_not(pool, expr_with(pool, OP_EQUAL, first, piece->usual)),
                         (struct position){.file = r->design->request.name},
                         arena_printf(pool->arena,
                                      "the lock may go wrong if other code changes %s first; if "
                                      "none does, give --set %s:%d=%" PRIu64,
                                      name, name, piece->size, piece->usual));
    }
}

static void run_itinerary(struct runner *r)
{
    struct run *run = r->run;
    const struct expr *reached = run->possible = expr_constant(r->pool, 1);
    run->inexact = run->folded = run->retried = run->harmed = expr_constant(r->pool, 0);
    r->lost.guard = run->inexact;
    run->leaves_freely = true;
    struct state *start = r->returned[0] = NEW(r->pool->arena, struct state, 1);
    start->guard = reached;
    for (int reg = 0; reg < STATE_REGISTERS; reg++)
        start->registers[reg].expr = run->inexact;
    r->run->elsewhere = expr_fresh(r->pool, range_of(0, 1));
    start_locals(r, start);
    doubt_first_values(r);
    doubt_descriptor(r);

    for (int call = 0; call < r->itinerary->count; call++) {
        r->store.call = call;
        bool leaves = !is_entering(r->itinerary->calls[call].role);
        size_t events = run->events.count;
        struct state *before[MAX_NESTING + 1];
        memcpy(before, r->returned, sizeof before);
        if (!leaves || !r->itinerary->doomed) {
            memset(r->returned, 0, sizeof r->returned);
            for (r->nesting = 0; r->nesting <= MAX_NESTING; r->nesting++)
                if (before[r->nesting])
                    run_call(r, before[r->nesting]);
        }
        bool silent = events == run->events.count;
        const struct expr *next = add_gap(r);
        run->leaves_freely &= !leaves || (silent && next == reached);
        reached = next;
    }
    runner_add_exit(r, (struct run_exit){EXIT_RETURNED, .guard = reached});
}

/* How the events and exits use an expression. */
enum { DECIDES = 1, IS_STORED = 2 };

static void mark_use(struct runner *r, unsigned char *uses, const struct expr *expr, int use)
{
    if (!expr || (uses[expr->id] & use) == use)
        return;
    uses[expr->id] |= (unsigned char)use;
    if (expr->kind == EXPR_OWN && !r->design->surveyed)
        r->design->addresses = true;
    if (expr->note)
        design_assume(r->design, "%s", expr->note);
    if (expr->kind == EXPR_UNKNOWN && !r->design->surveyed)
        note_unknown_local(r->design, (struct unknown){expr->extent, expr->number});
    /* A value that is chosen by a condition is not made of it, unless that is a shortcut. */
    bool chooses = expr->kind == EXPR_IF && expr->a->kind != EXPR_FRESH;
    mark_use(r, uses, expr->a, chooses ? DECIDES : use);
    mark_use(r, uses, expr->b, use);
    mark_use(r, uses, expr->c, use);
}

static unsigned char *find_uses(struct runner *r)
{
    const struct run *run = r->run;
    unsigned char *uses = NEW(r->pool->arena, unsigned char, r->pool->exprs.count);
    for (size_t i = 0; i < run->events.count; i++) {
        const struct guarded_event *event = &run->events.items[i];
        mark_use(r, uses, event->guard, DECIDES);
        mark_use(r, uses, event->transaction, DECIDES);
        if (event->kind == EVENT_WRITE)
            mark_use(r, uses, event->value, DECIDES | IS_STORED);
        mark_use(r, uses, event->owner, DECIDES | IS_STORED);
    }
    for (size_t i = 0; i < run->edges.count; i++)
        mark_use(r, uses, run->edges.items[i].when, DECIDES);
    for (size_t i = 0; i < run->exits.count; i++)
        mark_use(r, uses, run->exits.items[i].guard, DECIDES);
    for (size_t i = 0; i < run->exits.count; i++)
        mark_use(r, uses, run->exits.items[i].borrows, DECIDES);
    for (size_t i = 0; i < run->futex_calls.count; i++) {
        const struct futex_call *call = &run->futex_calls.items[i];
        mark_use(r, uses, call->key, DECIDES | IS_STORED);
        mark_use(r, uses, call->bits, DECIDES);
        mark_use(r, uses, call->satisfied, DECIDES);
    }
    for (size_t i = 0; i < run->last_values.count; i++)
        mark_use(r, uses, run->last_values.items[i].owner, DECIDES | IS_STORED);
    return uses;
}

/* A shortcut that changes nothing of use is never taken. */
static void settle_shortcuts(struct runner *r, unsigned char *uses)
{
    struct pool *pool = r->pool;
    for (size_t i = r->shortcuts.count; i--;) {
        const struct shortcut *cut = &r->shortcuts.items[i];
        struct flow_node *head = &r->flow->nodes.items[cut->head];
        int counts = uses[cut->counts->id], reads = uses[cut->reads->id];
        if (counts || reads)
            mark_use(r, uses, cut->condition, DECIDES);
        flow_learn(r->flow, &head->carries_counts, counts);
        flow_learn(r->flow, &head->carries_reads, reads);
        flow_learn(r->flow, &head->counts_are_stored, counts & IS_STORED);
        for (int k = 0; k < 2; k++) {
            const struct expr *unused = expr_not(pool, k ? cut->reads : cut->counts);
            r->run->possible =
                expr_and(pool, r->run->possible,
                         (k ? reads : counts) ? expr_or(pool, unused, cut->condition) : unused);
        }
    }
}

/* Where things lie matters only if something of use comes from looking into an address. */
static void settle_glances(struct runner *r, const unsigned char *uses)
{
    for (size_t i = 0; i < r->glances.count; i++) {
        if (uses[r->glances.items[i].bits->id]) {
            runner_add_doubt(r, r->run->elsewhere, runner_position_of(r, r->glances.items[i].node),
                             "the code makes a number from an address, and may go wrong with other "
                             "addresses than those that were tried");
            return;
        }
    }
    r->run->possible = expr_and(r->pool, r->run->possible, expr_not(r->pool, r->run->elsewhere));
}

static struct run *run_once(struct arena *arena, struct design *design,
                            const struct itinerary *itinerary, struct unrolling unrolling)
{
    struct run *run = NEW(arena, struct run, 1);
    run->pool.arena = arena;
    struct runner r = {design,
                       design->flow,
                       itinerary,
                       unrolling,
                       run,
                       &run->pool,
                       .store = {&run->pool, &design->layout, 0}};
    int version = design->flow->version;
    run_itinerary(&r);
    if (version == design->flow->version && !design->layout.changed && !run->too_large) {
        unsigned char *uses = find_uses(&r);
        settle_shortcuts(&r, uses);
        settle_glances(&r, uses);
        for (struct guarded_event *e = run->events.items;
             e && e < run->events.items + run->events.count; e++)
            e->ignored =
                e->kind == EVENT_READ && e->value->kind == EXPR_FRESH && !uses[e->value->id];
    }
    assert(!r.unseen && !(design->surveyed && design->layout.changed));
    return run;
}

struct run *run_calls(struct arena *arena, struct design *design, const struct itinerary *itinerary,
                      struct unrolling unrolling)
{
    for (;;) {
        struct arena own = {0};
        int version = design->flow->version;
        design->layout.changed = false;
        struct run *run = run_once(&own, design, itinerary, unrolling);
        if (!stop_overdue() &&
            (run->too_large || (version == design->flow->version && !design->layout.changed))) {
            arena_adopt(arena, &own);
            run->pool.arena = arena;
            return run;
        }
        design->revisions++;
        arena_free(&own);
        heed_stop();
    }
}
