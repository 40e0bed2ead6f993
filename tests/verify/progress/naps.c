#include <errno.h>

#include "locks.h"

struct lock {
    int word;
    struct timespec nap;
};

static const struct timespec soon = {0, 1000};

/* It begins a sleep again if that fails. With FAULT 1 to 4, the kernel refuses one every time. */
void lock(struct lock *l)
{
    while (SWAP(&l->word, 1, ACQUIRE)) {
        STORE(&l->nap.tv_nsec, FAULT == 1 ? 1000000000 : 0, RELAXED);
        while (nanosleep(FAULT == 2 ? NULL : &l->nap, NULL))
            continue;
        while (clock_nanosleep(FAULT == 3 ? CLOCK_MONOTONIC_RAW : CLOCK_MONOTONIC, 0, &soon, NULL))
            continue;
        while (FAULT == 4 && futex(&l->word, WAIT, 1, (void *)1000) && errno == EFAULT)
            continue;
    }
}

void unlock(struct lock *l)
{
    STORE(&l->word, FAULT == 5, RELEASE);
}
