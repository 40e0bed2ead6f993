/* What the parts of the C front end share. It compiles as it parses, in one pass. */
#ifndef VERIFY_LITMUS_C_COMPILER_H
#define VERIFY_LITMUS_C_COMPILER_H

#include "verify/litmus/scan.h"
#include "verify/litmus/test.h"

/* Variables take registers from 0 up, and a statement's intermediate values the ones above. */
enum { C_WORD = 8 };

struct c_compiler {
    struct scanner *scanner;
    struct litmus_test *test;
    struct litmus_thread *thread;
    struct position statement;
    int next_intermediate;
    bool in_atomic_block;
};

/* What an expression denotes, before it is known whether it is read or assigned. */
struct c_operand {
    enum { C_VALUE, C_VARIABLE, C_MEMORY } kind;
    struct term term; /* in memory, the address */
};

static inline struct term c_constant(uint64_t value)
{
    return (struct term){NO_REGISTER, value};
}

struct micro c_micro(enum micro_code code, int result, struct term a, struct term b);

/* Appends an instruction and returns its index. */
int c_emit(struct c_compiler *c, const struct micro *micros, int count);
void c_step(struct c_compiler *c, struct micro micro);

/* Appends a branch that is taken if the value is zero. c_land sends it to the next instruction. */
int c_branch_unless(struct c_compiler *c, struct term value);
void c_land(struct c_compiler *c, int branch);

/* These last until the end of the statement. */
struct term c_intermediate(struct c_compiler *c);
struct term c_compute(struct c_compiler *c, enum micro_code code, struct term a, struct term b);
struct term c_is_zero(struct c_compiler *c, struct term value);

/* Memory is accessed non-atomically. */
struct term c_fetch(struct c_compiler *c, struct c_operand operand);
void c_assign(struct c_compiler *c, struct c_operand target, struct term term);

struct term c_expression(struct c_compiler *c);
struct c_operand c_unary(struct c_compiler *c);

/* What follows the name of a function and its "(". */
struct term c_call(struct c_compiler *c, const char *name, struct position where);

#endif
