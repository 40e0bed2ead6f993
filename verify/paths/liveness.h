/* Which registers matter where. Two states that differ only in the others are the same state. */
#ifndef VERIFY_PATHS_LIVENESS_H
#define VERIFY_PATHS_LIVENESS_H

#include "verify/isa/program.h"

/* The registers whose lower and upper 32 bits may be used before they are next written. */
struct liveness {
    bitset low, high;
};

/* Whether control can pass from the instruction to the next, at once or after a call. */
bool falls_through(const struct instruction *instruction);

/* One entry for the point before each instruction. */
struct liveness *find_liveness(const struct program *program);

#endif
