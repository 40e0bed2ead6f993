/* AArch64, with the large-system atomics and TME. */
#include <string.h>

#include "verify/isa/aarch64_operand.h"
#include "verify/isa/aarch64_runtime.h"
#include "verify/isa/flags.h"

/* Added to a row's micro_code. */
enum { CODE = 0xff, SETS_FLAGS = 0x100, INVERTS = 0x200, SIGNED = 0x400 };

static const struct affix conditions[] = {
    AFFIX("eq", IF_EQUAL),       AFFIX("ne", IF_NOT_EQUAL),    AFFIX("lo", IF_BELOW),
    AFFIX("cc", IF_BELOW),       AFFIX("hs", IF_NOT_BELOW),    AFFIX("cs", IF_NOT_BELOW),
    AFFIX("mi", IF_NEGATIVE),    AFFIX("pl", IF_NOT_NEGATIVE), AFFIX("vs", IF_OVERFLOW),
    AFFIX("vc", IF_NO_OVERFLOW), AFFIX("ls", IF_NOT_ABOVE),    AFFIX("hi", IF_ABOVE),
    AFFIX("lt", IF_LESS),        AFFIX("ge", IF_NOT_LESS),     AFFIX("le", IF_NOT_GREATER),
    AFFIX("gt", IF_GREATER),     AFFIX("al", IF_ALWAYS),       {0},
};

static struct register_name named(struct lowering *l, int index)
{
    return parse_register(l, l->operands[index]);
}

static struct term source(struct lowering *l, int index)
{
    return register_term(named(l, index).reg);
}

static void set_result(struct lowering *l, struct term value)
{
    assign(l, named(l, 0).reg, named(l, 0).size, value);
}

static struct term condition_operand(struct lowering *l)
{
    const char *text = l->operands[l->count - 1];
    for (const struct affix *condition = conditions; condition->name; condition++)
        if (!word_index(condition->name, text))
            return condition_holds(l, condition->value);
    fail_at(l, text, "expected a condition such as 'eq', not '%.40s'", text);
}

/* Applies the row's operation to a and the flexible operand at the index. */
static struct term operate(struct lowering *l, struct term a, int index)
{
    int how = l->row->how, size = named(l, 0).size;
    enum micro_code code = (enum micro_code)(how & CODE);
    struct term b = aarch64_flexible(l, index, size);
    if (how & INVERTS)
        b = complement(l, size, b);
    if (!(how & SETS_FLAGS))
        return compute(l, code, size, a, b);
    struct term result = compute_with_flags(l, code, size, a, b);
    if (code != OP_SUB) /* "lo" means no carry here */
        assign(l, FLAG_CARRY, 8, negation(l, register_term(FLAG_CARRY)));
    return result;
}

static void binary(struct lowering *l)
{
    set_result(l, operate(l, source(l, 1), 2));
}

static void unary(struct lowering *l)
{
    set_result(l, operate(l, constant(0), 1));
}

static void compare(struct lowering *l)
{
    operate(l, source(l, 0), 1);
}

static void compare_if(struct lowering *l)
{
    uint64_t nzcv = (uint64_t)parse_number(l, l->operands[2], 0, 15);
    struct term truth = condition_operand(l);
    l->count = 2;
    compare(l);
    skip_if(l, truth);
    assign(l, FLAG_SIGN, 8, constant(HAS(nzcv, 3)));
    assign(l, FLAG_ZERO, 8, constant(HAS(nzcv, 2)));
    assign(l, FLAG_CARRY, 8, constant(!HAS(nzcv, 1)));
    assign(l, FLAG_LESS, 8, constant(HAS(nzcv, 3) != HAS(nzcv, 0)));
}

static void shift(struct lowering *l)
{
    int size = named(l, 0).size;
    struct term count = aarch64_flexible(l, 2, size);
    if (l->row->how == OP_ROTATE)
        count = compute(l, OP_SUB, 4, constant(0), count);
    count = compute(l, OP_AND, 4, count, constant(8 * (uint64_t)size - 1));
    set_result(l, compute(l, (enum micro_code)l->row->how, size, source(l, 1), count));
}

static void convert(struct lowering *l)
{
    int size = l->row->size ? l->row->size : named(l, 0).size;
    set_result(l, compute(l, (enum micro_code)l->row->how, size, source(l, 1), constant(0)));
}

