/* Loads, stores and fences: which memory they reach, and the events and edges that they make. */
#include "verify/design/endless.h"
#include "verify/design/functions.h"
#include "verify/isa/isa.h"

/* An address may be one of several. */
enum {
    MAX_TARGETS = MAX_TABLE_ROWS + 8,
    MAX_INDEX_BITS = 3,
    MAX_ELEMENTS = 32,
    MAX_CLOBBER = 4096
};

/* How far the choices that make up an address are taken apart. */
enum { MAX_CHOICE_DEPTH = 6, MAX_TABLE_DEPTH = 24, MAX_TABLE_STEPS = 4096 };

struct target {
    const struct expr *when;
    uint64_t address;         /* with no thread's number */
    const struct expr *owner; /* of memory that belongs to a thread */
    enum space space;
    bool shared;
};

struct access {
    struct frame *f;
    struct pool *pool;
    struct layout *layout;
    const struct micro *micro;
    bool writes;
    struct word address;
    int count;
    struct target targets[MAX_TARGETS];
    bool misaligned;
    bool vague; /* it may have a target that is not listed */
    int steps;
};

static void note_misaligned(struct access *a, enum space space)
{
    a->misaligned = true;
    if (space == SPACE_LOCK && !a->f->r->design->surveyed)
        a->f->r->design->misaligned = true;
}

static void add_target(struct access *a, const struct expr *when, const struct expr *pointer,
                       uint64_t address)
{
    int size = a->micro->size;
    struct target t = {when, address, .space = layout_space(a->layout, address, size)};
    if (is_never(when) || t.space == SPACE_NONE || (t.space == SPACE_CONSTANT && a->writes))
        return;
    if (t.space >= SPACE_LOCAL)
        t.owner = expr_with(a->pool, OP_AND, expr_with(a->pool, OP_SHR, pointer, THREAD_SHIFT),
                            FIRST_BITS(THREAD_BITS));
    /* A thread's memory is private until some pointer to it has come from who knows where. */
    t.shared = t.space == SPACE_LOCK || (t.owner && pointer->kind != EXPR_OWN) ||
               (t.space == SPACE_GLOBAL && a->writes) ||
               layout_piece(a->layout, address, size) >= 0;
    if (t.space == SPACE_LOCAL && (t.shared || a->writes))
        adopt_local(a->f->r->design, address, size);
    const struct image *image = a->layout->image;
    /* A listing does not even say whether a name is a variable's or a constant's. */
    if (t.space == SPACE_GLOBAL &&
        (image_has_listing(image) || (!a->writes && image_is_fixed(image, address))))
        design_guess(a->f->r->design, address);
    struct target *same = a->targets;
    while (same < a->targets + a->count && (same->address != address || same->owner != t.owner))
        same++;
    if (same < a->targets + a->count)
        same->when = expr_or(a->pool, same->when, when);
    else if (t.shared && address % (uint64_t)size)
        note_misaligned(a, t.space);
    else if (a->count < MAX_TARGETS &&
             (!t.shared || layout_covers(a->layout, address, size, !a->f->r->design->surveyed)))
        a->targets[a->count++] = t;
    else
        a->vague = true;
}

static uint64_t thread_bits(const struct access *a, struct pattern pattern)
{
    return layout_space(a->layout, pattern.bits & ~THREAD_MASK, 1) >= SPACE_LOCAL ? THREAD_MASK : 0;
}

/* The constant that an index is added to, or 0. */
static uint64_t table_under(const struct access *a, const struct expr *pointer)
{
    if (pointer->kind == EXPR_CONSTANT)
        return layout_space(a->layout, pointer->number, 1) == SPACE_CONSTANT ? pointer->number : 0;
    if (pointer->kind != EXPR_APPLY || pointer->code != OP_ADD)
        return 0;
    uint64_t table = table_under(a, pointer->b);
    return table ? table : table_under(a, pointer->a);
}

/*
 * A range cannot say that a test keeps an index within its table. So the first rows are listed, and
 * the solver decides whether the address can be any other.
 */
static void add_rows(struct access *a, const struct expr *pointer)
{
    uint64_t table = table_under(a, pointer), size = (uint64_t)a->micro->size;
    if (!table)
        table = range_hull(&pointer->range).bits;
    for (uint64_t at = table; at < table + MAX_TABLE_ROWS * size; at += size)
        if (layout_space(a->layout, at, (int)size) == SPACE_CONSTANT)
            add_target(a, expr_with(a->pool, OP_EQUAL, pointer, at), pointer, at);
}

