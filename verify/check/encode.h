/* All concrete executions of one skeleton, as a circuit. */
#ifndef VERIFY_CHECK_ENCODE_H
#define VERIFY_CHECK_ENCODE_H

#include "verify/check/block.h"
#include "verify/circuit/symbolic.h"

/* Choices that are already known. Entries are constants, or 0 for a free choice. */
struct known {
    lit before[MAX_BOUND][MAX_BOUND];
    lit *co, *rf; /* as symbolic_choose_co and symbolic_choose_rf take them */
};

/* Only the first three fields are needed. */
struct plan {
    const struct scope *scope;
    struct skeleton skeleton;
    struct unrolling unrolling;
    bool cut; /* each thread's calls may stop anywhere, and may overflow */
    const struct known *known;
};

/* A block in the circuit. */
struct instance {
    const struct block *block;
    const struct body *body;
    struct blaster *blaster;
    int first, end; /* its events */
    lit thread[THREAD_BITS];
    lit exits[EXIT_COUNT]; /* exactly one is true */
    lit started, whole; /* a plan that is cut may stop it before it starts, or short of that exit */
};

enum source_kind {
    FROM_CALL,
    FROM_CLIENT,
    FROM_MEMBARRIER, /* part of the handshake that stands for it */
};

/* Where an event comes from. */
struct provenance {
    enum source_kind kind;
    int block;
    int call;                 /* that makes it, or that the client's access follows */
    int slot;                 /* of the body; for the client's access, the gap */
    int piece;                /* of the layout, or -1 */
    const lit *value, *owner; /* with a piece: WORD_BITS, and THREAD_BITS or NULL */
};

/* Events are numbered by block, then in program order. Those that interrupt a thread come last. */
struct encoding {
    struct plan plan;
    struct world world;
    struct symbolic *x;
    int count;
    struct instance blocks[MAX_BOUND];
    struct provenance events[MAX_SYMBOLIC];
    int access_count, accesses[MAX_BOUND]; /* the client's events */
    lit before[MAX_BOUND][MAX_BOUND];      /* same thread, and earlier in it */
    const lit **initial;                   /* by piece */

    lit *fixed_rf;      /* what the handshakes of membarrier must read; 0 elsewhere */
    const lit *anchors; /* rf, or for a stray read the last write before its deleted source */
    lit exact;          /* nothing of the calls has been deleted, so they are real ones */
    lit folded;         /* but a loop's count has been changed */
    lit miscarried;     /* a block starts with a thread-local that its thread has not left so */
    lit reads_junk;     /* a call reads a piece of some stack that nothing has written */
    lit whole_client;   /* and no read of the client has lost its source to "cycles" */
};

/* Whether two blocks are in one thread. */
lit same_thread(const struct encoding *e, int a, int b);

enum obstacle { OBSTACLE_NONE, OBSTACLE_INFEASIBLE, OBSTACLE_TOO_LARGE };

const struct body *plan_body(const struct plan *plan, int block);

/* How many events its circuit has, present or not. Its bodies must be feasible. */
int plan_events(const struct plan *plan);

/* Whether the plan can be encoded. */
enum obstacle plan_obstacle(const struct plan *plan);

/*
 * The events, their threads and locations, and every relation but rf, co and fr. A read of the lock
 * returns any value that its piece can hold.
 */
struct encoding *encode_events(struct arena *arena, struct circuit *circuit,
                               const struct plan *plan);

/* Adds rf, co and fr, and gives each read its source's value. */
void encode_communication(struct encoding *e);

/* Both of those. None of the model's axioms is added. */
struct encoding *encode_skeleton(struct arena *arena, struct circuit *circuit,
                                 const struct plan *plan);

/* What coherence and the like leave no choice about. NULL if they leave no execution. */
const struct known *find_known(struct arena *arena, const struct plan *plan);

/* Can be true exactly when the abstract execution breaks the property, or a call faults. */
lit encode_violation(const struct encoding *e);

static inline const struct block *block_at(const struct encoding *e, int event)
{
    return e->blocks[e->events[event].block].block;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): i is declared */
#define FOR_EACH_ACCESS(i, e)                                                                      \
    for (int i##_nth = 0, i; i##_nth < (e)->access_count && (i = (e)->accesses[i##_nth], 1);       \
         i##_nth++)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
