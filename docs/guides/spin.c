#include <stdatomic.h>

void lock(atomic_int *word)
{
    while (atomic_exchange_explicit(word, 1, memory_order_acquire))
        continue;
}

void unlock(atomic_int *word)
{
    atomic_store_explicit(word, 0, memory_order_relaxed);
}
