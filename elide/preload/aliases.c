/*
 * glibc's second names, such as __pthread_mutex_lock. A wrapper of pthread_mutex_lock may reach
 * glibc by those, so a call that we pass on must keep its name, or it would go round for ever.
 */
#include "elide/locks/copies.h"
#include "elide/preload/forward.h"
#include "elide/preload/wrappers.h"

#define DEFINE(family, name)                                                                       \
    extern __typeof__(name) preload_##name;                                                        \
    static void *next_##name;                                                                      \
    ROUTE void *elide_route_##name(UNUSED long a, UNUSED long b, UNUSED long c, UNUSED long d)     \
    {                                                                                              \
        if (!elide_steps_aside(FAMILY_##family) || elide_leader())                                 \
            return (void *)preload_##name;                                                         \
        elide_leave_transaction();                                                                 \
        return elide_next_function(&next_##name, "__" #name);                                      \
    }                                                                                              \
    FORWARD(preload___##name, elide_route_##name)

ALIASED_FUNCTIONS(DEFINE)

/* As in glibc_next.c, so that no lock has to look them up. */
__attribute__((constructor(101))) static void find_early(void)
{
#define FIND(family, name) elide_next_function(&next_##name, "__" #name);
    if (!elide_steps_aside(ALL_FAMILIES))
        return;
    ALIASED_FUNCTIONS(FIND)
}

EXPORTS_aliases
