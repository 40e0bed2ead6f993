#include "elide/elision.h"
#include "elide/glibc.h"

const struct glibc *elide_glibc(void)
{
#define ADDRESS(name) pthread_##name,
    static const struct glibc functions = {GLIBC_FUNCTIONS(ADDRESS)};
    elide_leave_transaction();
    return &functions;
}
