/* AArch64, with the large-system atomics and TME. */
#include <string.h>

#include "verify/isa/aarch64_operand.h"
#include "verify/isa/aarch64_runtime.h"
#include "verify/isa/flags.h"

static int access_size(struct lowering *l, int index)
{
    if (l->row->size)
        return l->row->size;
    return l->affix[AFFIX_SIZE] ? l->affix[AFFIX_SIZE] : aarch64_named(l, index).size;
}

/* A vector is named "q0", "d0" or "s0", by how much of it is meant. */
static int transfer_size(struct lowering *l, int index)
{
    int size;
    return aarch64_vector(l, l->operands[index], &size) >= 0 ? size : access_size(l, index);
}

static void transfer(struct lowering *l, int index, struct term address)
{
    int size, vector = aarch64_vector(l, l->operands[index], &size);
    bool loads = *l->mnemonic == 'l';
    if (vector >= 0 && (l->tags || l->row->size || l->affix[AFFIX_SIZE]))
        fail_at(l, l->operands[index], "'%s' cannot take a vector", l->mnemonic);
    if (vector >= 0) {
        (loads ? load_vector : store_vector)(l, vector, size, address);
    } else if (loads) {
        struct term value = load(l, size = access_size(l, index), address, l->tags);
        assign(l, aarch64_named(l, index).reg, aarch64_named(l, index).size,
               l->row->how & SIGNED ? sign_extend(l, size, value) : value);
    } else {
        store(l, access_size(l, index), address, aarch64_source(l, index), l->tags);
    }
}

/* "ldr x0, =value" has the assembler put the value in a pool nearby. */
static void load_literal(struct lowering *l)
{
    if (*l->operands[1] == '=')
        aarch64_set_result(l, parse_symbolic(l, l->operands[1] + 1));
    else
        transfer(l, 0, parse_address(l, l->operands[1]));
}

static void transfer_register(struct lowering *l)
{
    if (*l->operands[1] != '[' && l->count == 2 && !l->program->litmus &&
        word_index("ldr ldrsw", l->mnemonic) >= 0 && !is_register(l, l->operands[1])) {
        load_literal(l);
        return;
    }
    struct aarch64_address address = aarch64_address(l, 1);
    transfer(l, 0, address.term);
    assign(l, address.updated, 8, address.update);
}

static void transfer_pair(struct lowering *l)
{
    int size = transfer_size(l, 0);
    struct aarch64_address address = aarch64_address(l, 2);
    struct term places[2] = {add_offset(l, address.term, 0), add_offset(l, address.term, size)};
    for (int i = 0; i < 2; i++)
        transfer(l, i, places[i]);
    assign(l, address.updated, 8, address.update);
}

static void load_ordered(struct lowering *l)
{
    aarch64_set_result(l, (l->tags & EXCLUSIVE ? load_reserved : load)(
                              l, access_size(l, 0), aarch64_base(l, 1), l->tags));
}

static void store_ordered(struct lowering *l)
{
    store(l, access_size(l, 0), aarch64_base(l, 1), aarch64_source(l, 0), l->tags);
}

/* The status depends on nothing, so a branch on it orders nothing. */
static void store_exclusive(struct lowering *l)
{
    struct term failed =
        store_conditional(l, access_size(l, 1), aarch64_base(l, 2), aarch64_source(l, 1), l->tags);
    aarch64_set_result(l, detached(l, failed));
}

static void clear_exclusive(struct lowering *l)
{
    assign(l, RESERVATION, 8, constant(0));
}

/* A read whose value goes nowhere is not an acquire. */
static struct term atomic_read(struct lowering *l, int size, struct term address, int result)
{
    bitset tags = result == NO_REGISTER ? BIT(TAG_NORET) : l->tags & ACQUIRE;
    return load(l, size, address, tags | EXCLUSIVE);
}

