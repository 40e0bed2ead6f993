/*
 * Integer sets under transactions, under ELIDE_REGION (-DUSE_REGION) or under a mutex
 * (-DUSE_MUTEX).
 *
 *   sets hash|bst|list UPDATE_PERCENT THREADS MILLISECONDS WORK
 *
 * WORK is the number of steps of private arithmetic between operations, each of about 1.5 ns.
 * Prints operations per second, then the percentage of the run that the workers spent waiting for
 * a CPU: distrust a run in which that is more than a few. Exits with 1 if the set ends up wrong.
 * Half of the updates insert and half remove; nodes are allocated and freed inside the regions.
 */
#define ELIDE_SOFTWARE_REGIONS
#include "elide/elide.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

_Alignas(128) struct {
    elide_mutex_t mutex;
    char pad[128 - sizeof(elide_mutex_t)];
} lock;

#if defined USE_MUTEX
#define REGION(statement)                                                                          \
    elide_mutex_lock(&lock.mutex);                                                                 \
    statement;                                                                                     \
    elide_mutex_unlock(&lock.mutex)
#elif defined USE_REGION
#define REGION(statement)                                                                          \
    ELIDE_REGION (&lock.mutex) {                                                                   \
        statement;                                                                                 \
    }
#else
#define REGION(statement)                                                                          \
    __transaction_atomic                                                                           \
    {                                                                                              \
        statement;                                                                                 \
    }
#endif

#define INLINE static inline __attribute__((always_inline))
#define OUT_OF_LINE static __attribute__((noinline))

enum { BUCKETS = 4096, HASH_KEYS = 8192, BST_KEYS = 65536, LIST_KEYS = 256, MAX_THREADS = 256 };

struct node {
    long key;
    struct node *left, *right; /* a chain uses only `right` */
};

static _Alignas(128) struct node *roots[BUCKETS];
static _Alignas(128) atomic_bool stop;
static bool is_tree;
static long keys, bucket_mask, update_percent, private_work;
static pthread_barrier_t start_line;

INLINE struct node **chain_seek(struct node **link, long key)
{
    for (struct node *n; (n = *link) && n->key < key;)
        link = &n->right;
    return link;
}

INLINE struct node **tree_seek(struct node **link, long key)
{
    for (struct node *n; (n = *link);) {
        long here = n->key;
        if (here == key)
            break;
        link = key < here ? &n->left : &n->right;
    }
    return link;
}

INLINE bool holds(struct node **link, long key)
{
    return *link && (*link)->key == key;
}

INLINE bool add_at(struct node **link, long key)
{
    if (holds(link, key))
        return false;
    struct node *n = malloc(sizeof *n);
    if (!n)
        return false;
    n->key = key;
    n->left = NULL;
    n->right = *link;
    *link = n;
    return true;
}

INLINE bool remove_at(struct node **link, long key)
{
    if (!holds(link, key))
        return false;
    struct node *n = *link;
    if (n->left && n->right) { /* give it its successor's key, and remove that node instead */
        struct node *keeper = n;
        for (link = &n->right; (n = *link)->left;)
            link = &n->left;
        keeper->key = n->key;
    }
    *link = n->left ? n->left : n->right;
    free(n);
    return true;
}

#define OPERATION(name, action, seek)                                                              \
    OUT_OF_LINE bool name(struct node **root, long key)                                            \
    {                                                                                              \
        bool result;                                                                               \
        REGION(result = action(seek(root, key), key));                                             \
        return result;                                                                             \
    }
OPERATION(chain_has, holds, chain_seek)
OPERATION(chain_add, add_at, chain_seek)
OPERATION(chain_remove, remove_at, chain_seek)
OPERATION(tree_has, holds, tree_seek)
OPERATION(tree_add, add_at, tree_seek)
OPERATION(tree_remove, remove_at, tree_seek)

struct worker {
    _Alignas(128) pthread_t thread;
    long index, operations, hits, size_change, sum_change;
    double waited, began, ended;
};

static uint64_t next_random(uint64_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 7;
    return *state ^= *state << 17;
}

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec * 1e-9;
}

static double seconds_on_run_queue(void)
{
    double running, waiting = 0;
    FILE *file = fopen("/proc/thread-self/schedstat", "r");
    if (file) {
        if (fscanf(file, "%lf %lf", &running, &waiting) != 2)
            waiting = 0;
        fclose(file);
    }
    return waiting * 1e-9;
}

