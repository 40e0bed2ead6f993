/*
 * Addresses. The lock, each thread's memory and the caller lie at fixed numbers here, and anywhere
 * in a real process. That makes no difference to code that moves a pointer within its object, tags
 * it, follows it or compares it, since objects and their offsets map one to one.
 *
 * Any other operation could tell. In a run that is `elsewhere` it is given some other address with
 * the same alignment, so a verdict of holds covers every placement. Such a run is inexact: a
 * counterexample has to work at the fixed numbers, and if none does there is no verdict.
 *
 * The lock's own alignment is not known. If the code looks at it, the design is loaded again for
 * each offset within a word: see variants.c.
 */
#include "verify/design/runner.h"
#include "verify/isa/isa.h"

enum { ADDRESS_BITS = 48, PAGE = 4096 };

/* Bits 32 to 47, which tell our addresses from other numbers. */
#define REGION_MASK (FIRST_BITS(ADDRESS_BITS) & ~FIRST_BITS(32))
#define OWN_REGION (THREAD_POINTER & REGION_MASK)
#define LOCK_REGION (LOCK_ADDRESS(0) & REGION_MASK)

/* A pattern that has been blurred with small numbers, such as NULL, still counts. */
static bool may_be_in(const struct expr *value, uint64_t region)
{
    for (int i = 0; i < value->range.count; i++) {
        uint64_t most = value->range.patterns[i].bits | value->range.patterns[i].unknown;
        if ((most & (value->veiled ? region : REGION_MASK)) == region)
            return true;
    }
    return false;
}

bool may_be_address(const struct expr *value)
{
    return may_be_in(value, OWN_REGION) || may_be_in(value, LOCK_REGION);
}

static const struct expr *bits_are(struct pool *pool, const struct expr *value, uint64_t mask,
                                   uint64_t bits)
{
    return expr_with(pool, OP_EQUAL, expr_with(pool, OP_AND, value, mask), bits);
}

static const struct expr *is_address(struct pool *pool, const struct expr *value)
{
    static const uint64_t regions[] = {OWN_REGION, LOCK_REGION};
    const struct expr *is = expr_constant(pool, 0);
    for (size_t i = 0; i < COUNT_OF(regions); i++)
        if (may_be_in(value, regions[i]))
            is = expr_or(pool, is, bits_are(pool, value, REGION_MASK, regions[i]));
    return is;
}

/* The bits of an address that depend on where its object lies. */
static uint64_t placed_bits(const struct runner *r, const struct expr *address)
{
    bool stack = address->kind == EXPR_OWN &&
                 layout_space(&r->design->layout, address->number, 1) == SPACE_STACK;
    uint64_t alignment = stack ? r->design->isa->stack_alignment : LOCK_ALIGNMENTS;
    return FIRST_BITS(ADDRESS_BITS) & -alignment;
}

/* Whether two addresses are of one object, or with `any_thread` of two threads' copies of one. */
static const struct expr *are_near(struct pool *pool, const struct expr *a, const struct expr *b,
                                   bool any_thread)
{
    uint64_t reach = may_be_in(a, OWN_REGION) ? STACK_REACH : 2 * LOCK_SIZE;
    if (any_thread) {
        a = expr_with(pool, OP_AND, a, ~THREAD_MASK);
        b = expr_with(pool, OP_AND, b, ~THREAD_MASK);
    }
    const struct expr *gap = expr_apply(pool, OP_SUB, 8, a, b);
    return expr_with(pool, OP_BELOW, expr_with(pool, OP_ADD, gap, reach), 2 * reach);
}

/* No address is in the first page, nor negative. */
static const struct expr *is_extreme(struct pool *pool, const struct expr *value)
{
    return expr_or(pool, expr_with(pool, OP_BELOW, value, PAGE),
                   expr_with(pool, OP_LESS, value, 0));
}

