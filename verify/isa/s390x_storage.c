/* The s390x instructions that store, update or copy storage. */
#include "verify/isa/s390x_operand.h"

static void store_register(struct lowering *l)
{
    store(l, l->row->size, s390x_address_operand(l, 1), s390x_source(l, 0), 0);
}

static void store_immediate(struct lowering *l)
{
    store(l, l->row->size, s390x_address_operand(l, 0), s390x_described_operand(l, 1), 0);
}

static void transfer_multiple(struct lowering *l)
{
    struct term address = s390x_address_operand(l, 2);
    int first = s390x_source(l, 0).reg, count = (s390x_source(l, 1).reg - first + 16) % 16 + 1;
    for (int i = 0; i < count; i++) {
        if (s390x_row_code(l) == OP_LOAD)
            assign(l, (first + i) % 16, 8, load(l, 8, add_offset(l, address, 8 * i), 0));
        else
            store(l, 8, add_offset(l, address, 8 * i), register_term((first + i) % 16), 0);
    }
}

static void transfer_control_word(struct lowering *l)
{
    if (s390x_row_code(l) == OP_LOAD)
        assign(l, FP_CONTROL, 4, load(l, 4, s390x_address_operand(l, 0), 0));
    else
        store(l, 4, s390x_address_operand(l, 0), register_term(FP_CONTROL), 0);
}

/* It serialises the CPU before the fetch and after the store. A failed one stores nothing. */
static void compare_and_swap(struct lowering *l)
{
    int size = l->row->size;
    struct term address = s390x_address_operand(l, 2),
                desired = zero_extend(l, size, s390x_source(l, 1));
    struct term old = load(l, size, address, l->tags);
    struct term equal = compute(l, OP_EQUAL, size, old, s390x_source(l, 0)),
                differ = negation(l, equal);
    s390x_set_code(l, equal, differ, constant(0), constant(0));
    s390x_set_result(l, old);
    skip_if(l, differ);
    store_atomic(l, size, address, desired, l->tags);
}

/* Like COMPARE AND SWAP, it serialises. The condition code is the byte's leftmost bit. */
static void test_and_set(struct lowering *l)
{
    struct term address = s390x_address_operand(l, 0), old = load(l, 1, address, l->tags);
    s390x_set_zero_or_not(l, 1, bit_field(l, old, 7, 1));
    store_atomic(l, 1, address, constant(0xff), l->tags);
}

/* These serialise only their own operand, which is no barrier. */
static void load_and_update(struct lowering *l)
{
    int size = l->row->size;
    struct term address = s390x_address_operand(l, 2), old = load(l, size, address, EXCLUSIVE);
    store_atomic(l, size, address, s390x_operate(l, old, s390x_source(l, 1)), 0);
    s390x_set_result(l, old);
}

/* These are interlocked only on machines that have a facility for it, so we take them not to be. */
static void update_storage(struct lowering *l)
{
    int size = l->row->size;
    struct term address = s390x_address_operand(l, 0), old = load(l, size, address, 0);
    store(l, size, address, s390x_operate(l, old, parse_immediate(l, l->operands[1])), 0);
}

static void transfer_if(struct lowering *l)
{
    struct term address = s390x_address_operand(l, 1);
    skip_if(l, negation(l, s390x_code_in(l, s390x_mask_of(l, 2))));
    if (s390x_row_code(l) == OP_LOAD)
        s390x_set_result(l, load(l, l->row->size, address, 0));
    else
        store(l, l->row->size, address, s390x_source(l, 0), 0);
}

/* Compilers use the masks that select a run of 1, 2 or 4 bytes. */
static void insert_under_mask(struct lowering *l)
{
    unsigned mask = (unsigned)parse_number(l, l->operands[1], 1, 15);
    int lowest = __builtin_ctz(mask), size = __builtin_popcount(mask);
    if (size == 3 || mask >> lowest != low_bits(size))
        fail_at(l, l->operands[1], "only a mask of 1, 2 or 4 adjacent bytes is supported");
    struct term value = load(l, size, s390x_address_operand(l, 2), 0);
    s390x_set_comparison(l, OP_LESS, size, value, constant(0));
    struct term rest =
        compute(l, OP_AND, 4, s390x_source(l, 0), constant(~(low_bits(8 * size) << 8 * lowest)));
    value = compute(l, OP_SHL, 4, value, constant(8 * (uint64_t)lowest));
    s390x_set_result(l, compute(l, OP_OR, 4, rest, value));
}

