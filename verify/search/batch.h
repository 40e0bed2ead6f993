/* Runs the jobs of one level on the pool. */
#ifndef VERIFY_SEARCH_BATCH_H
#define VERIFY_SEARCH_BATCH_H

#include "verify/search/progress.h"
#include "verify/search/state.h"

/* Runs the shard's jobs that the record lacks, and records them. Fills in the progress's counts. */
void batch_run(struct state *state, struct level_record *record, struct progress *progress);

#endif
