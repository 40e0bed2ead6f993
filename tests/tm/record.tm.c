/*
 * Prints the history of a random run, for elide-verify history.
 * Usage: record transactions|regions|sss|sfs shared|private SEED BLOCKS
 *
 * With regions, one block in eight really locks the mutex. With "private", each thread now and then
 * takes a cell out of shared use by setting its flag, uses it plainly, and puts it back.
 */
#define ELIDE_SOFTWARE_REGIONS
#include "elide/elide.h"
#include "elide/tm/elide-tm.h"
#include "tests/tm/stage.h"
#include "verify/history/elide-history.h"

#include <string.h>

enum { THREADS = 3, CELLS = 3, FLAGS = CELLS };
enum job { UPDATE, LOOK, TAKE, PUT_BACK };

/* Cells, then their flags, which are odd while taken. Each has an orec of its own. */
uint64_t memory[2 * CELLS][8];

static elide_mutex_t mutex;
static struct elide_history history;
static pthread_barrier_t start;
static bool regions, selective, privatising;
static int blocks;

struct worker {
    struct elide_history_log *log;
    uint64_t seed;
};

/* Lets other threads in, even on one CPU or a busy machine. */
PURE static void nap(void)
{
    nanosleep(&(struct timespec){0, 1000}, NULL);
}

PURE static void dawdle(struct worker *worker)
{
    if (random_below(&worker->seed, 6) == 0)
        nap();
}

static inline uint64_t get(struct worker *worker, struct elide_history_log *log, unsigned location)
{
    dawdle(worker);
    return elide_history_read(log, location, memory[location][0]);
}

static inline void put(struct elide_history_log *log, unsigned location, unsigned odd)
{
    memory[location][0] = elide_history_write(log, location, 2 * elide_history_unique(log) + odd);
}

static inline __attribute__((always_inline)) bool body(struct worker *worker,
                                                       struct elide_history_log *log, enum job job,
                                                       unsigned cell, unsigned other)
{
    elide_history_attempt(log);
    bool shared = !(get(worker, log, FLAGS + cell) & 1);
    if (job == PUT_BACK || (job == TAKE && shared)) {
        put(log, FLAGS + cell, job == TAKE);
    } else if (shared) {
        get(worker, log, cell);
        if (!(get(worker, log, FLAGS + other) & 1)) {
            get(worker, log, other);
            if (job == UPDATE)
                nap();
            if (job == UPDATE && cell == 0)
                put(log, other, 0);
        }
        if (job == UPDATE)
            put(log, cell, 0);
    }
    dawdle(worker);
    elide_history_commit(log);
    return shared;
}

/* A copy for each job. */
#define RUN(name, job)                                                                             \
    __attribute__((noinline)) static bool name(struct worker *worker, unsigned cell)               \
    {                                                                                              \
        struct elide_history_log *log = worker->log;                                               \
        unsigned other = random_below(&worker->seed, CELLS);                                       \
        bool shared;                                                                               \
        before(log, job);                                                                          \
        if (!regions) {                                                                            \
            __transaction_atomic                                                                   \
            {                                                                                      \
                shared = body(worker, log, job, cell, other);                                      \
            }                                                                                      \
        } else if (random_below(&worker->seed, 8)) {                                               \
            ELIDE_REGION (&mutex) {                                                                \
                shared = body(worker, log, job, cell, other);                                      \
            }                                                                                      \
        } else {                                                                                   \
            elide_mutex_lock(&mutex);                                                              \
            shared = body(worker, log, job, cell, other);                                          \
            elide_mutex_unlock(&mutex);                                                            \
        }                                                                                          \
        after(log, job);                                                                           \
        return shared;                                                                             \
    }

/* By default every transaction acquires, and this program publishes without a race. */
static void before(struct elide_history_log *log, enum job job)
{
    if (selective && job == PUT_BACK)
        elide_tm_release();
    elide_history_begin(log, (job == TAKE || !selective ? ELIDE_HISTORY_ACQUIRE : 0) |
                                 (job == PUT_BACK ? ELIDE_HISTORY_RELEASE : 0));
}

static void after(struct elide_history_log *log, enum job job)
{
    elide_history_committed(log);
    if (selective && job == TAKE)
        elide_tm_acquire();
}

RUN(update, UPDATE)
RUN(look, LOOK)
RUN(take, TAKE)
RUN(put_back, PUT_BACK)

static void use_privately(struct worker *worker, unsigned cell)
{
    for (int i = 0; i < 2; i++) {
        elide_history_load(worker->log, cell, memory[cell]);
        elide_history_store(worker->log, cell, memory[cell], 2 * elide_history_unique(worker->log));
        dawdle(worker);
    }
}

uint64_t ballast[5000];

/* Reads so much that the read-only blocks after it run without barriers, until a writer comes. */
__attribute__((noinline)) static void read_at_length(void)
{
    uint64_t sum = 0;
    if (regions) {
        ELIDE_REGION (&mutex) {
            for (size_t i = 0; i < 5000; i += 1 + ballast[i])
                sum++;
        }
    } else {
        __transaction_atomic
        {
            for (size_t i = 0; i < 5000; i += 1 + ballast[i])
                sum++;
        }
    }
    if (sum != 5000)
        abort();
}

static void *work(void *seed)
{
    struct worker worker = {elide_history_thread(&history, 200 * (size_t)blocks), (uintptr_t)seed};
    for (int i = 0; i < blocks; i++) {
        if (i % 20 == 0) {
            pthread_barrier_wait(&start);
            read_at_length();
            pthread_barrier_wait(&start);
        }
        unsigned cell = random_below(&worker.seed, CELLS), dice = random_below(&worker.seed, 4);
        if (dice == 0 || i % 20 < 2 + 4 * ((intptr_t)seed % THREADS)) {
            look(&worker, cell);
        } else if (dice > 1 || !privatising) {
            update(&worker, cell);
        } else if (take(&worker, cell)) {
            use_privately(&worker, cell);
            put_back(&worker, cell);
        }
    }
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc != 5)
        return 2;
    regions = !strcmp(argv[1], "regions");
    selective = argv[1][0] == 's';
    if (selective)
        elide_tm_set_order(strcmp(argv[1], "sss") ? ELIDE_TM_SFS : ELIDE_TM_SSS);
    privatising = !strcmp(argv[2], "private");
    blocks = atoi(argv[4]);

    pthread_t threads[THREADS];
    pthread_barrier_init(&start, NULL, THREADS);
    for (intptr_t i = 0; i < THREADS; i++)
        threads[i] = spawn(work, (void *)(THREADS * atol(argv[3]) + i));
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return elide_history_save(&history, stdout) != 0;
}
