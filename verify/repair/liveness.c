/*
 * A check of the patched text sees only what the verifier models, on the paths that its question
 * reaches. A patch must do no harm beyond that. So this follows every branch of the text, and takes
 * code that it cannot see to read all that it could. It also follows the file's other callers of
 * that code: GCC lets them keep a value in any register that the callee is seen to leave alone.
 */
#include "verify/repair/liveness.h"

#include "verify/design/flow.h"
#include "verify/design/functions.h"
#include "verify/design/outside.h"

enum { MAX_ARGUMENTS = 8 };

/* The lower and upper 32 bits of registers are followed apart, since s390x writes them apart. */
struct halves {
    bitset low, high;
};

static struct halves join(struct halves a, struct halves b)
{
    return (struct halves){a.low | b.low, a.high | b.high};
}

static bool are_equal(struct halves a, struct halves b)
{
    return a.low == b.low && a.high == b.high;
}

static bitset bit_of(int reg)
{
    return reg < FIRST_TEMPORARY ? BIT(reg) : 0;
}

static void use(struct halves *live, int reg, int size)
{
    live->low |= bit_of(reg);
    if (size > 4)
        live->high |= bit_of(reg);
}

/* Steps back over a micro-operation's own reads and writes. */
static void step_back(struct halves *live, const struct micro *micro)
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

struct analysis {
    struct arena *arena;
    struct design *design;
    struct intern_table points; /* the instructions of the text, those of the lock first */
    size_t own;                 /* how many the lock's functions can reach */
    bool *leads_to_lock;        /* by point */
    struct halves *live;        /* before each point */
    struct halves after_calls;  /* where a return from the lock's code may go */
};

static const struct instruction *instruction_at(const struct analysis *a, size_t point)
{
    return image_instruction(a->design->image, *(const int *)a->points.keys.items[point].bytes);
}

static int point_of(struct analysis *a, int instruction)
{
    return intern(a->arena, &a->points, &instruction, sizeof instruction, NULL);
}

/* All that the kernel or a function may be given. Only x86 does not number them in a row. */
static bitset arguments(const struct isa *isa)
{
    return isa->second_argument == isa->argument + 1 ? FIRST_BITS(MAX_ARGUMENTS) << isa->argument
                                                     : isa->scratch;
}

/* Given that it jumps to an address that it computes. */
static bool is_return(const struct isa *isa, const struct instruction *instruction)
{
    bool returns = false;
    for (const struct micro *m = instruction->micros;
         m < instruction->micros + instruction->micro_count; m++)
        returns |= isa->link == NO_REGISTER ? m->result == isa->stack_pointer
                                            : m->a.reg == isa->link || m->b.reg == isa->link;
    return returns && !instruction->calls;
}

static bool goes_outside(const struct analysis *a, const struct instruction *branch)
{
    return stands_for_function(image_instruction(a->design->image, branch->target));
}

static bool may_enter_lock(struct analysis *a, const struct instruction *instruction)
{
    return instruction->label && !goes_outside(a, instruction) &&
           a->leads_to_lock[point_of(a, instruction->target)];
}

static struct halves live_before(struct analysis *a, size_t point)
{
    const struct isa *isa = a->design->isa;
    const struct instruction *instruction = instruction_at(a, point);
    /* No caller is taken to keep flags over a call, unless it is seen to. */
    bitset unseen = point < a->own ? ~(bitset)0 : isa->scratch;
    const struct halves everything = {unseen, unseen};
    struct halves next = {0};
    if (falls_through(instruction))
        next = a->live[point_of(a, instruction->next)];
    /* What a call leaves for the next instruction is followed through the returns. */
    bool is_followed = instruction->label ? may_enter_lock(a, instruction) : point < a->own;
    if (instruction->calls && is_followed)
        a->after_calls = join(a->after_calls, next);

    struct halves live = next;
    for (int i = instruction->micro_count; i--;) {
        const struct micro *micro = &instruction->micros[i];
        if (micro->code == OP_SKIP)
            live = join(live, next);
        if (micro->code == OP_BRANCH)
            live = join(instruction->calls && (is_followed || goes_outside(a, instruction))
                            ? (struct halves){0}
                            : live,
                        a->live[point_of(a, instruction->target)]);
        if (micro->code == OP_JUMP && instruction->calls && !is_followed) {
            live = (struct halves){arguments(isa), arguments(isa)};
        } else if (micro->code == OP_JUMP) {
            live = join(live, is_return(isa, instruction) ? a->after_calls : everything);
            use(&live, isa->result, 8);
        }
        step_back(&live, micro);
        if (micro->code == OP_SYSTEM_CALL || micro->code == OP_CALL)
            live = join(live, (struct halves){arguments(isa), arguments(isa)});
        if (micro->code == OP_REFUSE)
            live = everything;
    }
    return live;
}

static void add_successors(struct analysis *a)
{
    for (size_t i = 0; i < a->points.keys.count; i++) {
        const struct instruction *instruction = instruction_at(a, i);
        if (falls_through(instruction))
            point_of(a, instruction->next);
        if (instruction->label)
            point_of(a, instruction->target);
    }
}

static void find_points(struct analysis *a)
{
    const struct flow *flow = a->design->flow;
    for (size_t i = 0; i < flow->nodes.count; i++)
        point_of(a, flow->nodes.items[i].instruction);
    add_successors(a);
    a->own = a->points.keys.count;

    const int *others;
    for (size_t i = 0, count = image_source_code(a->design->image, &others); i < count; i++)
        point_of(a, others[i]);
    add_successors(a);
}

static void find_ways_to_lock(struct analysis *a)
{
    a->leads_to_lock = NEW(a->arena, bool, a->points.keys.count);
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = a->points.keys.count; i--;) {
            const struct instruction *instruction = instruction_at(a, i);
            bool leads =
                i < a->own || may_enter_lock(a, instruction) ||
                (falls_through(instruction) && a->leads_to_lock[point_of(a, instruction->next)]) ||
                (instruction->micro_count && instruction->micros->code == OP_REFUSE);
            changed |= leads != a->leads_to_lock[i];
            a->leads_to_lock[i] = leads;
        }
    }
}

const bitset *find_liveness(struct arena *arena, struct design *design)
{
    struct analysis a = {arena, design, .live = NULL};
    find_points(&a);
    find_ways_to_lock(&a);
    size_t count = a.points.keys.count;
    a.live = NEW(arena, struct halves, count);
    for (bool changed = true; changed;) {
        struct halves after_calls = a.after_calls;
        changed = false;
        for (size_t i = count; i--;) {
            struct halves live = join(a.live[i], live_before(&a, i));
            changed |= !are_equal(live, a.live[i]);
            a.live[i] = live;
        }
        changed |= !are_equal(after_calls, a.after_calls);
    }

    const struct flow *flow = design->flow;
    bitset *busy = NEW(arena, bitset, flow->nodes.count);
    for (size_t i = 0; i < flow->nodes.count; i++) {
        struct halves live = a.live[point_of(&a, flow->nodes.items[i].instruction)];
        busy[i] = live.low | live.high;
    }
    return busy;
}
