#include "elide/preload/wrappers.h"

#include "elide/core/libc.h"

#include <stddef.h>
#include <sys/auxv.h>

struct search {
    const char *name, *unless;
    bool any_version;
    struct library libc;
    bool past_preload;
    void *found;
    bool is_resolver;
};

/* Whether libc has the name in that version, and not as a function that a later one replaced. */
static bool is_current_in(const struct library *libc, const char *name, const char *version)
{
    void *current = elide_function_in(libc, name);
    for (uint32_t index = 0; (index = elide_next_symbol(libc, name, index));) {
        const char *its = elide_symbol_version(libc, index);
        if (its && elide_same_text(its, version))
            return !current || current == (void *)(libc->base + libc->symbols[index].st_value);
    }
    return false;
}

/* As the dynamic linker binds a call that was linked with libc: by version, whatever the type. */
static uint32_t replacement_in(const struct library *library, const struct search *search)
{
    uint32_t best = 0;
    for (uint32_t index = 0; (index = elide_next_symbol(library, search->name, index));) {
        const char *version = elide_symbol_version(library, index);
        if ((search->any_version || !version ||
             is_current_in(&search->libc, search->name, version)) &&
            (!best || elide_symbol_is_default(library, index)))
            best = index;
    }
    return best;
}

static bool note_libc(const struct library *library, void *libc)
{
    *(struct library *)libc = *library;
    return elide_library_is_libc(library);
}

/* A second preload would pass the call back to the first. */
static bool look_in(const struct library *library, void *argument)
{
    struct search *search = argument;
    if (library->symbols == search->libc.symbols)
        return true;
    uint32_t index = search->past_preload ? replacement_in(library, search) : 0;
    search->past_preload |= elide_library_has(library, _DYNAMIC);
    if (!index || elide_function_in(library, "elide_why_not") ||
        (search->unless && elide_function_in(library, search->unless)))
        return false;
    search->found = (void *)(library->base + library->symbols[index].st_value);
    search->is_resolver = ELF64_ST_TYPE(library->symbols[index].st_info) == STT_GNU_IFUNC;
    return true;
}

static bool find(struct search *search)
{
    if (elide_visit_libraries(note_libc, &search->libc))
        elide_visit_libraries(look_in, search);
    return search->found;
}

bool elide_is_wrapped(const char *name, const char *unless)
{
    return find(&(struct search){.name = name, .unless = unless, .any_version = true});
}

static void *wrapper_of(const char *name)
{
    struct search search = {.name = name};
    if (!find(&search))
        return NULL;
    /* Some architectures give a resolver more, but let it do without. */
    typedef void *resolver(unsigned long capabilities, const void *more);
    return search.is_resolver ? ((resolver *)search.found)(getauxval(AT_HWCAP), NULL)
                              : search.found;
}

void *elide_next_function(void **place, const char *name)
{
    void *earlier = __atomic_load_n(place, __ATOMIC_ACQUIRE);
    if (earlier)
        return earlier;
    void *found = wrapper_of(name);
    if (!found)
        found = elide_libc_function(elide_begins_with(name, "__") ? name + 2 : name);
    __atomic_compare_exchange_n(place, &earlier, found, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
    return earlier ? earlier : found;
}

struct forwarded elide_forwarded;

void elide_find_forwarded(void)
{
#define FIND(name) NEXT_FUNCTION(name);
    FORWARDED_FUNCTIONS(FIND)
}
