/*
 * Four threads pay into two accounts under one mutex. Where the CPU has transactions, regions
 * that touch different accounts overlap, and only those on the same account take turns.
 *
 *     cc example.c $(pkg-config --cflags --libs elide)
 */
#include <elide.h>

#include <stdio.h>

enum { THREADS = 4, DEPOSITS = 250000 };

static elide_mutex_t bank = ELIDE_MUTEX_INITIALIZER;

/* Two accounts in one cache line would conflict. */
static struct account {
    _Alignas(256) long balance;
} accounts[2];

static void *deposit(void *argument)
{
    struct account *account = argument;
    for (int i = 0; i < DEPOSITS; i++) {
        elide_mutex_lock(&bank);
        account->balance++;
        elide_mutex_unlock(&bank);
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        if (pthread_create(&threads[i], NULL, deposit, &accounts[i % 2]) != 0) {
            fputs("cannot start a thread\n", stderr);
            return 1;
        }
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    long total = accounts[0].balance + accounts[1].balance;
    printf("%d threads made %d deposits under one elide_mutex_t; %ld arrived.\n", THREADS,
           THREADS * DEPOSITS, total);
    const char *why_not = elide_why_not();
    if (why_not)
        printf("This CPU does not elide: %s. The threads took the lock.\n", why_not);
    else
        puts("This CPU elides: the regions ran as transactions where they could.");
    return total != (long)THREADS * DEPOSITS;
}
