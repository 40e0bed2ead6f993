/* Runs a question's jobs: in parallel, with progress, a time limit, shards and a saved state. */
#ifndef VERIFY_SEARCH_SEARCH_H
#define VERIFY_SEARCH_SEARCH_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

#include "verify/base/arena.h"

enum job_result { JOB_NOTHING, JOB_FOUND, JOB_STOPPED };

/*
 * A search has levels, which are its bounds, and each level has jobs. Jobs are independent and
 * are numbered alike in every run of one question. A level is finished before the next begins.
 */
struct search {
    const char *question; /* all that the jobs depend on; saved runs are matched by it */
    const char *label;    /* for the progress line, such as "armv8-dmb serial" */
    const char *unit;     /* what a level counts, such as "accesses" */
    int first_level, last_level;
    bool exhaustive; /* go on after a finding */
    bool local;      /* a side question: run whole by every shard and by a merge, and not saved */
    bool follows_up; /* it is asked because of a finding, so other shards may not ask it */
    /*
     * Jobs that another release did stand. Whoever changes their order or corrects their answers
     * must then change the question. Without this, each release does the jobs again.
     */
    bool lasting;
    void *context;
    /* Called on the main thread before the level's jobs. Returns how many there are. */
    size_t (*prepare)(void *context, int level);
    /*
     * Called on any thread, and starts no search. With JOB_FOUND it may leave a new reference in
     * *finding. If it fails, the process ends with that message.
     */
    enum job_result (*run)(void *context, int level, size_t job, json_t **finding);
};

enum search_end {
    SEARCH_COMPLETE, /* every job of every level was run */
    SEARCH_FOUND,    /* not exhaustive, and a job found something */
    SEARCH_SHARD,    /* this shard's jobs were run; the others' were not */
    SEARCH_STOPPED,  /* by the time limit or by a signal */
};

struct search_result {
    enum search_end end;
    int completed_level; /* the largest with every job run, up to it; or first_level - 1 */
    size_t jobs_run;     /* here or in the saved runs that this one continues */
    /*
     * SEARCH_FOUND: the lowest-numbered job of the lowest level that found something, whatever the
     * number of threads. The finding may come from a saved run, so run the job again to show it.
     */
    int level;
    size_t job;
    json_t *findings; /* exhaustive: an array, in the order of the jobs. The caller owns it. */
};

struct search_settings {
    int threads;            /* 0 for one for each processor */
    double timeout;         /* seconds for the whole command, or 0 */
    int shard, shard_count; /* from 1; both 0 for the whole search */
    const char *state;      /* a file to resume from and save to, or NULL */
    int argc;               /* the words that ask the question, which a merge runs again */
    const char **argv;
};

/* Call once, before any search. Starts the clock and catches SIGINT and SIGTERM. */
void search_configure(const struct search_settings *settings);

/* One of several shards completes no level, since it cannot speak for the others. */
struct search_result search_run(const struct search *search);

/* Whether this process is one of several shards. */
bool search_is_partial(void);

/* Call after the last search. Saves the state, ends the threads and restores the signals. */
void search_finish(void);

/*
 * Call before search_configure, to have searches answered from the saved runs of a question's
 * shards. Fills in the command to run again. Returns false, having said why, if a shard is missing.
 */
bool search_merge(struct arena *arena, const char *const *paths, int count,
                  struct search_settings *command);

/* Whether the job on this thread should give up and return JOB_STOPPED. Cheap. */
bool search_should_stop(void);

#endif
