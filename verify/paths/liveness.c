#include "verify/paths/liveness.h"

#include "verify/isa/isa.h"

static bool always_leaves(const struct micro *micro)
{
    bool leaves = micro->code == OP_BRANCH || micro->code == OP_JUMP || micro->code == OP_FAULT;
    return micro->code == OP_REFUSE || (leaves && micro->a.reg == NO_REGISTER && micro->a.constant);
}

bool falls_through(const struct instruction *instruction)
{
    for (int i = 0; i < instruction->micro_count; i++) {
        if (instruction->micros[i].code == OP_SKIP)
            return true;
        if (always_leaves(&instruction->micros[i]))
            return instruction->calls;
    }
    return true;
}

static struct liveness join(struct liveness a, struct liveness b)
{
    return (struct liveness){a.low | b.low, a.high | b.high};
}

static bitset bit_of(int reg)
{
    return reg < FIRST_TEMPORARY ? BIT(reg) : 0;
}

static void use(struct liveness *live, int reg, int size)
{
    live->low |= bit_of(reg);
    if (size > 4)
        live->high |= bit_of(reg);
}

/* Steps back over a micro-operation's own reads and writes. */
static void step_back(struct liveness *live, const struct micro *micro)
{
    bitset written = bit_of(micro->result) | (micro->reserves ? BIT(RESERVATION) : 0);
    if (micro->code == OP_INSERT) {
        if (micro->size == 4)
            live->low &= ~written;
        use(live, micro->b.reg, micro->size);
        return;
    }
    live->low &= ~written;
    live->high &= ~written;
    if (micro->code == OP_STORE_CONDITIONAL)
        use(live, RESERVATION, 8);
    use(live, micro->a.reg, micro->code < OP_INSERT ? micro->size : 8);
    use(live, micro->b.reg, micro->size);
    use(live, micro->c.reg, 8);
}

static struct liveness live_before(const struct instruction *instruction,
                                   const struct liveness *all, struct liveness after_return)
{
    struct liveness after = {0};
    if (falls_through(instruction))
        after = all[instruction->next];
    struct liveness live = after;
    for (int i = instruction->micro_count; i--;) {
        const struct micro *micro = &instruction->micros[i];
        if (always_leaves(micro))
            live = (struct liveness){0};
        if (micro->code == OP_BRANCH)
            live = join(live, all[instruction->target]);
        else if (micro->code == OP_JUMP)
            live = join(live, after_return);
        else if (micro->code == OP_SKIP)
            live = join(live, after);
        step_back(&live, micro);
    }
    return live;
}

/* A return may go to the caller or to just after any call. */
struct liveness *find_liveness(const struct program *program)
{
    struct liveness *all = NEW(program->arena, struct liveness, program->code.count);
    struct liveness after_return = {0};
    use(&after_return, program->isa->result, 4);
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = program->code.count; i--;) {
            const struct instruction *instruction = &program->code.items[i];
            struct liveness live = join(all[i], live_before(instruction, all, after_return));
            struct liveness returned =
                instruction->calls ? join(after_return, all[instruction->next]) : after_return;
            changed |= live.low != all[i].low || live.high != all[i].high ||
                       returned.low != after_return.low || returned.high != after_return.high;
            all[i] = live;
            after_return = returned;
        }
    }
    return all;
}
