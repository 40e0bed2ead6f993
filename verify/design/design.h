/* A lock design: its functions, and the memory that they share. */
#ifndef VERIFY_DESIGN_DESIGN_H
#define VERIFY_DESIGN_DESIGN_H

#include <pthread.h>

#include "verify/design/layout.h"

/*
 * Each role that enters a region is followed by the one that leaves it. The first four are the
 * paper's L, U, Lt and Ut. In the others the code decides for itself whether to elide.
 */
enum role {
    ROLE_ACQUIRE,
    ROLE_RELEASE,
    ROLE_ELIDE_BEGIN,
    ROLE_ELIDE_END,
    ROLE_ENTER,
    ROLE_LEAVE,
    ROLE_ENTER_SHARED,
    ROLE_LEAVE_SHARED,
    ROLE_COUNT
};

extern const char *const role_names[ROLE_COUNT];

static inline bool is_entering(enum role role)
{
    return role % 2 == 0;
}

/* How a function says that it has done its work. */
enum convention {
    BY_RETURNING,
    BY_ZERO,    /* in the low 32 bits of its result */
    BY_TRUE,    /* anything but 0 in the low 8 */
    BY_NONZERO, /* anything but 0 in the low 32 */
};

/* How much of the result register a caller looks at, if any. */
static inline int result_bytes(enum convention convention)
{
    return convention == BY_TRUE ? 1 : 4;
}

/* Whether a function that leaves this in its result register says that it has done its work. */
static inline bool says_done(enum convention convention, uint64_t result)
{
    bool zero = !(result << (64 - 8 * result_bytes(convention)));
    return convention == BY_RETURNING || zero == (convention == BY_ZERO);
}

struct function {
    const char *name;
    enum role role;
    enum convention convention;
    int entry; /* an instruction of the image; not set in a request */
};

struct design_request {
    const char *name;
    const struct source *sources; /* read as one program */
    int source_count;

    /* With none named, the end of a function's name gives its role. */
    const struct function *named;
    int named_count;
    const char *functions; /* a comma-separated choice among those, or NULL for all */

    const char *init;
    const char *const *settings; /* "variable=value" */
    int setting_count;
    const char *const *skipped; /* functions that are not followed */
    int skipped_count;
    bool node;      /* the second argument points to memory on the caller's stack */
    bool plain;     /* there are no elided regions */
    bool solo;      /* nor other threads */
    bool paper;     /* its default model is the paper's */
    bool foreign;   /* it is not built in, so its size is not known */
    int locks;      /* 0 for 1 */
    bool recursive; /* a holder of the one lock may enter it once more */

    bool progress;       /* futex is modelled, and runs say where they can wait for ever */
    struct image *image; /* of the sources, if an earlier design that is not in use has opened it */
};

/* One call by a client. */
struct call {
    enum role role;
    int mutex;
    bool elided; /* of its region. For ROLE_ENTER and ROLE_ENTER_SHARED, a transaction opens. */
    bool again;  /* it enters a lock that the thread holds, or leaves to hold it still */
};

/* How much is deleted from executions. Each covers all that the next does, and perhaps more. */
enum precision {
    PRECISION_COARSE, /* also the pieces that are not essential, and loose writes */
    PRECISION_FINE,   /* also idle writes */
    PRECISION_EXACT,  /* only turns of a loop that write nothing */
};

enum { MAX_CALLS = 4, MAX_REGION_KINDS = 4 };

enum { MAX_ABSENT = 4 };

/* What a design's files leave open. Zeroed, the lock is aligned and every weak symbol is present.
 */
struct circumstances {
    int number; /* counts from 0 among a design's variants */
    int lock_offset;
    int absent_count;
    const char *absent[MAX_ABSENT];
};

/* An acquire or a release of what was then private. It is no event, but may order others. */
struct ordered_access {
    uint64_t address;
    bool leads; /* it only acquires, and nothing in its own block is ordered before it */
};

/* Once loaded it changes only within design_body, so threads may share it. */
struct design {
    struct arena *arena;
    struct design_request request;
    struct circumstances circumstances;
    struct design *variant; /* the same in the next circumstances, which must hold too; or NULL */
    struct image *image;
    const struct isa *isa;
    const char *default_model;
    const char *other_model; /* that the build and a repair must satisfy too, or NULL */

    VECTOR(struct function) functions; /* several of one role are alternatives */
    /* How each kind of region is entered, on mutex 0. The ordinary exclusive one is first. */
    struct call kinds[MAX_REGION_KINDS];
    int kind_count;

    const char *initialiser;        /* --init, or a release that has to free the lock; or NULL */
    VECTOR(struct preset) settings; /* the bytes that --set gives */

    VECTOR(struct preset) settled;     /* the first bytes that the files and the platform give */
    uint64_t thread_id_field;          /* where the C library keeps a thread's id, or 0 */
    VECTOR(uint64_t) descriptor_words; /* what else the code reads of the thread's descriptor */
    const char *guess;                 /* why no counterexample can be believed, or NULL */
    bool operation_is_open; /* a variable that other code may set chooses what a futex call does */
    VECTOR(struct ordered_access) ordered;
    struct layout layout;
    enum precision finest_alike[PRECISION_EXACT + 1]; /* that deletes no less, for each */
    VECTOR(const char *) assumptions;

    VECTOR(const char *) tested_symbols; /* weak ones that are present */
    uint64_t alignment_bits; /* the low bits of the lock's address that the code looks at */
    bool misaligned;         /* some access to the lock is */

    const char *abandoned; /* why it has no survey, so that nothing can be asked of it; or NULL */
    struct flow *flow;
    int revisions;         /* runs that had to be made again, having learnt something */
    bool surveyed;         /* the layout and the assumptions are complete */
    bool begins;           /* some path starts a transaction */
    bool interrupts;       /* or calls membarrier */
    bool addresses;        /* or uses the address of a thread's own memory as a value */
    bool loops;            /* or makes events in a loop */
    bool walks;            /* or writes several pieces from one place in a loop */
    bool unreadable;       /* or gets to an instruction that cannot be read */
    pthread_mutex_t mutex; /* over the arena, the image, the flow and the bodies */
    VECTOR(const struct body *) bodies;
};

/*
 * Fails on bad input. What only some executions reach, such as a fault, is left to the search. If
 * it is stopped, the design is abandoned.
 */
struct design *design_load(struct arena *arena, const struct design_request *request);

/*
 * Gives up if a stop is overdue. A solver's answers are not to be trusted from then on, so call it
 * between asking one that stops with stop_overdue, and acting on what it said.
 */
void heed_stop(void);

static inline struct call leaving(struct call entering)
{
    entering.role++;
    return entering;
}

/* Adds to the assumptions, unless they are complete or have it. */
void design_assume(struct design *design, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Notes that the program gives this byte a first value, which we cannot learn from its files. */
void design_guess(struct design *design, uint64_t address);

/* What a verdict of holds assumes of the lock's size, or NULL. */
const char *assumed_of_size(struct arena *arena, const struct design *design);

/* Why a counterexample cannot be believed, or NULL. Say if a thread of it enters twice. */
const char *design_misgiving(const struct design *design, bool enters_twice);

bool is_descriptor_word(const struct design *design, uint64_t word);

/* The first value of a byte, if it is among design->settled. */
const struct preset *find_settled(const struct design *design, uint64_t address);

/* "line 12", or for compiled code "libfoo.so:foo_lock+0x4". */
const char *place_name(struct arena *arena, struct position position);

#endif
