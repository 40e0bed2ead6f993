/* Random functions that draw on the rows of an ISA's tables. */
#ifndef TESTS_VERIFY_MACHINE_PROGRAMS_H
#define TESTS_VERIFY_MACHINE_PROGRAMS_H

#include "tests/verify/machine/forms.h"
#include "verify/design/design.h"

enum { MAX_ROWS = 512, DRAWS = 8 };

struct generator {
    const struct forms *forms;
    uint64_t seed;
    bool loops; /* what is drawn is the body of a counted loop; otherwise no branch goes back */
    int row_count;
    struct opcode rows[MAX_ROWS + 1];
};

struct generated {
    const char *text; /* with the functions `first` and `second` */
    int rows[DRAWS];
};

void generator_open(struct generator *g, const struct forms *forms, uint64_t seed);

/* A program with an instruction from the row, unless that is -1. Fails if none of the forms suits
 * it. */
struct generated generate(struct generator *g, struct arena *arena, int row);

/* With `first` to acquire and `second` to release. */
struct design *load_generated(struct arena *arena, const struct generated *generated);

/* Which of the draws is on a line of the text, or -1. */
int draw_at_line(int line);

#endif