/*
 * Likewise for an array in the lock or in a variable. Each row would be a piece, so only those are
 * listed that the path allows, and none if there are too many.
 */
static void add_elements(struct access *a, const struct expr *when, const struct expr *pointer)
{
    uint64_t addresses[MAX_ELEMENTS];
    int count =
        list_values(expr_and(a->pool, a->f->state->guard, when), pointer, addresses, MAX_ELEMENTS);
    for (int i = 0; i < count; i++) {
        enum space space = layout_space(a->layout, addresses[i], a->micro->size);
        if (space == SPACE_LOCK || space == SPACE_GLOBAL)
            add_target(a, expr_with(a->pool, OP_EQUAL, pointer, addresses[i]), pointer,
                       addresses[i]);
    }
}

/* An unseen turn does not know the path that led to it, so it takes the pieces that there are. */
static void add_pieces(struct access *a, const struct expr *pointer)
{
    const struct layout *layout = a->layout;
    for (size_t i = 0; i < layout->pieces.count; i++) {
        const struct piece *piece = &layout->pieces.items[i];
        if (piece->space < SPACE_LOCAL && piece->size == a->micro->size &&
            piece->address % (uint64_t)piece->size == 0 &&
            range_has(&pointer->range, piece->address))
            add_target(a, expr_with(a->pool, OP_EQUAL, pointer, piece->address), pointer,
                       piece->address);
    }
}

static void add_pattern(struct access *a, const struct expr *when, const struct expr *pointer,
                        struct pattern pattern)
{
    uint64_t ignored = thread_bits(a, pattern), index_bits = pattern.unknown & ~ignored, index = 0;
    if (__builtin_popcountll(index_bits) > MAX_INDEX_BITS) {
        a->vague = true;
        return;
    }
    do {
        uint64_t address = (pattern.bits & ~ignored) | index;
        const struct expr *there =
            expr_with(a->pool, OP_EQUAL, expr_with(a->pool, OP_AND, pointer, ~ignored), address);
        add_target(a, expr_and(a->pool, when, there), pointer, address);
        index = (index - index_bits) & index_bits;
    } while (index);
}

/* Whether its range says too little: of where it points, or that it stays in the thread's memory.
 */
static bool is_indexed(const struct access *a, const struct expr *pointer)
{
    int own = 0;
    for (int i = 0; i < pointer->range.count; i++) {
        struct pattern pattern = pointer->range.patterns[i];
        if (pattern.unknown & ~thread_bits(a, pattern))
            return true;
        own += thread_bits(a, pattern) != 0;
    }
    return own > 1 && pointer->newest_read < 0;
}

/* The same value with a choice outermost, so that c ? x + 4 : y + 4 comes from (c ? x : y) + 4. */
static bool find_choice(struct access *a, const struct expr *e, const struct expr *parts[3])
{
    if (e->kind == EXPR_IF) {
        parts[0] = e->a, parts[1] = e->b, parts[2] = e->c;
        return true;
    }
    if (e->kind != EXPR_APPLY || ++a->steps > MAX_TABLE_STEPS)
        return false;
    bool left = find_choice(a, e->a, parts);
    if (!left && !find_choice(a, e->b, parts))
        return false;
    for (int i = 1; i < 3; i++)
        parts[i] =
            expr_apply(a->pool, e->code, e->size, left ? parts[i] : e->a, left ? e->b : parts[i]);
    return true;
}

static void add_targets(struct access *a, const struct expr *when, const struct expr *pointer,
                        int depth)
{
    const struct expr *parts[3];
    bool splits =
        (pointer->kind == EXPR_IF && depth < MAX_CHOICE_DEPTH) ||
        (depth < MAX_TABLE_DEPTH && ++a->steps < MAX_TABLE_STEPS && is_indexed(a, pointer));
    if (is_never(when))
        return;
    if (splits && find_choice(a, pointer, parts)) {
        add_targets(a, expr_and(a->pool, when, parts[0]), parts[1], depth + 1);
        add_targets(a, expr_and(a->pool, when, expr_not(a->pool, parts[0])), parts[2], depth + 1);
    } else if (pointer->kind == EXPR_OWN) {
        add_target(a, when, pointer, pointer->number);
    } else {
        for (int i = 0; i < pointer->range.count; i++)
            add_pattern(a, when, pointer, pointer->range.patterns[i]);
    }
}

