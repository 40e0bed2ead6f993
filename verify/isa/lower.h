/* What the rows of an instruction table use to read operands and to emit micro-operations. */
#ifndef VERIFY_ISA_LOWER_H
#define VERIFY_ISA_LOWER_H

#include "verify/isa/decode.h"
#include "verify/isa/text.h"

enum { MAX_OPERANDS = 8, MAX_MICROS = 200, MAX_INSTRUCTION_LENGTH = 1024 };

#define ACQUIRE BIT(TAG_A)
#define RELEASE BIT(TAG_L)
#define EXCLUSIVE BIT(TAG_X)

/* One instruction. The operands point into a copy of its text, which a row may cut up further. */
struct lowering {
    struct program *program;
    const char *text;
    struct position position;
    const struct site *site;
    bitset fixups_left; /* those of the site that no operand has taken */
    enum syntax syntax;

    const struct opcode *row;
    char mnemonic[MAX_WORD];
    int prefixes;           /* a row clears those that it accepts */
    int affix[AFFIX_KINDS]; /* their values, or 0 */
    bitset tags;
    int count;
    char *operands[MAX_OPERANDS];

    struct micro *micros;
    int micro_count, next_temporary;
    const char *label;
    bool calls;
    const char *assumption;
};

/* Operands. `text` always points into the instruction, which gives an error its column. */

struct position position_in(const struct lowering *l, const char *text);
#define fail_at(l, text, ...) fail(position_in(l, text), __VA_ARGS__)

/* Cuts at the commas outside brackets and trims the pieces. Returns how many there are. */
int split_list(const struct lowering *l, char *text, char **pieces, int most);

/* Cuts "before(inside)" at its last pair of brackets and returns the inside, or NULL. */
char *split_brackets(char *text, char open, char close);

bool is_register(struct lowering *l, const char *text);
struct register_name parse_register(struct lowering *l, const char *text);

/* A number that the instruction's meaning depends on, from `least` to `most`. */
int64_t parse_number(struct lowering *l, const char *text, int64_t least, int64_t most);

/* Any expression. The first of them takes the instruction's fixup, if it has one. */
struct term parse_immediate(struct lowering *l, const char *text);
struct term parse_expression(struct lowering *l, const char *text); /* takes no fixup */
uint64_t take_fixup(struct lowering *l, int index);                 /* 0 if there is none left */

/* An expression of source that may name what no file defines. */
struct term parse_symbolic(struct lowering *l, const char *text);

/* An operand that is encoded as a distance, but written as the address at that distance. */
struct term parse_address(struct lowering *l, const char *text);

/* The register that holds the lower half of a vector. The upper half is the next. */
int vector_register(struct lowering *l, int number);

/* Terms. One that names a register stands for whatever the register holds when it is used. */

struct term constant(uint64_t value);
struct term register_term(int reg); /* 0 for NO_REGISTER */
uint64_t low_bits(int count);

/* Micro-operations. Those that yield a term put it in a new temporary. */

struct micro *emit(struct lowering *l, enum micro_code code, int size, struct term a,
                   struct term b);
struct term compute(struct lowering *l, enum micro_code code, int size, struct term a,
                    struct term b);
struct term zero_extend(struct lowering *l, int size, struct term a); /* also makes a copy */
struct term sign_extend(struct lowering *l, int size, struct term a);
struct term complement(struct lowering *l, int size, struct term a);
struct term negation(struct lowering *l, struct term truth);
struct term is_zero(struct lowering *l, int size, struct term a);
struct term add_offset(struct lowering *l, struct term address, int64_t offset);
struct term bit_field(struct lowering *l, struct term a, int lowest, int width);
struct term choice(struct lowering *l, struct term truth, struct term yes, struct term no);
struct term pick(struct lowering *l, struct term truth, struct term yes, struct term no);
struct term depending(struct lowering *l, struct term a, struct term on);
struct term detached(struct lowering *l, struct term truth); /* 0 or 1, depending on nothing */
struct term trailing_zeros(struct lowering *l, int size, struct term a);
/* Exchanges each field of the mask with the one above it. */
struct term swapped_fields(struct lowering *l, int size, struct term a, uint64_t lower, int width);
struct term reversed_bytes(struct lowering *l, int size, struct term a);
struct term signed_high_product(struct lowering *l, int size, struct term a, struct term b);
struct term remainder_of(struct lowering *l, enum micro_code divide, int size, struct term a,
                         struct term b);
struct term machine_property(struct lowering *l, const char *name);
struct term unknown(struct lowering *l, uint64_t bits);
struct term failure_status(struct lowering *l, uint64_t one_of, uint64_t any_of, uint64_t typical);
struct term nullary(struct lowering *l, enum micro_code code);

/* a + b + *carry, or a + ~b + *carry for OP_SUB. Sets *carry to the carry out. */
struct term add_with_carry(struct lowering *l, enum micro_code code, int size, struct term a,
                           struct term b, struct term *carry);

void assign(struct lowering *l, int reg, int size, struct term a);     /* clears the upper bytes */
void assign_low(struct lowering *l, int reg, int size, struct term a); /* keeps them */
void clobber(struct lowering *l, bitset registers);

struct term load(struct lowering *l, int size, struct term address, bitset tags);
struct term load_reserved(struct lowering *l, int size, struct term address, bitset tags);
void store(struct lowering *l, int size, struct term address, struct term value, bitset tags);
struct term store_atomic(struct lowering *l, int size, struct term address, struct term value,
                         bitset tags);
struct term store_conditional(struct lowering *l, int size, struct term address, struct term value,
                              bitset tags);
struct term pop_word(struct lowering *l);
struct term system_call(struct lowering *l, struct term number, int first, int second);

/* Vectors are only moved, as two halves. An access of 16 bytes is two, the lower first. */
void load_vector(struct lowering *l, int vector, int size, struct term address);
void store_vector(struct lowering *l, int vector, int size, struct term address);
void set_vector(struct lowering *l, int vector, struct term low, struct term high);

void fence(struct lowering *l, bitset tags);

/* What an atomic instruction does besides the micro_codes that combine two values. */
enum { AMO_SWAP = 100, AMO_CLEAR, AMO_MIN, AMO_MAX, AMO_MIN_UNSIGNED, AMO_MAX_UNSIGNED };
struct term atomic_result(struct lowering *l, int how, int size, struct term old, struct term with);

/* A branch or jump is the last thing that an instruction does. */
void skip_if(struct lowering *l, struct term truth);
void branch_if(struct lowering *l, struct term truth, const char *label);
void jump_if(struct lowering *l, struct term truth, struct term address);
void fault_if(struct lowering *l, struct term truth, const char *cause);
void trap_if(struct lowering *l, struct term truth);
void require_transaction(struct lowering *l, const char *cause);
struct term return_address(struct lowering *l); /* makes the instruction a call */

#define ALWAYS constant(1)

/* Rows that mean the same everywhere. */
void lower_nothing(struct lowering *l);
void lower_doze(struct lowering *l);     /* nothing, though it may wait for an event first */
void lower_prefetch(struct lowering *l); /* nothing, whatever its address */
void lower_fence(struct lowering *l);
void lower_trap(struct lowering *l);
void lower_goto(struct lowering *l);
void lower_call(struct lowering *l);    /* through the ISA's link register */
void lower_unknown(struct lowering *l); /* the first operand gets a value that we cannot know */
void lower_abort(struct lowering *l);   /* where it does nothing outside a transaction */

#endif
