/*
 * What a thread-local holds when a block of calls starts. If only the design can write it, that is
 * its first value or what some earlier block has left. The survey starts from the first value, and
 * adds what each block can leave until nothing is new. Reads are free to return anything meanwhile.
 * That is enough for a verdict of holds. A counterexample has to carry the values exactly.
 */
#include <string.h>

#include "verify/design/outside.h"
#include "verify/design/runner.h"

/* One whose range has grown this often is a counter, and may hold anything. */
enum { MAX_GROWTHS = 4 };

/* It is then the lock's own state, like the lock's bytes. Any code may write errno. */
void adopt_local(struct design *design, uint64_t address, int size)
{
    for (uint64_t at = address; at < address + (uint64_t)size && !design->surveyed; at++) {
        struct first_byte byte = {at - THREAD_POINTER, true, 0};
        const char *name = find_settled(design, at) ? NULL : image_first_byte(design->image, &byte);
        if (!name && at - ERRNO_ADDRESS >= sizeof(int) && image_has_listing(design->image))
            design_guess(design, at);
        if (!name || strcmp(name, "errno") == 0 || strcmp(name, "__libc_errno") == 0)
            continue;
        layout_preset(&design->layout, at, byte.value);
        *PUSH(design->arena, design->settled) = (struct preset){at, byte.value, NULL};
        design->layout.changed = true;
        design_assume(design, "no other code writes the thread-local %s", name);
    }
}

/* POWER's ABI puts the processor's features just below the thread-locals. */
static bool is_in_descriptor(const struct design *design, uint64_t word)
{
    struct first_byte byte = {word - THREAD_POINTER, true, 0};
    return word < THREAD_POINTER + DESCRIPTOR_REACH && !image_first_byte(design->image, &byte) &&
           !(design->isa == &isa_power && word >= THREAD_POINTER - 0x7080);
}

bool is_descriptor_word(const struct design *design, uint64_t word)
{
    for (size_t i = 0; i < design->descriptor_words.count; i++)
        if (design->descriptor_words.items[i] == word)
            return true;
    return false;
}

void note_unknown_local(struct design *design, struct unknown unknown)
{
    uint64_t word = unknown.key;
    if (layout_space(&design->layout, word, 8) != SPACE_LOCAL || word == ERRNO_ADDRESS)
        return;
    if (unknown.extent == EXTENT_BLOCK)
        design_guess(design, word);
    else if (is_in_descriptor(design, word) && !is_descriptor_word(design, word))
        *PUSH(design->arena, design->descriptor_words) = word;
}

/*
 * A field of the C library's that a lock reads is mostly the thread's id, or a flag that there are
 * threads. The lock has to hold for any value, but a counterexample has the id in each.
 */
void doubt_descriptor(struct runner *r)
{
    struct pool *pool = r->pool;
    const struct design *design = r->design;
    for (size_t i = 0; i < design->descriptor_words.count; i++) {
        uint64_t word = design->descriptor_words.items[i];
        const struct expr *value = state_get(&r->store, r->returned[0], memory_at(word, 8)).expr;
        const struct expr *id = expr_thread_id(pool);
        const struct expr *ids = expr_apply(pool, OP_OR, 8, id, expr_with(pool, OP_SHL, id, 32));
        runner_add_doubt(r, expr_not(pool, expr_apply(pool, OP_EQUAL, 8, value, ids)),
                         (struct position){.file = design->request.name},
                         arena_printf(pool->arena,
                                      "the lock may go wrong unless the C library keeps something "
                                      "like the thread's id at %s",
                                      layout_name(&design->layout, pool->arena, word)));
    }
}

static const struct expr *identity(struct pool *pool, const struct local *local, int which)
{
    const struct expr *whole =
        which == IDENTITY_ID ? expr_thread_id(pool) : expr_own(pool, THREAD_POINTER);
    return expr_part(pool, whole, 0, local->size);
}

