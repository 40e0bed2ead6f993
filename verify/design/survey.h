/* What has to be known of a design as a whole before any part of it is searched. */
#ifndef VERIFY_DESIGN_SURVEY_H
#define VERIFY_DESIGN_SURVEY_H

#include "verify/design/run.h"

/* Finds the kinds of region, the pieces of shared memory, and what each piece can hold. */
void survey(struct design *design);

/* For a lock that cannot be taken when it is 0: the release that would free it. Otherwise NULL. */
const char *guess_init(struct design *design);

/* Regions of both mutexes, nested or hand over hand; or a recursive lock's, one in the other. */
int count_shapes(const struct design *design);
struct itinerary overlapping(const struct design *design, const struct call kinds[MAX_LOCKS],
                             int shape);

/* A region of the mutex `outer`, within which another call fails. */
struct itinerary failing_within(const struct design *design, const struct call kinds[MAX_LOCKS],
                                int outer);

/* Fails if the run is too large. */
void require_followed(const struct design *design, const struct run *run);

#endif
