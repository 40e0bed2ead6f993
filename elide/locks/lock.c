/*
 * The usual futex lock. A thread marks the word CONTENDED and sleeps on that value. An unlock
 * exchanges the word for 0, and wakes one sleeper if it was marked. That clears the mark for all
 * of them, so a thread that has slept marks the word again, both to sleep and when it gets the
 * lock.
 *
 * What is unusual is that most unlocks are a plain store. Such a store can wipe out a mark unseen,
 * and cannot look at the word afterwards, as the next holder may have unmapped it. So a thread is
 * also counted, before it marks, in a static slot that the word's address hashes to:
 *
 *     unlock                                   sleep
 *     U1  if slot != 0, exchange instead       S1  count itself into the slot
 *     U2  word = 0                             S2  if that was 0: membarrier, and set SETTLED
 *     U3  if slot != 0, wake one               S3  mark the word and wait; only nap unless SETTLED
 *
 * No wake-up is lost. Take a thread that waits without limit. It keeps the slot non-zero, which has
 * been so since before a membarrier that ended before its S3. An unlock whose U3 read 0 did so
 * ahead of that barrier, so its U2 was visible by S3 and cannot wipe out the mark. Any other unlock
 * either sees the mark in its exchange or wakes at U3, just as if it had. U1 is only a hint.
 *
 * A thread that naps may miss a wake-up, and then comes back by itself. That is so while another is
 * in S2, and for good if the kernel starts to refuse membarrier.
 *
 * A holder may also lend the word to software transactions, by an exchange that wakes as an
 * unlock's does. Nobody sleeps on a lent word. A locker takes it as it would a free one, which
 * admits no more borrowers, and waits for those inside. If it gives up, it lends the word again.
 *
 * A mutex that shares a slot with a contended one unlocks by exchange, which costs about 5 ns more,
 * but neither wakes the other's sleepers. Where membarrier may not be used, every slot is settled
 * for good. glibc's own code understands the word but not the slots: its wake-up is lost if it
 * marks the word between U1 and U2.
 *
 * Nothing here points into a stack or is locked, so what a fork leaves behind costs only speed.
 * tests/lib/lock_model.c runs this code, and tests/lib/orderings has its orderings.
 */
#include "elide/locks/lock.h"

#include "elide/core/lending.h"
#include "elide/core/settings.h"
#include "elide/core/spinning.h"
#include "elide/core/stats.h"
#include "elide/core/tenancy.h"
#include "spinlocks/readers.h"

#include <errno.h>

/* The parts of a slot. */
enum {
    SETTLED = 1, /* every unlock that read 0 here is visible. It outlasts the sleepers */
    PINNED = 2,  /* the slot will never be 0 again */
    SLEEPER = 4  /* one of the count */
};

enum { FIRST_NAP_NS = 1000000, NAP_DOUBLINGS = 9 };

/* An exchange costs about a 500th of what membarrier costs for each CPU that it interrupts. */
enum { EXCHANGES_PER_CPU = 512 };

_Alignas(ELIDE_CACHE_LINE) _Atomic uint32_t elide_lock_slots[SLOTS];
bool elide_strangers_expected;

static _Atomic uint32_t exchange_budget;
static THREAD_LOCAL uint32_t exchanges_made;
static THREAD_LOCAL uint16_t spin_backoff;

enum outcome { NOT_TAKEN, TAKEN, TAKEN_FROM_BORROWERS };

/* Only a copy that has a roster lends. */
static bool is_lent(const uint32_t *word, uint32_t state)
{
    if (state == WORD_LENT_BY_OLDER || (state == WORD_LENT && elide_readers_cpus() == 0))
        elide_die_of_other_copy("mutex", word, "software regions");
    return state == WORD_LENT;
}

static bool take_lent(uint32_t *word)
{
    return elide_state_swap(word, WORD_LENT, WORD_HELD) == WORD_LENT;
}

static enum outcome take(uint32_t *word)
{
    uint32_t state = word_state(word);
    if (state == WORD_FREE)
        return elide_word_acquire(word) == 0 ? TAKEN : NOT_TAKEN;
    return is_lent(word, state) && take_lent(word) ? TAKEN_FROM_BORROWERS : NOT_TAKEN;
}

/* Tries at least once. */
static enum outcome take_spinning(uint32_t *word, const uint32_t *uses)
{
    struct spin spin = elide_spin_begin(&spin_backoff, uses);
    enum outcome outcome;
    do
        outcome = take(word);
    while (!outcome && elide_spin_pause(&spin));
    elide_spin_end(&spin, outcome);
    return outcome;
}

/* Returns false if the word is not held. */
static bool mark(uint32_t *word)
{
    uint32_t state = WORD_HELD;
    return atomic_compare_exchange_strong((_Atomic uint32_t *)word, &state, WORD_CONTENDED) ||
           state == WORD_CONTENDED;
}

/* For the holder: nobody else can change the word, except to the same value. */
static void mark_for_the_rest(uint32_t *word)
{
    atomic_store_explicit((_Atomic uint32_t *)word, WORD_CONTENDED, memory_order_relaxed);
}

