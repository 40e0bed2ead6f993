/*
 * Reads a saved run, adds up its jobs, reads the executions that it found, and writes it again.
 * Seeds: tests/verify/fuzz/state.seed
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/hash.h"
#include "verify/base/output.h"
#include "verify/search/shards.h"
#include "verify/search/state_file.h"
#include "verify/synth/notation.h"

struct input {
    struct arena arena;
    const uint8_t *bytes;
    size_t size;
    const char *line;
};

/* A mutation would seldom get past the checksum, so a file that lacks one is given it. */
static void sign(struct arena *arena, struct source *source)
{
    if (strstr(source->text, "checksum"))
        return;
    uint64_t hash = HASH_START;
    for (const char *c = source->text; *c; c++)
        hash = hash_bytes(hash, *c == '\n' ? "" : c, 1);
    source->text = arena_printf(arena, "%s{\"checksum\":\"%" PRIx64 "\"}\n", source->text, hash);
    source->length = strlen(source->text);
}

static void read_execution(void *context)
{
    struct input *input = context;
    struct execution x;
    notation_read(&input->arena, architecture_find(NOWHERE, "armv8"), input->line, &x);
}

static void read_findings(struct input *input, const struct tally *tally)
{
    for (size_t i = 0; i < tally->findings.count; i++) {
        json_t *lines = json_loads(tally->findings.items[i].json, JSON_DECODE_ANY, NULL);
        struct error error;
        for (size_t j = 0; (input->line = json_string_value(json_array_get(lines, j))); j++)
            attempt(read_execution, input, &error);
        json_decref(lines);
    }
}

static void use(void *context)
{
    struct input *input = context;
    struct source source = source_decode(&input->arena, "fuzz.state", input->bytes, input->size);
    sign(&input->arena, &source);
    struct state state = state_parse(&input->arena, &source);
    state_command(&state);

    const struct search_record *search = state.searches.items;
    for (size_t i = 0; search && i < search->levels.count; i++) {
        const struct level_record *level = &search->levels.items[i];
        struct tally tally = shards_tally(&input->arena, &(struct shards){1, &state},
                                          search->question, level->level, level->jobs);
        if (tally.done > level->jobs)
            abort();
        read_findings(input, &tally);
    }

    struct output output;
    output_open(&output);
    state_write(&state, output.stream);
    fclose(output.stream);
    free(output.text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input input = {.bytes = bytes, .size = size};
    struct error error;
    attempt(use, &input, &error);
    arena_free(&input.arena);
    return 0;
}
