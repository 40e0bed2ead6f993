/* Compiles C's operators. Operands are evaluated from left to right. */
#include <string.h>

#include "verify/base/suggest.h"
#include "verify/litmus/c_compiler.h"
#include "verify/litmus/place.h"

static struct c_operand assignment(struct c_compiler *c);

static struct c_operand value(struct term term)
{
    return (struct c_operand){C_VALUE, term};
}

/* A location's name is its address. As in herd7, assigning to a new name declares it. */
static struct c_operand named(struct c_compiler *c)
{
    struct scanner *s = c->scanner;
    struct position where = s->position;
    bool dereferenced = s->last_end[-1] == '*';
    const char *name = scan_name(s);
    if (scan_take(s, "("))
        return value(c_call(c, name, where));
    int location = location_named(c->test, name);
    bool assigned = !dereferenced && scan_sees(s, "=") && !scan_sees(s, "==");
    if (thread_find_variable(c->thread, name) >= 0 || (location < 0 && assigned))
        return (struct c_operand){C_VARIABLE, {thread_variable(c->thread, name, where), 0}};
    if (location >= 0)
        return value(c_constant(c->test->locations[location].address));

    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < c->thread->variables.count; i++)
        suggest(&suggestion, c->thread->variables.items[i]);
    for (int i = 0; i < c->test->location_count; i++)
        suggest(&suggestion, c->test->locations[i].name);
    fail(where, "'%s' is not declared%s", name, suggestion.text);
}

static struct c_operand primary(struct c_compiler *c)
{
    struct scanner *s = c->scanner;
    uint64_t number;
    struct value_type cast;
    if (scan_number(s, &number))
        return value(c_constant(number));
    if (scan_take(s, "true"))
        return value(c_constant(1));
    if (scan_take(s, "false") || scan_take(s, "NULL"))
        return value(c_constant(0));
    if (scan_name_length(s))
        return named(c);
    if (!scan_take(s, "("))
        scan_fail(s, "an expression", "");
    if (type_read(s, &cast)) {
        scan_expect(s, ")");
        return value(c_fetch(c, c_unary(c)));
    }
    struct c_operand inner = assignment(c);
    scan_expect(s, ")");
    return inner;
}

/* Returns the value before the step or after it. */
static struct c_operand increment(struct c_compiler *c, struct c_operand target, bool up,
                                  bool before)
{
    struct term old = c_compute(c, OP_MOVE, c_fetch(c, target), c_constant(0));
    struct term new = c_compute(c, up ? OP_ADD : OP_SUB, old, c_constant(1));
    c_assign(c, target, new);
    return value(before ? old : new);
}

static struct c_operand postfix(struct c_compiler *c)
{
    struct scanner *s = c->scanner;
    struct c_operand operand = primary(c);
    while (scan_take(s, "[")) {
        struct term base = c_fetch(c, operand);
        operand = (struct c_operand){C_MEMORY, c_compute(c, OP_ADD, base, c_expression(c))};
        scan_expect(s, "]");
    }
    bool up = scan_take(s, "++");
    return up || scan_take(s, "--") ? increment(c, operand, up, true) : operand;
}

static struct c_operand prefixed(struct c_compiler *c)
{
    struct scanner *s = c->scanner;
    bool up = scan_take(s, "++");
    if (up || scan_take(s, "--"))
        return increment(c, c_unary(c), up, false);
    if (scan_take(s, "*"))
        return (struct c_operand){C_MEMORY, c_fetch(c, c_unary(c))};
    if (scan_take(s, "!"))
        return value(c_is_zero(c, c_fetch(c, c_unary(c))));
    if (scan_take(s, "-"))
        return value(c_compute(c, OP_SUB, c_constant(0), c_fetch(c, c_unary(c))));
    if (scan_take(s, "~"))
        return value(c_compute(c, OP_XOR, c_constant(UINT64_MAX), c_fetch(c, c_unary(c))));
    if (!scan_take(s, "&"))
        return postfix(c);
    struct c_operand operand = c_unary(c);
    if (operand.kind == C_VARIABLE)
        fail(c->statement, "a variable has an address only as a compare-and-swap's expected value");
    return value(operand.term);
}

struct c_operand c_unary(struct c_compiler *c)
{
    scan_descend(c->scanner);
    struct c_operand operand = prefixed(c);
    scan_ascend(c->scanner);
    return operand;
}

