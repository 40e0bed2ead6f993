/* Short names for the locks of these tests. Each has one mistake if WRONG is 1. */
#define _GNU_SOURCE
#include <assert.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#ifndef WRONG
#define WRONG 0
#endif

#define LOAD(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
#define STORE(p, v) __atomic_store_n(p, v, __ATOMIC_SEQ_CST)
#define SWAP(p, v) __atomic_exchange_n(p, v, __ATOMIC_SEQ_CST)
#define ADD(p, v) __atomic_fetch_add(p, v, __ATOMIC_SEQ_CST)
#define CAS(p, from, to)                                                                           \
    __atomic_compare_exchange_n(p, &(__typeof__(*(p))){from}, to, false, __ATOMIC_SEQ_CST,         \
                                __ATOMIC_SEQ_CST)

#define PLAIN_UNLOCK(name)                                                                         \
    void name##_unlock(int *word)                                                                  \
    {                                                                                              \
        STORE(word, 0);                                                                            \
    }

static inline void take(int *word)
{
    while (SWAP(word, 1))
        ;
}

static inline bool took_between_naps(int *word)
{
    static const unsigned naps[] = {1, 2, 5, 10, 20, 50, 100, 200};
    for (unsigned i = 0; i < sizeof naps / sizeof *naps; i++) {
        if (!SWAP(word, 1))
            return true;
        usleep(naps[i]);
    }
    return false;
}
