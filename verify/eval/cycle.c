#include "verify/eval/eval.h"

/* Breadth first from `start`. Fills in cycle[] only if it finds one shorter than `limit`. */
static int cycle_through(const struct matrix *relation, int start, int limit, int *cycle)
{
    bitset levels[MAX_EVENTS + 1] = {BIT(start)}, seen = 0;
    for (int length = 1; length < limit && levels[length - 1]; length++) {
        FOR_EACH_BIT (i, levels[length - 1])
            levels[length] |= relation->row[i] & ~seen;
        seen |= levels[length];
        if (!HAS(seen, start))
            continue;
        for (int step = length - 1, next = start; step >= 0; next = cycle[step--])
            FOR_EACH_BIT (i, levels[step])
                if (HAS(relation->row[i], next))
                    cycle[step] = i;
        return length;
    }
    return 0;
}

int matrix_shortest_cycle(const struct matrix *relation, int size, int cycle[MAX_EVENTS])
{
    int shortest = 0;
    for (int start = 0; start < size; start++) {
        int length = cycle_through(relation, start, shortest ? shortest : size + 1, cycle);
        if (length)
            shortest = length;
    }
    return shortest;
}
