#include "locks.h"

void lock(int *word)
{
    while (!REPLACE(word, 0, 2 << 16, ACQUIRE))
        continue;
}

void unlock(int *word)
{
    ADD(word, -(2 << 16), RELEASE);
}

/* A reader that meets a writer takes its count back, as often as it has to. */
void read_lock(int *word)
{
    for (;;) {
        while (LOAD(word, RELAXED) >> 16)
            continue;
        if (!(ADD(word, 1, ACQUIRE) >> 16))
            return;
        if (!FAULT)
            ADD(word, -1, RELAXED);
    }
}

void read_unlock(int *word)
{
    ADD(word, -1, RELEASE);
}
