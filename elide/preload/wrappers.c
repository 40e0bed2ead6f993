#include "elide/preload/wrappers.h"

#include "elide/core/libc.h"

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
};

/* A second preload would pass the call back to the first. */
static void look_in(const struct library *library, void *argument)
{
    struct search *search = argument;
    if (!search->found && !elide_function_in(library, "elide_why_not"))
        search->found = elide_function_in(library, search->name);
}

void *elide_wrapper_of(const char *name)
{
    struct search search = {name, NULL};
    elide_visit_wrappers(look_in, &search);
    return search.found;
}

void *elide_next_function(void **place, const char *name)
{
    void *earlier = __atomic_load_n(place, __ATOMIC_ACQUIRE);
    if (earlier)
        return earlier;
    void *found = elide_wrapper_of(name);
    if (!found)
        found = elide_libc_function(name);
    __atomic_compare_exchange_n(place, &earlier, found, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
    return earlier ? earlier : found;
}

struct forwarded elide_forwarded;

void elide_find_forwarded(void)
{
#define FIND(name) NEXT_FUNCTION(name);
    FORWARDED_FUNCTIONS(FIND)
}
