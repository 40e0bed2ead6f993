/* The SSE and AVX instructions with which compilers clear, copy and add to small structures. */
#include <string.h>

#include "verify/isa/x86_operand.h"

static struct x86_operand vector_operand(struct lowering *l, int index)
{
    struct x86_operand operand = x86_any_operand(l, index);
    if (operand.kind != X86_VECTOR)
        fail_at(l, operand.text, "expected a vector register");
    return operand;
}

void x86_move_scalar(struct lowering *l, struct x86_operand to, struct x86_operand from, int size)
{
    if (to.kind == X86_VECTOR)
        set_vector(l, to.term.reg, zero_extend(l, size, x86_get(l, &from, size)), constant(0));
    else if (from.kind == X86_VECTOR)
        x86_put(l, &to, size, from.term);
    else
        fail(l->position, "'%s' needs a vector register", l->mnemonic);
}

static void move_doubleword(struct lowering *l)
{
    struct x86_operand to = x86_any_operand(l, 0), from = x86_any_operand(l, 1);
    x86_move_scalar(l, to, from,
                    to.size == 8 || from.size == 8 || strcmp(l->mnemonic, "vmovq") == 0 ? 8 : 4);
}

static void move_whole(struct lowering *l)
{
    struct x86_operand to = x86_any_operand(l, 0), from = x86_any_operand(l, 1);
    if (to.kind == X86_VECTOR && from.kind == X86_VECTOR)
        set_vector(l, to.term.reg, from.term, register_term(from.term.reg + 1));
    else if (to.kind == X86_VECTOR && from.kind == X86_MEMORY)
        load_vector(l, to.term.reg, 16, from.term);
    else if (to.kind == X86_MEMORY && from.kind == X86_VECTOR)
        store_vector(l, from.term.reg, 16, to.term);
    else
        fail(l->position, "'%s' moves between a vector register and another, or memory",
             l->mnemonic);
}

static void clear(struct lowering *l)
{
    if (vector_operand(l, l->count - 2).term.reg != vector_operand(l, l->count - 1).term.reg)
        fail(l->position, "vector arithmetic is not supported, except to clear a register");
    set_vector(l, vector_operand(l, 0).term.reg, constant(0), constant(0));
}

static void set_upper_half(struct lowering *l)
{
    struct x86_operand from = x86_any_operand(l, l->count - 1);
    set_vector(l, vector_operand(l, 0).term.reg, vector_operand(l, l->count - 2).term,
               x86_get(l, &from, 8));
}

/* As where two counts that lie side by side are advanced together. */
static void add_halves(struct lowering *l)
{
    struct x86_operand from = x86_any_operand(l, l->count - 1);
    if (from.kind != X86_MEMORY)
        from = vector_operand(l, l->count - 1);
    int other = vector_operand(l, l->count - 2).term.reg;
    struct term sums[2];
    for (int half = 0; half < 2; half++)
        sums[half] =
            compute(l, OP_ADD, 8, register_term(other + half),
                    from.kind == X86_MEMORY ? load(l, 8, add_offset(l, from.term, half ? 8 : 0), 0)
                                            : register_term(from.term.reg + half));
    set_vector(l, vector_operand(l, 0).term.reg, sums[0], sums[1]);
}

const struct opcode x86_vectors[] = {
    ROW("movd vmovd vmovq", 2, 2, move_doubleword),
    ROW("movups movaps movdqu movdqa vmovups vmovaps vmovdqu vmovdqa", 2, 2, move_whole),
    ROW("paddq", 2, 2, add_halves),
    ROW("vpaddq", 3, 3, add_halves),
    ROW("pxor xorps", 2, 2, clear),
    ROW("vpxor vxorps", 3, 3, clear),
    ROW("vpunpcklqdq vmovlhps", 3, 3, set_upper_half),
    ROW("punpcklqdq movlhps movhps", 2, 2, set_upper_half),
    {0},
};