static void atomic(struct lowering *l)
{
    int size = access_size(l, 0), result = l->count == 3 ? aarch64_named(l, 1).reg : NO_REGISTER;
    if (l->count == 2 && (l->tags & ACQUIRE))
        fail(l->position, "'%s' does not exist: an atomic with no result cannot acquire",
             l->mnemonic);
    struct term address = aarch64_base(l, l->count - 1);
    struct term old = atomic_read(l, size, address, result);
    store_atomic(l, size, address, atomic_result(l, l->row->how, size, old, aarch64_source(l, 0)),
                 (l->tags & RELEASE) | (l->row->how == AMO_SWAP ? 0 : BIT(TAG_FETCH_OP)));
    assign(l, result, size, old);
}

/* On success the CPU may hand back the register that it compared, without waiting for the read. */
static void compare_and_swap(struct lowering *l)
{
    int size = access_size(l, 0);
    struct term address = zero_extend(l, 8, aarch64_base(l, 2));
    struct term expected = zero_extend(l, size, aarch64_source(l, 0));
    struct term desired = zero_extend(l, size, aarch64_source(l, 1));
    struct term old = atomic_read(l, size, address, aarch64_named(l, 0).reg);
    aarch64_set_result(l, compute(l, OP_EITHER, size, old, expected));
    skip_if(l, negation(l, compute(l, OP_EQUAL, size, old, expected)));
    store_atomic(l, size, address, desired, (l->tags & RELEASE) | BIT(TAG_CAS));
}

/* The row gives the tag of the full barrier. Those for loads and for stores come next. */
static void barrier(struct lowering *l)
{
    static const char options[] = "sy ld st ish ishld ishst osh oshld oshst nsh nshld nshst";
    static const int by_number[16] = {0, 7, 8, 6, 0, 10, 11, 9, 0, 4, 5, 3, 0, 1, 2, 0};
    const char *text = l->operands[0];
    int option = word_index(options, text);
    if (option < 0 && name_length(text) && !strchr("0123456789", *text))
        fail_at(l, text, "unknown barrier option '%.40s'; expected one of: %s", text, options);
    if (option < 0) {
        int number = (int)parse_number(l, text, 1, 15);
        if (number % 4 == 0)
            fail_at(l, text, "barrier option %d is reserved, or orders only speculation", number);
        option = by_number[number];
    }
    fence(l, BIT(option >= 9 ? TAG_NSH : l->row->how + option % 3));
}

static void branch(struct lowering *l)
{
    branch_if(l, condition_holds(l, l->affix[AFFIX_CONDITION]), l->operands[0]);
}

/* CBZ and TBZ, or their opposites. */
static void test_and_branch(struct lowering *l)
{
    int size = aarch64_named(l, 0).size;
    struct term value = aarch64_source(l, 0);
    if (l->count == 3)
        value = bit_field(l, value, (int)parse_number(l, l->operands[1], 0, 8 * size - 1), 1);
    struct term zero = is_zero(l, size, value);
    branch_if(l, l->row->how & INVERTS ? negation(l, zero) : zero, l->operands[l->count - 1]);
}

static void jump(struct lowering *l)
{
    jump_if(l, ALWAYS, l->count ? aarch64_source(l, 0) : register_term(LINK_REGISTER));
}

static void call_register(struct lowering *l)
{
    struct term target = zero_extend(l, 8, aarch64_source(l, 0));
    assign(l, LINK_REGISTER, 8, return_address(l));
    jump_if(l, ALWAYS, target);
}

static void call_kernel(struct lowering *l)
{
    assign(l, 0, 8, system_call(l, register_term(8), 0, 1));
}

static void form_address(struct lowering *l)
{
    struct term address = parse_address(l, l->operands[1]);
    aarch64_set_result(l, compute(l, OP_AND, 8, address, constant(~low_bits(l->row->how))));
}

