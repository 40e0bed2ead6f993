/*
 * At heart this is a lock with a count of readers, whose state changes only by compare-and-swap.
 * Like glibc's, it hands over. The swap that takes the count to 0 sets WRITING for the next writer,
 * and the swap that clears WRITING admits the readers who have counted themselves in meanwhile. So
 * an unlock ends with one swap, and then only wakes, which does not access the lock.
 *
 * While the lock is OPEN, readers may hold it by a note instead (core/readers.c). Outside a write,
 *
 *     read locks held = count + notes that are not claimed
 *
 * and no read lock differs from another: an unlock removes a note if its thread has one, and
 * otherwise subtracts. To revoke is to swap OPEN for REVOKING, move the notes to the count, and
 * clear REVOKING as they are added. That waits for no reader, and leaves the count exact. Writers
 * revoke, and so does an unlock that finds no note and a count of 0, as the note is another
 * thread's. WRITING is set only with a count of 0 and neither of those two bits, so it excludes.
 *
 * A try does not revoke: if it stalled there and then failed, other tries would have failed on a
 * free lock. It sets SHUT, which admits no more notes and belongs to nobody. If it then finds no
 * unclaimed note, the count is exact, and one swap takes the lock. The lock must not admit notes
 * again before that swap, so a lock that has been TRIED while open is never opened again.
 *
 * Another lock's revoker may be stalled with a claim on a slot, which keeps its note from being
 * moved. So does the want of a barrier. A writer whose deadline passes then adds what it has moved,
 * and in the same swap leaves the lock OPEN and SHUT and gives up WRITER. The count may be left
 * negative, but the sum is right. A try that finds just enough notes to pay that debt voids them,
 * by taking away the generation.
 *
 * A sleeper sets SLEEPERS or QUEUE in a state that makes it wait, and sleeps on that value. The
 * swap that ends such a state sees the bit and wakes. QUEUE wakes one, who sets the bit again.
 *
 * If writers are preferred, an unlock that sees QUEUE and a queued writer keeps WRITING for it.
 * That writer must then come. So the last to time out clears QUEUE, which fails the unlock's swap,
 * or else finds the lock kept and takes it.
 *
 * tests/rwlock/model.c runs this code.
 */
#include "elide/locks/rwlock_protocol.h"

#include "elide/core/revoke.h"
#include "elide/core/settings.h"
#include "elide/core/spinning.h"
#include "elide/core/stats.h"
#include "elide/core/tenancy.h"
#include "elide/core/thread_id.h"
#include "elide/locks/rwlock_policy.h"

#include <errno.h>
#include <limits.h>

enum { PHASE_WAITER = 1, QUEUED_WRITER = 2 }; /* futex masks */

/* In __writers, above their number. */
enum {
    TRIED = 1 << 29,
    OPENING = 1 << 30 /* a reader that holds the lock has seen no TRIED, and may yet open it */
};

/* Half of what the count holds. The rest is for notes and the decoy. */
enum { MOST_READERS = 1 << 23 };

static THREAD_LOCAL uint16_t phase_backoff, queue_backoff;

static int32_t count_in(uint32_t state)
{
    return (int32_t)(state & RW_OPEN ? state - RW_DECOY : state) >> __builtin_ctz(RW_READER);
}

static uint32_t look(elide_rwlock_t *rwlock)
{
    return elide_state_look(rwlock_state(rwlock));
}

static _Atomic uint32_t *queued_writers(elide_rwlock_t *rwlock)
{
    return (_Atomic uint32_t *)&RW_FIELD(rwlock, writers);
}

static void set_writer(elide_rwlock_t *rwlock, int thread)
{
    __atomic_store_n(&RW_FIELD(rwlock, cur_writer), thread, __ATOMIC_RELAXED);
}

static bool is_own_write(const elide_rwlock_t *rwlock)
{
    return __atomic_load_n(&RW_FIELD(rwlock, cur_writer), __ATOMIC_RELAXED) == elide_thread_id();
}

static void wake_phase_waiters(elide_rwlock_t *rwlock)
{
    elide_futex_wake(rwlock_state(rwlock), INT_MAX, PHASE_WAITER);
}

static void wake_queued(elide_rwlock_t *rwlock, int count)
{
    elide_futex_wake(rwlock_state(rwlock), count, QUEUED_WRITER);
}

