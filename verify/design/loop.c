/*
 * Loops. Of a loop's turns, a run shows each that makes a write that has to be kept, and the last.
 * Before each of those it may take a shortcut, which stands for any number of other turns.
 *
 * The shortcut comes from a summary: a state that covers the head in every turn. It is found by
 * trying unseen turns, which make no events, until what they leave is covered too. The places that
 * a turn changes then take what one more turn could leave, and lose their dependencies.
 *
 * By induction that covers every real turn, provided that an unseen turn drops no path that really
 * comes back. It drops these:
 *
 *   - A path that leaves the loop, or that really faults. That is the last turn, and is shown.
 *   - A path that it cannot follow, because the summary is too vague about an address or about a
 *     system call. That may really come back, so the shortcut is a fault: see give_up_if.
 *
 * A value that comes from a read, and is used, needs the read that ends the loop to be kept, so the
 * turn before the last is shown too. Any other value is a count. The summary may allow counts that
 * the loop never gives, so a counterexample's are checked by following the loop: see counts.h.
 * So is what its folded turns do to shared memory: see touches.c.
 */
#include <assert.h>

#include "verify/design/endless.h"

/* After this many rounds a value that still changes keeps only its low bits, and then nothing. */
enum { PATIENCE = 2 };

/* A place that a turn changes. */
struct variable {
    struct place place;
    struct range range; /* at the head, in any turn */
    bool from_reads;    /* its value comes from what the last turn read; otherwise it is a count */
    int column, known_size;   /* unless that size is 0, the known counts stand in for the range */
    const struct expr *start; /* those bytes, or all of it, in the summary's head */
};

/* Every mix of values that some counts have at the head. */
struct known_counts {
    struct count_table table;
    struct place places[MAX_COUNTS];
};

struct summary {
    VECTOR(struct variable) variables;
    int first_id;
    const struct expr *row; /* of the known counts, if there are any */
    struct state *head;     /* stands for the start of any turn */
    struct state *back;     /* what such a turn leaves for the next, or NULL if none comes back */
    struct run_exit lost;   /* where it cannot be followed */
    struct touches touches;
};

static struct state *take(struct runner *r, int position)
{
    struct state *state = r->waiting[position];
    r->waiting[position] = NULL;
    return state;
}

/* Returns the state that comes back to the head, if any. */
static struct state *take_turn(struct runner *r, int head, struct state *state)
{
    runner_execute(r, r->order->nodes[head], state);
    runner_walk(r, head + 1, r->order->ends[head]);
    return take(r, head);
}

/* As take_turn from the summary's head, but with no events, and dropping what leaves the loop. */
static void try_turn(struct runner *r, int head, struct summary *s, const struct any_turn *late)
{
    const struct any_turn *outer = r->late;
    struct state **waiting = r->waiting;
    struct run_exit lost = r->lost;
    struct touches touches = r->touches;
    bool unseen = r->unseen;
    r->touches = (struct touches){.changes = expr_constant(r->pool, 0)};
    r->waiting = NEW(r->pool->arena, struct state *, r->order->count);
    r->lost = (struct run_exit){EXIT_FAULT, .guard = expr_constant(r->pool, 0)};
    r->unseen = true;
    r->late = late;
    s->back = r->run->too_large ? NULL : take_turn(r, head, state_copy(&r->store, s->head));
    s->lost = r->lost;
    s->touches = r->touches;
    r->touches = touches;
    r->waiting = waiting;
    r->lost = lost;
    r->unseen = unseen;
    r->late = outer;
}

static bool is_variable(const struct summary *s, struct place place)
{
    for (size_t i = 0; i < s->variables.count; i++) {
        struct place known = s->variables.items[i].place;
        if (known.reg == place.reg && place.address - known.address < (uint64_t)known.size)
            return true;
    }
    return false;
}

