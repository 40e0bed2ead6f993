/* 64-bit little-endian POWER, with HTM. */
#include <string.h>

#include "verify/isa/power_operand.h"

static bool find_register(const char *name, struct register_name *found)
{
    *found = (struct register_name){strcmp(name, "sp") ? numbered_name(name, "r", 32) : 1, 8};
    return found->reg >= 0;
}

/* The names in a condition bit such as 4*cr7+eq. */
static bool find_constant(const char *name, uint64_t *value)
{
    int number = numbered_name(name, "cr", 8);
    if (number < 0)
        number = word_index("lt gt eq so", name);
    *value = (uint64_t)number;
    return number >= 0;
}

static const char *register_text(struct arena *arena, int reg, int size, enum syntax syntax)
{
    (void)size, (void)syntax;
    return arena_printf(arena, "%d", reg);
}

/* "offset(base)", "base, index", or herd's "offset, base". */
static struct term address_operand(struct lowering *l, int *base)
{
    char *text = l->operands[1];
    if (l->row->how & INDEXED) {
        *base = power_register_in(l, text);
        return compute(l, OP_ADD, 8, power_base_in(l, text), power_source(l, 2));
    }
    char *inside = l->count == 3 ? l->operands[2] : split_brackets(text, '(', ')');
    if (!inside)
        fail_at(l, text, "expected an address such as 0(3)");
    *base = power_register_in(l, inside);
    return compute(l, OP_ADD, 8, power_base_in(l, inside),
                   *text ? parse_immediate(l, text) : constant(0));
}

static void load_register(struct lowering *l)
{
    int base, size = l->row->size;
    struct term address = address_operand(l, &base);
    struct term value = (l->tags & EXCLUSIVE ? load_reserved : load)(l, size, address, 0);
    if (l->row->how & UPDATES)
        assign(l, base, 8, address);
    assign(l, power_source(l, 0).reg, 8,
           l->row->how & SIGNED ? sign_extend(l, size, value) : value);
}

static void store_register(struct lowering *l)
{
    int base;
    struct term address = address_operand(l, &base);
    store(l, l->row->size, address, power_source(l, 0), 0);
    if (l->row->how & UPDATES)
        assign(l, base, 8, address);
}

/* CR0 depends on the write, so a control dependency can start there. */
static void store_reserved(struct lowering *l)
{
    int base;
    struct term failed =
        store_conditional(l, l->row->size, address_operand(l, &base), power_source(l, 0), 0);
    power_set_field(l, 0, power_shifted(l, negation(l, failed), 1));
}

static void synchronise(struct lowering *l)
{
    if (l->count == 2 && power_number(l, 1, 15))
        fail_at(l, l->operands[1], "a sync that orders only some stores is not supported");
    fence(l, BIT(l->count && power_number(l, 0, 2) == 1 ? TAG_LWSYNC : TAG_SYNC));
}

/* Goes to the label that is the last operand, or to the register that the row's size names. */
static void leave_if(struct lowering *l, struct term truth)
{
    struct term target =
        l->row->size ? zero_extend(l, 8, register_term(l->row->size)) : constant(0);
    if (l->row->how & UPDATES)
        assign(l, LINK, 8, return_address(l));
    if (l->row->size)
        jump_if(l, truth, target);
    else
        branch_if(l, truth, l->operands[l->count - 1]);
}

static struct term bit_is(struct lowering *l, int bit, bool set)
{
    return set ? power_condition_bit(l, bit) : negation(l, power_condition_bit(l, bit));
}

static struct term count_down(struct lowering *l, bool to_zero)
{
    assign(l, COUNTER, 8, add_offset(l, register_term(COUNTER), -1));
    struct term zero = is_zero(l, 8, register_term(COUNTER));
    return to_zero ? zero : negation(l, zero);
}

static void branch(struct lowering *l)
{
    int condition = l->affix[AFFIX_CONDITION];
    int field = l->count == l->row->most ? power_number(l, 0, 7) : 0;
    leave_if(l, bit_is(l, 4 * field + condition % OPPOSITE, condition < OPPOSITE));
}

