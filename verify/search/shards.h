/* The saved runs of all the shards of one question. */
#ifndef VERIFY_SEARCH_SHARDS_H
#define VERIFY_SEARCH_SHARDS_H

#include "verify/search/state.h"

struct shards {
    int count;
    struct state *states; /* in order of shard */
};

/*
 * Fails if a file is damaged, is of another command than the rest, or repeats a shard. Returns
 * false, having said which on standard error, if shards are missing.
 */
bool shards_read(struct arena *arena, const char *const *paths, int count, struct shards *out);

/* What some shards have done at one level. */
struct tally {
    size_t done, first_undone;
    const struct state *unfinished;  /* the shard that has that job */
    VECTOR(struct finding) findings; /* in order of job */
};

struct tally shards_tally(struct arena *arena, const struct shards *shards, uint64_t question,
                          int level, size_t jobs);

#endif
