/* What each micro-operation does to a state. */
#include <assert.h>
#include <string.h>

#include "verify/design/outside.h"
#include "verify/design/runner.h"
#include "verify/isa/isa.h"
#include "verify/search/stop.h"

enum { MAX_EFFORT = 100000, MAX_EXPRS = 200000 };

static struct word plain(const struct expr *expr)
{
    return (struct word){expr, NULL};
}

static struct word number(struct frame *f, uint64_t value)
{
    return plain(expr_constant(f->r->pool, value));
}

static struct word *register_at(struct frame *f, int reg)
{
    return reg < FIRST_TEMPORARY ? &f->state->registers[reg]
                                 : &f->temporaries[reg - FIRST_TEMPORARY];
}

/* A temporary that its instruction has not set is 0, as in the concrete machine. */
static struct word operand(struct frame *f, struct term term)
{
    if (term.reg == NO_REGISTER || !register_at(f, term.reg)->expr)
        return number(f, term.reg == NO_REGISTER ? term.constant : 0);
    return *register_at(f, term.reg);
}

const struct expr *frame_choose(struct frame *f, struct range range)
{
    const struct expr *choice = expr_fresh(f->r->pool, range);
    runner_add_record(f->r, (struct record){RECORD_INPUT, f->state->guard, .value = choice});
    return choice;
}

static const struct expr *choose_bit(struct frame *f)
{
    return frame_choose(f, range_of(0, 1));
}

/* Takes the part of the state where the condition holds away from the frame. NULL if there is none.
 */
static struct state *split(struct frame *f, const struct expr *condition)
{
    struct pool *pool = f->r->pool;
    const struct expr *guard = expr_and(pool, f->state->guard, condition);
    if (is_never(guard))
        return NULL;
    struct state *part = state_copy(&f->r->store, f->state);
    part->guard = guard;
    f->state->guard = expr_and(pool, f->state->guard, expr_not(pool, condition));
    return part;
}

/* A transaction that ends the program aborts first, which abort_if covers. */
void stop_if(struct frame *f, const struct expr *condition, enum exit_kind kind, const char *cause)
{
    const struct state *part = split(f, condition);
    if (part && (kind == EXIT_FAULT || !f->nesting))
        runner_add_exit(f->r, (struct run_exit){kind, 0, part->guard,
                                                runner_position_of(f->r, f->node), .cause = cause});
}

void keep_only(struct frame *f, const struct expr *condition)
{
    f->state->guard = expr_and(f->r->pool, f->state->guard, condition);
}

void lose_track_if(struct frame *f, const struct expr *condition, const char *cause)
{
    struct runner *r = f->r;
    const struct expr *guard = expr_and(r->pool, f->state->guard, condition);
    if (!is_never(guard))
        r->lost = (struct run_exit){EXIT_FAULT, .guard = expr_or(r->pool, r->lost.guard, guard),
                                    runner_position_of(r, f->node), .cause = cause};
    if (!r->unseen)
        stop_if(f, condition, EXIT_FAULT, cause);
}

static void refuse(struct frame *f, const char *cause)
{
    stop_if(f, expr_constant(f->r->pool, 1), EXIT_FAULT, cause);
}

/* An aborted transaction leaves no trace, so the run in which it fails at once stands for this one.
 */
static void abort_if(struct frame *f, const struct expr *condition)
{
    if (f->nesting)
        split(f, condition);
}

static void go_to(struct frame *f, struct state *state, int frame, int instruction)
{
    struct runner *r = f->r;
    int node = flow_node(r->flow, frame, instruction, f->nesting);
    flow_link(r->flow, f->node, node);
    if (!r->unseen)
        *PUSH(r->pool->arena, r->run->passages) =
            (struct passage){r->instruction, instruction, state->guard, r->store.call};
    /* A node that the order lacks has just changed the flow, so this run will not be the last. */
    bool placed = node < r->order->known && r->order->positions[node] >= 0;
    assert(placed || r->order->version != r->flow->version);
    if (placed) {
        runner_add_state(r, &r->waiting[r->order->positions[node]], state);
    } else if ((size_t)node >= r->scouted) {
        r->scouted = (size_t)node + 1;
        *PUSH(r->pool->arena, r->scouts) = (struct scout){node, state};
    }
}

static int own_frame(const struct frame *f)
{
    return f->r->flow->nodes.items[f->node].frame;
}

