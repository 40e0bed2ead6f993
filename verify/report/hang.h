/* A hang that the search has found, in words. */
#ifndef VERIFY_REPORT_HANG_H
#define VERIFY_REPORT_HANG_H

#include <jansson.h>

#include "verify/check/witness.h"

/* What a call of futex does: "sleeps for ever on lock = 1", "wakes nobody". */
const char *futex_phrase(struct arena *arena, const struct witness *w,
                         const struct futex_step *call);

/* Who waits, where and for what, and why that never comes. */
const char *stall_phrase(struct arena *arena, const struct witness *w, const struct stall *stall);

/* All of those. */
const char *hang_summary(struct arena *arena, const struct witness *w);

json_t *waiters_json(struct arena *arena, const struct witness *w);

#endif
