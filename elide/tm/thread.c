#include "elide/tm/thread.h"

#include "elide/tm/cxx.h"
#include "elide/tm/policy.h"
#include "elide/tm/stm.h"
#include "elide/tm/transaction.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { SPINS = 512, YIELDS = 4, FIRST_NAP_NS = 30000, NAP_DOUBLINGS = 5 };

THREAD_LOCAL struct tx *elide_tx;

struct tx *_Atomic elide_all_tx;
_Alignas(ELIDE_CACHE_LINE) _Atomic uint32_t elide_tx_count;

static pthread_key_t exit_key;
static atomic_bool has_exit_key;

/* Those that are empty and over a size, or with ALL_LOGS, all. */
enum { ALL_LOGS = 0, EMPTY_LOGS = 1 };

static void free_logs(struct tx *tx, size_t over)
{
    struct log *logs[] = {&tx->reads,   &tx->locks,       &tx->undo,  &tx->long_undo,
                          &tx->actions, &tx->checkpoints, &tx->blocks};
    for (size_t i = 0; i < sizeof logs / sizeof *logs; i++) // NOLINT(bugprone-sizeof-expression)
        if (over == ALL_LOGS || (log_is_empty(logs[i]) && log_capacity(logs[i]) > over))
            elide_log_free(logs[i]);
}

void elide_tx_trim(struct tx *tx)
{
    free_logs(tx, LARGE_LOG);
}

static void vacate(struct tx *tx)
{
    memset(&tx->start, 0, sizeof *tx - offsetof(struct tx, start));
    stm_withdraw(tx);
    atomic_store(&tx->owner, NULL);
}

static void thread_exits(void *argument)
{
    struct tx *tx = argument;
    elide_tm_abandon(tx);
    free_logs(tx, ALL_LOGS);
    elide_tx = NULL;
    elide_tx_count--;
    vacate(tx);
}

/* The other threads' logs are leaked: the fork may have caught one as it moved. */
static void forget_other_threads(void)
{
    bool writers = false;
    FOR_EACH_TX (tx) {
        if (tx != elide_tx) {
            writers |= tx->mode == SPECULATING;
            vacate(tx);
        }
    }
    if (writers)
        elide_stm_free_orecs();
    elide_tx_count = elide_tx != NULL;
    elide_tm_reset_global_mutex(elide_tx);
    elide_policy_forget();
}

static void start(void)
{
    if (pthread_key_create(&exit_key, thread_exits) ||
        pthread_atfork(NULL, NULL, forget_other_threads))
        elide_tm_fatal("cannot register the handlers for thread exit and fork");
    has_exit_key = true;
    elide_policy_start();
}

/*
 * A plugin that contains the runtime may be unloaded, and the key must not outlive its code. This
 * also runs at exit, when other threads may still be in transactions, so their memory stays.
 */
__attribute__((destructor)) static void stop(void)
{
    if (atomic_exchange(&has_exit_key, false))
        pthread_key_delete(exit_key);
    if (elide_tx)
        free_logs(elide_tx, EMPTY_LOGS);
}

/*
 * A thread whose first transaction follows its key destructors leaves its record behind. It has
 * surely gone once another thread's variables have the same address, as glibc reuses stacks.
 */
static struct tx *take_tx(void)
{
    FOR_EACH_TX (tx)
        if (tx->owner == &elide_tx)
            thread_exits(tx);
    FOR_EACH_TX (tx) {
        struct tx **nobody = NULL;
        if (!tx->owner && atomic_compare_exchange_strong(&tx->owner, &nobody, &elide_tx))
            return tx;
    }
    struct tx *tx = elide_tm_map(sizeof *tx);
    tx_publish(tx, NEVER);
    tx->owner = &elide_tx;
    tx->next = atomic_load(&elide_all_tx);
    while (!atomic_compare_exchange_weak(&elide_all_tx, &tx->next, tx))
        ;
    return tx;
}

struct tx *elide_tx_create(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int saved = errno;
    struct tx *tx = take_tx();
    tx->random = (uintptr_t)tx;
    tx->sample.countdown = tx->sample.period = 1;
    elide_tx = tx;
    elide_tx_count++;
    pthread_once(&once, start);
    if (has_exit_key)
        pthread_setspecific(exit_key, tx);
    elide_cxx_forget_library(tx);
    errno = saved;
    return tx;
}

/* Nobody wakes a waiter: that would cost every transaction a barrier as it ends. */
void elide_tm_pause(uint32_t round)
{
    if (round < SPINS) {
        elide_cpu_relax();
        return;
    }
    round -= SPINS;
    if (round < YIELDS) {
        sched_yield();
        return;
    }
    round -= YIELDS;
    int saved = errno;
    struct timespec nap = {0, FIRST_NAP_NS << (round < NAP_DOUBLINGS ? round : NAP_DOUBLINGS)};
    syscall(SYS_nanosleep, &nap, NULL); /* the wrapper is a cancellation point */
    errno = saved;
}
