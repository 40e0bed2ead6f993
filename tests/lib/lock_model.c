/*
 * elide/locks/lock.c itself, slow path and all, in every interleaving of a few threads. Holders
 * exclude each other, and nobody is left asleep on a free word. Where a trial names a safeguard,
 * that is then removed, and one of the two must fail.
 */
#include "elide/core/lending.h"
#include "elide/core/process.h"
#include "elide/core/settings.h"
#include "elide/core/spinning.h"
#include "elide/core/tenancy.h"
#include "spinlocks/readers.h"
#include "tests/lib/explore_shims.h"

#include <errno.h>
#include <string.h>

enum options {
    WARM = 1,     /* the slot starts settled */
    RELAX = 2,    /* it may go back to 0 at any unlock */
    REFUSE = 4,   /* any membarrier may fail */
    SPURIOUS = 8, /* any sleep may end for no reason */
    STALL = 16,   /* a thread may never run again from just before a membarrier or a sleep */
    LENT = 32     /* A starts lent */
};

static unsigned options;
static int spins_begun;
static void maybe_stall(void);

/* A spin only repeats the try. The head of the sleeping loop is the same on every round. */
#define elide_spin_begin(backoff, uses)                                                            \
    ((void)(backoff), (void)(uses), spins_begun++ > 0 && LOOP(0), (struct spin){0})
#define elide_spin_pause(spin) false
#define elide_spin_end(spin, succeeded) ((void)(spin))
#define elide_alone() false
#define elide_count_contention(word) ((void)0)
#undef elide_count
#define elide_count(counter) ((counter) == COUNTER(sleeps) ? maybe_stall() : (void)0)
#define elide_membarrier()                                                                         \
    (maybe_stall(), options & REFUSE && CHOOSE() ? false : (DO(OP_MEMBARRIER, NULL, 0, 0), true))
#define elide_membarrier_usable() (options & RELAX && CHOOSE())

/* Each borrower's note. tests/rwlock checks the real code behind these. */
static uint32_t notes[2];

static int drain(struct deadline deadline)
{
    for (int i = 0; i < 2; i++) {
        if (!deadline.time)
            DO(OP_AWAIT, &notes[i], 1, 0);
        else if (DO(OP_AWAIT_TIMED, &notes[i], 1, 0))
            return ETIMEDOUT;
    }
    return 0;
}

static bool absent(void)
{
    return !DO(OP_LOAD, &notes[0], 0, 0) && !DO(OP_LOAD, &notes[1], 0, 0);
}

#define elide_readers_drain(lock, deadline) drain(deadline)
#define elide_readers_absent(lock) absent()
#define elide_die_of_other_copy(kind, lock, holders) ((void)(lock), __builtin_abort())
#define elide_readers_cpus() 1
#undef elide_state_swap
#define elide_state_swap(word, expected, next) DO(OP_CAS, word, next, expected)

/* The budget is not shared state: it is always spent. */
static _Atomic uint32_t exchange_budget;
#undef atomic_load_explicit
#define atomic_load_explicit(address, order)                                                       \
    ((void *)(address) == &exchange_budget ? 0 : atomic_load(address))

#include "elide/locks/lock.c" /* NOLINT(bugprone-suspicious-include) */

/* Two words of one slot, and how many threads are inside each. */
static uint32_t *words[2], inside[2];
enum { WORD_CELLS = 0, INSIDE_CELLS = 2 };
enum { BORROWER = 0x100 }; /* what one adds to that, where a holder adds 1 */

static int choose_words(__attribute__((unused)) void **state)
{
    static uint32_t pool[8 * SLOTS];
    words[0] = pool;
    for (uint32_t *word = pool + 1; word < pool + sizeof pool / sizeof *pool; word++)
        if (lock_slot(word) == lock_slot(pool))
            words[1] = word;
    return !words[1];
}

static uint64_t add(uint64_t *cells, uint64_t cell, uint64_t amount)
{
    return cells[cell] += amount;
}

/*
 * A thread's script:
 *
 *   A, B  lock that word, then unlock it      a, b  the same, with a deadline
 *   0, 1  unlock A or B, which starts held    !     lock A, and unmap it
 *   G     as A, with glibc's code             P     pin the slot
 *   E     lock A, and let glibc's code unlock it, as a wait on its condition variable does
 *   T     try A once, and unlock it           U     a surplus unlock of A
 *   X, Y  borrow A, lending it if need be, each with its own note
 *
 * Instead of any unlock a holder may stop for good, so no later unlock hides a lost wake-up.
 */
struct local {
    uint8_t position;
    bool holding, stopped;
};

static struct local *running;

static void maybe_stall(void)
{
    if (options & STALL && CHOOSE()) {
        *running = (struct local){.stopped = true};
        explore_end_step();
    }
}

static int word_of(char action)
{
    return action == 'B' || action == 'b' || action == '1';
}

