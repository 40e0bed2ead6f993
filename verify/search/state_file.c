#include "verify/search/state_file.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "verify/base/hash.h"

#define FORMAT "elide-verify state"
/*
 * Version 1 has the same form. Raise this only for a change that an earlier reader would misread,
 * and go on reading the old. A reader passes over keys that it does not know.
 */
enum { FORMAT_VERSION = 2 };

static uint64_t hash_line(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, strlen(text) + 1);
}

struct writer {
    FILE *stream;
    struct arena scratch;
    uint64_t checksum;
};

static void put_line(struct writer *w, json_t *line)
{
    const char *text = json_text(&w->scratch, line);
    w->checksum = hash_line(w->checksum, text);
    fprintf(w->stream, "%s\n", text);
    json_decref(line);
}

static json_t *hexadecimal(uint64_t number)
{
    return json_sprintf("%016" PRIx64, number);
}

/* A file name need not be UTF-8, and JSON must be, so each byte becomes one character. */
static json_t *encode_word(struct arena *arena, const char *word)
{
    char *text = NEW(arena, char, 2 * strlen(word) + 1), *out = text;
    for (const unsigned char *c = (const unsigned char *)word; *c; c++) {
        if (*c >= 0x80)
            *out++ = (char)(0xc0 | *c >> 6);
        *out++ = (char)(*c >= 0x80 ? *c & 0xbf : *c);
    }
    return json_string(text);
}

static const char *decode_word(struct arena *arena, const char *text)
{
    char *word = NEW(arena, char, strlen(text) + 1), *out = word;
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c < 0xc0)
            *out++ = (char)(*c < 0x80 ? *c : c[-1] << 6 | (*c & 0x3f));
    return word;
}

static void put_level(struct writer *w, const struct level_record *level)
{
    json_t *unfinished = json_array();
    for (size_t i = 0; i < level->unfinished.count; i++)
        if (json_array_append_new(unfinished, json_integer((json_int_t)level->unfinished.items[i])))
            out_of_memory();
    put_line(w, json_pack("{si sI sI so}", "level", level->level, "jobs", (json_int_t)level->jobs,
                          "next", (json_int_t)level->next, "unfinished", unfinished));
    for (size_t i = 0; i < level->findings.count; i++) {
        const struct finding *found = &level->findings.items[i];
        json_t *value = found->json ? json_loads(found->json, JSON_DECODE_ANY, NULL) : json_null();
        put_line(w, json_pack("{sI so}", "job", (json_int_t)found->job, "found", value));
    }
}

void state_write(const struct state *state, FILE *stream)
{
    struct writer w = {.stream = stream, .checksum = HASH_START};
    json_t *command = json_array();
    for (int i = 0; i < state->argc; i++)
        if (json_array_append_new(command, encode_word(&w.scratch, state->argv[i])))
            out_of_memory();
    put_line(&w, json_pack("{ss si ss so si si}", "format", FORMAT, "version", FORMAT_VERSION,
                           "program", PACKAGE_VERSION, "command", command, "shard", state->shard,
                           "shards", state->shard_count));
    for (size_t i = 0; i < state->searches.count; i++) {
        const struct search_record *search = &state->searches.items[i];
        put_line(&w, json_pack("{so ss*}", "question", hexadecimal(search->question), "program",
                               search->release));
        for (size_t j = 0; j < search->levels.count; j++)
            put_level(&w, &search->levels.items[j]);
    }
    put_line(&w, json_pack("{so}", "checksum", hexadecimal(w.checksum)));
    arena_free(&w.scratch);
}

struct reader {
    struct state state;
    struct position where;
    json_t *line;
    uint64_t checksum;
    const char *release; /* that saved the file, if it is not this one */
    bool started, ended;
};

static _Noreturn void reject(struct reader *r, const char *cause)
{
    json_decref(r->line);
    fail(r->where, "%s", cause);
}

static _Noreturn void damaged(struct reader *r, const char *cause)
{
    reject(r, arena_printf(r->state.arena, "the saved run is damaged: %s", cause));
}

static json_int_t number_in(struct reader *r, const json_t *value, const char *key,
                            json_int_t least, json_int_t most)
{
    json_int_t number = json_integer_value(value);
    if (!json_is_integer(value) || number < least || number > most)
        damaged(r, arena_printf(r->state.arena, "\"%s\" is not a number from %lld to %lld", key,
                                (long long)least, (long long)most));
    return number;
}

static json_int_t get_number(struct reader *r, const char *key, json_int_t least, json_int_t most)
{
    return number_in(r, json_object_get(r->line, key), key, least, most);
}

static const char *get_text(struct reader *r, const char *key)
{
    const char *text = json_string_value(json_object_get(r->line, key));
    return text ? text : "";
}

static size_t get_job(struct reader *r, const json_t *value, const char *key, size_t least,
                      size_t end)
{
    json_int_t job = number_in(r, value, key, (json_int_t)least, (json_int_t)end - 1);
    if (job % r->state.shard_count != r->state.shard - 1)
        damaged(r, "a job belongs to another shard");
    return (size_t)job;
}

