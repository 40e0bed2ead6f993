/*
 * Two threads hash the rows of a table and count their visits, all under one mutex, and note
 * when they were inside. Under a lock those times could never overlap.
 *
 *     gcc -fgnu-tm example.c $(pkg-config --cflags --libs elide-tm)
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#define ELIDE_SOFTWARE_REGIONS /* elide-tm(7) lists what this asks of the blocks */
#include <elide.h>

#include <sched.h>
#include <stdio.h>
#include <time.h>

enum { THREADS = 2, ROWS = 1024, ROUNDS = 1500, REGIONS = 20000 };

static elide_mutex_t mutex = ELIDE_MUTEX_INITIALIZER;
static struct row {
    unsigned long long hash;
    int visits;
} table[ROWS];
static pthread_barrier_t start;

static struct worker {
    pthread_t thread;
    struct {
        long long from, to;
    } inside[REGIONS];
} workers[THREADS];

/* A transaction may call a pure function as it is. Any other call needs the real mutex. */
#ifdef ELIDE_REGION_SPECULATES
__attribute__((transaction_pure))
#endif
static void
note_time(long long *nanoseconds)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    *nanoseconds = time.tv_sec * 1000000000LL + time.tv_nsec;
}

__attribute__((noinline)) static void visit(struct row *row, long long *from, long long *to)
{
    ELIDE_REGION (&mutex) {
        note_time(from);
        unsigned long long hash = row->hash;
        for (int i = 0; i < ROUNDS; i++)
            hash = (hash ^ hash >> 31) * 6364136223846793005U + 1;
        row->hash = hash;
        row->visits++;
        note_time(to);
    }
}

/* The run is too short for the kernel to be sure of spreading the threads by itself. */
static void take_cpu(unsigned nth)
{
    cpu_set_t allowed, one;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    CPU_ZERO(&one);
    for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &allowed) && nth-- == 0)
            CPU_SET(cpu, &one);
    if (CPU_COUNT(&one) > 0)
        sched_setaffinity(0, sizeof one, &one);
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    unsigned seed = (unsigned)(worker - workers);
    take_cpu(seed);
    pthread_barrier_wait(&start);
    for (int i = 0; i < REGIONS; i++)
        visit(&table[rand_r(&seed) % ROWS], &worker->inside[i].from, &worker->inside[i].to);
    return NULL;
}

static int count_overlaps(const struct worker *one, const struct worker *other)
{
    int count = 0;
    for (int i = 0, j = 0; i < REGIONS; i++) {
        while (j < REGIONS && other->inside[j].to <= one->inside[i].from)
            j++;
        count += j < REGIONS && other->inside[j].from < one->inside[i].to;
    }
    return count;
}

int main(void)
{
    pthread_barrier_init(&start, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) {
        if (pthread_create(&workers[i].thread, NULL, work, &workers[i]) != 0) {
            fputs("cannot start a thread\n", stderr);
            return 1;
        }
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(workers[i].thread, NULL);

    int total = 0;
    for (int i = 0; i < ROWS; i++)
        total += table[i].visits;
    printf("%d threads ran %d regions under one elide_mutex_t; %d visits were counted.\n", THREADS,
           THREADS * REGIONS, total);
    printf("%d regions overlapped in time with one of the other thread's.\n",
           count_overlaps(&workers[0], &workers[1]) + count_overlaps(&workers[1], &workers[0]));
#ifndef ELIDE_REGION_SPECULATES
    puts("This was built without gcc -fgnu-tm, so ELIDE_REGION is only a lock and an unlock.");
#endif
    return total != THREADS * REGIONS;
}
