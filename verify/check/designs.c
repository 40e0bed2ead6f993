#include "verify/check/designs.h"

#include <string.h>
#include <unistd.h>

#include "verify/base/embedded.h"
#include "verify/base/suggest.h"

#define DESIGN_FOLDER "verify/designs/"
#define MANIFEST "spinlocks/variants.tsv"

static const struct function function_options[] = {
    {"enter", ROLE_ENTER, BY_RETURNING, 0},
    {"leave", ROLE_LEAVE, BY_RETURNING, 0},
    {"try", ROLE_ENTER, BY_ZERO, 0},
    {"try-bool", ROLE_ENTER, BY_TRUE, 0},
    {"try-int", ROLE_ENTER, BY_NONZERO, 0},
    {"enter-shared", ROLE_ENTER_SHARED, BY_RETURNING, 0},
    {"leave-shared", ROLE_LEAVE_SHARED, BY_RETURNING, 0},
    {"try-shared", ROLE_ENTER_SHARED, BY_ZERO, 0},
    {"try-shared-bool", ROLE_ENTER_SHARED, BY_TRUE, 0},
    {"try-shared-int", ROLE_ENTER_SHARED, BY_NONZERO, 0},
    {0},
};

const struct function *function_option(const char *name)
{
    const struct function *known = function_options;
    while (known->name && strcmp(known->name, name) != 0)
        known++;
    return known->name ? known : NULL;
}

static struct source embedded_source(struct arena *arena, const char *path)
{
    struct source source = embedded_read(arena, path);
    if (!source.text)
        fail((struct position){MANIFEST, 0, 0}, "%s is not built in; add it to EMBEDDED", path);
    return source;
}

/* OPTION=FUNCTION, or the bare name of a function that those call. */
static void parse_options(struct arena *arena, struct design_request *request, char *list)
{
    VECTOR(struct function) named = {0};
    while (list) {
        char *name = strsep(&list, ",");
        const char *option = strsep(&name, "=");
        const struct function *known = function_option(option);
        if (name && !known)
            fail((struct position){MANIFEST, 0, 0}, "'%s' names no role", option);
        if (name)
            *PUSH(arena, named) = (struct function){name, known->role, known->convention, 0};
    }
    request->functions = NULL;
    request->named = named.items;
    request->named_count = (int)named.count;
}

/* A row with "-" for its sources is only for the build. */
static void parse_row(struct arena *arena, struct request_list *list, char *row)
{
    const char *name = strsep(&row, "\t"), *kind = strsep(&row, "\t");
    char *files = strsep(&row, "\t");
    if (!row)
        fail((struct position){MANIFEST, 0, 0}, "the row of '%s' needs four columns", name);
    if (strcmp(files, "-") == 0)
        return;

    VECTOR(struct source) sources = {0};
    while (files)
        *PUSH(arena, sources) = embedded_source(arena, strsep(&files, ","));
    struct design_request *request = PUSH(arena, list->requests);
    *request = (struct design_request){name,
                                       sources.items,
                                       (int)sources.count,
                                       .functions = row,
                                       .plain = strcmp(kind, "plain") == 0,
                                       .solo = strcmp(kind, "solo") == 0};
    if (strcmp(kind, "options") == 0)
        parse_options(arena, request, row);
}

struct request_list shipped_locks(struct arena *arena)
{
    struct source manifest = embedded_source(arena, MANIFEST);
    struct request_list list = {0};
    for (char *text = arena_strndup(arena, manifest.text, manifest.length); text;) {
        char *row = strsep(&text, "\n");
        if (*row && *row != '#')
            parse_row(arena, &list, row);
    }
    return list;
}

static struct design_request of_source(struct arena *arena, const char *name, struct source source,
                                       bool paper)
{
    struct source *copy = NEW(arena, struct source, 1);
    *copy = source;
    return (struct design_request){name, copy, 1, .paper = paper};
}

struct design_request find_lock(struct arena *arena, const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        if (strncmp(file->path, DESIGN_FOLDER, strlen(DESIGN_FOLDER)) != 0)
            continue;
        const char *base = file->path + strlen(DESIGN_FOLDER);
        const char *known = arena_strndup(arena, base, strcspn(base, "."));
        if (strcmp(known, name) == 0)
            return of_source(arena, name, source_decode(arena, base, file->bytes, file->size),
                             true);
        suggest(&suggestion, known);
    }
    struct request_list shipped = shipped_locks(arena);
    for (size_t i = 0; i < shipped.requests.count; i++) {
        if (strcmp(shipped.requests.items[i].name, name) == 0)
            return shipped.requests.items[i];
        suggest(&suggestion, shipped.requests.items[i].name);
    }
    if (!strchr(name, '/') && access(name, F_OK) != 0)
        fail(NOWHERE, "'%s' is neither a file nor a built-in design%s", name, suggestion.text);
    struct design_request request = of_source(arena, name, image_read_file(arena, name), false);
    request.foreign = true;
    return request;
}
