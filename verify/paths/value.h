/* What is known of a 64-bit value, and which events it depends on. */
#ifndef VERIFY_PATHS_VALUE_H
#define VERIFY_PATHS_VALUE_H

#include "verify/isa/micro.h"

/* A design's addresses are offsets from places whose own addresses are not known. */
enum base {
    BASE_NONE,
    BASE_LOCK,
    BASE_STACK,
    BASE_CODE,   /* the offset is an instruction's index */
    BASE_CALLER, /* where the function returns to */
};

/* Zeroed, it is a number of which nothing is known. */
struct value {
    uint64_t bits;  /* 0 where they are not known */
    uint64_t known; /* all ones for an offset */
    bitset sources; /* the events that it depends on */
    bitset picks;   /* weaker: reads that decided where it came from. They control its uses. */
    enum base base;
};

static inline struct value number_value(uint64_t bits)
{
    return (struct value){bits, UINT64_MAX, .base = BASE_NONE};
}

static inline struct value address_value(enum base base, uint64_t offset)
{
    return (struct value){offset, UINT64_MAX, .base = base};
}

static inline uint64_t size_mask(int size)
{
    return FIRST_BITS(8 * size);
}

static inline bool is_number(const struct value *value)
{
    return value->known == UINT64_MAX && value->base == BASE_NONE;
}

/*
 * Any micro_code from OP_MOVE to OP_INSERT. A bit of the result is known only if it is the same for
 * all that a and b could be. `same` says that they are one register, whatever it holds.
 */
struct value value_apply(enum micro_code code, int size, struct value a, struct value b, bool same);

/* The low bytes, zero-extended. Part of an address is an unknown number. */
struct value value_truncate(struct value value, int size);

#endif
