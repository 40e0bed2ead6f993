/* Locks that exclude, and that hang if they are WRONG. */
#include "words.h"

#define futex(word, ...) syscall(SYS_futex, word, __VA_ARGS__)

/* The word is 0, 1 if it is held, or 2 if some thread may be asleep. */
/* NOLINTBEGIN(bugprone-macro-parentheses): they are statements */
#define FUTEX_LOCK(name, wait, wake)                                                               \
    void name##_lock(int *word)                                                                    \
    {                                                                                              \
        if (!CAS(word, 0, 1))                                                                      \
            while (SWAP(word, 2))                                                                  \
                wait;                                                                              \
    }                                                                                              \
    void name##_unlock(int *word)                                                                  \
    {                                                                                              \
        if (SWAP(word, 0) == 2)                                                                    \
            wake;                                                                                  \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

FUTEX_LOCK(silent, futex(word, FUTEX_WAIT, 2, NULL), WRONG || futex(word, FUTEX_WAKE, 1))
FUTEX_LOCK(private, futex(word, FUTEX_WAIT_PRIVATE, 2, NULL),
           futex(word, WRONG ? FUTEX_WAKE : FUTEX_WAKE_PRIVATE, 1))
FUTEX_LOCK(bitset, futex(word, FUTEX_WAIT_BITSET, 2, NULL, NULL, 6),
           futex(word, FUTEX_WAKE_BITSET, 1, NULL, NULL, WRONG ? 9 : 3))
static const struct timespec moment = {0, 1000};
FUTEX_LOCK(timed, futex(word, FUTEX_WAIT, 2, WRONG ? NULL : &moment), (void)0)

/* It sleeps on whatever it has read, which may be that the lock is free. */
FUTEX_LOCK(stale, futex(word, FUTEX_WAIT, WRONG ? LOAD(word) : 2, NULL), futex(word, FUTEX_WAKE, 1))

/* One that has slept forgets that another may still be asleep. */
FUTEX_LOCK(third, if (!futex(word, FUTEX_WAIT, 2, NULL) && WRONG && CAS(word, 0, 1)) return,
           futex(word, FUTEX_WAKE, 1))

/* A thread that has had to wait leaves a bit set. */
void mark_lock(int *word)
{
    while (!CAS(word, 0, 1))
        if (WRONG)
            CAS(word, 1, 3);
}

void mark_unlock(int *word)
{
    ADD(word, -1);
}

/* Two that step back for each other may do so for ever. */
void polite_lock(int *count)
{
    while (WRONG ? ADD(count, 1) : !CAS(count, 0, 1))
        if (WRONG)
            ADD(count, -1);
}

void polite_unlock(int *count)
{
    ADD(count, -1);
}

/* With reservations, a waiter's swaps can make the holder's conditional store fail many times. */
void jostled_lock(int *word)
{
    while (__atomic_exchange_n(word, 1, __ATOMIC_ACQUIRE))
        continue;
}

void jostled_unlock(int *word)
{
    ADD(word, WRONG ? 1 : -1);
}

#ifdef __x86_64__
/* It believes a status that says that a retry may succeed. */
void hopeful_lock(int *word)
{
    for (int tries = 0; WRONG || tries < 3; tries += !WRONG) {
        unsigned status = _xbegin();
        if (status == _XBEGIN_STARTED && !LOAD(word))
            return;
        if (status == _XBEGIN_STARTED)
            _xabort(1);
        if (!(status & _XABORT_RETRY))
            break;
    }
    take(word);
}

void hopeful_unlock(int *word)
{
    if (LOAD(word))
        STORE(word, 0);
    else
        _xend();
}

/* It waits for the clock, which does not stand still. */
void clock_lock(int *word)
{
    while (SWAP(word, 1))
        for (uint64_t start = __rdtsc(); __rdtsc() - start < 100;)
            ;
}
PLAIN_UNLOCK(clock)
#endif