static const char *complaint(const struct access *a)
{
    const char *text = a->f->instruction->text;
    const struct expr *address = a->address.expr;
    uint64_t offset = address->number - LOCK_ADDRESS(0);
    if (a->misaligned)
        return arena_printf(a->pool->arena, "'%s' is not aligned, so it need not be atomic", text);
    if (a->vague && (a->count || layout_space(a->layout, range_hull(&address->range).bits, 1)))
        return arena_printf(a->pool->arena, "'%s' can go to more addresses than can be followed",
                            text);
    if (address->kind == EXPR_CONSTANT && offset + LOCK_SIZE < 4 * LOCK_SIZE)
        return arena_printf(a->pool->arena,
                            "'%s' accesses offset %lld from the lock, which has at most %d bytes",
                            text, (long long)offset, LOCK_SIZE);
    return arena_printf(a->pool->arena,
                        "'%s' %s memory that is not the lock, the stack, a thread-local or a "
                        "variable%s",
                        text, a->writes ? "writes" : "reads",
                        address->kind == EXPR_CONSTANT || a->f->r->design->request.node
                            ? ""
                            : "; if the second argument points to a node, give --node");
}

/*
 * Finds the targets, which exclude each other, and ends the run where there is none. An unseen turn
 * goes on if the address is merely vague. Returns when it does so.
 */
static const struct expr *resolve(struct access *a, const struct expr *when)
{
    a->pool = a->f->r->pool;
    a->layout = &a->f->r->design->layout;
    add_targets(a, expr_constant(a->pool, 1), a->address.expr, 0);
    if (a->vague && !a->writes && !a->f->r->unseen)
        add_rows(a, a->address.expr);
    if (a->vague && !a->f->r->unseen)
        add_elements(a, when, a->address.expr);
    else if (a->vague && (a->writes || a->f->r->late))
        add_pieces(a, a->address.expr);
    const struct expr *lost = when;
    for (int i = 0; i < a->count; i++) {
        lost = expr_and(a->pool, lost, expr_not(a->pool, a->targets[i].when));
        a->targets[i].when = expr_and(a->pool, a->targets[i].when, when);
    }
    bool guesses = a->vague && a->f->r->unseen && !is_never(lost);
    a->f->r->guessed |= guesses;
    if (a->vague && !is_never(lost) && (a->writes || !guesses))
        lose_track_if(a->f, lost, complaint(a));
    else if (!is_never(lost) && !guesses)
        stop_if(a->f, lost, EXIT_FAULT, complaint(a));
    return guesses ? lost : expr_constant(a->pool, 0);
}

static void add_edge(struct runner *r, enum primitive relation, int from, int to,
                     const struct expr *when)
{
    *PUSH(r->pool->arena, r->run->edges) = (struct guarded_edge){relation, from, to, when};
}

static void add_dependencies(struct frame *f, const struct dependencies *set, int to,
                             enum primitive plain, enum primitive pick)
{
    for (int i = 0; set && i < set->count && set->items[i].event < f->first_event; i++)
        add_edge(f->r, set->items[i].pick ? pick : plain, set->items[i].event, to,
                 set->items[i].when);
}

void frame_fence(struct frame *f, bitset tags, bool membarrier)
{
    runner_add_event(f->r, f->state,
                     (struct guarded_event){EVENT_FENCE, .piece = -1, .tags = tags | BIT(TAG_F),
                                            .membarrier = membarrier, .guard = f->state->guard});
}

/* Returns -1 where no event is made. `first` is where the events of this access start. */
static int add_access(struct access *a, struct guarded_event event, int first)
{
    struct runner *r = a->f->r;
    runner_add_touch(
        r, (struct touch){event.piece, a->writes, event.guard, event.value, event.owner, NULL});
    if (r->unrolling.precision == PRECISION_COARSE &&
        !a->layout->pieces.items[event.piece].essential) {
        if (!r->unseen)
            r->run->inexact = expr_or(a->pool, r->run->inexact, event.guard);
        return -1;
    }
    event.kind = a->writes ? EVENT_WRITE : EVENT_READ;
    event.tags = a->micro->tags | BIT(a->writes ? TAG_W : TAG_R);
    int added = runner_add_event(r, a->f->state, event);
    if (added < 0)
        return -1;
    add_dependencies(a->f, a->address.from, added, REL_ADDR, REL_PICK_ADDR);
    for (int sibling = first; sibling < added; sibling++) {
        add_edge(r, REL_SIBLING, sibling, added, expr_constant(a->pool, 1));
        add_edge(r, REL_SIBLING, added, sibling, expr_constant(a->pool, 1));
    }
    return added;
}