static void branch_on_bit(struct lowering *l)
{
    leave_if(l, bit_is(l, power_number(l, 0, 31), !(l->row->how & INVERTS_OPERAND)));
}

static void branch_on_count(struct lowering *l)
{
    leave_if(l, count_down(l, !(l->row->how & INVERTS_OPERAND)));
}

static void branch_by_options(struct lowering *l)
{
    int options = power_number(l, 0, 31), bit = power_number(l, 1, 31);
    struct term truth = options & 16 ? ALWAYS : bit_is(l, bit, options & 8);
    if (!(options & 4))
        truth = compute(l, OP_AND, 8, truth, count_down(l, options & 2));
    leave_if(l, truth);
}

static void leave(struct lowering *l)
{
    leave_if(l, ALWAYS);
}

/* The five bits ask for less, greater, equal, below and above. */
static struct term trap_condition(struct lowering *l, int first)
{
    int size = l->mnemonic[1] == 'w' ? 4 : 8;
    int mask = first ? power_number(l, 0, 31) : l->row->how;
    struct term a = power_source(l, first);
    struct term b = l->mnemonic[strlen(l->mnemonic) - 1] == 'i'
                        ? parse_immediate(l, l->operands[first + 1])
                        : power_source(l, first + 1);
    struct term truth = depending(l, depending(l, constant(0), a), b);
    const struct term tests[] = {
        compute(l, OP_BELOW, size, b, a), compute(l, OP_BELOW, size, a, b),
        compute(l, OP_EQUAL, size, a, b), compute(l, OP_LESS, size, b, a),
        compute(l, OP_LESS, size, a, b),
    };
    FOR_EACH_BIT (i, (bitset)mask)
        truth = compute(l, OP_OR, 8, truth, tests[i]);
    return truth;
}

/* Even one that never traps is a branch: "twi 0" and isync order a load before what follows. */
static void trap(struct lowering *l)
{
    trap_if(l, trap_condition(l, l->count == 3));
}

/* SC reports an error in CR0, and SCV by a negative result. */
static void call_kernel(struct lowering *l)
{
    struct term result = system_call(l, register_term(0), 3, 4);
    struct term failed =
        l->row->how ? unknown(l, 1) : compute(l, OP_BELOW, 8, constant(-UINT64_C(4096)), result);
    assign(l, 3, 8,
           l->row->how ? result
                       : choice(l, failed, compute(l, OP_SUB, 8, constant(0), result), result));
    clobber(l, BIT(0) | (FIRST_BITS(13) & ~FIRST_BITS(4)) | BIT(COUNTER) | BIT(CARRY));
    assign(l, CR0, 8, compute(l, OP_OR, 8, unknown(l, 14), failed));
    if (l->row->how)
        clobber(l, BIT(LINK) | BIT(CR0 + 1) | FIRST_BITS(3) << (CR0 + 5));
}

/* Each HTM instruction leaves the state that it found in CR0: 0b0100 within a transaction. */
static void record_state(struct lowering *l)
{
    assign(l, CR0, 8, choice(l, nullary(l, OP_DEPTH), constant(4), constant(0)));
}

static void begin(struct lowering *l)
{
    if (l->count && power_number(l, 0, 1))
        fail_at(l, l->operands[0], "rollback-only transactions are not supported");
    record_state(l);
    skip_if(l, negation(l, nullary(l, OP_BEGIN)));
    assign(l, CR0, 8, constant(10));
}

static void commit(struct lowering *l)
{
    if (l->count && power_number(l, 0, 1))
        fail_at(l, l->operands[0], "ending all nested transactions at once is not supported");
    record_state(l);
    nullary(l, OP_COMMIT);
}

static void abort_transaction(struct lowering *l)
{
    power_source(l, 0);
    record_state(l);
    lower_abort(l);
}

