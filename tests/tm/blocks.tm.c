/*
 * blocks WAYS SECONDS runs each block that blocks.py has written in a process of its own, since
 * libitm crashes or hangs on some. It prints the block's number, a way of running it, and a hash of
 * all that it did. The hash is ? if the block could not be run in that way.
 *
 *   a  alone      r  made to restart at its first hazard      t  in three threads at once
 */
#include "tests/tm/blocks.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { INPUTS = 2, THREADS = 3, RETRYABLE = 1 };

struct shared shared;
volatile word port;
static word effects;

static _Thread_local enum { NO_HAZARD, RESTART, NAP } next_hazard;
static bool untried;

word mix(word hash, word value)
{
    return (hash ^ hash >> 29) * 0x9e3779b97f4a7c15U + value;
}

word *escape(word *local)
{
    return local;
}

UNSAFE word unsafe(word value)
{
    effects = mix(effects, value);
    return effects % 7;
}

SAFE word stir(word *cell, word value)
{
    *cell = mix(*cell, value);
    return shared.words[value % 16];
}

UNSAFE static word stir_unsafely(word *cell, word value)
{
    return unsafe(stir(cell, value));
}

SAFE struct record make_record(word value)
{
    return (struct record){value, {shared.ints[value % 8], 3}, {1, (unsigned char)value}};
}

SAFE word weigh(struct record record)
{
    return mix(record.key, record.pair.low + record.bytes[1]);
}

word (*SAFE_POINTER safe_pointer)(word *, word) = stir;
word (*any_pointers[2])(word *, word) = {(word(*)(word *, word))stir, stir_unsafely};

PURE void no_more_hazards(void)
{
    next_hazard = NO_HAZARD;
}

#ifdef UNDER_LOCK

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void hazard(void)
{
}

static word run(const struct block *block, word input)
{
    pthread_mutex_lock(&lock);
    word result = block->run(input);
    pthread_mutex_unlock(&lock);
    return result;
}

static void start_rival(void)
{
}

#else

/* The rival writes this, and stays in its transaction until the block that reads it is undone. */
_Alignas(64) word contested[8];
static sem_t go, written, undone, gone;
static int rivals_attempts;

PURE static bool is_first_attempt(void)
{
    return rivals_attempts++ == 0;
}

PURE static void stay(void)
{
    sem_post(&written);
    sem_wait(&undone);
}

static void *rival(void *unused)
{
    for (;; sem_wait(&go)) {
        rivals_attempts = 0;
        __transaction_atomic
        {
            if (is_first_attempt()) {
                contested[0]++;
                stay();
            }
            __transaction_cancel;
        }
        /* The block has written something that shares its ownership record. */
        untried |= rivals_attempts > 1;
        sem_post(rivals_attempts > 1 ? &written : &gone);
    }
    return unused;
}

static void dismiss_rival(void *unused)
{
    (void)unused;
    sem_post(&undone);
    sem_wait(&gone);
}

static void start_rival(void)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, rival, NULL))
        abort();
    sem_wait(&written);
    dismiss_rival(NULL);
}

PURE static bool provoke(void)
{
    int what = next_hazard;
    next_hazard = NO_HAZARD;
    if (what == NAP)
        nanosleep(&(struct timespec){0, 100000}, NULL);
    if (what != RESTART || _ITM_inTransaction() != RETRYABLE)
        return false;
    sem_post(&go);
    sem_wait(&written);
    if (rivals_attempts > 1)
        return false;
    _ITM_addUserUndoAction(dismiss_rival, NULL);
    return true;
}

PURE static void fail_to_restart(word seen)
{
    fprintf(stderr, "a block read %lu from another's open transaction\n", seen);
    abort();
}

SAFE void hazard(void)
{
    if (provoke())
        fail_to_restart(contested[0]);
}

/* At -O0, GCC can take an unset local for the result of a restart. It must not be right by luck. */
__attribute__((noipa)) static void clear_stack(void)
{
    char bytes[4096];
    explicit_bzero(bytes, sizeof bytes);
}

static word run(const struct block *block, word input)
{
    clear_stack();
    word result = block->run(input);
    if (_ITM_inTransaction())
        _exit(1); /* GCC has left out a commit */
    return result;
}

#endif

static void reset(word input)
{
    memset(&shared, 0, sizeof shared);
    for (size_t i = 0; i < offsetof(struct shared, reals); i++)
        ((unsigned char *)&shared)[i] = (unsigned char)(mix(input + 1, i) * (i + 7) >> 40);
    shared.node = calloc(1, sizeof(word));
    effects = port = 0;
}

static word digest(word hash)
{
    for (size_t i = 0; i < offsetof(struct shared, node); i++)
        hash = mix(hash, ((unsigned char *)&shared)[i]);
    return mix(mix(mix(hash, *shared.node), effects), port);
}

static void *run_in_thread(void *block)
{
    next_hazard = NAP;
    return (void *)run(block, 1);
}

/* The threads are alike, so every serial order leaves the same state and the same sum. */
static word run_together(const struct block *block)
{
    pthread_t threads[THREADS];
    word sum = 0;
    reset(1);
    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, run_in_thread, (void *)block))
            abort();
    for (int i = 0; i < THREADS; i++) {
        void *result;
        pthread_join(threads[i], &result);
        sum += (word)result;
    }
    return digest(sum);
}

static word run_each_input(const struct block *block, bool restart)
{
    word hash = 0;
    for (word input = 0; input < INPUTS; input++) {
        reset(input);
        for (int i = 0; i < THREADS; i++) {
            next_hazard = restart ? RESTART : NO_HAZARD;
            hash = digest(mix(hash, run(block, input)));
        }
    }
    return hash;
}

static void report(const struct block *block, char way)
{
    word hash = 0;
    untried = way == 't' && !block->shareable;
    if (!untried)
        hash = way == 't' ? run_together(block) : run_each_input(block, way == 'r');
    printf(untried ? "%td %c ?\n" : "%td %c %lx\n", block - blocks, way, hash);
    fflush(stdout);
}

/* A block that spins is ended sooner. */
static void limit_time(int seconds)
{
    alarm((unsigned)seconds);
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value = {seconds / 20, 50000}}, NULL);
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    for (const struct block *block = blocks; block->run; block++) {
        pid_t child = fork();
        if (child == 0) {
            limit_time(atoi(argv[2]));
            start_rival();
            for (const char *way = argv[1]; *way; way++)
                report(block, *way);
            _exit(0);
        }
        if (child < 0 || waitpid(child, NULL, 0) < 0)
            return 2;
    }
    return 0;
}
