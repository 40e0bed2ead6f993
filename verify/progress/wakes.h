/* Who wakes whom, in a circuit. */
#ifndef VERIFY_PROGRESS_WAKES_H
#define VERIFY_PROGRESS_WAKES_H

#include "verify/check/encode.h"

/* Also narrows e->exact to the solutions in which every wake shows the sleeps that it ends. */
void encode_wakes(struct encoding *e);

#endif
