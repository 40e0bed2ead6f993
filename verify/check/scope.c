#include "verify/check/scope.h"

#include <string.h>

#include "verify/design/body.h"
#include "verify/model/analysis.h"

const struct model *model_of_text(struct arena *arena, const char *text)
{
    return model_parse(arena, &(struct source){"<built in>", text, strlen(text)});
}

bool is_deletable(struct model_traits traits)
{
    bitset edges =
        BIT(REL_ADDR) | BIT(REL_DATA) | BIT(REL_CTRL) | BIT(REL_PICK_ADDR) | BIT(REL_PICK_DATA);
    return traits.closed_under_deletion && (traits.monotone_primitives & edges) == edges;
}

void require_suitable(const struct design *design, const struct model *model)
{
    model_require_architecture(model, design->isa->name, design->request.name);
    for (int i = 0; i < design->kind_count; i++)
        if (design->kinds[i].elided && design->begins && !HAS(model_primitives(model), REL_STXN))
            fail((struct position){.file = design->request.name},
                 "the model %s says nothing of transactions, which this design uses; take one such "
                 "as %s, or give --plain",
                 model->name, design->default_model);
}

/* The first piece of the lock that every ordinary region writes. */
static int find_key(const struct scope *scope)
{
    struct call kind = scope->design->kinds[0];
    const struct body *body =
        design_body(scope->design, &(struct body_request){{{kind, leaving(kind)}, 2, false},
                                                          .unrolling = scope->first});
    for (size_t i = 0; i < body->slots.count; i++) {
        const struct slot *slot = &body->slots.items[i];
        if (slot->kind == EVENT_WRITE && is_always(slot->present) && !slot->owner)
            return slot->piece;
    }
    return -1;
}

/*
 * "paths" deletes turns and calls, so it needs deletion. "axioms" does not hold the client's
 * accesses to the model: they are the concrete execution less the lock's events and the
 * transactions, so they satisfy it if both of those can go. "cycles" keeps only a cycle of regions,
 * so it needs that a cycle is all that can be wrong. "symmetry" and "constants" need nothing.
 */
static bitset choose_reductions(const struct check_question *q, const struct scope *scope,
                                const struct model_traits *traits)
{
    bitset reductions = FIRST_BITS(REDUCTION_COUNT) & ~q->unreduced;
    if (!scope->deletable)
        reductions &= ~BIT(REDUCE_PATHS);
    if (!traits->closed_under_deletion || !scope->ignores_transactions)
        reductions &= ~BIT(REDUCE_AXIOMS);
    if (!HAS(reductions, REDUCE_AXIOMS))
        reductions &= ~BIT(REDUCE_CYCLES);
    /* An exported formula should rest as little as it can on what CaDiCaL alone has shown. */
    if (q->dimacs)
        reductions &= ~BIT(REDUCE_CONSTANTS);
    return reductions;
}

struct scope scope_new(struct arena *arena, struct check_question *q)
{
    if (q->accesses > MAX_BOUND || q->events > MAX_BOUND)
        fail(NOWHERE, "the bound is above the limit of %d", MAX_BOUND);
    q->accesses = q->accesses || q->events ? q->accesses : DEFAULT_ACCESSES;
    q->retries = q->retries ? q->retries : DEFAULT_RETRIES;
    if (!q->model)
        q->model = model_load(arena, q->design->default_model);
    require_suitable(q->design, q->model);

    struct model_traits traits = model_analyse(q->model);
    struct scope scope = {
        .design = q->design,
        .model = q->model,
        .property = q->property,
        .bound = q->events ? q->events : q->accesses,
        .by_events = q->events != 0,
        .retries = q->retries,
        .deletable = is_deletable(traits),
        .ignores_transactions =
            model_implies(q->model, model_without(arena, q->model, BIT(REL_STXN))),
    };
    scope.reductions = choose_reductions(q, &scope, &traits);
    bool reduced = HAS(scope.reductions, REDUCE_PATHS);
    scope.first = (struct unrolling){
        q->design->finest_alike[reduced ? PRECISION_COARSE : PRECISION_FINE], 0, .spare = !reduced};
    scope.key = find_key(&scope);
    if (scope.first.precision != PRECISION_EXACT) {
        const struct model *coherence =
            model_of_text(arena, "acyclic po-loc | com\nempty rmw & (fre; coe)\n");
        scope.coherence = model_implies(q->model, coherence) ? coherence : NULL;
        scope.isolated =
            scope.coherence && q->design->begins &&
            model_implies(q->model, model_of_text(arena, "acyclic stronglift(com, stxn)\n"));
    }
    return scope;
}
