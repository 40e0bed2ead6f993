#include "verify/synth/vocabulary.h"

#include <string.h>

#include "verify/base/suggest.h"
#include "verify/synth/conditions.h"

#define READ BIT(TAG_R)
#define WRITE BIT(TAG_W)
#define FENCE(tag) (BIT(TAG_F) | BIT(tag))
#define RELAXED BIT(TAG_ATO)
#define ACQUIRE (RELAXED | BIT(TAG_ACQ))
#define RELEASE (RELAXED | BIT(TAG_REL))

static const struct architecture architectures[] = {
    {"plain", "x86", "whole-updates branch-on-reads", UPDATES_ADJACENT,
     .kinds = {{"R", .tags = READ}, {"W", .tags = WRITE}}},
    {"x86", "x86", "whole-updates branch-on-reads", UPDATES_INSTRUCTIONS,
     .kinds = {{"R", .tags = READ},
               {"W", .tags = WRITE},
               {"mfence", .tags = FENCE(TAG_MFENCE)},
               {"lfence", FENCE(TAG_LFENCE), .extra = true},
               {"sfence", FENCE(TAG_SFENCE), .extra = true}}},
    {"power", "power", "branch-on-status", UPDATES_EXCLUSIVE, .branch_on_status = true,
     .kinds = {{"R", .tags = READ},
               {"W", .tags = WRITE},
               {"isync", .tags = FENCE(TAG_ISYNC)},
               {"lwsync", .tags = FENCE(TAG_LWSYNC)},
               {"sync", FENCE(TAG_SYNC), .weaker = {"lwsync"}},
               {"eieio", FENCE(TAG_EIEIO), .extra = true}}},
    {"armv8", "aarch64", "branch-on-reads amo", UPDATES_BOTH,
     .kinds = {{"R", .tags = READ},
               {"W", .tags = WRITE},
               {"R.acq", READ | BIT(TAG_A), .weaker = {"R"}},
               {"W.rel", WRITE | BIT(TAG_L), .weaker = {"W"}},
               {"isb", .tags = FENCE(TAG_ISB)},
               {"dmbld", .tags = FENCE(TAG_DMB_LD)},
               {"dmbst", .tags = FENCE(TAG_DMB_ST)},
               {"dmb", FENCE(TAG_DMB_SY), .weaker = {"dmbld", "dmbst"}},
               {"R.acqpc", READ | BIT(TAG_Q), .extra = true},
               {"R.noret", READ | BIT(TAG_NORET), .extra = true},
               {"R.acq.noret", READ | BIT(TAG_A) | BIT(TAG_NORET), .extra = true},
               {"dsbld", FENCE(TAG_DSB_LD), .extra = true},
               {"dsbst", FENCE(TAG_DSB_ST), .extra = true},
               {"dsb", FENCE(TAG_DSB_SY), .extra = true},
               {"dmbnsh", FENCE(TAG_NSH), .extra = true}}},
    {"riscv", "riscv", "branch-on-status amo", UPDATES_BOTH, .branch_on_status = true,
     .kinds = {{"R", .tags = READ},
               {"W", .tags = WRITE},
               {"R.acq", READ | BIT(TAG_A), .weaker = {"R"}},
               {"W.rel", WRITE | BIT(TAG_L), .weaker = {"W"}},
               {"fence.r.r", .tags = FENCE(TAG_FENCE_R_R)},
               {"fence.w.w", .tags = FENCE(TAG_FENCE_W_W)},
               {"fence.r.rw", FENCE(TAG_FENCE_R_RW), .weaker = {"fence.r.r"}},
               {"fence.rw.w", FENCE(TAG_FENCE_RW_W), .weaker = {"fence.w.w"}},
               {"fence.tso", FENCE(TAG_FENCE_TSO), .weaker = {"fence.r.rw", "fence.rw.w"}},
               {"fence.rw.rw", FENCE(TAG_FENCE_RW_RW), .weaker = {"fence.tso"}},
               {"R.acq.rel", READ | BIT(TAG_A) | BIT(TAG_L), .extra = true},
               {"W.acq.rel", WRITE | BIT(TAG_A) | BIT(TAG_L), .extra = true},
               {"R.rel", READ | BIT(TAG_L), .extra = true},
               {"W.acq", WRITE | BIT(TAG_A), .extra = true},
               {"fence.r.w", FENCE(TAG_FENCE_R_W), .extra = true},
               {"fence.w.r", FENCE(TAG_FENCE_W_R), .extra = true},
               {"fence.w.rw", FENCE(TAG_FENCE_W_RW), .extra = true},
               {"fence.rw.r", FENCE(TAG_FENCE_RW_R), .extra = true},
               {"fence.i", FENCE(TAG_FENCE_I), .extra = true}}},
    {"s390x", "s390x", "whole-updates branch-on-reads", UPDATES_INSTRUCTIONS,
     .kinds = {{"R", .tags = READ},
               {"W", .tags = WRITE},
               {"serialise", .tags = FENCE(TAG_SERIAL)}}},
    /* A test with a non-atomic access could have a race, and then no outcome is forbidden. */
    {"cpp", "c", "whole-updates branch-on-reads memory-orders", UPDATES_ADJACENT, .language = true,
     .kinds = {{"R", READ, .extra = true},
               {"W", WRITE, .extra = true},
               {"R.rlx", .tags = READ | RELAXED},
               {"W.rlx", .tags = WRITE | RELAXED},
               {"R.acq", READ | ACQUIRE, .weaker = {"R.rlx"}},
               {"W.rel", WRITE | RELEASE, .weaker = {"W.rlx"}},
               {"R.sc", READ | ACQUIRE | BIT(TAG_SC), .weaker = {"R.acq"}},
               {"W.sc", WRITE | RELEASE | BIT(TAG_SC), .weaker = {"W.rel"}},
               {"F.acq", .tags = BIT(TAG_F) | ACQUIRE},
               {"F.rel", .tags = BIT(TAG_F) | RELEASE},
               {"F.acq_rel", BIT(TAG_F) | ACQUIRE | BIT(TAG_REL), .weaker = {"F.acq", "F.rel"}},
               {"F.sc", FENCE(TAG_SC) | ACQUIRE | BIT(TAG_REL), .weaker = {"F.acq_rel"}}}},
};

