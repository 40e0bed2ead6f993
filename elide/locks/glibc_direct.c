#include "elide/locks/glibc.h"

const struct glibc *_Atomic elide_glibc_functions;

const struct glibc *elide_glibc_find(void)
{
#define ADDRESS(family, name) pthread_##name,
    static const struct glibc functions = {GLIBC_FUNCTIONS(ADDRESS)};
    return glibc_found(&functions);
}

uint32_t elide_hidden_families(void)
{
    return 0;
}
