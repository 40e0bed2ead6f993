#include "verify/meta/claim.h"

#include <assert.h>
#include <stdlib.h>

#include "verify/eval/eval.h"

void claim_add(struct claim *claim, struct condition condition)
{
    assert(claim->condition_count < MAX_CONDITIONS);
    claim->conditions[claim->condition_count++] = condition;
    if (condition.role == ROLE_FAILURE)
        claim->forbidder = condition.model;
}

struct instance *instance_new(const struct claim *claim, const struct skeleton *skeleton)
{
    struct arena arena = {0};
    struct instance *instance = NEW(&arena, struct instance, 1);
    *instance = (struct instance){.arena = arena, .claim = claim, .circuit = circuit_new()};
    instance->candidate =
        candidate_new(&instance->arena, instance->circuit, &claim->vocabulary, skeleton);
    const struct transformation *transformation = claim->transformation;
    if (transformation)
        instance->image = transformation->apply(transformation->data, instance->candidate);
    CLAUSE(instance->circuit, instance_meets(instance, ROLE_SCOPE));
    return instance;
}

void instance_free(struct instance *instance)
{
    circuit_free(instance->circuit);
    struct arena arena = instance->arena;
    arena_free(&arena);
}

lit instance_meets(const struct instance *instance, enum role role)
{
    lit met[MAX_CONDITIONS];
    int count = 0;
    for (int i = 0; i < instance->claim->condition_count; i++) {
        const struct condition *c = &instance->claim->conditions[i];
        const struct symbolic *x = c->of_image ? instance->image : instance->candidate->x;
        if (c->role == role)
            met[count++] = c->demand == MODEL_ALLOWS    ? symbolic_consistent(x, c->model)
                           : c->demand == MODEL_FORBIDS ? symbolic_inconsistent(x, c->model)
                                                        : symbolic_unflagged(x, c->model);
    }
    return circuit_all(instance->circuit, met, count);
}

static bool meets(struct arena *arena, const struct execution *x, const struct model *model,
                  enum demand demand)
{
    struct evaluator *evaluator = evaluator_new(arena, model);
    return demand == MODEL_RAISES_NO_FLAG
               ? !evaluator_flags(evaluator, x)
               : evaluator_consistent(evaluator, x) == (demand == MODEL_ALLOWS);
}

void instance_read(struct instance *instance, enum role last, struct example *out)
{
    struct arena *arena = &instance->arena;
    const struct claim *claim = instance->claim;
    const struct transformation *transformation = claim->transformation;
    symbolic_extract(instance->candidate->x, &out->x);
    bool sound = meets(arena, &out->x, claim->vocabulary.well_formed, MODEL_ALLOWS);
    if (transformation) {
        symbolic_extract(instance->image, &out->image);
        sound = sound &&
                meets(arena, &out->image, transformation->vocabulary.well_formed, MODEL_ALLOWS) &&
                transformation->relates(transformation->data, &out->x, &out->image);
    }
    for (int i = 0; sound && i < claim->condition_count; i++) {
        const struct condition *c = &claim->conditions[i];
        sound = c->role > last ||
                meets(arena, c->of_image ? &out->image : &out->x, c->model, c->demand);
    }
    if (!sound) {
        fputs("elide-verify: internal error: the solver's execution fails its recheck\n", stderr);
        abort();
    }
}