static bool is_within(const struct access *a, const struct target *t, int piece)
{
    return piece < (int)a->layout->pieces.count &&
           a->layout->pieces.items[piece].address < t->address + (uint64_t)a->micro->size;
}

static int shift_of(const struct access *a, const struct target *t, const struct piece *piece)
{
    return layout_shift(a->layout, t->address, a->micro->size, piece->address, piece->size);
}

static const struct expr *any_read(struct runner *r, const struct piece *piece)
{
    if (piece->addressed && !(~range_hull(&piece->values).unknown >> 32 & UINT16_MAX))
        return expr_veiled_read(r->pool, piece->values, r->unseen);
    return (r->unseen ? expr_unseen_read : expr_fresh)(r->pool, piece->values);
}

/* What a doomed transaction has written never reaches memory, but it reads it back. */
static struct word read_piece(struct access *a, const struct target *t, int index, int first)
{
    struct runner *r = a->f->r;
    const struct state *state = a->f->state;
    const struct piece *piece = &a->layout->pieces.items[index];
    struct word buffered =
        state_get(&r->store, state, memory_at(piece->address | BUFFERED_FLAG, 1));
    const struct expr *guard = expr_and(a->pool, expr_and(a->pool, state->guard, t->when),
                                        expr_not(a->pool, buffered.expr));
    struct word read = {r->late ? late_value(r, index, t->owner) : any_read(r, piece), NULL};
    runner_add_record(r, (struct record){RECORD_INPUT, guard, .value = read.expr});
    int event = add_access(
        a, (struct guarded_event){.piece = index, .guard = guard, read.expr, t->owner}, first);
    if (event >= 0)
        read.from = depend_on(a->pool, event);
    struct place shadow = memory_at(piece->address | BUFFERED_VALUE, piece->size);
    return word_if(a->pool, buffered.expr, state_get(&r->store, state, shadow), read);
}

static struct word read_shared(struct access *a, const struct target *t)
{
    struct word whole = {expr_constant(a->pool, 0), NULL};
    int first = (int)a->f->r->run->events.count;
    for (int i = layout_piece(a->layout, t->address, 1); is_within(a, t, i); i++) {
        struct word part = read_piece(a, t, i, first);
        int shift = shift_of(a, t, &a->layout->pieces.items[i]);
        whole.expr = expr_apply(a->pool, OP_OR, 8, whole.expr,
                                expr_with(a->pool, OP_SHL, part.expr, (uint64_t)shift));
        whole.from = depend_on_both(a->pool, whole.from, part.from);
    }
    a->f->loaded = depend_on_both(a->pool, a->f->loaded, whole.from);
    return whole;
}

/*
 * On AArch64 an acquire comes after only a release, what its address depends on, and the store that
 * it reads. On RISC-V an atomic is one operation, so it also comes after what its write does.
 */
static bool nothing_precedes(const struct access *a, const struct target *t)
{
    const struct runner *r = a->f->r;
    bool alone = r->design->isa == &isa_aarch64 && !a->writes && !a->address.from &&
                 !state_cell(a->f->state, t->address) && !r->looping;
    for (size_t i = 0; i < r->run->events.count; i++)
        alone &= !HAS(r->run->events.items[i].tags, TAG_L);
    return alone;
}

/* Whether any access of the instruction makes a fence, being private. */
static bool is_fence(const struct access *a)
{
    const struct instruction *instruction = a->f->instruction;
    for (const struct micro *m = instruction->micros;
         m < instruction->micros + instruction->micro_count; m++)
        if ((m->code == OP_LOAD || m->code == OP_STORE) &&
            private_fence(a->f->r->design->isa, instruction, m))
            return true;
    return false;
}

