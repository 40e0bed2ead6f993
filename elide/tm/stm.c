/*
 *     begin     start = clock, and publish that; full fence
 *     read      load the data, then its orec. Log the orec if it is older than start; else extend
 *     write     lock the orec, which must be older than start; log the old bytes; store in place
 *     extend    read the clock; check that every logged orec is older than start; publish the new
 *     commit    end = clock++; check the orecs; withdraw; fence; set the locked orecs to end
 *     abort     restore the bytes; withdraw; set the locked orecs to clock++
 *     fence     wait until every published start of the domain is later than end
 *
 * An attempt that has not written commits by withdrawing.
 *
 * Opacity. A writer locks an orec before it stores, and takes its time after its last store or
 * undo. If that time is older than a reader's start, all those stores came before the reader's
 * load. If not, the reader finds the orec locked or too new. So an accepted read is of the state at
 * start. An extension or a commit moves to a later time only if nothing read has changed since.
 *
 * Privatisation. An attempt that could still touch what a commit at `end` has unlinked has a start
 * no later than that, as it cannot extend past the commit. Publishing and the tick are each
 * followed by a full fence, so either the committer waits for it, or it sees the committer's orecs.
 * It withdraws only after its undo. The committer keeps its orecs until the fence is over, so
 * nobody can read its writes and privatise on its behalf too early. That is why readers need no
 * fence.
 *
 * Going on alone. One borrower closes the mutex and then looks for others, while each of those
 * publishes itself and then looks whether it is closed, both with a full fence between. So when it
 * has seen each of them gone it is alone, and if it can then extend it needs no more barriers.
 *
 * Progress. A thread in a commit's fence has withdrawn, so no fence waits for it. Every other wait
 * extends on each round, so no fence waits for that either. A wait for a running attempt's orec is
 * bounded, and so that attempt cannot hold up one that is waiting to be alone.
 *
 * Writes are in place, where the paper has a redo log, because GCC's code assumes so: a callee
 * stores a returned struct through barriers and its caller loads it without, and transaction_pure
 * code reads what the block has written.
 *
 * The orders. They hold for programs in which plain accesses race only with transactional reads.
 * A domain is a hash of the mutex, so a fence may also wait for another mutex's block.
 *
 *              commit's fence                          elide_tm_acquire   elide_tm_release
 *     default  always                                  nothing            count, tick, fence
 *     SSS      only before frees and commit actions    fence              count, tick, fence
 *     SFS      likewise                                fence              count
 *
 * A release mark is counted, and an attempt may neither extend nor commit at a later time if the
 * count has moved. The paper's SFS forbids only extension, which still lets a writer that loaded
 * the data early commit after a transaction that has read the publisher's flag.
 *
 * tests/tm/stm_model.c runs this code, on a machine with store buffers. On weaker ones the
 * orderings rest on this argument.
 */
#include "elide/tm/stm.h"

#include "elide/tm/transaction.h"

/* In rounds. An owner may be waiting for us, so the wait must end. */
#ifndef PATIENCE
#define PATIENCE 64
#endif

/* How many commits of others one access waits for. */
enum { MOST_DEPARTURES = 4 };

_Alignas(2 * ELIDE_CACHE_LINE) orec_t elide_orecs[ORECS];

struct stm_clock elide_clock = {1};
struct stm_domain elide_domains[DOMAINS];

/* Lets the cache misses of a few stores overlap, which their barriers would otherwise prevent. */
static ALWAYS_INLINE void prepare_to_write(const volatile void *address)
{
#ifdef __x86_64__
    __asm__("prefetchw (%0)" ::"r"(address)); /* the built-in would only fetch it for reading */
#else
    __builtin_prefetch((const void *)address, 1);
#endif
}

/* Includes the barrier that a fence needs. It pairs with the one after stm_begin. */
static uint64_t tick(void)
{
    uint64_t time = atomic_fetch_add(&elide_clock.next, 1);
#ifndef __x86_64__
    atomic_thread_fence(memory_order_seq_cst);
#endif
    return time;
}

static uint64_t owned_by(const struct tx *tx)
{
    return OWNED | (uintptr_t)tx;
}

static bool is_unchanged(const struct tx *tx, orec_t *orec)
{
    uint64_t value = atomic_load_explicit(orec, memory_order_acquire);
    return value < tx->start || value == owned_by(tx);
}

