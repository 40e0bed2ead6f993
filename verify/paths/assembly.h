/* The text of a design, cut into statements and symbols. Nothing is decoded yet. */
#ifndef VERIFY_PATHS_ASSEMBLY_H
#define VERIFY_PATHS_ASSEMBLY_H

#include "verify/base/source.h"
#include "verify/isa/isa.h"
#include "verify/paths/intern.h"

enum { MAX_STATEMENTS = 500000, MAX_DEFINITIONS = 200000, MAX_NAME = 1024 };

enum statement_kind {
    STATEMENT_END, /* of a section */
    STATEMENT_CODE,
    STATEMENT_DATA,
};

/* Where a name is looked up from. A unit is one source file, or one object in a listing. */
struct scope {
    int unit;
    int serial; /* counts statements and definitions in the order of the text */
};

struct statement {
    enum statement_kind kind;
    enum syntax syntax;
    const char *text;
    struct position position;
    struct scope scope;
    int section;
    int previous, next;  /* in its section; -1 at the ends */
    struct position end; /* in source, just past the instruction */
    bool aligned;        /* padding may come before it */

    /* Only in a listing. */
    const char *function; /* the symbol that it is listed under */
    uint64_t address;
    const char *relocation; /* "symbol+0x4", or NULL */
};

struct definition {
    struct scope scope;
    struct position position;
    int statement;    /* of a label, or -1 */
    const char *text; /* of a constant */
    enum { UNEVALUATED, EVALUATING, KNOWN, LINKED } state;
    uint64_t value;
};

/* Constants and numeric labels may have many definitions. */
struct symbol {
    const char *name;
    int unit;
    bool declared; /* as global or as a function */
    VECTOR(struct definition) definitions;
};

struct section {
    int end; /* its STATEMENT_END, which the next statement replaces */
};

struct unit {
    bool listing;
    bool relocations; /* the listing shows some */
    bool linked;
    int section_count;
};

/* Zero it, and set the first two fields. With no ISA, only enough is read to tell which it is. */
struct assembly {
    struct arena *arena;
    const struct isa *isa;

    VECTOR(struct statement) statements;
    VECTOR(struct symbol) symbols;
    VECTOR(struct section) sections;
    VECTOR(struct unit) units;
    int code_count, definition_count, serial;
    int section; /* the current one */

    struct intern_table symbol_numbers, section_numbers, shared_names, addresses;
    VECTOR(int) shared_symbols; /* by shared name; -1 if several units define it */
    VECTOR(int) addressed;      /* statements, by address */
};

/* For the two readers, which add to the last unit. */
struct unit *assembly_begin_unit(struct assembly *assembly);
void assembly_enter_section(struct assembly *assembly, const char *name, struct position where);
struct statement *assembly_add(struct assembly *assembly, enum statement_kind kind,
                               const char *text, struct position where);
struct symbol *assembly_symbol(struct assembly *assembly, const char *name, struct position where);
/* A constant, or with no text a label for the next statement. */
void assembly_define(struct assembly *assembly, const char *name, const char *text,
                     struct position where);
void assembly_place(struct assembly *assembly, struct statement *statement, uint64_t address);
/* Some, such as ".inst", are instructions instead. */
bool is_directive(const struct assembly *assembly, const char *text);
/* Whether a reader may stop early. */
bool assembly_has_sample(const struct assembly *assembly);

/* The last definition before the scope, or else the first after it, or NULL. */
struct definition *assembly_find(const struct assembly *assembly, const char *name,
                                 struct scope from);

/* The nearest definition in one direction, or NULL: for "1b" and "1f". */
struct definition *assembly_find_near(const struct assembly *assembly, const char *name,
                                      struct scope from, bool forward);

/* The statement of a listing at an address, or -1. */
int assembly_at(const struct assembly *assembly, int section, uint64_t address);

#endif
