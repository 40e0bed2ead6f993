/*
 * What can be proved about a model from its syntax. A search may cut corners only where one of
 * these allows it. Each errs on the side of "no". Flags are ignored.
 */
#ifndef VERIFY_MODEL_ANALYSIS_H
#define VERIFY_MODEL_ANALYSIS_H

#include "verify/model/model.h"

struct model_traits {
    /* A consistent execution stays so when events are deleted and every relation is restricted. */
    bool closed_under_deletion;
    /* It stays so when pairs are taken out of these primitives, or events out of these tags. */
    bitset monotone_primitives, monotone_tags;
};

struct model_traits model_analyse(const struct model *model);

/* Whether every execution that `strong` allows is allowed by `weak`. */
bool model_implies(const struct model *strong, const struct model *weak);

#endif
