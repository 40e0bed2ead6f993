/* The question "does this design keep critical regions serialisable?" (paper, section 8.3). */
#ifndef VERIFY_CHECK_CHECK_H
#define VERIFY_CHECK_CHECK_H

#include "verify/model/model.h"
#include "verify/paths/design.h"

enum property { PROPERTY_SERIAL, PROPERTY_SINGLE_LOCK, PROPERTY_OPACITY, PROPERTY_COUNT };

/* Ways of searching less without missing anything. docs/search.md justifies each. */
enum reduction {
    REDUCE_PATHS,
    REDUCE_AXIOMS,
    REDUCE_CYCLES,
    REDUCE_SYMMETRY,
    REDUCE_CONSTANTS,
    REDUCTION_COUNT
};

extern const char *const property_names[PROPERTY_COUNT];
extern const char *const reduction_names[REDUCTION_COUNT];

enum { DEFAULT_ACCESSES = 4, MAX_BOUND = 32 };

/* A field left zero takes its default. */
struct check_question {
    struct design_request design; /* the retries are chosen by the check */
    const struct model *model;    /* default: that of the design's ISA */
    enum property property;
    int accesses, events; /* the bound: at most one of them */
    int locks;
    bool plain;         /* there are no elided regions */
    bool local;         /* a side question, which is neither sharded nor saved */
    bitset unreduced;   /* of enum reduction */
    const char *dimacs; /* a directory for the queries */
};

enum verdict {
    VERDICT_HOLDS,
    VERDICT_REFUTED,
    VERDICT_VACUOUS,
    VERDICT_STOPPED,
    VERDICT_PARTIAL, /* one shard found nothing */
};

struct check_result {
    struct check_question question; /* with the defaults filled in */
    const struct design *design;
    enum verdict verdict;
    int completed;        /* the largest bound searched in full */
    size_t queries;       /* SAT queries answered */
    bitset reductions;    /* those that were applied */
    bool retries_bounded; /* loops were followed for one retry, not for any number */
    const char *reason;   /* for a verdict that no witness explains: vacuous, or a solo lock's */
    const struct witness *witness; /* VERDICT_REFUTED */
};

/* Fails on bad input. The result lives in the arena. */
struct check_result check_run(struct arena *arena, struct check_question question);

/*
 * Checks acquire and release for a process with one thread, which may start another while it holds
 * the lock: taking a free word marks it held, a held word is refused, and releasing frees it.
 */
struct check_result check_solo(struct arena *arena, struct check_question question);

#endif
