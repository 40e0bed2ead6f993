/* What lasts through all the searches of one exploration. */
#ifndef VERIFY_EXPLORE_EXPLORER_H
#define VERIFY_EXPLORE_EXPLORER_H

#include "verify/design/run.h"
#include "verify/explore/explore.h"
#include "verify/explore/platform.h"

/* It has no padding. Its address is a plain one, as in struct whereabouts. */
struct access_fact {
    uint64_t address;
    int32_t instruction;
    int16_t size;
    uint8_t writes;
    uint8_t foreign; /* the memory is another thread's */
};

/* A sample: the first few, and each that gives a bit a value that it has not had. */
struct written_values {
    VECTOR(uint64_t) sample;
    uint64_t ones, zeros;
};

struct code_fact {
    const struct instruction *instruction; /* NULL until it has been executed */
    VECTOR(int) successors;
};

/* A number below 64 for two calls that enter, the second within the region of the first. */
static inline int mix_number(struct call outer, struct call inner)
{
    return ((int)outer.role + outer.elided) * ROLE_COUNT + (int)inner.role + inner.elided;
}

static inline struct call call_of_mix(int mix, bool inner)
{
    int digit = inner ? mix % ROLE_COUNT : mix / ROLE_COUNT;
    return (struct call){(enum role)(digit & ~1), .elided = digit & 1};
}

/* Of one variant of the design. Each has an image, and so numbers for instructions, of its own. */
struct facts {
    struct design *design;
    const struct facts *earlier;   /* another variant's, or NULL */
    VECTOR(struct code_fact) code; /* by instruction */
    struct intern_table accesses;  /* of struct access_fact */
    VECTOR(struct written_values) values;
    bitset endings[ROLE_COUNT][2]; /* of enum exit_kind, by how a region is entered, and elided */
    bitset mixes; /* of the ways in which one region has been entered within another */
};

struct explorer {
    struct arena *arena;
    struct design *design;
    struct exploration *result;
    bool ignores_overlaps;

    long work; /* instructions executed, and a toll for each state */
    size_t novelties;
    struct facts facts;

    /*
     * Plain addresses of the words, outside the locks, that one thread can write and another reach.
     * An access to any other word is no point at which to switch threads.
     */
    struct intern_table shared;
};

#endif
