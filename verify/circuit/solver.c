/*
 * From gates to clauses. A literal gets clauses only when a constraint reaches it, and only those
 * that make it imply its meaning (Plaisted and Greenbaum). A gate with one user gets no variable:
 * it is written into the user's clauses.
 */
#include <assert.h>
#include <ccadical.h>
#include <stdlib.h>

#include "verify/circuit/gates.h"

enum { MAX_INLINE_DEPTH = 64 };

/* A large problem takes seconds to build and to hand over, before CaDiCaL asks whether to stop. */
enum { GATES_PER_POLL = 1 << 16, LITERALS_PER_POLL = 1 << 20 };

void circuit_free(struct circuit *c)
{
    if (c->solver)
        ccadical_release(c->solver);
    struct arena arena = c->arena;
    arena_free(&arena);
}

static int solver_literal(struct circuit *c, lit literal)
{
    struct gate *gate = gate_of(c, literal);
    if (!gate->variable)
        gate->variable = ++c->variable_count;
    return literal < 0 ? -gate->variable : gate->variable;
}

/* As solver_literal, and sees to it that the literal will imply its meaning. */
static int use(struct circuit *c, lit literal)
{
    struct gate *gate = gate_of(c, literal);
    if (gate->kind != GATE_INPUT && !gate->defined[literal < 0]) {
        gate->defined[literal < 0] = true;
        *PUSH(&c->arena, c->undefined) = literal;
    }
    return solver_literal(c, literal);
}

static void put(struct circuit *c, int number)
{
    *PUSH(&c->arena, c->cnf) = number;
}

static bool can_inline(struct circuit *c, lit literal, int depth)
{
    const struct gate *gate = gate_of(c, literal);
    return gate->kind == GATE_AND && gate->uses < 2 && !gate->defined[literal < 0] &&
           depth < MAX_INLINE_DEPTH;
}

static void put_disjunct(struct circuit *c, lit literal, int depth)
{
    if (literal > 0 || !can_inline(c, literal, depth)) {
        put(c, use(c, literal));
        return;
    }
    const struct gate *gate = gate_of(c, literal);
    for (int i = 0; i < gate->count; i++)
        put_disjunct(c, -c->operands.items[gate->first + i], depth + 1);
}

/* Clauses for "unless or literal"; `unless` is a solver literal, or 0 for none. */
static void require(struct circuit *c, int unless, lit literal, int depth)
{
    if (literal > 0 && can_inline(c, literal, depth)) {
        const struct gate *gate = gate_of(c, literal);
        for (int i = 0; i < gate->count; i++)
            require(c, unless, c->operands.items[gate->first + i], depth + 1);
        return;
    }
    if (unless)
        put(c, unless);
    put_disjunct(c, literal, depth);
    put(c, 0);
}

static void define(struct circuit *c, lit literal)
{
    const struct gate *gate = gate_of(c, literal);
    const lit *operands = c->operands.items;
    int unless = -solver_literal(c, literal);
    if (gate->kind == GATE_BOUND) {
        for (int at = gate->first; at && literal < 0; at = operands[at + 1])
            require(c, unless, -operands[at], 0);
    } else if (literal > 0) {
        for (int i = 0; i < gate->count; i++)
            require(c, unless, operands[gate->first + i], 0);
    } else {
        put(c, unless);
        for (int i = 0; i < gate->count; i++)
            put_disjunct(c, -operands[gate->first + i], 0);
        put(c, 0);
    }
}

void circuit_clause(struct circuit *c, const lit *literals, int count)
{
    int open = 0;
    lit last = LIT_FALSE;
    for (int i = 0; i < count; i++) {
        if (literals[i] == LIT_TRUE)
            return;
        if (literals[i] != LIT_FALSE) {
            last = literals[i];
            open++;
        }
    }
    if (open == 1) {
        require(c, 0, last, 0);
        return;
    }
    for (int i = 0; i < count; i++)
        if (literals[i] != LIT_FALSE)
            put(c, use(c, literals[i]));
    put(c, 0);
}

static void finish_cnf(struct circuit *c, const lit *assumptions, int count)
{
    for (int i = 0; i < count; i++)
        use(c, assumptions[i]);
    while (c->undefined.count)
        define(c, c->undefined.items[--c->undefined.count]);
}

