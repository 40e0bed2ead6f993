/* Has each kind of symbol and relocation that the ELF reader knows. */
extern int yield(void), limit;
_Thread_local int depth = 1;
static int spins;

__attribute__((weak)) int backoff(void)
{
    return ++spins;
}

int (*const steps[])(void) = {backoff, yield};

void lock(int *word)
{
    while (__atomic_exchange_n(word, limit, __ATOMIC_ACQUIRE))
        depth += steps[spins & 1]();
}
