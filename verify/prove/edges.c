/*
 * The word puts ordinary regions in a row, and each elided one in a gap of that row. No edge of the
 * property may run backwards along it, so a cycle would lie in one gap. There, each edge must be a
 * path in an order that the model keeps acyclic.
 *
 * An edge is po, or com between one access of each region. For single-lock it is po?; com+; po?,
 * where com+ is com or (co | fr); rf. An edge that passes through a third region splits into two,
 * so each of its up to three accesses is in X or Y or outside all regions, which leaves nine
 * shapes. Each is put in a window with each way in which Y can be earlier than X, on any threads:
 *
 *   Y ordinary            X reads Y's give, or that of a region Z that takes after Y's give
 *   Y elided, X ordinary  Y's point is fr-before X's take
 *   both elided           Y's point is fr-before the take of a region Z, whose give X reads
 *
 * If transactions take the word, "ordinary" is any region that does, and "elided" only a doomed
 * one. A region that never gives has none after it in the row, so every Y and Z that is ordinary
 * gives.
 */
#include <assert.h>
#include <string.h>

#include "verify/prove/extend.h"
#include "verify/prove/window.h"

/* An edge from region X to region Y: a po, or `po?; com+; po?` with no other region on the way. */
struct shape {
    bool communicates;
    bool leaves_first; /* the access that starts it comes after X, and is not within it */
    bool enters_later; /* likewise, the one that ends it comes before Y */
    bool relayed;      /* it is (co | fr); rf, by a write outside any region */
};

static const struct shape shapes[] = {
    {0, 0, 0, 0}, {1, 0, 0, 0}, /* all that `serial` and `opacity` have */
    {1, 0, 0, 1}, {1, 0, 1, 0}, {1, 0, 1, 1}, {1, 1, 0, 0},
    {1, 1, 0, 1}, {1, 1, 1, 0}, {1, 1, 1, 1},
};

enum { X, Y };

/*
 * A route tells how Y comes before X. Each character leads to a further region, the last to X:
 *
 *   <  an ordinary region that takes the word later
 *   >  a region that reads this one's give
 *   !  the same, on another thread
 *   ~  a later region of this thread
 *
 * Each list covers every way in which its kinds of region can be in that order.
 */
static const char *const after_ordinary[] = {">", "<>", NULL};
static const char *const after_ordinary_by_thread[] = {">", "<!", "~", "!~", "<!~", NULL};
static const char *const ordinary_after_elided[] = {"<", NULL};
static const char *const elided_after_elided[] = {"<>", NULL};

struct question {
    struct region_kind from, to;
    struct shape shape;
    const char *route; /* or NULL to ask for a path between the regions' points */
    unsigned between;  /* a bit for each further region of the route: the index of its kind */
    const struct model *model; /* that the window must satisfy */
};

/* The blocks that are not X or Y, by number. */
struct cast {
    const struct block *blocks[MAX_WINDOW];
    int count;
    int first_between, start, relay, end;
};

static int add_block(struct cast *cast, const struct block *block)
{
    assert(cast->count < MAX_WINDOW);
    cast->blocks[cast->count] = block;
    return cast->count++;
}

/* The kinds that take the word are the first few of the design's. */
static unsigned count_takers(const struct prover *p)
{
    assert(p->scope.design->kind_count <= 2);
    return p->proof.restores ? (unsigned)p->scope.design->kind_count : 1;
}

static const struct block *taker(struct prover *p, unsigned kind)
{
    return window_region(p, (struct region_kind){p->scope.design->kinds[kind], false}, 0,
                         ENDING_COMPLETE);
}

