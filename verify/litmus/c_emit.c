/* Turns operations into instructions, and gives out registers. */
#include "verify/litmus/c_compiler.h"

int c_emit(struct c_compiler *c, const struct micro *micros, int count)
{
    struct litmus_thread *thread = c->thread;
    struct arena *arena = c->test->arena;
    if (thread->program.code.count == LITMUS_MAX_INSTRUCTIONS)
        fail(c->scanner->position, "a thread has more than the limit of %d operations",
             LITMUS_MAX_INSTRUCTIONS);
    struct micro *copies = NEW(arena, struct micro, count);
    for (int i = 0; i < count; i++) {
        copies[i] = micros[i];
        copies[i].size = C_WORD;
    }
    int index = (int)thread->program.code.count;
    *PUSH(arena, thread->program.code) = (struct instruction){.position = c->statement,
                                                              .text = "",
                                                              .micro_count = count,
                                                              .micros = copies,
                                                              .next = index + 1};
    PUSH(arena, thread->notes)->in_atomic_block = c->in_atomic_block;
    return index;
}

struct micro c_micro(enum micro_code code, int result, struct term a, struct term b)
{
    return (struct micro){.code = code, .result = result, .a = a, .b = b, .c = c_constant(0)};
}

void c_step(struct c_compiler *c, struct micro micro)
{
    c_emit(c, &micro, 1);
}

struct term c_intermediate(struct c_compiler *c)
{
    if (c->next_intermediate == RESERVATION)
        fail(c->scanner->position, "this statement has more than the limit of %d operations",
             RESERVATION - LITMUS_MAX_VARIABLES);
    return (struct term){c->next_intermediate++, 0};
}

struct term c_compute(struct c_compiler *c, enum micro_code code, struct term a, struct term b)
{
    struct term result = c_intermediate(c);
    c_step(c, c_micro(code, result.reg, a, b));
    return result;
}

struct term c_is_zero(struct c_compiler *c, struct term value)
{
    return c_compute(c, OP_EQUAL, value, c_constant(0));
}

int c_branch_unless(struct c_compiler *c, struct term value)
{
    struct term zero = {FIRST_TEMPORARY, 0};
    struct micro micros[] = {c_micro(OP_EQUAL, zero.reg, value, c_constant(0)),
                             c_micro(OP_BRANCH, NO_REGISTER, zero, c_constant(0))};
    return c_emit(c, micros, 2);
}

void c_land(struct c_compiler *c, int branch)
{
    c->thread->program.code.items[branch].target = (int)c->thread->program.code.count;
}

struct term c_fetch(struct c_compiler *c, struct c_operand operand)
{
    return operand.kind == C_MEMORY ? c_compute(c, OP_LOAD, operand.term, c_constant(0))
                                    : operand.term;
}

void c_assign(struct c_compiler *c, struct c_operand target, struct term term)
{
    if (target.kind == C_VALUE)
        fail(c->statement, "only a variable or a '*pointer' can be assigned to");
    c_step(c, target.kind == C_MEMORY ? c_micro(OP_STORE, FIRST_TEMPORARY, target.term, term)
                                      : c_micro(OP_MOVE, target.term.reg, term, c_constant(0)));
}
