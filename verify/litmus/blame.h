/* The edges that make an execution break an axiom or raise a flag, in the model's own words. */
#ifndef VERIFY_LITMUS_BLAME_H
#define VERIFY_LITMUS_BLAME_H

#include "verify/eval/eval.h"

enum { BLAME_MAX_EDGES = 256 };

struct blamed_edge {
    int from, to;
    const char *relation;
};

/* A cycle, or the paths that join a pair. There are no edges if what is wrong is their absence. */
struct blame {
    int count;
    struct blamed_edge edges[BLAME_MAX_EDGES];
};

void blame_axiom(struct blame *blame, const struct model *model, struct evaluator *evaluator,
                 const struct execution *x, const struct axiom *axiom);

#endif