static struct cast choose_cast(struct prover *p, const struct question *q)
{
    struct shape shape = q->shape;
    struct cast cast = {0};
    add_block(&cast, window_region(p, q->from, shape.communicates && !shape.leaves_first,
                                   ENDING_COMPLETE));
    add_block(&cast,
              window_region(p, q->to, shape.communicates && !shape.enters_later, ENDING_COMPLETE));
    cast.first_between = cast.count;
    for (size_t i = 1; q->route && i < strlen(q->route); i++)
        add_block(&cast, taker(p, q->between >> (i - 1) & 1));
    cast.start = shape.leaves_first ? add_block(&cast, window_access(p)) : X;
    cast.relay = shape.relayed ? add_block(&cast, window_access(p)) : -1;
    cast.end = shape.enters_later ? add_block(&cast, window_access(p)) : Y;
    return cast;
}

/* Two reads of the word have one source, in a transaction that does not write it. */
static void assume_repeatable_reads(struct window *w, const struct prover *p)
{
    const struct symbolic *x = w->x;
    const lit *rf = x->relations[REL_RF], *fr = x->relations[REL_FR];
    for (int i = 0; i < x->size; i++) {
        for (int j = 0; j < x->size; j++) {
            lit together = AT(x, x->relations[REL_STXN], i, j);
            if (i == j || together == LIT_FALSE || !window_on_word(w, p, i) ||
                !window_on_word(w, p, j) ||
                (p->proof.restores && !is_in_gap(p, window_kind(w, w->e->events[i].block))))
                continue;
            for (int write = 0; write < x->size; write++) {
                CLAUSE(w->circuit, -together, -AT(x, rf, write, i), AT(x, rf, write, j));
                CLAUSE(w->circuit, -together, -AT(x, fr, i, write), AT(x, fr, j, write));
            }
        }
    }
}

/* Adds communication, and what the lemma of the word says of each region. */
static void assume_lemma(struct window *w, const struct prover *p)
{
    window_communicate(w);
    assume_repeatable_reads(w, p);
    for (int b = 0; b < w->e->count; b++) {
        if (!has_region(w->e->blocks[b].block))
            continue;
        CLAUSE(w->circuit, w->conduct[b].reads_well);
        CLAUSE(w->circuit, w->conduct[b].writes_well);
        CLAUSE(w->circuit, -w->e->blocks[b].exits[EXIT_FAULT]);
        CLAUSE(w->circuit, window_any(w, w->conduct[b].points));
    }
}

static void assume_step(struct window *w, const struct prover *p, int earlier, char step, int later)
{
    const struct conduct *a = &w->conduct[earlier], *b = &w->conduct[later];
    if (is_in_gap(p, window_kind(w, earlier))) {
        window_require(w, a->points, REL_FR, b->takes);
        return;
    }
    CLAUSE(w->circuit, window_any(w, a->gives));
    if (step == '<')
        window_require(w, a->gives, REL_CO, b->takes);
    else if (step == '~')
        CLAUSE(w->circuit, w->e->before[earlier][later]);
    else
        window_require(w, a->gives, REL_RF, b->points);
    if (step == '!') {
        CLAUSE(w->circuit, -w->e->before[earlier][later]);
        CLAUSE(w->circuit, -w->e->before[later][earlier]);
    }
}

static void assume_route(struct window *w, const struct prover *p, const struct cast *cast,
                         const char *route)
{
    for (int i = 0, earlier = Y; route[i]; i++) {
        int later = route[i + 1] ? cast->first_between + i : X;
        assume_step(w, p, earlier, route[i], later);
        /* Where the model has been widened, these two are joined by a chain of hand-overs. */
        if (route[i] == '<' && later != X)
            window_mark(w, w->conduct[earlier].gives, w->conduct[later].gives);
        earlier = later;
    }
}

static int access_of(const struct window *w, int block)
{
    int found = -1;
    FOR_EACH_ACCESS (i, w->e)
        found = w->e->events[i].block == block ? i : found;
    assert(found >= 0);
    return found;
}

