/* Random functions that draw on the rows of an ISA's tables. They have branches, but no loops. */
#ifndef TESTS_VERIFY_MACHINE_PROGRAMS_H
#define TESTS_VERIFY_MACHINE_PROGRAMS_H

#include "tests/verify/machine/forms.h"

enum { MAX_ROWS = 512, DRAWS = 8 };

struct generator {
    const struct forms *forms;
    uint64_t seed;
    int row_count;
    struct opcode rows[MAX_ROWS + 1];
};

struct generated {
    const char *text; /* with the functions `first` and `second` */
    int rows[DRAWS];
};

void generator_open(struct generator *g, const struct forms *forms, uint64_t seed);

/* A program with an instruction from the row. Fails if none of the forms suits it. */
struct generated generate(struct generator *g, struct arena *arena, int row);

/* Which of the draws is on a line of the text, or -1. */
int draw_at_line(int line);

#endif
