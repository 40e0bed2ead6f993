/*
 * Entering. Each side stores and then loads, so at least one of them sees the other:
 *
 *     reader                                   writer
 *     E1  note = name                          R1  close the lock, with a full fence
 *     E2  a fence, or none                     R2  membarrier, if E2 may have been none
 *     E3  it is in if the lock is open         R3  look for the name in every thread's notes
 *
 * Leaving is a plain store, after which the reader may not touch the lock. So a writer that finds a
 * note, and will not spin for it, says so beside the note. The same pattern serves again:
 *
 *     L1  note = 0                             C1  claim: from 0 to the name
 *     L2  if the claim is not 0,               C2  membarrier
 *     L3      take it: from the name to 0      C3  if the note has gone, take the claim back
 *
 * If C3 still finds the note, the L2 that follows it comes after C2 and finds the claim. If not,
 * both may try to take the claim, and just one does. So every claim that the writer does not take
 * back is taken by the reader, once, when it drops a note of that name. For a rwlock, the writer
 * adds one to the count for each of those, and a reader that takes one goes on as a counted reader.
 * For a lent lock, the writer sleeps on the claim, and a reader that takes it wakes the writer.
 *
 * A reader that is refused at E3 drops its note in the same way, as it may have been claimed. A
 * slot has room for one claim. If that names another lock than the note does, its maker is on the
 * way to C3. Others wait for it with no such claim of their own outstanding, or give up.
 *
 * Without membarrier, readers fence at E2 and before L2. They read a flag that says so after E1
 * and L1, so one last barrier after it is set covers all who missed it. A writer that cannot have
 * that barrier by its deadline gives up, and at C3 takes back its claims whatever the notes say.
 *
 * revoke.c and lending.c are the two writers, and idle.c shortens R3. tests/rwlock/model.c runs
 * this code, and the gate checks E1 to R3 under each memory model.
 */
#include "elide/core/readers.h"

#include "elide/core/claims.h"
#include "elide/core/process.h"
#include "elide/core/stats.h"

/* Values of elide_readers_fencing. */
enum { FENCING_ASKED = 1, FENCING_SETTLED = 2 };

enum { GRACE_NS = 20000000 };

_Alignas(ELIDE_CACHE_LINE) _Atomic uint32_t elide_readers_fencing;
THREAD_LOCAL uint16_t elide_patience_backoff;

/*
 * The kernel has refused membarrier without warning. But a store does not stay in a CPU's buffer
 * for two ticks of the slowest timer. All callers share one such wait, so tries that keep failing
 * see it end too.
 *
 * Nothing that Linux promises would serve. mprotect and munmap interrupt no CPU where the hardware
 * broadcasts TLB invalidations, as Arm's does. A visit to each CPU by sched_setaffinity waits
 * behind real-time threads, and a signal can be blocked. The filter may also kill for any of those
 * calls.
 */
static bool outwait_store_buffers(struct deadline deadline)
{
    static _Atomic uint64_t start;
    return elide_outwait(&start, GRACE_NS, deadline);
}

static bool others_are_listed(void)
{
    struct roster_walk walk = {0};
    for (struct reader *reader; (reader = roster_next(&walk));)
        if (reader != elide_own_reader)
            return true;
    return false;
}

bool elide_readers_fence_always(struct deadline deadline)
{
    if (atomic_fetch_or(&elide_readers_fencing, FENCING_ASKED) & FENCING_SETTLED)
        return true;
    atomic_thread_fence(memory_order_seq_cst); /* a thread that joins from now on sees the flag */
    for (struct reader *reader = NULL; (reader = elide_roster_after(reader));)
        atomic_fetch_or(&reader->alerts, ALERT_FENCE);
    if (!elide_alone() && others_are_listed() && !elide_membarrier() &&
        !outwait_store_buffers(deadline))
        return false;
    atomic_fetch_or(&elide_readers_fencing, FENCING_SETTLED);
    return true;
}

/* A port's is the sequence that the gate checks. The portable lock has none. */
static bool pass_barrier(void)
{
#ifdef ELIDE_PORT_HAS_SYSCALL
    if (elide_slot_barrier() != 0)
        return false;
    elide_count(COUNTER(barriers));
    return true;
#else
    return elide_membarrier();
#endif
}

bool elide_fence_readers(struct deadline deadline)
{
    if (!elide_alone() && !(atomic_load(&elide_readers_fencing) & FENCING_SETTLED)) {
        if (elide_membarrier_usable() && pass_barrier())
            return true;
        if (!elide_readers_fence_always(deadline))
            return false;
    }
    atomic_thread_fence(memory_order_seq_cst);
    return true;
}

bool elide_reader_take_claim(struct reader *reader, int slot, uintptr_t name)
{
    atomic_thread_fence(memory_order_seq_cst);
    return change_claim(reader, slot, name, 0);
}
