/* The question "what is the least that would make this design hold?" */
#ifndef VERIFY_REPAIR_REPAIR_H
#define VERIFY_REPAIR_REPAIR_H

#include "verify/check/check.h"
#include "verify/repair/patch.h"

struct repair_question {
    struct check_question check; /* bounded by accesses; its property is not used */
    const struct model *other;   /* that must be satisfied too, or NULL */
    bitset properties;           /* that must all hold */
    bool progress_named;         /* otherwise it is enough that no hang is found */
    int limit;                   /* on the number of repairs */
};

/* A check of the patched text has shown that it holds. */
struct repair {
    struct patch patch;
    int cost;
};

enum repair_end {
    REPAIR_NEEDLESS,  /* the design was not refuted: see its verdict */
    REPAIR_EXHAUSTED, /* there are no other minimal repairs */
    REPAIR_LIMITED,
    REPAIR_STOPPED,
};

struct repair_result {
    struct check_result original; /* for the first property that does not hold, or else the last */
    enum repair_end end;
    VECTOR(struct repair) repairs; /* cheapest first */
    int edit_count, check_count;
    bool may_hang;       /* for some repair, that could not be decided */
    int unchecked_count; /* patched designs that were beyond the checker's limits */
};

struct repair_result repair_run(struct arena *arena, struct repair_question question);

#endif
