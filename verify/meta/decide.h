/* Looks for a smallest counterexample to any of some claims. */
#ifndef VERIFY_META_DECIDE_H
#define VERIFY_META_DECIDE_H

#include "verify/meta/claim.h"

enum claim_verdict { CLAIM_HOLDS, CLAIM_REFUTED, CLAIM_VACUOUS, CLAIM_STOPPED, CLAIM_PARTIAL };

struct decision {
    enum claim_verdict verdict;
    int completed;             /* there is no counterexample with this many events or fewer */
    size_t queries;            /* skeletons searched */
    const struct claim *claim; /* the one that is refuted or vacuous */
    struct example example;    /* CLAIM_REFUTED */
    const char *lacking;       /* CLAIM_VACUOUS: what no execution that meets the premises has */
};

/* The claims have one vocabulary. The label is for the progress line. */
const struct decision *decide(struct arena *arena, const char *label, const struct claim *claims,
                              int count, int events);

#endif
