#include "elide/core/libraries.h"
#include "elide/locks/glibc.h"

const struct glibc *_Atomic elide_glibc_functions;

const struct glibc *elide_glibc_find(void)
{
#define ADDRESS(family, name) pthread_##name,
    static const struct glibc functions = {GLIBC_FUNCTIONS(ADDRESS)};
    return glibc_found(&functions);
}

#define TIMED_FUNCTIONS(X)                                                                         \
    X(MUTEX, mutex_clocklock)                                                                      \
    X(MUTEX, mutex_timedlock)                                                                      \
    X(COND, cond_clockwait)                                                                        \
    X(COND, cond_timedwait)                                                                        \
    X(RWLOCK, rwlock_clockrdlock)                                                                  \
    X(RWLOCK, rwlock_clockwrlock)                                                                  \
    X(RWLOCK, rwlock_timedrdlock)                                                                  \
    X(RWLOCK, rwlock_timedwrlock)

/* One that contains elide, or calls it, might pass the call back to us. */
static bool translates(const struct library *library, const char *theirs, const char *ours)
{
    return elide_function_in(library, theirs) && !elide_noted_in(library, "elide") &&
           !elide_library_imports(library, ours);
}

/* AddressSanitizer wraps the clock, but leaves it right. */
static bool note_translated_families(const struct library *library, void *families)
{
    if (elide_library_is_libc(library))
        return true;
    if (!elide_function_in(library, "clock_gettime") || elide_function_in(library, "__asan_init"))
        return false;
#define NOTE(family, name)                                                                         \
    if (translates(library, "pthread_" #name, "elide_" #name))                                     \
        *(uint32_t *)families |= FAMILY_##family;
    TIMED_FUNCTIONS(NOTE)
    return false;
}

/*
 * Most wrappers can do without the API's calls. But one that fakes the clock, as faketime does,
 * must turn each deadline back into the kernel's time.
 */
uint32_t elide_hidden_families(void)
{
    uint32_t families = 0;
    elide_visit_libraries(note_translated_families, &families);
    return families;
}