/* Follows a look at the clock: whether the attempt can move to that time. */
static bool is_valid(const struct tx *tx)
{
    bool valid = atomic_load(&elide_domains[tx->domain].releases) == tx->releases;
    LOG_EACH (orec_t *, read, &tx->reads)
        valid = valid && is_unchanged(tx, *read);
    return valid;
}

/* Moves the snapshot to the present, which lets the fences of earlier commits pass. */
static bool extend(struct tx *tx)
{
    uint64_t time = stm_now();
    if (time == tx->start)
        return true;
    if (!is_valid(tx))
        return false;
    tx->start = time;
    tx_publish(tx, time);
    return true;
}

/* Names the attempt that owns an orec if that has withdrawn, and so will unlock it. Otherwise 0. */
static uint64_t departure_of(uint64_t orec)
{
    if (!(orec & OWNED))
        return 0;
    const struct tx *owner = (void *)(uintptr_t)(orec - OWNED);
    uint64_t presence = atomic_load_explicit(&owner->presence, memory_order_relaxed);
    return presence >> DOMAIN_BITS == NEVER ? presence ^ orec : 0;
}

/*
 * Returns the orec's value once that is in the snapshot, or says that we own it. libitm unlocks
 * before its fence, so an orec that is locked through ours must not cause a restart. One that is
 * locked again and again must, or we could starve.
 */
static uint64_t await_orec(struct tx *tx, orec_t *orec)
{
    uint64_t awaited = 0;
    for (uint32_t conflicts = 0, departures = 0, round = 0;;) {
        uint64_t value = atomic_load_explicit(orec, memory_order_acquire);
        if (value < tx->start || value == owned_by(tx))
            return value;
        uint64_t departure = departure_of(value);
        if (departure && departure != awaited) {
            awaited = departure;
            departures++;
            round = 0;
        }
        if (departure)
            elide_tm_pause(round++);
        else
            elide_cpu_relax();
        conflicts += !departure;
        if (conflicts > PATIENCE || departures > MOST_DEPARTURES || !extend(tx))
            elide_tm_restart(tx);
    }
}

static void drop_duplicate_reads(struct tx *tx)
{
    uint8_t *seen = elide_tm_map(ORECS / 8);
    orec_t **kept = (void *)tx->reads.start;
    LOG_EACH (orec_t *, read, &tx->reads) {
        size_t index = (size_t)(*read - elide_orecs);
        if (!(seen[index / 8] >> index % 8 & 1))
            *kept++ = *read;
        seen[index / 8] |= (uint8_t)(1 << index % 8);
    }
    tx->reads.next = (char *)kept;
    elide_tm_unmap(seen, ORECS / 8);
}

static void log_read(struct tx *tx, orec_t *orec)
{
    if (tx->reads.next == tx->reads.end) {
        if (log_capacity(&tx->reads) >= LARGE_LOG)
            drop_duplicate_reads(tx);
        if (log_used(&tx->reads) >= log_capacity(&tx->reads) / 2)
            tx_grow_log(tx, &tx->reads);
    }
    *(orec_t **)log_claim(&tx->reads, sizeof orec) = orec;
}

#define FOR_EACH_STRIPE(stripe, address, size)                                                     \
    for (uintptr_t stripe = (uintptr_t)(address) / STRIPE * STRIPE;                                \
         (stripe) < (uintptr_t)(address) + (size); (stripe) += STRIPE)

void elide_stm_open_read(struct tx *tx, const void *address, size_t size)
{
    if (tx->mode != SPECULATING)
        return;
    FOR_EACH_STRIPE (stripe, address, size) {
        orec_t *orec = orec_of((void *)stripe);
        if (await_orec(tx, orec) != owned_by(tx))
            log_read(tx, orec);
    }
}

void elide_stm_confirm_read(struct tx *tx, const void *address, size_t size)
{
    if (tx->mode != SPECULATING)
        return;
    atomic_thread_fence(memory_order_acquire);
    FOR_EACH_STRIPE (stripe, address, size)
        if (!is_unchanged(tx, orec_of((void *)stripe)))
            elide_tm_restart(tx);
}

