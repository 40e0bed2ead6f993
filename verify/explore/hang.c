/*
 * Hangs. The graph's arcs are the steps that start no call and that may be repeated for ever, so in
 * a strongly connected component of them each thread stays in one call, or in none. It is a hang if
 * no region is open, and each thread that is in a call moves within it or sleeps with no time-out.
 */
#include <assert.h>

#include "verify/explore/graph.h"

/* Tarjan's algorithm, without recursion. */
struct mark {
    int order, low; /* from 1; 0 until it is visited */
    int component;  /* its root's order, once that is complete */
    int caller, next_arc;
    int below; /* on the stack of vertices that have no component yet */
};

struct hunt {
    struct graph *g;
    struct mark *marks;
    int visited, top;
    int best; /* the first vertex of a hang, which is the nearest to the start; or -1 */
    bitset best_movers;
};

static const struct arc *arcs_of(const struct graph *g, int vertex)
{
    return g->arcs.items + g->vertices.items[vertex].first_arc;
}

static bool is_hang(const struct graph *g, int vertex, bitset movers)
{
    const struct standing *standings = state_standings(&g->table, vertex);
    bool waits = false;
    for (const struct standing *t = standings; t < standings + g->thread_count; t++) {
        bool calls = t->function != NO_FUNCTION;
        if (t->depth || t->entered[0] || t->entered[1] ||
            (calls && !HAS(movers, t - standings) && t->sleep != ASLEEP))
            return false;
        waits |= calls;
    }
    return waits;
}

static void close_component(struct hunt *h, int root)
{
    const struct graph *g = h->g;
    int component = h->marks[root].order, first = h->top, end = h->marks[root].below;
    for (int v = first; v != end; v = h->marks[v].below)
        h->marks[v].component = component;
    h->top = end;
    bitset movers = 0;
    for (int v = first; v != end; v = h->marks[v].below)
        for (int i = 0; i < g->vertices.items[v].arc_count; i++)
            if (h->marks[arcs_of(g, v)[i].to].component == component)
                movers |= BIT(arcs_of(g, v)[i].move.thread);
    bool *waited = &g->stepper.explorer->result->waited;
    for (int t = 0; t < g->thread_count; t++)
        *waited |= HAS(movers, t) || state_standings(&g->table, root)[t].sleep;
    for (int v = first; v != end; v = h->marks[v].below) {
        if ((h->best < 0 || v < h->best) && is_hang(g, v, movers)) {
            h->best = v;
            h->best_movers = movers;
        }
    }
}

static void open_vertex(struct hunt *h, int vertex, int caller)
{
    h->visited++;
    h->marks[vertex] = (struct mark){h->visited, h->visited, .caller = caller, .below = h->top};
    h->top = vertex;
}

static void visit(struct hunt *h, int vertex)
{
    for (open_vertex(h, vertex, -1); vertex >= 0;) {
        struct mark *mark = &h->marks[vertex];
        if (mark->next_arc == h->g->vertices.items[vertex].arc_count) {
            if (mark->low == mark->order)
                close_component(h, vertex);
            vertex = mark->caller;
            continue;
        }
        int to = arcs_of(h->g, vertex)[mark->next_arc].to;
        if (!h->marks[to].order) {
            open_vertex(h, to, vertex);
            vertex = to;
            continue;
        }
        if (!h->marks[to].component && h->marks[to].low < mark->low)
            mark->low = h->marks[to].low;
        mark->next_arc++;
    }
}

/*
 * Appends a shortest way within the component that ends with a move of one of the threads, or with
 * none of those at the goal. Returns where it ends, and takes those that move out of the set.
 */
static int walk(struct hunt *h, int from, bitset *threads, int goal, struct route *route)
{
    struct graph *g = h->g;
    struct stop {
        int vertex, before;
        struct move move;
    };
    VECTOR(struct stop) queue = {0};
    bool *seen = NEW(&g->arena, bool, g->vertices.count);
    *PUSH(&g->arena, queue) = (struct stop){from, .before = -1};
    size_t at = 0;
    for (; !at || !(*threads ? HAS(*threads, queue.items[at].move.thread)
                             : queue.items[at].vertex == goal);
         at++) {
        int v = queue.items[at].vertex;
        for (int i = 0; !seen[v] && i < g->vertices.items[v].arc_count; i++)
            if (h->marks[arcs_of(g, v)[i].to].component == h->marks[from].component)
                *PUSH(&g->arena, queue) =
                    (struct stop){arcs_of(g, v)[i].to, (int)at, arcs_of(g, v)[i].move};
        seen[v] = true;
        assert(at + 1 < queue.count);
    }
    for (int i = (int)at; i; i = queue.items[i].before)
        (void)PUSH(&g->arena, route->moves);
    struct move *move = route->moves.items + route->moves.count;
    for (int i = (int)at; i; i = queue.items[i].before) {
        *--move = queue.items[i].move;
        *threads &= ~BIT(move->thread);
    }
    return queue.items[at].vertex;
}

void find_hang(struct graph *g)
{
    struct hunt h = {g, NEW(&g->arena, struct mark, g->vertices.count), .top = -1, .best = -1};
    for (int vertex = 0; vertex < (int)g->vertices.count; vertex++)
        if (!h.marks[vertex].order)
            visit(&h, vertex);
    if (h.best < 0)
        return;
    struct route route = {0};
    route_to(g, h.best, &route);
    size_t cycle = route.moves.count;
    for (int at = h.best; h.best_movers || at != h.best;)
        at = walk(&h, at, &h.best_movers, h.best, &route);
    g->stepper.explorer->result->hang = trace_hang(g, &route, cycle);
}
