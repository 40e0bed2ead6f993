/* What the names in assembly source stand for. */
#ifndef VERIFY_LOAD_SYMBOLS_H
#define VERIFY_LOAD_SYMBOLS_H

#include "verify/load/layout.h"

/* A place in the source, from which names are looked up. */
struct scope {
    struct segment *segment;
    uint64_t offset;
    int serial; /* counts statements and definitions in the order of the text */
};

struct definition {
    struct scope scope;
    struct position position;
    const char *text; /* of a constant; NULL for a label */
    enum { UNEVALUATED, EVALUATING, KNOWN } state;
    uint64_t value;
};

/* Constants and numeric labels may have many definitions. */
struct symbol {
    const char *name;
    const struct unit *unit;
    bool declared; /* as global or as a function */
    bool external; /* so it need not be defined */
    bool weak;
    bool common, local; /* as the directives .comm and .local say */
    int local_entry;
    VECTOR(struct definition) definitions;
};

struct symbols {
    struct layout *layout;
    struct program program; /* looks its names up here */
    struct scope scope;     /* set it before evaluating or decoding */
    int serial, definition_count, depth;

    VECTOR(struct symbol) all;
    struct intern_table numbers, constant_names;
    VECTOR(int) constants; /* symbols, by constant name; -1 if several units define it */
};

void symbols_begin(struct symbols *symbols, struct layout *layout);

/* These three are for the unit of the scope. */
struct symbol *symbol_named(struct symbols *symbols, const char *name, struct position where);
/* A constant, or with no text a label. */
void define_symbol(struct symbols *symbols, const char *name, const char *text,
                   struct position where);
/* Once its segments are placed. */
void publish_symbols(struct symbols *symbols);

/* An expression that may name what no file defines. */
uint64_t evaluate_address(struct symbols *symbols, const char *text, struct position where);

/* Where a branch in source goes, or fails. */
uint64_t source_target(struct symbols *symbols, const struct instruction *branch);

#endif
