/* What an architecture supplies: a table of instructions, its registers and its conventions. */
#ifndef VERIFY_ISA_ISA_H
#define VERIFY_ISA_ISA_H

#include "verify/isa/program.h"

struct lowering;

/* A part that many mnemonics share, such as a condition or a size. A list ends with a NULL name. */
struct affix {
    const char *name;
    int value;
    bitset tags; /* added to the row's */
};

#define AFFIX(name, ...)                                                                           \
    {                                                                                              \
        name, .value = __VA_ARGS__                                                                 \
    }

/* In a row's names, each of these characters stands for any affix from one of the ISA's lists. */
#define AFFIX_MARKS "?*~"
enum affix_kind { AFFIX_CONDITION, AFFIX_SIZE, AFFIX_MODE, AFFIX_KINDS };

struct opcode {
    const char *names; /* lower case, separated by spaces */
    int least, most;   /* operands */
    void (*lower)(struct lowering *l);
    int how; /* whatever tells apart the rows that share a function; often a micro_code */
    int size;
    bitset tags;
};

#define ROW(names, least, most, ...)                                                               \
    {                                                                                              \
        names, least, most, .lower = __VA_ARGS__                                                   \
    }

/* Instructions that we know of and cannot read. Names are as in a row. */
struct unsupported {
    const char *names, *reason;
};

enum remedy_kind {
    REMEDY_BARRIER,    /* inserts `text` */
    REMEDY_STRENGTHEN, /* replaces the instruction `from` with `text` */
    REMEDY_READ,       /* inserts `text`, which reads the lock word */
    REMEDY_SUBSCRIBE,  /* inserts `text`, which aborts the transaction if the lock is taken */
};

/*
 * An edit that a repair may make. In `text`, lines are separated by '\n', "{lock}" is a register
 * that holds the lock's address, "{scratch}" is a dead one and "{label}" is a new label.
 */
struct remedy {
    enum remedy_kind kind;
    int cost; /* a rank: the weaker of two edits costs less */
    const char *text;
    const char *from;   /* mnemonics, separated by spaces */
    bitset clobbers;    /* registers besides {scratch} */
    enum syntax syntax; /* the only one that it is written in, if any */
};

struct isa {
    const char *name;
    const char *default_model;

    const struct opcode *tables[4]; /* ends with NULL, and each table with NULL names */
    const struct affix *affixes[AFFIX_KINDS];
    const struct affix *prefixes; /* words that may come before a mnemonic; the values are ORed */
    bool (*find_register)(const char *lower_case, struct register_name *found);
    bool (*find_constant)(const char *lower_case, uint64_t *value); /* optional */

    const struct unsupported *unsupported; /* ends with NULL names */

    /* The source of a function that compilers call and do not emit, or NULL. It starts there. */
    const char *(*runtime_function)(struct arena *arena, const char *name);

    bool big_endian;
    bool hash_marks_numbers; /* so '#' starts a comment only at the start of a statement */
    int instruction_size;    /* 0 if it varies */
    int relocation_bias;     /* a branch goes to its relocation's symbol and addend, plus this */

    bitset full_fence; /* the tags of the strongest */

    /* Optional: a read with this tag is a barrier even on the stack, where it is this fence. */
    bitset fencing_access, implied_fence;

    /* The calling convention. With NO_REGISTER for a link, the return address is on the stack. */
    int argument, result, stack_pointer, link;
    int second_argument, third_argument;
    uint64_t stack_alignment;
    int lent_start,
        lent_end;     /* above the stack pointer, what a function may write in its caller's frame */
    bitset clobbered; /* by a call, besides the scratch registers */
    int thread_register; /* holds the thread pointer; 0 where only OP_THREAD_POINTER yields it */

    const struct remedy *remedies; /* ends with NULL text */
    bitset scratch;                /* the registers that a function need not preserve */
    const char *(*register_text)(struct arena *arena, int reg, int size, enum syntax syntax);
};

/* Ends with NULL. */
extern const struct isa *const all_isas[];

/* A register, or with NO_REGISTER so many bytes above the stack pointer as OP_CALL finds it. */
struct argument_place {
    int reg, offset;
};

/* Where an integer argument of a call is, or one of the six of a system call. They count from 0. */
struct argument_place argument_place(const struct isa *isa, bool system_call, int index);

/* Linux's name for a system call that locks make, such as "futex" or "sched_yield", or NULL. */
const char *system_call_name(const struct isa *isa, uint64_t number);

#endif
