/*
 * A claim about models: that no execution, up to a bound, meets all of some conditions. The
 * conditions may also speak of an image of the execution, such as the code that it compiles to.
 */
#ifndef VERIFY_META_CLAIM_H
#define VERIFY_META_CLAIM_H

#include "verify/synth/candidate.h"

enum role {
    ROLE_SCOPE,   /* which executions the claim is about */
    ROLE_PREMISE, /* must leave some of each kind in the scope, or the claim is vacuous */
    ROLE_FAILURE, /* a claim has one: the model that forbids a counterexample */
};

enum demand { MODEL_ALLOWS, MODEL_FORBIDS, MODEL_RAISES_NO_FLAG };

struct condition {
    enum role role;
    const struct model *model;
    enum demand demand;
    bool of_image;
};

struct transformation {
    const char *name; /* of the image, such as "compiled" */
    struct vocabulary vocabulary;
    const void *data;
    uint64_t hash; /* of the data */
    struct symbolic *(*apply)(const void *data, const struct candidate *candidate);
    /* Checks a pair that the solver has found. */
    bool (*relates)(const void *data, const struct execution *x, const struct execution *image);
};

enum { MAX_CONDITIONS = 8 };

struct claim {
    struct vocabulary vocabulary;
    const struct transformation *transformation; /* or NULL */
    const struct model *forbidder;               /* that of the failure */
    int condition_count;
    struct condition conditions[MAX_CONDITIONS];
};

void claim_add(struct claim *claim, struct condition condition);

struct example {
    struct execution x, image;
};

/* The executions of one skeleton that are in a claim's scope. */
struct instance {
    struct arena arena;
    const struct claim *claim;
    struct circuit *circuit;
    const struct candidate *candidate;
    const struct symbolic *image; /* or NULL */
};

struct instance *instance_new(const struct claim *claim, const struct skeleton *skeleton);
void instance_free(struct instance *instance);

/* Can be made true exactly when the conditions with that role hold. */
lit instance_meets(const struct instance *instance, enum role role);

/*
 * Reads the solver's answer, and checks without the solver that it is well formed and meets the
 * conditions up to the given role. If it does not, that is a bug, and ends the process.
 */
void instance_read(struct instance *instance, enum role last, struct example *out);

#endif
