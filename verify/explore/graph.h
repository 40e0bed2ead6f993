/* The states of some threads on one platform, and the steps between them. */
#ifndef VERIFY_EXPLORE_GRAPH_H
#define VERIFY_EXPLORE_GRAPH_H

#include "verify/explore/step.h"

/* Moves that are made in turn, and again from the first, until there have been `length`. */
struct leg {
    const struct move *moves;
    int count;
    size_t length;
};

/* Its index is its state's number. */
struct vertex {
    int parent;      /* or -1 */
    int instruction; /* at which the thread that moved has stopped */
    struct move move;
    const struct leg *leg; /* from the parent, if that is more than one move */
    int first_arc, arc_count;
};

/* Only the steps that are fair are kept. */
struct arc {
    int to;
    struct move move;
};

struct route {
    VECTOR(struct move) moves;
};

struct graph {
    struct arena arena;
    struct stepper stepper;
    int thread_count;
    struct state_table table;
    VECTOR(struct vertex) vertices;
    VECTOR(struct arc) arcs;
    size_t expanded; /* those before it have had their turn */
    bool incomplete;
    bool probing;       /* for misaligned accesses alone */
    enum step_end stop; /* STEP_DONE, or why the search cannot go on */
};

/* Ends with arena_free(&g->arena). */
void graph_start(struct graph *g, struct explorer *x, struct platform *platform, int thread_count);

/* Breadth first, from the vertices that have not had their turn. Returns whether none is left. */
bool graph_expand(struct graph *g, long budget);

/*
 * The vertices nearest to this one, even those that an earlier search reached and left. It takes
 * their steps again, since the arcs lack those that start a call.
 */
void graph_expand_around(struct graph *g, int vertex);

/* Adds the snapshot, to which the leg leads from the parent. Returns its vertex. */
int graph_add(struct graph *g, int parent, struct leg leg);

/* Deals with how the last step of such a leg has ended. Returns whether it led to a state. */
bool graph_accept(struct graph *g, int parent, struct leg leg);

/* Appends the moves from the start to a vertex. */
void route_to(struct graph *g, int vertex, struct route *route);

/* laps.c. Goes on round the loops that a search was in when its budget ran out. */
void follow_laps(struct graph *g, long budget);

/* hang.c */
void find_hang(struct graph *g);

/* trace.c. These replay the route, and end the process if it does not do as it did. */
const struct trace *trace_overlap(struct graph *g, const struct route *route);
/* From the move `cycle` on, the route must lead back to where it was. */
const struct trace *trace_hang(struct graph *g, const struct route *route, size_t cycle);

/* execution.c. Sets the trace's execution, if all the deeds fit in one. */
void add_execution(struct arena *arena, const struct platform *platform,
                   const struct deed_list *all, struct trace *trace);

#endif
