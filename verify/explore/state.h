/* All that changes as the threads run, and a table that remembers it compactly. */
#ifndef VERIFY_EXPLORE_STATE_H
#define VERIFY_EXPLORE_STATE_H

#include "verify/explore/platform.h"
#include "verify/machine/machine.h"

enum { MAX_WORDS = 512, NO_FUNCTION = -1 };

/* The aligned words that have been written, by address. */
struct words {
    int count;
    struct written_word {
        uint64_t address, value;
    } items[MAX_WORDS];
};

enum hold { HOLD_NONE, HOLD_EXCLUSIVE, HOLD_SHARED };
enum sleep { AWAKE, ASLEEP, ASLEEP_WITH_TIMEOUT, WOKEN };

/* What other threads and the search need to know of a thread. It has no padding. */
struct standing {
    uint64_t reservation;
    uint64_t futex; /* its address, with bit 0 set if it is private */
    uint32_t futex_bits;
    uint8_t sleep;
    int8_t function; /* that it is in */
    uint8_t mutex;   /* of that call */
    uint8_t depth;   /* of its transactions */
    uint8_t caller_depth;
    uint8_t overlapped : 2;       /* it has called within a region since it last held none */
    uint8_t again : 2;            /* it holds a recursive lock twice */
    uint8_t robbed : 4;           /* another thread's write has taken its reservation */
    uint8_t entered[MAX_LOCKS];   /* 1 + the role that entered a region that it is in, or 0 */
    uint8_t elided[MAX_LOCKS];    /* of that region */
    uint8_t accessing[MAX_LOCKS]; /* how it has held a mutex within the open transaction */
};

struct thread_state {
    struct processor processor;
    struct words memory; /* its own, but for words that another thread reaches */
};

struct snapshot {
    int thread_count;
    struct standing standings[MAX_THREADS];
    struct words memory;
    struct thread_state threads[MAX_THREADS];
};

/* NULL if it has not been written. */
const uint64_t *words_find(const struct words *words, uint64_t address);
/* False if there is no room. */
bool words_set(struct words *words, uint64_t address, uint64_t value);
void words_erase(struct words *words, uint64_t from, uint64_t to);

/* Set the first two fields and zero the rest. */
struct state_table {
    struct arena *arena;
    uint64_t junk; /* a register that holds this takes no room */
    struct intern_table states, threads;
};

enum { ALL_THREADS = -1 };

/*
 * The state's number; a new state gets the next. Unless `thread` is ALL_THREADS, the other threads
 * are as in the state `like`, and the snapshot need not have them.
 */
int state_number(struct state_table *table, const struct snapshot *snapshot, int thread, int like);

/* Fills in only one of the snapshot's `threads`, or all. */
void state_restore(const struct state_table *table, int state, int thread,
                   struct snapshot *snapshot);

const struct standing *state_standings(const struct state_table *table, int state);

/* The thread that has a transaction open, so that no other may move; or -1. */
int transacting_thread(const struct standing *standings, int thread_count);

#endif
