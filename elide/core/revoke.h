/* Taking a rwlock back from the readers that hold it by a note. */
#ifndef ELIDE_REVOKE_H
#define ELIDE_REVOKE_H

#include "elide/core/kernel.h"

#include <stdatomic.h>

#pragma GCC visibility push(hidden)

struct collection {
    int32_t moved;
    bool complete; /* or else there may be a note that it could not move in time */
};

/*
 * For a lock that counts its readers as well. Its notes bear a name: an odd number that no other
 * lock has.
 *
 * Moves every note of that name to the lock's count, and returns what must be added to it. Their
 * owners may subtract from it before that. The caller has closed the lock with a full fence, and is
 * the only one to collect from it. `unfenced` says whether elide_slot_note was allowed until then.
 */
struct collection elide_readers_collect(uintptr_t name, bool unfenced, struct deadline deadline);

/* Counts the collections that gave up, and so may have left a note unclaimed after claiming it. */
extern _Atomic uint32_t elide_claims_withdrawn;

/*
 * Whether more notes of that name are unclaimed, or may be for want of a barrier. It neither waits
 * nor changes a slot, so any thread may ask.
 */
bool elide_readers_exceed(uintptr_t name, int32_t most, bool unfenced);

#pragma GCC visibility pop

#endif
