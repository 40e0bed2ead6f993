/* All concrete executions of one skeleton, as a circuit. */
#ifndef VERIFY_CHECK_ENCODE_H
#define VERIFY_CHECK_ENCODE_H

#include "verify/check/catalogue.h"
#include "verify/circuit/symbolic.h"

/* Choices that are already known. Entries are constants, or 0 for a free choice. */
struct known {
    lit before[MAX_BOUND][MAX_BOUND];
    lit *co, *rf; /* as symbolic_choose_co and symbolic_choose_rf take them */
};

/* Events are numbered by block, then by slot. */
struct encoding {
    const struct scope *scope;
    const struct skeleton *skeleton;
    struct symbolic *x;
    int first[MAX_BOUND + 1]; /* each block's first event */
    int block_of[MAX_EVENTS];
    bitset accesses;                  /* the client's events */
    lit *variants[MAX_BOUND];         /* for each block, exactly one is true */
    lit before[MAX_BOUND][MAX_BOUND]; /* same thread, and earlier in it */
    /*
     * Under the "cycles" reduction a read may stand for one whose source was deleted. This says
     * that none does, so that the execution is a real one.
     */
    lit real;
};

/* Adds well-formedness to the circuit, and none of the model's axioms. `known` may be NULL. */
struct encoding *encode_skeleton(struct arena *arena, struct circuit *circuit,
                                 const struct scope *scope, const struct skeleton *skeleton,
                                 const struct known *known);

/* What coherence and the like leave no choice about. NULL if they leave no execution. */
const struct known *find_known(struct arena *arena, const struct scope *scope,
                               const struct skeleton *skeleton);

/* Can be true exactly when the abstract execution breaks the property, or a path faults. */
lit encode_violation(const struct encoding *e);

static inline const struct block *block_at(const struct encoding *e, int event)
{
    return e->skeleton->blocks[e->block_of[event]];
}

static inline int slot_at(const struct encoding *e, int event)
{
    return event - e->first[e->block_of[event]];
}

#endif
