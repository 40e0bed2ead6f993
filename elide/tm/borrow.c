/*
 * A borrower is a reader in the sense of readers.h, and a real holder is the writer. The mutex's
 * side, which takes a lent word back and then waits for the borrowers, is in locks/.
 */
#include "elide/tm/borrow.h"

#include "elide/core/elision.h"
#include "elide/core/lending.h"
#include "elide/core/readers.h"
#include "elide/core/settings.h"
#include "elide/core/stats.h"
#include "elide/locks/mutex.h"

_Static_assert((int)SPECULATE_OFF == HTM_OFF && (int)SPECULATE_FORCE == HTM_FORCE,
               "the two settings have the same words");

/* Inside a hardware transaction, the lock call that follows a refusal elides this mutex too. */
static bool may_borrow(const elide_mutex_t *mutex)
{
    return !mutex_is_glibcs(mutex) && !elide_in_transaction();
}

bool elide_private_borrow(elide_mutex_t *mutex)
{
    return may_borrow(mutex) && elide_readers_enter(mutex, word_of(mutex), WORD_LENT);
}

bool elide_private_lend(elide_mutex_t *mutex)
{
    if (!may_borrow(mutex) || elide_reader_find_room() < 0 || !elide_mutex_take_to_lend(mutex))
        return false;
    /* We hold the word, so there is no need to look at it. The note goes first: we must get in. */
    const uint32_t lent = WORD_LENT;
    bool entered = elide_readers_enter(mutex, &lent, WORD_LENT);
    elide_mutex_lend(mutex);
    return entered;
}

void elide_private_give_back(const elide_mutex_t *mutex, bool committed)
{
    elide_count(committed ? COUNTER(soft_commits) : COUNTER(soft_aborts));
    elide_readers_leave(mutex);
}

enum speculation elide_private_speculation(void)
{
    elide_why_not(); /* a constructor may run a transaction before ours has read the settings */
    return (enum speculation)elide_setting(SETTING_SPECULATE);
}
