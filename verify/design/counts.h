/*
 * The values that the counts of a loop really take, found by running its turn on numbers. A count
 * is what a turn works out for the next without reading it: tries, a delay, a place in a table.
 */
#ifndef VERIFY_DESIGN_COUNTS_H
#define VERIFY_DESIGN_COUNTS_H

#include "verify/design/blast.h"
#include "verify/load/image.h"

enum { MAX_COUNTS = 16, TABLE_BITS = 6, MAX_TABLE_ROWS = 1 << TABLE_BITS };

struct count {
    const struct expr *first;          /* where the turns start from */
    const struct expr *before, *after; /* a turn that stands for any */
    int size;
};

/* A choice that is not free in the turns that a counterexample leaves out. */
struct given {
    const struct expr *choice;
    const struct expr *value; /* if NULL, the choice says that no thread writes the piece */
    int piece;
};

/* What any turn does to the counts. */
struct turn {
    int first_id; /* older expressions have one value throughout the loop */
    const struct expr *comes_back;
    int width;
    struct count counts[MAX_COUNTS];
    VECTOR(struct given) givens;
};

/* The counts at the head of a loop. An address of a thread's own is given as thread 0 has it. */
struct count_table {
    bitset columns;           /* of the turn's counts, those that it follows */
    int sizes[MAX_COUNTS];    /* how many of their low bytes: the rest of a register may be junk */
    struct intern_table rows; /* each is uint64_t[width], with 0 for the others */
};

static inline const uint64_t *table_row(const struct count_table *table, size_t row)
{
    return table->rows.keys.items[row].bytes;
}

/* Follows as many counts as a table has room for, whatever the reads and the unknowns are. */
struct count_table tabulate(struct pool *pool, struct image *image, const struct turn *turn);

/* Whether a turn that starts from row number `choice` of the table always ends in the table. */
bool is_closed(struct pool *pool, const struct turn *turn, const struct expr *choice,
               const struct count_table *table);

/*
 * In the last solution, can turns lead from the first counts to those that this turn starts with?
 * If so, LIT_TRUE. Otherwise a literal that says that it comes back, or else that it starts with
 * some that they do lead to. Each given without a value must have been bound.
 */
lit check_counts(const struct pool *pool, const struct turn *turn, struct blaster *blaster,
                 struct circuit *circuit);

#endif
