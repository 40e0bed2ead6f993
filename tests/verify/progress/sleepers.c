#include "locks.h"

struct lock {
    int word, sleepers;
};

static const struct timespec soon = {0, FAULT == 2 ? 1000000000 : 1000000};

/* With MEMBARRIER the sleeper pays for the fence. With TIMED a lost wake-up only costs time. */
void lock(struct lock *l)
{
    if (!SWAP(&l->word, 1, ACQUIRE))
        return;
    ADD(&l->sleepers, 1, SEQ_CST);
#ifdef MEMBARRIER
    if (!FAULT)
        syscall(SYS_membarrier, 8, 0, 0);
#endif
    const struct timespec *limit = NULL;
#ifdef TIMED
    limit = FAULT == 1 ? NULL : &soon;
#endif
    while (SWAP(&l->word, 1, SEQ_CST))
        futex(&l->word, WAIT, 1, limit);
    ADD(&l->sleepers, -1, RELAXED);
}

void unlock(struct lock *l)
{
    STORE(&l->word, 0, RELEASE);
#if !defined MEMBARRIER && !defined TIMED
    if (!FAULT)
        FENCE();
#endif
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (LOAD(&l->sleepers, RELAXED))
        futex(&l->word, WAKE, 1, NULL);
}