static void move_keeping(struct lowering *l)
{
    int size = named(l, 0).size;
    struct term bits = aarch64_flexible(l, 1, size);
    /* The same shift places the mask. */
    const char *amount = l->count == 3 ? l->operands[2] + name_length(l->operands[2]) : NULL;
    int lowest = amount ? (int)parse_number(l, skip_blanks(amount), 0, 48) : 0;
    struct term kept = compute(l, OP_AND, size, source(l, 0), constant(~(low_bits(16) << lowest)));
    set_result(l, compute(l, OP_OR, size, kept, bits));
}

enum { FIELD_TO_BOTTOM = 1, FIELD_KEEPS_REST = 2 };

static void move_field(struct lowering *l)
{
    int how = l->row->how, bits = 8 * named(l, 0).size;
    int lowest = (int)parse_number(l, l->operands[2], 0, bits - 1);
    int width = (int)parse_number(l, l->operands[3], 1, bits - lowest);
    int place = how & FIELD_TO_BOTTOM ? 0 : lowest;
    struct term field = bit_field(l, source(l, 1), lowest - place, width);
    if (how & SIGNED) {
        struct term spare = constant((uint64_t)(64 - width));
        field = compute(l, OP_SAR, 8, compute(l, OP_SHL, 8, field, spare), spare);
    }
    field = compute(l, OP_SHL, 8, field, constant((uint64_t)place));
    if (how & FIELD_KEEPS_REST)
        field = compute(l, OP_OR, 8, field,
                        compute(l, OP_AND, 8, source(l, 0), constant(~(low_bits(width) << place))));
    set_result(l, field);
}

/* With two or three operands, these are the aliases that test the opposite condition. */
static void conditional_select(struct lowering *l)
{
    struct term truth = condition_operand(l);
    struct term plain = l->count > 2 ? source(l, 1) : constant(0);
    struct term changed = l->count == 4 ? source(l, 2) : plain;
    if (l->row->how == OP_ADD)
        changed = add_offset(l, changed, 1);
    else if (l->row->how == OP_SUB)
        changed = compute(l, OP_SUB, 8, constant(0), changed);
    else if (l->row->how == OP_XOR)
        changed = complement(l, 8, changed);
    set_result(l, choice(l, l->count == 4 ? truth : negation(l, truth), plain, changed));
}

static int access_size(struct lowering *l, int index)
{
    if (l->row->size)
        return l->row->size;
    return l->affix[AFFIX_SIZE] ? l->affix[AFFIX_SIZE] : named(l, index).size;
}

static void load_register(struct lowering *l)
{
    int size = access_size(l, 0);
    struct aarch64_address address = aarch64_address(l, 1);
    struct term value = load(l, size, address.term, l->tags);
    assign(l, address.updated, 8, address.update);
    set_result(l, l->row->how & SIGNED ? sign_extend(l, size, value) : value);
}

static void store_register(struct lowering *l)
{
    struct aarch64_address address = aarch64_address(l, 1);
    store(l, access_size(l, 0), address.term, source(l, 0), l->tags);
    assign(l, address.updated, 8, address.update);
}

static void transfer_pair(struct lowering *l)
{
    int size = named(l, 0).size;
    struct aarch64_address address = aarch64_address(l, 2);
    struct term places[2] = {add_offset(l, address.term, 0), add_offset(l, address.term, size)};
    for (int i = 0; i < 2; i++) {
        if (l->row->how == OP_LOAD)
            assign(l, named(l, i).reg, size, load(l, size, places[i], 0));
        else
            store(l, size, places[i], source(l, i), 0);
    }
    assign(l, address.updated, 8, address.update);
}

static void load_ordered(struct lowering *l)
{
    set_result(l, (l->tags & EXCLUSIVE ? load_reserved : load)(l, access_size(l, 0),
                                                               aarch64_base(l, 1), l->tags));
}

static void store_ordered(struct lowering *l)
{
    store(l, access_size(l, 0), aarch64_base(l, 1), source(l, 0), l->tags);
}

/* The status depends on nothing, so a branch on it orders nothing. */
static void store_exclusive(struct lowering *l)
{
    struct term failed =
        store_conditional(l, access_size(l, 1), aarch64_base(l, 2), source(l, 1), l->tags);
    set_result(l, choice(l, failed, constant(1), constant(0)));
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
    int size = access_size(l, 0), result = l->count == 3 ? named(l, 1).reg : NO_REGISTER;
    struct term address = aarch64_base(l, l->count - 1);
    struct term old = atomic_read(l, size, address, result);
    store_atomic(l, size, address, atomic_result(l, l->row->how, size, old, source(l, 0)),
                 l->tags & RELEASE);
    assign(l, result, size, old);
}

