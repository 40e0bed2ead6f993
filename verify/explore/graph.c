#include "verify/explore/graph.h"

/* What it costs to restore a state and to look one up, in instructions. */
enum { TOLL = 16 };

static int add_vertex(struct graph *g, int thread, struct vertex vertex)
{
    int number = state_number(&g->table, g->stepper.snapshot, thread, vertex.parent);
    if ((size_t)number == g->vertices.count)
        *PUSH(&g->arena, g->vertices) = vertex;
    return number;
}

int graph_add(struct graph *g, int parent, struct leg leg)
{
    struct leg *kept = NEW(&g->arena, struct leg, 1);
    *kept = leg;
    return add_vertex(g, ALL_THREADS, (struct vertex){parent, .leg = kept});
}

void graph_start(struct graph *g, struct explorer *x, struct platform *platform, int thread_count)
{
    *g = (struct graph){.thread_count = thread_count};
    g->stepper = (struct stepper){x, platform, .snapshot = NEW(&g->arena, struct snapshot, 1)};
    g->table = (struct state_table){&g->arena, .junk = platform->placement->junk};
    g->stop = start_threads(&g->stepper, thread_count);
    if (g->stop == STEP_DONE)
        graph_add(g, -1, (struct leg){0});
}

static void append_leg(struct graph *g, struct leg leg, struct route *route)
{
    for (size_t i = 0; i < leg.length; i++)
        *PUSH(&g->arena, route->moves) = leg.moves[i % (size_t)leg.count];
}

void route_to(struct graph *g, int vertex, struct route *route)
{
    VECTOR(int) path = {0};
    for (; vertex >= 0; vertex = g->vertices.items[vertex].parent)
        *PUSH(&g->arena, path) = vertex;
    while (path.count) {
        const struct vertex *v = &g->vertices.items[path.items[--path.count]];
        append_leg(g, v->leg ? *v->leg : (struct leg){&v->move, 1, 1}, route);
    }
}

static void report_overlap(struct graph *g, int parent, struct leg leg)
{
    struct route route = {0};
    route_to(g, parent, &route);
    append_leg(g, leg, &route);
    g->stepper.explorer->result->overlap = trace_overlap(g, &route);
    g->stop = STEP_OVERLAPS;
}

static void report_fault(struct graph *g)
{
    const struct stepper *s = &g->stepper;
    struct explorer *x = s->explorer;
    const struct instruction *at = s->machine.instruction;
    if (!x->result->fault)
        x->result->fault =
            arena_printf(x->arena, "'%s' at %s: %s", at ? at->text : "",
                         place_name(x->arena, at ? at->position : NOWHERE), s->cause);
}

bool graph_accept(struct graph *g, int parent, struct leg leg)
{
    const struct stepper *s = &g->stepper;
    /* A program that calls a weak function without testing for it has to be linked with it. */
    bool excused = g->probing || pins_any(s->platform, OPEN_WEAK_SYMBOL);
    if (s->end == STEP_LEARNT || (s->end == STEP_MISALIGNED && is_shifted(s->platform)))
        g->stop = s->end;
    else if (s->end == STEP_TOO_LARGE)
        g->incomplete = true;
    else if ((s->end == STEP_FAULTS || s->end == STEP_MISALIGNED) && !excused)
        report_fault(g);
    else if (s->end == STEP_OVERLAPS && !g->probing && !s->explorer->ignores_overlaps)
        report_overlap(g, parent, leg);
    return s->end <= STEP_OVERLAPS && g->stop == STEP_DONE;
}

enum { NEAREST = 48 };

struct queue {
    int vertices[NEAREST], count;
};

static void enqueue(struct queue *queue, int vertex)
{
    for (int i = 0; i < queue->count; i++)
        if (queue->vertices[i] == vertex)
            return;
    if (queue->count < NEAREST)
        queue->vertices[queue->count++] = vertex;
}

/* `reached` may be NULL. */
static void try_moves(struct graph *g, int from, int thread, struct queue *reached)
{
    struct stepper *s = &g->stepper;
    struct move move = {.thread = (uint8_t)thread};
    do {
        s->explorer->work += TOLL;
        state_restore(&g->table, from, thread, s->snapshot);
        take_step(s, move);
        if (!graph_accept(g, from, (struct leg){&move, 1, 1}))
            continue;
        int to = add_vertex(g, thread, (struct vertex){from, s->own->processor.next, .move = move});
        if (reached)
            enqueue(reached, to);
        if (s->fair)
            *PUSH(&g->arena, g->arcs) = (struct arc){to, move};
    } while (g->stop == STEP_DONE && next_move(s, &move));
}

static void expand(struct graph *g, int from, struct queue *reached)
{
    int first_arc = (int)g->arcs.count;
    int only = transacting_thread(state_standings(&g->table, from), g->thread_count);
    for (int t = 0; t < g->thread_count && g->stop == STEP_DONE; t++)
        if (only < 0 || only == t)
            try_moves(g, from, t, reached);
    g->vertices.items[from].first_arc = first_arc;
    g->vertices.items[from].arc_count = (int)g->arcs.count - first_arc;
}

bool graph_expand(struct graph *g, long budget)
{
    const struct explorer *x = g->stepper.explorer;
    for (long end = x->work + budget;
         g->expanded < g->vertices.count && x->work < end && g->stop == STEP_DONE;)
        expand(g, (int)g->expanded++, NULL);
    return g->expanded == g->vertices.count && g->stop == STEP_DONE;
}

void graph_expand_around(struct graph *g, int vertex)
{
    struct queue queue = {{vertex}, 1};
    for (int next = 0; next < queue.count && g->stop == STEP_DONE; next++)
        expand(g, queue.vertices[next], &queue);
}
