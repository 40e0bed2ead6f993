/* x86, with RTM. */
#include "verify/isa/flags.h"
#include "verify/isa/x86_operand.h"

enum { PREFIX_LOCK = 1, PREFIX_REP = 2 };

/* The operand size, from the suffix and from whichever operands state one. */
static int common_size(struct lowering *l, const struct x86_operand *a, const struct x86_operand *b)
{
    int size = l->affix[AFFIX_SIZE];
    for (const struct x86_operand *operand = a; operand; operand = operand == a ? b : NULL) {
        if (size && operand->size && operand->size != size)
            fail_at(l, operand->text, "this operand has %d bytes, but the instruction has %d",
                    operand->size, size);
        size = size ? size : operand->size;
    }
    if (b && a->kind == X86_MEMORY && b->kind == X86_MEMORY)
        fail_at(l, b->text, "only one operand can be in memory");
    if (!size && !l->program->litmus)
        fail(l->position, "the operand size of '%s' is not stated", l->mnemonic);
    return size ? size : 4;
}

static struct term get(struct lowering *l, const struct x86_operand *operand, int size)
{
    if (operand->kind == X86_MEMORY)
        return load(l, size, operand->term, l->tags);
    return operand->term;
}

static void put(struct lowering *l, const struct x86_operand *operand, int size, struct term value)
{
    if (operand->kind == X86_IMMEDIATE)
        fail_at(l, operand->text, "a constant cannot be written to");
    if (operand->within) {
        struct term low = zero_extend(l, 1, register_term(operand->within - 1));
        assign_low(l, operand->within - 1, 2,
                   compute(l, OP_OR, 2, low, compute(l, OP_SHL, 2, value, constant(8))));
    } else if (operand->kind == X86_REGISTER) {
        (size < 4 ? assign_low : assign)(l, operand->term.reg, size, value);
    } else if (l->tags & EXCLUSIVE) {
        store_atomic(l, size, operand->term, value, 0);
    } else {
        store(l, size, operand->term, value, 0);
    }
}

static struct x86_operand register_operand(struct lowering *l, int index)
{
    struct x86_operand operand = x86_operand(l, index);
    if (operand.kind != X86_REGISTER)
        fail_at(l, operand.text, "expected a register");
    return operand;
}

/* The destination of an instruction that a LOCK prefix makes atomic. */
static struct x86_operand lockable_operand(struct lowering *l)
{
    struct x86_operand operand = x86_operand(l, 0);
    if (operand.kind == X86_MEMORY && (l->prefixes & PREFIX_LOCK)) {
        l->prefixes &= ~PREFIX_LOCK;
        l->tags |= EXCLUSIVE;
    }
    return operand;
}

static void move(struct lowering *l)
{
    struct x86_operand to = x86_operand(l, 0), from = x86_operand(l, 1);
    int size = common_size(l, &to, &from);
    put(l, &to, size, get(l, &from, size));
}

/* The row's size is the source's, where the mnemonic gives it. */
static void move_extended(struct lowering *l)
{
    struct x86_operand to = register_operand(l, 0), from = x86_operand(l, 1);
    int size = l->row->size ? l->row->size : from.size;
    if (!size)
        fail_at(l, from.text, "the size of this operand is not stated");
    put(l, &to, common_size(l, &to, NULL),
        compute(l, (enum micro_code)l->row->how, size, get(l, &from, size), constant(0)));
}

static void extend_accumulator(struct lowering *l)
{
    assign(l, RAX, 2 * l->row->size, sign_extend(l, l->row->size, register_term(RAX)));
}

static void move_if(struct lowering *l)
{
    struct x86_operand to = register_operand(l, 0), from = x86_operand(l, 1);
    int size = common_size(l, &to, &from);
    struct term value = get(l, &from, size);
    put(l, &to, size, choice(l, condition_holds(l, l->affix[AFFIX_CONDITION]), value, to.term));
}

static void set_if(struct lowering *l)
{
    struct x86_operand to = x86_operand(l, 0);
    l->affix[AFFIX_SIZE] = 1;
    put(l, &to, common_size(l, &to, NULL), condition_holds(l, l->affix[AFFIX_CONDITION]));
}