void circuit_stop_when(struct circuit *c, bool (*stop)(void))
{
    c->stop = stop;
}

static int should_stop(void *circuit)
{
    struct circuit *c = circuit;
    c->stopped = c->stopped || (c->stop && c->stop());
    return c->stopped;
}

bool circuit_is_abandoned(struct circuit *c)
{
    if (c->solver)
        return false;
    if (c->gates.count - c->polled_gates < GATES_PER_POLL)
        return c->stopped;
    c->polled_gates = c->gates.count;
    return should_stop(c);
}

static void keep_solution(struct circuit *c)
{
    c->values.count = 0;
    for (size_t i = 0; i < c->gates.count; i++) {
        const struct gate *gate = &c->gates.items[i];
        signed char *value = PUSH(&c->arena, c->values);
        if (gate->kind == GATE_INPUT)
            *value = gate->variable && ccadical_val(c->solver, gate->variable) > 0 ? 1 : -1;
    }
}

enum answer circuit_solve(struct circuit *c, const lit *assumptions, int count)
{
    /* Once stopped, always stopped: what was built since may rest on an unfinished proof. */
    if (should_stop(c))
        return ANSWER_UNKNOWN;
    if (!c->solver) {
        c->solver = ccadical_init();
        ccadical_set_option(c->solver, "quiet", 1);
        ccadical_set_option(c->solver, "profile", 0);
        ccadical_set_terminate(c->solver, c, should_stop);
    }
    finish_cnf(c, assumptions, count);
    while (c->fed < c->cnf.count) {
        ccadical_add(c->solver, c->cnf.items[c->fed++]);
        if (c->fed % LITERALS_PER_POLL == 0 && should_stop(c))
            return ANSWER_UNKNOWN;
    }
    for (int i = 0; i < count; i++)
        ccadical_assume(c->solver, solver_literal(c, assumptions[i]));

    switch (ccadical_solve(c->solver)) {
    case 10:
        keep_solution(c);
        return ANSWER_SAT;
    case 20:
        return ANSWER_UNSAT;
    default:
        return ANSWER_UNKNOWN;
    }
}

bool circuit_value(struct circuit *c, lit literal)
{
    size_t index = (size_t)abs(literal);
    while (c->values.count <= index)
        *PUSH(&c->arena, c->values) = 0;
    if (!c->values.items[index]) {
        const struct gate *gate = gate_of(c, literal);
        assert(gate->kind != GATE_BOUND);
        bool value = gate->kind == GATE_AND;
        for (int i = 0; i < gate->count && value; i++)
            value = circuit_value(c, c->operands.items[gate->first + i]);
        c->values.items[index] = value ? 1 : -1;
    }
    return (c->values.items[index] > 0) == (literal > 0);
}

/* Each solution settles all the literals that it makes true, and the last query all the rest. */
bool circuit_find_possible(struct circuit *c, const lit *literals, int count, bool *possible)
{
    lit *open = NEW(&c->arena, lit, count);
    for (int i = 0; i < count; i++)
        possible[i] = false;
    for (;;) {
        int left = 0;
        for (int i = 0; i < count; i++)
            if (!possible[i])
                open[left++] = literals[i];
        lit any = circuit_any(c, open, left);
        enum answer answer = any == LIT_FALSE ? ANSWER_UNSAT : circuit_solve(c, &any, 1);
        if (answer != ANSWER_SAT)
            return answer == ANSWER_UNSAT;
        for (int i = 0; i < count; i++)
            possible[i] = possible[i] || circuit_value(c, literals[i]);
    }
}

void circuit_write_dimacs(struct circuit *c, const lit *assumptions, int count, FILE *stream)
{
    finish_cnf(c, assumptions, count);
    size_t clauses = (size_t)count;
    for (size_t i = 0; i < c->cnf.count; i++)
        clauses += !c->cnf.items[i];
    fprintf(stream, "p cnf %d %zu\n", c->variable_count, clauses);
    for (size_t i = 0; i < c->cnf.count; i++)
        fprintf(stream, c->cnf.items[i] ? "%d " : "%d\n", c->cnf.items[i]);
    for (int i = 0; i < count; i++)
        fprintf(stream, "%d 0\n", solver_literal(c, assumptions[i]));
}
