#include "verify/meta/vacuity.h"

#include "verify/search/search.h"

enum { SMALL = 3 };

/* The features below MAX_KINDS are the kinds of event. */
enum { FEATURE_TRANSACTION = MAX_KINDS, FEATURE_RMW, FEATURE_RFE, FEATURE_ANY, FEATURE_COUNT };

struct survey {
    bitset in_scope, witnessed;
};

static lit has_feature(const struct candidate *candidate, int feature)
{
    const struct symbolic *x = candidate->x;
    lit found = LIT_OF(feature == FEATURE_ANY);
    for (int i = 0; i < x->size; i++) {
        for (int j = 0; j < x->size; j++) {
            bool external = AT(x, x->relations[REL_INT], i, j) == LIT_FALSE;
            lit here = feature < MAX_KINDS              ? candidate->is[i][feature]
                       : feature == FEATURE_TRANSACTION ? AT(x, x->relations[REL_STXN], i, j)
                       : feature == FEATURE_RMW         ? AT(x, x->relations[REL_RMW], i, j)
                       : external                       ? AT(x, x->relations[REL_RF], i, j)
                                                        : LIT_FALSE;
            found = circuit_or(x->circuit, found, here);
        }
    }
    return found;
}

static void survey_skeleton(struct survey *survey, const struct claim *claim,
                            const struct skeleton *skeleton, bitset wanted)
{
    struct instance *instance = instance_new(claim, skeleton);
    circuit_stop_when(instance->circuit, search_should_stop);
    lit premises = 0;
    FOR_EACH_BIT (feature, wanted) {
        lit has = has_feature(instance->candidate, feature);
        if (has == LIT_FALSE || circuit_solve(instance->circuit, &has, 1) != ANSWER_SAT)
            continue;
        survey->in_scope |= BIT(feature);
        premises = premises ? premises : instance_meets(instance, ROLE_PREMISE);
        if (circuit_solve(instance->circuit, (lit[]){has, premises}, 2) == ANSWER_SAT) {
            struct example example;
            instance_read(instance, ROLE_PREMISE, &example);
            survey->witnessed |= BIT(feature);
        }
    }
    instance_free(instance);
}

static void survey_size(struct arena *arena, struct survey *survey, const struct claim *claim,
                        int size, bitset wanted)
{
    struct skeletons skeletons = skeletons_list(arena, &claim->vocabulary, size);
    for (size_t i = 0; i < skeletons.count && wanted & ~survey->witnessed && !search_should_stop();
         i++)
        survey_skeleton(survey, claim, &skeletons.items[i], wanted & ~survey->witnessed);
}

enum claim_verdict check_vacuity(struct arena *arena, const struct claim *claim, int events,
                                 const char **lacking)
{
    struct survey survey = {.in_scope = BIT(FEATURE_ANY)};
    bitset features = claim->vocabulary.kinds | (FIRST_BITS(FEATURE_ANY) & ~FIRST_BITS(MAX_KINDS));
    for (int size = 1; size <= events && size <= SMALL; size++)
        survey_size(arena, &survey, claim, size, features);
    survey_size(arena, &survey, claim, events, BIT(FEATURE_ANY));
    if (search_should_stop())
        return CLAIM_STOPPED;

    const char *names[FEATURE_COUNT] = {
        [FEATURE_TRANSACTION] = "a transaction",
        [FEATURE_RMW] = "an rmw",
        [FEATURE_RFE] = "a read from another thread",
        [FEATURE_ANY] = arena_printf(arena, "%d event%s", events, events == 1 ? "" : "s"),
    };
    *lacking = NULL;
    FOR_EACH_BIT (feature, survey.in_scope & ~survey.witnessed) {
        const char *name = feature < MAX_KINDS ? claim->vocabulary.architecture->kinds[feature].name
                                               : names[feature];
        *lacking = *lacking ? arena_printf(arena, "%s, or %s", *lacking, name) : name;
    }
    return *lacking ? CLAIM_VACUOUS : CLAIM_HOLDS;
}