static void store_clock(struct lowering *l)
{
    store(l, 8, s390x_address_operand(l, 0), unknown(l, UINT64_MAX), 0);
    s390x_set_zero_or_not(l, 8, constant(0));
}

struct block {
    struct term address;
    int base;
    int64_t displacement, length;
};

/* "displacement(length, base)", or with no length. */
static struct block block_operand(struct lowering *l, int index)
{
    char *text = l->operands[index], *inside = split_brackets(text, '(', ')'), *parts[2];
    int count = inside ? split_list(l, inside, parts, 2) : 0;
    if (count != 2 - index)
        fail_at(l, text, "expected an operand such as %s", index ? "0(%r2)" : "0(8,%r2)");
    struct block block = {.base = s390x_register_in(l, parts[count - 1], 0),
                          .displacement = *text ? parse_number(l, text, 0, 4095) : 0,
                          .length = index ? 0 : parse_number(l, parts[0], 1, 256)};
    block.address =
        add_offset(l, block.base ? register_term(block.base) : constant(0), block.displacement);
    return block;
}

static int piece_size(int64_t left)
{
    return left >= 8 ? 8 : left >= 4 ? 4 : left >= 2 ? 2 : 1;
}

/* MVC copies, and XC of a block with itself clears it. Both go from left to right. */
static void move_block(struct lowering *l)
{
    struct block to = block_operand(l, 0), from = block_operand(l, 1);
    int64_t ahead = to.base == from.base ? to.displacement - from.displacement : INT64_MAX;
    bool clears = s390x_row_code(l) == OP_XOR;
    if (clears && ahead)
        fail(l->position, "'xc' is supported only where it clears a block");
    if (ahead > 0 && ahead < 8 && ahead < to.length)
        fail(l->position, "'mvc' is not supported where it spreads bytes along a block");
    l->assumption = "mvc and xc access aligned pieces of up to 8 bytes, each at once";
    int first_temporary = l->next_temporary;
    for (int64_t done = 0; done < to.length; done += piece_size(to.length - done)) {
        int size = piece_size(to.length - done);
        struct term value =
            clears ? constant(0) : load(l, size, add_offset(l, from.address, done), 0);
        store(l, size, add_offset(l, to.address, done), value, 0);
        l->next_temporary = first_temporary;
    }
    if (clears)
        s390x_set_zero_or_not(l, 8, constant(0));
}

static void compare_block(struct lowering *l)
{
    struct block a = block_operand(l, 0), b = block_operand(l, 1);
    int size = piece_size(a.length);
    if (size != a.length)
        fail(l->position, "'clc' is supported only on 1, 2, 4 or 8 bytes");
    struct term first = load(l, size, a.address, 0);
    s390x_set_comparison(l, OP_BELOW, size, first, load(l, size, b.address, 0));
}

/* The leftmost half of each of the first 16 vector registers is a floating-point register. */
static void vector_halves(struct lowering *l, int halves[2])
{
    const char *text = l->operands[0];
    int number = numbered_name(text + (*text == '%'), "v", 32);
    if (number < 0)
        fail_at(l, text, "expected a vector register");
    halves[1] = vector_register(l, number) + 1;
    halves[0] = number < 16 ? F0 + number : halves[1] - 1;
}

/* A third operand is only a hint of the alignment. */
static void transfer_vector(struct lowering *l)
{
    int halves[2];
    vector_halves(l, halves);
    struct term address = s390x_address_operand(l, 1);
    for (int i = 0; i < 2; i++) {
        if (s390x_row_code(l) == OP_LOAD)
            assign(l, halves[i], 8, load(l, 8, add_offset(l, address, 8 * i), 0));
        else
            store(l, 8, add_offset(l, address, 8 * i), register_term(halves[i]), 0);
    }
}

static void clear_vector(struct lowering *l)
{
    int halves[2];
    vector_halves(l, halves);
    if (l->count == 2)
        parse_number(l, l->operands[1], 0, 0);
    for (int i = 0; i < 2; i++)
        assign(l, halves[i], 8, constant(0));
}

