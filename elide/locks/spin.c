#include "elide/core/elision.h"
#include "elide/core/process.h"
#include "elide/core/stats.h"
#include "elide/elide.h"
#include "elide/locks/copies.h"
#include "spinlocks/word.h"

#include <errno.h>

/* In calls of elide_cpu_relax. */
enum { SHORTEST_PAUSE = 12, LONGEST_PAUSE = 96 };

/* Each look takes the word's line from its holder, so a thread that loses a race looks less. */
static void spin_until_taken(uint32_t *word)
{
    uint32_t pause = SHORTEST_PAUSE;
    for (;;) {
        for (uint32_t i = 0; i < pause; i++)
            elide_cpu_relax();
        if (elide_word_held(word))
            continue;
        if (elide_word_acquire(word) == 0)
            return;
        pause += pause < LONGEST_PAUSE ? pause : 0;
    }
}

static int take(elide_spin_t *spin, bool may_wait)
{
    uint32_t *word = &spin->private_word;
    uint32_t mode = elide_mode();
    const struct api *leader = UNLIKELY(mode) ? elide_leader() : NULL;
    if (leader)
        return may_wait ? leader->spin_lock(spin) : leader->spin_trylock(spin);
    if (UNLIKELY(mode & MODE_ELIDING)) {
        bool again = elide_find(word);
        if (again && !may_wait)
            return EBUSY;
        /* Another process may not elide, and then takes the word without the barriers we need. */
        if (again || spin->private_shared)
            elide_leave_transaction();
        else if (elide_enter(word, &spin->private_backoff, may_wait))
            return 0;
    }
    /* Never the single-threaded shortcut: another process may share the word. */
    if (UNLIKELY(elide_word_acquire(word) != 0)) {
        if (!may_wait)
            return EBUSY;
        elide_count_contention(word);
        spin_until_taken(word);
    }
    elide_count(COUNTER(acquisitions));
    return 0;
}

int elide_spin_init(elide_spin_t *spin, int pshared)
{
    elide_leave_transaction();
    *spin = (elide_spin_t){.private_shared = pshared != PTHREAD_PROCESS_PRIVATE};
    return 0;
}

int elide_spin_destroy(elide_spin_t *spin)
{
    (void)spin;
    return 0;
}

int elide_spin_lock(elide_spin_t *spin)
{
    return take(spin, true);
}

int elide_spin_trylock(elide_spin_t *spin)
{
    return take(spin, false);
}

static OUT_OF_LINE int unlock_in_any_mode(elide_spin_t *spin)
{
    const struct api *leader = elide_leader();
    if (leader)
        return leader->spin_unlock(spin);
    struct elided_lock *elided = elide_find(&spin->private_word);
    if (elided) {
        elide_exit(elided);
    } else {
        elide_leave_transaction();
        elide_word_release(&spin->private_word);
    }
    return 0;
}

int elide_spin_unlock(elide_spin_t *spin)
{
    if (UNLIKELY(elide_mode()))
        return unlock_in_any_mode(spin);
    elide_word_release(&spin->private_word);
    return 0;
}

SPIN_FUNCTIONS(NAME_OWN)