/* Makes the summary cover the turn just tried. Returns whether that changed it. */
static bool widen(struct runner *r, struct summary *s, int round)
{
    bool changed = false;
    struct place_list list = state_places(&r->store, s->head, s->back);
    for (size_t i = 0; i < list.places.count; i++) {
        struct place place = list.places.items[i];
        struct word before = state_get(&r->store, s->head, place);
        struct word after = state_get(&r->store, s->back, place);
        bool stays = depends_on_all(after.from, before.from) &&
                     (before.expr == after.expr ||
                      local_stays(r, place, s->back->guard, before.expr, after.expr));
        if (!stays && !is_variable(s, place)) {
            *PUSH(r->pool->arena, s->variables) =
                (struct variable){place, .range = before.expr->range};
            changed = true;
        }
    }
    for (struct variable *v = s->variables.items; v && v < s->variables.items + s->variables.count;
         v++) {
        const struct expr *after = state_get(&r->store, s->back, v->place).expr;
        bool grew = !v->known_size && range_join(&v->range, &after->range);
        if (grew && round >= PATIENCE) {
            struct pattern hull = range_hull(&v->range);
            uint64_t vague = round == PATIENCE ? -(hull.unknown & -hull.unknown) : UINT64_MAX;
            v->range = range_of(hull.bits, vague & low_bytes(v->place.size));
        }
        changed |= grew || (!v->from_reads && after->newest_read >= s->first_id);
        v->from_reads |= after->newest_read >= s->first_id;
    }
    return changed;
}

/* A column's value in the row that is chosen, from among the 2^bits that start at `first`. */
static const struct expr *look_up(struct runner *r, const struct count_table *table, int column,
                                  const struct expr *row, size_t first, int bits)
{
    struct pool *pool = r->pool;
    if (!bits) {
        uint64_t value = table_row(table, first)[column];
        bool own = layout_space(&r->design->layout, value & ~THREAD_MASK, 1) >= SPACE_LOCAL;
        assert(!own || !(value & THREAD_MASK));
        return (own ? expr_own : expr_constant)(pool, value);
    }
    const struct expr *low = look_up(r, table, column, row, first, bits - 1);
    size_t second = first + BIT(bits - 1);
    if (second >= table->rows.keys.count)
        return low;
    return expr_if(pool, expr_nonzero(pool, expr_with(pool, OP_AND, row, BIT(bits - 1))),
                   look_up(r, table, column, row, second, bits - 1), low);
}

static const struct expr *any_value(struct pool *pool, bool is_read, struct range range)
{
    return (is_read ? expr_unseen_read : expr_fresh)(pool, range);
}

static struct summary summarise(struct runner *r, int head, const struct state *entry,
                                const struct known_counts *known)
{
    struct pool *pool = r->pool;
    struct summary s = {.first_id = (int)pool->exprs.count};
    FOR_EACH_BIT (i, known->table.columns)
        *PUSH(pool->arena, s.variables) =
            (struct variable){known->places[i], .column = i, .known_size = known->table.sizes[i]};
    int round = 0;
    do {
        s.head = state_copy(&r->store, entry);
        s.head->guard = expr_constant(pool, 1);
        bool row_is_read = false;
        for (size_t i = 0; i < s.variables.count; i++)
            row_is_read |= s.variables.items[i].known_size && s.variables.items[i].from_reads;
        s.row = any_value(pool, row_is_read,
                          range_of(0, known->table.columns ? MAX_TABLE_ROWS - 1 : 0));
        for (size_t i = 0; i < s.variables.count; i++) {
            struct variable *v = &s.variables.items[i];
            const struct expr *value = v->start =
                v->known_size ? look_up(r, &known->table, v->column, s.row, 0, TABLE_BITS)
                              : any_value(pool, v->from_reads, v->range);
            if (v->known_size && v->known_size < v->place.size)
                value = expr_apply(pool, OP_INSERT, v->known_size,
                                   any_value(pool, v->from_reads, range_of(0, UINT64_MAX)), value);
            state_set(&r->store, s.head, v->place, (struct word){value, NULL});
        }
        try_turn(r, head, &s, NULL);
    } while (s.back && widen(r, &s, round++));
    return s;
}

static void mark_parts(bool *marks, int first_id, const struct expr *expr)
{
    if (!expr || expr->id < first_id || marks[expr->id - first_id])
        return;
    marks[expr->id - first_id] = true;
    mark_parts(marks, first_id, expr->a);
    mark_parts(marks, first_id, expr->b);
    mark_parts(marks, first_id, expr->c);
}