/* With no condition, this is how compilers ask for the state. */
static void abort_if(struct lowering *l)
{
    if (power_number(l, 0, 31))
        fail_at(l, l->operands[0], "a conditional abort is not supported; branch round 'tabort.'");
    record_state(l);
}

/* -mrop-protect keeps a hash in a slot of the frame that no other instruction uses. */
static void guard_return_address(struct lowering *l)
{
    l->assumption = "only hashchk reads what hashst stores, and it passes";
}

static const struct opcode opcodes[] = {
    ROW("lwz", 2, 3, load_register, 0, 4),
    ROW("stw", 2, 3, store_register, 0, 4),
    ROW("sync", 0, 2, synchronise),
    ROW("hwsync ptesync", 0, 0, lower_fence, .tags = BIT(TAG_SYNC)),
    ROW("lwsync", 0, 0, lower_fence, .tags = BIT(TAG_LWSYNC)),
    ROW("eieio", 0, 0, lower_fence, .tags = BIT(TAG_EIEIO)),
    ROW("isync", 0, 0, lower_fence, .tags = BIT(TAG_ISYNC)),
    ROW("lwarx", 3, 4, load_register, INDEXED, 4, EXCLUSIVE),
    ROW("ldarx", 3, 4, load_register, INDEXED, 8, EXCLUSIVE),
    ROW("lbarx", 3, 4, load_register, INDEXED, 1, EXCLUSIVE),
    ROW("lharx", 3, 4, load_register, INDEXED, 2, EXCLUSIVE),
    ROW("stbcx.", 3, 3, store_reserved, INDEXED, 1),
    ROW("sthcx.", 3, 3, store_reserved, INDEXED, 2),
    ROW("stwcx.", 3, 3, store_reserved, INDEXED, 4),
    ROW("stdcx.", 3, 3, store_reserved, INDEXED, 8),
    ROW("lbz", 2, 3, load_register, 0, 1),
    ROW("lhz", 2, 3, load_register, 0, 2),
    ROW("lha", 2, 3, load_register, SIGNED, 2),
    ROW("lwa", 2, 3, load_register, SIGNED, 4),
    ROW("ld", 2, 3, load_register, 0, 8),
    ROW("lbzu", 2, 3, load_register, UPDATES, 1),
    ROW("lhzu", 2, 3, load_register, UPDATES, 2),
    ROW("lwzu", 2, 3, load_register, UPDATES, 4),
    ROW("ldu", 2, 3, load_register, UPDATES, 8),
    ROW("lbzx", 3, 3, load_register, INDEXED, 1),
    ROW("lhzx", 3, 3, load_register, INDEXED, 2),
    ROW("lhax", 3, 3, load_register, INDEXED | SIGNED, 2),
    ROW("lwzx", 3, 3, load_register, INDEXED, 4),
    ROW("lwax", 3, 3, load_register, INDEXED | SIGNED, 4),
    ROW("ldx", 3, 3, load_register, INDEXED, 8),
    ROW("lbzux", 3, 3, load_register, INDEXED | UPDATES, 1),
    ROW("lwzux", 3, 3, load_register, INDEXED | UPDATES, 4),
    ROW("ldux", 3, 3, load_register, INDEXED | UPDATES, 8),
    ROW("stb", 2, 3, store_register, 0, 1),
    ROW("sth", 2, 3, store_register, 0, 2),
    ROW("std", 2, 3, store_register, 0, 8),
    ROW("stbu", 2, 3, store_register, UPDATES, 1),
    ROW("sthu", 2, 3, store_register, UPDATES, 2),
    ROW("stwu", 2, 3, store_register, UPDATES, 4),
    ROW("stdu", 2, 3, store_register, UPDATES, 8),
    ROW("stbx", 3, 3, store_register, INDEXED, 1),
    ROW("sthx", 3, 3, store_register, INDEXED, 2),
    ROW("stwx", 3, 3, store_register, INDEXED, 4),
    ROW("stdx", 3, 3, store_register, INDEXED, 8),
    ROW("stdux", 3, 3, store_register, INDEXED | UPDATES, 8),

    ROW("b", 1, 1, lower_goto),
    ROW("bl", 1, 1, lower_call),
    ROW("blr", 0, 0, leave, 0, LINK),
    ROW("blrl", 0, 0, leave, UPDATES, LINK),
    ROW("bctr", 0, 0, leave, 0, COUNTER),
    ROW("bctrl", 0, 0, leave, UPDATES, COUNTER),
    ROW("b?~", 1, 2, branch),
    ROW("b?l~", 1, 2, branch, UPDATES),
    ROW("b?lr~", 0, 1, branch, 0, LINK),
    ROW("b?ctr~", 0, 1, branch, 0, COUNTER),
    ROW("bt~", 2, 2, branch_on_bit),
    ROW("bf~", 2, 2, branch_on_bit, INVERTS_OPERAND),
    ROW("bdz~", 1, 1, branch_on_count),
    ROW("bdnz~", 1, 1, branch_on_count, INVERTS_OPERAND),
    ROW("bdzlr~", 0, 0, branch_on_count, 0, LINK),
    ROW("bdnzlr~", 0, 0, branch_on_count, INVERTS_OPERAND, LINK),
    ROW("bc~", 3, 3, branch_by_options),
    ROW("bcl~", 3, 3, branch_by_options, UPDATES),
    ROW("bclr~", 2, 3, branch_by_options, 0, LINK),
    ROW("nop xnop yield mdoio mdoom miso cctpl cctpm cctph", 0, 0, lower_nothing),
    ROW("hashst hashchk", 2, 2, guard_return_address),
    ROW("mtppr mtppr32", 1, 1, lower_nothing),
    ROW("dcbt dcbtst dcbtt dcbtstt dcbtct dcbtstct", 2, 3, lower_prefetch),
    ROW("sc", 0, 1, call_kernel),
    ROW("scv", 1, 1, call_kernel, 1),
    ROW("trap", 0, 0, lower_trap),
    ROW("tw twi td tdi", 3, 3, trap),
    ROW("twlt twlti tdlt tdlti", 2, 2, trap, 16),
    ROW("twle twlei tdle tdlei twng twngi tdng tdngi", 2, 2, trap, 20),
    ROW("tweq tweqi tdeq tdeqi", 2, 2, trap, 4),
    ROW("twge twgei tdge tdgei twnl twnli tdnl tdnli", 2, 2, trap, 12),
    ROW("twgt twgti tdgt tdgti", 2, 2, trap, 8),
    ROW("twne twnei tdne tdnei", 2, 2, trap, 24),
    ROW("twllt twllti tdllt tdllti", 2, 2, trap, 2),
    ROW("twlle twllei tdlle tdllei twlng twlngi tdlng tdlngi", 2, 2, trap, 6),
    ROW("twlge twlgei tdlge tdlgei twlnl twlnli tdlnl tdlnli", 2, 2, trap, 5),
    ROW("twlgt twlgti tdlgt tdlgti", 2, 2, trap, 1),

    ROW("tbegin.", 0, 1, begin),
    ROW("tend.", 0, 1, commit),
    ROW("tabort.", 1, 1, abort_transaction),
    ROW("tabortwci.", 3, 3, abort_if),
    {0},
};

