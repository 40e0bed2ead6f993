/* The question "can a thread stay in a call for ever, although every region has been left?" */
#ifndef VERIFY_PROGRESS_PROGRESS_H
#define VERIFY_PROGRESS_PROGRESS_H

#include "verify/check/check.h"

/* One of the assumptions of every verdict of holds. */
extern const char fairness[];

/* The design is loaded again for this. What cannot be followed gives no verdict, and is no error.
 */
struct check_result progress_run(struct arena *arena, struct check_question question);

/* As check_client: whether the client that made another design hang makes this one hang too. */
bool progress_client(struct arena *arena, struct check_question question,
                     const struct check_result *refutation);

#endif