static void load_address(struct lowering *l)
{
    struct x86_operand to = register_operand(l, 0), from = x86_operand(l, 1);
    if (from.kind != X86_MEMORY)
        fail_at(l, from.text, "expected an address");
    put(l, &to, common_size(l, &to, NULL), from.term);
}

static void combine(struct lowering *l, struct x86_operand to, bool keeps_result)
{
    struct x86_operand with = x86_operand(l, 1);
    int size = common_size(l, &to, &with);
    struct term a = get(l, &to, size), b = get(l, &with, size);
    /* This clears the register, which so is not live. A litmus test means a dependency by it. */
    if (l->row->how == OP_XOR && a.reg == b.reg && !l->program->litmus)
        a = b = constant(0);
    struct term result = compute_with_flags(l, (enum micro_code)l->row->how, size, a, b);
    if (keeps_result)
        put(l, &to, size, result);
}

static void arithmetic(struct lowering *l)
{
    combine(l, lockable_operand(l), true);
}

static void compare(struct lowering *l)
{
    combine(l, x86_operand(l, 0), false);
}

static void forget_flag(struct lowering *l, int flag)
{
    assign(l, flag, 8, unknown(l, 1));
}

static void arithmetic_with_carry(struct lowering *l)
{
    struct x86_operand to = lockable_operand(l), with = x86_operand(l, 1);
    int size = common_size(l, &to, &with);
    enum micro_code code = (enum micro_code)l->row->how;
    struct term carry = condition_holds(l, IF_BELOW);
    struct term a = get(l, &to, size), b = get(l, &with, size);
    struct term partial = compute_with_flags(l, code, size, a, b);
    struct term carried = condition_holds(l, IF_BELOW);
    struct term overflowed = condition_holds(l, IF_OVERFLOW);
    put(l, &to, size, compute_with_flags(l, code, size, partial, carry));
    assign(l, FLAG_CARRY, 8, compute(l, OP_OR, 8, carried, register_term(FLAG_CARRY)));
    assign(l, FLAG_LESS, 8, compute(l, OP_XOR, 8, overflowed, register_term(FLAG_LESS)));
}

static void step_by_one(struct lowering *l)
{
    struct x86_operand to = lockable_operand(l);
    int size = common_size(l, &to, NULL);
    struct term carry = zero_extend(l, 8, register_term(FLAG_CARRY));
    put(l, &to, size,
        compute_with_flags(l, (enum micro_code)l->row->how, size, get(l, &to, size), constant(1)));
    assign(l, FLAG_CARRY, 8, carry);
}

static void negate(struct lowering *l)
{
    struct x86_operand to = lockable_operand(l);
    int size = common_size(l, &to, NULL);
    struct term old = get(l, &to, size);
    put(l, &to, size,
        l->row->how == OP_SUB ? compute_with_flags(l, OP_SUB, size, constant(0), old)
                              : complement(l, size, old));
}

/* Only zero and sign are followed. A count of 0 changes no flag. */
static void shift(struct lowering *l)
{
    struct x86_operand to = x86_operand(l, 0);
    int size = common_size(l, &to, NULL);
    struct term count = l->count == 2 ? x86_operand(l, 1).term : constant(1);
    count = compute(l, OP_AND, 1, count, constant(size == 8 ? 63 : 31));
    struct term result = compute(l, (enum micro_code)l->row->how, size, get(l, &to, size), count);
    put(l, &to, size, result);
    skip_if(l, is_zero(l, 1, count));
    compute_with_flags(l, OP_OR, size, result, result);
    forget_flag(l, FLAG_CARRY);
    forget_flag(l, FLAG_LESS);
}

static void test_bit(struct lowering *l)
{
    bool writes = l->row->how != OP_MOVE;
    struct x86_operand to = writes ? lockable_operand(l) : x86_operand(l, 0);
    struct x86_operand index = x86_operand(l, 1);
    int size = common_size(l, &to, &index);
    if (to.kind == X86_MEMORY && index.kind == X86_REGISTER) {
        struct term byte = compute(l, OP_SAR, 8, sign_extend(l, size, index.term), constant(3));
        to.term =
            compute(l, OP_ADD, 8, to.term, compute(l, OP_AND, 8, byte, constant(-(uint64_t)size)));
    }
    struct term place = compute(l, OP_AND, 1, index.term, constant(8 * (uint64_t)size - 1));
    struct term mask = compute(l, OP_SHL, size, constant(1), place), old = get(l, &to, size);
    assign(l, FLAG_CARRY, 8, negation(l, is_zero(l, size, compute(l, OP_AND, size, old, mask))));
    forget_flag(l, FLAG_SIGN);
    forget_flag(l, FLAG_LESS);
    if (writes)
        put(l, &to, size, atomic_result(l, l->row->how, size, old, mask));
}

