/*
 * The conformance tests of one size: a row of the paper's Table 1. The definitions follow what the
 * authors' tool, Memalloy, did for that table.
 *
 * Forbid is the minimal executions (minimal.h) that the baseline allows. Allow is the well-formed
 * executions that the model allows and that are one step (steps.h) from any minimal execution,
 * whatever the baseline says of that. For Allow, fr is derived again after a deletion, and any rmw
 * may be cut. The numbers of threads and locations are free.
 */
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
