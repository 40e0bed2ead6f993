/*
 * Transactions that call guest.tm.cc, which has its own copy of the runtime. This is a program, or
 * a plugin for host.c. With an argument, it cancels what the other copy has done.
 */
#include <pthread.h>

enum { THREADS = 3, ROUNDS = 2000 };

typedef void safe_function(long *) __attribute__((transaction_safe));
safe_function increment;
safe_function *pointer = increment;
long sum;

__attribute__((noinline)) static void call(safe_function *function, long limit)
{
    __transaction_atomic
    {
        if (function)
            function(&sum);
        else
            increment(&sum);
        if (sum > limit)
            __transaction_cancel;
    }
}

static void *add_up(void *unused)
{
    for (int i = 0; i < ROUNDS; i++)
        call(i % 2 ? pointer : NULL, THREADS * ROUNDS);
    return unused;
}

/* In dlopen, this waits for the copy's first transactions with the dynamic linker's lock held. */
__attribute__((constructor)) static void run_threads(void)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, add_up, NULL);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

int main(int argc, char **argv)
{
    (void)argv;
    if (sum != THREADS * ROUNDS)
        return 1;
    if (argc > 1)
        call(NULL, 0);
    return 0;
}
