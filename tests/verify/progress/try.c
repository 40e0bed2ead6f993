#include "locks.h"

void lock(int *word)
{
    while (!REPLACE(word, 0, 1, ACQUIRE))
        continue;
}

/* A try that fails must take back its count, even if the holder has left meanwhile. */
int try_lock(int *word)
{
    if (!ADD(word, 1, ACQUIRE))
        return 0;
    if (!FAULT || LOAD(word, RELAXED) > 1)
        ADD(word, -1, RELAXED);
    return 1;
}

void unlock(int *word)
{
    ADD(word, -1, RELEASE);
}