/* The only way that the state changes. It wakes whom it must. A failure updates *state. */
static ALWAYS_INLINE bool change(elide_rwlock_t *rwlock, uint32_t *state, uint32_t next)
{
    uint32_t old = *state;
    *state = elide_state_swap(rwlock_state(rwlock), old, next);
    if (UNLIKELY(*state != old))
        return false;
    if (UNLIKELY(old & RW_SLEEPERS) && !(old & RW_OPEN) &&
        (next & (RW_OPEN | RW_SLEEPERS)) != RW_SLEEPERS)
        wake_phase_waiters(rwlock);
    if (UNLIKELY(old & RW_QUEUE && old & ~next & RW_WRITER))
        wake_queued(rwlock, 1);
    return true;
}

/* Gives the lock to the next writer, if that is all that is left. */
static uint32_t handed_over(uint32_t state)
{
    bool due = (state & ~(uint32_t)(RW_SLEEPERS | RW_QUEUE)) == RW_WRITER;
    return due ? (state | RW_WRITING) & ~(uint32_t)RW_SLEEPERS : state;
}

static uint32_t closed(uint32_t state)
{
    if (!(state & RW_OPEN))
        return state;
    return ((state - RW_DECOY) & ~(uint32_t)(RW_OPEN | RW_UNFENCED | RW_SHUT)) | RW_REVOKING;
}

static bool admits_notes(uint32_t state)
{
    return (state & (RW_OPEN | RW_SHUT)) == RW_OPEN;
}

/* Whether a note may not be visible yet. Whoever set SHUT may be stalled before its barrier. */
static bool may_hide_notes(uint32_t open)
{
    return open & (RW_UNFENCED | RW_SHUT);
}

static uint32_t without_writer(uint32_t state)
{
    return state & ~(uint32_t)(RW_WRITER | RW_SLEEPERS | RW_QUEUE);
}

/* Whether no other copy can have notes of this lock. Only one of this release has a roster. */
static bool sees_all_notes(const elide_rwlock_t *rwlock)
{
    return elide_readers_cpus() > 0 && !rwlock_has_older_user(rwlock);
}

/* For a lock that has been seen OPEN. */
static uintptr_t name_to_look_for(const elide_rwlock_t *rwlock)
{
    if (!sees_all_notes(rwlock))
        elide_die_of_other_copy("rwlock", rwlock, "readers");
    return rwlock_name(rwlock, rwlock_generation(rwlock));
}

/*
 * For the thread that has swapped `open` for REVOKING. Returns the state that it leaves. If that
 * lacks WRITER, a caller that had set it has given up.
 */
static uint32_t revoke_notes(elide_rwlock_t *rwlock, uint32_t open, struct deadline deadline)
{
    elide_count(COUNTER(revocations));
    uintptr_t name = name_to_look_for(rwlock);
    struct collection notes = elide_readers_collect(name, may_hide_notes(open), deadline);
    policy_revoked(rwlock, notes.moved > 0);
    for (uint32_t state = look(rwlock);;) {
        uint32_t next = state - RW_REVOKING + (uint32_t)notes.moved * RW_READER;
        if (!notes.complete)
            next = without_writer(next) + RW_OPEN + RW_SHUT + RW_DECOY;
        else if (count_in(next) < 0)
            next %= RW_READER; /* a surplus unlock */
        next = handed_over(next);
        if (change(rwlock, &state, next))
            return next;
    }
}

/* Sets `mark` in `state` and sleeps on it. Returns ETIMEDOUT, or something else. */
static int sleep_in(elide_rwlock_t *rwlock, uint32_t state, uint32_t mark, struct deadline deadline)
{
    if (!(state & mark) && !change(rwlock, &state, state | mark))
        return EAGAIN;
    elide_count(COUNTER(sleeps));
    uint32_t mask = mark == RW_QUEUE ? QUEUED_WRITER : PHASE_WAITER;
    return elide_futex_wait(rwlock_state(rwlock), state | mark, mask, deadline);
}

/* Waits while the bits of `mask` are `value`. Returns 0 or ETIMEDOUT. */
static int await_phase(elide_rwlock_t *rwlock, uint32_t mask, uint32_t value,
                       struct deadline deadline)
{
    elide_count_rwlock_contention(rwlock);
    uint32_t allowed = elide_spin_allowance(&phase_backoff), spent = 0, state;
    for (; ((state = look(rwlock)) & mask) == value && spent < allowed; spent++)
        elide_cpu_relax();
    if (spent > 0)
        elide_spin_outcome(&phase_backoff, spent < allowed);
    for (; (state & mask) == value; state = look(rwlock))
        if (sleep_in(rwlock, state, RW_SLEEPERS, deadline) == ETIMEDOUT)
            return ETIMEDOUT;
    return 0;
}

