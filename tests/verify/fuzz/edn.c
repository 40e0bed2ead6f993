/*
 * Reads an element of EDN. To discard it with #_ must stop at the same place, and the line and
 * column must be right. Then reads the text as a history.
 * Seeds: tests/verify/history/elle
 */
#include <stdlib.h>

#include "tests/verify/fuzz/target.h"
#include "verify/history/edn.h"
#include "verify/history/history.h"

struct trial {
    struct edn_cursor cursor;
    json_t *held;
};

static void read_element(void *context)
{
    struct trial *trial = context;
    edn_read(&trial->cursor, trial->held);
    edn_skip(&trial->cursor, trial->held);
}

static void skip(void *context)
{
    struct trial *trial = context;
    edn_skip(&trial->cursor, trial->held);
}

static void use(void *context)
{
    struct input *input = context;
    struct source source = source_decode(&input->arena, "fuzz.edn", input->bytes, input->size);
    const char *discarded = arena_printf(&input->arena, "#_%s", source.text);
    struct trial kept = {{source.text, {source.name, 1, 1}}, json_array()};
    struct trial dropped = {{discarded, {source.name, 1, 1}}, json_array()};
    struct error error;
    if (attempt(read_element, &kept, &error)) {
        struct position position = source_position(&source, kept.cursor.at);
        if (json_array_size(kept.held) != 1 || position.line != kept.cursor.position.line ||
            position.column != kept.cursor.position.column)
            abort();
        /* It may fail by being one level deeper. */
        if (attempt(skip, &dropped, &error) &&
            (json_array_size(dropped.held) ||
             dropped.cursor.at - discarded != kept.cursor.at - source.text + 2))
            abort();
    }
    json_decref(kept.held);
    json_decref(dropped.held);
    history_parse(&input->arena, &source);
}
