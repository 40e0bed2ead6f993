/*
 * The threads of one test. Thread 0 also resets memory, counts the states and keeps the time.
 *
 * Each thread is pinned, and the processors are dealt again ten times a second. Before each run, a
 * thread reads or dirties some locations at random, meets the others, and waits for a random few
 * cycles. Locations are a page apart, at the addresses that the model gave them.
 */
#include "verify/run/harness/harness.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { LINE = 256, SPINS = 4000, LARGEST_PAGE = 0x10000, LONGEST_DELAY_BITS = 12 };

struct worker {
    _Alignas(LINE) atomic_ulong arrivals; /* the others spin on it */
    uint64_t observed[MOST_OBSERVED];
    pthread_t thread;
    uint64_t seed;
    int processor;
};

static struct worker workers[MOST_THREADS];
static struct {
    const struct test *test;
    struct limits limits;
    int processor_count, processors[CPU_SETSIZE];
    bool finished;
} trials;

static struct {
    _Alignas(LINE) struct histogram histogram;
    long runs;
    double start, last_tick;
} tally;

void give_up(const char *what)
{
    fprintf(stderr, "%s: %s\n", what, strerror(errno));
    exit(NO_ANSWER);
}

int count_processors(void)
{
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set))
        give_up("sched_getaffinity");
    trials.processor_count = 0;
    for (size_t i = 0; i < CPU_SETSIZE; i++)
        if (CPU_ISSET(i, &set))
            trials.processors[trials.processor_count++] = (int)i;
    return trials.processor_count;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static unsigned draw(struct worker *self, unsigned limit)
{
    self->seed = self->seed * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(self->seed >> 33) % limit;
}

static void meet(struct worker *self)
{
    unsigned long round = atomic_load_explicit(&self->arrivals, memory_order_relaxed) + 1;
    atomic_store_explicit(&self->arrivals, round, memory_order_release);
    int spins = trials.test->thread_count > trials.processor_count ? 0 : SPINS;
    for (int t = 0; t < trials.test->thread_count; t++)
        while (atomic_load_explicit(&workers[t].arrivals, memory_order_acquire) < round)
            if (spins)
                spins--;
            else
                sched_yield();
}

/* Neighbouring processors may share a core, and distant ones a socket or not: try them all. */
static void deal_processors(void)
{
    int count = trials.processor_count, *deck = trials.processors;
    for (int i = count - 1; i > 0; i--) {
        int j = (int)draw(workers, (unsigned)i + 1), kept = deck[i];
        deck[i] = deck[j];
        deck[j] = kept;
    }
}

static void take_processor(struct worker *self)
{
    int processor = trials.processors[(self - workers) % trials.processor_count];
    if (processor == self->processor)
        return;
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET((size_t)processor, &set);
    if (sched_setaffinity(0, sizeof set, &set))
        give_up("sched_setaffinity");
    self->processor = processor;
}

static void map_memory(const struct test *test)
{
    uint64_t low = UINT64_MAX, high = 0;
    for (const struct location *l = test->locations; l < test->locations + test->location_count;
         l++) {
        low = l->address < low ? l->address : low;
        high = l->address > high ? l->address : high;
    }
    void *start = (void *)(low - low % LARGEST_PAGE);
    if (high && mmap(start, high + SPACING - (uint64_t)start, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0) != start)
        give_up("cannot map the test's memory at its address");
}

/* Where the bytes of a smaller number lie within a 64-bit one. */
static void *low_bytes(uint64_t *number, int size)
{
    return (char *)number + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 8 - size : 0);
}

static void reset_memory(const struct test *test)
{
    for (const struct location *l = test->locations; l < test->locations + test->location_count;
         l++) {
        uint64_t value = l->initial;
        memcpy((void *)l->address, low_bytes(&value, l->size), (size_t)l->size);
    }
}

