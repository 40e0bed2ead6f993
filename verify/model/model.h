/* A memory model, elaborated from .cat text: a graph of set and relation operators, and axioms. */
#ifndef VERIFY_MODEL_MODEL_H
#define VERIFY_MODEL_MODEL_H

#include "verify/base/event.h"
#include "verify/base/source.h"

/* Functions and names are gone; r? is r | [_] and r* is r+ | [_]. */
enum node_op {
    NODE_EMPTY,
    NODE_EVENTS,    /* the set _ */
    NODE_TAG,       /* left is an enum tag */
    NODE_PRIMITIVE, /* left is an enum primitive */
    NODE_UNION,
    NODE_INTERSECTION,
    NODE_DIFFERENCE,
    NODE_COMPLEMENT,
    NODE_SEQUENCE,
    NODE_PRODUCT,  /* of two sets */
    NODE_IDENTITY, /* [set] */
    NODE_INVERSE,
    NODE_CLOSURE, /* transitive */
    NODE_DOMAIN,
    NODE_RANGE,
    /*
     * A name bound by "let rec". Those of one binding are consecutive and open a block of nodes
     * that ends just before node `right`; `left` is the name's definition. To evaluate a block,
     * start its names empty and repeat it until they equal their definitions. Blocks nest
     * properly, and definitions are monotone in the names.
     */
    NODE_RECURSIVE,
};

/* Operands are indices of earlier nodes, or -1. Equal expressions are one node. */
struct node {
    enum node_op op;
    bool is_set;
    int left, right;
    const char *name; /* the first name that the model bound to it, or NULL */
};

enum axiom_kind { AXIOM_ACYCLIC, AXIOM_IRREFLEXIVE, AXIOM_EMPTY };

struct axiom {
    enum axiom_kind kind;
    int node;
    const char *name;
    bool negated;   /* ~acyclic and so on */
    bool flag;      /* raised when the test is true; no part of consistency */
    bool undefined; /* a flag from undefined_unless: the program has no defined behaviour */
    bool asserted;  /* a flag from assert: to raise it is an error in the model */
};

enum { MAX_AXIOMS = 64 };

struct model {
    const char *name; /* as the user gave it */
    uint64_t hash;    /* of the nodes and axioms, not of their names */
    int node_count, axiom_count;
    const struct node *nodes; /* only those that an axiom needs */
    const struct axiom *axioms;
    const struct model *as_written; /* or NULL: its form for executions with initial writes */
    const char *title; /* or NULL: the word that its file starts with, if it is as written */
};

/* More places to look for files in. */
struct directories {
    int count;
    const char *const *names;
};

/*
 * Loads a built-in model or a file, for executions that have no initial writes: what the text says
 * of those, as in "rf^-1; co", is kept. Fails with a suggestion if it is neither.
 */
const struct model *model_load(struct arena *arena, const char *name);

/* Loads a model as it is written. It and its includes may also be in the directories. */
const struct model *model_read(struct arena *arena, const char *name, struct directories path);

/* As it is written. Includes are looked for beside the source, then among the built-in files. */
const struct model *model_parse(struct arena *arena, const struct source *source);

/*
 * Fails if the model's axioms know another architecture's fences and none of this one's. `isa` is
 * an ISA's name or "c". `subject` says what was to be judged, such as a file's name.
 */
void model_require_architecture(const struct model *model, const char *isa, const char *subject);

/* What the model's axioms and flags look at. */
bitset model_tags(const struct model *model);
bitset model_primitives(const struct model *model);

/* The model with some primitives (a bitset of enum primitive) taken as empty, and simplified. */
const struct model *model_without(struct arena *arena, const struct model *model, bitset emptied);

/* Given some nodes marked in needed[], marks all that their values depend on. */
void model_mark_needed(const struct model *model, bool *needed);

#endif
