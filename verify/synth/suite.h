/* The conformance tests of one size: a row of the paper's Table 1. */
#ifndef VERIFY_SYNTH_SUITE_H
#define VERIFY_SYNTH_SUITE_H

#include "verify/synth/minimal.h"

/* Canonical lines, sorted and distinct. */
struct lines {
    const char **items;
    size_t count, capacity;
};

struct suite {
    enum search_end end; /* unless SEARCH_COMPLETE, the sets are parts of the whole */
    struct lines minimal;
    struct lines forbid; /* the minimal executions that the baseline allows */
    struct lines allow;  /* what the model allows, one step from any minimal execution */
    const char *lacking; /* the kinds of event that are forbidden even alone, or NULL */
};

struct suite suite_synthesise(struct arena *arena, const struct synthesis *synthesis, int events);

#endif
