#include "verify/design/futex.h"

#include <errno.h>

#include "verify/design/endless.h"
#include "verify/isa/isa.h"

/* These errors have the same numbers on every architecture that we read. */
const int wait_results[WAIT_OUTCOMES] = {-EAGAIN, 0, 0, -EINTR, -ETIMEDOUT, 0};

/* Only WAIT_BITSET may name a clock. */
#define IGNORED (~UINT64_C(0) << 32 | FUTEX_IS_PRIVATE)
const struct range futex_waits = {2, {{0, IGNORED}, {9, IGNORED | 256}}};
const struct range futex_wakes = {2, {{1, IGNORED}, {10, IGNORED}}};

struct futex_step futex_step_of(const uint64_t arguments[FUTEX_ARGUMENTS])
{
    uint64_t operation = arguments[1];
    struct futex_step step = {
        .wakes = range_has(&futex_wakes, operation),
        .is_private = operation & FUTEX_IS_PRIVATE,
        .timed = arguments[3] != 0,
        .address = arguments[0],
        .value = (uint32_t)arguments[2],
        .bits = operation & FUTEX_HAS_BITS ? (uint32_t)arguments[5] : UINT32_MAX,
        .queued = -1,
        .resumed = -1,
    };
    step.known =
        (step.wakes || range_has(&futex_waits, operation)) && step.bits && !(step.address % 4);
    /* The kernel wakes one sleeper before it looks at the count. */
    if (step.wakes && (int32_t)step.value < 1)
        step.value = 1;
    return step;
}

static int use_queue(struct frame *f, enum event_kind kind, const struct expr *guard)
{
    const struct expr *zero = expr_constant(f->r->pool, 0);
    return runner_add_event(f->r, f->state,
                            (struct guarded_event){kind, .piece = QUEUE_PIECE,
                                                   .tags = BIT(kind == EVENT_READ ? TAG_R : TAG_W),
                                                   .guard = guard, .value = zero, .idle = zero,
                                                   .kept = zero});
}

static void add_barrier(struct frame *f, const struct expr *guard)
{
    runner_add_event(f->r, f->state,
                     (struct guarded_event){EVENT_FENCE, .piece = -1,
                                            .tags = f->r->design->isa->full_fence | BIT(TAG_F),
                                            .guard = guard});
}

static void add_call(struct frame *f, struct futex_call call)
{
    if (call.queued >= 0)
        *PUSH(f->r->pool->arena, f->r->run->futex_calls) = call;
}

/* What others do decides it, so a loop must not take it for a count. */
static const struct expr *choose(struct frame *f, struct range range)
{
    return f->r->unseen ? expr_unseen_read(f->r->pool, range) : frame_choose(f, range);
}

static const struct expr *wake(struct frame *f, struct futex_call call, const struct expr *most)
{
    struct pool *pool = f->r->pool;
    const struct expr *one = expr_constant(pool, 1);
    most = expr_if(pool, expr_apply(pool, OP_LESS, 4, most, one), one, most);
    call.wakes = true;
    call.guard = f->state->guard;
    add_barrier(f, call.guard);
    call.queued = use_queue(f, EVENT_WRITE, call.guard);
    const struct expr *count = choose(f, range_of(0, FIRST_BITS(SLEEPER_BITS)));
    call.count = count;
    call.satisfied = expr_apply(pool, OP_EQUAL, 8, count, most);
    keep_only(f, expr_not(pool, expr_apply(pool, OP_BELOW, 8, most, count)));
    add_call(f, call);
    return count;
}

static const struct expr *wait_result(struct pool *pool, const struct expr *outcome)
{
    const struct expr *result = expr_constant(pool, 0);
    for (uint64_t i = 0; i < WAIT_OUTCOMES; i++)
        if (wait_results[i])
            result = expr_if(pool, expr_with(pool, OP_EQUAL, outcome, i),
                             expr_constant(pool, (uint64_t)wait_results[i]), result);
    return result;
}

/*
 * A thread that is woken again and again for ever might as well stay asleep, which a shown turn
 * covers. So a late wait returns only if the word differs or the time runs out.
 */
static const struct expr *wait_late(struct frame *f, const struct expr *matches,
                                    const struct expr *timed)
{
    struct pool *pool = f->r->pool;
    keep_only(f, expr_or(pool, expr_not(pool, matches), timed));
    return wait_result(pool, expr_if(pool, matches, expr_constant(pool, WAIT_TIMED_OUT),
                                     expr_constant(pool, WAIT_DIFFERS)));
}

/*
 * Below PRECISION_EXACT, a wait that is woken is shown as it ends and not as it begins. That saves
 * two events, but the word may have changed by then.
 */
