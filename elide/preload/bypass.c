/*
 * Code that is loaded by RTLD_DEEPBIND finds libc ahead of the preload. It would run glibc's rwlock
 * and condition variable on objects that are in our format, even if it only shares them with
 * libstdc++, and could install a seccomp filter unseen. So before any is loaded, libc's symbols are
 * made to point at our functions.
 *
 * Where that cannot be done, as for the second libc of dlmopen, a mutex can still be shared once
 * every unlock is an exchange, and we act as if a filter were coming. The other objects cannot be
 * shared, and all that is left is to say so.
 */
#include "elide/core/process.h"
#include "elide/core/settings.h"
#include "elide/locks/glibc.h"
#include "elide/preload/forward.h"
#include "elide/preload/wrappers.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct redirection {
    struct library preload;
    bool done;
};

/* A wrapper that we pass calls to might yet look up libc's function, and would be given ours. */
static bool may_redirect(const char *name)
{
#define IS_UNWRAPPED(function) || (strstr(name, #function) && !elide_is_wrapped(#function, NULL))
    return strstr(name, "pthread_") FORWARDED_FUNCTIONS(IS_UNWRAPPED);
}

/* Each of our functions replaces libc's of that name: the current version, or the old. */
static void redirect_symbols(const struct library *libc, const struct library *preload)
{
    uint32_t their_count = elide_count_symbols(libc), our_count = elide_count_symbols(preload);
    for (uint32_t ours = 0; ours < our_count; ours++) {
        const ElfW(Sym) *symbol = &preload->symbols[ours];
        const char *name = preload->strings + symbol->st_name;
        if (symbol->st_shndx == SHN_UNDEF || !may_redirect(name))
            continue;
        for (uint32_t theirs = 0; theirs < their_count; theirs++)
            if (elide_same_text(libc->strings + libc->symbols[theirs].st_name, name) &&
                elide_symbol_is_default(libc, theirs) == elide_symbol_is_default(preload, ours))
                __atomic_store_n((ElfW(Addr) *)&libc->symbols[theirs].st_value,
                                 preload->base + symbol->st_value - libc->base, __ATOMIC_RELAXED);
    }
}

static int protection_at(const struct library *library, const void *address)
{
    uint32_t flags = elide_segment_at(library, address)->p_flags;
    return PROT_READ | (flags & PF_W ? PROT_WRITE : 0) | (flags & PF_X ? PROT_EXEC : 0);
}

static bool redirect_in(const struct library *library, void *argument)
{
    struct redirection *redirection = argument;
    if (elide_library_has(library, _DYNAMIC))
        redirection->preload = *library;
    if (!elide_library_is_libc(library))
        return false;
    uintptr_t start = (uintptr_t)library->symbols & -(uintptr_t)getpagesize();
    size_t size = (uintptr_t)(library->symbols + elide_count_symbols(library)) - start;
    int protection = protection_at(library, library->symbols);
    if (redirection->preload.symbols &&
        mprotect((void *)start, size, protection | PROT_WRITE) == 0) {
        redirect_symbols(library, &redirection->preload);
        mprotect((void *)start, size, protection);
        redirection->done = true;
    }
    return true;
}

static struct redirection redirection;

/* If we step aside for no family, no lock function has a wrapper. */
static void redirect_libc(void)
{
    elide_glibc();
    elide_find_forwarded();
    if (!elide_steps_aside(ALL_FAMILIES))
        elide_visit_libraries(redirect_in, &redirection);
    if (elide_is_wrapped("prctl", NULL) || elide_is_wrapped("syscall", NULL))
        elide_prepare_for_sandbox();
}

static bool can_redirect_libc(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, redirect_libc);
    return redirection.done;
}

static void expect_bypass(const char *file)
{
    static atomic_bool warned;
    if (warned)
        return;
    elide_prepare_for_sandbox();
    if (!atomic_exchange(&warned, true) &&
        !(elide_steps_aside(FAMILY_COND) && elide_steps_aside(FAMILY_RWLOCK)))
        elide_warn("%.80s bypasses the preload: a rwlock or condition variable that it shares with "
                   "other code will not work",
                   file);
}

static void before_loading(Lmid_t namespace, const char *file, int flags)
{
    if (!file || flags & RTLD_NOLOAD)
        return;
    int saved = errno;
    if (namespace != LM_ID_BASE || (flags & RTLD_DEEPBIND && !can_redirect_libc()))
        expect_bypass(file);
    errno = saved;
}

ROUTE void *elide_route_dlopen(long file, long flags, UNUSED long a, UNUSED long b)
{
    before_loading(LM_ID_BASE, (const char *)file, (int)flags);
    return NEXT_FUNCTION(dlopen);
}

ROUTE void *elide_route_dlmopen(long namespace, long file, long flags, UNUSED long a)
{
    before_loading(namespace, (const char *)file, (int)flags);
    return NEXT_FUNCTION(dlmopen);
}

FORWARD(preload_dlopen, elide_route_dlopen)
FORWARD(preload_dlmopen, elide_route_dlmopen)

EXPORTS_bypass
