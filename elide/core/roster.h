/*
 * The threads that have slots. A thread joins when it first needs one, and leaves when it exits.
 * Records are static, so any thread may look at any of them at any time. Writers look only at those
 * that are listed, which an idle thread's need not be (idle.c).
 */
#ifndef ELIDE_ROSTER_H
#define ELIDE_ROSTER_H

#include "spinlocks/word.h"

#include <stdatomic.h>
#include <stddef.h>

#pragma GCC visibility push(hidden)

#ifndef READER_SLOTS
#define READER_SLOTS 7 /* so that a writer reads 64 bytes of each thread */
#endif

/* readers.c says what the members mean. A record is given out with no notes. */
struct reader {
    _Alignas(ELIDE_CACHE_LINE) uintptr_t notes[READER_SLOTS];
    _Atomic uint32_t alerts;
    uint32_t busy;
    _Atomic uintptr_t claims[READER_SLOTS];
    _Atomic uint32_t orphaned;
};

enum { ROSTER_CAPACITY = 4096 };

/* Returns a listed record, or NULL if all are in use. No other living thread has this `owner`. */
struct reader *elide_roster_join(const void *owner);
void elide_roster_leave(struct reader *reader);

/* The record that was given to `owner`, or NULL. It finds none that has since been disowned. */
struct reader *elide_roster_find(const void *owner);
void elide_roster_disown(struct reader *reader);

/* The next record in use, listed or not, after `reader`. NULL stands for both ends. */
struct reader *elide_roster_after(struct reader *reader);

/* Striking takes a record off the list, if it is marked. Listing unmarks it, and fully fences. */
void elide_roster_mark(struct reader *reader);
void elide_roster_strike(struct reader *reader);
void elide_roster_list(struct reader *reader);

/* How many records are listed. */
uint32_t elide_roster_size(void);

/* Visits every record that is listed throughout the walk. It starts as zeros. */
struct roster_walk {
    uint32_t page;
    unsigned long left; /* the records of the page before `page` that have yet to be visited */
    struct reader *first;
};

bool elide_roster_turn_page(struct roster_walk *walk);

static inline struct reader *roster_next(struct roster_walk *walk)
{
    if (!walk->left && !elide_roster_turn_page(walk))
        return NULL;
    struct reader *reader = walk->first + __builtin_ctzl(walk->left);
    walk->left &= walk->left - 1;
    return reader;
}

#pragma GCC visibility pop

#endif
