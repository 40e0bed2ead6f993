/* platform.h for GenMC: time does not pass, and futex is a model of the kernel's. */
#include <assert.h>
#include <genmc.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#undef errno
#define errno 0
#define EINTR 4
#define EBUSY 16

#define cpu_relax() ((void)0)
#define spin_for(turns) ((void)0)
#define sched_yield() 0
#define usleep(time) 0
#define nanosleep(...) 0

/*
 * One turn of a spin loop, after which the thread blocks unless the condition is true. GenMC can
 * find such loops itself, but then reports hangs that are not there when one lies inside another.
 */
#define AWAITED(condition)                                                                         \
    ({                                                                                             \
        __VERIFIER_loop_begin();                                                                   \
        __VERIFIER_spin_start();                                                                   \
        __VERIFIER_spin_end(condition);                                                            \
        true;                                                                                      \
    })

static __thread int self; /* from 0 to 2 */
#define gettid() (self + 1)
#define pthread_self() (self + 1)

/* A sleeper is known by the operation that wakes it. Each lock has one futex word. */
enum { FUTEX_WAIT, FUTEX_WAKE, FUTEX_WAIT_PRIVATE, FUTEX_WAKE_PRIVATE };
static pthread_mutex_t bucket;
static int asleep[3];

static inline void futex_wait(uint32_t *word, int operation, uint32_t value)
{
    pthread_mutex_lock(&bucket);
    if (__atomic_load_n(word, __ATOMIC_RELAXED) == value)
        __atomic_store_n(&asleep[self], operation + 1, __ATOMIC_RELAXED);
    pthread_mutex_unlock(&bucket);
    AWAITED(!__atomic_load_n(&asleep[self], __ATOMIC_ACQUIRE));
}

static inline bool rouse(int thread, int operation)
{
    if (__atomic_load_n(&asleep[thread], __ATOMIC_RELAXED) != operation)
        return false;
    __atomic_store_n(&asleep[thread], 0, __ATOMIC_RELEASE);
    return true;
}

/* It has no loop, which GenMC would cut short. Threads can sleep in any order, so any may be first.
 */
static inline void futex_wake(int operation, uint32_t count)
{
    pthread_mutex_lock(&bucket);
    count -= rouse(0, operation);
    count -= count && rouse(1, operation);
    if (count)
        rouse(2, operation);
    pthread_mutex_unlock(&bucket);
}

#define futex(word, operation, value)                                                              \
    (__atomic_thread_fence(__ATOMIC_SEQ_CST),                                                      \
     (operation) % 2 ? futex_wake(operation, value)                                                \
                     : futex_wait((uint32_t *)(word), operation, value))
