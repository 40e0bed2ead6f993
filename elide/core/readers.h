/*
 * Holding a lock by a note in a slot of the thread's own, and taking that back. A rwlock's readers
 * do so, and so do the software transactions that borrow a mutex. readers.c has the argument.
 */
#ifndef ELIDE_READERS_H
#define ELIDE_READERS_H

#include "elide/core/internal.h"
#include "elide/core/kernel.h"
#include "elide/core/roster.h"
#include "spinlocks/readers.h"

#pragma GCC visibility push(hidden)

/* NULL until the thread has joined. The second stays NULL while the fast paths are off. */
extern THREAD_LOCAL struct reader *elide_own_reader, *elide_quick_reader;

/* Joins the roster if need be. Returns a slot that is empty for now, or -1. */
int elide_reader_find_room(void);

/*
 * Around each choice of a slot and the store to it. A signal handler that comes in between must
 * leave the slots alone, or its unlock could remove the interrupted call's note.
 */
static ALWAYS_INLINE bool reader_begin(struct reader *reader)
{
    if (UNLIKELY(!reader || reader->busy))
        return false;
    reader->busy = true;
    atomic_signal_fence(memory_order_seq_cst);
    return true;
}

static ALWAYS_INLINE void reader_end(struct reader *reader)
{
    atomic_signal_fence(memory_order_seq_cst);
    reader->busy = false;
}

/* Not 0 once membarrier is lost. An unfenced note then counts for nothing. */
extern _Atomic uint32_t elide_readers_fencing;

/* To be asked after a store to a slot. */
static ALWAYS_INLINE bool readers_must_fence(void)
{
    atomic_signal_fence(memory_order_seq_cst);
    return atomic_load_explicit(&elide_readers_fencing, memory_order_relaxed) != 0;
}

/* What other threads tell a record's owner. The fast path looks at nothing else after its note. */
enum {
    ALERT_SWEPT = 1, /* writers may overlook its notes, until elide_reader_rouse */
    ALERT_FENCE = 2  /* elide_readers_fencing has been set since it joined */
};

/* To be asked after a note. */
static ALWAYS_INLINE uint32_t reader_alerts(const struct reader *reader)
{
    atomic_signal_fence(memory_order_seq_cst);
    return atomic_load_explicit(&reader->alerts, memory_order_relaxed);
}

void elide_reader_rouse(struct reader *reader);

/* Takes what was seen in *word after a note, and returns what may be relied on. */
static ALWAYS_INLINE uint32_t reader_confirm(struct reader *reader, const uint32_t *word,
                                             uint32_t seen)
{
    if (LIKELY(!(reader_alerts(reader) & ALERT_SWEPT)))
        return seen;
    elide_reader_rouse(reader);
    return elide_state_look(word);
}

static ALWAYS_INLINE uintptr_t reader_note(const struct reader *reader, int slot)
{
    return atomic_load_explicit((const _Atomic uintptr_t *)&reader->notes[slot],
                                memory_order_relaxed);
}

/* The slot that holds `name`, or -1. */
static inline int reader_find(const struct reader *reader, uintptr_t name)
{
#pragma GCC unroll 8
    for (int slot = 0; slot < READER_SLOTS; slot++)
        if (reader_note(reader, slot) == name)
            return slot;
    return -1;
}

/* Returns an empty slot of elide_own_reader after reader_begin, or else -1. */
static ALWAYS_INLINE int reader_begin_note(void)
{
    for (bool tidied = false;; tidied = true) {
        struct reader *reader = elide_own_reader;
        if (reader_begin(reader)) {
            int slot = reader_find(reader, 0);
            if (LIKELY(slot >= 0))
                return slot;
            reader_end(reader);
        }
        if (tidied || elide_reader_find_room() < 0)
            return -1;
    }
}

/* Clears a slot, and ends. If it returns true, the caller must go on to elide_reader_take_claim. */
static ALWAYS_INLINE bool reader_clear(struct reader *reader, int slot)
{
    elide_slot_clear(&reader->notes[slot]);
    reader_end(reader);
    return readers_must_fence() ||
           atomic_load_explicit(&reader->claims[slot], memory_order_relaxed);
}

bool elide_reader_take_claim(struct reader *reader, int slot, uintptr_t name);

/* Removes a note, and ends. True if it had been claimed: a rwlock's count then has the hold. */
static inline bool reader_drop(struct reader *reader, int slot, uintptr_t name)
{
    return UNLIKELY(reader_clear(reader, slot)) && elide_reader_take_claim(reader, slot, name);
}

/*
 * Makes readers fence for good, so that nobody needs membarrier after this one call of it. False if
 * that is refused, and the deadline comes before their earlier stores can be taken to be visible.
 */
bool elide_readers_fence_always(struct deadline deadline);

#pragma GCC visibility pop

#endif
