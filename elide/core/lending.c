#include "elide/core/lending.h"

#include "elide/core/claims.h"
#include "elide/core/stats.h"

#include <errno.h>

static uintptr_t name_of_lent(const void *lock)
{
    return (uintptr_t)lock + LENT;
}

/* The claim's low 32 bits, which are not 0 in any name. */
static const void *futex_of(const struct reader *reader, int slot)
{
    size_t offset = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? sizeof(uintptr_t) - 4 : 0;
    return (const char *)&reader->claims[slot] + offset;
}

static void drop_lent(int slot, uintptr_t name)
{
    if (reader_drop(elide_own_reader, slot, name))
        elide_futex_wake(futex_of(elide_own_reader, slot), 1, ANY_WAITER);
}

bool elide_readers_enter(const void *lock, const uint32_t *word, uint32_t lent)
{
    int slot = reader_begin_note();
    if (slot < 0)
        return false;
    uint32_t seen =
        elide_slot_note_fenced(word, &elide_own_reader->notes[slot], name_of_lent(lock));
    if (reader_confirm(elide_own_reader, word, seen) != lent) {
        drop_lent(slot, name_of_lent(lock));
        return false;
    }
    reader_end(elide_own_reader);
    return true;
}

void elide_readers_leave(const void *lock)
{
    drop_lent(reader_find(elide_own_reader, name_of_lent(lock)), name_of_lent(lock));
}

/* Returns ETIMEDOUT, or something else when the note is worth another look. */
static int sleep_on_note(struct reader *reader, int slot, uintptr_t name, struct deadline deadline,
                         uint32_t round)
{
    if (!change_claim(reader, slot, 0, name))
        return nap(deadline, round);
    bool fenced = elide_fence_readers(NO_WAIT);
    int error = 0;
    if (fenced && is_noted(reader, slot, name)) {
        elide_count(COUNTER(sleeps));
        error = elide_futex_wait(futex_of(reader, slot), (uint32_t)name, ANY_WAITER, deadline);
    }
    change_claim(reader, slot, name, 0);
    return fenced ? error : nap(deadline, round);
}

int elide_readers_drain(const void *lock, struct deadline deadline)
{
    atomic_thread_fence(memory_order_seq_cst);
    elide_sweep_if_due();
    uintptr_t name = name_of_lent(lock);
    struct patience patience = {0};
    struct roster_walk walk = {0};
    for (struct reader *reader; (reader = roster_next(&walk));)
        for (int slot = 0; slot < READER_SLOTS; slot++)
            for (uint32_t round = 0; UNLIKELY(is_noted(reader, slot, name)); round++)
                if (stays_noted(reader, slot, name, &patience) &&
                    sleep_on_note(reader, slot, name, deadline, round) == ETIMEDOUT)
                    return ETIMEDOUT;
    end_patience(&patience);
    return 0;
}

bool elide_readers_absent(const void *lock)
{
    atomic_thread_fence(memory_order_seq_cst);
    elide_sweep_if_due();
    struct roster_walk walk = {0};
    for (struct reader *reader; (reader = roster_next(&walk));)
        for (int slot = 0; slot < READER_SLOTS; slot++)
            if (is_noted(reader, slot, name_of_lent(lock)))
                return false;
    return true;
}