/* NULL for this release. The text goes into notes, so it is cut at anything strange. */
static const char *get_release(struct reader *r, const char *otherwise)
{
    const char *text = get_text(r, "program");
    size_t length = strspn(text, "0123456789.+-~abcdefghijklmnopqrstuvwxyz");
    if (strcmp(text, PACKAGE_VERSION) == 0)
        return NULL;
    return length ? arena_strndup(r->state.arena, text, length) : otherwise;
}

static void read_header(struct reader *r)
{
    struct state *state = &r->state;
    if (strcmp(get_text(r, "format"), FORMAT) != 0)
        reject(r, "not a run saved by --state");
    r->release = get_release(r, "unknown");
    if (get_number(r, "version", 1, INT_MAX) > FORMAT_VERSION)
        reject(r, "saved by another version of elide-verify, in a later format; use that version "
                  "or a newer one");
    state->shard_count = (int)get_number(r, "shards", 1, 1000000);
    state->shard = (int)get_number(r, "shard", 1, state->shard_count);

    const json_t *command = json_object_get(r->line, "command");
    state->argc = (int)json_array_size(command);
    state->argv = NEW(state->arena, const char *, state->argc + 1);
    for (int i = 0; i < state->argc || i == 0; i++) {
        const char *word = json_string_value(json_array_get(command, (size_t)i));
        if (!word)
            damaged(r, "\"command\" is not a list of words");
        state->argv[i] = decode_word(state->arena, word);
    }
    r->started = true;
}

static void read_level(struct reader *r, struct search_record *search)
{
    int least = search->levels.count ? search->levels.items[search->levels.count - 1].level + 1 : 0;
    struct level_record *level = PUSH(r->state.arena, search->levels);
    level->level = (int)get_number(r, "level", least, 1 << 16);
    level->jobs = (size_t)get_number(r, "jobs", 0, (json_int_t)(SIZE_MAX / 4));
    level->next = get_job(r, json_object_get(r->line, "next"), "next", 0,
                          level->jobs + (size_t)r->state.shard_count);

    const json_t *unfinished = json_object_get(r->line, "unfinished");
    if (!json_is_array(unfinished))
        damaged(r, "\"unfinished\" is not a list");
    for (size_t i = 0, above = 0; i < json_array_size(unfinished); i++) {
        size_t job = get_job(r, json_array_get(unfinished, i), "unfinished", above, level->next);
        *PUSH(r->state.arena, level->unfinished) = job;
        above = job + 1;
    }
}

static void read_finding(struct reader *r, struct level_record *level)
{
    size_t job = get_job(r, json_object_get(r->line, "job"), "job", 0, level->next);
    const json_t *value = json_object_get(r->line, "found");
    *PUSH(r->state.arena, level->findings) = (struct finding){
        job, value && !json_is_null(value) ? json_text(r->state.arena, value) : NULL};
}

static void read_line(struct reader *r)
{
    struct state *state = &r->state;
    struct search_record *search =
        state->searches.count ? &state->searches.items[state->searches.count - 1] : NULL;
    if (!r->started) {
        read_header(r);
    } else if (r->ended) {
        damaged(r, "text follows the checksum");
    } else if (json_object_get(r->line, "question")) {
        *PUSH(state->arena, state->searches) = (struct search_record){
            strtoull(get_text(r, "question"), NULL, 16), .release = get_release(r, r->release)};
    } else if (json_object_get(r->line, "level") && search) {
        read_level(r, search);
    } else if (json_object_get(r->line, "job") && search && search->levels.count) {
        read_finding(r, &search->levels.items[search->levels.count - 1]);
    } else if (json_object_get(r->line, "checksum")) {
        if (strtoull(get_text(r, "checksum"), NULL, 16) != r->checksum)
            damaged(r, "the checksum does not match");
        r->ended = true;
    } else {
        damaged(r, "this line is out of place");
    }
}

struct state state_parse(struct arena *arena, const struct source *source)
{
    struct reader r = {.state = {.arena = arena, .path = source->name}, .checksum = HASH_START};
    r.where = (struct position){source->name, 1, 1};
    for (const char *at = source->text, *end; (end = strchr(at, '\n')); at = end + 1) {
        if (at + strspn(at, " \t") < end) {
            json_error_t error;
            r.line = json_loadb(at, (size_t)(end - at), JSON_REJECT_DUPLICATES, &error);
            if (!r.line && r.started) {
                r.where.column = error.column > 0 ? error.column : 1;
                damaged(&r, error.text);
            }
            read_line(&r);
            r.checksum = hash_line(r.checksum, json_text(arena, r.line));
            json_decref(r.line);
            r.line = NULL;
        }
        r.where.line++;
    }
    if (!r.started)
        reject(&r, "not a run saved by --state: the file is empty");
    if (!r.ended)
        damaged(&r, "it ends before its checksum");
    return r.state;
}