const struct opcode s390x_storage[] = {
    ROW("st sty", 2, 2, store_register, 0, 4),
    ROW("stg", 2, 2, store_register, 0, 8),
    ROW("sth sthy", 2, 2, store_register, 0, 2),
    ROW("stc stcy", 2, 2, store_register, 0, 1),
    ROW("std stdy", 2, 2, store_register, FLOATING, 8),
    ROW("strl", 2, 2, store_register, RELATIVE, 4),
    ROW("stgrl", 2, 2, store_register, RELATIVE, 8),
    ROW("sthrl", 2, 2, store_register, RELATIVE, 2),
    ROW("mvhhi", 2, 2, store_immediate, IMMEDIATE, 2),
    ROW("mvi mviy", 2, 2, store_immediate, IMMEDIATE, 1),
    ROW("mvhi", 2, 2, store_immediate, IMMEDIATE | FROM_HALF, 4),
    ROW("mvghi", 2, 2, store_immediate, IMMEDIATE | FROM_HALF, 8),
    ROW("lmg", 3, 3, transfer_multiple, OP_LOAD),
    ROW("stmg", 3, 3, transfer_multiple, OP_STORE),
    ROW("lfpc", 1, 1, transfer_control_word, OP_LOAD),
    ROW("stfpc", 1, 1, transfer_control_word, OP_STORE),
    ROW("cs csy", 3, 3, compare_and_swap, 0, 4, EXCLUSIVE | BIT(TAG_SERIAL)),
    ROW("csg", 3, 3, compare_and_swap, 0, 8, EXCLUSIVE | BIT(TAG_SERIAL)),
    ROW("ts", 1, 1, test_and_set, 0, 1, EXCLUSIVE | BIT(TAG_SERIAL)),
    ROW("laa", 3, 3, load_and_update, OP_ADD, 4),
    ROW("laag", 3, 3, load_and_update, OP_ADD, 8),
    ROW("laal", 3, 3, load_and_update, OP_ADD | LOGICAL, 4),
    ROW("laalg", 3, 3, load_and_update, OP_ADD | LOGICAL, 8),
    ROW("lan", 3, 3, load_and_update, OP_AND, 4),
    ROW("lang", 3, 3, load_and_update, OP_AND, 8),
    ROW("lao", 3, 3, load_and_update, OP_OR, 4),
    ROW("laog", 3, 3, load_and_update, OP_OR, 8),
    ROW("lax", 3, 3, load_and_update, OP_XOR, 4),
    ROW("laxg", 3, 3, load_and_update, OP_XOR, 8),
    ROW("asi", 2, 2, update_storage, OP_ADD, 4),
    ROW("agsi", 2, 2, update_storage, OP_ADD, 8),
    ROW("alsi", 2, 2, update_storage, OP_ADD | LOGICAL, 4),
    ROW("algsi", 2, 2, update_storage, OP_ADD | LOGICAL, 8),
    ROW("ni niy", 2, 2, update_storage, OP_AND, 1),
    ROW("oi oiy", 2, 2, update_storage, OP_OR, 1),
    ROW("xi xiy", 2, 2, update_storage, OP_XOR, 1),
    ROW("loc loc?", 2, 3, transfer_if, OP_LOAD, 4),
    ROW("locg locg?", 2, 3, transfer_if, OP_LOAD, 8),
    ROW("stoc stoc?", 2, 3, transfer_if, OP_STORE, 4),
    ROW("stocg stocg?", 2, 3, transfer_if, OP_STORE, 8),
    ROW("icm icmy", 3, 3, insert_under_mask, 0, 4),
    ROW("stck stckf", 1, 1, store_clock),
    ROW("mvc", 2, 2, move_block, OP_MOVE),
    ROW("xc", 2, 2, move_block, OP_XOR),
    ROW("clc", 2, 2, compare_block),
    ROW("vl", 2, 3, transfer_vector, OP_LOAD),
    ROW("vst", 2, 3, transfer_vector, OP_STORE),
    ROW("vzero", 1, 1, clear_vector),
    ROW("vgbm", 2, 2, clear_vector),
    {0},
};
