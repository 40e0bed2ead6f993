/* The second part of lower.h: emitting micro-operations. */
#include "verify/isa/lower.h"

#include <assert.h>

struct term constant(uint64_t value)
{
    return (struct term){NO_REGISTER, value};
}

struct term register_term(int reg)
{
    return (struct term){reg, 0};
}

uint64_t low_bits(int count)
{
    return FIRST_BITS(count);
}

struct micro *emit(struct lowering *l, enum micro_code code, int size, struct term a, struct term b)
{
    assert(l->micro_count < MAX_MICROS);
    struct micro *micro = &l->micros[l->micro_count++];
    *micro = (struct micro){code, size, NO_REGISTER, .a = a, .b = b, .c = constant(0)};
    return micro;
}

static struct term result_of(struct lowering *l, struct micro *micro)
{
    assert(l->next_temporary < FIRST_SYMBOLIC);
    micro->result = l->next_temporary++;
    return register_term(micro->result);
}

struct term compute(struct lowering *l, enum micro_code code, int size, struct term a,
                    struct term b)
{
    return result_of(l, emit(l, code, size, a, b));
}

struct term zero_extend(struct lowering *l, int size, struct term a)
{
    return compute(l, OP_MOVE, size, a, constant(0));
}

struct term sign_extend(struct lowering *l, int size, struct term a)
{
    return compute(l, OP_SIGN_EXTEND, size, a, constant(0));
}

struct term complement(struct lowering *l, int size, struct term a)
{
    return compute(l, OP_XOR, size, a, constant(UINT64_MAX));
}

struct term negation(struct lowering *l, struct term truth)
{
    return is_zero(l, 8, truth);
}

struct term is_zero(struct lowering *l, int size, struct term a)
{
    return compute(l, OP_EQUAL, size, a, constant(0));
}

struct term add_offset(struct lowering *l, struct term address, int64_t offset)
{
    return compute(l, OP_ADD, 8, address, constant((uint64_t)offset));
}

struct term bit_field(struct lowering *l, struct term a, int lowest, int width)
{
    int size = lowest + width <= 32 ? 4 : 8;
    return compute(l, OP_AND, 8, compute(l, OP_SHR, size, a, constant((uint64_t)lowest)),
                   constant(low_bits(width)));
}

struct term choice(struct lowering *l, struct term truth, struct term yes, struct term no)
{
    struct micro *micro = emit(l, OP_SELECT, 8, truth, yes);
    micro->c = no;
    return result_of(l, micro);
}

struct term pick(struct lowering *l, struct term truth, struct term yes, struct term no)
{
    struct term result = choice(l, truth, yes, no);
    l->micros[l->micro_count - 1].code = OP_PICK;
    return result;
}

struct term depending(struct lowering *l, struct term a, struct term on)
{
    return compute(l, OP_DEPEND, 8, a, on);
}

struct term detached(struct lowering *l, struct term truth)
{
    return choice(l, truth, constant(1), constant(0));
}

/* The bits below the lowest one are those that subtracting 1 sets. */
struct term trailing_zeros(struct lowering *l, int size, struct term a)
{
    struct term less = compute(l, OP_SUB, size, a, constant(1));
    return compute(l, OP_COUNT_ONES, size, compute(l, OP_AND, size, less, complement(l, size, a)),
                   constant(0));
}

struct term swapped_fields(struct lowering *l, int size, struct term a, uint64_t lower, int width)
{
    struct term mask = constant(lower), count = constant((uint64_t)width);
    struct term up = compute(l, OP_SHL, size, compute(l, OP_AND, size, a, mask), count);
    struct term down = compute(l, OP_AND, size, compute(l, OP_SHR, size, a, count), mask);
    return compute(l, OP_OR, size, up, down);
}

struct term reversed_bytes(struct lowering *l, int size, struct term a)
{
    static const uint64_t masks[] = {0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff};
    for (int i = 0; i < 3 && 2 << i <= size; i++)
        a = swapped_fields(l, size, a, masks[i], 8 << i);
    return a;
}

