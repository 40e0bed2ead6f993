/* Where a design's memory lies, and how what its threads share is cut into locations. */
#ifndef VERIFY_DESIGN_LAYOUT_H
#define VERIFY_DESIGN_LAYOUT_H

#include "verify/design/expr.h"
#include "verify/load/image.h"

enum { MAX_LOCKS = 2, LOCK_SIZE = 4096, NODE_SIZE = 256, STACK_REACH = 1 << 20 };

/* A lock may start at any offset within a word of this size. */
enum { LOCK_ALIGNMENTS = 8 };

#define LOCK_ADDRESS(mutex) (UINT64_C(0x555540001000) + UINT64_C(0x4000) * (uint64_t)(mutex))
#define CALLER_ADDRESS UINT64_C(0x555500000400)

/* Thread 0's own memory. Another's has its number in THREAD_MASK. */
#define THREAD_POINTER UINT64_C(0x7f0040200000)
#define STACK_POINTER UINT64_C(0x7f0040800000)
#define NODE_ADDRESS(mutex) (UINT64_C(0x7f0040a00000) + UINT64_C(0x1000) * (uint64_t)(mutex))

enum space {
    SPACE_NONE,
    SPACE_LOCK,
    SPACE_CONSTANT,
    SPACE_GLOBAL,
    SPACE_LOCAL, /* this and the rest are a thread's own */
    SPACE_STACK,
    SPACE_NODE,
};

/* A location. Every shared access covers whole pieces. */
struct piece {
    uint64_t address;
    int size;
    enum space space;           /* from SPACE_LOCAL on, each thread has one */
    const struct expr *initial; /* in the layout's pool */
    /*
     * All that it can ever hold: the survey runs every call, with reads that return any of these,
     * until no write adds to them. That leaves out only values that come out of thin air.
     */
    struct range values;
    int growths;

    /* A variable that other code may have changed. The file gives it `usual`. */
    bool doubtful;
    uint64_t usual;

    bool junk; /* nothing says how it starts, so to read it before it is written is a fault */
    bool written;
    bool addressed;              /* with what may be an address */
    bool retried_in_transaction; /* written there, in a turn that comes back */
    bool is_retried,
        decides;    /* for progress: a turn that comes back writes it; a read of it steers */
    bool essential; /* it seems to take part in mutual exclusion, and is no mere statistic */
    /* What a write may store and still be deleted: over the same value, and over any. */
    struct range idle, loose;
    /*
     * For progress, a loose write must be an atomic over one of these, but for the first value:
     * over that it most likely takes the lock, as the next turn will find.
     */
    struct range replaced;
    uint64_t loan; /* what a turn may add and take away again, and be deleted; or 0 */
};

/* For progress: loops write it, and it has no say in where they go. */
static inline bool is_statistic(const struct piece *piece)
{
    return piece->is_retried && !piece->decides;
}

/* Or 0, if that is not known. */
static inline uint64_t first_value(const struct piece *piece)
{
    return piece->initial->kind == EXPR_CONSTANT ? piece->initial->number : 0;
}

/* The most loans of one piece that are out at once: a few for each thread. */
enum { LOAN_BITS = 8 };

struct preset {
    uint64_t address;
    uint8_t byte;
    const char *note; /* what a verdict assumes by using it, or NULL */
};

enum { IDENTITY_ID, IDENTITY_POINTER, IDENTITY_COUNT };

/* A thread-local that only the design writes. Between blocks it has a value or an identity. */
struct local {
    uint64_t address;
    int size;
    struct range values;
    int growths;
    bitset identities; /* the thread's id, or its pointer */
};

struct layout {
    struct arena *arena;
    struct image *image;
    bool big_endian;
    int lock_offset; /* from LOCK_ADDRESS to where the lock really starts */
    struct pool pool;
    VECTOR(struct piece) pieces; /* by address */
    VECTOR(struct preset) presets;
    VECTOR(struct local) locals;
    VECTOR(uint64_t) changed_locals; /* aligned words of thread-locals that the design writes */
    bool changed;                    /* since this was last cleared */
};

enum space layout_space(const struct layout *layout, uint64_t address, int size);

/* The address that thread 0 would have for the same thing. */
uint64_t layout_canonical(const struct layout *layout, uint64_t address);

/* The first piece that overlaps the bytes, or -1. */
int layout_piece(const struct layout *layout, uint64_t address, int size);

/* Whether the bytes are whole pieces. If not, and `cut` allows, they become so. */
bool layout_covers(struct layout *layout, uint64_t address, int size, bool cut);

/* Adds to what a piece can hold. */
void layout_note_write(struct layout *layout, int piece, const struct range *values, bool address);
void layout_note_local_write(struct layout *layout, uint64_t address, int size);

/* Lets a byte of a thread-local hold anything. */
void layout_unsettle(struct layout *layout, uint64_t address);

/* Gives a byte of the lock, of a variable or of a thread-local its first value. */
void layout_preset(struct layout *layout, uint64_t address, uint8_t byte);
/* The same, once the survey has begun. */
void layout_settle(struct layout *layout, uint64_t address, uint8_t byte);
const struct preset *layout_find_preset(const struct layout *layout, uint64_t address);

/* What the lock or a variable holds before any thread has run. */
const struct expr *layout_initial(const struct layout *layout, struct pool *pool, uint64_t address,
                                  int size);

/* What is in an aligned word of private memory, a byte of a variable or a register at first. */
struct unknown layout_blank(const struct layout *layout, uint64_t word, int call);
struct unknown blank_variable(uint64_t byte);
struct unknown blank_register(int reg, int call);

/* The bit of a whole value at which some of its bytes start. */
int layout_shift(const struct layout *layout, uint64_t whole, int whole_size, uint64_t part,
                 int part_size);

/* "lock", "lock+4", "spin_count", "node+8". */
const char *layout_name(const struct layout *layout, struct arena *arena, uint64_t address);

#endif
