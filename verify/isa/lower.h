/* What the rows of an instruction table use to read operands and to emit micro-operations. */
#ifndef VERIFY_ISA_LOWER_H
#define VERIFY_ISA_LOWER_H

#include "verify/isa/isa.h"
#include "verify/isa/text.h"

enum { MAX_OPERANDS = 8, MAX_MICROS = 96, MAX_INSTRUCTION_LENGTH = 1024 };

#define ACQUIRE BIT(TAG_A)
#define RELEASE BIT(TAG_L)
#define EXCLUSIVE BIT(TAG_X)

/* One instruction. The operands point into a copy of its text, which a row may cut up further. */
struct lowering {
    struct program *program;
    const char *text;
    struct position position;
    bool relocated;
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

/* Any expression. Unknown if the linker decides it. */
struct term parse_immediate(struct lowering *l, const char *text);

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
struct term unknown(struct lowering *l, uint64_t bits);
struct term failure_status(struct lowering *l, uint64_t one_of, uint64_t any_of, uint64_t typical);
struct term nullary(struct lowering *l, enum micro_code code);

/* a + b + *carry, or a + ~b + *carry for OP_SUB. Sets *carry to the carry out. */
struct term add_with_carry(struct lowering *l, enum micro_code code, int size, struct term a,
                           struct term b, struct term *carry);

void assign(struct lowering *l, int reg, int size, struct term a);     /* clears the upper bytes */
void assign_low(struct lowering *l, int reg, int size, struct term a); /* keeps them */

struct term load(struct lowering *l, int size, struct term address, bitset tags);
struct term load_reserved(struct lowering *l, int size, struct term address, bitset tags);
void store(struct lowering *l, int size, struct term address, struct term value, bitset tags);
struct term store_atomic(struct lowering *l, int size, struct term address, struct term value,
                         bitset tags);
struct term store_conditional(struct lowering *l, int size, struct term address, struct term value,
                              bitset tags);
void fence(struct lowering *l, bitset tags);

/* What an atomic instruction does besides the micro_codes that combine two values. */
enum { AMO_SWAP = 100, AMO_CLEAR, AMO_MIN, AMO_MAX, AMO_MIN_UNSIGNED, AMO_MAX_UNSIGNED };
struct term atomic_result(struct lowering *l, int how, int size, struct term old, struct term with);

/* A branch or jump is the last thing that an instruction does. */
void skip_if(struct lowering *l, struct term truth);
void branch_if(struct lowering *l, struct term truth, const char *label);
void jump_if(struct lowering *l, struct term truth, struct term address);
void fault_if(struct lowering *l, struct term truth, const char *cause);
void require_transaction(struct lowering *l, const char *cause);
struct term return_address(struct lowering *l); /* makes the instruction a call */

#define ALWAYS constant(1)

/* Rows that mean the same everywhere. */
void lower_nothing(struct lowering *l);
void lower_fence(struct lowering *l);
void lower_trap(struct lowering *l);
void lower_goto(struct lowering *l);
void lower_call(struct lowering *l);    /* through the ISA's link register */
void lower_unknown(struct lowering *l); /* the first operand gets a value that we cannot know */
void lower_abort(struct lowering *l);   /* where it does nothing outside a transaction */

#endif
