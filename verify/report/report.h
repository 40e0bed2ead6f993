/* The results of check, for people, for scripts and for Graphviz. */
#ifndef VERIFY_REPORT_REPORT_H
#define VERIFY_REPORT_REPORT_H

#include <jansson.h>
#include <stdio.h>

#include "verify/check/check.h"

void check_report_verdict(FILE *stream, const struct check_result *result);
void check_report_table(FILE *stream, const struct check_result *results, size_t count);
/* What the verdicts assume, once for each design. */
void check_report_assumptions(FILE *stream, const struct check_result *results, size_t count);
/* For the verdicts of holds: what the explorer covered, and what they leave out. */
void check_report_coverage(FILE *stream, const struct check_result *results, size_t count);
json_t *check_report_json(const struct check_result *result);

static inline bool has_counterexample(const struct check_result *result)
{
    return result->witness || result->interleaving;
}

/* Why the counterexample cannot be a litmus test, or NULL. */
const char *check_litmus_obstacle(const struct check_result *result);

/* These need a counterexample. */
void check_report_counterexample(FILE *stream, const struct check_result *result);
void check_report_dot(FILE *stream, const struct check_result *result);
void check_report_litmus(FILE *stream, const struct check_result *result);

#endif
