#include "locks.h"

struct node {
    struct node *next;
    int waits;
};

void lock(struct node **tail, struct node *me)
{
    STORE(&me->waits, 1, RELAXED);
    STORE(&me->next, NULL, RELAXED);
    struct node *before = SWAP(tail, me, ACQ_REL);
    if (!before)
        return;
    /* Without the release, the hand-over can land before this thread's own store. */
    if (FAULT == 1)
        STORE(&before->next, me, RELAXED);
    else
        STORE(&before->next, me, RELEASE);
    __atomic_thread_fence(__ATOMIC_ACQ_REL);
    while (LOAD(&me->waits, ACQUIRE))
        continue;
}

void unlock(struct node **tail, struct node *me)
{
    struct node *next = LOAD(&me->next, ACQUIRE);
    if (!next && (REPLACE(tail, me, NULL, RELEASE) || FAULT == 2))
        return;
    if (!next)
        while (!(next = LOAD(&me->next, ACQUIRE)))
            continue;
    STORE(&next->waits, 0, RELEASE);
}
