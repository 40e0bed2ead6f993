#include "tests/emulator/kernel.h"

#include <signal.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

void kernel_set_mask(signal_set blocked)
{
    KERNEL(rt_sigprocmask, SIG_SETMASK, (long)&blocked, 0, sizeof blocked);
}

long kernel_nanoseconds(int clock)
{
    struct timespec now = {0};
    KERNEL(clock_gettime, clock, (long)&now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

void fatal(const char *what, const char *detail)
{
    const char *parts[] = {"htm-emulator: ", what, detail, "\n"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        KERNEL(write, STDERR_FILENO, (long)parts[i], (long)strlen(parts[i]));
    for (;;)
        KERNEL(exit_group, 99);
}