#define COMMON_TAGS (READ | WRITE | BIT(TAG_F))

const struct architecture *architecture_find(struct position where, const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < COUNT_OF(architectures); i++) {
        if (strcmp(architectures[i].name, name) == 0 || (i && !strcmp(architectures[i].isa, name)))
            return &architectures[i];
        suggest(&suggestion, architectures[i].name);
    }
    fail(where, "the architecture is x86, power, armv8, riscv, s390x, cpp or plain, not '%s'%s",
         name, suggestion.text);
}

const struct architecture *architecture_of(const struct model *const *models, int count)
{
    bitset tags = 0;
    for (int i = 0; i < count; i++)
        tags |= model_tags(models[i]) & ~COMMON_TAGS;

    /* Fences tell architectures apart, where acquire and release do not. */
    const struct architecture *by_fence = NULL, *by_access = NULL;
    for (const struct architecture *a = architectures; a < architectures + COUNT_OF(architectures);
         a++) {
        for (const struct kind *kind = a->kinds; kind->name; kind++) {
            if (!(kind->tags & tags))
                continue;
            if (HAS(kind->tags, TAG_F) && by_fence && by_fence != a)
                return architectures;
            if (HAS(kind->tags, TAG_F))
                by_fence = a;
            else if (!by_access)
                by_access = a;
        }
    }
    return by_fence ? by_fence : by_access ? by_access : architectures;
}

int kind_named(const struct architecture *architecture, const char *name)
{
    for (int k = 0; architecture->kinds[k].name; k++)
        if (strcmp(architecture->kinds[k].name, name) == 0)
            return k;
    return -1;
}

int kind_of(const struct architecture *architecture, const struct event *event)
{
    for (int k = 0; architecture->kinds[k].name; k++)
        if (architecture->kinds[k].tags == (event->tags & ~BIT(TAG_X)))
            return k;
    return -1;
}

struct vocabulary vocabulary_new(struct arena *arena, const struct architecture *architecture,
                                 const struct model *const *models, int count, bool extras)
{
    struct vocabulary v = {.architecture = architecture};
    bitset tags = 0;
    for (int i = 0; i < count; i++) {
        tags |= model_tags(models[i]);
        v.primitives |= model_primitives(models[i]);
    }
    for (int k = 0; architecture->kinds[k].name; k++) {
        const struct kind *kind = &architecture->kinds[k];
        if (!kind->extra || (extras && !(kind->tags & ~COMMON_TAGS & ~tags)))
            v.kinds |= BIT(k);
    }
    v.lone_exclusives = extras && HAS(tags, TAG_X) && !architecture->language;

    /* These relations give others their meaning. */
    if (HAS(v.primitives, REL_STXN_AT))
        v.primitives |= BIT(REL_STXN);
    if (HAS(tags, TAG_NORET))
        v.primitives |= BIT(REL_AMO);
    if (!extras || architecture->updates != UPDATES_BOTH)
        v.primitives &= ~BIT(REL_AMO);

    v.rules = conditions_load(arena, SYNTH_CONDITIONS, architecture->rules);
    v.well_formed = conditions_load(arena, SYNTH_CONDITIONS,
                                    arena_printf(arena, "candidate %s", architecture->rules));
    return v;
}

const char *vocabulary_describe(struct arena *arena, const struct vocabulary *vocabulary)
{
    static const enum primitive optional[] = {REL_AMO,  REL_ADDR, REL_DATA,
                                              REL_CTRL, REL_STXN, REL_STXN_AT};
    const char *text = "";
    FOR_EACH_BIT (k, vocabulary->kinds)
        text = arena_printf(arena, "%s%s, ", text, vocabulary->architecture->kinds[k].name);
    text = arena_printf(arena, "%s%srmw", text, vocabulary->lone_exclusives ? "X, " : "");
    for (size_t i = 0; i < COUNT_OF(optional); i++)
        if (HAS(vocabulary->primitives, optional[i]))
            text = arena_printf(arena, "%s, %s", text, primitive_names[optional[i]]);
    return text;
}

bitset update_halves(const struct execution *x)
{
    bitset halves = 0;
    for (int i = 0; i < x->size; i++)
        if (x->relations[REL_RMW].row[i])
            halves |= BIT(i) | x->relations[REL_RMW].row[i];
    return halves;
}

void derive_exclusives(const struct architecture *architecture, struct execution *x, bitset lone)
{
    bitset exclusive = architecture->language ? 0 : update_halves(x) | lone;
    for (int i = 0; i < x->size; i++) {
        x->events[i].tags &= ~BIT(TAG_X);
        x->events[i].tags |= HAS(exclusive, i) ? BIT(TAG_X) : 0;
        if (architecture->updates == UPDATES_INSTRUCTIONS)
            x->relations[REL_AMO].row[i] = x->relations[REL_RMW].row[i];
    }
}