/* Read without its sign, a negative factor adds the other to the upper half. */
struct term signed_high_product(struct lowering *l, int size, struct term a, struct term b)
{
    struct term high = compute(l, OP_MUL_HIGH, size, a, b);
    for (int i = 0; i < 2; i++) {
        struct term sign = compute(l, OP_SAR, size, i ? b : a, constant(63));
        high = compute(l, OP_SUB, size, high, compute(l, OP_AND, size, sign, i ? a : b));
    }
    return high;
}

struct term remainder_of(struct lowering *l, enum micro_code divide, int size, struct term a,
                         struct term b)
{
    return compute(l, OP_SUB, size, a, compute(l, OP_MUL, size, compute(l, divide, size, a, b), b));
}

struct term machine_property(struct lowering *l, const char *name)
{
    struct term value = unknown(l, UINT64_MAX);
    l->micros[l->micro_count - 1].name = arena_printf(l->program->arena, "%s", name);
    return value;
}

struct term unknown(struct lowering *l, uint64_t bits)
{
    return compute(l, OP_UNKNOWN, 8, constant(bits), constant(0));
}

struct term failure_status(struct lowering *l, uint64_t one_of, uint64_t any_of, uint64_t typical)
{
    struct micro *micro = emit(l, OP_STATUS, 8, constant(one_of), constant(any_of));
    micro->c = constant(typical);
    return result_of(l, micro);
}

struct term nullary(struct lowering *l, enum micro_code code)
{
    return compute(l, code, 8, constant(0), constant(0));
}

struct term add_with_carry(struct lowering *l, enum micro_code code, int size, struct term a,
                           struct term b, struct term *carry)
{
    /* a + ~b is taken as a - b - 1, which is known when a and b are one register. */
    struct term partial = compute(l, code, size, a, b), carry_in = *carry;
    if (code == OP_SUB)
        partial = compute(l, OP_SUB, size, partial, constant(1));
    struct term carried =
        compute(l, OP_BELOW, size, code == OP_SUB ? b : complement(l, size, b), a);
    struct term full = compute(l, OP_EQUAL, size, partial, constant(UINT64_MAX));
    *carry = compute(l, OP_OR, 8, carried, compute(l, OP_AND, 8, full, carry_in));
    return compute(l, OP_ADD, size, partial, carry_in);
}

void assign(struct lowering *l, int reg, int size, struct term a)
{
    emit(l, OP_MOVE, size, a, constant(0))->result = reg;
}

void assign_low(struct lowering *l, int reg, int size, struct term a)
{
    if (size == 8)
        assign(l, reg, size, a);
    else
        emit(l, OP_INSERT, size, register_term(reg), a)->result = reg;
}

void clobber(struct lowering *l, bitset registers)
{
    FOR_EACH_BIT (reg, registers)
        emit(l, OP_UNKNOWN, 8, constant(UINT64_MAX), constant(0))->result = reg;
}

static struct micro *emit_event(struct lowering *l, enum micro_code code, int size,
                                struct term address, struct term value, bitset tags)
{
    struct micro *micro = emit(l, code, size, address, value);
    micro->tags = tags;
    return micro;
}

struct term load(struct lowering *l, int size, struct term address, bitset tags)
{
    return result_of(l, emit_event(l, OP_LOAD, size, address, constant(0), tags));
}

struct term load_reserved(struct lowering *l, int size, struct term address, bitset tags)
{
    struct micro *micro = emit_event(l, OP_LOAD, size, address, constant(0), tags | EXCLUSIVE);
    micro->reserves = true;
    return result_of(l, micro);
}

void store(struct lowering *l, int size, struct term address, struct term value, bitset tags)
{
    emit_event(l, OP_STORE, size, address, value, tags);
}

struct term store_atomic(struct lowering *l, int size, struct term address, struct term value,
                         bitset tags)
{
    struct micro *micro = emit_event(l, OP_STORE, size, address, value, tags | EXCLUSIVE);
    micro->atomic = true;
    return result_of(l, micro);
}

struct term store_conditional(struct lowering *l, int size, struct term address, struct term value,
                              bitset tags)
{
    return result_of(l,
                     emit_event(l, OP_STORE_CONDITIONAL, size, address, value, tags | EXCLUSIVE));
}

struct term pop_word(struct lowering *l)
{
    int pointer = l->program->isa->stack_pointer;
    struct term value = load(l, 8, register_term(pointer), 0);
    assign(l, pointer, 8, add_offset(l, register_term(pointer), 8));
    return value;
}

