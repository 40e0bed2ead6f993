/* Compiles calls of C11's atomic operations. */
#include <string.h>

#include "verify/base/suggest.h"
#include "verify/litmus/c_compiler.h"

enum atomic_kind { LOAD, STORE, FENCE, UPDATE, STRONG_CAS, WEAK_CAS };

static const struct atomic_function {
    const char *name;
    enum atomic_kind kind;
    enum micro_code code; /* how an update makes its new value from the operand and the old one */
} functions[] = {
    {"atomic_load", LOAD, OP_MOVE},
    {"atomic_store", STORE, OP_MOVE},
    {"atomic_thread_fence", FENCE, OP_MOVE},
    {"atomic_exchange", UPDATE, OP_MOVE},
    {"atomic_fetch_add", UPDATE, OP_ADD},
    {"atomic_fetch_sub", UPDATE, OP_SUB},
    {"atomic_fetch_and", UPDATE, OP_AND},
    {"atomic_fetch_or", UPDATE, OP_OR},
    {"atomic_fetch_xor", UPDATE, OP_XOR},
    {"atomic_compare_exchange_strong", STRONG_CAS, OP_MOVE},
    {"atomic_compare_exchange_weak", WEAK_CAS, OP_MOVE},
};

#define SEQ_CST (BIT(TAG_ACQ) | BIT(TAG_REL) | BIT(TAG_SC))

/* Compilers treat consume as acquire. */
static const struct {
    const char *name;
    bitset tags;
} orders[] = {
    {"memory_order_relaxed", 0},
    {"memory_order_consume", BIT(TAG_ACQ)},
    {"memory_order_acquire", BIT(TAG_ACQ)},
    {"memory_order_release", BIT(TAG_REL)},
    {"memory_order_acq_rel", BIT(TAG_ACQ) | BIT(TAG_REL)},
    {"memory_order_seq_cst", SEQ_CST},
};

/* Models that were written for herd7 know the atomic events as A. */
static bitset atomic_tags(bitset order)
{
    return order | BIT(TAG_ATO) | BIT(TAG_A);
}

static bitset read_order(struct scanner *s)
{
    struct suggestion suggestion = {.typed = arena_strndup(s->arena, s->at, scan_name_length(s))};
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        if (scan_take(s, orders[i].name))
            return atomic_tags(orders[i].tags);
        suggest(&suggestion, orders[i].name);
    }
    scan_fail(s, "a memory order", suggestion.text);
}

static bitset order_argument(struct scanner *s, bool is_explicit)
{
    if (!is_explicit)
        return atomic_tags(SEQ_CST);
    scan_expect(s, ",");
    return read_order(s);
}

static struct micro load_micro(int result, struct term address, bitset tags)
{
    struct micro micro = c_micro(OP_LOAD, result, address, c_constant(0));
    micro.tags = tags & ~BIT(TAG_REL);
    return micro;
}

static struct micro store_micro(struct term address, struct term term, bitset tags, bool paired)
{
    struct micro micro = c_micro(OP_STORE, FIRST_TEMPORARY, address, term);
    micro.tags = tags & ~BIT(TAG_ACQ);
    micro.atomic = paired;
    return micro;
}

static struct term update(struct c_compiler *c, enum micro_code code, struct term address,
                          struct term operand, bitset tags)
{
    struct term old = c_intermediate(c), new = {FIRST_TEMPORARY + 1, 0};
    struct micro micros[] = {load_micro(old.reg, address, tags),
                             c_micro(code, new.reg, code == OP_MOVE ? operand : old, operand),
                             store_micro(address, new, tags, true)};
    c_emit(c, micros, 3);
    return old;
}

/* The expected value is in a variable, as in "&r0", or in memory, as herd7 has it. */
static struct term compare_and_swap(struct c_compiler *c, struct term address, bool weak,
                                    bool is_explicit)
{
    struct scanner *s = c->scanner;
    struct c_operand slot =
        scan_take(s, "&") ? c_unary(c) : (struct c_operand){C_MEMORY, c_expression(c)};
    scan_expect(s, ",");
    struct term desired = c_expression(c);
    bitset success = order_argument(s, is_explicit), failure = order_argument(s, is_explicit);

    struct term expected = c_fetch(c, slot), old = c_intermediate(c), failed = c_intermediate(c);
    struct micro micros[] = {load_micro(old.reg, address, success),
                             c_micro(OP_XOR, failed.reg, old, expected),
                             c_micro(OP_SKIP, NO_REGISTER, failed, c_constant(0)),
                             store_micro(address, desired, success, !weak)};
    if (weak) {
        micros[0].reserves = true;
        micros[3].code = OP_STORE_CONDITIONAL;
        micros[3].result = failed.reg;
    }
    int instruction = c_emit(c, micros, 4);
    c->thread->notes.items[instruction].failure_tags = failure & ~BIT(TAG_REL);

    int branch = c_branch_unless(c, failed);
    c_assign(c, slot, old);
    c_land(c, branch);
    return c_is_zero(c, failed);
}

/* What is between the parentheses. */
static struct term atomic_call(struct c_compiler *c, const struct atomic_function *function,
                               bool is_explicit)
{
    struct scanner *s = c->scanner;
    if (function->kind == FENCE) {
        struct micro fence = c_micro(OP_FENCE, NO_REGISTER, c_constant(0), c_constant(0));
        fence.tags = read_order(s);
        c_step(c, fence);
        return c_constant(0);
    }
    struct term address = c_expression(c);
    if (function->kind == LOAD) {
        struct term result = c_intermediate(c);
        c_step(c, load_micro(result.reg, address, order_argument(s, is_explicit)));
        return result;
    }
    scan_expect(s, ",");
    if (function->kind == STRONG_CAS || function->kind == WEAK_CAS)
        return compare_and_swap(c, address, function->kind == WEAK_CAS, is_explicit);
    struct term operand = c_expression(c);
    bitset tags = order_argument(s, is_explicit);
    if (function->kind == UPDATE)
        return update(c, function->code, address, operand, tags);
    c_step(c, store_micro(address, operand, tags, false));
    return c_constant(0);
}

struct term c_call(struct c_compiler *c, const char *name, struct position where)
{
    struct suggestion suggestion = {.typed = name};
    for (const struct atomic_function *f = functions; f < functions + COUNT_OF(functions); f++) {
        char explicit_name[64];
        snprintf(explicit_name, sizeof explicit_name, "%s_explicit", f->name);
        bool is_explicit = strcmp(name, explicit_name) == 0;
        if (is_explicit || strcmp(name, f->name) == 0) {
            if (c->in_atomic_block)
                fail(where, "an atomic block may hold no atomic operation; use synchronized");
            struct term result = atomic_call(c, f, is_explicit);
            scan_expect(c->scanner, ")");
            return result;
        }
        suggest(&suggestion, f->name);
        suggest(&suggestion, explicit_name);
    }
    fail(where, "'%s' is not one of C11's atomic operations%s", name, suggestion.text);
}
