#include "elide/tm/copies.h"

#include "elide/core/libraries.h"
#include "elide/tm/neighbours.h"
#include "elide/tm/transaction.h"

#include <dlfcn.h>

const struct tm_copy *elide_tm_leader;

__attribute__((used, visibility("hidden"))) struct tm_copy elide_tm_this_copy = {
    .enter = elide_tm_enter_for_follower, .leave = elide_tm_leave_for_follower};

/* An ELF note, which holds the distance from its contents to the copy. */
enum { NOTE_TYPE = 1 };
__asm__(".pushsection .note.elide, \"a\", %note\n"
        ".balign 4\n"
        ".long 9, 4, 1\n"
        ".asciz \"elide-tm\"\n"
        ".balign 4\n"
        ".long elide_tm_this_copy - .\n"
        ".popsection");

static bool has_leader(const struct library *library, void *plugin)
{
    const int32_t *distance = elide_note_in(library, "elide-tm", NOTE_TYPE);
    struct tm_copy *copy = distance ? (void *)((uintptr_t)distance + (uintptr_t)*distance) : NULL;
    if (!copy || !copy->leads)
        return false;
    elide_tm_leader = copy;
    if (!library->is_program && !library->is_nodelete)
        *(const char **)plugin = library->object->dlpi_name;
    return true;
}

/* Runs as a visit, whose lock keeps two copies from choosing at once. */
static bool choose(const struct library *unused, void *plugin)
{
    (void)unused;
    elide_tm_this_copy.leads = !elide_visit_libraries(has_leader, plugin);
    return true;
}

void elide_tm_choose_leader(void)
{
    const char *plugin = NULL;
    elide_visit_libraries(choose, &plugin);
    if (!plugin)
        return;
    __typeof__(dlopen) *open = __extension__(__typeof__(open)) elide_find_function("dlopen", NULL);
    if (!open || !open(plugin, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE))
        elide_tm_fatal("cannot keep the plugin loaded whose copy of libelide-tm serves the others");
}
