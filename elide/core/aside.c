/*
 * When to leave the locks to glibc. A race detector learns what orders two threads by watching
 * glibc's functions, and would take ours for races.
 */
#include "elide/core/glibc.h"

#include <link.h>
#include <string.h>

enum { DECIDED = ALL_FAMILIES + 1 };

_Atomic uint32_t elide_families_aside = ALL_FAMILIES;

void __tsan_init(void) __attribute__((weak));

/* Valgrind's other tools do not care whose locks they run. */
static int is_valgrind_race_detector(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    return strstr(object->dlpi_name, "/vgpreload_helgrind-") ||
           strstr(object->dlpi_name, "/vgpreload_drd-");
}

/* Threads that race here reach the same answer. */
uint32_t elide_decide_families_aside(void)
{
    uint32_t families = atomic_load_explicit(&elide_families_aside, memory_order_relaxed);
    if (families & DECIDED)
        return families;
    bool detecting = __tsan_init || dl_iterate_phdr(is_valgrind_race_detector, NULL);
    families = DECIDED | (detecting ? ALL_FAMILIES : elide_hidden_families());
    atomic_store_explicit(&elide_families_aside, families, memory_order_relaxed);
    return families;
}
