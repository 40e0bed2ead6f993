/* Seeded executions and models. */
#ifndef TESTS_VERIFY_CIRCUIT_RANDOM_H
#define TESTS_VERIFY_CIRCUIT_RANDOM_H

#include "verify/base/execution.h"
#include "verify/model/model.h"

/* Well formed, with transactions, dependencies, fences and annotations of every architecture. */
struct execution random_execution(uint64_t *seed, int size);

/* One or two axioms that use any operator, recursion included. */
const struct model *random_model(struct arena *arena, uint64_t *seed);

#endif
