#include "elide/locks/copies.h"
#include "elide/preload/wrappers.h"

#include <errno.h>

const struct glibc *_Atomic elide_glibc_functions;

/* Threads may race here. Waiting could deadlock with the dynamic linker. */
const struct glibc *elide_glibc_find(void)
{
    static struct glibc functions;
#define RESOLVE(family, name) elide_next_function((void **)&functions.name, "pthread_" #name);
    GLIBC_FUNCTIONS(RESOLVE)
    return glibc_found(&functions);
}

/* AddressSanitizer shares its wrappers with ThreadSanitizer, but does nothing in them. */
static bool is_watched(const char *alias)
{
    return elide_is_wrapped(alias + 2, "__asan_init") || elide_is_wrapped(alias, "__asan_init");
}

uint32_t elide_hidden_families(void)
{
    uint32_t families = 0;
#define NOTE(family, name) families |= is_watched("__pthread_" #name) ? FAMILY_##family : 0;
    GLIBC_FUNCTIONS(NOTE)
    return families;
}

__attribute__((constructor(101))) static void start(void)
{
    /* A lookup is not safe in a signal handler, or in a child that has just been forked. */
    elide_glibc();
    elide_find_forwarded();
    /* Children keep quiet: their standard error may be a test's result. */
    if (elide_decide_families_aside() & FAMILY_MUTEX && !elide_leader() && elide_started_by_run())
        elide_warn("%.60s runs on glibc's locks, because another tool is watching them",
                   program_invocation_short_name);
}

/*
 * GCC's AddressSanitizer refuses to start behind another library, which might hide its malloc. We
 * do not. A program's own definition takes the place of this one, so elide-run says the same.
 */
__attribute__((visibility("default"))) const char *__asan_default_options(void)
{
    return "verify_asan_link_order=0";
}
