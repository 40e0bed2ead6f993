#include "elide/tm/neighbours.h"

#include "elide/core/libraries.h"

#include <stddef.h>

struct search {
    const char *name;
    const void *caller;
    void *found;
};

static bool search_library(const struct library *library, void *argument)
{
    struct search *search = argument;
    bool is_callers = elide_library_has(library, search->caller);
    void *function = search->found && !is_callers ? NULL : elide_function_in(library, search->name);
    if (function)
        search->found = function;
    return is_callers && search->found;
}

void *elide_find_function(const char *name, const void *caller)
{
    struct search search = {name, caller, NULL};
    elide_visit_libraries(search_library, &search);
    return search.found;
}

static bool has_both(const struct library *library, void *argument)
{
    const void **addresses = argument;
    return elide_library_has(library, addresses[0]) && elide_library_has(library, addresses[1]);
}

bool elide_in_one_library(const void *address, const void *other)
{
    return elide_visit_libraries(has_both, (const void *[]){address, other});
}

static bool imports(const struct library *library, void *name)
{
    return elide_library_imports(library, name);
}

bool elide_is_imported(const char *name)
{
    return elide_visit_libraries(imports, (void *)name);
}