static bool may_wait(const char *script, const void *memory, const uint64_t *cells)
{
    const struct local *local = memory;
    char action = script[local->position];
    return strchr("ABab!EGXY", action) && !local->holding &&
           cells[INSIDE_CELLS + word_of(action)] % BORROWER;
}

static enum promise promise(const char *script, const void *memory)
{
    const struct local *local = memory;
    char action = script[local->position];
    return action == 'T' ? NEVER_WAITS : action >= 'a' ? KEEPS_DEADLINE : MAY_WAIT;
}

/* lll_lock and lll_unlock, as a program gets them through a handle on libc. */
static void glibc_lock(uint32_t *word)
{
    if (DO(OP_CAS, word, WORD_HELD, WORD_FREE) == WORD_FREE)
        return;
    while (LOOP(0), DO(OP_STORE, word, WORD_CONTENDED, 0) != WORD_FREE)
        elide_futex_wait(word, WORD_CONTENDED, ANY_WAITER, NO_DEADLINE);
}

static void glibc_unlock(uint32_t *word)
{
    if (DO(OP_STORE, word, WORD_FREE, 0) > WORD_HELD)
        elide_futex_wake(word, 1, ANY_WAITER);
}

/* As elide/tm/borrow.c. */
static void borrow(uint32_t *word, uint32_t *note)
{
    DO(OP_STORE, note, 1, 0);
    if (word_state(word) != WORD_LENT) {
        DO(OP_RELEASE, note, 0, 0);
        elide_lock_to_lend(word, NULL);
        DO(OP_STORE, note, 1, 0);
        elide_lock_lend(word);
    }
    LOOP(1);
    REQUIRE(GHOST(INSIDE_CELLS, BORROWER) % BORROWER == 0);
    GHOST(INSIDE_CELLS, -BORROWER);
    DO(OP_RELEASE, note, 0, 0);
}

/* Returns whether the thread now holds the word. */
static bool acquire(char action)
{
    uint32_t *word = words[word_of(action)];
    if (action == 'G')
        glibc_lock(word);
    else if (action == 'T'
                 ? !elide_lock_try_gently(word) && !elide_lock_try_lent(word)
                 : elide_lock_until(word, action >= 'a' ? SOME_DEADLINE : NO_DEADLINE) != 0)
        return false;
    REQUIRE(GHOST(INSIDE_CELLS + word_of(action), 1) == 1);
    return true;
}

static void release(char action)
{
    uint32_t *word = words[word_of(action)];
    GHOST(INSIDE_CELLS + word_of(action), -1);
    if (action == 'E')
        elide_lock_pin(word);
    if (action == 'G' || action == 'E')
        glibc_unlock(word);
    else
        elide_unlock(word);
}

static bool step(const char *script, void *memory)
{
    struct local *local = running = memory;
    char action = script[local->position];
    if (!action || local->stopped)
        return false;
    spins_begun = 0;
    bool holding = false;
    if (action == 'P') {
        pin(lock_slot(words[0]), 1);
    } else if (action == 'X' || action == 'Y') {
        borrow(words[0], &notes[action - 'X']);
    } else if (action == 'U') {
        elide_unlock(words[0]);
    } else if (!local->holding && action != '0' && action != '1') {
        holding = acquire(action);
    } else if (action == '!') {
        DO(OP_UNMAP, words[0], 0, 0);
    } else if (CHOOSE()) {
        *local = (struct local){.stopped = true};
        return true;
    } else {
        release(action);
    }
    *local = (struct local){.position = local->position + !holding, .holding = holding};
    return true;
}

static struct system system_for(const struct trial *trial)
{
    options = trial->options;
    struct system system = {.cells = {{words[0], 4, options & LENT ? WORD_LENT : WORD_FREE},
                                      {words[1], 4, 0},
                                      {&inside[0], 4, 0},
                                      {&inside[1], 4, 0},
                                      {lock_slot(words[0]), 4, options & WARM ? SETTLED : 0},
                                      {&notes[0], 4, 0},
                                      {&notes[1], 4, 0}},
                            .step = step,
                            .may_wait = may_wait,
                            .promise = promise,
                            .ghost = add,
                            .spurious = options & SPURIOUS};
    for (int thread = 0; thread < MOST_THREADS && trial->scripts[thread]; thread++) {
        for (int word = 0; word < 2; word++) {
            if (strchr(trial->scripts[thread], '0' + word)) {
                system.cells[WORD_CELLS + word].initial = WORD_HELD;
                system.cells[INSIDE_CELLS + word].initial = 1;
            }
        }
    }
    return system;
}

static void check(const struct trial *trials, size_t count)
{
    for (const struct trial *trial = trials; trial < trials + count; trial++) {
        struct system system = system_for(trial);
        assert_true(explore(&system, trial));
    }
}