static void read_system_register(struct lowering *l)
{
    char name[MAX_WORD] = "";
    lower_case(name, l->operands[1], strlen(l->operands[1]));
    if (!strcmp(name, "tpidr_el0"))
        aarch64_set_result(l, nullary(l, OP_THREAD_POINTER));
    else if (starts_with(name, "id_") || word_index("cntfrq_el0 ctr_el0 dczid_el0", name) >= 0)
        aarch64_set_result(l, machine_property(l, name));
    else if (!strcmp(name, "nzcv"))
        fail_at(l, l->operands[1], "reading the flags as a number is not supported");
    else
        lower_unknown(l);
}

/* The hint space also holds barriers. Those that order no access are accepted. */
static void hint(struct lowering *l)
{
    bitset harmless = FIRST_BITS(16) | BIT(20) | (FIRST_BITS(17) << 24);
    int64_t number = parse_number(l, l->operands[0], 0, 127);
    if (number >= 64 || !HAS(harmless, number))
        fail_at(l, l->operands[0], "unknown hint %d", (int)number);
}

/* A failure sets one of the causes in bits 24:16, and perhaps the retry bit and a reason. */
static void start_into(struct lowering *l, int result)
{
    struct term failed = nullary(l, OP_BEGIN);
    assign(l, result, 8, constant(0));
    skip_if(l, negation(l, failed));
    assign(l, result, 8, failure_status(l, 0x1ff0000, 0xffff, 0x28000));
}

static void start(struct lowering *l)
{
    start_into(l, aarch64_named(l, 0).reg);
}

static void commit(struct lowering *l)
{
    require_transaction(l, "tcommit is undefined outside a transaction");
    nullary(l, OP_COMMIT);
}

static void cancel(struct lowering *l)
{
    lower_abort(l);
    fault_if(l, ALWAYS, "tcancel is undefined outside a transaction");
}

static void test_transaction(struct lowering *l)
{
    aarch64_set_result(l, nullary(l, OP_DEPTH));
}

/* Assemblers that have dropped TME still take its encodings. */
static void encoded(struct lowering *l)
{
    uint32_t word = (uint32_t)parse_number(l, l->operands[0], INT32_MIN, UINT32_MAX);
    int reg = (word & 31) == 31 ? NO_REGISTER : (int)(word & 31);
    if ((word & ~31U) == 0xd5233060)
        start_into(l, reg);
    else if ((word & ~31U) == 0xd5233160)
        assign(l, reg, 8, nullary(l, OP_DEPTH));
    else if (word == 0xd503307f)
        commit(l);
    else if ((word & 0xffe0001f) == 0xd4600000)
        cancel(l);
    else
        fail_at(l, l->operands[0], "0x%08x is not a TME instruction; write its mnemonic", word);
}

