#include "locks.h"

static const struct timespec nap = {0, 1000};

/* One call sleeps on the lock at first, and naps on another word after that. */
void lock(int *words)
{
    if (REPLACE(words, 0, 1, ACQUIRE) || !SWAP(words, 2, ACQUIRE))
        return;
    for (long woken = 0;; woken = 1) {
        __asm__("" : "+r"(woken));
        futex(words + (woken != 0), WAIT, 2, (const void *)((long)&nap & -(long)(woken != 0)));
        if (REPLACE(words, 0, FAULT == 1 ? 1 : 2, ACQUIRE))
            return;
    }
}

void unlock(int *words)
{
    if (SWAP(words, 0, RELEASE) == 2)
        futex(words, WAKE, 1, NULL);
}
