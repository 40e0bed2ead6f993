/*
 * Each thread samples its blocks, and adds them to the mutex's ledger. When a second thread samples
 * a mutex, it is lent for the shortest term, or locked if the CPU has transactions. At the end of
 * each term the other way is tried for one window, and takes over if it is faster. A mutex that one
 * thread has had to itself for a while is locked, with no trials. Of two busy mutexes that hash to
 * one ledger, at most one is lent.
 *
 * The global mutex is never lent where libitm would run the plain copy: in a process with one
 * transactional thread, with hardware transactions, or when ITM_DEFAULT_METHOD names a serial
 * method.
 */
#include "elide/tm/policy.h"

#include "elide/tm/abi.h"
#include "elide/tm/borrow.h"
#include "elide/tm/copies.h"

#include <stdlib.h>
#include <string.h>

/* In nanoseconds. A sample costs about 100, so a thread spaces them out. */
enum { SAMPLE_GAP = 40000, SHORTEST_WINDOW = 1000000, COMPANY_LASTS = 20000000 };
enum { LONGEST_PERIOD = 2039, FEWEST_SAMPLES = 16 };

/* In windows. Each trial that the incumbent wins makes its next term longer. */
enum { SHORTEST_TERM = 2, LONGEST_TERM = 256, TERM_GROWTH = 4 };

/* A challenger must be faster by this factor. */
#define MARGIN 1.05

/* Lending loses if real holders end the loan more often than once in this many blocks. */
enum { BLOCKS_PER_LOAN = 4 };

/* How many samples of other mutexes in its domain an idle mutex outlasts. */
enum { FIRMEST_GRIP = 8 };

struct window {
    uint64_t began;
    uint64_t blocks, loans;
    uint32_t samples;
};

struct ledger {
    const elide_mutex_t *mutex;
    uint32_t grip;
    const struct tx *last_thread;
    uint64_t last_company; /* when two threads last took samples in turn */
    uint32_t solo_samples; /* since then */
    struct window window;
    bool lending, on_trial;
    uint32_t term, windows_left; /* the term is 0 while one thread has the mutex to itself */
    double rate_to_beat;
};

_Alignas(2 * ELIDE_CACHE_LINE) const elide_mutex_t *_Atomic elide_to_lend[DOMAINS];

static struct {
    _Alignas(2 * ELIDE_CACHE_LINE) atomic_bool busy;
    struct ledger ledger;
} books[DOMAINS];

static _Atomic(enum speculation) speculation = SPECULATE_OFF;

static atomic_bool libitm_would_lock;

/*
 * GCC's instrumented copy of a block can be wrong where the plain one is right. So transactions
 * speculate only where libitm's do: not with one thread, with hardware, or under a serial method.
 */
bool elide_policy_admits_global(void)
{
    return (elide_tx_count > 1 && !libitm_would_lock) || speculation == SPECULATE_FORCE;
}

void elide_policy_start(void)
{
    const char *method = secure_getenv("ITM_DEFAULT_METHOD");
    libitm_would_lock = method ? !strstr(method, "_wt") : !elide_why_not();
    /* A region's block would be a transaction of libitm's, which knows nothing of our mutexes. */
    if (another_runtime_comes_first()) {
        elide_tm_warn("another runtime comes first, so regions will lock and may deadlock if they "
                      "wait: link with -lelide-tm before -litm");
        return;
    }
    elide_tm_choose_leader();
    if (!elide_tm_leader)
        speculation = elide_private_speculation();
}

void elide_policy_forget(void)
{
    for (size_t i = 0; i < DOMAINS; i++) {
        if (books[i].busy || books[i].ledger.mutex)
            memset(&books[i], 0, sizeof *books);
        elide_to_lend[i] = NULL;
    }
}

static void begin_term(struct ledger *ledger, uint32_t windows)
{
    ledger->on_trial = false;
    ledger->term = ledger->windows_left = windows < LONGEST_TERM ? windows : LONGEST_TERM;
}

