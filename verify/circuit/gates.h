/* The inside of a circuit, shared by gates.c, which builds it, and solver.c, which encodes it. */
#ifndef VERIFY_CIRCUIT_GATES_H
#define VERIFY_CIRCUIT_GATES_H

#include <stdint.h>

#include "verify/base/arena.h"
#include "verify/circuit/circuit.h"

enum gate_kind { GATE_INPUT, GATE_AND, GATE_BOUND };

struct gate {
    uint8_t kind;
    uint8_t uses;    /* by other gates; saturates at 2 */
    bool defined[2]; /* the clauses that give meaning to the literal, or to its negation, exist */
    int variable;    /* the solver's, or 0 */
    /*
     * AND: `count` operands, from `first`. BOUND: `first` heads a list of (cause, next) pairs among
     * the operands, ending at 0.
     */
    int first, count;
    int chain; /* the next gate in the same bucket */
};

struct circuit {
    struct arena arena;
    VECTOR(struct gate) gates; /* by the absolute value of a literal */
    VECTOR(lit) operands;
    VECTOR(lit) scratch;
    int *buckets;
    size_t bucket_count;

    VECTOR(lit) undefined; /* literals that are in a clause and await their definition */
    VECTOR(int) cnf;       /* zero-terminated clauses over the solver's variables */
    size_t fed;            /* how much of it the solver has */
    int variable_count;
    struct CCaDiCaL *solver;
    bool (*stop)(void);
    bool stopped;
    size_t polled_gates;        /* how many there were when circuit_is_abandoned last asked */
    VECTOR(signed char) values; /* of gates in the last solution; 0 where not yet computed */
};

static inline struct gate *gate_of(struct circuit *c, lit literal)
{
    return &c->gates.items[literal < 0 ? -literal : literal];
}

#endif
