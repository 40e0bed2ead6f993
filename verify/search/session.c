#include "verify/search/session.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "verify/base/hash.h"
#include "verify/base/output.h"
#include "verify/search/pool.h"
#include "verify/search/state_file.h"
#include "verify/search/stop.h"

enum { SAVE_SECONDS = 5, TICK_NANOSECONDS = 250000000 };

struct session session = {.lock = PTHREAD_MUTEX_INITIALIZER};

static struct arena memory;
static pthread_t ticker;
static pthread_cond_t ending = PTHREAD_COND_INITIALIZER;
static bool configured, ticking, drawing, path_is_ours, tried, warned;
static double saved_at;

static void save(void *unused)
{
    (void)unused;
    struct output output;
    output_open(&output);
    state_write(&session.state, output.stream);
    saved_at = clock_seconds();
    output_close(&output, session.state.path);
    session.unsaved = false;
}

/* A disk that is full now may have room at the end, so the run goes on. */
static void save_or_warn(void)
{
    struct error error;
    if (attempt(save, NULL, &error) || warned)
        return;
    progress_erase();
    fprintf(stderr, "%s; the run goes on, unsaved\n", error.text);
    warned = true;
}

void session_try_saving(void)
{
    /* The ticker does not save until this has, so there is no race with it. */
    if (session.state.path && !path_is_ours && !tried) {
        save(NULL);
        pthread_mutex_lock(&session.lock);
        tried = true;
        pthread_mutex_unlock(&session.lock);
    }
}

void session_abandon(const struct error *error)
{
    fflush(stdout);
    fprintf(stderr, "%s\n", error->text);
    search_finish();
    exit(STATUS_BAD_INPUT);
}

static void *tick(void *unused)
{
    pthread_mutex_lock(&session.lock);
    while (ticking) {
        struct timespec wake;
        clock_gettime(CLOCK_MONOTONIC, &wake);
        wake.tv_nsec += TICK_NANOSECONDS;
        wake.tv_sec += wake.tv_nsec / 1000000000;
        wake.tv_nsec %= 1000000000;
        if (!pthread_cond_clockwait(&ending, &session.lock, CLOCK_MONOTONIC, &wake))
            continue;

        double now = clock_seconds();
        if (session.progress && drawing)
            progress_draw(session.progress, now);
        if ((tried || path_is_ours) && session.unsaved && now - saved_at >= SAVE_SECONDS)
            save_or_warn();
    }
    pthread_mutex_unlock(&session.lock);
    return unused;
}

static void resume(const char *path)
{
    struct state *state = &session.state;
    if (strcmp(path, "-") == 0)
        fail(NOWHERE, "--state needs a file, not standard output");
    state->path = path;
    struct stat status;
    if (stat(path, &status) || (!S_ISDIR(status.st_mode) && !status.st_size))
        return;

    struct source source = source_read(&memory, path);
    struct state saved = state_parse(&memory, &source);
    struct position header = {path, 1, 1};
    if (!state_same_command(&saved, state))
        fail(header, "this is a run of '%s', not of '%s'; give --state another file",
             state_command(&saved), state_command(state));
    if (saved.shard != state->shard || saved.shard_count != state->shard_count)
        fail(header, "this is shard %d/%d, not %d/%d; give --state another file", saved.shard,
             saved.shard_count, state->shard, state->shard_count);
    *state = saved;
}

/* A shard is of no use unless it is saved. The name keeps different questions apart. */
static const char *shard_path(const struct state *state)
{
    uint64_t hash = HASH_START;
    for (int i = 0; i < state->argc; i++)
        hash = hash_bytes(hash, state->argv[i], strlen(state->argv[i]) + 1);
    return arena_printf(state->arena, "%s-%08" PRIx32 "-%d-of-%d.state", state->argv[0],
                        (uint32_t)(hash ^ hash >> 32), state->shard, state->shard_count);
}

void search_configure(const struct search_settings *settings)
{
    assert(!configured);
    struct state *state = &session.state;
    *state = (struct state){
        .arena = &memory,
        .shard = settings->shard ? settings->shard : 1,
        .shard_count = settings->shard ? settings->shard_count : 1,
        .argc = settings->argc,
        .argv = settings->argv,
    };
    if (session.merged.count &&
        (!state_same_command(state, session.merged.states) || settings->state || settings->shard))
        fail((struct position){session.merged.states->path, 1, 1},
             "the saved command does more than ask a question");
    path_is_ours = settings->shard && !settings->state;
    if (settings->state)
        resume(settings->state);
    else if (path_is_ours)
        state->path = shard_path(state);

    configured = true;
    session.threads = settings->threads;
    drawing = progress_wanted();
    saved_at = clock_seconds();
    session.unsaved = true;
    tried = warned = false;
    stop_arm(settings->timeout);
    ticking = drawing || state->path;
    if (ticking && pthread_create(&ticker, NULL, tick, NULL))
        ticking = false;
}

bool search_merge(struct arena *arena, const char *const *paths, int count,
                  struct search_settings *command)
{
    struct shards shards;
    if (!shards_read(arena, paths, count, &shards))
        return false;
    session.merged = shards;
    command->argc = shards.states->argc;
    command->argv = shards.states->argv;
    return true;
}

void search_finish(void)
{
    if (ticking) {
        pthread_mutex_lock(&session.lock);
        ticking = false;
        pthread_mutex_unlock(&session.lock);
        pthread_cond_signal(&ending);
        pthread_join(ticker, NULL);
    }
    pool_end();
    if (session.state.path && path_is_ours) {
        if (session.unsaved)
            save_or_warn();
        fflush(stdout);
        if (!session.unsaved)
            fprintf(stderr, "elide-verify: this shard is saved in %s, for 'elide-verify merge'\n",
                    session.state.path);
    } else if (session.state.path && session.unsaved) {
        save(NULL);
    }
    if (configured)
        stop_disarm();
    arena_free(&memory);
    session.state = (struct state){0};
    session.merged = (struct shards){0};
    configured = false;
}