static const struct affix conditions[] = {
    AFFIX("lt", BIT_LT),
    AFFIX("ge", BIT_LT + OPPOSITE),
    AFFIX("nl", BIT_LT + OPPOSITE),
    AFFIX("gt", BIT_GT),
    AFFIX("le", BIT_GT + OPPOSITE),
    AFFIX("ng", BIT_GT + OPPOSITE),
    AFFIX("eq", BIT_EQ),
    AFFIX("ne", BIT_EQ + OPPOSITE),
    AFFIX("so", BIT_SO),
    AFFIX("ns", BIT_SO + OPPOSITE),
    {0},
};

/* There are no size suffixes, so their place goes to the dot that sets CR0. */
static const struct affix record_forms[] = {AFFIX("", false), AFFIX(".", true), {0}};
static const struct affix predictions[] = {AFFIX("", 0), AFFIX("+", 0), AFFIX("-", 0), {0}};

/* Code that is optimised for size calls these to save and restore registers. The linker adds them.
 */
static const char *runtime_function(struct arena *arena, const char *name)
{
    if (starts_with(name, "__tls_get_addr"))
        return "ld 4, 8(3); ld 3, 0(3); add 3, 3, 4; add 3, 3, 13; blr\n";
    int saved = numbered_name(name, "_savegpr0_", 32),
        restored = numbered_name(name, "_restgpr0_", 32);
    if (saved < 0 && restored < 0)
        return NULL;
    const char *text = "", *transfer = saved < 0 ? "ld" : "std";
    for (int reg = saved < 0 ? restored : saved; reg < 32; reg++)
        text = arena_printf(arena, "%s%s %d, %d(1)\n", text, transfer, reg, 8 * (reg - 32));
    return arena_printf(arena, "%s%s 0, 16(1)\n%sblr\n", text, transfer,
                        saved < 0 ? "mtlr 0\n" : "");
}

