/*
 * RV64IMA, with an imagined transaction extension in the custom-0 opcode space:
 *
 *     tx.begin rd    .insn r 0x0b, 0, 0, rd, x0, x0    rd = 0, or on failure a cause in bits 7:0
 *     tx.commit      .insn r 0x0b, 1, 0, x0, x0, x0    illegal outside a transaction
 *     tx.abort       .insn r 0x0b, 2, 0, x0, x0, x0    does nothing outside a transaction
 *     tx.depth rd    .insn r 0x0b, 3, 0, rd, x0, x0    rd = the number of open transactions
 */
#include <string.h>
#include <strings.h>

#include "verify/isa/riscv_operand.h"

enum { CUSTOM_0 = 0x0b, PAUSE = 0x0100000f };

static struct term address_in(struct lowering *l, char *text)
{
    char *inside = split_brackets(text, '(', ')');
    if (!inside)
        fail_at(l, text, "expected an address such as 0(a0)");
    struct term base = register_term(parse_register(l, inside).reg);
    return compute(l, OP_ADD, 8, base, *text ? parse_immediate(l, text) : constant(0));
}

static struct term address_operand(struct lowering *l)
{
    return address_in(l, l->operands[l->count - 1]);
}

/* Source may name a global outright. A store then gives a register for the assembler to use. */
static struct term plain_address(struct lowering *l)
{
    char *text = l->operands[1];
    if (l->count == 3)
        assign(l, riscv_source(l, 2).reg, 8, unknown(l, UINT64_MAX));
    bool named = !strchr(text, '(') && !l->program->litmus && !is_register(l, text);
    return named ? parse_symbolic(l, text) : address_in(l, text);
}

/* A load cannot release unless it acquires, nor a store acquire unless it releases. */
static bitset annotations(const struct lowering *l, bitset own)
{
    return l->tags & own ? l->tags : 0;
}

static bitset plain_annotations(const struct lowering *l, bitset own)
{
    if (l->tags != annotations(l, own))
        fail(l->position, "'%s' does not exist", l->mnemonic);
    return l->tags;
}

static void load_register(struct lowering *l)
{
    int size = l->row->size;
    struct term value = load(l, size, plain_address(l), plain_annotations(l, ACQUIRE));
    riscv_set_result(l, l->row->how & UNSIGNED ? 8 : size, value);
}

static void store_register(struct lowering *l)
{
    store(l, l->row->size, plain_address(l), riscv_source(l, 0), plain_annotations(l, RELEASE));
}

static void reserve(struct lowering *l)
{
    int size = l->affix[AFFIX_SIZE];
    riscv_set_result(l, size, load_reserved(l, size, address_operand(l), annotations(l, ACQUIRE)));
}

/* On success, the status depends on the write. */
static void store_if_reserved(struct lowering *l)
{
    riscv_set_result(l, 8,
                     store_conditional(l, l->affix[AFFIX_SIZE], address_operand(l),
                                       riscv_source(l, 1), annotations(l, RELEASE)));
}

/* An AMO is one memory operation: both events bear its annotations, and rd depends on both. */
static void atomic(struct lowering *l)
{
    int size = l->affix[AFFIX_SIZE];
    struct term address = address_operand(l), old = load(l, size, address, l->tags | EXCLUSIVE);
    struct term value = atomic_result(l, l->row->how, size, old, riscv_source(l, 1));
    struct term written = store_atomic(l, size, address, value, l->tags);
    riscv_set_result(l, size, depending(l, old, written));
}

/* 1 for reads, 2 for writes, 3 for both. Device input and output do not count. */
static int fence_side(struct lowering *l, int index)
{
    const char *text = l->operands[index];
    if (!strcmp(text, "0") || !strcmp(text, "unknown")) /* as objdump shows the empty set */
        return 0;
    if (text[strspn(text, "iorwIORW")])
        fail_at(l, text, "expected some of the letters 'iorw', not '%.40s'", text);
    return (strpbrk(text, "rR") ? 1 : 0) | (strpbrk(text, "wW") ? 2 : 0);
}

