/* What the readers fill in: segments at their addresses, with labels and relocations. */
#ifndef VERIFY_LOAD_LAYOUT_H
#define VERIFY_LOAD_LAYOUT_H

#include "verify/base/intern.h"
#include "verify/load/image.h"

enum { MAX_STATEMENTS = 500000, MAX_DEFINITIONS = 200000, MAX_SECTIONS = 20000, MAX_NAME = 1024 };

enum unit_kind { UNIT_SOURCE, UNIT_LISTING, UNIT_ELF };

/* One source file, or one object of a listing or an archive. */
struct unit {
    enum unit_kind kind;
    const char *name;
    int number;
    bool linked;
    bool shows_relocations; /* a listing that has some */
    int listed_sections;
    const char *bytes; /* of an ELF file */
    size_t size;
};

/* An instruction, or in source one item of data. */
struct statement {
    struct source_statement written;
    uint64_t offset, size;
    bool data;
    int serial;           /* in source, its place among statements and definitions */
    const char *value;    /* in source, the expression that data holds, if we can tell */
    const char *function; /* in a listing, the heading that it is under */
    const char *line;     /* "file.c:12", from a .loc directive or objdump -l */
};

struct relocation {
    uint64_t offset;
    const struct relocation_type *type; /* NULL if we do not know it */
    const char *name;                   /* of the symbol, if it has yet to be looked up */
    uint64_t symbol, addend;
    bool local; /* its symbol is a section, or is static */
};

struct label {
    const char *name, *version;
    struct segment *segment;
    uint64_t offset, size; /* a size of 0 is not known */
    int number;
    int local_entry; /* POWER: how far in a caller with the same TOC enters */
    bool declared;   /* as global or as a function */
    bool local, weak, old_version;
    bool exported; /* in source, other files can name it */
    bool indirect; /* the loader chooses the function, by running this one */
};

enum mutability { READ_ONLY, FIXED_POINTERS, WRITABLE };

/* A section, or with no unit the room for a symbol that no file defines. */
struct segment {
    struct unit *unit;
    const char *name;
    uint64_t start, size;
    uint64_t bias; /* what to add to an address that the file uses */
    bool code;
    enum mutability mutability;
    const char *bytes;                   /* in an ELF file */
    bool in_threads;                     /* each has a copy, once something needs one */
    uint64_t thread_offset;              /* of that copy */
    VECTOR(struct statement) statements; /* in order; none in an ELF file */
    VECTOR(struct relocation) relocations;
    VECTOR(struct label *) labels;
};

/* Zero it, and set the first two fields. With no ISA, only enough is read to tell which it is. */
struct layout {
    struct arena *arena;
    const struct isa *isa;

    VECTOR(struct unit *) units;
    VECTOR(struct segment *) segments;
    VECTOR(struct label *) labels;
    int statement_count, code_count;
    uint64_t used; /* the end of the last segment */

    struct intern_table names;
    VECTOR(struct label *) named; /* by name; NULL if it has several meanings */

    struct intern_table weak, absent; /* names that need no definition, and those that have none */

    struct segment *table; /* the GOT of the files that are not yet linked */
    struct intern_table slots;
    uint64_t thread_bytes;
};

struct unit *add_unit(struct layout *layout, enum unit_kind kind, const char *name);
struct segment *add_segment(struct layout *layout, struct unit *unit, const char *name);
struct statement *add_statement(struct layout *layout, struct segment *segment, const char *text,
                                struct position where);
struct label *add_label(struct layout *layout, struct segment *segment, const char *name,
                        uint64_t offset);

enum mutability section_mutability(const char *name, bool writable);

/* Whether a reader may stop early. */
bool has_sample(const struct layout *layout);

/* Returns the start of free addresses. */
uint64_t reserve_addresses(struct layout *layout, const struct unit *unit, uint64_t size,
                           uint64_t alignment);

/* The bias of a linked file that uses these addresses. One that cannot move gets 0. */
uint64_t reserve_linked(struct layout *layout, const struct unit *unit, uint64_t lowest,
                        uint64_t highest, bool movable);

/* Makes a label known by its name within its own unit, or with no unit to all. */
void publish_label(struct layout *layout, const struct unit *unit, struct label *label);

/* The unit's own label, or else a shared one, or NULL. Fails if the name is ambiguous. */
struct label *find_label(const struct layout *layout, const struct unit *unit, const char *name,
                         struct position where);

/* The label's address. A name that no file defines gets room of its own, or is absent: 0. */
uint64_t address_of(struct layout *layout, const struct unit *unit, const char *name,
                    struct position where);
uint64_t label_address(const struct label *label);

/* Where the address lies, or the segment that ends there, or NULL. */
struct segment *segment_at(const struct layout *layout, uint64_t address);

/* Puts its relocations and labels in order, once it has them all. */
void sort_segment(struct segment *segment);

/* The index of the first statement, relocation or label at or after the offset. */
size_t statement_from(const struct segment *segment, uint64_t offset);
size_t relocation_from(const struct segment *segment, uint64_t offset);
size_t label_from(const struct segment *segment, uint64_t offset);

/* The best name for what the offset lies in, or NULL. */
const struct label *label_around(const struct segment *segment, uint64_t offset);

/* The number that these bytes hold, in the ISA's order. */
uint64_t number_in(const struct isa *isa, const char *bytes, int size);

/* A copy with '?' for each control character, since names reach the terminal. */
const char *printable(struct arena *arena, const char *text);

/* Such as "counter" or "config+0x8". NULL if no label covers it. */
const char *address_name(const struct layout *layout, uint64_t address);

#endif
