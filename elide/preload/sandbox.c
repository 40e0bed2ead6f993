/*
 * A program's seccomp filter was written for glibc's locks, and may kill it for any other call. We
 * cannot ask, as asking may be fatal too. But libc offers only two ways to install a filter, or to
 * give up new privileges before that: prctl and syscall.
 */
#include "elide/core/process.h"
#include "elide/core/settings.h"
#include "elide/preload/forward.h"
#include "elide/preload/wrappers.h"

#include <linux/seccomp.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

/* A filter outlasts an exec. The variable is changed in place, as setenv would allocate. */
static void prepare(void)
{
    elide_prepare_for_sandbox();
    char *inherited = getenv(RUN_SANDBOX_VARIABLE);
    if (inherited && *inherited == '0')
        *inherited = '1';
}

static bool announces_filter(int option)
{
    return option == PR_SET_NO_NEW_PRIVS || option == PR_SET_SECCOMP;
}

ROUTE void *elide_route_prctl(long option, UNUSED long a, UNUSED long b, UNUSED long c)
{
    if (announces_filter((int)option))
        prepare();
    return NEXT_FUNCTION(prctl);
}

ROUTE void *elide_route_syscall(long number, long a, UNUSED long b, long c)
{
    /* With no filter, it is libseccomp asking what the kernel has. */
    if ((number == SYS_prctl && announces_filter((int)a)) ||
        (number == SYS_seccomp && (int)a == SECCOMP_SET_MODE_FILTER && c))
        prepare();
    return NEXT_FUNCTION(syscall);
}

FORWARD(preload_prctl, elide_route_prctl)
FORWARD(preload_syscall, elide_route_syscall)

EXPORTS_sandbox
