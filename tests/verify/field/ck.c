/* One-line callers for Concurrency Kit's locks, which are all inline. */
#include <ck_rwlock.h>
#include <ck_spinlock.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): a type */
#define CALLERS(name, type, lock, unlock)                                                          \
    void name##_lock(type *l)                                                                      \
    {                                                                                              \
        lock(l);                                                                                   \
    }                                                                                              \
    void name##_unlock(type *l)                                                                    \
    {                                                                                              \
        unlock(l);                                                                                 \
    }

/* NOLINTEND(bugprone-macro-parentheses) */

#define PLAIN_AND_ELIDED(name, type, family)                                                       \
    CALLERS(name, type, family##_lock, family##_unlock)                                            \
    CALLERS(elided_##name, type, ck_elide_##family##_lock, ck_elide_##family##_unlock)

PLAIN_AND_ELIDED(fas, ck_spinlock_fas_t, ck_spinlock_fas)
PLAIN_AND_ELIDED(cas, ck_spinlock_cas_t, ck_spinlock_cas)
PLAIN_AND_ELIDED(dec, ck_spinlock_dec_t, ck_spinlock_dec)
PLAIN_AND_ELIDED(ticket, ck_spinlock_ticket_t, ck_spinlock_ticket)
PLAIN_AND_ELIDED(write, ck_rwlock_t, ck_rwlock_write)
PLAIN_AND_ELIDED(read, ck_rwlock_t, ck_rwlock_read)

void dec_init(ck_spinlock_dec_t *l)
{
    ck_spinlock_dec_init(l);
}

void mcs_lock(ck_spinlock_mcs_t *l, ck_spinlock_mcs_context_t *node)
{
    ck_spinlock_mcs_lock(l, node);
}

void mcs_unlock(ck_spinlock_mcs_t *l, ck_spinlock_mcs_context_t *node)
{
    ck_spinlock_mcs_unlock(l, node);
}

static _Thread_local ck_spinlock_mcs_context_t own_node;

void local_mcs_lock(ck_spinlock_mcs_t *l)
{
    ck_spinlock_mcs_lock(l, &own_node);
}

void local_mcs_unlock(ck_spinlock_mcs_t *l)
{
    ck_spinlock_mcs_unlock(l, &own_node);
}

/* A thread starts with a node of its own, and each unlock gives it the one that it waited on. */
struct clh {
    ck_spinlock_clh_t *queue, unowned;
};

static __thread ck_spinlock_clh_t first_clh_node, *clh_node;

void clh_init(struct clh *lock)
{
    ck_spinlock_clh_init(&lock->queue, &lock->unowned);
}

void clh_lock(struct clh *lock)
{
    if (!clh_node)
        clh_node = &first_clh_node;
    ck_spinlock_clh_lock(&lock->queue, clh_node);
}

void clh_unlock(struct clh *lock)
{
    (void)lock;
    ck_spinlock_clh_unlock(&clh_node);
}

/* It needs a slot for each thread. */
enum { ANDERSON_SLOTS = 4 };

struct anderson {
    ck_spinlock_anderson_t lock;
    ck_spinlock_anderson_thread_t slots[ANDERSON_SLOTS];
};

void anderson_init(struct anderson *all)
{
    ck_spinlock_anderson_init(&all->lock, all->slots, ANDERSON_SLOTS);
}

void anderson_lock(struct anderson *all, ck_spinlock_anderson_thread_t **slot)
{
    ck_spinlock_anderson_lock(&all->lock, slot);
}

void anderson_unlock(struct anderson *all, ck_spinlock_anderson_thread_t **slot)
{
    ck_spinlock_anderson_unlock(&all->lock, *slot);
}
