/* A function's stack. It is private, so its accesses are no events, but dependencies pass through.
 */
#ifndef VERIFY_PATHS_STACK_H
#define VERIFY_PATHS_STACK_H

#include "verify/paths/value.h"

enum { MAX_STACK_SLOTS = 256 };

struct slot {
    int64_t offset;
    int size;
    struct value value;
};

/* The slots are in order and do not overlap. A byte in none of them is unknown. */
struct stack {
    bool big_endian;
    int count;
    struct slot slots[MAX_STACK_SLOTS];
};

struct value stack_load(const struct stack *stack, int64_t offset, int size);

/* These fail, at `where`, if they would take more than MAX_STACK_SLOTS. */
void stack_store(struct stack *stack, int64_t offset, int size, struct value value,
                 struct position where);
void stack_forget(struct stack *stack, int64_t offset, int size, struct position where);

#endif