/* What the summary's turn does to the counts that it looks at, whose places are put in `places`. */
static struct turn counting_turn(struct runner *r, const struct summary *s,
                                 const struct state *entry, bool with_reads,
                                 struct place places[MAX_COUNTS])
{
    const struct store *store = &r->store;
    struct turn turn = {s->first_id, .comes_back = s->back->guard};
    struct count *all = NEW(r->pool->arena, struct count, s->variables.count);
    for (size_t i = 0; i < s->variables.count; i++) {
        const struct variable *v = &s->variables.items[i];
        all[i] = (struct count){state_get(store, entry, v->place).expr, v->start,
                                state_get(store, s->back, v->place).expr,
                                v->known_size ? v->known_size : v->place.size};
    }
    bool *used = NEW(r->pool->arena, bool, r->pool->exprs.count - (size_t)s->first_id);
    mark_parts(used, s->first_id, turn.comes_back);
    for (size_t i = 0; i < s->variables.count; i++)
        mark_parts(used, s->first_id, all[i].after);
    for (size_t i = 0; i < s->variables.count && turn.width < MAX_COUNTS; i++) {
        const struct variable *v = &s->variables.items[i];
        int id = all[i].before->id - s->first_id;
        if ((with_reads || !v->from_reads) && all[i].before->kind != EXPR_CONSTANT && id >= 0 &&
            (v->known_size || used[id])) {
            places[turn.width] = v->place;
            turn.counts[turn.width++] = all[i];
        }
    }
    return turn;
}

/*
 * Ranges cannot say that two counts keep step, nor where a pointer stops. So where the counts take
 * few values, those are listed, and the loop is summarised again. The list is only a guess until
 * that second turn has been seen to keep within it. It then holds from the loop's entry on.
 */
static struct summary summarise_entry(struct runner *r, int head, const struct state *entry,
                                      struct known_counts *known)
{
    *known = (struct known_counts){0};
    bool guessed = r->guessed;
    r->guessed = false;
    struct summary vague = summarise(r, head, entry, known);
    /* A pointer that a read moves on is no count, but has to be listed all the same. */
    bool with_reads = r->guessed;
    r->guessed |= guessed;
    if (!vague.back)
        return vague;
    struct turn turn = counting_turn(r, &vague, entry, with_reads, known->places);
    if (turn.width)
        known->table = tabulate(r->pool, r->design->image, &turn);
    if (!known->table.columns)
        return vague;
    struct summary s = summarise(r, head, entry, known);
    if (!s.back)
        return s;
    turn.first_id = s.first_id;
    turn.comes_back = s.back->guard;
    FOR_EACH_BIT (i, known->table.columns)
        turn.counts[i].after = state_get(&r->store, s.back, known->places[i]).expr;
    if (is_closed(r->pool, &turn, s.row, &known->table))
        return s;
    known->table.columns = 0;
    return vague;
}

/* The solver may find that it cannot happen. If it can, no counterexample may rest on it. */
static void give_up_if(struct runner *r, struct state *state, struct run_exit lost)
{
    struct pool *pool = r->pool;
    if (is_never(lost.guard))
        return;
    const struct expr *chosen = expr_and(pool, lost.guard, expr_fresh(pool, range_of(0, 1)));
    lost.guard = expr_and(pool, state->guard, chosen);
    state->guard = expr_and(pool, state->guard, expr_not(pool, chosen));
    r->lost.guard = expr_or(pool, r->lost.guard, lost.guard);
    runner_add_exit(r, lost);
    runner_add_doubt(r, lost.guard, lost.position, lost.cause);
}

/*
 * Lets the state be what any later turn leaves. Returns whether it has lost what a turn read, which
 * is allowed only if another turn follows: the last one keeps the reads that decide it.
 */
