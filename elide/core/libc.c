#include "elide/core/libc.h"

#include "elide/core/libraries.h"

#define ADDRESS(name) name,
struct libc elide_libc = {LIBC_FUNCTIONS(ADDRESS)};

/* Where time_t has two widths, the header renames the function for the wider. */
static const char *symbol_of(const char *name)
{
    bool renamed = sizeof(time_t) * 8 > __TIMESIZE && elide_same_text(name, "clock_gettime");
    return renamed ? "__clock_gettime64" : name;
}

static bool bind_to(const struct library *library, void *unused)
{
    (void)unused;
    if (!elide_library_is_libc(library))
        return false;
    void *found;
#define BIND(name)                                                                                 \
    if ((found = elide_function_in(library, symbol_of(#name))))                                    \
        __atomic_store_n(&elide_libc.name, (__typeof__(elide_libc.name))found, __ATOMIC_RELAXED);
    LIBC_FUNCTIONS(BIND)
    return true;
}

void elide_libc_bind(void)
{
    elide_visit_libraries(bind_to, NULL);
}

static bool replace_by_function(const struct library *library, void *name)
{
    if (!elide_library_is_libc(library))
        return false;
    *(const void **)name = elide_function_in(library, *(const void **)name);
    return true;
}

void *elide_libc_function(const char *name)
{
    const void *found = name;
    return elide_visit_libraries(replace_by_function, (void *)&found) ? (void *)found : NULL;
}
