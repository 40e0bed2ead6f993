/* What is assumed of the kernel, and of functions that a design calls and does not contain. */
#ifndef VERIFY_DESIGN_OUTSIDE_H
#define VERIFY_DESIGN_OUTSIDE_H

#include "verify/design/design.h"
#include "verify/isa/isa.h"

enum outside {
    OUTSIDE_UNKNOWN,
    OUTSIDE_WAITS, /* returns anything, orders nothing, and aborts a transaction */
    OUTSIDE_FUTEX, /* likewise, if it only waits or wakes */
    OUTSIDE_MEMBARRIER,
    OUTSIDE_ENDS,
    OUTSIDE_SELF,
    OUTSIDE_ERRNO,
    OUTSIDE_THREAD_ID,
    OUTSIDE_THREAD_NUMBER,
    OUTSIDE_CLOCK,  /* stores any time */
    OUTSIDE_RANDOM, /* returns any int that is not negative */
    OUTSIDE_IDLE,   /* returns anything, and changes no memory but errno */
};

/* The operations of futex that change no memory, and the commands of membarrier that are barriers.
 */
extern const struct range futex_sleeps_and_wakes, membarrier_barriers;

/* A thread's id is one more than its identity. */
#define THREAD_ID ((struct unknown){EXTENT_IDENTITY, FIRST_BITS(22)})
#define THREAD_NUMBER ((struct unknown){EXTENT_IDENTITY, FIRST_BITS(THREAD_BITS)})
#define ERRNO_ADDRESS (THREAD_POINTER + THREAD_REACH - 8)

const struct expr *expr_thread_id(struct pool *pool);

/* Either may be NULL. A skipped function is told by its string, so a system call is never one. */
enum outside outside_named(const struct design *design, const char *name);
const char *outside_assumption(enum outside kind);

/* Whether the operation takes a system call's number as its first operand. */
bool is_system_call(const struct micro *micro);

/* Which argument of a sleep points to its time, or -1. */
int time_argument(const char *name);

/* Where an argument is, counting from the first after the number of a system call. */
struct argument_place call_argument(const struct isa *isa, const struct micro *micro, int index);

/* Whether the instruction stands for a whole function from outside, and so has no place. */
bool stands_for_function(const struct instruction *instruction);

/* Whether to keep out of a function, even where the C library is among the files. */
bool is_opaque(const char *name);

/* The unknown behind a property of the machine, such as what cpuid returns. */
struct unknown machine_constant(const char *name);

#endif