/* Returns whether the lock has a generation. On a 32-bit machine they must not repeat. */
static bool give_generation(elide_rwlock_t *rwlock)
{
    static uint32_t last;
    if (rwlock_generation(rwlock))
        return true;
    if (sizeof(uintptr_t) == 4 && __atomic_load_n(&last, __ATOMIC_RELAXED) >= 1U << 30)
        return false;
    uint32_t none = 0, next = __atomic_add_fetch(&last, 1, __ATOMIC_RELAXED);
    __atomic_compare_exchange_n(&RW_FIELD(rwlock, pad4), &none, next, false, __ATOMIC_RELAXED,
                                __ATOMIC_RELAXED);
    return rwlock_generation(rwlock) != 0;
}

/* For a reader that holds the lock. Adds `more` to a state whose bits are just `mode`. */
static OUT_OF_LINE void open_further(elide_rwlock_t *rwlock, uint32_t mode, uint32_t more)
{
    uint32_t state = look(rwlock);
    if (state % RW_READER == mode)
        change(rwlock, &state, state + more);
}

static OUT_OF_LINE void open_to_notes(elide_rwlock_t *rwlock)
{
    uint32_t none = 0;
    if (atomic_load(queued_writers(rwlock)) || !sees_all_notes(rwlock) ||
        !give_generation(rwlock) ||
        !atomic_compare_exchange_strong(queued_writers(rwlock), &none, OPENING))
        return;
    open_further(rwlock, 0, RW_OPEN + RW_DECOY);
    atomic_fetch_and(queued_writers(rwlock), ~(uint32_t)OPENING);
}

/* Whether the caller now holds the lock. A note that is refused may have been claimed first. */
static ALWAYS_INLINE bool read_by_note(elide_rwlock_t *rwlock, uint32_t state)
{
    uint32_t generation = rwlock_generation(rwlock);
    int slot = generation ? reader_begin_note() : -1;
    if (slot < 0)
        return false;
    struct reader *reader = elide_own_reader;
    uintptr_t name = rwlock_name(rwlock, generation), *note = &reader->notes[slot];
    const uint32_t *word = rwlock_state(rwlock);
    if (state & RW_UNFENCED && !readers_must_fence()) {
        state = reader_confirm(reader, word, elide_slot_note(word, note, name));
        if (!(state & RW_UNFENCED) || readers_must_fence() || rwlock_has_older_user(rwlock))
            return reader_drop(reader, slot, name);
    } else {
        state = reader_confirm(reader, word, elide_slot_note_fenced(word, note, name));
        if (!admits_notes(state) || rwlock_has_older_user(rwlock))
            return reader_drop(reader, slot, name);
        if (UNLIKELY(policy_fenced_read(rwlock)))
            open_further(rwlock, RW_OPEN, RW_UNFENCED);
    }
    reader_end(reader);
    elide_count(COUNTER(elided_reads));
    return true;
}

int elide_rwlock_rdlock_refused(elide_rwlock_t *rwlock, uintptr_t name)
{
    if (readers_must_fence())
        elide_quick_reader = NULL;
    return reader_drop(elide_own_reader, 0, name) ? 0
                                                  : elide_rwlock_read(rwlock, true, NO_DEADLINE);
}

/*
 * Only this kind keeps readers out while a writer is next. The others allow recursion. A writer
 * that is still revoking may be a try, which must not make a reader fail.
 */
static bool yields_to_writer(const elide_rwlock_t *rwlock, uint32_t state)
{
    return (state & (RW_WRITER | RW_WRITING | RW_REVOKING)) == RW_WRITER &&
           RW_FIELD(rwlock, flags) == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
}

/* For a reader that has counted itself in during a write. */
static int await_turn_to_read(elide_rwlock_t *rwlock, struct deadline deadline)
{
    if (await_phase(rwlock, RW_WRITING, RW_WRITING, deadline) == 0)
        return 0;
    for (uint32_t state; (state = look(rwlock)) & RW_WRITING;)
        if (change(rwlock, &state, state - RW_READER))
            return ETIMEDOUT;
    return 0;
}

static OUT_OF_LINE int read_by_count(elide_rwlock_t *rwlock, bool may_wait,
                                     struct deadline deadline)
{
    uint32_t state = rwlock_glance(rwlock);
    for (;;) {
        if (UNLIKELY(yields_to_writer(rwlock, state))) {
            if (!may_wait)
                return EBUSY;
            if (await_phase(rwlock, RW_WRITER | RW_WRITING, RW_WRITER, deadline))
                return ETIMEDOUT;
            state = rwlock_glance(rwlock);
        } else if (UNLIKELY(state & RW_WRITING && (!may_wait || is_own_write(rwlock)))) {
            return may_wait ? EDEADLK : EBUSY;
        } else if (UNLIKELY(count_in(state) >= MOST_READERS)) {
            return EAGAIN;
        } else if (change(rwlock, &state, state + RW_READER)) {
            break;
        }
    }
    if (state & RW_WRITING && await_turn_to_read(rwlock, deadline))
        return ETIMEDOUT;
    elide_count(COUNTER(acquisitions));
    if (!(state & RW_OPEN) && UNLIKELY(policy_counted_read(rwlock)))
        open_to_notes(rwlock);
    return 0;
}