static void branch(struct frame *f, const struct expr *condition, int frame, int target)
{
    if (f->instruction->calls)
        frame = flow_frame(f->r->flow, frame, f->instruction->return_address);
    if (f->r->flow->frames.items[frame].depth > MAX_CALL_DEPTH) {
        stop_if(f, condition, EXIT_FAULT, "calls nest too deeply; recursion is not followed");
        return;
    }
    struct state *taken = split(f, condition);
    if (taken)
        go_to(f, taken, frame, target);
}

/* The frame that a jump to the address goes on in. */
static int frame_after(const struct frame *f, uint64_t address)
{
    const struct flow_frame *frames = f->r->flow->frames.items;
    for (int frame = own_frame(f); frame > 0 && !f->instruction->calls;
         frame = frames[frame].caller)
        if (frames[frame].return_address == address)
            return frames[frame].caller;
    return own_frame(f);
}

static void jump(struct frame *f, const struct expr *condition, const struct expr *address)
{
    struct pool *pool = f->r->pool;
    bool vague = false;
    for (int i = 0; i < address->range.count; i++) {
        struct pattern target = address->range.patterns[i];
        vague |= target.unknown != 0;
        if (target.unknown)
            continue;
        const struct expr *there =
            expr_and(pool, condition, expr_with(pool, OP_EQUAL, address, target.bits));
        int instruction =
            target.bits < IMAGE_END ? image_code_at(f->r->design->image, target.bits) : -1;
        struct state *returning = target.bits == CALLER_ADDRESS ? split(f, there) : NULL;
        if (returning)
            finish_call(f, returning);
        else if (instruction >= 0)
            branch(f, there, frame_after(f, target.bits), instruction);
    }
    if (is_never(expr_and(pool, f->state->guard, condition)))
        return;
    const char *cause = arena_printf(pool->arena, "'%s' goes to an address that is not known",
                                     f->instruction->text);
    lose_track_if(f, expr_and(pool, condition, expr_constant(pool, vague)), cause);
    stop_if(f, condition, EXIT_FAULT, cause);
}

static void control(struct frame *f, const struct micro *micro, struct word truth, struct word b)
{
    struct pool *pool = f->r->pool;
    const struct expr *condition = expr_nonzero(pool, truth.expr);
    if (micro->code == OP_SKIP) {
        f->picks = depend_on_both(pool, f->picks, depend_as(pool, truth.from, true));
        struct state *skipping = split(f, condition);
        if (skipping)
            go_to(f, skipping, own_frame(f), f->instruction->next);
        return;
    }
    f->state->ctrl = depend_on_both(pool, f->state->ctrl, depend_as(pool, truth.from, false));
    if (micro->code == OP_JUMP)
        f->state->ctrl = depend_on_both(pool, f->state->ctrl, depend_as(pool, b.from, false));
    if (micro->code == OP_BRANCH) {
        branch(f, condition, own_frame(f), f->instruction->target);
    } else if (micro->code == OP_JUMP) {
        jump(f, condition, b.expr);
    } else if (micro->trap) {
        if (!is_never(condition))
            design_assume(f->r->design, "the trap '%s' ends the program", f->instruction->text);
        stop_if(f, condition, EXIT_STUCK, NULL);
    } else {
        stop_if(f, condition, EXIT_FAULT, micro->fault);
    }
}

static struct word call_membarrier(struct frame *f, const struct expr *command)
{
    const struct expr *barrier = expr_within(f->r->pool, command, &membarrier_barriers);
    const struct expr *query =
        expr_not(f->r->pool, expr_nonzero(f->r->pool, expr_part(f->r->pool, command, 0, 4)));
    if (barrier->kind != EXPR_CONSTANT || query->kind != EXPR_CONSTANT)
        lose_track_if(f, expr_constant(f->r->pool, 1),
                      "the command of this membarrier is not known");
    if (is_always(query))
        return plain(expr_unknown(f->r->pool, machine_constant("membarrier"), NULL));
    f->r->design->interrupts |= is_always(barrier) && !f->r->design->surveyed;
    for (int i = 0; i < 2 && is_always(barrier); i++)
        frame_fence(f, f->r->design->isa->full_fence, i == 0);
    return number(f, 0);
}

static void change_errno(struct frame *f)
{
    struct design *design = f->r->design;
    if (!design->surveyed)
        layout_note_local_write(&design->layout, ERRNO_ADDRESS, 4);
    state_set(&f->r->store, f->state, memory_at(ERRNO_ADDRESS, 4),
              plain(frame_choose(f, range_of(0, UINT32_MAX))));
}

