#include "elide/tm/undo.h"

enum { PAGE = 4096 };

static bool is_long(size_t size)
{
    return size > sizeof(uint64_t);
}

/* Neighbours get neighbouring cells, so that a sweep through memory costs few cache misses. */
static size_t cell_of(const struct undo *undo, unsigned bits)
{
    size_t offset = (uintptr_t)undo->address % PAGE;
    size_t step = undo->size | sizeof(uint64_t);
    const char *run = (char *)((uintptr_t)undo->address - offset + undo->size % PAGE);
    return (elide_hash(run, bits) + (offset >> __builtin_ctzl(step))) % ((size_t)1 << bits);
}

/* Moves a record, and any long bytes, to the ends of the two logs. */
static void keep(struct tx *tx, struct undo undo)
{
    if (is_long(undo.size)) {
        const char *bytes = tx->long_undo.start + undo.offset;
        undo.offset = log_used(&tx->long_undo);
        memmove(log_claim(&tx->long_undo, undo.size), bytes, undo.size);
    }
    *(struct undo *)log_claim(&tx->undo, sizeof undo) = undo;
}

/*
 * Between two checkpoints, only the first record of some bytes matters. The table has the last
 * record that was kept for each cell. A collision only lets a duplicate stay until the next time.
 */
static void drop_duplicates(struct tx *tx)
{
    size_t end = log_used(&tx->undo);
    unsigned bits = 1;
    while (bits < 32 && ((size_t)1 << bits) < end / sizeof(struct undo))
        bits++;
    const struct undo **table = elide_tm_map(sizeof(void *) << bits);
    const struct undo *level = (void *)tx->undo.start;
    struct checkpoint *ahead = tx_first_checkpoint(tx), *last = tx_last_checkpoint(tx);
    log_clear(&tx->undo);
    log_clear(&tx->long_undo);
    for (size_t used = 0;; used += sizeof *level) {
        for (; ahead <= last && ahead->undo_used == used; ahead++) {
            ahead->undo_used = log_used(&tx->undo);
            level = (void *)tx->undo.next;
        }
        if (used == end)
            break;
        const struct undo *undo = (void *)(tx->undo.start + used);
        const struct undo **like = &table[cell_of(undo, bits)];
        if (*like && *like >= level && (*like)->address == undo->address &&
            (*like)->size == undo->size)
            continue;
        *like = (void *)tx->undo.next;
        keep(tx, *undo);
    }
    elide_tm_unmap(table, sizeof(void *) << bits);
}

/* Leaves the log at most half full, so that what follows pays for the next search of both logs. */
static void make_room(struct tx *tx, struct log *log, size_t size)
{
    if (log_used(log) >= LARGE_LOG / 2 && log_used(log) >= log_used(&tx->undo) &&
        log_used(log) >= log_used(&tx->long_undo))
        drop_duplicates(tx);
    while (log_used(log) >= log_capacity(log) / 2 || !log_has_room(log, size))
        tx_grow_log(tx, log);
}

void elide_undo_save(struct tx *tx, const void *address, size_t size)
{
    if (size == 0 || undo_is_needless(tx, address))
        return;
    if (!log_has_room(&tx->undo, sizeof(struct undo)))
        make_room(tx, &tx->undo, sizeof(struct undo));
    if (!is_long(size)) {
        undo_note(tx, address, size);
        return;
    }
    if (!log_has_room(&tx->long_undo, size))
        make_room(tx, &tx->long_undo, size);
    struct undo *undo = log_claim(&tx->undo, sizeof *undo);
    *undo = (struct undo){(char *)address, size, .offset = log_used(&tx->long_undo)};
    memcpy(log_claim(&tx->long_undo, size), address, size);
}

void elide_undo_restore(struct tx *tx, const struct checkpoint *checkpoint)
{
    while (log_used(&tx->undo) > checkpoint->undo_used) {
        tx->undo.next -= sizeof(struct undo);
        const struct undo *undo = (void *)tx->undo.next;
        const char *bytes = undo->bytes;
        if (is_long(undo->size))
            bytes = tx->long_undo.next -= undo->size;
        /* A frame that was saved for a nested transaction may by now be our own. */
        uintptr_t address = (uintptr_t)undo->address;
        if (address < tx->lowest_stack || address >= checkpoint->stack)
            memcpy(undo->address, bytes, undo->size);
    }
}
