/*
 * A program's seccomp filter was written for glibc's locks, and may kill it for any other call. We
 * cannot ask, as asking may be fatal too. But a filter is installed through prctl or, unless the
 * process is privileged, only after a prctl that gives up new privileges.
 */
#include "elide/core/process.h"
#include "elide/core/settings.h"
#include "elide/preload/interpose.h"
#include "elide/preload/wrappers.h"

#include <stdarg.h>
#include <stdlib.h>
#include <sys/prctl.h>

typedef __typeof__(prctl) *prctl_function;

static prctl_function next_prctl(void)
{
    static _Atomic prctl_function next;
    if (!next)
        next = (prctl_function)elide_next_function("prctl", VERSION_OF_prctl);
    return next;
}

/* The usual caller is a child that has just been forked, where a lookup is not safe. */
__attribute__((constructor(101))) static void find_early(void)
{
    next_prctl();
}

/* A filter outlasts an exec. The variable is changed in place, as setenv would allocate. */
static void prepare(void)
{
    elide_prepare_for_sandbox();
    char *inherited = getenv(RUN_SANDBOX_VARIABLE);
    if (inherited && *inherited == '0')
        *inherited = '1';
}

#pragma GCC visibility push(default)

int preload_prctl(int option, ...)
{
    unsigned long words[4];
    va_list arguments;
    va_start(arguments, option);
    for (int i = 0; i < 4; i++)
        words[i] = va_arg(arguments, unsigned long);
    va_end(arguments);
    if (option == PR_SET_NO_NEW_PRIVS || option == PR_SET_SECCOMP)
        prepare();
    return next_prctl()(option, words[0], words[1], words[2], words[3]);
}

#pragma GCC visibility pop

EXPORTS_sandbox