static void enter_slot(_Atomic uint32_t *slot)
{
    if (atomic_fetch_add(slot, SLEEPER) == 0 && elide_membarrier())
        atomic_fetch_or_explicit(slot, SETTLED, memory_order_release);
}

/* Returns ETIMEDOUT, or something else when the word is worth another try. */
static int sleep_on(uint32_t *word, struct deadline deadline, uint32_t round)
{
    bool settled = atomic_load_explicit(lock_slot(word), memory_order_acquire) & SETTLED;
    if (!mark(word))
        return 0;
    elide_count(COUNTER(sleeps));
    if (settled && !elide_has_strangers())
        return elide_futex_wait(word, WORD_CONTENDED, ANY_WAITER, deadline);
    long nanoseconds = (long)FIRST_NAP_NS << (round < NAP_DOUBLINGS ? round : NAP_DOUBLINGS);
    return elide_futex_nap(word, WORD_CONTENDED, deadline, nanoseconds);
}

/* A thread that times out has taken no wake since it last marked the word, so it owes nothing. */
static enum outcome take_sleeping(uint32_t *word, const uint32_t *uses, struct deadline deadline)
{
    elide_count_contention(word);
    enum outcome outcome = take_spinning(word, uses);
    if (outcome)
        return outcome;
    enter_slot(lock_slot(word));
    for (uint32_t round = 0; !outcome && sleep_on(word, deadline, round) != ETIMEDOUT; round++)
        outcome = take_spinning(word, uses);
    atomic_fetch_sub(lock_slot(word), SLEEPER);
    if (outcome)
        mark_for_the_rest(word);
    return outcome;
}

static bool finish_recall(uint32_t *word, bool drained)
{
    elide_count(COUNTER(revocations));
    if (!drained)
        elide_lock_lend(word);
    return drained;
}

int elide_lock_contended(uint32_t *word, const uint32_t *uses, struct deadline deadline)
{
    if (!deadline_is_valid(deadline))
        return elide_lock_try_lent(word) ? 0 : EINVAL;
    enum outcome outcome = take_sleeping(word, uses, deadline);
    if (outcome == TAKEN_FROM_BORROWERS)
        return finish_recall(word, elide_readers_drain(word, deadline) == 0) ? 0 : ETIMEDOUT;
    return outcome ? 0 : ETIMEDOUT;
}

bool elide_lock_try_lent(uint32_t *word)
{
    return is_lent(word, word_state(word)) && take_lent(word) &&
           finish_recall(word, elide_readers_absent(word));
}

void elide_lock_to_lend(uint32_t *word, const uint32_t *uses)
{
    if (!take(word))
        take_sleeping(word, uses, NO_DEADLINE);
}

void elide_lock_lend(uint32_t *word)
{
    if (atomic_exchange_explicit((_Atomic uint32_t *)word, WORD_LENT, memory_order_release) ==
        WORD_CONTENDED)
        elide_lock_wake(word);
}

int elide_lock_wake(const uint32_t *word)
{
    elide_futex_wake(word, 1, ANY_WAITER);
    return 0;
}

/* Rent or buy: go back to stores once exchanges have cost as much as the next sleeper's barrier. */
static void pay_for_exchange(_Atomic uint32_t *slot)
{
    if (++exchanges_made < atomic_load_explicit(&exchange_budget, memory_order_relaxed))
        return;
    exchanges_made = 0;
    uint32_t idle = SETTLED;
    if (elide_membarrier_usable() && atomic_load_explicit(slot, memory_order_relaxed) == idle)
        atomic_compare_exchange_strong(slot, &idle, 0);
}

int elide_unlock_contended(uint32_t *word)
{
    if (word_state(word) == WORD_LENT)
        return 0; /* a surplus unlock, which must not let a holder in beside the borrowers */
    if (elide_alone())
        return elide_word_solo_release(word);
    if (elide_word_swap_release(word) == WORD_CONTENDED)
        return elide_lock_wake(word);
    pay_for_exchange(lock_slot(word));
    return 0;
}

/* Squared, since the kernel runs one membarrier at a time, while all CPUs earn the next at once. */
void elide_lock_start(uint32_t cpus)
{
    atomic_store(&exchange_budget, EXCHANGES_PER_CPU * cpus * cpus);
}

/* S1 and S2, for a sleeper that never leaves. */
static void pin(_Atomic uint32_t *slots, size_t count)
{
    for (size_t i = 0; i < count; i++)
        atomic_fetch_or(&slots[i], PINNED);
    if (!elide_alone() && !elide_membarrier())
        return;
    for (size_t i = 0; i < count; i++)
        atomic_fetch_or(&slots[i], SETTLED);
}

/* The next holder's U1 comes after this, so glibc's sleepers do not depend on the barrier. */
void elide_lock_pin(const uint32_t *word)
{
    if (!(atomic_load(lock_slot(word)) & PINNED))
        pin(lock_slot(word), 1);
}

void elide_lock_pin_slots(void)
{
    pin(elide_lock_slots, SLOTS);
}

void elide_lock_expect_strangers(void)
{
    __atomic_store_n(&elide_strangers_expected, true, __ATOMIC_RELAXED);
    elide_lock_pin_slots();
}
