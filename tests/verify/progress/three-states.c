#include "locks.h"

#ifndef SPINS
#define SPINS 0
#endif

/* 0 is free, 1 is held, and 2 may have sleepers. */
void lock(int *word)
{
    if (REPLACE(word, 0, 1, ACQUIRE))
        return;
    for (int spins = 0; spins < SPINS; spins++)
        if (!LOAD(word, RELAXED) && REPLACE(word, 0, 1, ACQUIRE))
            return;
    while (SWAP(word, 2, ACQUIRE)) {
        futex(word, WAIT, 2, NULL);
        /* It forgets the other sleepers, which takes three threads to show. */
        if (FAULT == 1 && REPLACE(word, 0, 1, ACQUIRE))
            return;
    }
}

void unlock(int *word)
{
    if (FAULT == 2)
        futex(word, WAKE, 1, NULL);
    if (SWAP(word, 0, RELEASE) == 2 && FAULT != 2)
        futex(word + (FAULT == 3), FAULT == 4 ? SHARED_WAKE : WAKE, 1, NULL);
}
