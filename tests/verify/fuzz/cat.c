/*
 * Reads a .cat file and uses the model, on a small execution and on a large one.
 * Seeds: verify/models
 */
#include <stdlib.h>

#include "tests/verify/fuzz/target.h"
#include "verify/litmus/blame.h"
#include "verify/model/analysis.h"

static void judge(struct arena *arena, const struct model *model, int size)
{
    static struct execution x;
    static struct blame blame;
    x.size = size;
    for (int i = 0; i < size; i++)
        x.events[i] = (struct event){BIT(i % 2 ? TAG_R : TAG_W), i / 2, (i + 1) / 2 % (size / 2)};
    execution_derive_structure(&x);
    execution_derive_fr(&x);

    struct evaluator *evaluator = evaluator_new(arena, model);
    int broken = evaluator_broken_axiom(evaluator, &x);
    FOR_EACH_BIT (axiom, evaluator_flags(evaluator, &x) | (broken < 0 ? 0 : BIT(broken)))
        blame_axiom(&blame, model, evaluator, &x, &model->axioms[axiom]);

    /* The execution has no transaction. */
    struct evaluator *baseline = evaluator_new(arena, model_without(arena, model, BIT(REL_STXN)));
    if (evaluator_consistent(baseline, &x) != (broken < 0))
        abort();
}

static void use(void *context)
{
    struct input *input = context;
    struct source source = source_decode(&input->arena, "fuzz.cat", input->bytes, input->size);
    const struct model *model = model_parse(&input->arena, &source);
    model_analyse(model);
    judge(&input->arena, model, 4);
    judge(&input->arena, model, 10);
}
