#include "elide/elision.h"
#include "elide/glibc.h"
#include "elide/versions.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>

static struct glibc functions;
static atomic_bool resolved;

/*
 * Runs as a constructor, unless a glibc object is used earlier. Threads that race here store the
 * same values; waiting for each other could deadlock with the dynamic linker's lock.
 */
__attribute__((constructor(101))) static void resolve(void)
{
    int saved = errno;
#define RESOLVE(name)                                                                              \
    __atomic_store_n(&functions.name,                                                              \
                     (__typeof__(functions.name))dlvsym(RTLD_NEXT, "pthread_" #name,               \
                                                        VERSION_OF_pthread_##name),                \
                     __ATOMIC_RELAXED);
    GLIBC_FUNCTIONS(RESOLVE)
    atomic_store_explicit(&resolved, true, memory_order_release);
    errno = saved;
}

const struct glibc *elide_glibc(void)
{
    elide_leave_transaction();
    if (UNLIKELY(!atomic_load_explicit(&resolved, memory_order_acquire)))
        resolve();
    return &functions;
}
