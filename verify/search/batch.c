#include "verify/search/batch.h"

#include <assert.h>
#include <stdatomic.h>

#include "verify/search/pool.h"
#include "verify/search/session.h"
#include "verify/search/stop.h"

#define NO_JOB SIZE_MAX

/* Guarded by the session's lock. */
struct batch {
    struct state *state;
    struct level_record *record;
    struct progress *progress;
    size_t cursor; /* jobs below it have been handed out by this run, or were done before */
    bool failed;
    struct error error;
};

/* Jobs from here on are not needed, since an earlier one has found something. */
static _Atomic size_t horizon;
static _Thread_local size_t current_job = NO_JOB;

bool search_should_stop(void)
{
    return stop_requested() ||
           (current_job != NO_JOB &&
            current_job >= atomic_load_explicit(&horizon, memory_order_relaxed));
}

/* Jobs that an earlier run left unfinished come first, so jobs start in ascending order. */
static size_t take_job(struct batch *batch)
{
    struct level_record *record = batch->record;
    size_t job = record->next;
    for (size_t i = record->unfinished.count; i-- && record->unfinished.items[i] >= batch->cursor;)
        job = record->unfinished.items[i];
    if (job >= horizon || stop_requested())
        return NO_JOB;
    if (job == record->next) {
        *PUSH(batch->state->arena, record->unfinished) = job;
        record->next += (size_t)batch->state->shard_count;
    }
    batch->cursor = job + 1;
    return job;
}

struct job {
    const struct batch *batch;
    size_t number;
    enum job_result result;
    json_t *finding;
};

static void run_job(void *argument)
{
    struct job *job = argument;
    const struct batch *batch = job->batch;
    const struct search *search = batch->progress->search;
    size_t number = state_job(batch->state, batch->record->jobs, job->number);
    job->result = search->run(search->context, batch->record->level, number, &job->finding);
}

static void record_job(struct batch *batch, const struct job *job)
{
    struct level_record *record = batch->record;
    struct arena *arena = batch->state->arena;
    size_t kept = 0;
    for (size_t i = 0; i < record->unfinished.count; i++)
        if (record->unfinished.items[i] != job->number)
            record->unfinished.items[kept++] = record->unfinished.items[i];
    record->unfinished.count = kept;
    batch->progress->done++;
    session.unsaved |= batch->state == &session.state;
    if (job->result != JOB_FOUND)
        return;

    bool exhaustive = batch->progress->search->exhaustive;
    *PUSH(arena, record->findings) = (struct finding){
        job->number, exhaustive && job->finding ? json_text(arena, job->finding) : NULL};
    if (!exhaustive && job->number < horizon)
        horizon = job->number;
}

static void work(void *argument)
{
    struct batch *batch = argument;
    pthread_mutex_lock(&session.lock);
    while ((current_job = take_job(batch)) != NO_JOB) {
        pthread_mutex_unlock(&session.lock);
        struct job job = {batch, current_job, JOB_STOPPED, NULL};
        struct error error;
        bool ran = attempt(run_job, &job, &error);
        pthread_mutex_lock(&session.lock);
        if (!ran && !batch->failed && !(error.given_up && stop_requested())) {
            batch->failed = true;
            batch->error = error;
            horizon = 0;
        } else if (ran && job.result != JOB_STOPPED) {
            record_job(batch, &job);
        }
        json_decref(job.finding);
    }
    pthread_mutex_unlock(&session.lock);
}

void batch_run(struct state *state, struct level_record *record, struct progress *progress)
{
    assert(current_job == NO_JOB);
    struct batch batch = {.state = state, .record = record, .progress = progress};
    horizon = record->jobs;
    for (size_t i = 0; !progress->search->exhaustive && i < record->findings.count; i++)
        if (record->findings.items[i].job < horizon)
            horizon = record->findings.items[i].job;

    progress->jobs = state_share(state, record->jobs);
    progress->done = progress->done_before = state_done(state, record);
    progress->started = clock_seconds();
    size_t threads = (size_t)(session.threads ? session.threads : pool_processors());
    size_t left = progress->jobs - progress->done;

    pthread_mutex_lock(&session.lock);
    session.progress = progress;
    pthread_mutex_unlock(&session.lock);
    if (left)
        pool_run((int)(left < threads ? left : threads) - 1, work, &batch);
    pthread_mutex_lock(&session.lock);
    session.progress = NULL;
    progress_erase();
    pthread_mutex_unlock(&session.lock);

    if (batch.failed)
        session_abandon(&batch.error);
}
