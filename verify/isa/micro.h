/* The micro-operations that every instruction is lowered to. They know no architecture. */
#ifndef VERIFY_ISA_MICRO_H
#define VERIFY_ISA_MICRO_H

#include <stdbool.h>

#include "verify/base/error.h"
#include "verify/base/event.h"

/* Every register holds 64 bits. Flags are registers too. */
enum {
    RESERVATION = 63,     /* the address of the last exclusive load; an ISA's own are below it */
    FIRST_TEMPORARY = 64, /* these live within one instruction */
    FIRST_SYMBOLIC = 112, /* a litmus test's %name */
    REGISTER_COUNT = 144,
    NO_REGISTER = 255,
};

/* A register, or a constant if reg is NO_REGISTER. */
struct term {
    int reg;
    uint64_t constant;
};

enum micro_code {
    /* result = a OP b, on the low `size` bytes of each, zero-extended. */
    OP_MOVE,
    OP_SIGN_EXTEND, /* of a, to all 64 bits */
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIVIDE, /* signed; 0 if b is */
    OP_AND,
    OP_OR,
    OP_XOR,
    OP_SHL,
    OP_SHR,
    OP_SAR,
    OP_ROTATE, /* to the left */
    OP_LEADING_ZEROS,
    OP_EQUAL,
    OP_BELOW, /* unsigned */
    OP_LESS,  /* signed */

    OP_INSERT,  /* result = a, with its low `size` bytes taken from b */
    OP_SELECT,  /* result = a ? b : c, which depends on the chosen one alone */
    OP_UNKNOWN, /* result = anything in the bits of a, and 0 in the others */
    OP_EITHER,  /* result = a. Where b has the same value, it may carry b's dependencies instead. */
    OP_SKIP,    /* if a, ends the instruction; otherwise its later events are controlled by a */

    OP_LOAD,              /* result = the `size` bytes at a */
    OP_STORE,             /* stores b at a; result = 0, depending on the write */
    OP_STORE_CONDITIONAL, /* result = 0 if it stored b at a, depending on the write; or 1 */
    OP_CLOBBER,           /* the b bytes at a, which must be private, become unknown */
    OP_FENCE,

    OP_BRANCH, /* if a, goes to the instruction's target */
    OP_LINK,   /* result = the address of the next instruction */
    OP_JUMP,   /* if a, goes to the address b, which must come from OP_LINK or from the caller */
    OP_FAULT,  /* if a */
    OP_REFUSE, /* what follows is not code: to get here is bad input */

    OP_BEGIN,  /* result = 1 if the transaction fails at once, or 0 if it will commit */
    OP_STATUS, /* result = a failure status: one of the bits of a, any of b. Typically c. */
    OP_DEPTH,  /* result = the number of open transactions */
    OP_COMMIT, /* does nothing outside a transaction */
    OP_ABORT,  /* likewise */
};

struct micro {
    enum micro_code code;
    int size;
    int result;
    bool reserves; /* a load that a conditional store can pair with */
    bool atomic;   /* a store that is paired with this instruction's load */
    struct term a, b, c;
    bitset tags;       /* of the event, less R, W and F */
    const char *fault; /* the cause, for OP_FAULT and OP_REFUSE */
};

struct instruction {
    struct position position;
    const char *text; /* with single spaces and no comment */
    int micro_count;
    const struct micro *micros;
    int next;          /* the index of the instruction that follows */
    const char *label; /* where it branches to, or NULL */
    int target;        /* that instruction's index */
    bool calls;        /* control comes back to the next instruction */
};

#endif
