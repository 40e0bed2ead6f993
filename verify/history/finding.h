/* A decision, with the evidence that reports show. */
#ifndef VERIFY_HISTORY_FINDING_H
#define VERIFY_HISTORY_FINDING_H

#include "verify/history/decide.h"

/* One event of a part. An access is one event if it was one line. */
struct shown_event {
    int time, line, unit;
    const char *text; /* as the format spells it, less the thread */
};

/* Between two events, by their times. */
struct arrow {
    int from, to;
    const char *label;
};

struct evidence {
    const struct history *part;
    const char **names; /* of its units: T1 and so on, or P1 for a plain access */
    VECTOR(struct shown_event) events;
    VECTOR(struct arrow) arrows;
    int culprit; /* the time of the event to point at, or NONE */
    const char *sentence;
};

struct finding {
    const struct history *history;
    enum condition condition;
    enum result result;
    struct order order;        /* if it holds */
    struct evidence *evidence; /* of a refutation or a race */
    bool rechecked;            /* the part was small enough for the definition to confirm it */
    const char *doubt;         /* why there is no verdict, unless it is for want of time */
};

struct finding history_judge(struct arena *arena, const struct history *h,
                             enum condition condition);

/* The names and events of a part. */
struct evidence *evidence_of(struct arena *arena, const struct history *part);

/* These fill in the rest. */
void explain_refutation(struct arena *arena, struct evidence *evidence, enum condition condition);
void explain_race(struct arena *arena, struct evidence *evidence);

const char *value_text(struct arena *arena, const struct history *h, int version);

#endif
