/*
 * What the blocks of blocks.py are made of. With -DUNDER_LOCK they use no transactions: a block
 * copies all that it could change, a cancel copies that back, and blocks.tm.c supplies the lock.
 */
#ifndef TESTS_TM_BLOCKS_H
#define TESTS_TM_BLOCKS_H

#include "tests/tm/itm.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#ifdef UNDER_LOCK
#undef PURE
#undef SAFE
#undef UNSAFE
#define PURE
#define SAFE
#define UNSAFE
#define SAFE_POINTER
#define ATOMIC
#define OUTER
#define RELAXED
#define SAVE(n, name)                                                                              \
    char name##_##n[sizeof(name)];                                                                 \
    memcpy(name##_##n, &(name), sizeof(name));
#define RESTORE(n, name) memcpy(&(name), name##_##n, sizeof(name));
#define CANCEL(n) goto cancelled_##n
#define CANCEL_OUTER(n) goto cancelled_##n
#define IF_CANCELLED(n, restore)                                                                   \
    if (0) {                                                                                       \
        cancelled_##n : restore                                                                    \
    }
#define free(node) ((void)0) /* a cancel may bring it back */
#else
#define SAFE_POINTER __attribute__((transaction_safe))
#define ATOMIC __transaction_atomic
#define OUTER __transaction_atomic [[outer]]
#define RELAXED __transaction_relaxed
#define SAVE(n, name)
#define CANCEL(n) __transaction_cancel
#define CANCEL_OUTER(n) __transaction_cancel [[outer]]
#define IF_CANCELLED(n, restore)
#endif

typedef unsigned long word;

struct pair {
    unsigned low, high;
};

struct record {
    word key;
    struct pair pair;
    unsigned char bytes[24];
};

struct shared {
    word words[16];
    unsigned ints[8];
    unsigned short shorts[8];
    unsigned char bytes[96];
    double reals[2];
    struct pair pairs[4];
    struct record records[4];
    struct {
        unsigned low : 5, high : 11;
    } bits;
    word *node;
};

extern struct shared shared;
extern volatile word port;

__attribute__((const)) word mix(word hash, word value);

/* Here the block may be made to restart once, or to wait for other threads. */
SAFE void hazard(void);

/* libitm carries out a nested cancel by running the block again, alone, and no rival can start. */
PURE void no_more_hazards(void);

word *escape(word *local);
UNSAFE word unsafe(word value);
SAFE word stir(word *cell, word value);
SAFE struct record make_record(word value);
SAFE word weigh(struct record record);
extern word (*SAFE_POINTER safe_pointer)(word *, word);
extern word (*any_pointers[2])(word *, word); /* the second has no clone */

struct block {
    word (*run)(word input);
    bool shareable; /* has nothing that GCC fails to restore or to instrument */
};

extern const struct block blocks[];

#endif
