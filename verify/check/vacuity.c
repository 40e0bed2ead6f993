#include "verify/check/vacuity.h"

#include "verify/check/encode.h"
#include "verify/check/witness.h"

static const char *const kinds[] = {"an ordinary", "an elided"};

/* A region that does not fault; an elided one must really run in a transaction. */
static void require_completion(const struct encoding *e, int b, bool elided)
{
    const struct block *block = e->skeleton->blocks[b];
    int access = __builtin_ctzll(e->accesses >> e->first[b]);
    for (int v = 0; v < block->variant_count; v++) {
        const struct variant *variant = &block->variants[v];
        if (variant->fault || variant->paths[block->region_last]->outcome != OUTCOME_DONE ||
            (elided && !variant->cells[access].transaction))
            CLAUSE(e->x->circuit, -e->variants[b][v]);
    }
}

static bool can_complete(const struct scope *scope, const struct block *const regions[2],
                         const int *elided, int count)
{
    struct arena scratch = {0};
    struct circuit *circuit = circuit_new();
    const struct block *blocks[] = {regions[elided[0]], regions[elided[count - 1]]};
    struct encoding *e =
        encode_skeleton(&scratch, circuit, scope, &(struct skeleton){count, blocks}, NULL);
    for (int b = 0; b < count; b++)
        require_completion(e, b, elided[b]);
    if (count == 2) {
        int writer = __builtin_ctzll(e->accesses), reader = 63 - __builtin_clzll(e->accesses);
        CLAUSE(circuit, AT(e->x, e->x->relations[REL_RF], writer, reader));
        CLAUSE(circuit, -AT(e->x, e->x->relations[REL_INT], writer, reader));
    }
    CLAUSE(circuit, symbolic_consistent(e->x, scope->model));

    bool possible = circuit_solve(circuit, NULL, 0) == ANSWER_SAT;
    if (possible)
        recheck_execution(scope, witness_extract(&scratch, e));
    circuit_free(circuit);
    arena_free(&scratch);
    return possible;
}

const char *find_vacuity(struct arena *arena, const struct scope *scope)
{
    struct scope exact = *scope;
    exact.reductions = 0;
    int last = !scope->plain;

    const struct block *regions[2] = {0};
    for (int a = 0; a <= last; a++) {
        regions[a] = region_block(arena, scope->design, a, 1);
        if (!regions[a] || !can_complete(&exact, regions, &a, 1))
            return arena_printf(arena, "%s region cannot complete, even alone", kinds[a]);
    }
    if (2 * regions[0]->slot_count > MAX_EVENTS || 2 * regions[last]->slot_count > MAX_EVENTS)
        fail((struct position){scope->design->name, 0, 0},
             "two regions need more than the limit of %d events", MAX_EVENTS);
    for (int a = 0; a <= last; a++)
        for (int b = 0; b <= last; b++)
            if (!can_complete(&exact, regions, (int[]){a, b}, 2))
                return arena_printf(arena, "%s region cannot complete and pass its data to %s one",
                                    kinds[a], kinds[b]);

    int needed = scope->by_events ? regions[0]->fewest_events + regions[last]->fewest_events : 2;
    if (scope->bound < needed)
        return arena_printf(arena,
                            "the bound leaves no room for %s region beside %s one, which takes %d",
                            kinds[0], kinds[last], needed);
    return NULL;
}