/* With memory it is atomic, prefix or no prefix. */
static void exchange(struct lowering *l)
{
    struct x86_operand a = x86_operand(l, 0), b = x86_operand(l, 1);
    int size = common_size(l, &a, &b);
    if (size == 2 && a.kind == X86_REGISTER && b.kind == X86_REGISTER && a.term.reg == b.term.reg)
        return; /* padding */
    if (a.kind == X86_MEMORY || b.kind == X86_MEMORY) {
        l->prefixes &= ~PREFIX_LOCK;
        l->tags |= EXCLUSIVE;
    }
    struct term old_a = zero_extend(l, size, get(l, &a, size));
    struct term old_b = zero_extend(l, size, get(l, &b, size));
    put(l, &a, size, old_b);
    put(l, &b, size, old_a);
}

static void exchange_and_add(struct lowering *l)
{
    struct x86_operand to = lockable_operand(l), with = register_operand(l, 1);
    int size = common_size(l, &to, &with);
    struct term old = zero_extend(l, size, get(l, &to, size));
    struct term sum = compute_with_flags(l, OP_ADD, size, old, with.term);
    put(l, &with, size, old);
    put(l, &to, size, sum);
}

/* When the comparison fails, memory is still written, with the value that it had. */
static void compare_and_exchange(struct lowering *l)
{
    struct x86_operand to = lockable_operand(l), with = register_operand(l, 1);
    struct x86_operand accumulator = {X86_REGISTER, .term = register_term(RAX)};
    int size = common_size(l, &to, &with);
    struct term old = zero_extend(l, size, get(l, &to, size));
    compute_with_flags(l, OP_SUB, size, accumulator.term, old);
    put(l, &to, size, choice(l, register_term(FLAG_ZERO), with.term, old));
    skip_if(l, register_term(FLAG_ZERO));
    put(l, &accumulator, size, old);
}

static void push_term(struct lowering *l, struct term value)
{
    struct term top = add_offset(l, register_term(RSP), -8);
    store(l, 8, top, value, 0);
    assign(l, RSP, 8, top);
}

static struct term pop_term(struct lowering *l)
{
    struct term value = load(l, 8, register_term(RSP), 0);
    assign(l, RSP, 8, add_offset(l, register_term(RSP), 8));
    return value;
}

static void push(struct lowering *l)
{
    struct x86_operand from = x86_operand(l, 0);
    l->affix[AFFIX_SIZE] = 8;
    push_term(l, get(l, &from, common_size(l, &from, NULL)));
}

static void pop(struct lowering *l)
{
    struct x86_operand to = register_operand(l, 0);
    l->affix[AFFIX_SIZE] = 8;
    put(l, &to, common_size(l, &to, NULL), pop_term(l));
}

static void leave(struct lowering *l)
{
    assign(l, RSP, 8, register_term(RBP));
    assign(l, RBP, 8, pop_term(l));
}

static void call(struct lowering *l)
{
    push_term(l, return_address(l));
    lower_goto(l);
}

static void return_to_caller(struct lowering *l)
{
    l->prefixes &= ~PREFIX_REP;
    jump_if(l, ALWAYS, pop_term(l));
}

static void branch(struct lowering *l)
{
    branch_if(l, condition_holds(l, l->affix[AFFIX_CONDITION]), l->operands[0]);
}

/* "rep nop" is PAUSE, which aborts a transaction on every implementation. */
static void no_operation(struct lowering *l)
{
    if (l->prefixes & PREFIX_REP)
        lower_abort(l);
    l->prefixes &= ~PREFIX_REP;
}

