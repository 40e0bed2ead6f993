/*
 * A page is as many records as half a word has bits. The low half of its word says which are
 * listed, and the high half which are marked. Pages stand on shelves, which count their listed
 * records. A newcomer takes the first free record, so a walk passes over most shelves with one load
 * or none.
 *
 * The table is static, as a lock may not call mmap. It costs memory only as far as it has been
 * used.
 */
#include "elide/core/roster.h"

#include <limits.h>

enum { PAGE = CHAR_BIT * sizeof(unsigned long) / 2, SHELF = 256 };

static struct {
    _Alignas(ELIDE_CACHE_LINE) _Atomic uint32_t shelves_opened;
    _Atomic uint32_t listed[ROSTER_CAPACITY / SHELF]; /* never less than the bits that are set */
    _Atomic unsigned long pages[ROSTER_CAPACITY / PAGE];
    const void *_Atomic owners[ROSTER_CAPACITY]; /* NULL if the record is free */
    struct reader records[ROSTER_CAPACITY];
} roster;

static size_t number_of(const struct reader *reader)
{
    return (size_t)(reader - roster.records);
}

static _Atomic unsigned long *page_of(const struct reader *reader)
{
    return &roster.pages[number_of(reader) / PAGE];
}

static _Atomic uint32_t *count_of(const struct reader *reader)
{
    return &roster.listed[number_of(reader) / SHELF];
}

static unsigned long listed_bit(const struct reader *reader)
{
    return 1UL << number_of(reader) % PAGE;
}

static unsigned long marked_bit(const struct reader *reader)
{
    return listed_bit(reader) << PAGE;
}

/* Unmarks a record, and lists it or not, provided that it has the bits of `required`. */
static void relist(struct reader *reader, unsigned long listed, unsigned long required)
{
    unsigned long others = ~(listed_bit(reader) | marked_bit(reader));
    unsigned long seen = atomic_load(page_of(reader));
    do {
        if (~seen & required)
            return;
    } while (!atomic_compare_exchange_weak(page_of(reader), &seen, (seen & others) | listed));
    if (seen & listed_bit(reader))
        atomic_fetch_sub(count_of(reader), 1);
}

void elide_roster_list(struct reader *reader)
{
    atomic_fetch_add(count_of(reader), 1);
    relist(reader, listed_bit(reader), 0);
    /* A writer whose walk misses this record changed its lock before we look at that. */
    atomic_thread_fence(memory_order_seq_cst);
}

void elide_roster_mark(struct reader *reader)
{
    atomic_fetch_or(page_of(reader), marked_bit(reader));
}

void elide_roster_strike(struct reader *reader)
{
    relist(reader, 0, marked_bit(reader));
}

struct reader *elide_roster_join(const void *owner)
{
    for (uint32_t number = 0; number < ROSTER_CAPACITY; number++) {
        uint32_t shelf = number / SHELF;
        if (number % SHELF == 0 && atomic_load(&roster.shelves_opened) == shelf)
            atomic_compare_exchange_strong(&roster.shelves_opened, &shelf, shelf + 1);
        const void *none = NULL;
        if (!atomic_load(&roster.owners[number]) &&
            atomic_compare_exchange_strong(&roster.owners[number], &none, owner)) {
            elide_roster_list(&roster.records[number]);
            return &roster.records[number];
        }
    }
    return NULL;
}

void elide_roster_leave(struct reader *reader)
{
    relist(reader, 0, 0);
    atomic_store(&roster.owners[number_of(reader)], NULL);
}

void elide_roster_disown(struct reader *reader)
{
    atomic_store(&roster.owners[number_of(reader)], &roster);
}

struct reader *elide_roster_after(struct reader *reader)
{
    size_t end = (size_t)atomic_load(&roster.shelves_opened) * SHELF;
    for (size_t number = reader ? number_of(reader) + 1 : 0; number < end; number++)
        if (atomic_load(&roster.owners[number]))
            return &roster.records[number];
    return NULL;
}

struct reader *elide_roster_find(const void *owner)
{
    struct reader *reader = NULL;
    do
        reader = elide_roster_after(reader);
    while (reader && atomic_load(&roster.owners[number_of(reader)]) != owner);
    return reader;
}

uint32_t elide_roster_size(void)
{
    uint32_t size = 0;
    for (uint32_t i = atomic_load_explicit(&roster.shelves_opened, memory_order_relaxed); i-- > 0;)
        size += atomic_load_explicit(&roster.listed[i], memory_order_relaxed);
    return size;
}

/* The loads acquire, so what a thread did while it was listed comes before a walk that skips it. */
bool elide_roster_turn_page(struct roster_walk *walk)
{
    for (uint32_t page = walk->page; page * PAGE / SHELF < atomic_load(&roster.shelves_opened);) {
        if (!atomic_load(&roster.listed[page * PAGE / SHELF])) {
            page += SHELF / PAGE - page % (SHELF / PAGE);
            continue;
        }
        unsigned long left = atomic_load(&roster.pages[page++]) & ((1UL << PAGE) - 1);
        if (left) {
            *walk = (struct roster_walk){page, left, &roster.records[(size_t)(page - 1) * PAGE]};
            return true;
        }
    }
    return false;
}
