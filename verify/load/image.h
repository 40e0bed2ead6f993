/*
 * A program as it would lie in memory, read from assembly source, listings, ELF objects, archives
 * or shared libraries. Code is disassembled and decoded when it is first asked for.
 */
#ifndef VERIFY_LOAD_IMAGE_H
#define VERIFY_LOAD_IMAGE_H

#include "verify/base/source.h"
#include "verify/isa/isa.h"

/* Code and globals have addresses in this range, which survive 32-bit registers. */
#define IMAGE_START BIT(16)
#define IMAGE_END BIT(31)

/* Thread-locals lie within this distance of the thread pointer, on either side. */
enum { THREAD_REACH = 1 << 20 };

/* The C library keeps a thread's descriptor within this. Our blocks of thread-locals lie above. */
enum { DESCRIPTOR_REACH = THREAD_REACH / 8 };

struct image;

/* Reads a file for image_open. An ELF file or an archive is left as bytes, and is not text. */
struct source image_read_file(struct arena *arena, const char *path);
bool is_binary(const struct source *source);

/*
 * Links the sources into one program. A function that is not defined, or is the C library's and
 * `opaque`, is one instruction: an OP_CALL that then clobbers the scratch registers and returns.
 */
struct image *image_open(struct arena *arena, const struct source *sources, int count,
                         bool (*opaque)(const char *name));

const struct isa *image_isa(const struct image *image);

/*
 * The first instruction of a function, by its name, mangled or not, or by the address that its file
 * gives it. Fails if there is none.
 */
int image_function(struct image *image, const char *name);

/* The same for one that need only be called, and not defined. */
int image_callee(struct image *image, const char *name);

/* Makes a function opaque after all. Its OP_CALL has this name. */
void image_skip(struct image *image, int entry, const char *name);

struct code_label {
    const char *name;
    bool declared; /* as global or as a function; any other may be only a place within one */
    int entry;
};

/* Every label of code that `wanted` accepts, in the order of the files. Returns how many. */
int image_labels(struct image *image, bool (*wanted)(const char *name),
                 const struct code_label **labels);

/*
 * Instructions count from 0 as they are found, and stay where they are in memory. One that cannot
 * be read is an OP_REFUSE. Not for several threads at once.
 */
const struct instruction *image_instruction(struct image *image, int index);

/* The instruction at an address, or -1. */
int image_code_at(struct image *image, uint64_t address);

enum datum_kind {
    DATUM_NONE,     /* no part of the image */
    DATUM_CONSTANT, /* read-only data, or an address that the linker fills in */
    DATUM_VARIABLE,
};

struct datum {
    enum datum_kind kind;
    uint64_t value;   /* of a constant */
    const char *name; /* of a variable, such as "spin_count" or "config+0x8" */
};

/* Fails if the constant is an expression of the source that has no value. */
struct datum image_read(struct image *image, uint64_t address, int size);

/* Whether any code or data lies at the address. */
bool image_holds(const struct image *image, uint64_t address);

/* The name of what is at an address, if it is weak and no file defines it. Otherwise NULL. */
const char *image_weak_at(const struct image *image, uint64_t address);

/* Gives such a name the address 0. It must come before any instruction is asked for. */
void image_leave_out(struct image *image, const char *name);

struct first_byte {
    uint64_t address;
    bool thread_local; /* so the address is an offset from the thread pointer */
    uint8_t value;
};

/* What the variables start with that no code but these functions can reach. Returns how many bytes.
 */
size_t image_settled(struct image *image, const int *entries, int count,
                     const struct first_byte **bytes);

/*
 * What its file gives a byte of any variable or thread-local, whatever other code may do to it.
 * Sets the value and returns the name, or NULL if no file says.
 */
const char *image_first_byte(struct image *image, struct first_byte *byte);

/* Whether a listing, which shows no data, is among the files. */
bool image_has_listing(const struct image *image);

/* Whether the address is in data that does not change once the program runs. */
bool image_is_fixed(const struct image *image, uint64_t address);

/* False if no file names it. The size is 0 if it is not known. */
bool image_variable(struct image *image, const char *name, uint64_t *address, int *size);

/* The same for a global, by its exact name, which is quick. */
bool image_global(struct image *image, const char *name, uint64_t *address);

struct register_value {
    int reg;
    uint64_t value;
};

enum { MAX_ENTRY_REGISTERS = 2 };

/* What the ABI has callers put in registers, such as POWER's r2 and r12. Returns how many. */
int image_entry_registers(struct image *image, int entry,
                          struct register_value values[MAX_ENTRY_REGISTERS]);

/* "file.c:12" from the debug information, or NULL. It may be slow, so keep it for reports. */
const char *image_source_line(struct image *image, int index);

/* An instruction of assembly source, as an editor needs to know it. */
struct source_statement {
    int source; /* its index among those given */
    enum syntax syntax;
    const char *text;
    struct position position, end;
};

/* NULL if the instruction is not from assembly source. The same pointer each time. */
const struct source_statement *image_statement(struct image *image, int index);

/* Every instruction of assembly source, whether or not anything reaches it. Returns how many. */
size_t image_source_code(struct image *image, const int **instructions);

#endif
