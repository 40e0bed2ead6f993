/*
 * Reads a mapping, and compiles an update and a fence with it, in the circuit and concretely.
 * Seeds: verify/meta/mappings
 */
#include "tests/verify/fuzz/target.h"
#include "verify/meta/compile.h"

static void use(void *context)
{
    static const struct skeleton skeleton = {3, {0, 0, 0}, {TAG_R, TAG_W, TAG_F}};
    struct input *input = context;
    struct source source = source_decode(&input->arena, "fuzz.map", input->bytes, input->size);
    const struct mapping *mapping = mapping_parse(&input->arena, &source);
    const struct model *model = model_load(&input->arena, "cpp-tm");
    struct claim claim = compile_claim(&input->arena, model, mapping, model);

    struct instance *instance = instance_new(&claim, &skeleton);
    for (int i = 0; i < 8 && circuit_solve(instance->circuit, NULL, 0) == ANSWER_SAT; i++) {
        struct example example;
        instance_read(instance, ROLE_SCOPE, &example);
        candidate_exclude_answer(instance->candidate);
    }
    instance_free(instance);
}
