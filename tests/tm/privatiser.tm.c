/* The program unlinks a job under SSS, and a library with its own runtime acquires and reads it. */
#include "elide/tm/elide-tm.h"

long sum_of(const long *job);

#ifdef LIBRARY
long sum_of(const long *job)
{
#ifndef UNMARKED
    elide_tm_acquire();
#endif
    return job[0] + job[1];
}
#else
#include <pthread.h>
#include <unistd.h>

_Alignas(64) long job[8] = {50, 50};
_Alignas(64) long *slot = job;
static int started, summed;

/* Stays in the transaction until the sum has been taken, or plainly has to wait for it. */
__attribute__((transaction_pure, noinline)) static void dawdle(void)
{
    __atomic_store_n(&started, 1, __ATOMIC_SEQ_CST);
    for (int i = 0; i < 200 && !__atomic_load_n(&summed, __ATOMIC_SEQ_CST); i++)
        usleep(1000);
}

static void *move(void *unused)
{
    __transaction_atomic
    {
        long *found = slot;
        if (found) {
            found[0] -= 10;
            dawdle();
            found[1] += 10;
        }
    }
    return unused;
}

int main(void)
{
    pthread_t mover;
    if (elide_tm_set_order(ELIDE_TM_SSS) || pthread_create(&mover, NULL, move, NULL))
        return 2;
    while (!__atomic_load_n(&started, __ATOMIC_SEQ_CST))
        usleep(100);
    __transaction_atomic
    {
        slot = NULL;
    }
    long sum = sum_of(job);
    __atomic_store_n(&summed, 1, __ATOMIC_SEQ_CST);
    pthread_join(mover, NULL);
    return sum != 100;
}
#endif
