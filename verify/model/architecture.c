/* A model is of the architectures whose fences it gives a meaning to. */
#include <string.h>

#include "verify/model/model.h"

#define TAGS(first, last) (FIRST_BITS((last) + 1) & ~FIRST_BITS(first))

static const struct {
    const char *isa, *title, *model;
    bitset tags;
} architectures[] = {
    {"x86", "x86", "x86", TAGS(TAG_MFENCE, TAG_SFENCE)},
    {"power", "POWER", "power", TAGS(TAG_SYNC, TAG_ISYNC)},
    {"aarch64", "AArch64", "aarch64", TAGS(TAG_DMB_SY, TAG_ISB)},
    {"riscv", "RISC-V", "riscv", TAGS(TAG_FENCE_R_R, TAG_FENCE_I)},
    {"s390x", "s390x", "s390x", BIT(TAG_SERIAL)},
    {"c", "C++", "cpp", TAGS(TAG_ATO, TAG_SC)},
};

/* A flag forbids nothing. herd7's fences.cat has some, and its models of every kind include it. */
static bitset tags_of_axioms(const struct model *model)
{
    struct arena scratch = {0};
    bool *needed = NEW(&scratch, bool, model->node_count);
    for (const struct axiom *a = model->axioms; a < model->axioms + model->axiom_count; a++)
        needed[a->node] |= !a->flag || a->undefined;
    model_mark_needed(model, needed);
    bitset tags = 0;
    for (int i = 0; i < model->node_count; i++)
        if (needed[i] && model->nodes[i].op == NODE_TAG)
            tags |= BIT(model->nodes[i].left);
    arena_free(&scratch);
    return tags;
}

/*
 * Two architectures that we do not read call their fences as ours do. herd7 tells them by a file's
 * first word. 32-bit Arm shows also by a barrier for stores with none for loads. NULL for others.
 */
static const char *namesake(const struct model *model, bitset tags, const char *isa)
{
    const char *title = (model->as_written ? model->as_written : model)->title;
    if (!strcmp(isa, "power") && title && !strncmp(title, "MIPS", 4) && !HAS(tags, TAG_LWSYNC))
        return "MIPS";
    bool armv7 =
        !strcmp(isa, "aarch64") && (HAS(tags, TAG_DMB_ST) || (title && !strcmp(title, "ARM")));
    return armv7 && !(tags & (BIT(TAG_DMB_LD) | BIT(TAG_L))) ? "32-bit Arm" : NULL;
}

void model_require_architecture(const struct model *model, const char *isa, const char *subject)
{
    bitset tags = tags_of_axioms(model);
    int own = -1, other = -1;
    for (int i = 0; i < (int)COUNT_OF(architectures); i++) {
        if (strcmp(architectures[i].isa, isa) == 0)
            own = i;
        else if (architectures[i].tags & tags)
            other = i;
    }
    if (own < 0)
        return;
    const char *foreign = architectures[own].tags & tags ? namesake(model, tags, isa)
                          : other >= 0                   ? architectures[other].title
                                                         : NULL;
    if (!foreign)
        return;
    fail(NOWHERE,
         "%s is a model of %s, but %s is for %s, whose fences it would ignore; try --model %s%s",
         model->name, foreign, subject, architectures[own].title, architectures[own].model,
         HAS(model_primitives(model), REL_STXN) ? "-tm" : "");
}
