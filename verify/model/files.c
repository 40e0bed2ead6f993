#include "verify/model/files.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

/* What herd7's library calls our models, for scripts that name a file and rely on it to be there.
 */
static const struct {
    const char *theirs, *ours;
} aliases[] = {{"x86tso.cat", "x86.cat"},
               {"x86tso-mixed.cat", "x86.cat"},
               {"ppc.cat", "power.cat"},
               {"rc11.cat", "cpp.cat"}};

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
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (strcmp(aliases[i].theirs, name) == 0)
            name = aliases[i].ours;
    char *path = arena_printf(arena, DIRECTORY "%s", name);
    for (char *c = path; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    struct source source = embedded_read(arena, path);
    source.name = arena_printf(arena, BUILT_IN "%s", path + strlen(DIRECTORY));
    return source;
}

/* The first place that has such a file, or NULL: `first`, then the name in each directory. */
static const char *on_disk(struct arena *arena, const char *first, const char *name,
                           struct directories path)
{
    if (access(first, F_OK) == 0)
        return first;
    for (int i = 0; i < path.count && name[0] != '/'; i++) {
        const char *file = arena_printf(arena, "%s/%s", path.names[i], name);
        if (access(file, F_OK) == 0)
            return file;
    }
    return NULL;
}

struct source cat_prelude(struct arena *arena)
{
    return built_in(arena, "parts/prelude.cat");
}

struct source cat_whole_amo(struct arena *arena)
{
    return built_in(arena, "parts/whole-amo.cat");
}

struct source cat_find_model(struct arena *arena, const char *name, struct directories path)
{
    struct source source = {0};
    bool is_path = strchr(name, '/') != NULL;
    if (!is_path)
        source = built_in(arena, arena_printf(arena, "%s.cat", name));
    const char *found = source.text ? NULL : on_disk(arena, name, name, path);
    if (found || is_path)
        return source_read(arena, found ? found : name);
    if (!source.text)
        source = built_in(arena, name);
    if (source.text)
        return source;

    struct suggestion suggestion = {.typed = name};
    const char *list = "";
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        const char *known = short_name(file);
        if (known && !strchr(known, '/')) {
            const char *model = arena_strndup(arena, known, strlen(known) - strlen(".cat"));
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

struct source cat_find_include(struct arena *arena, const char *name, struct position where,
                               struct directories path)
{
    if (among(replaced, COUNT_OF(replaced), name))
        return cat_prelude(arena);

    /* What a built-in model means does not depend on the files that lie around. */
    if (!is_built_in(where.file)) {
        const char *slash = name[0] == '/' ? NULL : strrchr(where.file, '/');
        const char *beside = arena_printf(
            arena, "%.*s%s", slash ? (int)(slash + 1 - where.file) : 0, where.file, name);
        struct stat status;
        const char *found = on_disk(arena, beside, name, path);
        if (found && stat(found, &status) == 0) {
            if (!S_ISREG(status.st_mode))
                fail(where, "cannot include \"%.200s\": it is not a regular file", name);
            return source_read(arena, found);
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