/* When an operation on all 64 bits has the same effect wherever `address` lies. */
static const struct expr *is_blind(struct runner *r, enum micro_code code,
                                   const struct expr *address, const struct expr *other, bool first)
{
    struct pool *pool = r->pool;
    uint64_t placed = placed_bits(r, address);
    const struct expr *offset = expr_not(pool, is_address(pool, other));
    const struct expr *same = expr_apply(pool, OP_EQUAL, 8, address, other);
    switch (code) {
    case OP_MOVE:
    case OP_SIGN_EXTEND:
    case OP_EQUAL:
        return expr_constant(pool, 1);
    case OP_ADD:
        return offset;
    case OP_SUB:
        return expr_or(pool, are_near(pool, address, other, false),
                       first ? offset : expr_constant(pool, 0));
    case OP_MUL:
        return expr_with(pool, OP_EQUAL, other, 1);
    case OP_AND:
        /* To align a frame more strictly only moves it. */
        if (address->kind == EXPR_OWN &&
            layout_space(&r->design->layout, address->number, 1) == SPACE_STACK &&
            other->kind == EXPR_CONSTANT && -other->number <= PAGE)
            return expr_constant(pool, 1);
        return expr_or(pool, same, bits_are(pool, other, placed, placed));
    case OP_OR:
    case OP_XOR:
        return expr_or(pool, same, bits_are(pool, other, placed, 0));
    case OP_SHL:
    case OP_SHR:
    case OP_SAR:
    case OP_ROTATE:
        return expr_constant(pool, first && is_never(other));
    case OP_BELOW:
    case OP_LESS:
        /* The solver chooses the order of the threads. */
        return expr_or(pool, is_extreme(pool, other), are_near(pool, address, other, true));
    default:
        return expr_constant(pool, 0);
    }
}

/* The value, or where the condition holds some other address that is neither tiny nor `other`. */
static const struct expr *moved_if(struct frame *f, const struct expr *condition,
                                   const struct expr *value, uint64_t placed,
                                   const struct expr *other)
{
    struct runner *r = f->r;
    struct pool *pool = r->pool;
    if (may_be_address(value))
        condition = expr_and(pool, condition, is_address(pool, value));
    if (is_never(condition))
        return value;
    const struct expr *place = expr_fresh(pool, range_of(0, placed));
    const struct expr *moved =
        expr_apply(pool, OP_OR, 8, expr_with(pool, OP_AND, value, ~placed), place);
    const struct expr *clashes = expr_or(pool, expr_with(pool, OP_BELOW, place, PAGE),
                                         expr_apply(pool, OP_EQUAL, 8, moved, other));
    *PUSH(pool->arena, r->glances) = (struct glance){place, f->node};
    condition =
        expr_and(pool, expr_and(pool, r->run->elsewhere, condition), expr_not(pool, clashes));
    return expr_if(pool, condition, moved, value);
}

static void note_alignment(struct design *design, const struct expr *address, uint64_t bits)
{
    struct pattern hull = range_hull(&address->range);
    bool is_lock = may_be_in(address, LOCK_REGION) && (hull.bits | hull.unknown) != CALLER_ADDRESS;
    if (is_lock && !design->surveyed)
        design->alignment_bits |= bits & (LOCK_ALIGNMENTS - 1);
}

/* The address of a variable, a constant or a function. */
static bool is_in_image(const struct runner *r, const struct expr *value)
{
    return value->kind == EXPR_CONSTANT && value->number >= IMAGE_START &&
           value->number < IMAGE_END && image_holds(r->design->image, value->number);
}

const struct expr *frame_expose(struct frame *f, const struct expr *value)
{
    if (!may_be_address(value) && !is_in_image(f->r, value))
        return value;
    note_alignment(f->r->design, value, UINT64_MAX);
    return moved_if(f, expr_constant(f->r->pool, 1), value, placed_bits(f->r, value), value);
}

/*
 * An address in the image fits in 32 bits here, and code builds it from a page and an offset. So
 * it is looked into only by what mixes its bits, or cuts it once it is in a register.
 */
