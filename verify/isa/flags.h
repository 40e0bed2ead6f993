/* The four condition flags, as x86 and AArch64 both have them. */
#ifndef VERIFY_ISA_FLAGS_H
#define VERIFY_ISA_FLAGS_H

#include "verify/isa/lower.h"

/*
 * FLAG_LESS is sign XOR overflow: it stays known in comparisons where those two do not. FLAG_CARRY
 * is x86's, which a subtraction sets on a borrow.
 */
enum { FLAG_ZERO = 40, FLAG_SIGN, FLAG_LESS, FLAG_CARRY };

#define ALL_FLAGS (FIRST_BITS(4) << FLAG_ZERO)

/* Each is followed by its opposite. */
enum condition {
    IF_EQUAL,
    IF_NOT_EQUAL,
    IF_BELOW,
    IF_NOT_BELOW,
    IF_NEGATIVE,
    IF_NOT_NEGATIVE,
    IF_OVERFLOW,
    IF_NO_OVERFLOW,
    IF_NOT_ABOVE,
    IF_ABOVE,
    IF_LESS,
    IF_NOT_LESS,
    IF_NOT_GREATER,
    IF_GREATER,
    IF_ALWAYS,
};

/* Yields a OP b and sets the flags from it. Any but OP_ADD and OP_SUB clears carry and overflow. */
struct term compute_with_flags(struct lowering *l, enum micro_code code, int size, struct term a,
                               struct term b);

struct term condition_holds(struct lowering *l, int condition);

#endif
