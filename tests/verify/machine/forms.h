/*
 * What generated programs are made of, for each ISA. In any text, a capital stands for something
 * drawn at random:
 *
 *   Q W H C  one of four registers for data, by its name for 8, 4, 2 or 1 bytes
 *   R        Q throughout an instruction, or W
 *   N K      a number below 64, and one of any size or sign
 *   O        an offset below 8, to which the access that follows is aligned
 *   L        a label a little further on; for a call, a function
 *
 * Alternatives are separated by '|'.
 */
#ifndef TESTS_VERIFY_MACHINE_FORMS_H
#define TESTS_VERIFY_MACHINE_FORMS_H

#include "verify/isa/isa.h"

enum form_kind { FORM_PLAIN, FORM_MEMORY, FORM_CONTROL, FORM_KINDS };

struct forms {
    const struct isa *isa;
    const char *registers[4]; /* the alternatives for Q, W, H and C */
    const char *kept;         /* the registers that nothing drawn may write */

    const char *operands[FORM_KINDS]; /* offered to every mnemonic; '!' is x86's lock prefix */
    const char *extra;                /* whole instructions, offered to their own rows */

    /* What comes before an instruction that needs it. */
    const char *base;       /* points a register at the lock, the stack or a variable */
    const char *reserve[4]; /* an exclusive load of 1, 2, 4 or 8 bytes from there */
    const char *aim;        /* puts L wherever a jump may take it from */
    const char *number;     /* of a system call, and its arguments */
    const char *begin;      /* a transaction; goes to L if it fails */

    const char *enter;   /* fills the registers and the flags, mostly from the lock */
    const char *leave;   /* stores them there, and returns */
    const char *release; /* ends any transaction, and fills the lock with anything */
    const char *back;    /* returns from a function */

    /* For a loop. */
    const char *stack; /* in place of `base` */
    const char *count; /* gives the registers constants, and sets a count of turns */
    const char *again; /* goes back to `top` until that runs out */
};

/* Ends with a NULL isa. */
extern const struct forms all_forms[];

#endif
