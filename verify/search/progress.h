/* The progress line, on standard error. */
#ifndef VERIFY_SEARCH_PROGRESS_H
#define VERIFY_SEARCH_PROGRESS_H

#include "verify/search/search.h"

struct progress {
    const struct search *search;
    int level;
    size_t jobs, done, done_before; /* this shard's, at this level; before is in an earlier run */
    double started;                 /* when this run began the level */
    double previous_seconds;        /* spent on the level before, or 0 if not all by this run */
};

/* Whether standard error is a terminal that can redraw a line. */
bool progress_wanted(void);

void progress_describe(const struct progress *progress, double now, char *line, size_t size);
void progress_draw(const struct progress *progress, double now);
void progress_erase(void);

#endif