static const struct opcode opcodes[] = {
    ROW("ldr* ldur*", 2, 3, transfer_register),
    ROW("str* stur*", 2, 3, transfer_register),
    ROW("ldar*", 2, 2, load_ordered, .tags = ACQUIRE),
    ROW("stlr*", 2, 2, store_ordered, .tags = RELEASE),
    ROW("dmb", 1, 1, barrier, TAG_DMB_SY),
    ROW("dsb", 1, 1, barrier, TAG_DSB_SY),
    ROW("isb", 0, 1, lower_fence, .tags = BIT(TAG_ISB)),
    ROW("ldapr*", 2, 2, load_ordered, .tags = BIT(TAG_Q)),
    ROW("ldapur*", 2, 2, transfer_register, .tags = BIT(TAG_Q)),
    ROW("stlur*", 2, 2, transfer_register, .tags = RELEASE),
    ROW("ldrsb ldursb", 2, 3, transfer_register, SIGNED, 1),
    ROW("ldrsh ldursh", 2, 3, transfer_register, SIGNED, 2),
    ROW("ldrsw ldursw", 2, 3, transfer_register, SIGNED, 4),
    ROW("ldapursb", 2, 2, transfer_register, SIGNED, 1, BIT(TAG_Q)),
    ROW("ldapursh", 2, 2, transfer_register, SIGNED, 2, BIT(TAG_Q)),
    ROW("ldapursw", 2, 2, transfer_register, SIGNED, 4, BIT(TAG_Q)),
    ROW("ldp", 3, 4, transfer_pair),
    ROW("ldpsw", 3, 4, transfer_pair, SIGNED, 4),
    ROW("stp", 3, 4, transfer_pair),

    ROW("ldxr*", 2, 2, load_ordered, .tags = EXCLUSIVE),
    ROW("ldaxr*", 2, 2, load_ordered, .tags = EXCLUSIVE | ACQUIRE),
    ROW("stxr*", 3, 3, store_exclusive),
    ROW("stlxr*", 3, 3, store_exclusive, .tags = RELEASE),
    ROW("clrex", 0, 1, clear_exclusive),
    ROW("cas~*", 3, 3, compare_and_swap),
    ROW("swp~*", 3, 3, atomic, AMO_SWAP),
    ROW("ldadd~*", 3, 3, atomic, OP_ADD),
    ROW("ldclr~*", 3, 3, atomic, AMO_CLEAR),
    ROW("ldset~*", 3, 3, atomic, OP_OR),
    ROW("ldeor~*", 3, 3, atomic, OP_XOR),
    ROW("ldsmin~*", 3, 3, atomic, AMO_MIN),
    ROW("ldsmax~*", 3, 3, atomic, AMO_MAX),
    ROW("ldumin~*", 3, 3, atomic, AMO_MIN_UNSIGNED),
    ROW("ldumax~*", 3, 3, atomic, AMO_MAX_UNSIGNED),
    ROW("stadd~*", 2, 2, atomic, OP_ADD),
    ROW("stclr~*", 2, 2, atomic, AMO_CLEAR),
    ROW("stset~*", 2, 2, atomic, OP_OR),
    ROW("steor~*", 2, 2, atomic, OP_XOR),
    ROW("stsmin~*", 2, 2, atomic, AMO_MIN),
    ROW("stsmax~*", 2, 2, atomic, AMO_MAX),
    ROW("stumin~*", 2, 2, atomic, AMO_MIN_UNSIGNED),
    ROW("stumax~*", 2, 2, atomic, AMO_MAX_UNSIGNED),

    ROW("adr", 2, 2, form_address, 0),
    ROW("adrp", 2, 2, form_address, 12),
    ROW("mrs", 2, 2, read_system_register),
    ROW("svc", 1, 1, call_kernel),

    ROW("b", 1, 1, lower_goto),
    ROW("bl", 1, 1, lower_call),
    ROW("b.? b?", 1, 1, branch),
    ROW("cbz", 2, 2, test_and_branch),
    ROW("cbnz", 2, 2, test_and_branch, INVERTS),
    ROW("tbz", 3, 3, test_and_branch),
    ROW("tbnz", 3, 3, test_and_branch, INVERTS),
    ROW("ret", 0, 1, jump),
    ROW("br", 1, 1, jump),
    ROW("blr", 1, 1, call_register),
    ROW("retaa retab", 0, 0, jump),
    ROW("nop yield sev sevl csdb dgh", 0, 0, lower_nothing),
    ROW("wfe wfi", 0, 0, lower_doze),
    ROW("paciasp autiasp pacibsp autibsp xpaclri", 0, 0, lower_nothing),
    ROW("bti", 0, 1, lower_nothing),
    ROW("pacia pacib autia autib", 2, 2, lower_nothing),
    ROW("prfm prfum", 2, 2, lower_prefetch),
    ROW("hint", 1, 1, hint),
    ROW("brk udf", 1, 1, lower_trap),

    ROW("tstart", 1, 1, start),
    ROW("tcommit", 0, 0, commit),
    ROW("tcancel", 1, 1, cancel),
    ROW("ttest", 1, 1, test_transaction),
    ROW(".inst", 1, 1, encoded),
    {0},
};