static const struct unsupported unsupported[] = {
    {"lqarx stqcx. lq stq", "it is atomic over a pair of registers"},
    {"lwat ldat stwat stdat", "the model does not cover atomics that are done in memory"},
    {"tsuspend. tresume. tsr. tcheck", "the model has no suspended transactions"},
    {"tabortwc. tabortdc. tabortdci.", "it aborts on a condition; branch round 'tabort.'"},
    {"dcbf dcbst dcbz icbi", "the model does not cover the maintenance of caches"},
    {0},
};

static const struct remedy remedies[] = {
    {REMEDY_BARRIER, 1, .text = "isync"},
    {REMEDY_BARRIER, 3, .text = "lwsync"},
    {REMEDY_BARRIER, 5, .text = "sync"},
    {REMEDY_STRENGTHEN, 2, "lwsync", .from = "isync eieio"},
    {REMEDY_STRENGTHEN, 4, "sync", .from = "isync eieio"},
    {REMEDY_STRENGTHEN, 2, "sync", .from = "lwsync"},
    {REMEDY_READ, 2,
     .text = "lwz\t{scratch}, 0({lock})\ncmpw\t7, {scratch}, {scratch}\nbne-\t7, {label}\n"
             "{label}:\nisync",
     .clobbers = BIT(CR0 + 7)},
    {REMEDY_SUBSCRIBE, 2,
     .text = "lwz\t{scratch}, 0({lock})\ncmpwi\t7, {scratch}, 0\nbeq+\t7, {label}\n"
             "li\t{scratch}, 2\ntabort.\t{scratch}\n{label}:",
     .clobbers = BIT(CR0 + 7)},
    {0},
};

const struct isa isa_power = {
    .name = "power",
    .default_model = "power-tm",
    .tables = {opcodes, power_arithmetic, power_vectors},
    .affixes =
        {[AFFIX_CONDITION] = conditions, [AFFIX_SIZE] = record_forms, [AFFIX_MODE] = predictions},
    .unsupported = unsupported,
    .find_register = find_register,
    .find_constant = find_constant,
    .runtime_function = runtime_function,
    .instruction_size = 4,
    .full_fence = BIT(TAG_SYNC),
    .argument = 3,
    .result = 3,
    .stack_pointer = 1,
    .link = LINK,
    .second_argument = 4,
    .third_argument = 5,
    .stack_alignment = 16,
    .lent_start = 8,
    .lent_end = 24,
    .clobbered =
        BIT(0) | BIT(CR0) | BIT(CR0 + 1) | FIRST_BITS(3) << (CR0 + 5) | BIT(COUNTER) | BIT(CARRY),
    .thread_register = THREAD_REGISTER,
    .remedies = remedies,
    .scratch = FIRST_BITS(13) & ~FIRST_BITS(3),
    .register_text = register_text,
};