static void fence_between(struct lowering *l)
{
    if (l->count == 1)
        fail(l->position, "'fence' takes two operands or none");
    int before = l->count ? fence_side(l, 0) : 3, after = l->count ? fence_side(l, 1) : 3;
    if (before && after)
        fence(l, BIT(TAG_FENCE_R_R + 3 * (before - 1) + after - 1));
}

static void branch(struct lowering *l)
{
    struct term b = l->count == 3 ? riscv_source(l, 1) : constant(0);
    branch_if(l, riscv_operate(l, riscv_source(l, 0), b), l->operands[l->count - 1]);
}

static void link_into(struct lowering *l, int reg)
{
    if (reg != NO_REGISTER)
        assign(l, reg, 8, return_address(l));
}

static void jump_and_link(struct lowering *l)
{
    link_into(l, l->count == 2 ? riscv_source(l, 0).reg : RA);
    branch_if(l, ALWAYS, l->operands[l->count - 1]);
}

static void jump_to_register(struct lowering *l)
{
    int link = l->count == 2 ? riscv_source(l, 0).reg : l->row->how;
    struct term address = register_term(RA);
    if (l->count)
        address = strchr(l->operands[l->count - 1], '(') ? address_operand(l)
                                                         : riscv_source(l, l->count - 1);
    address = zero_extend(l, 8, address);
    link_into(l, link);
    jump_if(l, ALWAYS, address);
}

static void call_kernel(struct lowering *l)
{
    assign(l, A0, 8, system_call(l, register_term(A7), A0, A1));
}

enum transaction_function { TX_BEGIN, TX_COMMIT, TX_ABORT, TX_DEPTH };

static void transact(struct lowering *l, enum transaction_function function, int result)
{
    switch (function) {
    case TX_BEGIN: {
        struct term failed = nullary(l, OP_BEGIN);
        assign(l, result, 8, constant(0));
        skip_if(l, negation(l, failed));
        assign(l, result, 8, failure_status(l, 0xff, 0, 1));
        break;
    }
    case TX_COMMIT:
        require_transaction(l, "tx.commit is illegal outside a transaction");
        nullary(l, OP_COMMIT);
        break;
    case TX_ABORT:
        lower_abort(l);
        break;
    case TX_DEPTH:
        assign(l, result, 8, nullary(l, OP_DEPTH));
        break;
    }
}

static void transaction(struct lowering *l)
{
    transact(l, (enum transaction_function)l->row->how,
             l->count ? riscv_source(l, 0).reg : NO_REGISTER);
}

static void transact_encoded(struct lowering *l, int64_t word)
{
    int result = (int)(word >> 7 & 31);
    if (word == PAUSE)
        return;
    if ((word & ~0x3f80) != CUSTOM_0)
        fail(l->position, "0x%08x is not a transaction instruction%s", (unsigned)word,
             l->site->listed ? ", nor one that objdump knows" : "; write its mnemonic");
    transact(l, (enum transaction_function)(word >> 12), result ? result : NO_REGISTER);
}

/* A word as a disassembler prints it, with or without its length in front. */
static void encoded(struct lowering *l)
{
    transact_encoded(l, parse_number(l, l->operands[l->count - 1], 0, UINT32_MAX));
}

/* ".insn r opcode, funct3, funct7, rd, rs1, rs2", or a word. */
static void encoded_by_fields(struct lowering *l)
{
    static const int register_places[] = {7, 15, 20};
    const char *format = l->operands[0];
    if (l->count <= 2) {
        encoded(l);
        return;
    }
    if (l->count == 5 && !strcasecmp(format, "i 0x0f") && !parse_number(l, l->operands[1], 0, 7) &&
        parse_number(l, l->operands[4], 0, 0xfff) == PAUSE >> 20)
        return;
    if (l->count != 6 || name_length(format) != 1 || !strchr("rR", *format))
        fail_at(l, format, "expected 'r opcode, funct3, funct7, rd, rs1, rs2'");
    const char *opcode = skip_blanks(format + 1);
    int64_t word = word_index("custom_0", opcode) ? parse_number(l, opcode, 0, 127) : CUSTOM_0;
    word |= parse_number(l, l->operands[1], 0, 7) << 12;
    word |= parse_number(l, l->operands[2], 0, 127) << 25;
    for (int i = 0; i < 3; i++)
        if (riscv_source(l, 3 + i).reg != NO_REGISTER)
            word |= (int64_t)riscv_source(l, 3 + i).reg << register_places[i];
    transact_encoded(l, word);
}

