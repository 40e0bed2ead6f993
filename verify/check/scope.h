/* What a search covers, and the corners that its model lets it cut. */
#ifndef VERIFY_CHECK_SCOPE_H
#define VERIFY_CHECK_SCOPE_H

#include "verify/check/check.h"
#include "verify/design/run.h"
#include "verify/model/analysis.h"

struct scope {
    struct design *design;
    const struct model *model;
    enum property property;
    int bound;
    bool by_events; /* the bound counts events, not accesses */
    int retries;
    bitset reductions;

    bool drops_open; /* no transaction outlasts its region, so the search can only refute */
    bool deletable;
    bool ignores_transactions;     /* what the model allows, it allows with stxn empty */
    const struct model *coherence; /* coherence and atomicity, if the model implies them */
    bool isolated;                 /* and if it also implies that transactions are isolated */
    int key;                       /* the piece whose writes put regions in order, or -1 */
    struct unrolling first;        /* what each skeleton is first tried with */
};

/* Whether allowed executions stay so without some of their events or dependencies. */
bool is_deletable(struct model_traits traits);

/* A model of our own making. */
const struct model *model_of_text(struct arena *arena, const char *text);

/* Fills in the question's defaults. Fails if its model cannot be meant for its design. */
struct scope scope_new(struct arena *arena, struct check_question *question);

#endif
