/*
 * POSIX: a signal unblocks at least one of the threads that are blocked, and a broadcast all. A
 * futex wakes by priority and not by arrival, so a bare wake may go to a thread that came later.
 *
 * Waiters therefore form numbered groups, of which at most two are open. Arrivals join the newest.
 * A signal that finds no sealed group seals that one, and later arrivals start the next. Each
 * signal gives the sealed group a token, with which any one member may leave, except that the
 * signal for the last member closes the group: then all may leave. Every change is one
 * compare-and-swap on `state`, so no thread waits for another inside the object.
 *
 * 1. A signal reaches a thread that was blocked. The sealed group has at least `owed` members more
 *    than tokens, and all joined before its first signal. With `owed` and `joined` both 0, every
 *    waiter is in a closed group.
 * 2. A member that may leave does not fall asleep. The futex is the half of `state` that changes
 *    when a group closes or gets its first token. A sleeper sets `sleepers` first, and that is
 *    cleared only when no open group has a member.
 * 3. Nor does it stay asleep. Each group sleeps on a futex bit. Closing wakes everybody on the bit,
 *    so that wake cannot be stolen, however late it comes. A token wakes one, who takes a token if
 *    any is left. If that one has the bit from another group, then one of the two groups has
 *    closed: ours, which has its own wake, or an older one, whose wake of all is still to come.
 * 4. A waiter that gives up takes no signal along. It lowers its group's count, leaves the tokens,
 *    and repeats the wake that it may have had. If its group has closed it has been signalled:
 *    after a time-out it says so, and if cancelled it broadcasts, since a new signal could go to a
 *    thread that came after the old one.
 * 5. The object may be destroyed once nobody is blocked. A signal's compare-and-swap is its last
 *    access, and destruction waits for the waiters, who are counted in `visitors`.
 *
 * A thread that stalls while 2^30 groups close may sleep on. tests/cond/ runs this file through
 * every interleaving of a few threads, and its memory orders through litmus tests.
 */
#include "elide/locks/waitset.h"

#include "elide/core/cancel.h"
#include "elide/core/elision.h"
#include "elide/core/forks.h"
#include "elide/core/libc.h"
#include "elide/core/spinning.h"
#include "elide/locks/mutex.h"

#include <errno.h>
#include <limits.h>

/* Members beyond the most that are counted leave when their group closes, perhaps spuriously. */
#ifndef MOST_COUNTED
#define MOST_COUNTED 1023U
#define GROUP_BITS 32U
#endif

struct groups {
    uint32_t oldest; /* the number of the oldest open group; 31 bits of it are kept */
    uint32_t owed;   /* signals until the sealed group closes, or 0 if none is sealed */
    uint32_t tokens; /* of the sealed group */
    uint32_t joined; /* members of the group that is not sealed */
    bool crowded;    /* that group may have more members than `joined` */
    bool sleepers;   /* a member of an open group may be in the kernel */
};

/* In `visitors`: a count (Linux has under 2^22 threads), a flag, and their process's fork depth. */
#define VISITORS ((UINT32_C(1) << 22) - 1)
#define DESTROYING (UINT32_C(1) << 22)
#define FORK_STEP (UINT32_C(1) << 23)

struct waiter {
    struct waitset *set;
    elide_mutex_t *mutex;
    uint32_t group;
    uint32_t arrival; /* `visitors`, as this waiter left it */
};

static uint32_t futex_value(struct groups groups)
{
    return groups.oldest << 1 | (groups.tokens > 0);
}

