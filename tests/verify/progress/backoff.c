#include "locks.h"

/* Every count here comes to its limit, and the last runs on without deciding anything. */
void lock(int *word)
{
    for (unsigned mask = 1; mask < 1024 && LOAD(word, RELAXED); mask <<= 1)
        DELAY();
    for (unsigned delay = 1, spins = 0; SWAP(word, 1, ACQUIRE);) {
        for (unsigned i = 0; i < delay; i++)
            DELAY();
        delay = delay < 5000 ? 2 * delay + 1 : delay;
        for (int left = 300; left > 0; left -= 2)
            DELAY();
        ADD(&word[1], 1, RELAXED); /* a statistic */
        if (++spins > 100)
            sched_yield();
    }
}

/* It takes the lock to be contended if it reads 2, which nobody writes. */
void unlock(int *word)
{
    if (!FAULT || LOAD(word, RELAXED) == 2)
        STORE(word, 0, RELEASE);
}
