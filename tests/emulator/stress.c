/*
 * Threads move money between two accounts, in regions that end in every way a transaction can.
 * Prints the library's counters. Exits with 1 if regions overlapped.
 */
#include "elide/elide.h"

#include <inttypes.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, ROUNDS = 1500 };

static elide_mutex_t bank = ELIDE_MUTEX_INITIALIZER;
static elide_spin_t ledger = ELIDE_SPIN_INITIALIZER;
static elide_cond_t never = ELIDE_COND_INITIALIZER;
static pthread_barrier_t start;
static volatile long savings, current, entries;
static atomic_bool overlapped;

static void transfer(unsigned choice)
{
    if (choice != 0 || elide_mutex_trylock(&bank) != 0)
        elide_mutex_lock(&bank);
    if (choice == 1)
        elide_cond_timedwait(&never, &bank, &(struct timespec){0});
    if (savings + current != 0)
        overlapped = 1;
    current = current - 1;
    /* This region must take the real lock, and lets the others run while it is half done. */
    if (choice == 2)
        nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
    elide_spin_lock(&ledger);
    entries = entries + 1;
    elide_spin_unlock(&ledger);
    savings = savings + 1;
    elide_mutex_unlock(&bank);
}

static void *work(void *seed)
{
    pthread_barrier_wait(&start);
    for (int round = 0; round < ROUNDS; round++)
        transfer((unsigned)rand_r(seed) % 64);
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];
    unsigned seeds[THREADS];
    pthread_barrier_init(&start, NULL, THREADS);
    for (unsigned i = 0; i < THREADS; i++) {
        seeds[i] = i;
        if (pthread_create(&threads[i], NULL, work, &seeds[i]) != 0)
            return 2;
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    struct elide_stats stats;
    if (elide_stats_read(&stats) != 0)
        return 2;
#define SHOW(name) printf(#name "=%" PRIu64 "\n", stats.name)
    SHOW(commits);
    SHOW(aborts_busy);
    SHOW(aborts_conflict);
    SHOW(aborts_capacity);
    SHOW(aborts_explicit);
    SHOW(aborts_other);
    SHOW(fallbacks);
    SHOW(sleeps);
    if (!overlapped && savings == THREADS * ROUNDS && current == -savings && entries == savings)
        return 0;
    puts("regions overlapped");
    return 1;
}