static void order_privately(struct access *a, const struct target *t)
{
    struct runner *r = a->f->r;
    bitset fence = private_fence(r->design->isa, a->f->instruction, a->micro);
    if (fence)
        runner_add_event(
            r, a->f->state,
            (struct guarded_event){EVENT_FENCE, .piece = -1, .tags = fence | BIT(TAG_F),
                                   .guard = expr_and(a->pool, a->f->state->guard, t->when)});
    /* No event stands for it, but a release is ordered before a later acquire wherever they go. */
    else if (!r->design->surveyed && !r->unseen && (a->micro->tags & (BIT(TAG_A) | BIT(TAG_L))) &&
             !is_fence(a))
        *PUSH(r->design->arena, r->design->ordered) =
            (struct ordered_access){t->address, nothing_precedes(a, t)};
}

/* An atomic that adds or sets nothing is there to be a fence, whatever it finds on the stack. */
static bool is_dummy(const struct access *a)
{
    const struct instruction *instruction = a->f->instruction;
    const struct micro *next = a->micro + 1;
    return HAS(a->micro->tags, TAG_X) && next < instruction->micros + instruction->micro_count &&
           (next->code == OP_OR || next->code == OP_ADD) && next->b.reg == NO_REGISTER &&
           !next->b.constant;
}

static struct word read_private(struct access *a, const struct target *t)
{
    struct runner *r = a->f->r;
    int size = a->micro->size;
    order_privately(a, t);
    const struct preset *preset =
        t->space == SPACE_GLOBAL ? layout_find_preset(a->layout, t->address) : NULL;
    if (preset && preset->note)
        design_assume(r->design, "%s", preset->note);
    if (t->address == r->design->thread_id_field)
        design_assume(r->design, "the id in a thread's descriptor is a positive number that no "
                                 "other thread has");
    struct word word = {0};
    if (t->space == SPACE_CONSTANT)
        word.expr = expr_constant(a->pool, image_read(r->design->image, t->address, size).value);
    else if (t->space == SPACE_GLOBAL)
        word.expr = layout_initial(a->layout, a->pool, t->address, size);
    else
        word = state_get(&r->store, a->f->state, memory_at(t->address, size));
    const struct cell *cell = state_cell(a->f->state, t->address);
    if (cell && size < cell->size && may_be_address(cell->word.expr) && !is_dummy(a) &&
        t->address + (uint64_t)size <= cell->address + (uint64_t)cell->size)
        word.expr =
            expr_part(a->pool, frame_expose(a->f, cell->word.expr),
                      layout_shift(a->layout, cell->address, cell->size, t->address, size), size);
    word.from = depend_on_both(a->pool, word.from, a->address.from);
    return word;
}

/* Whether a signal's handler may have overwritten what the code has stored there. */
static bool is_unprotected(const struct access *a, const struct target *t)
{
    const struct isa *isa = a->f->r->design->isa;
    const struct expr *top = a->f->state->registers[isa->stack_pointer].expr;
    uint64_t red_zone = isa == &isa_x86 ? 128 : isa == &isa_power ? 512 : 0;
    if (t->space != SPACE_STACK || top->kind != EXPR_OWN || t->address + red_zone >= top->number ||
        HAS(a->micro->tags, TAG_X) || !state_cell(a->f->state, t->address))
        return false;
    /* An instruction that pops may have moved the pointer already. */
    const struct instruction *instruction = a->f->instruction;
    for (int i = 0; i < instruction->micro_count; i++)
        if (instruction->micros[i].result == isa->stack_pointer)
            return false;
    return true;
}

struct word frame_load(struct frame *f, const struct micro *micro, struct word address)
{
    struct access a = {f, .micro = micro, .address = address};
    const struct expr *vague = resolve(&a, expr_constant(f->r->pool, 1));
    struct word value = {expr_constant(a.pool, 0), NULL};
    f->loaded = NULL;
    for (const struct target *t = a.targets; t < a.targets + a.count; t++) {
        if (is_unprotected(&a, t))
            stop_if(
                f, t->when, EXIT_FAULT,
                "this reads so far below the stack pointer that a signal may have overwritten it");
        struct word here = t->shared ? read_shared(&a, t) : read_private(&a, t);
        value = t == a.targets ? here : word_if(a.pool, t->when, here, value);
    }
    /* Wherever it reads, it gets some value. */
    if (!is_never(vague))
        value.expr =
            expr_if(a.pool, vague, expr_vague_read(a.pool, address.expr, micro->size), value.expr);
    f->found = value.expr;
    if (micro->reserves)
        f->state->registers[RESERVATION] = (struct word){
            expr_with(a.pool, OP_OR, address.expr, RESERVED_SIZE(micro->size)), f->loaded};
    return value;
}