static void assume_edge(struct window *w, const struct cast *cast, struct shape shape)
{
    const struct symbolic *x = w->x;
    const lit *rf = x->relations[REL_RF], *co = x->relations[REL_CO], *fr = x->relations[REL_FR];
    if (!shape.communicates) {
        CLAUSE(w->circuit, w->e->before[X][Y]);
        return;
    }
    if (shape.leaves_first)
        CLAUSE(w->circuit, w->e->before[X][cast->start]);
    if (shape.enters_later)
        CLAUSE(w->circuit, w->e->before[cast->end][Y]);
    int a = access_of(w, cast->start), b = access_of(w, cast->end);
    if (shape.relayed) {
        int relay = access_of(w, cast->relay);
        CLAUSE(w->circuit, AT(x, co, a, relay), AT(x, fr, a, relay));
        CLAUSE(w->circuit, AT(x, rf, relay, b));
    } else {
        CLAUSE(w->circuit, AT(x, rf, a, b), AT(x, co, a, b), AT(x, fr, a, b));
    }
}

static const char *claim_of(struct prover *p, const struct question *q)
{
    struct shape s = q->shape;
    const char *edge =
        !s.communicates
            ? "po"
            : arena_printf(p->arena, "%s%s%s", s.leaves_first ? "po; " : "",
                           s.relayed ? "(co | fr); rf" : "com", s.enters_later ? "; po" : "");
    const char *from = region_kind_name(q->from), *to = region_kind_name(q->to);
    if (!q->route)
        return arena_printf(p->arena,
                            "each edge `%s` from %s to %s is a path in the relation of %s", edge,
                            from, to, p->proof.order);
    size_t between = strlen(q->route) - 1;
    return arena_printf(p->arena, "no edge `%s` runs from %s back to %s that came earlier%s", edge,
                        from, to, between ? ", with other holders of the lock between them" : "");
}

static bool show_window(struct prover *p, const struct question *q)
{
    struct cast cast = choose_cast(p, q);
    struct window w;
    enum obstacle obstacle = window_open(&w, p, cast.blocks, cast.count);
    if (obstacle != OBSTACLE_NONE)
        return obstacle == OBSTACLE_INFEASIBLE || prover_overflow(p);
    assume_lemma(&w, p);
    assume_edge(&w, &cast, q->shape);
    if (q->route)
        assume_route(&w, p, &cast, q->route);
    else
        window_mark(&w, w.conduct[X].points, w.conduct[Y].points);
    bool shown = prover_show(p, q->route ? LEMMA_LOCK_ORDER : LEMMA_TRANSACTION_ORDER,
                             claim_of(p, q), w.circuit, symbolic_consistent(w.x, q->model));
    window_close(&w);
    return shown;
}

static bool show_shapes(struct prover *p, struct question q)
{
    size_t count = p->scope.property == PROPERTY_SINGLE_LOCK ? COUNT_OF(shapes) : 2;
    for (size_t i = 0; i < count; i++) {
        q.shape = shapes[i];
        if (!show_window(p, &q))
            return false;
    }
    return true;
}

static bool show_routes(struct prover *p, struct question q, const char *const *routes)
{
    for (; *routes; routes++) {
        q.route = *routes;
        unsigned mixes = count_takers(p) > 1 ? 1u << (strlen(q.route) - 1) : 1;
        for (q.between = 0; q.between < mixes; q.between++)
            if (!show_shapes(p, q))
                return false;
    }
    return true;
}

/* Whether the closure leads from the give of one kind of region to the next, of another. */
static bool show_handover(struct prover *p, int closure, unsigned from, unsigned to)
{
    const struct model *model = forbid_marked_path(p->arena, p->model, &closure, 1);
    const struct block *blocks[] = {taker(p, from), taker(p, to)};
    struct window w;
    if (!prover_may_cut(p, model) || window_open(&w, p, blocks, 2) != OBSTACLE_NONE)
        return false;
    assume_lemma(&w, p);
    assume_step(&w, p, 0, '>', 1);
    CLAUSE(w.circuit, window_any(&w, w.conduct[1].gives));
    window_mark(&w, w.conduct[0].gives, w.conduct[1].gives);
    const char *name = p->model->nodes[p->model->nodes[closure].left].name;
    const char *claim = arena_printf(p->arena, "%s%s leads from each release to the next",
                                     name ? name : "a closure in the model", name ? "+" : "");
    bool shown = prover_show(p, LEMMA_HANDOVER, claim, w.circuit, symbolic_consistent(w.x, model));
    if (shown && (!p->proof.handover || name))
        p->proof.handover = claim;
    window_close(&w);
    return shown;
}

