#include "verify/model/files.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "verify/base/embedded.h"
#include "verify/base/suggest.h"

#define DIRECTORY "verify/models/"
#define BUILT_IN "<built-in>/"

/* These files of herd7's library compute co, which is primitive here. A copy would not load. */
static const char *const replaced[] = {"stdlib.cat",     "cos.cat",        "cos-opt.cat",
                                       "cos-no-opt.cat", "cos-ok-opt.cat", "cross.cat",
                                       "c11_cos.cat"};

/* The prelude has the names of these, too. But a user's own file may well be called so. */
static const char *const covered[] = {"filters.cat", "fences.cat", "x86fences.cat", "ppcfences.cat",
                                      "aarch64fences.cat"};

static bool among(const char *const *names, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(names[i], name) == 0)
            return true;
    return false;
}

/* The file's name within the directory of models, or NULL if it is elsewhere. */
static const char *short_name(const struct embedded_file *file)
{
    size_t length = strlen(DIRECTORY);
    return strncmp(file->path, DIRECTORY, length) == 0 ? file->path + length : NULL;
}

/* The source has no text if there is no such file. */
static struct source built_in(struct arena *arena, const char *name)
{
    for (const struct embedded_file *file = embedded_files; file->path; file++)
        if (short_name(file) && strcasecmp(short_name(file), name) == 0)
            return source_decode(arena, arena_printf(arena, BUILT_IN "%s", short_name(file)),
                                 file->bytes, file->size);
    return (struct source){0};
}

struct source cat_prelude(struct arena *arena)
{
    return built_in(arena, "parts/prelude.cat");
}

struct source cat_find_model(struct arena *arena, const char *name)
{
    struct stat status;
    struct source source = {0};
    bool is_path = strchr(name, '/') != NULL;
    if (!is_path)
        source = built_in(arena, arena_printf(arena, "%s.cat", name));
    if (!source.text && (is_path || stat(name, &status) == 0))
        return source_read(arena, name);
    if (!source.text)
        source = built_in(arena, name);
    if (source.text)
        return source;

    struct suggestion suggestion = {.typed = name};
    const char *list = "";
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        const char *path = short_name(file);
        if (path && !strchr(path, '/')) {
            const char *model = arena_strndup(arena, path, strlen(path) - strlen(".cat"));
            suggest(&suggestion, model);
            list = arena_printf(arena, "%s %s", list, model);
        }
    }
    fail(NOWHERE, "no built-in model or file is named '%.100s'%s\nbuilt-in models:%s", name,
         suggestion.text, list);
}

static bool is_built_in(const char *file)
{
    return strncmp(file, BUILT_IN, strlen(BUILT_IN)) == 0;
}

struct source cat_find_include(struct arena *arena, const char *name, struct position where)
{
    if (among(replaced, COUNT_OF(replaced), name))
        return cat_prelude(arena);

    /* What a built-in model means does not depend on the files that lie around. */
    if (!is_built_in(where.file)) {
        const char *slash = name[0] == '/' ? NULL : strrchr(where.file, '/');
        const char *path = arena_printf(arena, "%.*s%s", slash ? (int)(slash + 1 - where.file) : 0,
                                        where.file, name);
        struct stat status;
        if (stat(path, &status) == 0) {
            if (!S_ISREG(status.st_mode))
                fail(where, "cannot include \"%.200s\": it is not a regular file", name);
            return source_read(arena, path);
        }
    }
    struct source source = built_in(arena, name);
    if (source.text)
        return source;
    if (among(covered, COUNT_OF(covered), name))
        return cat_prelude(arena);

    struct suggestion suggestion = {.typed = name};
    for (const struct embedded_file *file = embedded_files; file->path; file++)
        if (short_name(file))
            suggest(&suggestion, short_name(file));
    fail(where, "cannot find \"%.200s\" beside this file or among the built-in ones%s", name,
         suggestion.text);
}

const char *cat_file_identity(struct arena *arena, const struct source *source)
{
    char path[PATH_MAX];
    if (is_built_in(source->name) || !realpath(source->name, path))
        return source->name;
    return arena_printf(arena, "%s", path);
}
