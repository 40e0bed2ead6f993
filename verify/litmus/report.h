/* Shows results: as herd7 does, as JSON, and as a picture. */
#ifndef VERIFY_LITMUS_REPORT_H
#define VERIFY_LITMUS_REPORT_H

#include <jansson.h>

#include "verify/litmus/explain.h"

/* The explanation may be NULL in these two. */
void litmus_report_text(FILE *stream, const struct litmus_outcome *outcome,
                        const struct explanation *explanation);
json_t *litmus_report_json(const struct litmus_outcome *outcome,
                           const struct explanation *explanation);

/* One graph, of the flagged execution only if there is no other to show. */
void litmus_report_dot(FILE *stream, const struct explanation *explanation);

/* Such as "c", or "init-x" for an initial write; and "R x=1 A" or "DMB.SY". In the test's arena. */
const char *candidate_event_name(const struct litmus_test *test, const struct candidate *c,
                                 int event);
const char *candidate_event_action(const struct litmus_test *test, const struct candidate *c,
                                   int event);

#endif