/* The model, told that a chain of hand-overs is in every closure that has each of its links. */
static const struct model *widen(struct prover *p)
{
    bool *widened = NEW(p->arena, bool, p->model->node_count);
    for (int i = 0; i < p->model->node_count; i++) {
        size_t before = p->proof.obligations.count;
        widened[i] = is_plain_closure(p->model, i);
        for (unsigned from = 0; from < count_takers(p); from++)
            for (unsigned to = 0; to < count_takers(p); to++)
                widened[i] = widened[i] && show_handover(p, i, from, to);
        if (!widened[i])
            prover_retract(p, before);
    }
    const struct model *model = add_marked_steps(p->arena, p->model, widened);
    return prover_may_cut(p, model) ? model : p->model;
}

/*
 * Most models order a region before every later holder by co alone. On POWER only the chain of
 * regions between them does. If a closure of the model, such as hb+, leads from each give to the
 * next, then it leads from Y's give to Z's, and that pair may be added to it. The window is then
 * split by where the run of regions on X's own thread begins, so that Z is on another thread.
 */
static bool show_after_ordinary(struct prover *p, struct question q)
{
    size_t before = p->proof.obligations.count;
    if (show_routes(p, q, after_ordinary))
        return true;
    prover_retract(p, before);
    if (!p->widened)
        p->widened = widen(p);
    q.model = p->widened;
    return show_routes(p, q, after_ordinary_by_thread);
}

static bool show_forwards(struct prover *p, struct question q)
{
    if (!is_in_gap(p, q.to))
        return show_after_ordinary(p, q);
    return show_routes(p, q, is_in_gap(p, q.from) ? elided_after_elided : ordinary_after_elided);
}

static bool show_paths(struct prover *p, struct question q)
{
    return !is_in_gap(p, q.from) || !is_in_gap(p, q.to) || show_shapes(p, q);
}

static bool for_all_kinds(struct prover *p, const struct model *model,
                          bool (*show)(struct prover *, struct question))
{
    struct region_kinds list = list_region_kinds(&p->scope);
    for (int to = 0; to < list.count; to++)
        for (int from = 0; from < list.count; from++)
            if (!show(p, (struct question){list.kinds[from], list.kinds[to], .model = model}))
                return false;
    return true;
}

/*
 * Take a relation that the model keeps acyclic. If every allowed window has a path of it from X's
 * point to Y's, then so has the whole execution, and a cycle of elided regions would be one of it.
 */
static bool show_transaction_order(struct prover *p)
{
    struct order_list list = find_orders(p->arena, p->model);
    size_t before = p->proof.obligations.count;
    for (size_t i = 0; i < list.orders.count && !p->proof.stopped; i++) {
        const struct order *order = &list.orders.items[i];
        const struct model *model =
            forbid_marked_path(p->arena, p->model, order->nodes.items, order->nodes.count);
        p->proof.order = order->name;
        if (prover_may_cut(p, model) && for_all_kinds(p, model, show_paths))
            return true;
        prover_retract(p, before);
    }
    p->proof.order = NULL;
    return prover_give_up(p, LEMMA_TRANSACTION_ORDER,
                          "some relation that the model keeps acyclic contains every edge between "
                          "two elided regions");
}

bool show_edges(struct prover *p)
{
    struct region_kinds list = list_region_kinds(&p->scope);
    bool has_gaps = is_in_gap(p, list.kinds[list.count - 1]);
    return for_all_kinds(p, p->model, show_forwards) && (!has_gaps || show_transaction_order(p));
}
