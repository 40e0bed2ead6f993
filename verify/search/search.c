#include "verify/search/search.h"

#include <string.h>

#include "config.h"
#include "verify/base/error.h"
#include "verify/base/hash.h"
#include "verify/search/batch.h"
#include "verify/search/session.h"
#include "verify/search/stop.h"

/* One call of search_run. */
struct run {
    const struct search *search;
    uint64_t question;
    bool merging;
    bool forgot;                  /* what another release saved of it, so it must start again */
    struct shards shards;         /* those being merged, or the one state that this run adds to */
    struct search_record *record; /* in that state; NULL when merging, or if stopped at the start */
    double seconds;               /* that the last level took, or 0 if it was resumed */
    struct arena scratch;
    struct search_result result;
};

static uint64_t hash_question(const struct search *search)
{
    uint64_t hash = hash_bytes(HASH_START, search->question, strlen(search->question));
    if (!search->lasting)
        hash = hash_bytes(hash, PACKAGE_VERSION, sizeof PACKAGE_VERSION);
    hash = hash_number(hash, (uint64_t)search->first_level);
    return hash_number(hash_number(hash, (uint64_t)search->last_level), search->exhaustive);
}

static void open_record(struct run *run)
{
    struct state *state = run->shards.states;
    run->record = state_search(state, run->question);
    if (stop_requested())
        return;
    if (!state_ask(state, run->question, run->search->label)) {
        pthread_mutex_lock(&session.lock);
        run->record = PUSH(state->arena, state->searches);
        *run->record = (struct search_record){.question = run->question, .asked = true};
        session.unsaved |= state == &session.state;
        pthread_mutex_unlock(&session.lock);
    }
    session_try_saving();
}

static void run_jobs(struct run *run, int level, size_t jobs)
{
    struct state *state = run->shards.states;
    struct level_record *record = state_level(run->record, level);
    if (!record) {
        pthread_mutex_lock(&session.lock);
        record = PUSH(state->arena, run->record->levels);
        *record =
            (struct level_record){.level = level, .jobs = jobs, .next = (size_t)state->shard - 1};
        session.unsaved |= state == &session.state;
        pthread_mutex_unlock(&session.lock);
    }
    state_expect_jobs(state, record, jobs);
    struct progress progress = {
        .search = run->search, .level = level, .previous_seconds = run->seconds};
    batch_run(state, record, &progress);
    run->seconds = progress.done_before ? 0 : clock_seconds() - progress.started;
}

/* Adds a level to the result. Returns whether it was finished with no finding that ends the run. */
static bool conclude(struct run *run, int level, size_t jobs)
{
    struct search_result *result = &run->result;
    struct tally tally = shards_tally(&run->scratch, &run->shards, run->question, level, jobs);
    result->jobs_run += tally.done;
    for (size_t i = 0; run->search->exhaustive && i < tally.findings.count; i++) {
        const char *json = tally.findings.items[i].json;
        if (json &&
            json_array_append_new(result->findings, json_loads(json, JSON_DECODE_ANY, NULL)))
            out_of_memory();
    }
    /* A run that is cut short still shows what it found, though an earlier job might also find. */
    if (!run->search->exhaustive && tally.findings.count &&
        (!run->merging || tally.findings.items[0].job < tally.first_undone)) {
        result->end = SEARCH_FOUND;
        result->level = level;
        result->job = tally.findings.items[0].job;
        return false;
    }
    if (tally.unfinished && run->merging)
        fprintf(stderr, "%s: shard %d/%d did not finish '%s'; run it again with this --state\n",
                tally.unfinished->path, tally.unfinished->shard, tally.unfinished->shard_count,
                run->search->label);
    return !tally.unfinished;
}

static bool forget_unlike(struct run *run, int level, size_t jobs)
{
    pthread_mutex_lock(&session.lock);
    for (int i = 0; i < run->shards.count; i++)
        run->forgot |= state_forget_unlike(&run->shards.states[i], run->question, level, jobs);
    pthread_mutex_unlock(&session.lock);
    return run->forgot;
}

static bool run_level(struct run *run, int level)
{
    const struct level_record *saved =
        state_level(state_search(run->shards.states, run->question), level);
    if (stop_requested() && !saved)
        return false;
    size_t jobs = run->search->prepare(run->search->context, level);
    /* A preparation that was cut short may have too few jobs. */
    if (stop_requested() && (!saved || saved->jobs != jobs))
        return false;
    if (!stop_requested() && forget_unlike(run, level, jobs))
        return false;
    if (!run->merging)
        run_jobs(run, level, jobs);
    return conclude(run, level, jobs);
}

/* Whether the shards being merged can answer. If not, for being old, the merge does the work. */
static bool shards_answer(const struct search *search, uint64_t question)
{
    bool answer = true;
    for (struct state *state = session.merged.states;
         state < session.merged.states + session.merged.count; state++)
        answer &= state_ask(state, question, search->label) || !state->redoes;
    return answer;
}

bool search_is_partial(void)
{
    return session.state.shard_count > 1;
}

struct search_result search_run(const struct search *search)
{
    struct run run = {
        .search = search,
        .question = hash_question(search),
        .result = {.end = SEARCH_STOPPED, .completed_level = search->first_level - 1},
    };
    bool sharded = session.merged.count || search_is_partial();
    bool local = search->local || (search->follows_up && sharded);
    run.merging = session.merged.count && !local && shards_answer(search, run.question);
    struct state unsaved = {.arena = &run.scratch, .shard = 1, .shard_count = 1};
    struct state *state = session.state.path && !local ? &session.state : &unsaved;
    run.shards = run.merging ? session.merged : (struct shards){1, state};
    if (!run.merging)
        open_record(&run);
    if (search->exhaustive)
        run.result.findings = json_array();

    int level = search->first_level;
    for (; level <= search->last_level && run_level(&run, level); level++)
        if (state->shard_count == 1)
            run.result.completed_level = level;
    if (level > search->last_level)
        run.result.end = state->shard_count == 1 ? SEARCH_COMPLETE : SEARCH_SHARD;
    arena_free(&run.scratch);
    if (!run.forgot)
        return run.result;
    json_decref(run.result.findings);
    return search_run(search);
}