static void write_private(struct access *a, const struct expr *when, struct place place,
                          struct word value)
{
    const struct store *store = &a->f->r->store;
    if (!is_always(when))
        value = word_if(a->pool, when, value, state_get(store, a->f->state, place));
    state_set(store, a->f->state, place, value);
}

static const struct expr *is_loose(struct runner *r, const struct piece *piece,
                                   const struct guarded_event *write)
{
    const struct expr *loose = expr_within(r->pool, write->value, &piece->loose);
    if (!r->design->request.progress)
        return loose;
    loose = expr_and(r->pool, loose, write->paired);
    if (is_never(loose))
        return loose;
    const struct expr *is_first = expr_with(r->pool, OP_EQUAL, write->previous, first_value(piece));
    return expr_and(r->pool, expr_and(r->pool, loose, expr_not(r->pool, is_first)),
                    expr_within(r->pool, write->previous, &piece->replaced));
}

/*
 * Joins a write to its read, and settles whether it may be deleted. Atomicity lets the thread's own
 * store come between the two. The read is then marked as a pick, and the write is never idle.
 */
static void pair_up(struct access *a, int index, const struct dependencies *reads)
{
    struct runner *r = a->f->r;
    struct pool *pool = a->pool;
    struct guarded_event *write = &r->run->events.items[index];
    write->idle = write->paired = expr_constant(pool, 0);
    for (int i = 0; reads && i < reads->count; i++) {
        const struct guarded_event *read = &r->run->events.items[reads->items[i].event];
        if (read->piece != write->piece)
            continue;
        add_edge(r, REL_RMW, reads->items[i].event, index, reads->items[i].when);
        if (a->micro->atomic)
            add_edge(r, REL_AMO, reads->items[i].event, index, reads->items[i].when);
        if (reads->items[i].pick)
            continue;
        const struct expr *same = expr_apply(pool, OP_EQUAL, 8, read->value, write->value);
        const struct expr *pairs = expr_and(pool, read->guard, reads->items[i].when);
        write->idle = expr_or(pool, write->idle, expr_and(pool, pairs, same));
        write->paired = expr_or(pool, write->paired, pairs);
        write->previous =
            write->previous ? expr_if(pool, pairs, read->value, write->previous) : read->value;
    }

    const struct piece *piece = &a->layout->pieces.items[write->piece];
    const struct expr *idle = expr_constant(pool, 0);
    if (r->unrolling.precision != PRECISION_EXACT)
        idle = expr_and(pool, write->idle, expr_within(pool, write->value, &piece->idle));
    const struct expr *deletable = idle;
    if (r->unrolling.precision == PRECISION_COARSE)
        deletable = expr_or(pool, deletable, is_loose(r, piece, write));
    write->kept = expr_and(pool, write->guard, expr_not(pool, deletable));

    /* What is written back, as by a compare-and-swap that fails, is deleted wherever it is. */
    if (r->unrolling.precision == PRECISION_EXACT || write->value->kind == EXPR_CONSTANT)
        return;
    r->run->inexact = expr_or(pool, r->run->inexact, expr_and(pool, write->guard, idle));
    write->guard = expr_and(pool, write->guard, expr_not(pool, idle));
}

/* Whether a write is made, other than by an atomic instruction that has found the same value. */
static const struct expr *may_change(struct access *a, const struct target *t, int index,
                                     const struct expr *part)
{
    struct pool *pool = a->pool;
    const struct piece *piece = &a->layout->pieces.items[index];
    const struct expr *made = expr_and(pool, a->f->state->guard, t->when);
    if (!a->micro->atomic)
        return made;
    const struct expr *old = expr_part(pool, a->f->found, shift_of(a, t, piece), piece->size);
    return expr_and(pool, made, expr_not(pool, expr_apply(pool, OP_EQUAL, 8, part, old)));
}

/* A late turn stores what the piece holds already, unless it takes or repays a loan. */
static void write_late(struct access *a, const struct target *t, int index, const struct expr *part)
{
    struct runner *r = a->f->r;
    struct pool *pool = a->pool;
    const struct expr *fits = expr_apply(pool, OP_EQUAL, 8, part, late_value(r, index, t->owner));
    keep_only(a->f, expr_or(pool, expr_not(pool, t->when), fits));
    if (!takes_loans(r->design, r->unrolling, index))
        return;
    r->borrows = expr_or(pool, r->borrows, may_change(a, t, index, part));
}

