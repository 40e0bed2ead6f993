/* Known bits and the stack, against plain arithmetic on seeded random inputs. */
#include "tests/verify/testing.h"
#include "verify/paths/stack.h"

static uint64_t random_bits(uint64_t *seed)
{
    static const uint64_t edges[] = {0, 1, 31, 32, 64, 0x80, 0x80000000, UINT32_MAX, UINT64_MAX};
    if (random_below(seed, 2))
        return edges[random_below(seed, COUNT_OF(edges))];
    uint64_t bits = 0;
    for (int i = 0; i < 4; i++)
        bits = bits << 16 | (uint64_t)random_below(seed, 1 << 16);
    return bits;
}

static int64_t as_signed(uint64_t bits, int size)
{
    return size == 1   ? (int8_t)bits
           : size == 2 ? (int16_t)bits
           : size == 4 ? (int32_t)bits
                       : (int64_t)bits;
}

static uint64_t reference(enum micro_code code, int size, uint64_t whole, uint64_t b)
{
    uint64_t mask = size_mask(size), a = whole & mask, count = 0;
    b &= mask;
    switch (code) {
    case OP_MOVE:
        return a;
    case OP_SIGN_EXTEND:
        return (uint64_t)as_signed(a, size);
    case OP_ADD:
        return (a + b) & mask;
    case OP_SUB:
        return (a - b) & mask;
    case OP_MUL:
        return a * b & mask;
    case OP_DIVIDE:
        return (b == mask ? -a
                : b       ? (uint64_t)(as_signed(a, size) / as_signed(b, size))
                          : 0) &
               mask;
    case OP_AND:
        return a & b;
    case OP_OR:
        return a | b;
    case OP_XOR:
        return a ^ b;
    case OP_SHL:
        return b < 64 ? a << b & mask : 0;
    case OP_SHR:
        return b < 64 ? a >> b : 0;
    case OP_SAR:
        return (uint64_t)(as_signed(a, size) >> (b < 63 ? b : 63)) & mask;
    case OP_ROTATE:
        for (b %= 8 * (uint64_t)size; b; b--)
            a = (a << 1 | a >> (8 * size - 1)) & mask;
        return a;
    case OP_LEADING_ZEROS:
        for (count = 8 * (uint64_t)size; a; a >>= 1)
            count--;
        return count;
    case OP_EQUAL:
        return a == b;
    case OP_BELOW:
        return a < b;
    case OP_LESS:
        return as_signed(a, size) < as_signed(b, size);
    default:
        return (whole & ~mask) | b;
    }
}

static struct value hiding(uint64_t bits, uint64_t hidden)
{
    return (struct value){bits & ~hidden, ~hidden, .base = BASE_NONE};
}

static void known_bits_are_right(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 200000; round++) {
        enum micro_code code = (enum micro_code)random_below(&seed, OP_INSERT + 1);
        int size = 1 << random_below(&seed, 4);
        bool same = !random_below(&seed, 8);
        uint64_t a = random_bits(&seed), b = same ? a : random_bits(&seed);
        uint64_t expected = reference(code, size, a, b);

        struct value exact = value_apply(code, size, number_value(a), number_value(b), same);
        assert_true(is_number(&exact));
        assert_int_equal(exact.bits, expected);

        struct value x = hiding(a, random_bits(&seed)),
                     y = same ? x : hiding(b, random_bits(&seed));
        struct value vague = value_apply(code, size, x, y, same);
        assert_int_equal(vague.bits, expected & vague.known);
    }
}

static void one_known_bit_decides_a_test(void **state)
{
    (void)state;
    struct value status = value_apply(OP_OR, 4, (struct value){0}, number_value(0x800000), false);
    struct value zero = value_apply(OP_EQUAL, 4, status, number_value(0), false);
    assert_true(is_number(&zero) && zero.bits == 0);
    zero = value_apply(OP_EQUAL, 2, status, number_value(0), false);
    assert_false(is_number(&zero));
}

static void stack_is_bytes(void **state)
{
    (void)state;
    enum { SIZE = 24 };
    uint64_t seed = 2;
    for (int big_endian = 0; big_endian < 2; big_endian++) {
        struct stack stack = {.big_endian = big_endian};
        struct value bytes[SIZE + 8] = {0};
        for (int round = 0; round < 20000; round++) {
            int size = 1 << random_below(&seed, 4), at = random_below(&seed, SIZE);
            int action = random_below(&seed, 5);
            struct value value = {0};
            if (action == 0) {
                stack_forget(&stack, at - SIZE, size, NOWHERE);
            } else if (action == 1) {
                value = number_value(random_bits(&seed));
                stack_store(&stack, at - SIZE, size, value, NOWHERE);
            } else {
                value = stack_load(&stack, at - SIZE, size);
            }
            for (int i = 0; i < size; i++) {
                int shift = 8 * (big_endian ? size - 1 - i : i);
                struct value byte = {value.bits >> shift & 255,
                                     .known = value.known >> shift & 255};
                if (action < 2)
                    bytes[at + i] = byte;
                assert_int_equal(byte.bits, bytes[at + i].bits);
                assert_int_equal(byte.known, bytes[at + i].known);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_bits_are_right),
        cmocka_unit_test(one_known_bit_decides_a_test),
        cmocka_unit_test(stack_is_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
