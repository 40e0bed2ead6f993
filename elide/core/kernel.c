#include "elide/core/kernel.h"

#include "elide/core/libc.h"
#include "elide/core/stats.h"
#include "spinlocks/word.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Where time_t has two widths, so has the call that takes a time. */
#if defined SYS_futex_time64 && (__TIMESIZE == 64 || _TIME_BITS == 64)
enum { FUTEX = SYS_futex_time64 };
#else
enum { FUTEX = SYS_futex };
#endif

static atomic_bool confined;

/* Returns the result or the negated error number, and leaves errno as it was. */
static long call(long number, const void *first, long second, long third, const void *fourth,
                 uint32_t sixth)
{
#ifdef ELIDE_PORT_HAS_SYSCALL
    return elide_cpu_syscall(number,
                             (const long[6]){(long)first, second, third, (long)fourth, 0, sixth});
#else
    int saved = errno;
    long result = LIBC(syscall)(number, first, second, third, fourth, NULL, (long)sixth);
    result = result < 0 ? -errno : result;
    errno = saved;
    return result;
#endif
}

THREAD_LOCAL bool elide_has_slept;

static int sleep_by(long operation, const void *futex, uint32_t expected,
                    const struct timespec *time, uint32_t mask)
{
    int result = (int)-call(FUTEX, futex, operation, (long)expected, time, mask);
    elide_has_slept |= result != EAGAIN;
    return result;
}

/*
 * Each operation is the one that glibc uses for the same kind of wait: the plain one for a mutex
 * with no deadline, and else the one with a mask, on the real-time clock unless another is named.
 */
int elide_futex_wait(const void *futex, uint32_t expected, uint32_t mask, struct deadline deadline)
{
    if (!deadline.time && mask == ANY_WAITER)
        return sleep_by(FUTEX_WAIT_PRIVATE, futex, expected, NULL, 0);
    /* The kernel calls a time before 1970 invalid, where POSIX calls it past. */
    if (deadline.time && deadline.time->tv_sec < 0)
        return ETIMEDOUT;
    long operation = FUTEX_WAIT_BITSET_PRIVATE;
    if (!deadline.time || deadline.clock == CLOCK_REALTIME)
        operation |= FUTEX_CLOCK_REALTIME;
    return sleep_by(operation, futex, expected, deadline.time,
                    atomic_load(&confined) ? ANY_WAITER : mask);
}

static bool is_before(const struct timespec *a, const struct timespec *b)
{
    return a->tv_sec != b->tv_sec ? a->tv_sec < b->tv_sec : a->tv_nsec < b->tv_nsec;
}

/* libc reads the clock without a system call, wherever it can for the program. */
static struct timespec time_after(clockid_t clock, long nanoseconds)
{
    struct timespec end = {0};
    LIBC(clock_gettime)(clock, &end);
    end.tv_nsec += nanoseconds;
    end.tv_sec += end.tv_nsec / NANOSECONDS;
    end.tv_nsec %= NANOSECONDS;
    return end;
}

int elide_futex_nap(const void *futex, uint32_t expected, struct deadline deadline,
                    long nanoseconds)
{
    int result;
    if (deadline.time) {
        struct timespec end = time_after(deadline.clock, nanoseconds);
        if (is_before(deadline.time, &end))
            return elide_futex_wait(futex, expected, ANY_WAITER, deadline);
        result =
            elide_futex_wait(futex, expected, ANY_WAITER, (struct deadline){deadline.clock, &end});
    } else {
        result = sleep_by(FUTEX_WAIT_PRIVATE, futex, expected,
                          &(struct timespec){.tv_nsec = nanoseconds}, 0);
    }
    return result == ETIMEDOUT ? EAGAIN : result;
}

static uint64_t nanoseconds_now(void)
{
    struct timespec now = time_after(CLOCK_MONOTONIC, 0);
    return (uint64_t)now.tv_sec * NANOSECONDS + (uint64_t)now.tv_nsec;
}

bool elide_outwait(_Atomic uint64_t *start, long nanoseconds, struct deadline deadline)
{
    const uint32_t never_woken = 0;
    uint64_t unset = 0;
    atomic_compare_exchange_strong(start, &unset, nanoseconds_now());
    for (uint64_t since = *start, gone; (gone = nanoseconds_now() - since) < (uint64_t)nanoseconds;)
        if (elide_futex_nap(&never_woken, 0, deadline, nanoseconds - (long)gone) == ETIMEDOUT)
            return false;
    return true;
}

/* glibc never wakes by a mask. To wake everybody does as well, as the rest go back to sleep. */
void elide_futex_wake(const void *futex, int count, uint32_t mask)
{
    if (mask == ANY_WAITER)
        call(FUTEX, futex, FUTEX_WAKE_PRIVATE, count, NULL, 0);
    else if (atomic_load(&confined) ||
             call(FUTEX, futex, FUTEX_WAKE_BITSET_PRIVATE, count, NULL, mask) < 0)
        call(FUTEX, futex, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, 0);
}

int elide_ask_process_id(void)
{
    return (int)call(SYS_getpid, NULL, 0, 0, NULL, 0);
}

static atomic_bool registered, refused, stopped;

static bool membarrier(intptr_t command)
{
    return !atomic_load(&stopped) && call(SYS_membarrier, (void *)command, 0, 0, NULL, 0) == 0;
}

bool elide_membarrier_register(void)
{
    if (!membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED))
        return false;
    atomic_store(&registered, true);
    return true;
}

bool elide_membarrier(void)
{
    /* Before our constructor has run, nobody has registered. */
    if ((atomic_load(&registered) || elide_membarrier_register()) &&
        membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) {
        elide_count(COUNTER(barriers));
        return true;
    }
    if (!atomic_load(&refused))
        atomic_store(&refused, true);
    return false;
}

bool elide_membarrier_usable(void)
{
    return atomic_load(&registered) && !atomic_load(&refused) && !atomic_load(&stopped);
}

void elide_membarrier_stop(void)
{
    atomic_store(&stopped, true);
}

void elide_kernel_confine(void)
{
    elide_membarrier_stop();
    atomic_store(&confined, true);
}

bool elide_kernel_confined(void)
{
    return atomic_load(&confined);
}