static const struct expr *argument(struct frame *f, const struct micro *micro, int index)
{
    const struct isa *isa = f->r->design->isa;
    struct argument_place place = call_argument(isa, micro, index);
    if (place.reg != NO_REGISTER)
        return f->state->registers[place.reg].expr;
    const struct expr *address = expr_with(
        f->r->pool, OP_ADD, f->state->registers[isa->stack_pointer].expr, (uint64_t)place.offset);
    return frame_load(f, &(struct micro){OP_LOAD, .size = 8}, plain(address)).expr;
}

static struct word call_futex(struct frame *f, const struct micro *micro)
{
    struct runner *r = f->r;
    struct pool *pool = r->pool;
    const struct expr *arguments[FUTEX_ARGUMENTS];
    for (int i = 0; i < FUTEX_ARGUMENTS; i++)
        arguments[i] = argument(f, micro, i);
    if (!is_never(expr_within(pool, arguments[1], &futex_waits)) && !is_never(arguments[3]))
        check_time(f, arguments[3], NULL);
    const struct expr *result = frame_futex(f, arguments);
    if (micro->code == OP_SYSTEM_CALL)
        return plain(result);
    if (!r->design->surveyed)
        layout_note_local_write(&r->design->layout, ERRNO_ADDRESS, 4);
    const struct expr *zero = expr_constant(pool, 0);
    const struct expr *failed = expr_apply(pool, OP_LESS, 8, result, zero);
    struct place error = memory_at(ERRNO_ADDRESS, 4);
    state_set(&r->store, f->state, error,
              word_if(pool, failed, plain(expr_apply(pool, OP_SUB, 4, zero, result)),
                      state_get(&r->store, f->state, error)));
    return plain(expr_if(pool, failed, expr_constant(pool, UINT64_MAX), result));
}

static struct word call_named(struct frame *f, const struct micro *micro, const char *name,
                              const struct expr *first, const struct expr *second)
{
    struct pool *pool = f->r->pool;
    const struct expr *always = expr_constant(pool, 1);
    enum outside kind = outside_named(f->r->design, name);
    bool models_futex = kind == OUTSIDE_FUTEX && f->r->design->request.progress;
    if (kind != OUTSIDE_UNKNOWN && !models_futex)
        design_assume(f->r->design, "%s %s", name, outside_assumption(kind));
    if (kind >= OUTSIDE_WAITS && kind <= OUTSIDE_ENDS)
        abort_if(f, always);
    if (kind == OUTSIDE_FUTEX)
        settle_operation(f, second);
    if (models_futex)
        return call_futex(f, micro);
    if (kind == OUTSIDE_WAITS && f->r->design->request.progress && time_argument(name) >= 0)
        check_time(f, argument(f, micro, time_argument(name)), time_argument(name) ? first : NULL);
    /* In the end no more signals come. */
    if (kind == OUTSIDE_WAITS && f->r->late)
        return number(f, 0);
    switch (kind) {
    case OUTSIDE_FUTEX:
        stop_if(f, expr_not(pool, expr_within(pool, second, &futex_sleeps_and_wakes)), EXIT_FAULT,
                "this futex call may do more than wait or wake, and the kernel is not modelled");
        /* fall through */
    case OUTSIDE_WAITS:
    case OUTSIDE_IDLE:
        if (stands_for_function(f->instruction))
            change_errno(f);
        return plain(frame_choose(f, range_of(0, UINT64_MAX)));
    case OUTSIDE_MEMBARRIER:
        return call_membarrier(f, first);
    case OUTSIDE_SELF:
    case OUTSIDE_ERRNO:
        return plain(expr_own(pool, kind == OUTSIDE_SELF ? THREAD_POINTER : ERRNO_ADDRESS));
    case OUTSIDE_THREAD_ID:
        return plain(expr_thread_id(pool));
    case OUTSIDE_THREAD_NUMBER:
        return plain(expr_unknown(pool, THREAD_NUMBER, NULL));
    case OUTSIDE_CLOCK:
        break;
    case OUTSIDE_RANDOM:
        return plain(frame_choose(f, range_of(0, INT32_MAX)));
    case OUTSIDE_ENDS:
        stop_if(f, always, EXIT_STUCK, NULL);
        break;
    case OUTSIDE_UNKNOWN:
        refuse(f, arena_printf(pool->arena,
                               "'%s' is called, but is not defined; --with adds a file that has "
                               "it, and --skip %s takes it to be harmless",
                               name, name));
    }
    return number(f, 0);
}