/* Worker i runs on the i-th permitted CPU, so that two workers never share one needlessly. */
static void pin(long index)
{
    cpu_set_t permitted, one;
    if (sched_getaffinity(0, sizeof permitted, &permitted))
        return;
    index %= CPU_COUNT(&permitted);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &permitted) && index-- == 0) {
            CPU_ZERO(&one);
            CPU_SET(cpu, &one);
            sched_setaffinity(0, sizeof one, &one);
        }
}

static void *work(void *argument)
{
    struct worker *w = argument;
    uint64_t state = 0x9e3779b97f4a7c15u * (w->index + 2);
    pin(w->index);
    w->hits += (is_tree ? tree_has : chain_has)(roots, 0); /* registers with the runtime */
    double waited = seconds_on_run_queue();
    pthread_barrier_wait(&start_line);
    w->began = now();
    for (; !atomic_load_explicit(&stop, memory_order_relaxed); w->operations++) {
        for (long i = 0; i < private_work; i++)
            next_random(&state);
        uint64_t r = next_random(&state);
        long key = (r >> 40) & (keys - 1), dice = (uint32_t)r % 200, change = 0;
        struct node **root = &roots[key & bucket_mask];
        if (dice < update_percent)
            change = is_tree ? tree_add(root, key) : chain_add(root, key);
        else if (dice < 2 * update_percent)
            change = -(is_tree ? tree_remove(root, key) : chain_remove(root, key));
        else
            w->hits += is_tree ? tree_has(root, key) : chain_has(root, key);
        w->size_change += change;
        w->sum_change += change * key;
    }
    w->ended = now();
    w->waited = seconds_on_run_queue() - waited;
    return NULL;
}

/* Whether the keys ascend and are in the right bucket. Takes each off `size` and `sum`. */
static bool audit(const struct node *n, long bucket, long *last, long *size, long *sum)
{
    for (; n; n = n->right) {
        if (!audit(n->left, bucket, last, size, sum) || n->key <= *last || n->key >= keys ||
            (n->key & bucket_mask) != bucket)
            return false;
        *last = n->key;
        *size -= 1;
        *sum -= n->key;
    }
    return true;
}

int main(int argc, char **argv)
{
    static struct worker workers[MAX_THREADS];
    long threads = 0, milliseconds = 0, size = 0, sum = 0, operations = 0;
    if (argc == 6) {
        is_tree = !strcmp(argv[1], "bst");
        bucket_mask = strcmp(argv[1], "hash") ? 0 : BUCKETS - 1;
        keys = is_tree                   ? BST_KEYS
               : bucket_mask             ? HASH_KEYS
               : strcmp(argv[1], "list") ? 0
                                         : LIST_KEYS;
        update_percent = atol(argv[2]);
        threads = atol(argv[3]);
        milliseconds = atol(argv[4]);
        private_work = atol(argv[5]);
    }
    if (!keys || update_percent < 0 || update_percent > 100 || threads < 1 ||
        threads > MAX_THREADS || milliseconds < 1) {
        fprintf(stderr, "usage: sets hash|bst|list UPDATE_PERCENT THREADS MILLISECONDS WORK\n");
        return 2;
    }

    for (uint64_t state = 88172645463325252u; size < keys / 2;) {
        long key = (next_random(&state) >> 40) & (keys - 1);
        struct node **root = &roots[key & bucket_mask];
        if (add_at(is_tree ? tree_seek(root, key) : chain_seek(root, key), key))
            size++, sum += key;
    }

    pthread_barrier_init(&start_line, NULL, threads + 1);
    for (long i = 0; i < threads; i++) {
        workers[i].index = i;
        if (pthread_create(&workers[i].thread, NULL, work, &workers[i]))
            return 2;
    }
    pthread_barrier_wait(&start_line);
    nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000}, NULL);
    atomic_store(&stop, true);

    double began = 1e300, ended = 0, waited = 0;
    for (struct worker *w = workers; w < workers + threads; w++) {
        pthread_join(w->thread, NULL);
        operations += w->operations;
        size += w->size_change;
        sum += w->sum_change;
        waited += w->waited;
        began = w->began < began ? w->began : began;
        ended = w->ended > ended ? w->ended : ended;
    }
    bool ordered = true;
    for (long bucket = 0; bucket <= bucket_mask; bucket++)
        ordered &= audit(roots[bucket], bucket, &(long){-1}, &size, &sum);
    if (!ordered || size || sum) {
        fprintf(stderr, "sets: the set is wrong\n");
        return 1;
    }
    printf("%.0f %.1f\n", operations / (ended - began), 100 * waited / threads / (ended - began));
    return 0;
}
