#include "verify/litmus/write.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

void check_report_litmus(FILE *stream, const struct check_result *result)
{
    const struct witness *w = result->witness;
    struct arena arena = {0};
    const char **locations = NEW(&arena, const char *, w->location_count);
    for (int i = 0; i < w->location_count; i++)
        locations[i] = location_name(&arena, i);
    struct litmus_heading heading = {
        .isa = result->design->isa,
        .name = arena_printf(&arena, "elision-%s", property_name(result)),
        .comment = w->cycle_length ? summary(&arena, w) : NULL,
        .locations = locations,
    };
    litmus_write(stream, &heading, &w->concrete);
    arena_free(&arena);
}