static void lock_orec(struct tx *tx, orec_t *orec)
{
    for (uint64_t value; (value = await_orec(tx, orec)) != owned_by(tx);) {
        if (atomic_compare_exchange_strong(orec, &value, owned_by(tx))) {
            *(orec_t **)tx_push(tx, &tx->locks, sizeof orec) = orec;
            /* Pairs with the fence after a read: whoever sees our data sees that we own it. */
            atomic_thread_fence(memory_order_release);
            return;
        }
    }
}

void elide_stm_open_write(struct tx *tx, const void *address, size_t size)
{
    if (!tx_can_roll_back(tx) || undo_is_needless(tx, address))
        return;
    if (tx->mode == SPECULATING) {
        prepare_to_write(address);
        prepare_to_write(orec_of(address));
        if (log_is_empty(&tx->locks))
            prepare_to_write(&elide_clock);
        FOR_EACH_STRIPE (stripe, address, size)
            lock_orec(tx, orec_of((void *)stripe));
    }
    if (size == sizeof(uint64_t) && log_has_room(&tx->undo, sizeof(struct undo)))
        undo_note(tx, address, sizeof(uint64_t));
    else
        elide_undo_save(tx, address, size);
}

static bool is_older(const struct tx *tx, uint32_t domain, uint64_t time)
{
    uint64_t presence = atomic_load_explicit(&tx->presence, memory_order_acquire);
    return presence >> DOMAIN_BITS <= time && presence % DOMAINS == domain;
}

/* A full barrier must lie between the caller's look at the clock and this. */
static void fence(uint32_t domain, uint64_t time)
{
    FOR_EACH_TX (tx)
        for (uint32_t round = 0; is_older(tx, domain, time); round++)
            elide_tm_pause(round);
}

static void unlock_orecs(struct tx *tx, uint64_t time)
{
    atomic_thread_fence(memory_order_release);
    LOG_EACH (orec_t *, lock, &tx->locks)
        atomic_store_explicit(*lock, time, memory_order_relaxed);
    log_clear(&tx->locks);
}

void elide_stm_commit_writer(struct tx *tx, bool privatise)
{
    uint64_t time = tick();
    if (time != tx->start && !is_valid(tx))
        elide_tm_restart(tx);
    stm_depart(tx, true);
    if (privatise)
        fence(tx->domain, time);
    unlock_orecs(tx, time);
}

/* A new time even so, since a reader may have loaded what we have now undone. */
void elide_stm_abort(struct tx *tx)
{
    stm_depart(tx, false);
    if (!log_is_empty(&tx->locks))
        unlock_orecs(tx, tick());
}

bool elide_stm_close(struct tx *tx)
{
    const elide_mutex_t *none = NULL;
    return atomic_compare_exchange_strong(&elide_domains[tx->domain].closed, &none, tx->mutex);
}

void elide_stm_reopen(struct tx *tx)
{
    atomic_store_explicit(&elide_domains[tx->domain].closed, NULL, memory_order_release);
}

static bool is_rival(const struct tx *tx, const struct tx *other)
{
    return other != tx && atomic_load_explicit(&other->borrowed, memory_order_acquire) == tx->mutex;
}

bool elide_stm_outlast_others(struct tx *tx)
{
    atomic_thread_fence(memory_order_seq_cst);
    FOR_EACH_TX (other) {
        for (uint32_t round = 0; is_rival(tx, other); round++) {
            if (!extend(tx))
                return false;
            elide_tm_pause(round);
        }
    }
    if (!extend(tx))
        return false;
    stm_withdraw(tx);
    if (!log_is_empty(&tx->locks))
        unlock_orecs(tx, tick());
    return true;
}

void elide_stm_acquire(uint32_t domain)
{
    uint64_t time = stm_now();
    atomic_thread_fence(memory_order_seq_cst);
    fence(domain, time - 1);
}

void elide_stm_release(uint32_t domain, bool wait_for_them)
{
    atomic_fetch_add(&elide_domains[domain].releases, 1);
    if (wait_for_them)
        fence(domain, tick());
}

void elide_stm_free_orecs(void)
{
    uint64_t time = tick();
    for (size_t i = 0; i < ORECS; i++)
        if (atomic_load_explicit(&elide_orecs[i], memory_order_relaxed) & OWNED)
            atomic_store_explicit(&elide_orecs[i], time, memory_order_relaxed);
}
