#include "verify/search/state.h"

#include <stdio.h>
#include <string.h>

#include "verify/base/error.h"
#include "verify/base/hash.h"

struct search_record *state_search(const struct state *state, uint64_t question)
{
    for (size_t i = 0; i < state->searches.count; i++)
        if (state->searches.items[i].question == question)
            return &state->searches.items[i];
    return NULL;
}

struct level_record *state_level(const struct search_record *search, int level)
{
    for (size_t i = 0; search && i < search->levels.count; i++)
        if (search->levels.items[i].level == level)
            return &search->levels.items[i];
    return NULL;
}

static void redo(struct state *state, const struct search_record *search)
{
    if (!state->redoes)
        fprintf(stderr,
                "%s: note: saved by elide-verify %s, whose jobs for this question cannot be relied "
                "on; they are done again\n",
                state->path, search->release);
    state->redoes = true;
}

/*
 * A command asks its questions in a fixed order, and records none once it is told to stop. So if a
 * question is new while saved ones remain unasked, the inputs are not those of the saved run.
 *
 * Another release may have asked anything, so its searches prove no such thing. They are kept: a
 * later question may be one of them, or this one may be once a changed model is put back.
 */
struct search_record *state_ask(struct state *state, uint64_t question, const char *label)
{
    struct search_record *record = state_search(state, question);
    if (record) {
        record->asked = true;
        return record;
    }
    const struct search_record *other = NULL;
    for (size_t i = 0; i < state->searches.count; i++) {
        const struct search_record *search = &state->searches.items[i];
        if (!search->asked && !search->release)
            fail((struct position){state->path, 0, 0},
                 "'%s' is not the question that was saved: a model or other input has changed",
                 label);
        other = search->asked ? other : search;
    }
    if (other)
        redo(state, other);
    return NULL;
}

bool state_forget_unlike(struct state *state, uint64_t question, int level, size_t jobs)
{
    struct search_record *search = state_search(state, question);
    const struct level_record *saved = state_level(search, level);
    if (!saved || saved->jobs == jobs || !search->release)
        return false;
    redo(state, search);
    const struct search_record *last = &state->searches.items[--state->searches.count];
    memmove(search, search + 1, (size_t)(last - search) * sizeof *search);
    return true;
}

void state_expect_jobs(const struct state *state, const struct level_record *level, size_t jobs)
{
    if (level->jobs != jobs)
        fail((struct position){state->path, 0, 0},
             "saved by another build of elide-verify, with %zu jobs at bound %d where this has %zu",
             level->jobs, level->level, jobs);
}

/* A command is its name, its options, "--" and its operands. */
static int options_end(const struct state *state)
{
    int end = 1;
    while (end < state->argc && strcmp(state->argv[end], "--") != 0)
        end++;
    return end;
}

/* The next word from `at` on that gives the same option as `word`, or `end`. */
static int next_alike(const struct state *state, int at, int end, const char *word)
{
    size_t length = strcspn(word, "=");
    while (at < end &&
           (strcspn(state->argv[at], "=") != length || strncmp(state->argv[at], word, length) != 0))
        at++;
    return at;
}

bool state_same_command(const struct state *a, const struct state *b)
{
    int end = options_end(a);
    bool same = a->argc == b->argc && end == options_end(b);
    for (int i = 0; same && i < a->argc; i++) {
        const char *word = a->argv[i];
        int match = i;
        /* The nth use of an option must be like the other's nth. */
        if (i > 0 && i < end) {
            match = next_alike(b, 1, end, word);
            for (int at = next_alike(a, 1, end, word); at < i;
                 at = next_alike(a, at + 1, end, word))
                match = next_alike(b, match + 1, end, word);
            same = match < end;
        }
        same = same && strcmp(word, b->argv[match]) == 0;
    }
    return same;
}

const char *state_command(const struct state *state)
{
    const char *text = "";
    for (int i = 0; i < state->argc && strlen(text) < 200; i++)
        if (strcmp(state->argv[i], "--") != 0)
            text = arena_printf(state->arena, "%s%s%s", text, i ? " " : "", state->argv[i]);
    return text;
}

/*
 * Searches number their jobs by counting through choices, so every Nth job may be a hard one. Each
 * full block of N is therefore rotated by an amount that looks random.
 */
size_t state_job(const struct state *state, size_t jobs, size_t job)
{
    size_t count = (size_t)state->shard_count, start = job - job % count;
    if (start + count > jobs)
        return job;
    return start + (job + (size_t)(hash_number(HASH_START, start) >> 40)) % count;
}

size_t state_share(const struct state *state, size_t jobs)
{
    return (jobs + (size_t)(state->shard_count - state->shard)) / (size_t)state->shard_count;
}

size_t state_done(const struct state *state, const struct level_record *level)
{
    return state_share(state, level->next) - level->unfinished.count;
}

const char *json_text(struct arena *arena, const json_t *value)
{
    const size_t flags = JSON_COMPACT | JSON_ENSURE_ASCII | JSON_ENCODE_ANY;
    size_t size = value ? json_dumpb(value, NULL, 0, flags) : 0;
    char *text = NEW(arena, char, size + 1);
    if (!size || json_dumpb(value, text, size, flags) != size)
        out_of_memory();
    return text;
}
