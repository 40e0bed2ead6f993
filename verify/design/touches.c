/*
 * What the turns that a counterexample leaves out may do to shared memory. Any turn can be deleted
 * from an execution, but one can be put back only if it needs no other thread and leaves no mark:
 *
 *   - It touches a piece only if the turn just shown has, or if no thread ever writes that piece.
 *   - It reads what that turn last read or wrote there, or the first value, or its own write.
 *   - It leaves each piece as it found it.
 */
#include "verify/design/runner.h"

void runner_add_touch(struct runner *r, struct touch touch)
{
    if (r->unseen && !is_never(touch.guard))
        *PUSH(r->pool->arena, r->touches.list) = touch;
}

static void require_if(struct pool *pool, struct turn *turn, const struct expr *condition,
                       const struct expr *wanted)
{
    turn->comes_back =
        expr_and(pool, turn->comes_back, expr_or(pool, expr_not(pool, condition), wanted));
}

static const struct expr *are_equal(struct pool *pool, const struct expr *a, const struct expr *b)
{
    return expr_apply(pool, OP_EQUAL, 8, a, b);
}

/* A piece, after the events from some point on. */
struct last_seen {
    const struct expr *touched, *value, *owner;
};

static struct last_seen last_seen(struct runner *r, int index, size_t first_event)
{
    struct pool *pool = r->pool;
    const struct layout *layout = &r->design->layout;
    const struct piece *piece = &layout->pieces.items[index];
    struct last_seen last = {expr_constant(pool, 0),
                             layout_initial(layout, pool, piece->address, piece->size),
                             expr_constant(pool, 0)};
    for (size_t i = first_event; i < r->run->events.count; i++) {
        const struct guarded_event *event = &r->run->events.items[i];
        if (event->piece != index)
            continue;
        last.touched = expr_or(pool, last.touched, event->guard);
        last.value = expr_if(pool, event->guard, event->value, last.value);
        if (event->owner)
            last.owner = expr_if(pool, event->guard, event->owner, last.owner);
    }
    return last;
}

static void require_of_piece(struct runner *r, struct turn *turn, const struct touch *first,
                             const struct touch *end, size_t first_event)
{
    struct pool *pool = r->pool;
    struct last_seen last = last_seen(r, first->piece, first_event);
    const struct expr *unwritten = expr_fresh(pool, range_of(0, 1)), *now = last.value;
    *PUSH(pool->arena, turn->givens) = (struct given){unwritten, NULL, first->piece};
    for (const struct touch *t = first; t < end; t++) {
        if (t->piece != first->piece)
            continue;
        require_if(pool, turn, t->inner ? t->inner : t->guard,
                   t->owner ? expr_and(pool, last.touched, are_equal(pool, t->owner, last.owner))
                            : expr_or(pool, last.touched, unwritten));
        if (!t->writes) {
            require_if(pool, turn, t->guard, are_equal(pool, t->value, now));
            *PUSH(pool->arena, turn->givens) = (struct given){t->value, now, t->piece};
        } else if (t->inner) {
            require_if(pool, turn, t->inner, are_equal(pool, t->value, now));
        } else {
            now = expr_if(pool, t->guard, t->value, now);
        }
    }
    require_if(pool, turn, expr_constant(pool, 1), are_equal(pool, now, last.value));
}

void require_no_mark(struct runner *r, struct turn *turn, const struct touches *touches,
                     size_t first_event)
{
    const struct touch *list = touches->list.items;
    for (size_t i = 0; i < touches->list.count; i++) {
        size_t first = 0;
        while (list[first].piece != list[i].piece)
            first++;
        if (first == i)
            require_of_piece(r, turn, list + i, list + touches->list.count, first_event);
    }
}