/* A function may write anywhere below the stack pointer, and in what the ABI lends it above. */
static void overwrite_stack(struct frame *f)
{
    struct runner *r = f->r;
    const struct isa *isa = r->design->isa;
    struct pattern pointer = range_hull(&f->state->registers[isa->stack_pointer].expr->range);
    uint64_t top = (pointer.bits | pointer.unknown) & ~THREAD_MASK;
    const struct cell *cells = f->state->cells, *end = cells ? cells + f->state->cell_count : NULL;
    for (const struct cell *cell = cells; cell != end; cell++) {
        bool lent = cell->address - top - (uint64_t)isa->lent_start <
                    (uint64_t)(isa->lent_end - isa->lent_start);
        if ((cell->address < top || lent) &&
            layout_space(&r->design->layout, cell->address, 1) == SPACE_STACK)
            runner_overwrite(r, f->state, memory_at(cell->address, cell->size),
                             expr_fresh(r->pool, range_of(0, low_bytes(cell->size))));
    }
}

/* Where a sleep that a signal cuts short stores the time that was left, or NULL for other calls. */
static const struct expr *remainder_of(struct frame *f, const struct micro *micro, const char *name,
                                       const struct expr *second)
{
    const struct isa *isa = f->r->design->isa;
    bool kernel = micro->code == OP_SYSTEM_CALL;
    int fourth = argument_place(isa, kernel, !kernel && is_system_call(micro) ? 4 : 3).reg;
    if (strcmp(name, "clock_nanosleep") == 0)
        return f->state->registers[fourth].expr;
    return strstr(name, "nanosleep") || strcmp(name, "thrd_sleep") == 0 ? second : NULL;
}

static void store_time(struct frame *f, const struct expr *address, const struct expr *when)
{
    struct runner *r = f->r;
    struct pool *pool = r->pool;
    struct layout *layout = &r->design->layout;
    if (address->kind != EXPR_OWN || layout_space(layout, address->number, 16) < SPACE_LOCAL ||
        layout_piece(layout, address->number, 16) >= 0) {
        lose_track_if(f, expr_nonzero(pool, address),
                      "this call may store a time where other threads can see it");
        return;
    }
    for (uint64_t at = address->number; at < address->number + 16; at += 8) {
        if (layout_space(layout, at, 8) == SPACE_LOCAL && !r->design->surveyed)
            layout_note_local_write(layout, at, 8);
        const struct expr *time =
            expr_fresh(pool, range_of(0, FIRST_BITS(at == address->number ? 63 : 30)));
        runner_overwrite(
            r, f->state, memory_at(at, 8),
            expr_if(pool, when, time, state_get(&r->store, f->state, memory_at(at, 8)).expr));
    }
}

static struct word call_outside(struct frame *f, const struct micro *micro, const struct expr *a,
                                const struct expr *b, const struct expr *c)
{
    const char *name = micro->name;
    if (is_system_call(micro)) {
        name = a->kind == EXPR_CONSTANT ? system_call_name(f->r->design->isa, a->number) : NULL;
        if (a->kind != EXPR_CONSTANT)
            lose_track_if(f, expr_constant(f->r->pool, 1),
                          "the number of this system call is not known");
        else if (outside_named(f->r->design, name) == OUTSIDE_UNKNOWN)
            refuse(f, arena_printf(f->r->pool->arena, "system call %llu is not modelled",
                                   (unsigned long long)a->number));
        if (outside_named(f->r->design, name) == OUTSIDE_UNKNOWN)
            return number(f, 0);
        a = b;
        b = c;
    }
    struct word result = call_named(f, micro, name, a, b);
    enum outside kind = outside_named(f->r->design, name);
    const struct expr *remainder = kind == OUTSIDE_WAITS ? remainder_of(f, micro, name, b) : NULL;
    if (remainder)
        store_time(f, remainder,
                   expr_nonzero(f->r->pool, expr_part(f->r->pool, result.expr, 0, 4)));
    if (kind == OUTSIDE_CLOCK)
        store_time(f, b, expr_constant(f->r->pool, 1));
    if (micro->code == OP_CALL)
        overwrite_stack(f);
    return result;
}

