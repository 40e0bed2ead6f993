/*
 * A plugin may bring the libelide.a of a release that cannot follow us. That gives itself away by
 * reading its tunables, which it does as it is loaded. From then on we keep to what it understands,
 * but we have no list of the locks that are already open or lent.
 */
#include "elide/core/settings.h"
#include "elide/locks/copies.h"
#include "elide/locks/lock.h"
#include "elide/preload/forward.h"
#include "elide/preload/wrappers.h"

/* We read them ourselves only while starting. */
static bool announces_older_copy(const char *variable)
{
    return !(elide_mode() & (MODE_STARTING | MODE_ASIDE)) && !elide_has_strangers() &&
           elide_same_text(variable, elide_tunables[SETTING_MAX_SKIP].name) &&
           elide_may_have_rival();
}

ROUTE void *elide_route_secure_getenv(long variable, UNUSED long a, UNUSED long b, UNUSED long c)
{
    if (announces_older_copy((const char *)variable)) {
        elide_lock_expect_strangers();
        elide_warn("an older copy of elide has been loaded, and may wait for ever on a lock that "
                   "is already in use: link its plugin with this release");
    }
    return NEXT_FUNCTION(secure_getenv);
}

FORWARD(preload_secure_getenv, elide_route_secure_getenv)

EXPORTS_older
