#include "elide/tm/neighbours.h"

#include "elide/core/libraries.h"

#include <stdatomic.h>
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

__attribute__((used, visibility("hidden"))) atomic_bool elide_tm_in_use;

/* An ELF note, which holds the distance from its contents to that flag. */
enum { NOTE_TYPE = 1 };
__asm__(".pushsection .note.elide, \"a\", %note\n"
        ".balign 4\n"
        ".long 9, 4, 1\n"
        ".asciz \"elide-tm\"\n"
        ".balign 4\n"
        ".long elide_tm_in_use - .\n"
        ".popsection");

static bool is_another_in_use(const struct library *library, void *unused)
{
    (void)unused;
    const int32_t *distance = elide_note_in(library, "elide-tm", NOTE_TYPE);
    atomic_bool *in_use = distance ? (void *)((uintptr_t)distance + (uintptr_t)*distance) : NULL;
    return in_use && in_use != &elide_tm_in_use && *in_use;
}

bool elide_claim_process(void)
{
    elide_tm_in_use = true;
    return !elide_visit_libraries(is_another_in_use, NULL);
}
