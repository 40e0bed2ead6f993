/*
 * What a thread-local holds when a block of calls starts. If only the design can write it, that is
 * its first value or what some earlier block has left. The survey starts from the first value, and
 * adds what each block can leave until nothing is new. Reads are free to return anything meanwhile.
 */
#include "verify/design/outside.h"
#include "verify/design/runner.h"

/* One whose range has grown this often is a counter, and may hold anything. */
enum { MAX_GROWTHS = 4 };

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
        runner_overwrite(r, state, memory_at(local->address, local->size), value);
    }
}

static bool can_hold(const struct expr *condition)
{
    if (condition->kind == EXPR_CONSTANT)
        return is_always(condition);
    struct arena scratch = {0};
    struct world world = {&scratch, circuit_new(), {0}};
    bool possible = *find_possible(blaster_for_any_thread(&world), &condition, 1);
    circuit_free(world.circuit);
    arena_free(&scratch);
    return possible;
}

static const struct expr *but_not(struct pool *pool, const struct expr *condition,
                                  const struct expr *a, const struct expr *b)
{
    return expr_and(pool, condition, expr_not(pool, expr_apply(pool, OP_EQUAL, 8, a, b)));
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
    local->values = ++local->growths > MAX_GROWTHS ? range_of(0, low_bytes(local->size)) : joined;
    return true;
}

void note_locals(struct runner *r, const struct state *end)
{
    struct layout *layout = &r->design->layout;
    for (size_t i = 0; end && !r->design->surveyed && i < layout->locals.count; i++) {
        struct local *local = &layout->locals.items[i];
        struct word value = state_get(&r->store, end, memory_at(local->address, local->size));
        layout->changed |= admit(r->pool, local, end->guard, value.expr);
    }
}
