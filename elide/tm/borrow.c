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

bool elide_private_take(elide_mutex_t *mutex)
{
    return may_borrow(mutex) && elide_reader_find_room() >= 0 && elide_mutex_take_to_lend(mutex);
}

bool elide_private_share(elide_mutex_t *mutex)
{
    /* We hold the word, so there is no need to look at it. The note goes first: we must get in. */
    const uint32_t lent = WORD_LENT;
    bool entered = elide_readers_enter(mutex, &lent, WORD_LENT);
    elide_mutex_lend(mutex);
    return entered;
}

bool elide_private_recall(elide_mutex_t *mutex)
{
    return elide_state_swap(word_of(mutex), WORD_LENT, WORD_HELD) == WORD_LENT;
}

void elide_private_settle(elide_mutex_t *mutex, bool hold)
{
    if (!hold) {
        elide_mutex_lend(mutex);
        return;
    }
    elide_readers_leave(mutex);
    elide_count(COUNTER(revocations));
    elide_count(COUNTER(acquisitions));
    mutex_set_owner(mutex, elide_thread_id());
    if (mutex_kind(mutex) == PTHREAD_MUTEX_RECURSIVE)
        FIELD(mutex, count) = 1;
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
