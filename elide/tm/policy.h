/*
 * Whether to lend a mutex, decided by measuring how many blocks finish each way. All of it is a
 * hint: either answer is safe at any moment. policy.c states the policy.
 */
#ifndef ELIDE_TM_POLICY_H
#define ELIDE_TM_POLICY_H

#include "elide/tm/thread.h"

#pragma GCC visibility push(hidden)

/* The one mutex of each domain that is to be lent, or NULL. */
extern const elide_mutex_t *_Atomic elide_to_lend[DOMAINS];

/* Accounts for the thread's blocks since its last sample, and answers for this one. */
bool elide_policy_sample(struct tx *tx, const elide_mutex_t *mutex);

static ALWAYS_INLINE bool policy_sample_is_due(const struct tx *tx)
{
    return tx->sample.countdown == 1;
}

static ALWAYS_INLINE bool policy_lends_unsampled(struct tx *tx, const elide_mutex_t *mutex)
{
    tx->sample.countdown--;
    return atomic_load_explicit(&elide_to_lend[domain_of(mutex)], memory_order_relaxed) == mutex;
}

/* Call it once for each outermost block. */
static ALWAYS_INLINE bool policy_lends(struct tx *tx, const elide_mutex_t *mutex)
{
    if (UNLIKELY(policy_sample_is_due(tx)))
        return elide_policy_sample(tx, mutex);
    return policy_lends_unsampled(tx, mutex);
}

bool elide_policy_admits_global(void);

/* The same for the global mutex. */
static ALWAYS_INLINE bool policy_lends_global(struct tx *tx, const elide_mutex_t *mutex)
{
    return policy_lends(tx, mutex) && elide_policy_admits_global();
}

void elide_policy_start(void);

/* For the child of a fork. */
void elide_policy_forget(void);

#pragma GCC visibility pop

#endif