static const struct affix sizes[] = {AFFIX("", 0), AFFIX("b", 1), AFFIX("h", 2), {0}};

static const struct affix orderings[] = {
    AFFIX("", 0), AFFIX("a", 0, ACQUIRE), AFFIX("l", 0, RELEASE), AFFIX("al", 0, ACQUIRE | RELEASE),
    {0},
};

static const struct unsupported unsupported[] = {
    {"ldxp ldaxp stxp stlxp casp~ ldiapp stilp", "it is atomic over a pair of registers"},
    {"ldnp stnp", "an address dependency does not order a non-temporal pair"},
    {"ldlar* stllr*", "the model has no limited ordering regions"},
    {"dc ic tlbi", "the model does not cover the maintenance of caches"},
    {"msr", "system registers are not followed"},
    {0},
};

static const struct remedy remedies[] = {
    {REMEDY_BARRIER, 2, .text = "isb"},
    {REMEDY_BARRIER, 3, .text = "dmb\tishld"},
    {REMEDY_BARRIER, 3, .text = "dmb\tishst"},
    {REMEDY_BARRIER, 4, .text = "dmb\tish"},
    {REMEDY_STRENGTHEN, 1, "ldar", .from = "ldr"},
    {REMEDY_STRENGTHEN, 1, "ldar", .from = "ldapr"},
    {REMEDY_STRENGTHEN, 1, "stlr", .from = "str"},
    {REMEDY_STRENGTHEN, 1, "ldaxr", .from = "ldxr"},
    {REMEDY_STRENGTHEN, 1, "stlxr", .from = "stxr"},
    {REMEDY_STRENGTHEN, 1, "casa", .from = "cas"},
    {REMEDY_STRENGTHEN, 1, "casl", .from = "cas"},
    {REMEDY_STRENGTHEN, 2, "casal", .from = "cas"},
    {REMEDY_STRENGTHEN, 1, "casal", .from = "casa casl"},
    {REMEDY_STRENGTHEN, 1, "swpa", .from = "swp"},
    {REMEDY_STRENGTHEN, 1, "swpl", .from = "swp"},
    {REMEDY_STRENGTHEN, 2, "swpal", .from = "swp"},
    {REMEDY_STRENGTHEN, 1, "swpal", .from = "swpa swpl"},
    {REMEDY_STRENGTHEN, 1, "ldsetal", .from = "ldset ldseta ldsetl"},
    {REMEDY_STRENGTHEN, 1, "ldclrl", .from = "ldclr"},
    {REMEDY_STRENGTHEN, 1, "stclrl", .from = "stclr"},
    {REMEDY_READ, 4, .text = "ldar\t{scratch}, [{lock}]"},
    {REMEDY_SUBSCRIBE, 2,
     .text = "ldr\t{scratch}, [{lock}]\ncbz\t{scratch}, {label}\n"
             ".inst\t0xd4601fe0\t/* tcancel #0xff */\n{label}:"},
    {0},
};

const struct isa isa_aarch64 = {
    .name = "aarch64",
    .default_model = "aarch64-tm",
    .tables = {opcodes, aarch64_arithmetic},
    .affixes =
        {[AFFIX_CONDITION] = aarch64_conditions, [AFFIX_SIZE] = sizes, [AFFIX_MODE] = orderings},
    .unsupported = unsupported,
    .find_register = aarch64_find_register,
    .runtime_function = aarch64_runtime_function,
    .hash_marks_numbers = true,
    .instruction_size = 4,
    .full_fence = BIT(TAG_DMB_SY),
    .argument = 0,
    .result = 0,
    .stack_pointer = STACK_POINTER,
    .link = LINK_REGISTER,
    .second_argument = 1,
    .third_argument = 2,
    .stack_alignment = 16,
    .clobbered = ALL_FLAGS | BIT(16) | BIT(17) | BIT(18),
    .remedies = remedies,
    .scratch = FIRST_BITS(16),
    .register_text = aarch64_register_text,
};