static const struct expr *take_shortcut(struct runner *r, int head, struct state *state, int turn,
                                        size_t last_shown, struct known_counts *known)
{
    struct pool *pool = r->pool;
    /* A list that starts from here is the shorter, if there is only one place to start from. */
    bool certain = known->table.columns;
    FOR_EACH_BIT (i, known->table.columns)
        certain &= state_get(&r->store, state, known->places[i]).expr->kind == EXPR_CONSTANT;
    struct summary s = turn && !certain ? summarise(r, head, state, known)
                                        : summarise_entry(r, head, state, known);
    give_up_if(r, state, s.lost);
    /* No turn comes back, or none but those that have just been given up. */
    if (!s.back)
        return expr_constant(pool, 0);
    struct shortcut cut = {r->order->nodes[head], expr_fresh(pool, range_of(0, 1)),
                           expr_fresh(pool, range_of(0, 1)), s.back->guard};
    /* Where a turn acts on what the last one read, the first that is left out must come back too.
     */
    if (r->design->request.progress && r->flow->nodes.items[cut.head].carries_reads) {
        struct summary first = {.head = state_copy(&r->store, state)};
        first.head->guard = expr_constant(pool, 1);
        try_turn(r, head, &first, NULL);
        cut.condition =
            first.back ? expr_and(pool, cut.condition, first.back->guard) : expr_constant(pool, 0);
    }
    if (r->unrolling.strict)
        cut.condition = expr_and(pool, cut.condition, expr_not(pool, s.touches.changes));
    *PUSH(pool->arena, r->shortcuts) = cut;
    const struct expr *folds = expr_and(pool, state->guard, cut.counts);
    const struct expr *loses = expr_and(pool, state->guard, cut.reads);
    if (turn && !r->flow->nodes.items[cut.head].counts_are_stored) {
        struct fold fold = {folds,
                            counting_turn(r, &s, state, false, (struct place[MAX_COUNTS]){{0}})};
        require_no_mark(r, &fold.turn, &s.touches, last_shown);
        *PUSH(pool->arena, r->run->folds) = fold;
    }

    for (size_t i = 0; i < s.variables.count; i++) {
        const struct variable *v = &s.variables.items[i];
        bool lossy = v->from_reads || r->flow->nodes.items[cut.head].counts_are_stored;
        struct word later = {state_get(&r->store, s.back, v->place).expr, NULL};
        state_set(&r->store, state, v->place,
                  word_if(pool, lossy ? cut.reads : cut.counts, later,
                          state_get(&r->store, state, v->place)));
        if (!lossy)
            runner_add_record(r, (struct record){RECORD_FOLD, folds, later.expr, v->place});
    }
    /* A counterexample may fold turns only after it has shown one. */
    struct run *run = r->run;
    run->inexact = expr_or(pool, run->inexact, turn ? loses : expr_or(pool, loses, folds));
    run->folded = expr_or(pool, run->folded, folds);
    return loses;
}

/* Whether the writes of a piece since an event are other than loans, each repaid before the next.
 */
static const struct expr *is_unbalanced(struct runner *r, int index, size_t first_event)
{
    struct pool *pool = r->pool;
    const struct piece *piece = &r->design->layout.pieces.items[index];
    const struct expr *owes = expr_constant(pool, 0), *other = owes;
    for (size_t i = first_event; i < r->run->events.count; i++) {
        const struct guarded_event *write = &r->run->events.items[i];
        if (write->kind != EVENT_WRITE || write->piece != index)
            continue;
        const struct expr *due = expr_if(pool, owes, expr_constant(pool, -piece->loan),
                                         expr_constant(pool, piece->loan));
        const struct expr *fits = write->paired;
        if (write->previous)
            fits = expr_and(
                pool, fits,
                expr_apply(pool, OP_EQUAL, piece->size, amount_added(pool, piece, write), due));
        other = expr_or(pool, other, expr_and(pool, write->kept, expr_not(pool, fits)));
        owes = expr_apply(pool, OP_XOR, 8, owes, write->kept);
    }
    return expr_or(pool, other, owes);
}

/* Marks the events of a turn that came back. Returns whether one of them has to be kept. */
static const struct expr *review_turn(struct runner *r, int head, size_t first_event,
                                      const struct expr *back)
{
    const struct expr *kept = expr_constant(r->pool, 0);
    for (size_t i = first_event; i < r->run->events.count; i++) {
        struct guarded_event *event = &r->run->events.items[i];
        event->repeats = expr_or(r->pool, event->repeats, expr_and(r->pool, event->guard, back));
        if (event->kind != EVENT_WRITE)
            continue;
        bool lends = takes_loans(r->design, r->unrolling, event->piece);
        kept = expr_or(r->pool, kept,
                       lends ? is_unbalanced(r, event->piece, first_event) : event->kept);
        flow_learn(r->flow, &r->flow->nodes.items[r->order->nodes[head]].updates,
                   HAS(event->tags, TAG_X));
    }
    return kept;
}

