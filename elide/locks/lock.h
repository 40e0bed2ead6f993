/*
 * A lock that is only its word: private to the process, never elided, and free when 0. It is the
 * part of a mutex that excludes and sleeps. lock.c has the protocol and its argument.
 */
#ifndef ELIDE_LOCK_H
#define ELIDE_LOCK_H

#include "elide/core/internal.h"
#include "elide/core/kernel.h"
#include "elide/core/process.h"
#include "spinlocks/word.h"

#include <stdatomic.h>

#pragma GCC visibility push(hidden)

/* The first three are glibc's. */
enum word_state {
    WORD_FREE,
    WORD_HELD,
    WORD_CONTENDED,     /* held, and whoever lets go must wake a sleeper */
    WORD_LENT_BY_OLDER, /* by a copy of elide 0.2, which takes the next value for held */
    WORD_LENT /* not held, but borrowers may be inside, as the readers of core/readers.h */
};

static inline uint32_t word_state(const uint32_t *word)
{
    return atomic_load_explicit((const _Atomic uint32_t *)word, memory_order_relaxed);
}

enum { SLOT_BITS = 10, SLOTS = 1 << SLOT_BITS };

/* Each is 0 unless a thread has lately slept on a word that hashes to it. */
extern _Atomic uint32_t elide_lock_slots[SLOTS];

/* As elide_hash, but of 32 bits, whose constant fits in the instruction. */
static inline uint32_t lock_slot_number(const void *word)
{
    return (uint32_t)(uintptr_t)word * UINT32_C(0x61c88647) >> (32 - SLOT_BITS);
}

static inline _Atomic uint32_t *lock_slot(const uint32_t *word)
{
    return &elide_lock_slots[lock_slot_number(word)];
}

/* Returns 0, ETIMEDOUT, or EINVAL for a bad deadline. For `uses`, see elide_spin_begin. */
int elide_lock_contended(uint32_t *word, const uint32_t *uses, struct deadline deadline);

/* Takes a word that is lent, if no borrower is inside. */
bool elide_lock_try_lent(uint32_t *word);

/* Takes the word, but leaves any borrowers inside. So the caller must lend it, and not unlock. */
void elide_lock_to_lend(uint32_t *word, const uint32_t *uses);

/* As an unlock, but leaves the word lent. */
void elide_lock_lend(uint32_t *word);

/* Both return 0, so that an unlock can end in a jump. */
int elide_unlock_contended(uint32_t *word);
int elide_lock_wake(const uint32_t *word);

static ALWAYS_INLINE bool elide_lock_try(uint32_t *word)
{
    if (UNLIKELY(elide_alone()))
        return elide_word_solo_acquire(word) == 0;
    return elide_word_acquire(word) == 0;
}

/* For a word that is likely to be held: a failed try would take its cache line from the holder. */
static inline bool elide_lock_try_gently(uint32_t *word)
{
    return !elide_word_held(word) && elide_lock_try(word);
}

static inline int elide_lock_until(uint32_t *word, struct deadline deadline)
{
    return elide_lock_try_gently(word) ? 0 : elide_lock_contended(word, NULL, deadline);
}

static inline void elide_lock(uint32_t *word)
{
    elide_lock_until(word, NO_DEADLINE);
}

/* Only the CPU may move this load ahead of the store. A sleeper's membarrier makes up for that. */
static inline bool slot_in_use_after_store(_Atomic uint32_t *slot)
{
    atomic_signal_fence(memory_order_seq_cst);
    return atomic_load_explicit(slot, memory_order_relaxed) != 0;
}

/* Returns 0. The next holder may unmap the word before that. */
static ALWAYS_INLINE int elide_unlock(uint32_t *word)
{
    _Atomic uint32_t *slot = lock_slot(word);
    if (UNLIKELY(atomic_load_explicit(slot, memory_order_relaxed) || word_state(word) != WORD_HELD))
        return elide_unlock_contended(word);
    if (!ELIDE_PORT_RELEASE_IS_A_STORE && elide_alone())
        return elide_word_solo_release(word);
    elide_word_release(word);
    return UNLIKELY(slot_in_use_after_store(slot)) ? elide_lock_wake(word) : 0;
}

/* Lets slots return to 0, at a pace that suits this many CPUs. */
void elide_lock_start(uint32_t cpus);

/*
 * For the holder. Makes every later unlock of the word an exchange, so that glibc's code, which
 * counts itself in no slot, may sleep on it.
 */
void elide_lock_pin(const uint32_t *word);

/* Makes every later unlock an exchange, so that sleepers need no membarrier after this one. */
void elide_lock_pin_slots(void);

/* The same, and sleepers only nap: for a copy whose slots another copy's unlocks do not read. */
void elide_lock_expect_strangers(void);

extern bool elide_strangers_expected;

/* If so, no more mutexes are lent and no more rwlocks opened. */
static inline bool elide_has_strangers(void)
{
    return __atomic_load_n(&elide_strangers_expected, __ATOMIC_RELAXED);
}

#pragma GCC visibility pop

#endif
