#include "elide/acquire.h"

#include "elide/stats.h"

#include <errno.h>

enum { FIRST_PAUSE = 32, LONGEST_PAUSE = 128 };

_Atomic uint32_t elide_spins;

void elide_acquire_start(uint32_t spins)
{
    atomic_store(&elide_spins, spins);
}

bool elide_await_free(const uint32_t *word)
{
    for (uint32_t spins = elide_spin_budget(); elide_word_held(word); spins--) {
        if (spins == 0)
            return false;
        elide_cpu_relax();
    }
    return true;
}

static bool probe(uint32_t *word)
{
    return !elide_word_held(word) && elide_word_acquire(word) == 0;
}

bool elide_acquire_spinning(uint32_t *word, uint32_t spins)
{
    for (uint32_t pause = FIRST_PAUSE; spins > 0; pause += pause < LONGEST_PAUSE ? pause : 0) {
        for (uint32_t i = 0; i < pause && spins > 0; i++, spins--)
            elide_cpu_relax();
        if (probe(word))
            return true;
    }
    return false;
}

int elide_acquire_contended(uint32_t *word, struct deadline deadline)
{
    if (!deadline_is_valid(deadline))
        return EINVAL;
    elide_count_contention(word);
    if (elide_acquire_spinning(word, elide_spin_budget()))
        return 0;

    struct sleeper sleeper;
    elide_sleeper_join(&sleeper, word);
    int error;
    do
        error = elide_sleeper_wait(&sleeper, deadline);
    while (!error && !probe(word) && !elide_acquire_spinning(word, elide_spin_budget()));
    elide_sleeper_leave(&sleeper, !error);
    return error;
}

int elide_acquire_shared(uint32_t *word)
{
    return LIKELY(elide_word_acquire(word) == 0) ? 0 : elide_acquire_contended(word, NO_DEADLINE);
}

int elide_release_shared(uint32_t *word)
{
    elide_release_and_wake(word);
    return 0;
}
