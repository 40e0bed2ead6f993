#include "verify/check/designs.h"

#include <string.h>
#include <unistd.h>

#include "verify/base/embedded.h"
#include "verify/base/suggest.h"

#define DESIGN_FOLDER "verify/designs/"
#define MANIFEST "spinlocks/variants.tsv"

const char *const role_names[ROLE_COUNT] = {"acquire", "release", "elide_begin", "elide_end"};

static struct source embedded_source(struct arena *arena, const char *path)
{
    const struct embedded_file *file = embedded_find(path);
    if (!file)
        fail((struct position){MANIFEST, 0, 0}, "%s is not built in; add it to EMBEDDED", path);
    return source_decode(arena, path, file->bytes, file->size);
}

static struct lock parse_row(struct arena *arena, char *row)
{
    const char *name = strsep(&row, "\t"), *kind = strsep(&row, "\t");
    char *files = strsep(&row, "\t");
    if (!row)
        fail((struct position){MANIFEST, 0, 0}, "the row of '%s' needs four columns", name);

    VECTOR(struct source) sources = {0};
    while (files)
        *PUSH(arena, sources) = embedded_source(arena, strsep(&files, ","));
    return (struct lock){{.name = name,
                          .sources = sources.items,
                          .source_count = (int)sources.count,
                          .functions = row},
                         strcmp(kind, "solo") == 0    ? LOCK_SOLO
                         : strcmp(kind, "plain") == 0 ? LOCK_PLAIN
                                                      : LOCK_ELIDED};
}

struct lock_list shipped_locks(struct arena *arena)
{
    struct source manifest = embedded_source(arena, MANIFEST);
    struct lock_list list = {0};
    for (char *text = arena_strndup(arena, manifest.text, manifest.length); text;) {
        char *row = strsep(&text, "\n");
        if (*row && *row != '#')
            *PUSH(arena, list.locks) = parse_row(arena, row);
    }
    return list;
}

static struct lock of_source(struct arena *arena, const char *name, struct source source)
{
    struct source *copy = NEW(arena, struct source, 1);
    *copy = source;
    return (struct lock){{.name = name, .sources = copy, .source_count = 1}, LOCK_ELIDED};
}

struct lock find_lock(struct arena *arena, const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        if (strncmp(file->path, DESIGN_FOLDER, strlen(DESIGN_FOLDER)) != 0)
            continue;
        const char *base = file->path + strlen(DESIGN_FOLDER);
        const char *known = arena_strndup(arena, base, strcspn(base, "."));
        if (strcmp(known, name) == 0)
            return of_source(arena, name, source_decode(arena, base, file->bytes, file->size));
        suggest(&suggestion, known);
    }
    struct lock_list shipped = shipped_locks(arena);
    for (size_t i = 0; i < shipped.locks.count; i++) {
        if (strcmp(shipped.locks.items[i].request.name, name) == 0)
            return shipped.locks.items[i];
        suggest(&suggestion, shipped.locks.items[i].request.name);
    }
    if (!strchr(name, '/') && access(name, F_OK) != 0)
        fail(NOWHERE, "'%s' is neither a file nor a built-in design%s", name, suggestion.text);
    return of_source(arena, name, source_read(arena, name));
}

const struct design *load_lock(struct arena *arena, const struct design_request *request,
                               bool plain)
{
    const struct design *design = design_load(arena, request);
    for (int role = 0; role < (plain ? ROLE_ELIDE_BEGIN : ROLE_COUNT); role++)
        if (!design->roles[role].count)
            fail((struct position){request->sources[0].name, 1, 1},
                 "no function's name ends in '%s'%s", role_names[role],
                 role >= ROLE_ELIDE_BEGIN ? "; --plain checks a lock that is never elided" : "");
    return design;
}
