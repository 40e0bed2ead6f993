/* Why a test came out as it did: an execution, and what the model has against it, if anything. */
#ifndef VERIFY_LITMUS_EXPLAIN_H
#define VERIFY_LITMUS_EXPLAIN_H

#include "verify/litmus/blame.h"
#include "verify/litmus/outcome.h"

enum finding_kind {
    FINDING_ALLOWED,    /* the outcome that the test asks for, with a witness */
    FINDING_FORBIDDEN,  /* the same, with the candidate that gets furthest through the axioms */
    FINDING_IMPOSSIBLE, /* there is not even a candidate */
    FINDING_FLAGGED,    /* a consistent execution that raises a flag */
};

struct finding {
    enum finding_kind kind;
    const char *summary;
    const struct candidate *candidate; /* or NULL */
    const struct axiom *axiom;         /* or NULL */
    struct blame blame;
};

/* One finding about the outcome, and one more if a flag was raised. */
struct explanation {
    const struct litmus_test *test;
    int count;
    struct finding findings[2];
};

const struct explanation *litmus_explain(struct arena *arena, const struct litmus_outcome *outcome);

#endif