static const struct opcode opcodes[] = {
    ROW("lw~", 2, 2, load_register, 0, 4),
    ROW("sw~", 2, 3, store_register, 0, 4),
    ROW("ld~", 2, 2, load_register, 0, 8),
    ROW("sd~", 2, 3, store_register, 0, 8),
    ROW("lb~", 2, 2, load_register, 0, 1),
    ROW("lh~", 2, 2, load_register, 0, 2),
    ROW("lbu~", 2, 2, load_register, UNSIGNED, 1),
    ROW("lhu~", 2, 2, load_register, UNSIGNED, 2),
    ROW("lwu~", 2, 2, load_register, UNSIGNED, 4),
    ROW("sb~", 2, 3, store_register, 0, 1),
    ROW("sh~", 2, 3, store_register, 0, 2),
    ROW("fence", 0, 2, fence_between),
    ROW("fence.tso", 0, 0, lower_fence, .tags = BIT(TAG_FENCE_TSO)),
    ROW("fence.i", 0, 0, lower_fence, .tags = BIT(TAG_FENCE_I)),
    ROW("lr*~", 2, 2, reserve),
    ROW("sc*~", 3, 3, store_if_reserved),
    ROW("amoswap*~", 3, 3, atomic, AMO_SWAP),
    ROW("amoadd*~", 3, 3, atomic, OP_ADD),
    ROW("amoand*~", 3, 3, atomic, OP_AND),
    ROW("amoor*~", 3, 3, atomic, OP_OR),
    ROW("amoxor*~", 3, 3, atomic, OP_XOR),
    ROW("amomin*~", 3, 3, atomic, AMO_MIN),
    ROW("amomax*~", 3, 3, atomic, AMO_MAX),
    ROW("amominu*~", 3, 3, atomic, AMO_MIN_UNSIGNED),
    ROW("amomaxu*~", 3, 3, atomic, AMO_MAX_UNSIGNED),

    ROW("beq", 3, 3, branch, OP_EQUAL, 8),
    ROW("bne", 3, 3, branch, OP_EQUAL | NEGATES, 8),
    ROW("blt", 3, 3, branch, OP_LESS, 8),
    ROW("bge", 3, 3, branch, OP_LESS | NEGATES, 8),
    ROW("bgt", 3, 3, branch, OP_LESS | SWAPS, 8),
    ROW("ble", 3, 3, branch, OP_LESS | SWAPS | NEGATES, 8),
    ROW("bltu", 3, 3, branch, OP_BELOW, 8),
    ROW("bgeu", 3, 3, branch, OP_BELOW | NEGATES, 8),
    ROW("bgtu", 3, 3, branch, OP_BELOW | SWAPS, 8),
    ROW("bleu", 3, 3, branch, OP_BELOW | SWAPS | NEGATES, 8),
    ROW("beqz", 2, 2, branch, OP_EQUAL, 8),
    ROW("bnez", 2, 2, branch, OP_EQUAL | NEGATES, 8),
    ROW("bltz", 2, 2, branch, OP_LESS, 8),
    ROW("bgez", 2, 2, branch, OP_LESS | NEGATES, 8),
    ROW("bgtz", 2, 2, branch, OP_LESS | SWAPS, 8),
    ROW("blez", 2, 2, branch, OP_LESS | SWAPS | NEGATES, 8),
    ROW("j tail", 1, 1, lower_goto),
    ROW("jal call", 1, 2, jump_and_link),
    ROW("jalr", 1, 2, jump_to_register, RA),
    ROW("jr", 1, 1, jump_to_register, NO_REGISTER),
    ROW("ret", 0, 0, jump_to_register, NO_REGISTER),
    ROW("nop pause wrs.sto", 0, 0, lower_nothing),
    ROW("wrs.nto", 0, 0, lower_doze),
    ROW("ecall", 0, 0, call_kernel),
    ROW("rdcycle rdtime rdinstret", 1, 1, lower_unknown),
    ROW("ebreak unimp", 0, 0, lower_trap),

    ROW("tx.begin", 1, 1, transaction, TX_BEGIN),
    ROW("tx.commit", 0, 0, transaction, TX_COMMIT),
    ROW("tx.abort", 0, 0, transaction, TX_ABORT),
    ROW("tx.depth", 1, 1, transaction, TX_DEPTH),
    ROW(".insn", 1, 6, encoded_by_fields),
    ROW(".4byte .word", 1, 1, encoded),
    {0},
};

