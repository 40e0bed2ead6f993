/* Every well-formed execution with a given skeleton, as a circuit. */
#ifndef VERIFY_SYNTH_CANDIDATE_H
#define VERIFY_SYNTH_CANDIDATE_H

#include "verify/circuit/symbolic.h"
#include "verify/synth/skeleton.h"

struct candidate {
    const struct vocabulary *vocabulary;
    struct symbolic *x;
    lit is[MAX_SKELETON][MAX_KINDS]; /* each event is of exactly one kind */
};

struct candidate *candidate_new(struct arena *arena, struct circuit *circuit,
                                const struct vocabulary *vocabulary,
                                const struct skeleton *skeleton);

/* Gives x any transactions, in place of those it had. Every event of x is present, and its threads
 * are fixed. */
void choose_transactions(const struct vocabulary *vocabulary, struct symbolic *x);

/* The counterpart of derive_exclusives, with no lone ones. */
void symbolic_derive_exclusives(const struct architecture *architecture, struct symbolic *x);

/* Rules out the execution that the solver has just found. */
void candidate_exclude_answer(const struct candidate *candidate);

#endif
