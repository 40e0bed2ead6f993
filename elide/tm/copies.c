#include "elide/tm/copies.h"

#include "elide/core/libraries.h"
#include "elide/tm/transaction.h"

const struct tm_copy *elide_tm_leader;

__attribute__((used, visibility("hidden"))) struct tm_copy elide_tm_this_copy = {
    .enter = elide_tm_enter_for_follower, .leave = elide_tm_leave_for_follower};

ELIDE_NOTE("elide-tm", elide_tm_this_copy);

static bool has_leader(const struct library *library, void *plugin)
{
    struct tm_copy *copy = elide_noted_in(library, "elide-tm");
    if (!copy || !copy->leads)
        return false;
    elide_tm_leader = copy;
    *(const char **)plugin = elide_plugin_name(library);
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
    if (plugin && !elide_pin_plugin(plugin))
        elide_tm_fatal("cannot keep the plugin loaded whose copy of libelide-tm serves the others");
}