/* It may always fail. On a reservation that the caller left, it may succeed with no pair. */
static struct word store_conditional(struct frame *f, const struct micro *micro,
                                     struct word address, struct word value)
{
    struct pool *pool = f->r->pool;
    struct word held = f->state->registers[RESERVATION];
    f->state->registers[RESERVATION] = number(f, 0);
    const struct expr *matches =
        expr_apply(pool, OP_EQUAL, 8, held.expr,
                   expr_with(pool, OP_OR, address.expr, RESERVED_SIZE(micro->size)));
    matches = expr_or(pool, matches, expr_with(pool, OP_EQUAL, held.expr, ANY_RESERVATION));
    stop_if(f, expr_and(pool, expr_nonzero(pool, held.expr), expr_not(pool, matches)), EXIT_FAULT,
            "this store has another address or size than its reservation, so it is unpredictable");
    const struct expr *succeeds = f->r->late ? matches : expr_and(pool, choose_bit(f), matches);
    const struct dependencies *writes = frame_store(f, micro, address, value, succeeds, held.from);
    return (struct word){expr_not(pool, succeeds), writes};
}

/* Some cause is set, so a test against 0 is decided. */
static struct word failure_status(struct frame *f, const struct micro *micro)
{
    struct pool *pool = f->r->pool;
    uint64_t causes = micro->a.constant;
    const struct expr *status = expr_fresh(pool, range_of(0, causes | micro->b.constant));
    status = expr_if(pool, expr_nonzero(pool, expr_with(pool, OP_AND, status, causes)), status,
                     expr_with(pool, OP_OR, status, causes & -causes));
    runner_add_record(f->r, (struct record){RECORD_INPUT, f->state->guard, .value = status});
    return plain(status);
}

static struct word unknown(struct frame *f, const struct micro *micro, const struct expr *bits)
{
    struct pool *pool = f->r->pool;
    assert(bits->kind == EXPR_CONSTANT);
    if (!micro->name)
        return plain(frame_choose(f, range_of(0, bits->number)));
    const char *note =
        arena_printf(pool->arena, "%s yields any value, the same for every thread", micro->name);
    return plain(
        expr_apply(pool, OP_AND, 8, expr_unknown(pool, machine_constant(micro->name), note), bits));
}

static struct word either(struct frame *f, struct word a, struct word b)
{
    struct pool *pool = f->r->pool;
    const struct expr *same = expr_apply(pool, OP_EQUAL, 8, a.expr, b.expr);
    struct word picked = {a.expr, depend_on_both(pool, b.from, depend_as(pool, a.from, true))};
    return word_if(pool, expr_and(pool, same, choose_bit(f)), picked, a);
}

/* A doomed transaction never gets past this. The run in which it fails at once stands for it. */
static void commit(struct frame *f)
{
    if (!f->nesting || --f->nesting)
        return;
    split(f, f->state->registers[DOOM_REGISTER].expr);
    f->state->registers[TRANSACTION_REGISTER] = f->state->registers[DOOM_REGISTER] = number(f, 0);
}

static void execute_from(struct frame *f, int first);

/* Nesting is flat: only the outermost transaction can fail. */
static struct word begin(struct frame *f, const struct micro *micro)
{
    struct runner *r = f->r;
    r->design->begins |= !r->design->surveyed;
    if (f->nesting == MAX_NESTING)
        refuse(f, "transactions nest too deeply");
    if (f->nesting++)
        return number(f, 0);

    struct frame failing = *f;
    failing.nesting = 0;
    failing.state = split(f, choose_bit(f));
    if (failing.state) {
        if (micro->result != NO_REGISTER)
            *register_at(&failing, micro->result) = number(f, 1);
        execute_from(&failing, (int)(micro - f->instruction->micros) + 1);
    }
    f->state->registers[TRANSACTION_REGISTER] = number(f, (uint64_t)++r->transactions);
    if (r->itinerary->doomed)
        f->state->registers[DOOM_REGISTER] = plain(choose_bit(f));
    return number(f, 0);
}

static struct word execute_effect(struct frame *f, const struct micro *micro, struct word a,
                                  struct word b)
{
    const struct expr *always = expr_constant(f->r->pool, 1);
    switch (micro->code) {
    case OP_STORE:
        return (struct word){expr_constant(f->r->pool, 0),
                             frame_store(f, micro, a, b, always, micro->atomic ? f->loaded : NULL)};
    case OP_CLOBBER:
        frame_clobber(f, a.expr, b.expr);
        break;
    case OP_FENCE:
        frame_fence(f, micro->tags, false);
        break;
    case OP_REFUSE:
        f->r->design->unreadable |= !f->r->design->surveyed;
        refuse(f, micro->fault);
        break;
    case OP_COMMIT:
        commit(f);
        break;
    case OP_ABORT:
        abort_if(f, always);
        break;
    default:
        control(f, micro, a, b);
    }
    return number(f, 0);
}

