/* Really taking and releasing a private lock word: try, then spin, then sleep. */
#ifndef ELIDE_ACQUIRE_H
#define ELIDE_ACQUIRE_H

#include "elide/sleep.h"

#include <sys/single_threaded.h>

#pragma GCC visibility push(hidden)

/* How many times a waiter calls elide_cpu_relax before it sleeps. */
extern _Atomic uint32_t elide_spins;

static inline uint32_t elide_spin_budget(void)
{
    return atomic_load_explicit(&elide_spins, memory_order_relaxed);
}

static inline bool elide_alone(void)
{
    return __libc_single_threaded;
}

static inline bool elide_try_acquire(uint32_t *word)
{
    return (elide_alone() ? elide_word_solo_acquire(word) : elide_word_acquire(word)) == 0;
}

/* For a process with threads. Both return 0, so that their callers can end in a jump. */
int elide_acquire_shared(uint32_t *word);
int elide_release_shared(uint32_t *word);

/* One thread is the straight path, as only there does a taken branch not hide behind an atomic. */
static ALWAYS_INLINE int elide_acquire(uint32_t *word)
{
    if (LIKELY(elide_alone() && !elide_word_held(word)))
        return elide_word_solo_acquire(word);
    return elide_acquire_shared(word);
}

static ALWAYS_INLINE int elide_release(uint32_t *word)
{
    if (UNLIKELY(!elide_alone()))
        return elide_release_shared(word);
    elide_word_solo_release(word);
    return 0;
}

/* Follows a failed elide_try_acquire. Returns 0, ETIMEDOUT, or EINVAL for a bad deadline. */
int elide_acquire_contended(uint32_t *word, struct deadline deadline);

/* Takes the word if it comes free within `spins`. */
bool elide_acquire_spinning(uint32_t *word, uint32_t spins);

/* Whether the word came free within the spin budget. It writes nothing. */
bool elide_await_free(const uint32_t *word);

void elide_acquire_start(uint32_t spins);

#pragma GCC visibility pop

#endif