/* On success the CPU may hand back the register that it compared, without waiting for the read. */
static void compare_and_swap(struct lowering *l)
{
    int size = access_size(l, 0);
    struct term address = zero_extend(l, 8, aarch64_base(l, 2));
    struct term expected = zero_extend(l, size, source(l, 0));
    struct term desired = zero_extend(l, size, source(l, 1));
    struct term old = atomic_read(l, size, address, named(l, 0).reg);
    set_result(l, compute(l, OP_EITHER, size, old, expected));
    skip_if(l, negation(l, compute(l, OP_EQUAL, size, old, expected)));
    store_atomic(l, size, address, desired, l->tags & RELEASE);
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
    int size = named(l, 0).size;
    struct term value = source(l, 0);
    if (l->count == 3)
        value = bit_field(l, value, (int)parse_number(l, l->operands[1], 0, 8 * size - 1), 1);
    struct term zero = is_zero(l, size, value);
    branch_if(l, l->row->how & INVERTS ? negation(l, zero) : zero, l->operands[l->count - 1]);
}

static void jump(struct lowering *l)
{
    jump_if(l, ALWAYS, l->count ? source(l, 0) : register_term(LINK_REGISTER));
}

/* The hint space also holds barriers. Only waits, events, pointer signing and BTI are accepted. */
static void hint(struct lowering *l)
{
    bitset harmless = FIRST_BITS(6) | (FIRST_BITS(16) << 24);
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
    start_into(l, named(l, 0).reg);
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
    set_result(l, nullary(l, OP_DEPTH));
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
    ROW("mov movz", 2, 3, unary, OP_OR),
    ROW("ldr* ldur*", 2, 3, load_register),
    ROW("str* stur*", 2, 3, store_register),
    ROW("ldar*", 2, 2, load_ordered, .tags = ACQUIRE),
    ROW("stlr*", 2, 2, store_ordered, .tags = RELEASE),
    ROW("dmb", 1, 1, barrier, TAG_DMB_SY),
    ROW("dsb", 1, 1, barrier, TAG_DSB_SY),
    ROW("isb", 0, 1, lower_fence, .tags = BIT(TAG_ISB)),
    ROW("ldapr*", 2, 2, load_ordered, .tags = BIT(TAG_Q)),
    ROW("ldapur*", 2, 2, load_register, .tags = BIT(TAG_Q)),
    ROW("stlur*", 2, 2, store_register, .tags = RELEASE),
    ROW("ldrsb ldursb", 2, 3, load_register, SIGNED, 1),
    ROW("ldrsh ldursh", 2, 3, load_register, SIGNED, 2),
    ROW("ldrsw ldursw", 2, 3, load_register, SIGNED, 4),
    ROW("ldp", 3, 4, transfer_pair, OP_LOAD),
    ROW("stp", 3, 4, transfer_pair, OP_STORE),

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

    ROW("add", 3, 4, binary, OP_ADD),
    ROW("adds", 3, 4, binary, OP_ADD | SETS_FLAGS),
    ROW("sub", 3, 4, binary, OP_SUB),
    ROW("subs", 3, 4, binary, OP_SUB | SETS_FLAGS),
    ROW("and", 3, 4, binary, OP_AND),
    ROW("ands", 3, 4, binary, OP_AND | SETS_FLAGS),
    ROW("bic", 3, 4, binary, OP_AND | INVERTS),
    ROW("bics", 3, 4, binary, OP_AND | INVERTS | SETS_FLAGS),
    ROW("orr", 3, 4, binary, OP_OR),
    ROW("orn", 3, 4, binary, OP_OR | INVERTS),
    ROW("eor", 3, 4, binary, OP_XOR),
    ROW("eon", 3, 4, binary, OP_XOR | INVERTS),
    ROW("mul", 3, 3, binary, OP_MUL),
    ROW("mvn movn", 2, 3, unary, OP_OR | INVERTS),
    ROW("neg", 2, 3, unary, OP_SUB),
    ROW("negs", 2, 3, unary, OP_SUB | SETS_FLAGS),
    ROW("movk", 2, 3, move_keeping),
    ROW("cmp", 2, 3, compare, OP_SUB | SETS_FLAGS),
    ROW("cmn", 2, 3, compare, OP_ADD | SETS_FLAGS),
    ROW("tst", 2, 3, compare, OP_AND | SETS_FLAGS),
    ROW("ccmp", 4, 4, compare_if, OP_SUB | SETS_FLAGS),
    ROW("ccmn", 4, 4, compare_if, OP_ADD | SETS_FLAGS),
    ROW("lsl", 3, 3, shift, OP_SHL),
    ROW("lsr", 3, 3, shift, OP_SHR),
    ROW("asr", 3, 3, shift, OP_SAR),
    ROW("ror", 3, 3, shift, OP_ROTATE),
    ROW("clz", 2, 2, convert, OP_LEADING_ZEROS),
    ROW("sxtb", 2, 2, convert, OP_SIGN_EXTEND, 1),
    ROW("sxth", 2, 2, convert, OP_SIGN_EXTEND, 2),
    ROW("sxtw", 2, 2, convert, OP_SIGN_EXTEND, 4),
    ROW("uxtb", 2, 2, convert, OP_MOVE, 1),
    ROW("uxth", 2, 2, convert, OP_MOVE, 2),
    ROW("uxtw", 2, 2, convert, OP_MOVE, 4),
    ROW("ubfx", 4, 4, move_field, FIELD_TO_BOTTOM),
    ROW("sbfx", 4, 4, move_field, FIELD_TO_BOTTOM | SIGNED),
    ROW("bfxil", 4, 4, move_field, FIELD_TO_BOTTOM | FIELD_KEEPS_REST),
    ROW("ubfiz", 4, 4, move_field),
    ROW("sbfiz", 4, 4, move_field, SIGNED),
    ROW("bfi", 4, 4, move_field, FIELD_KEEPS_REST),
    ROW("csel", 4, 4, conditional_select, OP_MOVE),
    ROW("csinc", 4, 4, conditional_select, OP_ADD),
    ROW("cinc", 3, 3, conditional_select, OP_ADD),
    ROW("cset", 2, 2, conditional_select, OP_ADD),
    ROW("csinv", 4, 4, conditional_select, OP_XOR),
    ROW("cinv", 3, 3, conditional_select, OP_XOR),
    ROW("csetm", 2, 2, conditional_select, OP_XOR),
    ROW("csneg", 4, 4, conditional_select, OP_SUB),
    ROW("cneg", 3, 3, conditional_select, OP_SUB),
    ROW("adr adrp mrs", 2, 2, lower_unknown),

    ROW("b", 1, 1, lower_goto),
    ROW("bl", 1, 1, lower_call),
    ROW("b.? b?", 1, 1, branch),
    ROW("cbz", 2, 2, test_and_branch),
    ROW("cbnz", 2, 2, test_and_branch, INVERTS),
    ROW("tbz", 3, 3, test_and_branch),
    ROW("tbnz", 3, 3, test_and_branch, INVERTS),
    ROW("ret", 0, 1, jump),
    ROW("br", 1, 1, jump),
    ROW("retaa retab", 0, 0, jump),
    ROW("nop yield wfe sev sevl paciasp autiasp pacibsp autibsp", 0, 0, lower_nothing),
    ROW("bti", 0, 1, lower_nothing),
    ROW("prfm", 2, 2, lower_nothing),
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
    {REMEDY_READ, 2, .text = "ldar\t{scratch}, [{lock}]"},
    {REMEDY_SUBSCRIBE, 2,
     .text = "ldr\t{scratch}, [{lock}]\ncbz\t{scratch}, {label}\n"
             ".inst\t0xd4601fe0\t/* tcancel #0xff */\n{label}:"},
    {0},
};

const struct isa isa_aarch64 = {
    .name = "aarch64",
    .default_model = "armv8-tm",
    .opcodes = opcodes,
    .affixes = {[AFFIX_CONDITION] = conditions, [AFFIX_SIZE] = sizes, [AFFIX_MODE] = orderings},
    .find_register = aarch64_find_register,
    .runtime_function = aarch64_runtime_function,
    .hash_marks_numbers = true,
    .instruction_size = 4,
    .argument = 0,
    .result = 0,
    .stack_pointer = STACK_POINTER,
    .link = LINK_REGISTER,
    .remedies = remedies,
    .scratch = FIRST_BITS(16),
    .register_text = aarch64_register_text,
};
