#include "verify/check/query.h"

#include "verify/base/output.h"
#include "verify/check/encode.h"
#include "verify/search/search.h"

/* Below this many blocks, finding constants costs more than they save. */
enum { FEWEST_BLOCKS_FOR_CONSTANTS = 3 };

bool can_lose_update(const struct skeleton *skeleton)
{
    if (skeleton->count != 2)
        return false;
    const struct block *a = skeleton->blocks[0], *b = skeleton->blocks[1];
    return a->region_first >= 0 && b->region_first >= 0 && a->accesses * b->accesses == 2;
}

/*
 * One region reads a location and writes it back, and the other's write falls in between. Returns
 * a literal that makes the write depend on the read, as in x = x + 2.
 */
static lit require_lost_update(struct encoding *e)
{
    struct symbolic *x = e->x;
    int updater = e->skeleton->blocks[1]->accesses == 2, read = -1, write = -1, lost = -1;
    FOR_EACH_BIT (i, e->accesses)
        *(e->block_of[i] != updater ? &lost : read < 0 ? &read : &write) = i;
    CLAUSE(x->circuit, AT(x, x->relations[REL_FR], read, lost));
    CLAUSE(x->circuit, AT(x, x->relations[REL_CO], lost, write));
    return AT(x, x->relations[REL_DATA], read, write) = circuit_input(x->circuit);
}

static void limit_events(const struct encoding *e, int size)
{
    for (int b = 0; b < e->skeleton->count; b++)
        size -= e->skeleton->blocks[b]->most_events == 0;
    lit optional[MAX_EVENTS];
    int count = 0;
    for (int i = 0; i < e->x->size; i++) {
        if (e->x->present[i] == LIT_TRUE)
            size--;
        else
            optional[count++] = e->x->present[i];
    }
    circuit_at_most(e->x->circuit, optional, count, size);
}

static void export(struct circuit *circuit, const struct scope *scope, const char *path)
{
    struct output output;
    output_open(&output);
    fprintf(output.stream, "c elide-verify check, property %s: unsatisfiable if it holds\n",
            property_names[scope->property]);
    circuit_write_dimacs(circuit, NULL, 0, output.stream);
    output_close(&output, path);
}

static enum finding solve(struct encoding *e, lit preferred)
{
    struct circuit *c = e->x->circuit;
    enum answer answer = circuit_solve(c, NULL, 0);
    if (answer != ANSWER_SAT)
        return answer == ANSWER_UNSAT ? FINDING_NONE : FINDING_STOPPED;
    lit wishes[MAX_EVENTS + 2] = {e->real};
    answer = circuit_solve(c, wishes, 1);
    if (answer != ANSWER_SAT)
        return answer == ANSWER_UNSAT ? FINDING_OUTLINE : FINDING_STOPPED;

    /* Make it as plain as it can be: do without each optional event in turn. */
    for (int i = -1, count = 1; i < e->x->size; i++) {
        wishes[count] = i < 0 ? preferred : -e->x->present[i];
        if (wishes[count] != LIT_FALSE && circuit_solve(c, wishes, count + 1) == ANSWER_SAT)
            count++;
    }
    return FINDING_WITNESS;
}

enum finding query_run(struct arena *arena, const struct scope *scope, const struct query *query,
                       struct witness **witness)
{
    struct arena scratch = {0};
    const struct known *known = NULL;
    if (HAS(scope->reductions, REDUCE_CONSTANTS) &&
        query->skeleton->count >= FEWEST_BLOCKS_FOR_CONSTANTS) {
        known = find_known(&scratch, scope, query->skeleton);
        if (!known) {
            arena_free(&scratch);
            return FINDING_NONE;
        }
    }

    struct circuit *circuit = circuit_new();
    circuit_stop_when(circuit, search_should_stop);
    struct encoding *e = encode_skeleton(&scratch, circuit, scope, query->skeleton, known);
    lit preferred = query->lost_update ? require_lost_update(e) : LIT_TRUE;
    if (scope->by_events)
        limit_events(e, query->size);
    CLAUSE(circuit, symbolic_consistent(e->x, scope->model));
    CLAUSE(circuit, encode_violation(e));
    if (query->dimacs)
        export(circuit, scope, query->dimacs);

    enum finding finding = solve(e, preferred);
    if (finding == FINDING_WITNESS) {
        *witness = witness_extract(arena, e);
        recheck_violation(scope, *witness);
        (*witness)->lost_update = query->lost_update && (*witness)->cycle_length;
    }
    circuit_free(circuit);
    arena_free(&scratch);
    return finding;
}