static const struct dependencies *write_shared(struct access *a, const struct target *t,
                                               struct word value, const struct dependencies *paired)
{
    struct frame *f = a->f;
    struct pool *pool = a->pool;
    const struct expr *doomed = f->state->registers[DOOM_REGISTER].expr;
    const struct expr *buffered = expr_and(pool, t->when, doomed);
    const struct expr *guard =
        expr_and(pool, expr_and(pool, f->state->guard, t->when), expr_not(pool, doomed));
    const struct dependencies *writes = NULL;
    int first = (int)f->r->run->events.count;
    for (int i = layout_piece(a->layout, t->address, 1); is_within(a, t, i); i++) {
        const struct piece *piece = &a->layout->pieces.items[i];
        if (piece->size < 8 && piece->address == t->address)
            value.expr = frame_expose(f, value.expr);
        const struct expr *part = expr_part(pool, value.expr, shift_of(a, t, piece), piece->size);
        if (!f->r->design->surveyed)
            layout_note_write(a->layout, i, &part->range, may_be_address(part));
        if (f->r->late)
            write_late(a, t, i, part);
        if (f->r->unseen && f->r->unrolling.strict && a->micro->code != OP_STORE_CONDITIONAL)
            f->r->touches.changes = expr_or(pool, f->r->touches.changes,
                                            expr_and(pool, guard, may_change(a, t, i, part)));
        if (!is_never(buffered)) {
            write_private(a, buffered, memory_at(piece->address | BUFFERED_FLAG, 1),
                          (struct word){expr_constant(pool, 1), NULL});
            write_private(a, buffered, memory_at(piece->address | BUFFERED_VALUE, piece->size),
                          (struct word){part, NULL});
        }
        int event = add_access(
            a, (struct guarded_event){.piece = i, .guard = guard, part, t->owner}, first);
        if (event < 0)
            continue;
        add_dependencies(f, depend_on_both(pool, value.from, f->picks), event, REL_DATA,
                         REL_PICK_DATA);
        pair_up(a, event, paired);
        writes = depend_on_both(pool, writes, depend_on(pool, event));
    }
    return writes;
}

const struct dependencies *frame_store(struct frame *f, const struct micro *micro,
                                       struct word address, struct word value,
                                       const struct expr *when, const struct dependencies *paired)
{
    struct access a = {f, .micro = micro, .writes = true, .address = address};
    resolve(&a, when);
    const struct dependencies *writes = NULL;
    for (const struct target *t = a.targets; t < a.targets + a.count; t++) {
        if (t->shared) {
            writes = depend_on_both(a.pool, writes, write_shared(&a, t, value, paired));
            struct word *reservation = &f->state->registers[RESERVATION];
            reservation->from = depend_as(a.pool, reservation->from, true);
            continue;
        }
        if (t->space == SPACE_LOCAL && !f->r->design->surveyed)
            layout_note_local_write(a.layout, t->address, micro->size);
        order_privately(&a, t);
        struct word stored = {micro->size < 8 ? frame_expose(f, value.expr) : value.expr,
                              value.from};
        write_private(&a, t->when, memory_at(t->address, micro->size), stored);
    }
    return writes;
}

void frame_clobber(struct frame *f, const struct expr *address, const struct expr *size)
{
    struct runner *r = f->r;
    int bytes = size->kind == EXPR_CONSTANT && size->number <= MAX_CLOBBER ? (int)size->number : -1;
    if (address->kind != EXPR_OWN || bytes < 0 ||
        layout_space(&r->design->layout, address->number, bytes) != SPACE_STACK ||
        layout_piece(&r->design->layout, address->number, bytes) >= 0) {
        lose_track_if(f, expr_constant(r->pool, 1),
                      arena_printf(r->pool->arena,
                                   "'%s' writes to a block that is not on the stack",
                                   f->instruction->text));
        return;
    }
    for (int at = 0; at < bytes; at += 8)
        state_set(&r->store, f->state,
                  memory_at(address->number + (uint64_t)at, bytes - at < 8 ? bytes - at : 8),
                  (struct word){frame_choose(f, range_of(0, UINT64_MAX)), NULL});
}
