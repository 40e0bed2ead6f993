#include <ctype.h>

#include "verify/litmus/write.h"
#include "verify/report/interleaving.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

static const char *identifier(struct arena *arena, const char *name)
{
    char *copy = arena_printf(arena, "%s%s", isalpha((unsigned char)*name) ? "" : "v", name);
    for (char *c = copy; *c; c++)
        *c = isalnum((unsigned char)*c) ? (char)tolower((unsigned char)*c) : '_';
    return copy;
}

const char *check_litmus_obstacle(const struct check_result *result)
{
    if (result->question.property == PROPERTY_PROGRESS)
        return "a litmus test cannot say that a thread waits for ever";
    return result->interleaving && !result->interleaving->execution
               ? "it has more than the 64 events that a litmus test can hold"
               : NULL;
}

void check_report_litmus(FILE *stream, const struct check_result *result)
{
    struct arena arena = {0};
    const struct trace *trace = result->interleaving;
    const struct witness *w = trace ? overlap_witness(&arena, trace) : result->witness;
    const struct execution *x = trace ? trace->execution : &w->concrete;
    const char *locations[MAX_EVENTS] = {0};
    for (int i = 0; i < x->size; i++) {
        int at = x->events[i].location;
        if (at >= 0)
            locations[at] =
                identifier(&arena, trace ? trace->locations[at] : location_name(&arena, w, at));
    }
    struct litmus_heading heading = {
        .isa = w->design->isa->name,
        .name = arena_printf(&arena, "elision-%s", property_name(result)),
        .comment = w->cycle_length ? summary(&arena, w) : NULL,
        .locations = locations,
    };
    litmus_write(stream, &heading, x);
    arena_free(&arena);
}
