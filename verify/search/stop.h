/* The clock, and the two requests to stop: the time limit and a signal. */
#ifndef VERIFY_SEARCH_STOP_H
#define VERIFY_SEARCH_STOP_H

#include <stdbool.h>

double clock_seconds(void);

/* A timeout of 0 is none. */
void stop_arm(double timeout);
void stop_disarm(void);
bool stop_requested(void);

/* For work that cannot be resumed, and mostly ends soon by itself: the request is 0.5 s old. */
bool stop_overdue(void);

#endif
