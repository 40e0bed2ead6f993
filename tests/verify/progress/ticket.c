#include "locks.h"

struct lock {
    int next, serving;
};

void lock(struct lock *l)
{
    int mine = ADD(&l->next, 1, RELAXED), now;
    while ((now = LOAD(&l->serving, ACQUIRE)) != mine) {
#if defined BITS
        syscall(SYS_futex, &l->serving, WAIT_BITS, now, NULL, NULL, 1 << (mine & 31));
#elif defined SLEEPS
        futex(&l->serving, WAIT, now, NULL);
#else
        (void)now;
#endif
    }
}

void unlock(struct lock *l)
{
    int next = LOAD(&l->serving, RELAXED) + 1;
#if defined BITS
    STORE(&l->serving, next, RELEASE);
    syscall(SYS_futex, &l->serving, WAKE_BITS, INT_MAX, NULL, NULL, 1 << ((next + FAULT) & 31));
#elif defined SLEEPS
    STORE(&l->serving, next, RELEASE);
    futex(&l->serving, WAKE, FAULT ? 1 : INT_MAX, NULL);
#else
    STORE(&l->serving, next + (FAULT && next == 3), RELEASE);
#endif
}
