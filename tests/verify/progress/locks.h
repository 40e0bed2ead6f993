/* What the locks of these tests share. Each has a right form, and a FAULT from 1 up that hangs. */
#include <limits.h>
#include <stddef.h>

#ifndef FAULT
#define FAULT 0
#endif

#define LOAD(p, order) __atomic_load_n(p, __ATOMIC_##order)
#define STORE(p, value, order) __atomic_store_n(p, value, __ATOMIC_##order)
#define SWAP(p, value, order) __atomic_exchange_n(p, value, __ATOMIC_##order)
#define ADD(p, value, order) __atomic_fetch_add(p, value, __ATOMIC_##order)
#define REPLACE(p, old, value, order)                                                              \
    __atomic_compare_exchange_n(p, &(__typeof__(*(p))){old}, value, 0, __ATOMIC_##order,           \
                                __ATOMIC_RELAXED)
#define FENCE() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#define DELAY() __asm__ volatile("")

enum { WAIT = 128, WAKE = 129, SHARED_WAKE = 1, WAIT_BITS = 137, WAKE_BITS = 138 };

#ifdef FOR_GENMC
#include <genmc.h>

/* The model that costs it least: every wake ends every sleep. */
static int wakes;

static inline void futex(int *word, int operation, int value, const void *limit)
{
    if (operation == WAKE) {
        ADD(&wakes, 1, RELEASE);
        return;
    }
    int seen = LOAD(&wakes, ACQUIRE);
    if (LOAD(word, RELAXED) != value)
        return;
    /* One turn of a spin loop. Left to find one inside another, it reports hangs that are none. */
    __VERIFIER_loop_begin();
    __VERIFIER_spin_start();
    __VERIFIER_spin_end(LOAD(&wakes, ACQUIRE) != seen);
}
#else
#include <sched.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static inline long futex(int *word, int operation, int value, const struct timespec *limit)
{
    return syscall(SYS_futex, word, operation, value, limit);
}
#endif
