/*
 * Locks with a path that a faulty front end does not see. That path takes the word like any other,
 * but if it is WRONG it lacks the barrier, so no interleaving goes wrong.
 */
#include <arm_acle.h>

#include "words.h"

static inline void take_on_hidden_path(int *word)
{
    while (__atomic_exchange_n(word, 1, WRONG ? __ATOMIC_RELAXED : __ATOMIC_ACQUIRE))
        ;
}

#define HIDES(name, condition)                                                                     \
    void name##_lock(int *word)                                                                    \
    {                                                                                              \
        if (condition)                                                                             \
            take_on_hidden_path(word);                                                             \
        else                                                                                       \
            take(word);                                                                            \
    }                                                                                              \
    PLAIN_UNLOCK(name)

void table_lock(int *word)
{
    if (took_between_naps(word))
        return;
    take_on_hidden_path(word);
}
PLAIN_UNLOCK(table)

HIDES(cookie, !(uint16_t)(uintptr_t)word)
HIDES(byte, (uintptr_t)word & 4)
HIDES(owner, !(uint32_t)pthread_self())

extern int sched_yield(void) __attribute__((weak));
HIDES(weak, !sched_yield)

static inline bool is_interrupted(void)
{
    struct timespec nap = {0, 1000}, left = {0, 0};
    nanosleep(&nap, &left);
    return left.tv_nsec;
}
HIDES(signal, is_interrupted())

/* Whether a call has overwritten what lay below the stack pointer. */
static inline bool is_overwritten(void)
{
    long mark = 1;
    __asm__ volatile("str %0, [sp, #-64]" : : "r"(mark) : "memory");
    usleep(1);
    __asm__ volatile("sub sp, sp, #64; ldr %0, [sp]; add sp, sp, #64" : "=r"(mark) : : "memory");
    return mark != 1;
}
HIDES(zone, is_overwritten())

/* The rest need two locks. This path is for the one that was set up last. */
static int *newest;
void newest_init(int *word)
{
    STORE(&newest, word);
}
HIDES(newest, word == newest)

/* This one is for a region within another, after which the program always ends. */
static __thread volatile int depth;
void nested_lock(int *word)
{
    if (depth++)
        take_on_hidden_path(word);
    else
        take(word);
}

void nested_unlock(int *word)
{
    int left = --depth;
    assert(!left);
    STORE(word, 0);
}

/* A lock that was taken within a transaction, and may outlast it, is released with no barrier. */
static __thread int *volatile taken_within;
void inner_lock(int *word)
{
    if (__ttest()) {
        taken_within = word;
    } else if (!__tstart()) {
        if (!LOAD(word))
            return;
        __tcancel(1);
    }
    take(word);
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

void inner_unlock(int *word)
{
    if (taken_within == word) {
        taken_within = NULL;
        __atomic_store_n(word, 0, WRONG ? __ATOMIC_RELAXED : __ATOMIC_RELEASE);
    } else if (LOAD(word)) {
        STORE(word, 0);
    } else {
        __tcommit();
    }
}
