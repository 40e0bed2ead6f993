/*
 * The explorer without the search, so that the tests see what it finds by itself.
 * Usage: alone overlap|hang FILE [OPTION[=VALUE]]..., with the options of check less their dashes.
 * Exits with 1 if it finds what is asked for, and with 3 for a fault or a mismatch.
 */
#include <stdlib.h>
#include <string.h>

#include "verify/check/designs.h"
#include "verify/explore/explore.h"
#include "verify/report/interleaving.h"

static void apply_option(struct design_request *request, struct function *named, char *value)
{
    const char *option = strsep(&value, "=");
    request->node |= strcmp(option, "node") == 0;
    request->locks = strcmp(option, "locks") == 0 ? atoi(value) : request->locks;
    request->init = strcmp(option, "init") == 0 ? value : request->init;
    const struct function *known = function_option(option);
    if (known)
        named[request->named_count++] = (struct function){value, known->role, known->convention, 0};
}

static enum status report(struct arena *arena, const struct exploration *e, bool hangs)
{
    const struct trace *trace = hangs ? e->hang : e->overlap;
    if (trace) {
        print_interleaving(stdout, trace);
        return STATUS_REFUTED;
    }
    printf("%zu states, %s, %s\n", e->states, e->finished ? "finished" : "out of budget",
           e->waited ? "some thread waited" : "nobody waited");
    for (size_t i = 0; i < e->counters.list.count; i++)
        printf("counter %s\n", e->counters.list.items[i]);
    const char *trouble = e->fault ? e->fault : find_unadmitted(arena, e);
    if (trouble)
        puts(trouble);
    return trouble ? STATUS_NO_VERDICT : STATUS_OK;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return STATUS_BAD_INPUT;
    struct arena arena = {0};
    struct design_request request = find_lock(&arena, argv[2]);
    struct function *named = NEW(&arena, struct function, argc);
    request.named = named;
    for (int i = 3; i < argc; i++)
        apply_option(&request, named, argv[i]);
    struct design *design = design_load(&arena, &request);
    bool hangs = strcmp(argv[1], "hang") == 0;
    enum status status = report(
        &arena, hangs ? explore_progress(&arena, design, NULL) : explore(&arena, design), hangs);
    arena_free(&arena);
    return (int)status;
}
