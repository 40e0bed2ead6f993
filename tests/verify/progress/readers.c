#include "locks.h"

enum { WRITER = -1 };

static void sleep_on(int *word, int value)
{
    futex(word, WAIT, value, NULL);
}

void lock(int *word)
{
    for (int seen; !REPLACE(word, 0, WRITER, ACQUIRE);)
        if ((seen = LOAD(word, RELAXED)))
            sleep_on(word, seen);
}

void unlock(int *word)
{
    STORE(word, 0, RELEASE);
    futex(word, WAKE, INT_MAX, NULL);
}

void read_lock(int *word)
{
    for (;;) {
        int seen = LOAD(word, RELAXED);
        if (seen == WRITER)
            sleep_on(word, seen);
        else if (REPLACE(word, seen, seen + 1, ACQUIRE))
            return;
    }
}

void read_unlock(int *word)
{
    if (ADD(word, -1, RELEASE) == 1 + FAULT)
        futex(word, WAKE, INT_MAX, NULL);
}
