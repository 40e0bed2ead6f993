/* One choice of all that is fixed before the threads start: addresses, ids and unknown values. */
#ifndef VERIFY_EXPLORE_PLATFORM_H
#define VERIFY_EXPLORE_PLATFORM_H

#include "verify/base/intern.h"
#include "verify/design/design.h"

enum { MAX_THREADS = 3, MAX_PINS = 8 };

/* Thread t's addresses are thread 0's plus t times the stride, and likewise for mutexes and ids. */
struct placement {
    const char *description; /* NULL for the first, whose addresses the encoding has too */
    uint64_t lock, lock_stride;
    uint64_t thread_pointer, stack, node, thread_stride;
    uint64_t id, id_stride;
    uint64_t junk; /* in registers and on the stack */
};

extern const struct placement placements[];
extern const int placement_count;

enum open_kind { OPEN_VARIABLE, OPEN_PROPERTY, OPEN_WEAK_SYMBOL };

/* Something that neither the file nor the platform settles, and a value for it. */
struct pin {
    enum open_kind kind;
    uint64_t address; /* of a variable or a symbol */
    int size;
    const char *name;
    uint64_t value;
};

enum area { AREA_NONE, AREA_LOCK, AREA_IMAGE, AREA_LOCAL, AREA_STACK, AREA_NODE };

struct whereabouts {
    enum area area;
    int owner;      /* from AREA_LOCAL on, a thread; otherwise -1 */
    uint64_t plain; /* the same address of thread 0 in the first placement */
};

/* An aligned word. In all such values the byte at address + i is in bits 8i and up. */
struct image_word {
    uint64_t value;
    uint8_t present, variable, open; /* sets of its bytes; the file does not settle an open one */
};

/* Set the first group of fields and zero the rest. */
struct platform {
    struct arena *arena;
    struct design *design;
    const struct placement *placement;
    struct pin pins[MAX_PINS]; /* any other variable starts as the file has it, and the rest at 0 */
    int pin_count;

    VECTOR(struct pin) consulted; /* with the values that they had */
    struct intern_table addresses;
    VECTOR(struct image_word) words;
};

static inline uint64_t lock_address(const struct platform *platform, int mutex)
{
    return platform->placement->lock + (uint64_t)mutex * platform->placement->lock_stride;
}

/* Whether the lock starts within a word. */
static inline bool is_shifted(const struct platform *platform)
{
    return platform->placement->lock % 8;
}

/* Given thread 0's. */
static inline uint64_t own_address(const struct platform *platform, int thread, uint64_t address)
{
    return address + (uint64_t)thread * platform->placement->thread_stride;
}

static inline uint64_t thread_id(const struct platform *platform, int thread)
{
    return platform->placement->id + (uint64_t)thread * platform->placement->id_stride;
}

uint64_t errno_address(const struct platform *platform, int thread);
uint64_t node_address(const struct platform *platform, int thread, int mutex);

struct whereabouts locate_address(const struct platform *platform, uint64_t address);

/* Valid until the next call. */
struct image_word *image_word(struct platform *platform, uint64_t word);

/* What an aligned word holds before anything has written it. */
uint64_t first_word(struct platform *platform, uint64_t word);

/* Notes that the code depends on it. Returns its pinned value, or else the one given. */
uint64_t consult(struct platform *platform, struct pin open);
bool pins_any(const struct platform *platform, enum open_kind kind);
bool is_same_unknown(const struct pin *a, const struct pin *b);

/* What a constant word of the image holds: `value`, or 0 for a weak symbol that is absent. */
uint64_t linked_word(struct platform *platform, uint64_t value);

/* "lock+4", "T1.node+8"; and a number, or "&T1.node". */
const char *address_phrase(struct arena *arena, const struct platform *platform, uint64_t address);
const char *number_phrase(struct arena *arena, const struct platform *platform, uint64_t value);

#endif
