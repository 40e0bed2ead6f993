/* What the steps of a proof share. Each step returns whether it closed. */
#ifndef VERIFY_PROVE_PROVER_H
#define VERIFY_PROVE_PROVER_H

#include "verify/circuit/symbolic.h"
#include "verify/prove/proof.h"

struct prover {
    struct arena *arena;
    struct proof_request request;
    struct scope scope;
    const struct model *widened; /* once it is needed: see edges.c */
    const struct model *model;   /* which ignores REL_MARK */
    int word;                    /* the piece of the lock that says whether it is held, or -1 */
    const bool *latches;         /* by piece, once they are needed: see latch.c */
    struct proof proof;
};

/* Records that a step stays open, unless it is waived. Returns whether it is. */
bool prover_give_up(struct prover *p, enum lemma lemma, const char *reason);

/* Shows the claim, by finding that the circuit's constraints and `denial` cannot all hold. */
bool prover_show(struct prover *p, enum lemma lemma, const char *claim, struct circuit *circuit,
                 lit denial);

/* A window stands for the whole execution only under a model for which this is true. */
bool prover_may_cut(const struct prover *p, const struct model *model);

/* Gives up because a window has more events than a circuit can hold. Returns false. */
bool prover_overflow(struct prover *p);

/* A copy of the proof so far that can grow by itself. */
struct proof prover_fork(struct prover *p, const struct proof *proof);

/* Forgets the obligations of an attempt that failed, which began when there were `count`. */
void prover_retract(struct prover *p, size_t count);

/* memory.c: what is needed of the model, whatever the design. */
bool show_memory(struct prover *p);

/* memory.c: a read does not miss what an earlier one of its thread has seen. */
bool show_reads_in_order(struct prover *p);

/* memory.c: a read and a write of one transaction are as good as an atomic update. */
bool show_transactions_atomic(struct prover *p);

/* latch.c: sets p->latches, if there are any. */
bool find_latches(struct prover *p);

/* word.c: chooses p->word, and shows that its value tells whether an ordinary region is open. */
bool show_word(struct prover *p);

/* edges.c: no cycle of regions exists. */
bool show_edges(struct prover *p);

#endif