int elide_rwlock_read(elide_rwlock_t *rwlock, bool may_wait, struct deadline deadline)
{
    uint32_t state = rwlock_glance(rwlock);
    if (admits_notes(state) && read_by_note(rwlock, state))
        return 0;
    return read_by_count(rwlock, may_wait, deadline);
}

/* A writer's progress towards the lock. */
struct bid {
    uint32_t found, left; /* the state before and after it set WRITER */
};

/* Returns false if another writer is there, and leaves that state in bid->found. */
static ALWAYS_INLINE bool become_next(elide_rwlock_t *rwlock, struct bid *bid, uint32_t mark)
{
    for (bid->found = look(rwlock); !(bid->found & RW_WRITER);) {
        bid->left = handed_over(closed(bid->found) | RW_WRITER | mark);
        if (change(rwlock, &bid->found, bid->left))
            return true;
    }
    return false;
}

static bool become_next_spinning(elide_rwlock_t *rwlock, struct bid *bid, uint32_t mark)
{
    struct spin spin = elide_spin_begin(&queue_backoff, NULL);
    bool next;
    do
        next = become_next(rwlock, bid, mark);
    while (!next && elide_spin_pause(&spin));
    elide_spin_end(&spin, next);
    return next;
}

/* For the last queued writer, which has timed out. Returns true if the lock was kept for it. */
static bool end_queue(elide_rwlock_t *rwlock, struct bid *bid)
{
    for (uint32_t state; (state = look(rwlock)) & RW_QUEUE;) {
        if (!(state & RW_WRITER)) {
            *bid = (struct bid){state, state | RW_WRITER};
            if (change(rwlock, &state, bid->left))
                return true;
        } else if (change(rwlock, &state, state & ~(uint32_t)RW_QUEUE)) {
            wake_queued(rwlock, INT_MAX); /* any that have come since */
            break;
        }
    }
    return false;
}

/* Returns whether the caller became the next writer before its deadline. */
static OUT_OF_LINE bool queue(elide_rwlock_t *rwlock, struct bid *bid, struct deadline deadline)
{
    elide_count_rwlock_contention(rwlock);
    if (become_next_spinning(rwlock, bid, 0))
        return true;
    atomic_fetch_add(queued_writers(rwlock), 1);
    bool next = false;
    while (!next && sleep_in(rwlock, bid->found, RW_QUEUE, deadline) != ETIMEDOUT)
        next = become_next_spinning(rwlock, bid, RW_QUEUE);
    bool last = atomic_fetch_sub(queued_writers(rwlock), 1) % TRIED == 1;
    return next || (last && end_queue(rwlock, bid));
}

/* For the next writer. */
static OUT_OF_LINE int await_turn_to_write(elide_rwlock_t *rwlock, struct deadline deadline)
{
    if (await_phase(rwlock, RW_WRITING, 0, deadline) == 0)
        return 0;
    for (uint32_t state; !((state = look(rwlock)) & RW_WRITING);)
        if (change(rwlock, &state, without_writer(state)))
            return ETIMEDOUT;
    return 0;
}

static int become_writer(elide_rwlock_t *rwlock)
{
    set_writer(rwlock, elide_thread_id());
    elide_count(COUNTER(acquisitions));
    return 0;
}

int elide_rwlock_write(elide_rwlock_t *rwlock, struct deadline deadline)
{
    struct bid bid;
    if (UNLIKELY(!become_next(rwlock, &bid, 0))) {
        if (is_own_write(rwlock))
            return EDEADLK;
        if (!queue(rwlock, &bid, deadline))
            return ETIMEDOUT;
    }
    if (bid.found & RW_OPEN) {
        bid.left = revoke_notes(rwlock, bid.found, deadline);
        if (!(bid.left & RW_WRITER))
            return ETIMEDOUT;
    }
    if (!(bid.left & RW_WRITING) && await_turn_to_write(rwlock, deadline))
        return ETIMEDOUT;
    return become_writer(rwlock);
}

/* Like glibc's, a try also fails beside a writer that is on its way in. */
static bool is_busy(uint32_t state)
{
    return state & (RW_WRITER | RW_REVOKING) || (!(state & RW_WRITING) && count_in(state) > 0);
}

