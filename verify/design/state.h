/* A thread's registers and private memory, as expressions, with the events that each depends on. */
#ifndef VERIFY_DESIGN_STATE_H
#define VERIFY_DESIGN_STATE_H

#include "verify/design/run.h"

struct dependency {
    int event;
    bool pick;
    const struct expr *when;
};

/* Sorted, and never changed. NULL is the empty set. */
struct dependencies {
    int count;
    struct dependency items[];
};

struct word {
    const struct expr *expr;
    const struct dependencies *from;
};

struct cell {
    uint64_t address;
    int size;
    struct word word;
};

/* Besides an ISA's own. */
enum {
    TRANSACTION_REGISTER = FIRST_TEMPORARY, /* the number of the open one, or 0 */
    DOOM_REGISTER,                          /* whether it will abort */
    STATE_REGISTERS
};

/* What RESERVATION holds when a call starts: the caller may have left one on any address. */
enum { ANY_RESERVATION = 1 };
/* Otherwise it is 0, or an address with these bits added. */
#define RESERVED_SIZE(size) ((uint64_t)(size) << 56)

/* With these bits, an address stands for what a doomed transaction wrote there, and whether it did.
 */
#define BUFFERED_VALUE BIT(62)
#define BUFFERED_FLAG BIT(61)

struct state {
    const struct expr *guard;
    struct word registers[STATE_REGISTERS];
    const struct dependencies *ctrl;
    int cell_count;
    const struct cell *cells; /* sorted, apart, and never changed */
};

/* What the operations on states need. */
struct store {
    struct pool *pool;
    const struct layout *layout;
    int call;
};

const struct dependencies *depend_on(struct pool *pool, int event);
const struct dependencies *depend_on_both(struct pool *pool, const struct dependencies *a,
                                          const struct dependencies *b);
/* The same events, all as picks or all as plain dependencies. */
const struct dependencies *depend_as(struct pool *pool, const struct dependencies *a, bool picks);
bool depends_on_all(const struct dependencies *a, const struct dependencies *part);

struct word word_if(struct pool *pool, const struct expr *condition, struct word then,
                    struct word otherwise);

struct state *state_copy(const struct store *store, const struct state *state);

/* Adds `more`, whose guard excludes its own, to a state. */
void state_merge(const struct store *store, struct state *state, const struct state *more);

struct word state_get(const struct store *store, const struct state *state, struct place place);
void state_set(const struct store *store, struct state *state, struct place place,
               struct word word);
/* The one that holds the byte, or NULL. */
const struct cell *state_cell(const struct state *state, uint64_t address);
void state_forget_stack(const struct store *store, struct state *state);

struct place_list {
    VECTOR(struct place) places;
};

/* Every register, and the runs of memory that lie within one cell, or outside all, in both. */
struct place_list state_places(const struct store *store, const struct state *a,
                               const struct state *b);

static inline struct place memory_at(uint64_t address, int size)
{
    return (struct place){NO_REGISTER, address, size};
}

#endif
