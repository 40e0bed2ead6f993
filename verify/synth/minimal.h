/*
 * Minimal executions. An execution is bad if the model forbids it and it is dead: a final state can
 * pick it out (conditions.cat). It is minimal if it is bad and no one step leaves it so.
 *
 * A job fixes a skeleton. With program order constant, most of a model's circuit folds away, and
 * the solver chooses the rest of a bad execution. The concrete evaluator then tries each step. If
 * one leaves the execution bad, the requirement that it not do so joins the circuit. Otherwise the
 * execution is minimal, and is excluded from later answers. Nothing is assumed of the model, not
 * even monotonicity.
 */
#ifndef VERIFY_SYNTH_MINIMAL_H
#define VERIFY_SYNTH_MINIMAL_H

#include "verify/eval/eval.h"
#include "verify/search/search.h"
#include "verify/synth/steps.h"

struct synthesis {
    const struct model *model, *baseline; /* with no baseline, every minimal execution is a test */
    const struct model *dead;
    struct vocabulary vocabulary;
};

struct synthesis synthesis_new(struct arena *arena, const struct model *model,
                               const struct model *baseline,
                               const struct architecture *architecture);

/* The concrete evaluators. One thread at a time. */
struct assessor {
    const struct architecture *architecture;
    struct evaluator *model, *dead, *well_formed;
};

struct assessor assessor_new(struct arena *arena, const struct synthesis *synthesis);
bool is_minimal(const struct assessor *assessor, const struct execution *x);

/* Finds all with a skeleton, and leaves their canonical lines in an array; some may repeat. */
enum job_result find_minimal(const struct synthesis *synthesis, const struct skeleton *skeleton,
                             json_t **lines);

#endif
