/* Which functions make up a design, and how a client calls them. */
#ifndef VERIFY_DESIGN_FUNCTIONS_H
#define VERIFY_DESIGN_FUNCTIONS_H

#include "verify/design/run.h"

/* Fills in design->functions. Fails if a role that is needed has none. */
void find_functions(struct design *design);

bool has_role(const struct design *design, enum role role);

bool always_leaves(const struct micro *micro);
/* Whether control can pass from the instruction to the next, at once or after a call. */
bool falls_through(const struct instruction *instruction);

/* The fence that an access amounts to, though no other thread can see its location; or 0. */
bitset private_fence(const struct isa *isa, const struct instruction *instruction,
                     const struct micro *access);

struct convention_value {
    struct place place;
    uint64_t value;
    bool own; /* it is an address in the thread's own memory */
};

enum { MAX_CONVENTION_VALUES = 6 + MAX_ENTRY_REGISTERS };

/* What is known when a function starts. Returns how many values that is. */
int calling_convention(const struct design *design, int entry, int mutex,
                       struct convention_value values[MAX_CONVENTION_VALUES]);

#endif
