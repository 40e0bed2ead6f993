/* The steps that make an execution a little weaker (paper, section 4.2). */
#ifndef VERIFY_SYNTH_STEPS_H
#define VERIFY_SYNTH_STEPS_H

#include "verify/synth/candidate.h"

enum step_type {
    STEP_DELETE,    /* the event goes; fr is restricted like any other relation */
    STEP_CUT,       /* all of its edges in one relation go: addr, data, ctrl or rmw */
    STEP_PEEL,      /* it leaves the start or end of its transaction */
    STEP_DOWNGRADE, /* it becomes a weaker kind */
};

struct step {
    enum step_type type;
    int event;
    enum primitive relation;
    int from_kind, to_kind;
};

enum { MAX_STEPS = MAX_SKELETON * (6 + MAX_WEAKER) };

/*
 * The steps that apply, deletions first. Minimality is judged without cutting the rmw edges of a
 * read that has none to the next event, which `any_rmw` allows.
 */
int steps_list(const struct architecture *architecture, const struct execution *x, bool any_rmw,
               struct step steps[MAX_STEPS]);

/* The result may be ill formed. */
void step_take(const struct architecture *architecture, const struct execution *x, struct step step,
               struct execution *out);

/* The same on a circuit. Sets *applies to whether steps_list, without any_rmw, has the step. */
struct symbolic *step_take_symbolic(const struct candidate *candidate, struct step step,
                                    lit *applies);

#endif