static const struct expr *wait(struct frame *f, struct futex_call call,
                               const struct expr *const *arguments)
{
    struct runner *r = f->r;
    struct pool *pool = r->pool;
    flow_learn(r->flow, &r->flow->nodes.items[f->node].sleeps, true);
    keep_only(f, expr_constant(pool, !r->sleepless || r->unseen));
    call.queued = use_queue(f, EVENT_WRITE, f->state->guard);
    add_barrier(f, f->state->guard);
    const struct expr *word =
        frame_load(f, &(struct micro){OP_LOAD, .size = 4}, (struct word){arguments[0], NULL}).expr;
    const struct expr *matches = expr_apply(pool, OP_EQUAL, 4, word, arguments[2]);
    const struct expr *timed = expr_nonzero(pool, arguments[3]);
    if (r->late)
        return wait_late(f, matches, timed);

    call.guard = f->state->guard;
    const struct expr *outcome = choose(f, range_of(0, 7)), *is[WAIT_OUTCOMES];
    for (uint64_t i = 0; i < WAIT_OUTCOMES; i++)
        is[i] = expr_with(pool, OP_EQUAL, outcome, i);
    const struct expr *fits = expr_apply(pool, OP_XOR, 8, matches, is[WAIT_DIFFERS]);
    fits = expr_and(pool, fits, expr_with(pool, OP_BELOW, outcome, WAIT_OUTCOMES));
    fits = expr_and(pool, fits,
                    expr_not(pool, expr_if(pool, timed, is[WAIT_FOR_EVER], is[WAIT_TIMED_OUT])));
    call.asleep = is[WAIT_FOR_EVER];
    call.woken = is[WAIT_WOKEN];
    const struct expr *woken = expr_and(pool, call.guard, call.woken);
    if (r->unrolling.precision == PRECISION_EXACT) {
        call.resumed = use_queue(f, EVENT_READ, woken);
        add_barrier(f, woken);
    } else {
        fits = expr_or(pool, fits, call.woken);
        if (!r->unseen)
            r->run->inexact = expr_or(pool, r->run->inexact, woken);
    }
    keep_only(f, fits);
    add_call(f, call);
    runner_add_exit(r, (struct run_exit){EXIT_STUCK,
                                         .guard = expr_and(pool, f->state->guard, call.asleep),
                                         runner_position_of(r, f->node), .waits = true});
    keep_only(f, expr_not(pool, call.asleep));
    return wait_result(pool, outcome);
}

/* One that starts as 0 is most likely set by other code. */
static void settle_variable(struct design *design, uint64_t address)
{
    struct layout *layout = &design->layout;
    struct first_byte bytes[sizeof(int32_t)];
    bool is_set = false;
    for (size_t i = 0; i < COUNT_OF(bytes); i++) {
        bytes[i] = (struct first_byte){address + i, false, 0};
        if (layout_find_preset(layout, address + i) || !image_first_byte(design->image, &bytes[i]))
            return;
        is_set |= bytes[i].value != 0;
    }
    if (is_set)
        design_assume(design, "the futex operation that is kept in %s starts as its file says",
                      layout_name(layout, design->arena, address));
    for (size_t i = 0; i < COUNT_OF(bytes) && is_set; i++) {
        layout_settle(layout, address + i, bytes[i].value);
        *PUSH(design->arena, design->settled) = (struct preset){address + i, bytes[i].value, NULL};
    }
}

static void settle_parts(struct runner *r, const struct expr *part, bool *seen)
{
    if (!part || seen[part->id])
        return;
    seen[part->id] = true;
    if (part->kind == EXPR_UNKNOWN && part->extent == EXTENT_EVERYWHERE && part->number < IMAGE_END)
        settle_variable(r->design, part->number & -sizeof(int32_t));
    for (size_t i = 0; i < r->run->events.count && part->kind == EXPR_FRESH; i++) {
        const struct guarded_event *read = &r->run->events.items[i];
        if (read->kind != EVENT_READ || read->value != part)
            continue;
        const struct piece *piece = &r->design->layout.pieces.items[read->piece];
        if (piece->space == SPACE_GLOBAL)
            settle_variable(r->design, piece->address);
    }
    settle_parts(r, part->kind == EXPR_IF ? NULL : part->a, seen);
    settle_parts(r, part->b, seen);
    settle_parts(r, part->c, seen);
}

void settle_operation(struct frame *f, const struct expr *operation)
{
    struct runner *r = f->r;
    /* A variable that stands for the command itself, and not one that only holds its flags. */
    if (r->design->surveyed || (range_hull(&operation->range).unknown & 127) != 127)
        return;
    r->design->operation_is_open = true;
    settle_parts(r, operation, NEW(r->pool->arena, bool, r->pool->exprs.count));
}

