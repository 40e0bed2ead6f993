#include "verify/synth/steps.h"

static const enum primitive cuttable[] = {REL_ADDR, REL_DATA, REL_CTRL, REL_RMW};
static const enum primitive transactions[] = {REL_STXN, REL_STXN_AT};

int steps_list(const struct architecture *architecture, const struct execution *x, bool any_rmw,
               struct step steps[MAX_STEPS])
{
    int count = 0;
    for (int e = 0; e < x->size; e++)
        steps[count++] = (struct step){STEP_DELETE, .event = e};
    for (int e = 0; e < x->size; e++) {
        for (size_t r = 0; r < COUNT_OF(cuttable); r++) {
            bitset targets = x->relations[cuttable[r]].row[e];
            if (cuttable[r] == REL_RMW && !any_rmw ? HAS(targets, e + 1) : targets != 0)
                steps[count++] = (struct step){STEP_CUT, e, .relation = cuttable[r]};
        }
        bitset transaction = x->relations[REL_STXN].row[e];
        if (transaction && (!(transaction & FIRST_BITS(e)) || transaction >> e == 1))
            steps[count++] = (struct step){STEP_PEEL, .event = e};

        int kind = kind_of(architecture, &x->events[e]);
        const char *const *weaker = architecture->kinds[kind].weaker;
        for (int i = 0; i < MAX_WEAKER && weaker[i]; i++)
            steps[count++] = (struct step){STEP_DOWNGRADE, e, .from_kind = kind,
                                           .to_kind = kind_named(architecture, weaker[i])};
    }
    return count;
}

void step_take(const struct architecture *architecture, const struct execution *x, struct step step,
               struct execution *out)
{
    int e = step.event;
    execution_restrict(out, x, step.type == STEP_DELETE ? ~BIT(e) : ~(bitset)0);
    switch (step.type) {
    case STEP_DELETE:
        break;
    case STEP_CUT:
        out->relations[step.relation].row[e] = 0;
        break;
    case STEP_PEEL:
        for (size_t r = 0; r < COUNT_OF(transactions); r++)
            for (int i = 0; i < out->size; i++)
                out->relations[transactions[r]].row[i] &= i == e ? 0 : ~BIT(e);
        break;
    case STEP_DOWNGRADE:
        out->events[e].tags = architecture->kinds[step.to_kind].tags;
        break;
    }
    derive_exclusives(architecture, out, 0);
}

static lit cut(struct symbolic *x, int e, enum primitive relation)
{
    lit *targets = &AT(x, x->relations[relation], e, 0);
    lit applies = relation == REL_RMW ? targets[e + 1] : circuit_any(x->circuit, targets, x->size);
    for (int i = 0; i < x->size; i++)
        targets[i] = LIT_FALSE;
    return applies;
}

static lit peel(struct symbolic *x, int e)
{
    const lit *stxn = x->relations[REL_STXN];
    lit interior = e == 0 || e == x->size - 1
                       ? LIT_FALSE
                       : circuit_and(x->circuit, AT(x, stxn, e, e - 1), AT(x, stxn, e, e + 1));
    lit applies = circuit_and(x->circuit, AT(x, stxn, e, e), -interior);
    for (size_t r = 0; r < COUNT_OF(transactions); r++) {
        lit *relation = x->relations[transactions[r]];
        for (int i = 0; i < x->size; i++)
            AT(x, relation, e, i) = AT(x, relation, i, e) = LIT_FALSE;
    }
    return applies;
}

struct symbolic *step_take_symbolic(const struct candidate *candidate, struct step step,
                                    lit *applies)
{
    const struct architecture *architecture = candidate->vocabulary->architecture;
    struct symbolic *x = symbolic_copy(candidate->x);
    lit removed[MAX_SKELETON];
    switch (step.type) {
    case STEP_DELETE:
        for (int i = 0; i < x->size; i++)
            removed[i] = LIT_OF(i == step.event);
        symbolic_remove(x, removed);
        *applies = LIT_TRUE;
        break;
    case STEP_CUT:
        *applies = cut(x, step.event, step.relation);
        break;
    case STEP_PEEL:
        *applies = peel(x, step.event);
        break;
    case STEP_DOWNGRADE:
        for (int tag = 0; tag < TAG_COUNT; tag++)
            x->tags[tag][step.event] = LIT_OF(HAS(architecture->kinds[step.to_kind].tags, tag));
        *applies = candidate->is[step.event][step.from_kind];
        break;
    }
    symbolic_derive_exclusives(architecture, x);
    return x;
}
