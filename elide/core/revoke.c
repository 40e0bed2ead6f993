#include "elide/core/revoke.h"

#include "elide/core/claims.h"
#include "elide/core/tenancy.h"

#include <errno.h>

enum { BATCH = 32 };

/* Claims are made in batches, each of which shares a barrier. */
struct harvest {
    uintptr_t name;
    struct deadline deadline;
    int32_t moved;
    int pending;
    struct {
        struct reader *reader;
        int slot;
    } claims[BATCH];
};

_Atomic uint32_t elide_claims_withdrawn;

/* C2 and C3. False if there was no barrier in time. A record may have left the roster since C1. */
static bool settle_claims(struct harvest *harvest)
{
    bool fenced = harvest->pending == 0 || elide_fence_readers(harvest->deadline);
    for (; harvest->pending > 0; harvest->pending--) {
        struct reader *reader = harvest->claims[harvest->pending - 1].reader;
        int slot = harvest->claims[harvest->pending - 1].slot;
        if ((fenced && is_noted(reader, slot, harvest->name)) ||
            !change_claim(reader, slot, harvest->name, 0))
            harvest->moved++;
        elide_reader_tidy(reader);
    }
    if (!fenced)
        atomic_fetch_add(&elide_claims_withdrawn, 1);
    return fenced;
}

/*
 * C1, unless the note goes by itself or an earlier writer has claimed it. Returns false if it
 * cannot wait for a barrier, or for the maker of another claim, who may be stalled.
 */
static OUT_OF_LINE bool claim_note(struct harvest *harvest, struct reader *reader, int slot,
                                   struct patience *patience)
{
    for (uint32_t round = 0; atomic_load(&reader->claims[slot]) != harvest->name &&
                             stays_noted(reader, slot, harvest->name, patience);
         round++) {
        if (change_claim(reader, slot, 0, harvest->name)) {
            harvest->claims[harvest->pending].reader = reader;
            harvest->claims[harvest->pending].slot = slot;
            return ++harvest->pending < BATCH || settle_claims(harvest);
        }
        if (!settle_claims(harvest) || nap(harvest->deadline, round) == ETIMEDOUT)
            return false;
    }
    return true;
}

struct collection elide_readers_collect(uintptr_t name, bool unfenced, struct deadline deadline)
{
    if (unfenced && !elide_fence_readers(deadline))
        return (struct collection){0, false};
    elide_sweep_if_due();
    struct harvest harvest;
    harvest.name = name;
    harvest.deadline = deadline;
    harvest.moved = harvest.pending = 0;
    struct patience patience = {0};
    struct roster_walk walk = {0};
    for (struct reader *reader; (reader = roster_next(&walk));) {
#pragma GCC unroll 8
        for (int slot = 0; slot < READER_SLOTS; slot++)
            if (UNLIKELY(is_noted(reader, slot, name)) &&
                !claim_note(&harvest, reader, slot, &patience))
                return (struct collection){harvest.moved, false};
    }
    bool complete = settle_claims(&harvest);
    end_patience(&patience);
    return (struct collection){harvest.moved, complete};
}

/* A reader takes a claim only after its note has gone, which the second look sees. */
static bool is_unclaimed(const struct reader *reader, int slot, uintptr_t name)
{
    if (!is_noted(reader, slot, name))
        return false;
    uintptr_t claim = atomic_load(&reader->claims[slot]);
    return claim != name && claim != SEALED && is_noted(reader, slot, name);
}

static int32_t count_unclaimed(uintptr_t name)
{
    int32_t count = 0;
    struct roster_walk walk = {0};
    for (struct reader *reader; (reader = roster_next(&walk));)
        for (int slot = 0; slot < READER_SLOTS; slot++)
            count += is_unclaimed(reader, slot, name);
    return count;
}

/* Only an answer of no needs the barrier. */
bool elide_readers_exceed(uintptr_t name, int32_t most, bool unfenced)
{
    bool found = count_unclaimed(name) > most;
    if (found || !unfenced)
        return found;
    return !elide_fence_readers(NO_WAIT) || count_unclaimed(name) > most;
}