enum { SWAPPED = 1, NEGATED = 2, LOGICAL = 4, ASSIGNABLE = 8 };

/* A sign comes before those that are its prefixes. Higher levels bind tighter. */
static const struct infix {
    const char *sign;
    int level;
    enum micro_code code;
    int traits;
} infixes[] = {
    {"||", 1, OP_OR, LOGICAL},     {"&&", 2, OP_AND, LOGICAL},
    {"|", 3, OP_OR, ASSIGNABLE},   {"^", 4, OP_XOR, ASSIGNABLE},
    {"&", 5, OP_AND, ASSIGNABLE},  {"==", 6, OP_EQUAL, 0},
    {"!=", 6, OP_EQUAL, NEGATED},  {"<<", 8, OP_SHL, ASSIGNABLE},
    {">>", 8, OP_SAR, ASSIGNABLE}, {"<=", 7, OP_LESS, SWAPPED | NEGATED},
    {">=", 7, OP_LESS, NEGATED},   {"<", 7, OP_LESS, 0},
    {">", 7, OP_LESS, SWAPPED},    {"+", 9, OP_ADD, ASSIGNABLE},
    {"-", 9, OP_SUB, ASSIGNABLE},  {"*", 10, OP_MUL, ASSIGNABLE},
};

/* The operator at the cursor, either alone or as the start of a compound assignment. */
static const struct infix *next_infix(const struct scanner *s, bool assigning)
{
    for (const struct infix *infix = infixes; infix < infixes + COUNT_OF(infixes); infix++)
        if (scan_sees(s, infix->sign)) {
            bool assigns = infix->traits & ASSIGNABLE && s->at[strlen(infix->sign)] == '=';
            return assigns == assigning ? infix : NULL;
        }
    return NULL;
}

static struct c_operand binary(struct c_compiler *c, int level);

/* The right operand is evaluated only if the left one leaves the result open. */
static struct term short_circuit(struct c_compiler *c, const struct infix *infix, struct term left)
{
    struct term is_false = c_is_zero(c, left);
    int branch = c_branch_unless(c, infix->code == OP_OR ? is_false : left);
    struct term right = c_fetch(c, binary(c, infix->level + 1));
    c_step(c, c_micro(OP_EQUAL, is_false.reg, right, c_constant(0)));
    c_land(c, branch);
    return c_is_zero(c, is_false);
}

static struct c_operand binary(struct c_compiler *c, int level)
{
    struct c_operand left = c_unary(c);
    for (const struct infix *infix; (infix = next_infix(c->scanner, false));) {
        if (infix->level < level)
            break;
        scan_skip(c->scanner, strlen(infix->sign));
        struct term a = c_fetch(c, left);
        if (infix->traits & LOGICAL) {
            left = value(short_circuit(c, infix, a));
            continue;
        }
        struct term b = c_fetch(c, binary(c, infix->level + 1));
        struct term result = infix->traits & SWAPPED ? c_compute(c, infix->code, b, a)
                                                     : c_compute(c, infix->code, a, b);
        left = value(infix->traits & NEGATED ? c_is_zero(c, result) : result);
    }
    return left;
}

static struct term choose(struct c_compiler *c, struct term condition)
{
    struct c_operand result = {C_VARIABLE, c_intermediate(c)};
    int otherwise = c_branch_unless(c, condition);
    c_assign(c, result, c_expression(c));
    int done = c_branch_unless(c, c_constant(0));
    scan_expect(c->scanner, ":");
    c_land(c, otherwise);
    c_assign(c, result, c_expression(c));
    c_land(c, done);
    return result.term;
}

static struct c_operand assignment(struct c_compiler *c)
{
    struct scanner *s = c->scanner;
    scan_descend(s);
    struct c_operand result = binary(c, 0);
    const struct infix *infix = next_infix(s, true);
    if (scan_take(s, "?")) {
        result = value(choose(c, c_fetch(c, result)));
    } else if (infix || scan_sees(s, "=")) {
        scan_skip(s, infix ? strlen(infix->sign) + 1 : 1);
        struct term term = c_expression(c);
        if (infix)
            term = c_compute(c, infix->code, c_fetch(c, result), term);
        c_assign(c, result, term);
        result = value(term);
    }
    scan_ascend(s);
    return result;
}

struct term c_expression(struct c_compiler *c)
{
    return c_fetch(c, assignment(c));
}
