/* The explorer's traces, of an overlap or of a hang, for people, for scripts and for Graphviz. */
#ifndef VERIFY_REPORT_INTERLEAVING_H
#define VERIFY_REPORT_INTERLEAVING_H

#include <jansson.h>
#include <stdio.h>

#include "verify/check/witness.h"
#include "verify/explore/trace.h"

/* The threads side by side with time running down, and for a hang who waits for what. */
void print_interleaving(FILE *stream, const struct trace *trace);

void draw_interleaving(FILE *stream, const struct trace *trace, const char *title);

/* The keys "threads", "events", "conditions" and "interleaving", and for a hang "waiters". */
json_t *interleaving_json(const struct trace *trace);

/* "Thread 1 sleeps for ever on lock = 1, at spin.c:12." */
const char *waiter_phrase(struct arena *arena, const struct trace *trace,
                          const struct waiter *waiter);

/* The two regions of an overlap and their three accesses, without the lock's own events. */
const struct witness *overlap_witness(struct arena *arena, const struct trace *trace);

#endif
