/* What is known of a 64-bit value without the solver: it matches one of a few bit patterns. */
#ifndef VERIFY_DESIGN_RANGE_H
#define VERIFY_DESIGN_RANGE_H

#include "verify/isa/micro.h"

struct pattern {
    uint64_t bits; /* 0 where they are unknown */
    uint64_t unknown;
};

enum { MAX_PATTERNS = 8 };

/* Empty when zeroed. */
struct range {
    int count;
    struct pattern patterns[MAX_PATTERNS];
};

static inline struct range range_of(uint64_t bits, uint64_t unknown)
{
    return (struct range){1, {{bits & ~unknown, unknown}}};
}

static inline uint64_t low_bytes(int size)
{
    return FIRST_BITS(8 * size);
}

/* Adds to a range. Returns whether it grew. */
bool range_join(struct range *range, const struct range *more);

bool range_has(const struct range *range, uint64_t value);

/* The one pattern that covers a range, which must not be empty. */
struct pattern range_hull(const struct range *range);

struct pattern pattern_either(struct pattern a, struct pattern b);

/* For any code from OP_MOVE to OP_INSERT. */
struct pattern pattern_apply(enum micro_code code, int size, struct pattern a, struct pattern b);
struct range range_apply(enum micro_code code, int size, const struct range *a,
                         const struct range *b);

#endif
