/*
 * The system calls behind sleeping. They go straight to the kernel, since a wrapper might be
 * interposed by code that locks. None changes errno, and none is a cancellation point.
 */
#ifndef ELIDE_KERNEL_H
#define ELIDE_KERNEL_H

#include "elide/core/internal.h"

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#pragma GCC visibility push(hidden)

struct deadline {
    clockid_t clock;
    const struct timespec *time; /* NULL waits for ever */
};

#define NO_DEADLINE ((struct deadline){CLOCK_MONOTONIC, NULL})
#define NO_WAIT ((struct deadline){CLOCK_MONOTONIC, &(const struct timespec){.tv_sec = -1}})
#define ANY_WAITER UINT32_MAX

enum { NANOSECONDS = 1000000000 };

static inline bool clock_is_supported(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool deadline_is_valid(struct deadline deadline)
{
    return !deadline.time || (deadline.time->tv_nsec >= 0 && deadline.time->tv_nsec < NANOSECONDS);
}

/*
 * Sleeps if *futex is `expected`, until a wake whose mask shares a bit with `mask`. Returns 0 if
 * woken, or else EAGAIN, EINTR or ETIMEDOUT, in which case no wake was consumed.
 */
int elide_futex_wait(const void *futex, uint32_t expected, uint32_t mask, struct deadline deadline);

/* Set by each wait that gave up the CPU. */
extern THREAD_LOCAL bool elide_has_slept;

/* A wait for any wake, which returns EAGAIN after `nanoseconds` (under a second) at the latest. */
int elide_futex_nap(const void *futex, uint32_t expected, struct deadline deadline,
                    long nanoseconds);

/*
 * Waits until `nanoseconds` (under a second) have passed since the first call with this *start,
 * which is 0 until then. False if the deadline comes first.
 */
bool elide_outwait(_Atomic uint64_t *start, long nanoseconds, struct deadline deadline);

/* May wake more than it is asked to. Does not access *futex, which may have been unmapped. */
void elide_futex_wake(const void *futex, int count, uint32_t mask);

/* Not positive if the kernel refuses. */
int elide_ask_process_id(void);

/* Asks for elide_membarrier. It is quick only while the process has one thread. */
bool elide_membarrier_register(void);

/*
 * Makes every other thread of the process pass a full barrier. False if the kernel refuses, which
 * it may begin to do at any time, or after elide_membarrier_stop.
 */
bool elide_membarrier(void);

/* Whether the next call is likely to succeed: the kernel has agreed, and never refused since. */
bool elide_membarrier_usable(void);

/* No thread that sees this asks the kernel again. */
void elide_membarrier_stop(void);

/* The same, and from then on futex calls are only those that glibc's locks make. */
void elide_kernel_confine(void);
bool elide_kernel_confined(void);

#pragma GCC visibility pop

#endif
