#include "verify/synth/export.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/hash.h"
#include "verify/base/output.h"
#include "verify/litmus/outcome.h"
#include "verify/litmus/write.h"
#include "verify/synth/notation.h"

/* The model's name with no directory or extension, and fit for the name of a test. */
static const char *short_name(struct arena *arena, const char *name)
{
    const char *slash = strrchr(name, '/');
    char *word = arena_printf(arena, "%.64s", slash ? slash + 1 : name);
    char *dot = strrchr(word, '.');
    if (dot && dot != word)
        *dot = '\0';
    for (char *c = word; *c; c++)
        if (!isalnum((unsigned char)*c) && (*c != '-' || c == word))
            *c = '_';
    return word;
}

static bool is_observable(struct arena *arena, const struct model *model, const char *name,
                          const struct output *test)
{
    fflush(test->stream);
    struct source source = source_decode(arena, name, test->text, test->size);
    struct judge judge = judge_new(arena, model);
    struct litmus_run run = {litmus_read(arena, &source), &judge, LITMUS_DEFAULT_UNROLL,
                             &(struct budget){0}};
    return litmus_run(arena, run)->satisfying > 0;
}

const char *export_test(const struct exporter *exporter, const char *line, bool forbidden)
{
    struct arena arena = {0};
    struct execution x;
    notation_read(&arena, exporter->architecture, line, &x);
    const char *model = short_name(&arena, exporter->model->name);
    struct litmus_heading heading = {
        .isa = exporter->architecture->isa,
        .name = arena_printf(&arena, "%s-%d-%s-%012" PRIx64, model, exporter->events,
                             forbidden ? "forbid" : "allow",
                             hash_bytes(HASH_START, line, strlen(line)) % (UINT64_C(1) << 48)),
        .comment =
            arena_printf(&arena, "%s by %s: %s", forbidden ? "Forbidden" : "Allowed", model, line),
    };

    const char *obstacle = litmus_obstacle(heading.isa, &x);
    if (!obstacle) {
        struct output test;
        output_open(&test);
        litmus_write(test.stream, &heading, &x);
        if (is_observable(&arena, exporter->model, heading.name, &test) != forbidden) {
            output_close(&test,
                         arena_printf(&arena, "%s/%s.litmus", exporter->directory, heading.name));
        } else {
            obstacle = "the model judges the program differently from the execution";
            output_take(&arena, &test);
        }
    }
    arena_free(&arena);
    return obstacle;
}