/* A compare-and-swap tests for itself what the turn before has read, so that turn may be lost. */
static bool forgets_reads(const struct runner *r, const struct flow_node *head)
{
    return head->updates && r->unrolling.precision == PRECISION_COARSE && !head->sleeps_within;
}

/* How many turns that could be deleted a run may show before the last. */
static int spare_turns(const struct runner *r, const struct flow_node *head)
{
    if (r->unrolling.precision == PRECISION_EXACT && (head->carries_counts || head->carries_reads))
        return r->unrolling.retries > 1 ? r->unrolling.retries : 1;
    return (head->carries_reads && !forgets_reads(r, head)) || r->unrolling.spare;
}

/* The last wait at each place stands for the others: see progress/wakes.c. */
static int places_that_sleep(const struct runner *r, int head)
{
    int count = 0;
    for (int position = head; position < r->order->ends[head]; position++)
        count += r->flow->nodes.items[r->order->nodes[position]].sleeps;
    return count;
}

/* Whether a loop lies wholly within one transaction, which would never commit if it went on. */
static bool is_transactional(const struct runner *r, int head)
{
    for (int position = head; position < r->order->ends[head]; position++)
        if (!r->flow->nodes.items[r->order->nodes[position]].nesting)
            return false;
    return true;
}

static void describe_turn(struct runner *r, const struct summary *s, const struct state *entry,
                          struct any_turn *turn)
{
    turn->comes_back = s->back ? s->back->guard : expr_constant(r->pool, 0);
    for (size_t i = 0; i < s->variables.count && s->back; i++) {
        const struct variable *v = &s->variables.items[i];
        int size = v->known_size ? v->known_size : v->place.size;
        *PUSH(r->pool->arena, turn->handed) = (struct handed){
            expr_part(r->pool, state_get(&r->store, entry, v->place).expr, 0, size), v->start,
            expr_part(r->pool, state_get(&r->store, s->back, v->place).expr, 0, size),
            v->from_reads};
    }
}

/* The exit for a loop that never ends, once entered in this state. */
static struct run_exit endless_exit(struct runner *r, int head, const struct state *entry)
{
    int node = r->order->nodes[head];
    struct run_exit exit = {EXIT_STUCK, .guard = expr_constant(r->pool, 0),
                            runner_position_of(r, node), .waits = true};
    if (!r->design->request.progress || !r->design->surveyed || is_transactional(r, head))
        return exit;
    struct summary s = summarise_entry(r, head, entry, &(struct known_counts){0});
    struct any_turn any = {.first_id = s.first_id}, late = any;
    describe_turn(r, &s, entry, &any);
    if (ends_soon(r, &any))
        return exit;
    r->borrows = expr_constant(r->pool, 0);
    try_turn(r, head, &s, &late);
    describe_turn(r, &s, entry, &late);
    late.borrows = r->borrows;
    find_endless(r, &late, &exit);
    return exit;
}

/* All its later turns are deleted, so a run that spins for ever stops at the head. */
static void spin_if(struct runner *r, struct state *state, struct run_exit endless)
{
    struct pool *pool = r->pool;
    if (is_never(endless.guard))
        return;
    const struct expr *chosen = expr_and(pool, endless.guard, expr_fresh(pool, range_of(0, 1)));
    endless.guard = expr_and(pool, state->guard, chosen);
    runner_add_exit(r, endless);
    state->guard = expr_and(pool, state->guard, expr_not(pool, chosen));
}

static void stop(struct runner *r, int head, enum exit_kind kind, const struct expr *guard)
{
    /*
     * A turn that could be deleted ends the thread, and the shortcut before it stands for all the
     * runs that go on. A transaction that spins for ever never commits.
     */
    int node = r->order->nodes[head];
    if (kind == EXIT_OVERFLOW || !r->flow->nodes.items[node].nesting)
        runner_add_exit(
            r, (struct run_exit){kind, .guard = guard, runner_position_of(r, node), .cause = NULL});
}

