/*
 * The policy. Before each attempt a thread waits for the lock to be free, for up to ELIDE_SPINS
 * pauses, unless it only tries. If the lock stays held, it queues. Each cause of abort has its own
 * budget of retries, and one that the CPU calls persistent has none.
 *
 * Each lock has a level, from 0 to 12. When the retries are spent at level n, the next 2^n - 1
 * acquisitions skip elision, and the level rises by one. Each commit halves it. So one failure
 * skips nothing, a region that always aborts settles at one attempt in 4096, and one that stops
 * aborting is elided again within as many. With 5% of transactions aborting and no retries, 0.3% of
 * acquisitions skip elision, however many mutexes a thread uses: tests/lib/policy.c measures that.
 *
 * If not even empty transactions commit, as on a Power10 that poses as a POWER9, the process stops
 * eliding for good. A thread keeps a record of what it has elided, and never infers that from a
 * free word. An elided lock and unlock write only that record, unless the lock has lately failed.
 */
#include "elide/core/elision.h"

#include "elide/core/backoff.h"
#include "elide/core/process.h"
#include "elide/core/spinning.h"
#include "elide/core/stats.h"

enum { FAILURES_BEFORE_TRIAL = 16, TRIALS = 64 };

static struct {
    atomic_bool trying; /* publishes the rest */
    bool forced;
    uint32_t retries[ELIDE_ABORT_CAUSES];
    uint32_t longest_skip;
} policy;

THREAD_LOCAL struct elided_locks elide_record;

static THREAD_LOCAL uint32_t failures_since_commit;

void elide_elision_start(const uint32_t settings[SETTINGS])
{
    uint32_t retries = settings[SETTING_RETRIES];
    policy.forced = settings[SETTING_HTM] == HTM_FORCE;
    /* One fallback makes the lock busy for everybody. If they followed, it would stay busy. */
    policy.retries[ELIDE_ABORT_BUSY] = 2 * retries;
    policy.retries[ELIDE_ABORT_CONFLICT] = retries;
    policy.retries[ELIDE_ABORT_OTHER] = retries;
    policy.retries[ELIDE_ABORT_CAPACITY] = retries > 0;
    policy.longest_skip = settings[SETTING_MAX_SKIP];
    atomic_store(&policy.trying, true);
}

bool elide_elision_given_up(void)
{
    return !atomic_load_explicit(&policy.trying, memory_order_acquire);
}

static bool anything_commits(void)
{
    const uint32_t free_word = 0;
    for (int i = 0; i < TRIALS; i++) {
        if (elide_word_elide_begin(&free_word) == 0) {
            elide_word_elide_end(&free_word);
            return true;
        }
    }
    return false;
}

/*
 * A commit should lower the level, but cannot write the lock: inside the transaction that would
 * conflict, and after it the lock may be gone. So the level is lowered beforehand, and put back on
 * a failure. At level 0, which is soon reached, nothing is written. Returns the old level.
 */
static uint32_t expect_success(uint16_t *backoff)
{
    uint32_t level = backoff_level(backoff);
    if (level > 0)
        backoff_set(backoff, level / 2, 0);
    return level;
}

/* The first failure skips nothing: any transaction may be interrupted. */
static void back_off(uint16_t *backoff, uint32_t level)
{
    /* Another thread may have failed meanwhile, from the level that we lowered. */
    if (level < backoff_level(backoff))
        return;
    uint32_t skip = (1U << level) - 1;
    backoff_set(backoff, level + 1, skip < policy.longest_skip ? skip : policy.longest_skip);
}

static void count_failure(void)
{
    if (++failures_since_commit % FAILURES_BEFORE_TRIAL == 0 && !anything_commits())
        atomic_store(&policy.trying, false);
}

/* Returns 0 inside the transaction, or an abort status outside it. */
static uint32_t begin(const uint32_t *word)
{
    uint32_t status = elide_word_elide_begin(word);
    if (status == 0) {
        elide_record.locks[elide_record.count++] = (struct elided_lock){word, 0};
        failures_since_commit = 0; /* survives only if the transaction commits */
    }
    return status;
}

/* A thread that takes the lock aborts running transactions by its write, which is a conflict. */
static enum elide_abort_cause cause_of(uint32_t status, const uint32_t *word)
{
    enum elide_abort_cause cause = elide_htm_cause(status);
    return cause == ELIDE_ABORT_CONFLICT && elide_word_held(word) ? ELIDE_ABORT_BUSY : cause;
}

static bool begin_outermost(const uint32_t *word, uint16_t *backoff, bool may_wait)
{
    static const uint8_t counters[ELIDE_ABORT_CAUSES] = {
        [ELIDE_ABORT_BUSY] = COUNTER(aborts_busy),
        [ELIDE_ABORT_CONFLICT] = COUNTER(aborts_conflict),
        [ELIDE_ABORT_CAPACITY] = COUNTER(aborts_capacity),
        [ELIDE_ABORT_EXPLICIT] = COUNTER(aborts_explicit),
        [ELIDE_ABORT_OTHER] = COUNTER(aborts_other),
    };
    uint32_t aborts[ELIDE_ABORT_CAUSES] = {0}, level = 0;
    for (uint32_t tries = 0; !elide_word_held(word) || (may_wait && elide_await_free(word));
         tries++) {
        if (tries == 0)
            level = expect_success(backoff);
        else
            elide_cpu_before_retry(tries);
        uint32_t status = begin(word);
        if (status == 0)
            return true;
        enum elide_abort_cause cause = cause_of(status, word);
        elide_count(counters[cause]);
        if (!elide_htm_may_retry(status) || ++aborts[cause] > policy.retries[cause]) {
            back_off(backoff, level);
            count_failure();
            break;
        }
    }
    if (backoff_level(backoff) < level)
        backoff_set(backoff, level, 0); /* the lock stayed busy, so nothing was learnt */
    elide_count(COUNTER(fallbacks));
    return false;
}

bool elide_enter(const uint32_t *word, uint16_t *backoff, bool may_wait)
{
    if (elide_in_transaction()) {
        /* A nested begin does not return a failure: the abort resumes at the outermost one. */
        if (elide_record.count == MOST_ELIDED || begin(word) != 0)
            elide_htm_abort();
        return true;
    }
    /* With one thread there is nothing to overlap, and the real lock needs no atomics. */
    if (elide_elision_given_up() || (elide_alone() && !policy.forced))
        return false;
    if (backoff_skip(backoff)) {
        elide_count(COUNTER(skips));
        return false;
    }
    return begin_outermost(word, backoff, may_wait);
}

void elide_exit(struct elided_lock *lock)
{
    const uint32_t *word = lock->word;
    uint32_t left = --elide_record.count;
    *lock = elide_record.locks[left];
    elide_word_elide_end(word);
    if (left == 0)
        elide_count(COUNTER(commits));
}