/* The status is 0, or has some of the causes in bits 5:0 and an XABORT code in bits 31:24. */
static void begin(struct lowering *l)
{
    skip_if(l, negation(l, nullary(l, OP_BEGIN)));
    struct term status = failure_status(l, 0x3f, 0xff000000, 6);
    assign(l, RAX, 4, choice(l, unknown(l, 1), constant(0), status));
    lower_goto(l);
}

static void commit(struct lowering *l)
{
    require_transaction(l, "xend faults outside a transaction");
    nullary(l, OP_COMMIT);
}

static void test_transaction(struct lowering *l)
{
    struct term depth = nullary(l, OP_DEPTH);
    compute_with_flags(l, OP_OR, 4, depth, depth);
}

static const struct opcode opcodes[] = {
    ROW("mov* movabs*", 2, 2, move),
    ROW("mfence", 0, 0, lower_fence, .tags = BIT(TAG_MFENCE)),
    ROW("lfence", 0, 0, lower_fence, .tags = BIT(TAG_LFENCE)),
    ROW("sfence", 0, 0, lower_fence, .tags = BIT(TAG_SFENCE)),
    ROW("xchg*", 2, 2, exchange),
    ROW("xadd*", 2, 2, exchange_and_add),
    ROW("cmpxchg*", 2, 2, compare_and_exchange),

    ROW("movzx", 2, 2, move_extended, OP_MOVE),
    ROW("movzb*", 2, 2, move_extended, OP_MOVE, 1),
    ROW("movzw*", 2, 2, move_extended, OP_MOVE, 2),
    ROW("movsx", 2, 2, move_extended, OP_SIGN_EXTEND),
    ROW("movsb*", 2, 2, move_extended, OP_SIGN_EXTEND, 1),
    ROW("movsw*", 2, 2, move_extended, OP_SIGN_EXTEND, 2),
    ROW("movslq movsxd", 2, 2, move_extended, OP_SIGN_EXTEND, 4),
    ROW("cwtl cwde", 0, 0, extend_accumulator, .size = 2),
    ROW("cltq cdqe", 0, 0, extend_accumulator, .size = 4),
    ROW("cmov?*", 2, 2, move_if),
    ROW("set?", 1, 1, set_if),
    ROW("lea*", 2, 2, load_address),

    ROW("add*", 2, 2, arithmetic, OP_ADD),
    ROW("sub*", 2, 2, arithmetic, OP_SUB),
    ROW("and*", 2, 2, arithmetic, OP_AND),
    ROW("or*", 2, 2, arithmetic, OP_OR),
    ROW("xor*", 2, 2, arithmetic, OP_XOR),
    ROW("adc*", 2, 2, arithmetic_with_carry, OP_ADD),
    ROW("sbb*", 2, 2, arithmetic_with_carry, OP_SUB),
    ROW("cmp*", 2, 2, compare, OP_SUB),
    ROW("test*", 2, 2, compare, OP_AND),
    ROW("inc*", 1, 1, step_by_one, OP_ADD),
    ROW("dec*", 1, 1, step_by_one, OP_SUB),
    ROW("neg*", 1, 1, negate, OP_SUB),
    ROW("not*", 1, 1, negate, OP_XOR),
    ROW("shl* sal*", 1, 2, shift, OP_SHL),
    ROW("shr*", 1, 2, shift, OP_SHR),
    ROW("sar*", 1, 2, shift, OP_SAR),
    ROW("bt*", 2, 2, test_bit, OP_MOVE),
    ROW("bts*", 2, 2, test_bit, OP_OR),
    ROW("btr*", 2, 2, test_bit, AMO_CLEAR),
    ROW("btc*", 2, 2, test_bit, OP_XOR),

    ROW("push pushq", 1, 1, push),
    ROW("pop popq", 1, 1, pop),
    ROW("leave leaveq", 0, 0, leave),
    ROW("call callq", 1, 1, call),
    ROW("ret retq", 0, 0, return_to_caller),
    ROW("jmp jmpq", 1, 1, lower_goto),
    ROW("j?", 1, 1, branch),
    ROW("nop*", 0, 1, no_operation),
    ROW("pause", 0, 0, lower_abort),
    ROW("endbr64", 0, 0, lower_nothing),
    ROW("prefetchw prefetcht0 prefetcht1 prefetcht2 prefetchnta", 1, 1, lower_nothing),
    ROW("ud2 int3 hlt", 0, 0, lower_trap),

    ROW("xbegin xbeginq", 1, 1, begin),
    ROW("xend", 0, 0, commit),
    ROW("xabort", 1, 1, lower_abort),
    ROW("xtest", 0, 0, test_transaction),
    {0},
};