/*
 * A try passes over a claimed note. But the claim's maker may give up, withdraw it and leave the
 * state as it was. If the state is as it was now, any such writer has finished, and has counted.
 */
static bool may_have_missed_note(elide_rwlock_t *rwlock, uint32_t shut, uint32_t withdrawn)
{
    return look(rwlock) != shut || atomic_load(&elide_claims_withdrawn) != withdrawn;
}

/* For a lock that has been seen OPEN. Returns 0, EBUSY, or EAGAIN if the state has changed. */
static OUT_OF_LINE int try_open(elide_rwlock_t *rwlock)
{
    if (atomic_fetch_or(queued_writers(rwlock), TRIED) & OPENING)
        return EBUSY;
    uint32_t found = look(rwlock), state = found;
    if (is_busy(found) || !(found & RW_OPEN))
        return EAGAIN;
    uint32_t shut = (found & ~(uint32_t)RW_UNFENCED) | RW_SHUT;
    if (!change(rwlock, &state, shut))
        return EAGAIN;
    elide_count(COUNTER(revocations));
    int32_t debt = -count_in(found);
    uint32_t withdrawn = atomic_load(&elide_claims_withdrawn);
    if (elide_readers_exceed(name_to_look_for(rwlock), debt, may_hide_notes(found)))
        return EBUSY;
    if (may_have_missed_note(rwlock, shut, withdrawn) ||
        !change(rwlock, &shut, RW_WRITER | RW_WRITING))
        return EAGAIN;
    if (debt > 0)
        atomic_store((_Atomic uint32_t *)&RW_FIELD(rwlock, pad4), 0);
    return 0;
}

int elide_rwlock_try_write(elide_rwlock_t *rwlock)
{
    for (;;) {
        uint32_t state = look(rwlock);
        int error = is_busy(state)                                           ? EBUSY
                    : state & RW_OPEN                                        ? try_open(rwlock)
                    : change(rwlock, &state, state | RW_WRITER | RW_WRITING) ? 0
                                                                             : EAGAIN;
        if (error != EAGAIN)
            return error ? error : become_writer(rwlock);
    }
}

static bool is_kept_for_queue(elide_rwlock_t *rwlock, uint32_t state)
{
    return state & RW_QUEUE && RW_FIELD(rwlock, flags) != PTHREAD_RWLOCK_PREFER_READER_NP &&
           atomic_load(queued_writers(rwlock)) % TRIED > 0;
}

static void release_write(elide_rwlock_t *rwlock, uint32_t state)
{
    set_writer(rwlock, 0);
    bool reopen = policy_write(rwlock) && rwlock_generation(rwlock) && sees_all_notes(rwlock) &&
                  !(atomic_load(queued_writers(rwlock)) & TRIED);
    uint32_t mode = reopen ? RW_OPEN + RW_DECOY : 0;
    while (!change(rwlock, &state,
                   is_kept_for_queue(rwlock, state) ? state & ~(uint32_t)RW_WRITER
                                                    : state - state % RW_READER + mode))
        state = look(rwlock);
}

/* Any thread may release any hold. An unlock of a free lock does nothing. */
static OUT_OF_LINE int release_by_count(elide_rwlock_t *rwlock)
{
    for (uint32_t state = look(rwlock);;) {
        if (state & RW_WRITING) {
            if (state & RW_WRITER)
                release_write(rwlock, state);
            return 0;
        }
        if (LIKELY(count_in(state) > 0 || state & RW_REVOKING) ||
            (state & RW_OPEN && !sees_all_notes(rwlock))) {
            if (change(rwlock, &state, handed_over(state - RW_READER)))
                return 0;
        } else if (!(state & RW_OPEN)) {
            return 0;
        } else if (change(rwlock, &state, closed(state) - RW_READER)) {
            revoke_notes(rwlock, state, NO_DEADLINE);
            return 0;
        }
    }
}

int elide_rwlock_unlock_claimed(elide_rwlock_t *rwlock, uintptr_t name)
{
    return elide_reader_take_claim(elide_own_reader, 0, name) ? release_by_count(rwlock) : 0;
}

int elide_rwlock_release(elide_rwlock_t *rwlock)
{
    struct reader *reader = elide_own_reader;
    uint32_t generation = rwlock_generation(rwlock);
    if (generation && reader_begin(reader)) {
        uintptr_t name = rwlock_name(rwlock, generation);
        int slot = reader_find(reader, name);
        if (slot < 0)
            reader_end(reader);
        else if (!reader_drop(reader, slot, name))
            return 0;
    }
    return release_by_count(rwlock);
}
