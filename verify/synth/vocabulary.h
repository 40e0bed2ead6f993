/* What the executions of an architecture are made of. */
#ifndef VERIFY_SYNTH_VOCABULARY_H
#define VERIFY_SYNTH_VOCABULARY_H

#include "verify/base/execution.h"
#include "verify/model/model.h"

enum { MAX_KINDS = 24, MAX_WEAKER = 2 };

/* An event's kind is its tags, less X, which goes with rmw. */
struct kind {
    const char *name; /* an access is "R" or "W", then any suffix */
    bitset tags;
    const char *weaker[MAX_WEAKER]; /* the kinds that it can be downgraded to */
    bool extra;                     /* left out of conformance tests, as in the paper */
};

enum updates {
    UPDATES_ADJACENT,     /* a read and the next event */
    UPDATES_INSTRUCTIONS, /* the same, and each is also in amo */
    UPDATES_EXCLUSIVE,    /* a read and any later write */
    UPDATES_BOTH,         /* the same, and an adjacent pair may be in amo */
};

struct architecture {
    const char *name;
    const char *isa;   /* of its litmus tests */
    const char *rules; /* of conditions.cat */
    enum updates updates;
    bool branch_on_status;        /* ctrl may start at the write of an rmw */
    bool language;                /* it has no exclusive accesses */
    struct kind kinds[MAX_KINDS]; /* up to one with no name */
};

/* Fails if there is none. */
const struct architecture *architecture_find(struct position where, const char *name);

/* The one whose events the models speak of; "plain" if none or several. */
const struct architecture *architecture_of(const struct model *const *models, int count);

/* These return an index of kinds, or -1. */
int kind_named(const struct architecture *architecture, const char *name);
int kind_of(const struct architecture *architecture, const struct event *event);

/* The part of an architecture that one search ranges over. */
struct vocabulary {
    const struct architecture *architecture;
    bitset kinds;
    bitset primitives;    /* addr, data, ctrl, amo, stxn and stxn-at are empty unless here */
    bool lone_exclusives; /* an access may have the tag X with no rmw edge */
    const struct model *rules, *well_formed; /* the second includes the first */
};

/*
 * A relation that none of the models looks at is left out. With `extras`, the vocabulary has all
 * else that they look at; without, it has the paper's events.
 */
struct vocabulary vocabulary_new(struct arena *arena, const struct architecture *architecture,
                                 const struct model *const *models, int count, bool extras);

/* Such as "R, W, mfence, rmw, stxn". */
const char *vocabulary_describe(struct arena *arena, const struct vocabulary *vocabulary);

/* Sets X, and amo where every update is one instruction, from rmw. Keeps X on the `lone` events. */
void derive_exclusives(const struct architecture *architecture, struct execution *x, bitset lone);

/* The reads and writes that have an rmw edge. */
bitset update_halves(const struct execution *x);

#endif