static int64_t final_value(const struct test *test, int index)
{
    const struct observed *o = &test->observed[index];
    uint64_t bits = o->thread < 0 ? 0 : workers[o->thread].observed[index];
    if (o->thread < 0) {
        const struct location *l = &test->locations[o->location];
        memcpy(low_bytes(&bits, l->size), (void *)l->address, (size_t)l->size);
    }
    int spare = o->size ? 64 - 8 * o->size : bits >> 32 ? 0 : 32;
    return o->is_unsigned ? (int64_t)(bits << spare >> spare) : (int64_t)(bits << spare) >> spare;
}

static void count_state(const struct test *test)
{
    int64_t state[MOST_OBSERVED];
    for (int i = 0; i < test->observed_count; i++)
        state[i] = final_value(test, i);
    if (!test->passes_filter(state))
        return;
    for (int i = 0; i < test->observed_count; i++)
        state[i] = test->observed[i].label ? state[i] : 0;

    struct histogram *h = &tally.histogram;
    size_t size = (size_t)test->observed_count * sizeof *state;
    int i = 0;
    while (i < h->count && memcmp(h->bars[i].state, state, size) != 0)
        i++;
    if (i == h->count) {
        h->bars = realloc(h->bars, (size_t)++h->count * sizeof *h->bars);
        if (!h->bars)
            give_up("realloc");
        h->bars[i] = (struct bar){0};
        memcpy(h->bars[i].state, state, size);
    }
    h->bars[i].count++;
}

static void keep_time(void)
{
    double elapsed = tally.histogram.seconds = now() - tally.start;
    if (++tally.runs == trials.limits.runs || interrupted ||
        (trials.limits.seconds > 0 && elapsed >= trials.limits.seconds))
        trials.finished = true;
    if (elapsed - tally.last_tick < 0.1)
        return;
    tally.last_tick = elapsed;
    alarm(PATIENCE_SECONDS);
    deal_processors();
    if (isatty(STDERR_FILENO))
        fprintf(stderr, "\r%.50s: %ld runs\033[K", trials.test->name, tally.runs);
}

/* Which caches hold a line, and who starts first, decide what can be seen. Both are left to luck.
 */
static void *work(void *argument)
{
    struct worker *self = argument;
    const struct test *test = trials.test;
    for (meet(self); !trials.finished; meet(self)) {
        take_processor(self);
        for (int i = 0; i < test->location_count; i++) {
            unsigned choice = draw(self, 4);
            if (choice == 0)
                (void)atomic_load_explicit(
                    (volatile atomic_uint *)(test->locations[i].address & ~3ul),
                    memory_order_relaxed);
            else if (choice == 1)
                atomic_fetch_add((volatile atomic_uint *)(test->locations[i].address & ~3ul), 0);
        }
        volatile unsigned delay = draw(self, 1u << draw(self, LONGEST_DELAY_BITS));
        meet(self);
        while (delay)
            delay = delay - 1;
        test->threads[self - workers](self->observed);
        meet(self);
        if (self == workers) {
            count_state(test);
            reset_memory(test);
            keep_time();
        }
    }
    return NULL;
}

struct histogram run_trials(const struct test *test, struct limits limits)
{
    trials.test = test;
    trials.limits = limits;
    map_memory(test);
    reset_memory(test);
    alarm(PATIENCE_SECONDS);
    tally.start = now();
    for (int t = 0; t < test->thread_count; t++) {
        workers[t].seed = (uint64_t)getpid() * MOST_THREADS + (uint64_t)t;
        workers[t].processor = -1;
    }
    deal_processors();
    for (int t = 1; t < test->thread_count; t++)
        if ((errno = pthread_create(&workers[t].thread, NULL, work, &workers[t])))
            give_up("pthread_create");
    work(workers);
    for (int t = 1; t < test->thread_count; t++)
        pthread_join(workers[t].thread, NULL);
    alarm(0);
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
    return tally.histogram;
}