void start_locals(struct runner *r, struct state *state)
{
    struct pool *pool = r->pool;
    const struct layout *layout = &r->design->layout;
    if (r->design->thread_id_field)
        runner_overwrite(r, state, memory_at(r->design->thread_id_field, 4), expr_thread_id(pool));
    r->run->history = (struct doubt){NULL,
                                     {.file = r->design->request.name},
                                     "the lock may go wrong with a value that earlier regions may "
                                     "or may not leave in a thread-local"};
    bool within_region = r->itinerary->count && !is_entering(r->itinerary->calls[0].role);
    for (size_t i = 0; i < layout->locals.count; i++) {
        const struct local *local = &layout->locals.items[i];
        if (layout_piece(layout, local->address, local->size) >= 0)
            continue;
        const struct expr *value =
            expr_fresh(pool, within_region ? range_of(0, low_bytes(local->size)) : local->values);
        FOR_EACH_BIT (which, local->identities)
            value = expr_if(pool, expr_fresh(pool, range_of(0, 1)), identity(pool, local, which),
                            value);
        *PUSH(pool->arena, r->run->carried) = (struct carried){
            local->address, local->size, layout_initial(layout, pool, local->address, local->size),
            value, value};
        runner_overwrite(r, state, memory_at(local->address, local->size), value);
    }
}

static const struct expr *but_not(struct pool *pool, const struct expr *condition,
                                  const struct expr *a, const struct expr *b)
{
    return expr_and(pool, condition, expr_not(pool, expr_apply(pool, OP_EQUAL, 8, a, b)));
}

/* A loop that fills a cache only if it is empty would otherwise blur what the cache holds. */
bool local_stays(const struct runner *r, struct place place, const struct expr *guard,
                 const struct expr *before, const struct expr *after)
{
    const struct layout *layout = &r->design->layout;
    for (size_t i = 0; i < layout->locals.count && place.reg == NO_REGISTER; i++)
        if (layout->locals.items[i].address == place.address)
            return !can_hold(but_not(r->pool, guard, before, after));
    return false;
}

/* Returns whether the value was new. */
static bool admit(struct pool *pool, struct local *local, const struct expr *guard,
                  const struct expr *value)
{
    struct range joined = local->values;
    if (!range_join(&joined, &value->range))
        return false;
    const struct expr *is_new =
        expr_and(pool, guard, expr_not(pool, expr_within(pool, value, &local->values)));
    FOR_EACH_BIT (which, local->identities)
        is_new = but_not(pool, is_new, value, identity(pool, local, which));
    if (!can_hold(is_new))
        return false;
    for (int which = 0; which < IDENTITY_COUNT; which++) {
        if (!can_hold(but_not(pool, is_new, value, identity(pool, local, which)))) {
            local->identities |= BIT(which);
            return true;
        }
    }
    if (++local->growths > MAX_GROWTHS)
        joined = range_of(0, low_bytes(local->size));
    local->values = joined;
    return true;
}

/*
 * Which node a thread has, as CLH locks hand theirs on, depends on which the others have. No list
 * of values can say that, so such a pointer becomes a piece, and each block reads what the last
 * wrote.
 */
static bool points_to_node(const struct layout *layout, const struct expr *value)
{
    for (int i = 0; i < value->range.count && value->kind != EXPR_CONSTANT; i++) {
        uint64_t address = layout_canonical(layout, value->range.patterns[i].bits);
        enum space space = layout_space(layout, address, 1);
        if (space == SPACE_GLOBAL || space >= SPACE_LOCAL ||
            (space == SPACE_LOCK && address % LOCK_SIZE >= LOCK_ALIGNMENTS))
            return true;
    }
    return false;
}

void note_locals(struct runner *r, const struct state *end)
{
    struct layout *layout = &r->design->layout;
    for (size_t i = 0; end && i < r->run->carried.count; i++) {
        struct carried *c = &r->run->carried.items[i];
        c->end = expr_if(r->pool, end->guard,
                         state_get(&r->store, end, memory_at(c->address, c->size)).expr, c->end);
    }
    /* A run that is to be made again may have started without a thread-local's first value. */
    if (!end || r->design->surveyed || layout->changed)
        return;
    for (size_t i = 0; i < layout->locals.count; i++) {
        struct local *local = &layout->locals.items[i];
        struct word value = state_get(&r->store, end, memory_at(local->address, local->size));
        if (layout_piece(layout, local->address, local->size) >= 0)
            continue;
        struct local before = *local;
        layout->changed |= admit(r->pool, local, end->guard, value.expr);
        if (local->growths > before.growths && points_to_node(layout, value.expr) &&
            local->address % 8 == 0 && local->size == 8)
            layout_covers(layout, local->address, local->size, true);
    }
}