/* Code that tests whether a weak symbol is there has to be searched without it too. */
static void note_weak_test(struct design *design, enum micro_code code, const struct expr *symbol,
                           const struct expr *other)
{
    bool compares = code == OP_SUB || (code >= OP_EQUAL && code <= OP_LESS);
    bool tests = code == OP_BRANCH || code == OP_SELECT || code == OP_PICK ||
                 code == OP_LEADING_ZEROS || (code == OP_AND && symbol == other) ||
                 (compares && range_hull(&other->range).bits <= 1);
    for (int i = 0; i < symbol->range.count && tests && !design->surveyed; i++) {
        uint64_t address = symbol->range.patterns[i].bits;
        const char *name = address >= IMAGE_START && address < IMAGE_END
                               ? image_weak_at(design->image, address)
                               : NULL;
        for (size_t k = 0; k < design->tested_symbols.count; k++)
            name = name == design->tested_symbols.items[k] ? NULL : name;
        if (name)
            *PUSH(design->arena, design->tested_symbols) = name;
    }
}

static struct word execute_micro(struct frame *f, const struct micro *micro)
{
    struct pool *pool = f->r->pool;
    struct word a = operand(f, micro->a), b = operand(f, micro->b), c = operand(f, micro->c);
    note_weak_test(f->r->design, micro->code, a.expr, b.expr);
    if (micro->code <= OP_INSERT)
        note_weak_test(f->r->design, micro->code, b.expr, a.expr);
    if (micro->code <= OP_INSERT)
        return (struct word){
            frame_compute(f, micro, a.expr, b.expr),
            depend_on_both(pool, micro->code == OP_INSERT ? NULL : a.from, b.from)};
    switch (micro->code) {
    case OP_SELECT:
        return word_if(pool, expr_nonzero(pool, a.expr), b, c);
    case OP_PICK:
        b = word_if(pool, expr_nonzero(pool, a.expr), b, c);
        return (struct word){b.expr, depend_on_both(pool, b.from, depend_as(pool, a.from, true))};
    case OP_DEPEND:
        return (struct word){a.expr, depend_on_both(pool, a.from, b.from)};
    case OP_UNKNOWN:
        return unknown(f, micro, a.expr);
    case OP_EITHER:
        return either(f, a, b);
    case OP_THREAD_POINTER:
        return plain(expr_own(pool, THREAD_POINTER));
    case OP_LOAD:
        return frame_load(f, micro, a);
    case OP_STORE_CONDITIONAL:
        return store_conditional(f, micro, a, b);
    case OP_LINK:
        return number(f, f->instruction->return_address);
    case OP_SYSTEM_CALL:
    case OP_CALL:
        return call_outside(f, micro, a.expr, b.expr, c.expr);
    case OP_BEGIN:
        return begin(f, micro);
    case OP_STATUS:
        return failure_status(f, micro);
    case OP_DEPTH:
        return number(f, (uint64_t)f->nesting);
    default:
        return execute_effect(f, micro, a, b);
    }
}

static void execute_from(struct frame *f, int first)
{
    for (int i = first; i < f->instruction->micro_count && !is_never(f->state->guard); i++) {
        const struct micro *micro = &f->instruction->micros[i];
        struct word result = execute_micro(f, micro);
        if (micro->result != NO_REGISTER)
            *register_at(f, micro->result) = result;
    }
    if (!is_never(f->state->guard))
        go_to(f, f->state, own_frame(f), f->instruction->next);
}

void runner_execute(struct runner *r, int node, struct state *state)
{
    r->run->too_large |= ++r->effort > MAX_EFFORT || r->pool->exprs.count > MAX_EXPRS ||
                         r->flow->nodes.count > MAX_FLOW_NODES || stop_overdue();
    if (r->run->too_large)
        return;
    const struct flow_node *at = &r->flow->nodes.items[node];
    struct frame f = {r,           node,
                      at->nesting, image_instruction(r->design->image, at->instruction),
                      state,       .first_event = (int)r->run->events.count};
    r->instruction = at->instruction;
    runner_add_record(r, (struct record){RECORD_STEP, .guard = state->guard});
    if (f.instruction->assumption)
        design_assume(r->design, "%s", f.instruction->assumption);
    execute_from(&f, 0);
}