static void run_loop(struct runner *r, int head, struct state *state)
{
    struct pool *pool = r->pool;
    struct run *run = r->run;
    struct flow_node *node = &r->flow->nodes.items[r->order->nodes[head]];
    int sleeps = places_that_sleep(r, head);
    flow_learn(r->flow, &node->sleeps_within, sleeps);
    int spare = spare_turns(r, node) + sleeps;
    bool forgets = forgets_reads(r, node);
    const struct expr *retries = expr_constant(pool, 0), *spares = retries;
    struct run_exit endless = endless_exit(r, head, state);
    struct known_counts known = {0};
    size_t first_event = 0;
    for (int turn = 0; state && !is_never(state->guard); turn++) {
        spin_if(r, state, endless);
        const struct expr *loses = take_shortcut(r, head, state, turn, first_event, &known);
        first_event = run->events.count;
        /* To get this far it has used the spare turn of each place that sleeps. */
        bool last = turn == r->unrolling.retries + spare, sleepless = r->sleepless;
        r->sleepless |= last && r->unrolling.precision != PRECISION_EXACT;
        state = take_turn(r, head, state);
        r->sleepless = sleepless;
        const struct expr *back = state ? state->guard : expr_constant(pool, 0);
        /* A turn that could not be followed may be one that really comes back. */
        const struct expr *goes_on = expr_or(pool, back, r->lost.guard);
        if (!forgets)
            run->possible =
                expr_and(pool, run->possible, expr_or(pool, expr_not(pool, loses), goes_on));
        if (!state)
            return;

        const struct expr *kept = review_turn(r, head, first_event, back),
                          *clean = expr_not(pool, kept);
        const struct expr *room =
            last ? expr_constant(pool, 0)
                 : expr_if(pool, kept,
                           expr_with(pool, OP_BELOW, retries, (uint64_t)r->unrolling.retries),
                           expr_with(pool, OP_BELOW, spares, (uint64_t)spare));
        const struct expr *ends = expr_and(pool, back, expr_not(pool, room));
        stop(r, head, EXIT_OVERFLOW, expr_and(pool, ends, kept));
        stop(r, head, EXIT_STUCK, expr_and(pool, ends, clean));
        state->guard = expr_and(pool, back, room);
        run->retried = expr_or(pool, run->retried, expr_and(pool, state->guard, kept));
        retries = expr_apply(pool, OP_ADD, 1, retries, kept);
        spares = expr_apply(pool, OP_ADD, 1, spares, clean);
    }
}

static void show_loop(struct runner *r, int head, struct state *state)
{
    if (!r->looping++)
        r->loop_start = (int)r->pool->exprs.count;
    run_loop(r, head, state);
    r->looping--;
}

/* In an unseen turn of an outer loop, one turn from anywhere stands for them all. */
static void skim_loop(struct runner *r, int head, const struct state *entry)
{
    struct known_counts known;
    struct summary s = summarise_entry(r, head, entry, &known);
    struct state *any = s.head;
    /* What a late turn starts with, a late turn has left, unless it is the first. */
    if (r->late) {
        const struct expr *is_first = expr_fresh(r->pool, range_of(0, 1));
        try_turn(r, head, &s, r->late);
        any = state_copy(&r->store, entry);
        any->guard = is_first;
        if (s.back) {
            s.back->guard = expr_and(r->pool, s.back->guard, expr_not(r->pool, is_first));
            state_merge(&r->store, any, s.back);
        }
    }
    any->guard = expr_and(r->pool, any->guard, entry->guard);
    size_t first = r->touches.list.count;
    take_turn(r, head, any);
    for (size_t i = first; i < r->touches.list.count; i++)
        r->touches.list.items[i].inner = entry->guard;
}

void runner_walk(struct runner *r, int first, int end)
{
    for (int position = first; position < end; position++) {
        int loop_end = r->order->ends[position];
        /* What jumps into the middle of a loop gets to its head first. */
        if (loop_end)
            runner_walk(r, position + 1, loop_end);
        struct state *state = take(r, position);
        if (state && !loop_end)
            runner_execute(r, r->order->nodes[position], state);
        else if (state && r->unseen)
            skim_loop(r, position, state);
        else if (state)
            show_loop(r, position, state);
        position = loop_end ? loop_end - 1 : position;
    }
}
