/* Tries for a lock with a bit for waiters. With -DWEAK, that bit gets into the int's result. */
#include <stdbool.h>

enum { HELD = 1, WAITERS = 0x100 };

void lock(unsigned *l)
{
    if (__atomic_fetch_or(l, HELD, __ATOMIC_ACQUIRE) & HELD)
        while (__atomic_exchange_n(l, HELD | WAITERS, __ATOMIC_ACQUIRE) & HELD)
            ;
}

void unlock(unsigned *l)
{
    __atomic_store_n(l, 0, __ATOMIC_RELEASE);
}

int try_int(unsigned *l)
{
#ifdef WEAK
    return (int)__atomic_fetch_or(l, HELD, __ATOMIC_ACQUIRE) ^ HELD;
#else
    return __atomic_fetch_or(l, HELD, __ATOMIC_ACQUIRE) & HELD ? 0 : 0x200;
#endif
}

/* On x86 the word that it found stays above the result's byte. */
bool try_bool(unsigned *l)
{
    unsigned free = 0;
    return __atomic_compare_exchange_n(l, &free, HELD, false, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}