static const struct affix conditions[] = {
    AFFIX("e", IF_EQUAL),      AFFIX("z", IF_EQUAL),        AFFIX("ne", IF_NOT_EQUAL),
    AFFIX("nz", IF_NOT_EQUAL), AFFIX("b", IF_BELOW),        AFFIX("c", IF_BELOW),
    AFFIX("nae", IF_BELOW),    AFFIX("ae", IF_NOT_BELOW),   AFFIX("nb", IF_NOT_BELOW),
    AFFIX("nc", IF_NOT_BELOW), AFFIX("s", IF_NEGATIVE),     AFFIX("ns", IF_NOT_NEGATIVE),
    AFFIX("o", IF_OVERFLOW),   AFFIX("no", IF_NO_OVERFLOW), AFFIX("be", IF_NOT_ABOVE),
    AFFIX("na", IF_NOT_ABOVE), AFFIX("a", IF_ABOVE),        AFFIX("nbe", IF_ABOVE),
    AFFIX("l", IF_LESS),       AFFIX("nge", IF_LESS),       AFFIX("ge", IF_NOT_LESS),
    AFFIX("nl", IF_NOT_LESS),  AFFIX("le", IF_NOT_GREATER), AFFIX("ng", IF_NOT_GREATER),
    AFFIX("g", IF_GREATER),    AFFIX("nle", IF_GREATER),    {0},
};

static const struct affix sizes[] = {
    AFFIX("", 0), AFFIX("b", 1), AFFIX("w", 2), AFFIX("l", 4), AFFIX("q", 8), {0},
};

/* Those without a value pad an instruction, or are hints. */
static const struct affix prefixes[] = {
    AFFIX("lock", PREFIX_LOCK),
    AFFIX("rep", PREFIX_REP),
    AFFIX("repz", PREFIX_REP),
    AFFIX("cs", 0),
    AFFIX("ds", 0),
    AFFIX("data16", 0),
    AFFIX("bnd", 0),
    {0},
};

static const struct remedy remedies[] = {
    {REMEDY_BARRIER, 4, .text = "mfence"},
    {REMEDY_STRENGTHEN, 3, "lock cmpxchg", .from = "cmpxchg"},
    {REMEDY_STRENGTHEN, 3, "lock cmpxchgl", .from = "cmpxchgl"},
    {REMEDY_STRENGTHEN, 3, "lock bts", .from = "bts"},
    {REMEDY_STRENGTHEN, 3, "lock btsl", .from = "btsl"},
    {REMEDY_SUBSCRIBE, 2, "cmpl\t$0, ({lock})\nje\t{label}\nxabort\t$0xff\n{label}:",
     .clobbers = ALL_FLAGS, .syntax = SYNTAX_ATT},
    {REMEDY_SUBSCRIBE, 2, "cmp\tDWORD PTR [{lock}], 0\nje\t{label}\nxabort\t0xff\n{label}:",
     .clobbers = ALL_FLAGS, .syntax = SYNTAX_INTEL},
    {0},
};

const struct isa isa_x86 = {
    .name = "x86",
    .default_model = "x86-tm",
    .tables = {opcodes},
    .affixes = {[AFFIX_CONDITION] = conditions, [AFFIX_SIZE] = sizes},
    .prefixes = prefixes,
    .find_register = x86_find_register,
    .relocation_bias = 4,
    .fencing_access = EXCLUSIVE,
    .implied_fence = BIT(TAG_MFENCE),
    .argument = RDI,
    .result = RAX,
    .stack_pointer = RSP,
    .link = NO_REGISTER,
    .remedies = remedies,
    .scratch = BIT(RAX) | BIT(RCX) | BIT(RDX) | BIT(RSI) | BIT(RDI) | BIT(R8) | BIT(R9) | BIT(R10) |
               BIT(R11),
    .register_text = x86_register_text,
};
