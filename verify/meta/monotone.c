#include "verify/meta/monotone.h"

#include "verify/circuit/algebra.h"

/* Introduces, enlarges or coalesces any number of transactions, and at least one. */
static struct symbolic *enlarge(const void *unused, const struct candidate *candidate)
{
    (void)unused;
    const struct symbolic *x = candidate->x;
    struct circuit *c = x->circuit;
    struct symbolic *y = symbolic_copy(x);
    choose_transactions(candidate->vocabulary, y);

    lit *gains = relation_empty(x);
    for (int at = 0; at < x->size * x->size; at++) {
        CLAUSE(c, -x->relations[REL_STXN][at], y->relations[REL_STXN][at]);
        CLAUSE(c, -x->relations[REL_STXN_AT][at], y->relations[REL_STXN_AT][at]);
        gains[at] = circuit_and(c, -x->relations[REL_STXN][at], y->relations[REL_STXN][at]);
    }
    circuit_clause(c, gains, x->size * x->size);
    CLAUSE(c, symbolic_consistent(y, candidate->vocabulary->rules));
    return y;
}

static bool is_enlarged(const void *unused, const struct execution *x, const struct execution *y)
{
    (void)unused;
    bool is = x->size == y->size;
    for (int e = 0; is && e < x->size; e++) {
        is = x->events[e].tags == y->events[e].tags;
        for (int r = 0; is && r < REL_COUNT; r++) {
            bitset before = x->relations[r].row[e], after = y->relations[r].row[e];
            is = r == REL_STXN || r == REL_STXN_AT ? !(before & ~after) : before == after;
        }
    }
    return is;
}

struct claim monotone_claim(struct arena *arena, const struct model *model,
                            const struct architecture *architecture)
{
    struct claim claim = {.vocabulary = vocabulary_new(arena, architecture, &model, 1, true)};
    claim.vocabulary.primitives |= BIT(REL_STXN);

    struct transformation *transformation = NEW(arena, struct transformation, 1);
    *transformation = (struct transformation){
        .name = "enlarged",
        .vocabulary = claim.vocabulary,
        .hash = 1,
        .apply = enlarge,
        .relates = is_enlarged,
    };
    claim.transformation = transformation;
    claim_add(&claim, (struct condition){ROLE_FAILURE, model, MODEL_FORBIDS, false});
    claim_add(&claim, (struct condition){ROLE_PREMISE, model, MODEL_ALLOWS, true});
    return claim;
}