static void close_window(struct ledger *ledger, uint64_t now)
{
    const struct window *window = &ledger->window;
    double rate = (double)window->blocks / (double)(now - window->began);
    if (window->loans * BLOCKS_PER_LOAN > window->blocks)
        rate = 0;

    if (ledger->on_trial && rate > MARGIN * ledger->rate_to_beat) {
        begin_term(ledger, SHORTEST_TERM);
    } else if (ledger->on_trial) {
        ledger->lending = !ledger->lending;
        begin_term(ledger, TERM_GROWTH * ledger->term);
    } else if (--ledger->windows_left == 0 || rate == 0) {
        ledger->lending = !ledger->lending;
        ledger->on_trial = true;
        ledger->rate_to_beat = rate;
    }
    ledger->window = (struct window){.began = now};
}

/* Whether more than one thread uses the mutex. One alone does best with the real lock. */
static bool has_company(struct ledger *ledger, const struct tx *tx, uint64_t now)
{
    if (ledger->last_thread && ledger->last_thread != tx) {
        if (ledger->term == 0) {
            /* Hardware, where there is any, elides the real lock, and has the first term. */
            ledger->lending = elide_why_not() != NULL;
            ledger->window = (struct window){.began = now};
            begin_term(ledger, SHORTEST_TERM);
        }
        ledger->last_company = now;
        ledger->solo_samples = 0;
    }
    ledger->solo_samples += ledger->solo_samples < FEWEST_SAMPLES;
    ledger->last_thread = tx;
    /* Blocks may be so long, or so rare, that time alone proves nothing. */
    if (now > ledger->last_company + COMPANY_LASTS && ledger->solo_samples >= FEWEST_SAMPLES)
        ledger->term = 0;
    return ledger->term > 0;
}

static void account(struct ledger *ledger, struct tx *tx, uint64_t now)
{
    if (!has_company(ledger, tx, now)) {
        ledger->lending = false;
        return;
    }
    struct window *window = &ledger->window;
    window->blocks += tx->sample.period;
    window->loans += tx->sample.loans;
    if (++window->samples >= FEWEST_SAMPLES && now >= window->began + SHORTEST_WINDOW)
        close_window(ledger, now);
}

/* A domain has one ledger, which goes to the mutex that is used most. */
static bool claim(struct ledger *ledger, const elide_mutex_t *mutex)
{
    if (ledger->mutex == mutex) {
        ledger->grip += ledger->grip < FIRMEST_GRIP;
        return true;
    }
    if (ledger->grip > 0) {
        ledger->grip--;
        return false;
    }
    *ledger = (struct ledger){.mutex = mutex};
    return true;
}

/* The period is odd, so that a thread which alternates between two mutexes samples both. */
static void plan_next_sample(struct tx *tx, uint64_t now)
{
    uint64_t gap = now - tx->sample.time + 1, period = tx->sample.period;
    period = gap < SAMPLE_GAP / 4 ? 4 * period : period * SAMPLE_GAP / gap;
    tx->sample.period = period < LONGEST_PERIOD ? (uint32_t)period | 1 : LONGEST_PERIOD;
    tx->sample.countdown = tx->sample.period;
    tx->sample.loans = 0;
    tx->sample.time = now;
}

bool elide_policy_sample(struct tx *tx, const elide_mutex_t *mutex)
{
    enum speculation setting = atomic_load_explicit(&speculation, memory_order_relaxed);
    if (setting != SPECULATE_AUTO) {
        tx->sample.countdown = setting == SPECULATE_FORCE ? 1 : LONGEST_PERIOD;
        return setting == SPECULATE_FORCE;
    }

    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    uint64_t now = (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
    uint32_t domain = domain_of(mutex);
    if (!atomic_exchange_explicit(&books[domain].busy, true, memory_order_acquire)) {
        struct ledger *ledger = &books[domain].ledger;
        if (claim(ledger, mutex))
            account(ledger, tx, now);
        const elide_mutex_t *to_lend = ledger->lending ? ledger->mutex : NULL;
        if (elide_to_lend[domain] != to_lend)
            elide_to_lend[domain] = to_lend;
        atomic_store_explicit(&books[domain].busy, false, memory_order_release);
    }
    plan_next_sample(tx, now);
    return elide_to_lend[domain] == mutex;
}