const struct expr *frame_futex(struct frame *f, const struct expr *const *arguments)
{
    struct pool *pool = f->r->pool;
    const struct expr *operation = arguments[1];
    const struct expr *waits = expr_within(pool, operation, &futex_waits);
    const struct expr *is_private =
        expr_nonzero(pool, expr_with(pool, OP_AND, operation, FUTEX_IS_PRIVATE));
    struct futex_call call = {
        .resumed = -1,
        .key = expr_apply(pool, OP_OR, 8, arguments[0], is_private),
        .bits =
            expr_if(pool, expr_nonzero(pool, expr_with(pool, OP_AND, operation, FUTEX_HAS_BITS)),
                    expr_part(pool, arguments[5], 0, 4), expr_constant(pool, UINT32_MAX)),
    };
    call.varies = f->r->looping && !(is_invariant(f->r, call.key, f->r->loop_start) &&
                                     is_invariant(f->r, call.bits, f->r->loop_start));
    const struct expr *known = expr_or(pool, waits, expr_within(pool, operation, &futex_wakes));
    known = expr_and(pool, known, expr_nonzero(pool, call.bits));
    known = expr_and(pool, known,
                     expr_not(pool, expr_nonzero(pool, expr_with(pool, OP_AND, arguments[0], 3))));
    lose_track_if(
        f, expr_not(pool, known),
        "this futex call may be other than a valid wait or wake, and that is not modelled");

    const struct expr *guard = f->state->guard, *result = expr_constant(pool, 0);
    keep_only(f, waits);
    if (!is_never(f->state->guard))
        result = wait(f, call, arguments);
    const struct expr *returned = f->state->guard;
    f->state->guard = expr_and(pool, guard, expr_not(pool, waits));
    if (!is_never(f->state->guard))
        result = expr_if(pool, waits, result, wake(f, call, expr_part(pool, arguments[2], 0, 4)));
    f->state->guard = expr_or(pool, f->state->guard, returned);
    return result;
}

/* The kernel's read is no event, so a field that threads share has any value that it can hold. */
static const struct expr *time_field(struct frame *f, const struct expr *address)
{
    const struct layout *layout = &f->r->design->layout;
    int index = layout_piece(layout, address->number, 8);
    if (index < 0)
        return frame_load(f, &(struct micro){OP_LOAD, .size = 8}, (struct word){address, NULL})
            .expr;
    const struct piece *piece = &layout->pieces.items[index];
    return expr_unseen_read(f->r->pool, piece->size == 8 ? piece->values : range_of(0, UINT64_MAX));
}

/* Whether the code chooses a value that is too large, and does not merely leave it open. */
static bool reaches(const struct range *range, uint64_t limit)
{
    for (int i = 0; i < range->count; i++)
        if (range->patterns[i].bits >= limit)
            return true;
    return false;
}

/*
 * The kernel refuses a time that it cannot read, is negative or has a second's nanoseconds, and one
 * of centuries never comes. Where the code does not settle the time, the verdict assumes that it is
 * valid. Only four clocks run by themselves and let anybody sleep.
 */
void check_time(struct frame *f, const struct expr *address, const struct expr *clock)
{
    static const struct range realtime_monotonic_boottime_tai = {3, {{0, 1}, {7, 0}, {11, 0}}};
    static const uint64_t limits[] = {INT64_MAX / 1000000000, 1000000000};
    struct design *design = f->r->design;
    struct pool *pool = f->r->pool;
    if (clock)
        lose_track_if(f,
                      expr_not(pool, expr_within(pool, expr_part(pool, clock, 0, 4),
                                                 &realtime_monotonic_boottime_tai)),
                      "this call may sleep on a clock that is not valid, or that stands still");

    bool is_known = address->kind == EXPR_CONSTANT || address->kind == EXPR_OWN;
    bool is_readable = is_known && layout_space(&design->layout, address->number, 8) != SPACE_NONE;
    bool is_settled = is_known;
    const struct expr *refused = expr_constant(pool, is_known && !is_readable);
    for (uint64_t i = 0; i < COUNT_OF(limits) && is_readable; i++) {
        const struct expr *field = time_field(f, expr_with(pool, OP_ADD, address, 8 * i));
        const struct expr *valid = expr_with(pool, OP_BELOW, field, limits[i]);
        if (reaches(&field->range, limits[i]))
            refused = expr_or(pool, refused, expr_not(pool, valid));
        else
            is_settled &= is_always(valid);
    }
    lose_track_if(f, refused, "this call is given a time that is not valid, or that never comes");
    if (!is_settled)
        design_assume(design, "each time that is given to the kernel is valid");
}
