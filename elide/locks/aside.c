/*
 * When to leave the locks to glibc. A race detector learns what orders two threads by watching
 * glibc's functions, and would take ours for races.
 */
#include "elide/core/cancel.h"
#include "elide/core/libc.h"
#include "elide/core/libraries.h"
#include "elide/locks/copies.h"

enum { DECIDED = ALL_FAMILIES + 1 };

_Atomic uint32_t elide_families_aside = ALL_FAMILIES;

void __tsan_init(void) __attribute__((weak));

/* Valgrind's other tools do not care whose locks they run. */
static bool is_valgrind_race_detector(const struct library *library, void *unused)
{
    (void)unused;
    for (const char *rest = library->object->dlpi_name; *rest; rest++)
        if (elide_begins_with(rest, "/vgpreload_helgrind-") ||
            elide_begins_with(rest, "/vgpreload_drd-"))
            return true;
    return false;
}

/* Threads that race here reach the same answer. */
uint32_t elide_decide_families_aside(void)
{
    uint32_t families = atomic_load(&elide_families_aside);
    if (families & DECIDED)
        return families;
    elide_libc_bind();
    elide_cancel_start();
    bool all = elide_follow_leader() || __tsan_init ||
               elide_visit_libraries(is_valgrind_race_detector, NULL);
    families = DECIDED | (all ? ALL_FAMILIES : elide_hidden_families());
    atomic_store(&elide_families_aside, families);
    return families;
}