static const struct affix sizes[] = {AFFIX(".w", 4), AFFIX(".d", 8), {0}};

static const struct affix orderings[] = {
    AFFIX("", 0),
    AFFIX(".aq", 0, ACQUIRE),
    AFFIX(".rl", 0, RELEASE),
    AFFIX(".aqrl", 0, ACQUIRE | RELEASE),
    AFFIX(".aq.rl", 0, ACQUIRE | RELEASE),
    {0},
};

static const struct unsupported unsupported[] = {
    {"amocas*~ amocas.q~", "the model does not cover the Zacas extension"},
    {"csrr csrw csrrw csrrs csrrc", "control and status registers are not followed"},
    {0},
};

static const char *runtime_function(struct arena *arena, const char *name)
{
    (void)arena;
    if (strcmp(name, "__tls_get_addr") != 0)
        return NULL;
    return "ld a1, 8(a0); ld a0, 0(a0); add a0, a0, a1; add a0, a0, tp; ret\n";
}

static const struct remedy remedies[] = {
    {REMEDY_BARRIER, 3, .text = "fence\tr, rw"},
    {REMEDY_BARRIER, 3, .text = "fence\trw, w"},
    {REMEDY_BARRIER, 4, .text = "fence\trw, rw"},
    {REMEDY_STRENGTHEN, 1, "lr.w.aq", .from = "lr.w"},
    {REMEDY_STRENGTHEN, 1, "sc.w.rl", .from = "sc.w"},
    {REMEDY_STRENGTHEN, 2, "sc.w.aqrl", .from = "sc.w sc.w.rl"},
    {REMEDY_STRENGTHEN, 1, "amoswap.w.aq", .from = "amoswap.w"},
    {REMEDY_STRENGTHEN, 1, "amoswap.w.rl", .from = "amoswap.w"},
    {REMEDY_STRENGTHEN, 2, "amoswap.w.aqrl", .from = "amoswap.w amoswap.w.aq amoswap.w.rl"},
    {REMEDY_STRENGTHEN, 1, "amoor.w.aq", .from = "amoor.w"},
    {REMEDY_STRENGTHEN, 1, "amoand.w.rl", .from = "amoand.w"},
    {REMEDY_SUBSCRIBE, 2,
     .text = "lw\t{scratch}, 0({lock})\nbeqz\t{scratch}, {label}\n"
             ".insn\tr 0x0b, 2, 0, x0, x0, x0\t# tx.abort\n{label}:"},
    {0},
};

const struct isa isa_riscv = {
    .name = "riscv",
    .default_model = "riscv-tm",
    .tables = {opcodes, riscv_arithmetic},
    .unsupported = unsupported,
    .runtime_function = runtime_function,
    .affixes = {[AFFIX_SIZE] = sizes, [AFFIX_MODE] = orderings},
    .find_register = riscv_find_register,
    .full_fence = BIT(TAG_FENCE_RW_RW),
    .argument = A0,
    .result = A0,
    .stack_pointer = SP,
    .link = RA,
    .second_argument = A1,
    .third_argument = A2,
    .stack_alignment = 16,
    .thread_register = TP,
    .remedies = remedies,
    .scratch = FIRST_BITS(3) << 5 | FIRST_BITS(8) << A0 | FIRST_BITS(4) << 28,
    .register_text = riscv_register_text,
};
