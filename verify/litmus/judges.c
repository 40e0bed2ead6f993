#include "verify/litmus/judges.h"

#include <stdlib.h>
#include <string.h>

#include "verify/isa/isa.h"

enum { MOST_UNROLL = 64 };

const struct judge *judge_named(struct judges *judges, const char *model)
{
    for (size_t i = 0; i < judges->loaded.count; i++)
        if (strcmp(judges->loaded.items[i].model->name, model) == 0)
            return &judges->loaded.items[i];
    struct judge judge = judge_new(judges->arena, model_read(judges->arena, model, judges->path));
    return memcpy(PUSH(judges->arena, judges->loaded), &judge, sizeof judge);
}

const struct judge *judge_of_test(struct judges *judges, const struct litmus_test *test)
{
    const struct judge *judge =
        judge_named(judges, judges->model ? judges->model : litmus_default_model(test));
    const struct isa *isa = test->dialect->isa;
    model_require_architecture(judge->model, isa ? isa->name : "c", test->file);
    return judge;
}

int litmus_unroll(const char *text)
{
    if (!text)
        return LITMUS_DEFAULT_UNROLL;
    char *rest;
    long times = strtol(text, &rest, 10);
    if (*rest || times < 0 || times > MOST_UNROLL)
        fail(NOWHERE, "--unroll takes a number from 0 to %d, not '%s'", MOST_UNROLL, text);
    return (int)times;
}
