#include "locks.h"

struct lock {
    int word, sleepers;
};

/* It counts itself in and out around every sleep, so each turn changes the lock. */
void lock(struct lock *l)
{
    while (SWAP(&l->word, 1, ACQUIRE)) {
        ADD(&l->sleepers, 1, SEQ_CST);
        futex(&l->word, WAIT, 1, NULL);
        ADD(&l->sleepers, FAULT == 2 ? -2 : -1, RELAXED);
    }
}

void unlock(struct lock *l)
{
    STORE(&l->word, 0, RELEASE);
    if (FAULT != 1)
        FENCE();
    if (LOAD(&l->sleepers, RELAXED))
        futex(&l->word, WAKE, 1, NULL);
}