static void each_safeguard_is_needed(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"the acquire is atomic", {"0", "*A", "A"}, WARM, {"take", OP_CAS, OP_LOAD}},
        {"a sleeper is counted",
         {"0", "A", "1B"},
         WARM | RELAX,
         {"enter_slot", OP_ADD, OP_NOTHING}},
        {"membarrier", {"0", "A"}, 0, {"enter_slot", OP_MEMBARRIER, OP_FENCE}},
        {"naps while it is refused", {"0", "A"}, REFUSE, {"sleep_on", OP_NAP, OP_WAIT}},
        {"naps while another is in it", {"0", "A", "A"}, STALL, {"sleep_on", OP_NAP, OP_WAIT}},
        {"the exchange reads the mark",
         {"0", "A"},
         WARM,
         {"elide_unlock_contended", OP_STORE, OP_RELEASE}},
        {"a free word is not marked", {"0", "A"}, WARM, {"mark", OP_CAS, OP_STORE}},
        {"the exchange wakes", {"0", "A"}, WARM, {"elide_lock_wake", OP_WAKE, OP_NOTHING}},
        {"a store looks at the slot again",
         {"0", "A"},
         0,
         {"slot_in_use_after_store", OP_LOAD, OP_NOTHING}},
        {"a woken thread marks for the rest",
         {"0", "*A", "*A"},
         0,
         {"mark_for_the_rest", OP_RELEASE, OP_NOTHING}},
        {"only an idle slot goes back to 0",
         {"0", "A", "1"},
         WARM | RELAX,
         {"pay_for_exchange", OP_CAS, OP_STORE}},
        {"a sleep keeps its deadline", {"0", "a"}, WARM, {"sleep_on", OP_WAIT_TIMED, OP_WAIT}},
        {"and so does a nap", {"0", "a"}, REFUSE, {"sleep_on", OP_NAP_TIMED, OP_NAP}},
        {"pinning ends with a barrier", {"0", "PA"}, 0, {"pin", OP_MEMBARRIER, OP_FENCE}},
        {"and keeps the slot from 0", {"0", "A", "P", "1"}, RELAX, {"pin", OP_OR, OP_STORE}},
        {"a holder pins it for glibc", {"EG", "AA"}, RELAX | REFUSE, {"pin", OP_OR, OP_NOTHING}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

static void no_wake_up_is_lost(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"two threads, three locks each", {"AaA", "AAA"}, RELAX | REFUSE | SPURIOUS, {0}},
        {"the next holder unmaps the word", {"0", "!"}, RELAX | REFUSE, {0}},
        {"three threads", {"A", "A", "A"}, RELAX | REFUSE | SPURIOUS | STALL, {0}},
        {"three threads, one coming back", {"0A", "*A", "A"}, WARM | RELAX, {0}},
        {"a deadline", {"0", "a", "A"}, RELAX | REFUSE, {0}},
        {"two words in one slot", {"01", "AB", "Ba"}, RELAX, {0}},
        {"three sleepers", {"0", "*A", "*A", "a"}, RELAX | STALL, {0}},
        {"glibc's code, in a slot that is in use", {"0A", "G", "A"}, WARM, {0}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

static void borrowers_never_meet_a_holder(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"a locker waits for borrowers", {"X", "A"}, 0, {"drain", OP_AWAIT, OP_LOAD}},
        {"a trylock looks for them", {"X", "T"}, 0, {"absent", OP_LOAD, OP_NOTHING}},
        {"only one thread takes a loan back", {"X", "T", "T"}, 0, {"take_lent", OP_CAS, OP_LOAD}},
        {"a borrower's note is fenced", {"XX", "A"}, 0, {"borrow", OP_STORE, OP_RELEASE}},
        {"lending wakes a sleeper",
         {"0", "*X", "*A"},
         0,
         {"elide_lock_lend", OP_STORE, OP_RELEASE}},
        {"a lent word is not marked", {"X", "A"}, WARM, {"mark", OP_CAS, OP_STORE}},
        {"a surplus unlock leaves it lent", {"UT", "X"}, LENT, {0}},
        {"one that gives up lends again",
         {"TT", "X"},
         LENT,
         {"elide_lock_lend", OP_STORE, OP_CLEAR}},
        {"two borrowers and a holder", {"X", "Y", "A"}, WARM | RELAX, {0}},
        {"giving up, beside a sleeper", {"X", "a", "A"}, WARM, {0}},
        {"a trylock beside a sleeper", {"XX", "T", "A"}, WARM, {0}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

/* A documented limit: glibc's sleepers are not counted, so a store can wipe out their mark. */
static void glibc_code_can_lose_one(__attribute__((unused)) void **state)
{
    const struct trial trial = {"glibc's code, beside an unlock by store", {"0", "G"}, 0, {0}};
    struct system system = system_for(&trial);
    assert_true(explore_refutes(&system, &trial));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_safeguard_is_needed), cmocka_unit_test(no_wake_up_is_lost),
        cmocka_unit_test(borrowers_never_meet_a_holder), cmocka_unit_test(glibc_code_can_lose_one)};
    return cmocka_run_group_tests(tests, choose_words, NULL);
}
