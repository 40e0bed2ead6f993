/* Relations on at most eight events, each in one word: byte i is row i. A set is one byte. */
#ifndef VERIFY_EVAL_PACKED_H
#define VERIFY_EVAL_PACKED_H

#include "verify/base/execution.h"

enum { PACKED_MAX_EVENTS = 8 };

#define PACKED_COLUMN UINT64_C(0x0101010101010101)
#define PACKED_DIAGONAL UINT64_C(0x8040201008040201)

static inline uint64_t packed_from_matrix(const struct matrix *matrix, int size)
{
    uint64_t r = 0;
    for (int i = size - 1; i >= 0; i--)
        r = r << 8 | matrix->row[i];
    return r;
}

/* The pairs (i, j) with (i, k) in a and (k, j) in b: the product copies b's row k to those rows. */
static inline uint64_t packed_through(uint64_t a, int k, uint64_t b)
{
    return (a >> k & PACKED_COLUMN) * (b >> 8 * k & 0xff);
}

static inline uint64_t packed_sequence(uint64_t a, uint64_t b)
{
    uint64_t r = 0;
#pragma GCC unroll 8
    for (int k = 0; k < PACKED_MAX_EVENTS; k++)
        r |= packed_through(a, k, b);
    return r;
}

static inline uint64_t packed_closure(uint64_t r, int size)
{
    for (int k = 0; k < size; k++)
        r |= packed_through(r, k, r);
    return r;
}

/* Swaps the off-diagonal quarters of every 2x2 block, then every 4x4, then the whole. */
static inline uint64_t packed_inverse(uint64_t r)
{
    uint64_t moved = (r ^ r >> 7) & UINT64_C(0x00aa00aa00aa00aa);
    r ^= moved ^ moved << 7;
    moved = (r ^ r >> 14) & UINT64_C(0x0000cccc0000cccc);
    r ^= moved ^ moved << 14;
    moved = (r ^ r >> 28) & UINT64_C(0x00000000f0f0f0f0);
    return r ^ moved ^ moved << 28;
}

static inline uint64_t packed_range(uint64_t r)
{
    r |= r >> 32;
    r |= r >> 16;
    return (r | r >> 8) & 0xff;
}

static inline uint64_t packed_identity(uint64_t set)
{
    return set * PACKED_COLUMN & PACKED_DIAGONAL;
}

/* The inverse of a single row is a single column. */
static inline uint64_t packed_product(uint64_t from, uint64_t to)
{
    return packed_inverse(from) * to;
}

#endif
