/* The question "does this design keep critical regions serialisable?" (paper, section 8.3). */
#ifndef VERIFY_CHECK_CHECK_H
#define VERIFY_CHECK_CHECK_H

#include "verify/design/design.h"
#include "verify/model/model.h"

/* check_run decides those of safety. The last is for progress/. */
enum property {
    PROPERTY_SERIAL,
    PROPERTY_SINGLE_LOCK,
    PROPERTY_OPACITY,
    PROPERTY_PROGRESS,
    PROPERTY_COUNT
};

#define SAFETY_PROPERTIES FIRST_BITS(PROPERTY_PROGRESS)

/* Ways of searching less without missing anything. scope.c says what each needs. */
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

enum { DEFAULT_ACCESSES = 4, DEFAULT_RETRIES = 4, MAX_BOUND = 32 };

/* A field left zero takes its default. */
struct check_question {
    struct design *design;
    const struct model *model; /* default: the design's */
    enum property property;
    int accesses, events; /* the bound: at most one of them */
    int retries;          /* the most that the search may try */
    bool local;           /* a side question, which is neither sharded nor saved */
    bool unasked;         /* progress that nobody named, on which only so much effort is spent */
    bitset unreduced;     /* of enum reduction */
    const char *dimacs;   /* a directory for the queries */
};

enum verdict {
    VERDICT_HOLDS,
    VERDICT_REFUTED,
    VERDICT_VACUOUS,
    VERDICT_STOPPED, /* by the clock or a signal; or, with a reason, by a limit on loops */
    VERDICT_PARTIAL, /* one shard found nothing */
};

struct check_result {
    struct check_question question; /* with the defaults filled in */
    enum verdict verdict;
    int completed;        /* the largest bound searched in full */
    size_t queries;       /* skeletons settled */
    bitset reductions;    /* those that were applied */
    bool retries_bounded; /* the model gives no right to delete a loop's turns, yet they were */
    bool never_waits;     /* why progress is vacuous */
    bool smaller_open;    /* a smaller client than the one that hangs was not decided */
    const char *reason;   /* for a verdict that no witness explains */
    const struct witness *witness;         /* VERDICT_REFUTED */
    const struct skeleton *client;         /* that it is an execution of */
    const struct exploration *exploration; /* the second opinion, once there is one */
    const struct trace *interleaving;      /* VERDICT_REFUTED by that, in place of a witness */
    VECTOR(const char *) assumptions;      /* the design's, and the search's own */
};

static inline bool is_progress(const struct check_result *result)
{
    return result->question.property == PROPERTY_PROGRESS;
}

/* Fails on bad input. A verdict of holds has passed the vacuity test. The result is in the arena.
 */
struct check_result check_run(struct arena *arena, struct check_question question);

/* Has the function fill in the result. If that gives up, the result is stopped, with its reason. */
typedef void decider(struct arena *arena, struct check_result *result);
void decide_in_time(struct arena *arena, struct check_result *result, decider *decide);

/* A design holds if it does in all its circumstances. A counterexample in any is the answer. */
typedef struct check_result variant_checker(struct arena *arena, struct check_question question);
struct check_result check_variants(struct arena *arena, struct check_question question,
                                   variant_checker *check);

/* Fails if the model cannot be meant for the design. */
void require_suitable(const struct design *design, const struct model *model);

/* Whether the client that refuted another design refutes this one too. Far quicker than a check. */
bool check_client(struct arena *arena, struct check_question question,
                  const struct check_result *refutation);

/*
 * Checks acquire and release for a process with one thread, which may start another while it holds
 * the lock: taking a free word marks it held, a held word is refused, and releasing frees it.
 */
struct check_result check_solo(struct arena *arena, struct design *design);

#endif
