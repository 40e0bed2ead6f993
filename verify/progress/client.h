/* One job: can the client with this skeleton hang? */
#ifndef VERIFY_PROGRESS_CLIENT_H
#define VERIFY_PROGRESS_CLIENT_H

#include "verify/check/query.h"

/*
 * Yields no finding, a witness, FINDING_OPEN with its cause, or FINDING_STOPPED. Unless `effort` is
 * 0, it gives up after so much work.
 */
struct query_finding query_hang(struct arena *arena, const struct scope *scope,
                                const struct query *query, long effort);

/* Whether the client has an execution in which a thread waits, and yet every call returns. */
bool can_wait(const struct scope *scope, struct skeleton skeleton);

#endif
