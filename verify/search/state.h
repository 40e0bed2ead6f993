/* What a run has done. */
#ifndef VERIFY_SEARCH_STATE_H
#define VERIFY_SEARCH_STATE_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "verify/base/arena.h"

struct finding {
    size_t job;
    const char *json; /* as text, or NULL if the job left nothing */
};

/*
 * Shard I of N has the jobs I - 1, I - 1 + N and so on, and starts them in order. So the jobs that
 * it has done are those below `next`, less the few that were started and not finished. These
 * numbers are the state's own: state_job gives the search's.
 */
struct level_record {
    int level;
    size_t jobs, next;
    VECTOR(size_t) unfinished; /* ascending */
    VECTOR(struct finding) findings;
};

struct search_record {
    uint64_t question;
    const char *release; /* that began it, if that is not this one; or NULL */
    bool asked;          /* by this run */
    VECTOR(struct level_record) levels;
};

struct state {
    struct arena *arena;
    const char *path;
    int shard, shard_count; /* 1 of 1 for a whole search */
    bool redoes;            /* a search that it had from another release is done again */
    int argc;
    const char **argv;
    VECTOR(struct search_record) searches;
};

/* These return NULL if there is none. */
struct search_record *state_search(const struct state *state, uint64_t question);
struct level_record *state_level(const struct search_record *search, int level);

/*
 * As state_search, for the question that a command asks next. Fails if the inputs have changed.
 * Says so, and sets `redoes`, if another release's search may be the one that is missing.
 */
struct search_record *state_ask(struct state *state, uint64_t question, const char *label);

/* Forgets a search that another release cut into other jobs, and says so. Returns whether it did.
 */
bool state_forget_unlike(struct state *state, uint64_t question, int level, size_t jobs);
void state_expect_jobs(const struct state *state, const struct level_record *level, size_t jobs);

/* The order of different options does not count, since releases may spell them in any. */
bool state_same_command(const struct state *a, const struct state *b);
const char *state_command(const struct state *state);

/* The search's number for a job. A shard's jobs keep their order, and so do those of a whole run.
 */
size_t state_job(const struct state *state, size_t jobs, size_t job);

/* How many of a level's jobs are the shard's, and how many of those it has done. */
size_t state_share(const struct state *state, size_t jobs);
size_t state_done(const struct state *state, const struct level_record *level);

/* The value as text in the arena. */
const char *json_text(struct arena *arena, const json_t *value);

#endif
