/*
 * The control flow of a design, with every call inlined, as far as runs have found it. A node is an
 * instruction, the calls that led to it, and the number of open transactions.
 */
#ifndef VERIFY_DESIGN_FLOW_H
#define VERIFY_DESIGN_FLOW_H

#include "verify/base/intern.h"

enum { MAX_FLOW_NODES = 20000, MAX_CALL_DEPTH = 24, MAX_NESTING = 4 };

/* A call that has not returned. Frame 0 is the client's. */
struct flow_frame {
    int caller, depth;
    uint64_t return_address;
};

struct flow_node {
    int frame, instruction, nesting;
    int origin; /* the instruction that first led here, or -1 */
    VECTOR(int) successors;
    const struct flow_order *order; /* from here, if that has been asked for */

    /* Of a loop with its head here: what is used of the values that a turn hands to the next. */
    bool carries_counts, carries_reads;
    bool updates;           /* a turn makes a read-modify-write */
    bool sleeps_within;     /* it waits on a futex, perhaps on what the last turn read */
    bool counts_are_stored; /* so they are treated as reads */

    bool sleeps; /* it waits on a futex, and that is modelled */
};

/* Set the arena and zero the rest. */
struct flow {
    struct arena *arena;
    VECTOR(struct flow_frame) frames;
    VECTOR(struct flow_node) nodes;
    struct intern_table frame_numbers, node_numbers;
    int version; /* changes with anything that a run depends on */
};

/* Every edge goes forwards, or back to the head of a loop that it is in. Loops nest. */
struct flow_order {
    int version, count;
    int *nodes;
    int *ends;      /* for a loop's head, the position just past the loop; otherwise 0 */
    int known;      /* the number of nodes that there were */
    int *positions; /* by node, or -1 */
};

/* Sets a fact about a node, if it is now known to be true. */
void flow_learn(struct flow *flow, bool *fact, bool learnt);

int flow_frame(struct flow *flow, int caller, uint64_t return_address);
int flow_node(struct flow *flow, int frame, int instruction, int nesting);
void flow_link(struct flow *flow, int from, int to);
const struct flow_order *flow_order(struct flow *flow, int root);

#endif
