#include <string.h>

#include "verify/eval/eval.h"

int matrix_shortest_path(const struct matrix *relation, int from, int to, int path[MAX_EVENTS])
{
    bitset levels[MAX_EVENTS + 1] = {BIT(from)}, seen = 0;
    int length = 0;
    while (!HAS(seen, to)) {
        FOR_EACH_BIT (i, levels[length])
            levels[length + 1] |= relation->row[i] & ~seen;
        if (!levels[++length])
            return 0;
        seen |= levels[length];
    }
    for (int step = length - 1; step >= 0; step--) {
        bitset options = levels[step];
        while (!HAS(relation->row[__builtin_ctzll(options)], to))
            options &= options - 1;
        to = path[step] = __builtin_ctzll(options);
    }
    return length;
}

int matrix_shortest_cycle(const struct matrix *relation, int size, int cycle[MAX_EVENTS])
{
    int shortest = 0, path[MAX_EVENTS];
    for (int start = 0; start < size; start++) {
        int length = matrix_shortest_path(relation, start, start, path);
        if (length && (!shortest || length < shortest)) {
            shortest = length;
            memcpy(cycle, path, (size_t)length * sizeof *path);
        }
    }
    return shortest;
}
