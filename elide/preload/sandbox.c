/*
 * A program's seccomp filter was written for glibc's locks, and may kill it for any other call. We
 * cannot ask, as asking may be fatal too. But libc offers only two ways to install a filter, or to
 * give up new privileges before that: prctl and syscall.
 */
#include "elide/core/process.h"
#include "elide/core/settings.h"
#include "elide/preload/interpose.h"
#include "elide/preload/wrappers.h"

#include <linux/seccomp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

typedef __typeof__(prctl) *prctl_function;

static prctl_function next_prctl(void)
{
    static _Atomic prctl_function next;
    if (!next)
        next = (prctl_function)elide_next_function("prctl", VERSION_OF_prctl);
    return next;
}

typedef long (*syscall_function)(long, ...);

static syscall_function next_syscall(void)
{
    static _Atomic syscall_function next;
    if (!next)
        next = (syscall_function)elide_next_function("syscall", VERSION_OF_syscall);
    return next;
}

/* The usual caller is a child that has just been forked, where a lookup is not safe. */
__attribute__((constructor(101))) static void find_early(void)
{
    next_prctl();
    next_syscall();
}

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

#pragma GCC visibility push(default)

int preload_prctl(int option, ...)
{
    unsigned long words[4];
    va_list arguments;
    va_start(arguments, option);
    for (int i = 0; i < 4; i++)
        words[i] = va_arg(arguments, unsigned long);
    va_end(arguments);
    if (announces_filter(option))
        prepare();
    return next_prctl()(option, words[0], words[1], words[2], words[3]);
}

/* With fixed parameters it ends in a jump where the ABI allows, and so leaves a clone no frame. */
long preload_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    /* With no filter, it is libseccomp asking what the kernel has. */
    if ((number == SYS_prctl && announces_filter((int)a)) ||
        (number == SYS_seccomp && (int)a == SECCOMP_SET_MODE_FILTER && c))
        prepare();
    return next_syscall()(number, a, b, c, d, e, f);
}

#pragma GCC visibility pop

EXPORTS_sandbox