static const void *futex_of(const struct waitset *set)
{
    return (const uint32_t *)&set->state + (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
}

static uint32_t futex_bit(uint32_t group)
{
    return UINT32_C(1) << group % GROUP_BITS;
}

static uint64_t pack(struct groups groups)
{
    bool sleepers = groups.sleepers && (groups.owed || groups.joined);
    uint32_t flags = (sleepers ? 1U << 31 : 0) | (groups.crowded ? 1U << 30 : 0);
    uint32_t counts = groups.tokens << 20 | groups.owed << 10 | groups.joined;
    return (uint64_t)futex_value(groups) << 32 | flags | counts;
}

static struct groups unpack(uint64_t state)
{
    return (struct groups){.oldest = (uint32_t)(state >> 33),
                           .sleepers = state >> 31 & 1,
                           .crowded = state >> 30 & 1,
                           .tokens = state >> 20 & 1023,
                           .owed = state >> 10 & 1023,
                           .joined = state & 1023};
}

/* Pairs with change_state: what came before a signal is over for the thread that it unblocks. */
static uint64_t read_state(struct waitset *set)
{
    return atomic_load_explicit(&set->state, memory_order_acquire);
}

/* On failure, *state is read anew. */
static bool change_state(struct waitset *set, uint64_t *state, struct groups next)
{
    return atomic_compare_exchange_weak_explicit(&set->state, state, pack(next),
                                                 memory_order_acq_rel, memory_order_acquire);
}

static bool has_closed(struct groups groups, uint32_t group)
{
    return (int32_t)((groups.oldest - group) << 1) > 0;
}

static bool is_sealed(struct groups groups, uint32_t group)
{
    return groups.owed > 0 && (groups.oldest - group) << 1 == 0;
}

static struct groups all_closed(struct groups groups)
{
    return (struct groups){.oldest = groups.oldest + 2};
}

static struct groups one_less_owed(struct groups groups)
{
    if (--groups.owed == 0) {
        groups.oldest++;
        groups.tokens = 0;
    }
    return groups;
}

static struct groups signalled(struct groups groups)
{
    if (groups.owed == 0)
        groups = (struct groups){groups.oldest, .owed = groups.joined, .sleepers = groups.sleepers};
    groups.tokens++;
    return one_less_owed(groups);
}

/* Follows a change of state, when the object may be gone. */
static void wake(const struct waitset *set, struct groups before, struct groups after)
{
    uint32_t closed = after.oldest - before.oldest;
    if (before.sleepers && (closed || after.tokens))
        elide_futex_wake(futex_of(set), closed ? INT_MAX : 1,
                         closed > 1 ? ANY_WAITER : futex_bit(before.oldest));
}

static ALWAYS_INLINE int notify(struct waitset *set, bool all)
{
    uint64_t state = read_state(set);
    struct groups before, after;
    do {
        before = unpack(state);
        if (!before.owed && !before.joined)
            return 0;
        elide_leave_transaction();
        after = all ? all_closed(before) : signalled(before);
    } while (!change_state(set, &state, after));
    wake(set, before, after);
    return 0;
}

int elide_waitset_signal(struct waitset *set)
{
    return notify(set, false);
}

int elide_waitset_broadcast(struct waitset *set)
{
    return notify(set, true);
}

static bool are_in_this_process(uint32_t visitors)
{
    return (visitors ^ elide_fork_depth() * FORK_STEP) < FORK_STEP;
}

/* Waiters that a fork has left behind would absorb signals, so the child's first one ends them. */
static uint32_t arrive(struct waitset *set)
{
    uint32_t seen = atomic_load_explicit(&set->visitors, memory_order_relaxed), ours;
    do
        ours = are_in_this_process(seen) ? seen : elide_fork_depth() * FORK_STEP;
    while (!atomic_compare_exchange_weak_explicit(&set->visitors, &seen, ours + 1,
                                                  memory_order_relaxed, memory_order_relaxed));
    if (ours != seen)
        elide_waitset_broadcast(set);
    return ours + 1;
}

/*
 * Pairs with visitors_of: a waiter's accesses are over when the destroyer sees it gone. One that
 * was mistaken for a parent's is no longer counted, and must not take the count below zero.
 */
static void depart(const struct waiter *waiter)
{
    struct waitset *set = waiter->set;
    uint32_t before = waiter->arrival;
    while (!atomic_compare_exchange_weak_explicit(&set->visitors, &before, before - 1,
                                                  memory_order_release, memory_order_relaxed))
        if ((before ^ waiter->arrival) >= FORK_STEP || !(before & VISITORS))
            return;
    if (before % FORK_STEP == (DESTROYING | 1))
        elide_futex_wake(&set->visitors, INT_MAX, ANY_WAITER);
}

/* Comes before the unlock, so whoever locks next sees it. Returns whether nobody else waits. */
static bool join(struct waiter *waiter)
{
    uint64_t state = read_state(waiter->set);
    struct groups groups;
    do {
        groups = unpack(state);
        groups.crowded |= groups.joined == MOST_COUNTED;
        groups.joined += groups.joined < MOST_COUNTED;
    } while (!change_state(waiter->set, &state, groups));
    waiter->group = groups.oldest + (groups.owed > 0);
    return groups.owed == 0 && groups.joined == 1;
}

/* If the waiter must stay, *state is the state that says so. */
static bool may_leave(const struct waiter *waiter, uint64_t *state)
{
    *state = read_state(waiter->set);
    struct groups groups;
    do {
        groups = unpack(*state);
        if (!is_sealed(groups, waiter->group) || groups.tokens == 0)
            return has_closed(groups, waiter->group);
        groups.tokens--;
    } while (!change_state(waiter->set, state, groups));
    return true;
}

/* Returns false if it is too late, as the waiter has been signalled. */
static bool withdraw(const struct waiter *waiter)
{
    uint64_t state = read_state(waiter->set);
    struct groups before, after;
    do {
        before = after = unpack(state);
        if (has_closed(before, waiter->group))
            return false;
        if (is_sealed(before, waiter->group))
            after = one_less_owed(before);
        else if (--after.joined == 0 && after.crowded)
            after = all_closed(before);
    } while (!change_state(waiter->set, &state, after));
    wake(waiter->set, before, after);
    return true;
}

static void abandon(const struct waiter *waiter)
{
    if (!withdraw(waiter))
        elide_waitset_broadcast(waiter->set);
    depart(waiter);
}

static void cancelled(void *argument)
{
    struct waiter *waiter = argument;
    abandon(waiter);
    elide_mutex_resume(waiter->mutex);
}

static bool left_while_spinning(const struct waiter *waiter)
{
    uint32_t spins = elide_spin_allowance(&waiter->set->spin_backoff);
    if (spins == 0)
        return false;
    bool left = false;
    for (uint64_t state; spins > 0 && !left; spins--) {
        elide_cpu_relax();
        left = may_leave(waiter, &state);
    }
    elide_spin_outcome(&waiter->set->spin_backoff, left);
    return left;
}

static int sleep_cancellably(struct waiter *waiter, uint32_t expected, struct deadline deadline)
{
    int result, type;
    struct _pthread_cleanup_buffer cleanup;
    LIBC(_pthread_cleanup_push)(&cleanup, cancelled, waiter);
    LIBC(pthread_setcanceltype)(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
    result = elide_futex_wait(futex_of(waiter->set), expected, futex_bit(waiter->group), deadline);
    LIBC(pthread_setcanceltype)(type, NULL);
    if (type == PTHREAD_CANCEL_DEFERRED)
        elide_cancel_settle();
    LIBC(_pthread_cleanup_pop)(&cleanup, false);
    return result;
}

static int await_signal(struct waiter *waiter, struct deadline deadline)
{
    for (uint64_t state; !may_leave(waiter, &state);) {
        struct groups groups = unpack(state);
        bool announced = groups.sleepers;
        groups.sleepers = true;
        if ((announced || change_state(waiter->set, &state, groups)) &&
            sleep_cancellably(waiter, futex_value(groups), deadline) == ETIMEDOUT)
            return withdraw(waiter) ? ETIMEDOUT : 0;
    }
    return 0;
}

int elide_waitset_wait(struct waitset *set, elide_mutex_t *mutex, struct deadline deadline)
{
    if (!clock_is_supported(deadline.clock) || !deadline_is_valid(deadline))
        return EINVAL;
    elide_leave_transaction();
    LIBC(pthread_testcancel)();

    struct waiter waiter = {set, mutex, 0, arrive(set)};
    bool first = join(&waiter);
    int error = elide_mutex_suspend(mutex);
    if (error) {
        abandon(&waiter);
        return error;
    }
    /* Behind other waiters, our signal is not near. */
    if (!first || !left_while_spinning(&waiter))
        error = await_signal(&waiter, deadline);
    /* Before the relock, as the mutex's holder may be destroying the object. */
    depart(&waiter);
    int relock_error = elide_mutex_resume(mutex);
    return relock_error ? relock_error : error;
}

int elide_waitset_init(struct waitset *set, const pthread_condattr_t *attr)
{
    int shared = PTHREAD_PROCESS_PRIVATE;
    clockid_t clock = CLOCK_REALTIME;
    if (attr) {
        LIBC(pthread_condattr_getpshared)(attr, &shared);
        LIBC(pthread_condattr_getclock)(attr, &clock);
    }
    if (shared != PTHREAD_PROCESS_PRIVATE)
        return EINVAL;
    *set = (struct waitset){.clock = (uint16_t)clock};
    return 0;
}

static uint32_t visitors_of(struct waitset *set)
{
    return atomic_load_explicit(&set->visitors, memory_order_acquire);
}

int elide_waitset_destroy(struct waitset *set)
{
    for (uint32_t seen; (seen = visitors_of(set)) & VISITORS && are_in_this_process(seen);) {
        elide_leave_transaction();
        if (seen & DESTROYING)
            elide_futex_wait(&set->visitors, seen, ANY_WAITER, NO_DEADLINE);
        else
            atomic_fetch_or_explicit(&set->visitors, DESTROYING, memory_order_relaxed);
    }
    return 0;
}
