/* 64-bit values as expressions over what the solver chooses. Equal expressions are one object. */
#ifndef VERIFY_DESIGN_EXPR_H
#define VERIFY_DESIGN_EXPR_H

#include "verify/base/intern.h"
#include "verify/design/range.h"

/* A thread's number sits in these bits of the addresses of its own memory. */
enum { THREAD_SHIFT = 24, THREAD_BITS = 5 };
#define THREAD_MASK (FIRST_BITS(THREAD_BITS) << THREAD_SHIFT)

/* Where an unknown has one value. */
enum extent {
    EXTENT_BLOCK,
    EXTENT_THREAD,
    EXTENT_IDENTITY, /* in one thread, and no other has that value. The key is a mask of its bits.
                      */
    EXTENT_EVERYWHERE,
};

struct unknown {
    enum extent extent;
    uint64_t key;
};

enum expr_kind {
    EXPR_CONSTANT,
    EXPR_OWN,   /* the address `number` in the running thread's own memory */
    EXPR_FRESH, /* anything in its range: a choice, or what a read returns */
    EXPR_UNKNOWN,
    EXPR_APPLY,
    EXPR_IF, /* a ? b : c */
};

/* A condition is an expression that is 0 or 1. */
struct expr {
    enum expr_kind kind;
    enum micro_code code;
    int size;
    enum extent extent;
    uint64_t number; /* a constant, an address or an unknown's key */
    const struct expr *a, *b, *c;

    int id;           /* counts from 0 in its pool */
    int newest_read;  /* the highest id of an unseen read within it, or -1 */
    bool veiled;      /* it may be an address, though its range is too wide to say so */
    const char *note; /* what a verdict assumes by using this unknown */
    struct range range;
};

/* Set the arena and zero the rest. */
struct pool {
    struct arena *arena;
    struct intern_table ids;
    VECTOR(struct expr *) exprs;
};

const struct expr *expr_constant(struct pool *pool, uint64_t number);
const struct expr *expr_own(struct pool *pool, uint64_t address);
const struct expr *expr_fresh(struct pool *pool, struct range range);
/* What a read returns from a location that may hold an address among any other values. */
const struct expr *expr_veiled_read(struct pool *pool, struct range range, bool unseen);
/* As expr_fresh, for what a read returns in a turn of a loop that makes no events. */
const struct expr *expr_unseen_read(struct pool *pool, struct range range);
/* The same, where the address is too vague to follow. It is kept in `a`, for counts.c to try. */
const struct expr *expr_vague_read(struct pool *pool, const struct expr *address, int size);
const struct expr *expr_unknown(struct pool *pool, struct unknown unknown, const char *note);

/* For any code from OP_MOVE to OP_INSERT. */
const struct expr *expr_apply(struct pool *pool, enum micro_code code, int size,
                              const struct expr *a, const struct expr *b);
const struct expr *expr_with(struct pool *pool, enum micro_code code, const struct expr *a,
                             uint64_t b);
const struct expr *expr_if(struct pool *pool, const struct expr *condition, const struct expr *then,
                           const struct expr *otherwise);

/* `size` bytes, from the given bit up. */
const struct expr *expr_part(struct pool *pool, const struct expr *whole, int shift, int size);

/* Conditions. */
const struct expr *expr_nonzero(struct pool *pool, const struct expr *a);
const struct expr *expr_within(struct pool *pool, const struct expr *a, const struct range *range);
const struct expr *expr_not(struct pool *pool, const struct expr *a);
const struct expr *expr_and(struct pool *pool, const struct expr *a, const struct expr *b);
const struct expr *expr_or(struct pool *pool, const struct expr *a, const struct expr *b);

static inline bool is_never(const struct expr *condition)
{
    return condition->kind == EXPR_CONSTANT && !condition->number;
}

static inline bool is_always(const struct expr *condition)
{
    return condition->kind == EXPR_CONSTANT && condition->number;
}

#endif
