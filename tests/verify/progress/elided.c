#include <immintrin.h>

#include "locks.h"

/* An abort may say "retry" every time. */
void lock(int *word)
{
    unsigned status = _XABORT_RETRY;
    for (unsigned tries = 0; status & _XABORT_RETRY && (FAULT || tries < 300); tries++) {
        if ((status = _xbegin()) != _XBEGIN_STARTED)
            continue;
        if (!LOAD(word, RELAXED))
            return;
        _xabort(1);
    }
    while (SWAP(word, 1, ACQUIRE))
        continue;
}

void unlock(int *word)
{
    if (LOAD(word, RELAXED))
        STORE(word, 0, RELEASE);
    else
        _xend();
}
