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

static void free_logs(struct tx *tx, bool all)
{
    struct log *logs[] = {&tx->reads,     &tx->locks,   &tx->undo,
                          &tx->long_undo, &tx->actions, &tx->checkpoints};
    for (size_t i = 0; i < sizeof logs / sizeof *logs; i++) // NOLINT(bugprone-sizeof-expression)
        if (all || (log_is_empty(logs[i]) && log_capacity(logs[i]) > LARGE_LOG))
            elide_log_free(logs[i]);
}

void elide_tx_trim(struct tx *tx)
{
    free_logs(tx, false);
}

static void vacate(struct tx *tx)
{
    memset(&tx->start, 0, sizeof *tx - offsetof(struct tx, start));
    stm_withdraw(tx);
    atomic_store(&tx->taken, false);
}

static void thread_exits(void *argument)
{
    struct tx *tx = argument;
    elide_tm_abandon(tx);
    free_logs(tx, true);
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
    elide_policy_start();
}

static struct tx *take_tx(void)
{
    FOR_EACH_TX (tx)
        if (!atomic_load(&tx->taken) && !atomic_exchange(&tx->taken, true))
            return tx;
    struct tx *tx = elide_tm_map(sizeof *tx);
    tx_publish(tx, NEVER);
    tx->taken = true;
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
