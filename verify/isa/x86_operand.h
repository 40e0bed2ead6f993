/* The operands of an x86 instruction, in AT&T or Intel syntax. */
#ifndef VERIFY_ISA_X86_OPERAND_H
#define VERIFY_ISA_X86_OPERAND_H

#include "verify/isa/lower.h"

enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11 };

enum x86_kind { X86_REGISTER, X86_IMMEDIATE, X86_MEMORY };

struct x86_operand {
    enum x86_kind kind;
    int size;         /* 0 if the operand does not say */
    struct term term; /* the register, the value or the address */
    const char *text;
    int within; /* for %ah and the like: 1 + the register whose second byte it is */
};

/* Operands count in Intel's order, from the destination. Read each only once. */
struct x86_operand x86_operand(struct lowering *l, int index);

bool x86_find_register(const char *name, struct register_name *found);
const char *x86_register_text(struct arena *arena, int reg, int size, enum syntax syntax);

#endif
