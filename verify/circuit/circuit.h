/* Boolean circuits, simplified as they are built and handed to CaDiCaL as they are needed. */
#ifndef VERIFY_CIRCUIT_CIRCUIT_H
#define VERIFY_CIRCUIT_CIRCUIT_H

#include <stdbool.h>
#include <stdio.h>

/* Negate with unary minus. */
typedef int lit;
enum { LIT_TRUE = 1, LIT_FALSE = -1 };

#define LIT_OF(condition) ((condition) ? LIT_TRUE : LIT_FALSE)

enum answer { ANSWER_UNKNOWN, ANSWER_SAT, ANSWER_UNSAT };

/* One thread at a time. */
struct circuit;

struct circuit *circuit_new(void);
void circuit_free(struct circuit *c);

lit circuit_input(struct circuit *c);
lit circuit_and(struct circuit *c, lit a, lit b);
lit circuit_all(struct circuit *c, const lit *inputs, int count);
lit circuit_any(struct circuit *c, const lit *inputs, int count);
lit circuit_equal(struct circuit *c, lit a, lit b);
lit circuit_select(struct circuit *c, lit condition, lit then, lit otherwise);

static inline lit circuit_or(struct circuit *c, lit a, lit b)
{
    return -circuit_and(c, -a, -b);
}

/*
 * A bound is true whenever one of its causes is, and otherwise free. Causes may be added later and
 * may depend on the bound, which is how a least fixed point is bounded from above. All must be
 * added before the bound reaches a clause.
 */
lit circuit_bound(struct circuit *c);
void circuit_add_cause(struct circuit *c, lit bound, lit cause);

/* Constraints. They may be added between calls of circuit_solve. */
void circuit_clause(struct circuit *c, const lit *literals, int count);
void circuit_at_most(struct circuit *c, const lit *literals, int count, int most);

#define CLAUSE(c, ...)                                                                             \
    circuit_clause(c, (const lit[]){__VA_ARGS__},                                                  \
                   (int)(sizeof((const lit[]){__VA_ARGS__}) / sizeof(lit)))

/* The answer is ANSWER_UNKNOWN only if the function given to circuit_stop_when returned true. */
enum answer circuit_solve(struct circuit *c, const lit *assumptions, int count);
void circuit_stop_when(struct circuit *c, bool (*stop)(void));

/* Whether it was stopped before it was ever solved. It then never will be, so need not be built. */
bool circuit_is_abandoned(struct circuit *c);

/* In the last solution found: the value of a literal that depends on no bound. */
bool circuit_value(struct circuit *c, lit literal);

/*
 * Sets possible[i] to whether some solution makes literals[i] true. None may depend on a bound.
 * Returns false if it was stopped.
 */
bool circuit_find_possible(struct circuit *c, const lit *literals, int count, bool *possible);

/* Writes the constraints and the assumptions as a DIMACS file. */
void circuit_write_dimacs(struct circuit *c, const lit *assumptions, int count, FILE *stream);

#endif
