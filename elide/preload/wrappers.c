#include "elide/preload/wrappers.h"

#include "elide/core/libc.h"

#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>

struct walk {
    void (*visit)(const struct library *library, void *argument);
    void *argument;
    bool past_preload;
};

static bool step(const struct library *library, void *argument)
{
    struct walk *walk = argument;
    if (elide_library_is_libc(library))
        return true;
    if (walk->past_preload)
        walk->visit(library, walk->argument);
    walk->past_preload |= elide_library_has(library, _DYNAMIC);
    return false;
}

void elide_visit_wrappers(void (*visit)(const struct library *, void *), void *argument)
{
    elide_visit_libraries(step, &(struct walk){visit, argument, false});
}

struct search {
    const char *name;
    void *found;
    bool past_copy; /* a second preload, which would pass the call back to the first */
};

static void look_in(const struct library *library, void *argument)
{
    struct search *search = argument;
    void *found = elide_function_in(library, search->name);
    if (found && elide_function_in(library, "elide_why_not"))
        search->past_copy = true;
    else if (!search->found)
        search->found = found;
}

void *elide_next_function(const char *name, const char *version)
{
    struct search search = {name, NULL, false};
    elide_visit_wrappers(look_in, &search);
    if (search.found)
        return search.found;
    if (search.past_copy)
        return elide_libc_function(name);
    int saved = errno;
    void *found = dlvsym(RTLD_NEXT, name, version);
    errno = saved;
    return found;
}
