#include "verify/search/shards.h"

#include <stdlib.h>

#include "verify/search/state_file.h"

static void report_missing(const struct shards *shards, int missing)
{
    enum { MOST_NAMED = 10 };
    fprintf(stderr, "elide-verify: no verdict: missing shard%s", missing > 1 ? "s" : "");
    for (int i = 0, named = 0; i < shards->count && named < MOST_NAMED; i++)
        if (!shards->states[i].path)
            fprintf(stderr, "%s %d/%d", named++ ? "," : "", i + 1, shards->count);
    if (missing > MOST_NAMED)
        fprintf(stderr, " and %d more", missing - MOST_NAMED);
    fputc('\n', stderr);
}

bool shards_read(struct arena *arena, const char *const *paths, int count, struct shards *out)
{
    struct state first = {0};
    for (int i = 0; i < count; i++) {
        struct source source = source_read(arena, paths[i]);
        struct state state = state_parse(arena, &source);
        struct position header = {state.path, 1, 1};
        if (i == 0) {
            first = state;
            *out = (struct shards){state.shard_count, NEW(arena, struct state, state.shard_count)};
        }
        if (!state_same_command(&state, &first))
            fail(header, "this is a run of '%s', but %s is a run of '%s'", state_command(&state),
                 first.path, state_command(&first));
        if (state.shard_count != out->count)
            fail(header, "this is shard %d/%d, but %s is one of %d", state.shard, state.shard_count,
                 first.path, out->count);
        struct state *slot = &out->states[state.shard - 1];
        if (slot->path)
            fail(header, "shard %d/%d is given twice: it is also in %s", state.shard, out->count,
                 slot->path);
        *slot = state;
    }
    if (count < out->count)
        report_missing(out, out->count - count);
    return count == out->count;
}

static int compare_findings(const void *left, const void *right)
{
    const struct finding *a = left, *b = right;
    return (a->job > b->job) - (a->job < b->job);
}

struct tally shards_tally(struct arena *arena, const struct shards *shards, uint64_t question,
                          int level, size_t jobs)
{
    struct tally tally = {.first_undone = jobs};
    for (const struct state *state = shards->states; state < shards->states + shards->count;
         state++) {
        const struct level_record *record = state_level(state_search(state, question), level);
        size_t undone = (size_t)state->shard - 1;
        if (record) {
            state_expect_jobs(state, record, jobs);
            undone = record->unfinished.count ? record->unfinished.items[0] : record->next;
            tally.done += state_done(state, record);
            for (size_t i = 0; i < record->findings.count; i++) {
                struct finding finding = record->findings.items[i];
                finding.job = state_job(state, jobs, finding.job);
                *PUSH(arena, tally.findings) = finding;
            }
        }
        undone = state_job(state, jobs, undone);
        if (undone < tally.first_undone) {
            tally.first_undone = undone;
            tally.unfinished = state;
        }
    }
    if (tally.findings.count)
        qsort(tally.findings.items, tally.findings.count, sizeof(struct finding), compare_findings);
    return tally;
}