static bool looks_into_image(const struct runner *r, const struct micro *micro,
                             const struct expr *value, const struct expr *other)
{
    enum micro_code code = micro->code;
    bool mixes = (code >= OP_SHL && code <= OP_ROTATE && !is_never(other)) ||
                 (code >= OP_MUL && code <= OP_DIVIDE_UNSIGNED &&
                  !(other->kind == EXPR_CONSTANT && other->number == 1));
    bool masks = code == OP_AND && other->kind == EXPR_CONSTANT && other->number <= UINT32_MAX;
    bool is_register = micro->a.reg != NO_REGISTER || micro->b.reg != NO_REGISTER;
    bool is_built = micro->a.reg < FIRST_TEMPORARY || micro->b.reg < FIRST_TEMPORARY;
    bool cuts = micro->size < (is_built ? 8 : 4) && code != OP_INSERT;
    return (mixes || masks || cuts) && is_register && is_in_image(r, value);
}

/* One operand, as the operation has to be given it. */
static const struct expr *as_operand(struct frame *f, const struct micro *micro,
                                     const struct expr *value, const struct expr *other, bool first)
{
    struct runner *r = f->r;
    struct pool *pool = r->pool;
    enum micro_code code = micro->code;
    if (looks_into_image(r, micro, value, other))
        return moved_if(f, expr_constant(pool, 1), value, placed_bits(r, value), other);
    if (!may_be_address(value))
        return value;
    const struct expr *blind = micro->size == 8 && code != OP_INSERT
                                   ? is_blind(r, code, value, other, first)
                                   : expr_constant(pool, 0);
    struct pattern mask = range_hull(&other->range);
    uint64_t placed = placed_bits(r, value);
    /* Flags that nothing reads come from sums and comparisons. They are no reason for variants. */
    bool is_arithmetic =
        code == OP_ADD || code == OP_SUB || (code >= OP_EQUAL && code <= OP_LESS) ||
        (code == OP_XOR && mask.bits == UINT64_MAX) || (code == OP_INSERT && first);
    if (is_arithmetic)
        placed |= may_be_in(value, LOCK_REGION) ? LOCK_ALIGNMENTS - 1 : 0;
    else if (code == OP_AND && value != other)
        note_alignment(r->design, value, is_always(blind) ? ~mask.bits : mask.bits | mask.unknown);
    else if ((code == OP_OR || code == OP_XOR) && is_always(blind))
        note_alignment(r->design, value, value == other ? 0 : mask.bits | mask.unknown);
    else if (!is_always(blind))
        note_alignment(r->design, value, UINT64_MAX);
    return moved_if(f, expr_not(pool, blind), value, placed, other);
}

/*
 * s390x fetches the thread pointer a half at a time, the upper first, into registers whose other
 * halves may be left over from some address. Returns NULL unless the operation is part of that.
 */
static const struct expr *join_halves(struct frame *f, const struct micro *micro,
                                      const struct expr *a, const struct expr *b)
{
    struct runner *r = f->r;
    struct pool *pool = r->pool;
    bool fetches = f->instruction->micros->code == OP_THREAD_POINTER;
    bool inserts = micro->code == OP_INSERT && micro->size == 4;
    bool shifts = micro->code == OP_SHL && b == expr_constant(pool, 32);
    const struct expr *half = inserts || shifts ? expr_part(pool, inserts ? b : a, 0, 4) : NULL;
    bool is_upper = half == expr_constant(pool, OWN_REGION >> 32);
    if (inserts && !is_upper && (fetches || half == r->lower_half)) {
        const struct expr *whole = expr_own(pool, THREAD_POINTER);
        if (is_always(bits_are(pool, a, ~FIRST_BITS(32), OWN_REGION)))
            return whole;
        b = r->lower_half = fetches ? expr_part(pool, frame_expose(f, whole), 0, 4) : half;
    }
    return fetches || is_upper ? expr_apply(pool, micro->code, micro->size, a, b) : NULL;
}

const struct expr *frame_compute(struct frame *f, const struct micro *micro, const struct expr *a,
                                 const struct expr *b)
{
    const struct expr *joined =
        f->r->design->isa == &isa_s390x ? join_halves(f, micro, a, b) : NULL;
    if (joined)
        return joined;
    if (a == b && (micro->code == OP_XOR || micro->code == OP_SUB))
        return expr_constant(f->r->pool, 0);
    const struct expr *x = as_operand(f, micro, a, b, true);
    const struct expr *y = a == b ? x : as_operand(f, micro, b, x, false);
    return expr_apply(f->r->pool, micro->code, micro->size, x, y);
}
