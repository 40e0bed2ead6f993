#include <immintrin.h>

#include "locks.h"

/* It waits by committing and starting again, so its loop begins inside a transaction. */
void lock(int *word)
{
    if (_xbegin() == _XBEGIN_STARTED) {
        do {
            if (!LOAD(word, RELAXED))
                return;
            _xend();
        } while (_xbegin() == _XBEGIN_STARTED);
    }
    while (SWAP(word, 1, ACQUIRE) == 1)
        continue;
}

void unlock(int *word)
{
    if (_xtest())
        _xend();
    else
        STORE(word, FAULT ? 2 : 0, RELEASE);
}
