/*
 * A writer looks at every listed record, for which a lock's readers have paid only if the threads
 * were there when it was opened. So once walks over a crowd have cost as much as a barrier, a
 * writer sweeps: it strikes off the list each thread that holds nothing. A thread's next note lists
 * it again.
 *
 *     reader                                       sweeper
 *     E1  note = name                              S1  mark the record, and then alert its owner
 *     E2  a fence, or none                         S2  membarrier
 *     E4  if alerted: clear that, list the record, S3  if there is no note, strike the record
 *         and look at the lock again
 *
 * A note that S3 misses was stored after S2, so E4 follows it and unmarks the record. If that is
 * before the strike, there is none, and otherwise it undoes the strike. One thread sweeps at a
 * time, so no other marks the record again in between. Nobody waits for a sweeper.
 */
#include "elide/core/claims.h"
#include "elide/core/tenancy.h"

/* In looks at a record: what a sweep costs for each record, and its barrier for each CPU. */
enum { COST_PER_RECORD = 4, COST_PER_CPU = 2048 };

enum { SMALLEST_CROWD = 16 }; /* beyond the threads that can run at once */

static atomic_bool sweeping;
static _Atomic uint32_t looks_since_sweep;

static bool is_idle(const struct reader *reader)
{
    for (int slot = 0; slot < READER_SLOTS; slot++)
        if (elide_slot_peek(&reader->notes[slot]))
            return false;
    return true;
}

static void sweep(void)
{
    if (atomic_exchange(&sweeping, true))
        return;
    struct roster_walk marking = {0}, striking = {0};
    for (struct reader *reader; (reader = roster_next(&marking));) {
        elide_roster_mark(reader);
        atomic_fetch_or(&reader->alerts, ALERT_SWEPT);
    }
    if (elide_fence_readers(NO_WAIT))
        for (struct reader *reader; (reader = roster_next(&striking));)
            if (is_idle(reader))
                elide_roster_strike(reader);
    atomic_store(&sweeping, false);
}

void elide_sweep_if_due(void)
{
    uint32_t listed = elide_roster_size(), cpus = elide_readers_cpus();
    if (LIKELY(listed < cpus + SMALLEST_CROWD) ||
        atomic_fetch_add(&looks_since_sweep, listed) <
            COST_PER_RECORD * listed + COST_PER_CPU * cpus)
        return;
    atomic_store(&looks_since_sweep, 0);
    sweep();
}

void elide_sweep_after_fork(void)
{
    atomic_store(&sweeping, false);
}

void elide_reader_rouse(struct reader *reader)
{
    atomic_fetch_and(&reader->alerts, ~(uint32_t)ALERT_SWEPT);
    elide_roster_list(reader);
}