struct term system_call(struct lowering *l, struct term number, int first, int second)
{
    struct micro *micro = emit(l, OP_SYSTEM_CALL, 8, number, register_term(first));
    micro->c = register_term(second);
    return result_of(l, micro);
}

void load_vector(struct lowering *l, int vector, int size, struct term address)
{
    struct term low = load(l, size < 8 ? size : 8, address, 0);
    set_vector(l, vector, low, size > 8 ? load(l, 8, add_offset(l, address, 8), 0) : constant(0));
}

void store_vector(struct lowering *l, int vector, int size, struct term address)
{
    store(l, size < 8 ? size : 8, address, register_term(vector), 0);
    if (size > 8)
        store(l, 8, add_offset(l, address, 8), register_term(vector + 1), 0);
}

void set_vector(struct lowering *l, int vector, struct term low, struct term high)
{
    high = zero_extend(l, 8, high);
    assign(l, vector, 8, low);
    assign(l, vector + 1, 8, high);
}

void fence(struct lowering *l, bitset tags)
{
    emit_event(l, OP_FENCE, 0, constant(0), constant(0), tags);
}

/* The smaller or the larger, which depends on both. */
static struct term extreme(struct lowering *l, enum micro_code less, bool smaller, int size,
                           struct term a, struct term b)
{
    struct term take_a = smaller ? compute(l, less, size, a, b) : compute(l, less, size, b, a);
    return depending(l, choice(l, take_a, a, b), take_a);
}

struct term atomic_result(struct lowering *l, int how, int size, struct term old, struct term with)
{
    switch (how) {
    case AMO_SWAP:
        return with;
    case AMO_CLEAR:
        return compute(l, OP_AND, size, old, complement(l, size, with));
    case AMO_MIN:
    case AMO_MAX:
        return extreme(l, OP_LESS, how == AMO_MIN, size, old, with);
    case AMO_MIN_UNSIGNED:
    case AMO_MAX_UNSIGNED:
        return extreme(l, OP_BELOW, how == AMO_MIN_UNSIGNED, size, old, with);
    default:
        return compute(l, (enum micro_code)how, size, old, with);
    }
}

void skip_if(struct lowering *l, struct term truth)
{
    emit(l, OP_SKIP, 8, truth, constant(0));
}

void branch_if(struct lowering *l, struct term truth, const char *label)
{
    l->label = label;
    emit(l, OP_BRANCH, 8, truth, constant(0));
}

void jump_if(struct lowering *l, struct term truth, struct term address)
{
    emit(l, OP_JUMP, 8, truth, address);
}

void fault_if(struct lowering *l, struct term truth, const char *cause)
{
    emit(l, OP_FAULT, 8, truth, constant(0))->fault = cause;
}

void trap_if(struct lowering *l, struct term truth)
{
    fault_if(l, truth, "it executes a trap");
    l->micros[l->micro_count - 1].trap = true;
}

void require_transaction(struct lowering *l, const char *cause)
{
    fault_if(l, negation(l, nullary(l, OP_DEPTH)), cause);
}

struct term return_address(struct lowering *l)
{
    l->calls = true;
    return nullary(l, OP_LINK);
}

void lower_nothing(struct lowering *l)
{
    (void)l;
}

void lower_doze(struct lowering *l)
{
    l->assumption = "an instruction that waits for an event ends in time, at the latest by a timer";
}

void lower_prefetch(struct lowering *l)
{
    l->fixups_left = 0;
}

void lower_fence(struct lowering *l)
{
    fence(l, l->tags);
}

void lower_trap(struct lowering *l)
{
    trap_if(l, ALWAYS);
}

void lower_goto(struct lowering *l)
{
    branch_if(l, ALWAYS, l->operands[0]);
}

void lower_call(struct lowering *l)
{
    assign(l, l->program->isa->link, 8, return_address(l));
    lower_goto(l);
}

void lower_unknown(struct lowering *l)
{
    assign(l, parse_register(l, l->operands[0]).reg, 8, unknown(l, UINT64_MAX));
}

void lower_abort(struct lowering *l)
{
    nullary(l, OP_ABORT);
}
