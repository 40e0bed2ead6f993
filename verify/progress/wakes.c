/*
 * Every call of futex writes the kernel's queue, so co puts them in one order. A wake of n ends the
 * sleeps on its futex that began before it, or any n of them. A sleep that a wake ends reads the
 * queue from that wake.
 *
 * Most waits lie in turns that are deleted. What matters of a thread that a wake woke is that it
 * runs on after that wake, and a run shows the last wait at each place in the code. So a wake may
 * also count any other thread that has a wait after it, which stands in for the deleted one.
 */
#include "verify/progress/wakes.h"

#include "verify/circuit/word.h"

struct caller {
    const struct futex_call *call;
    int block;
    int queued, resumed; /* events of the encoding, or -1 */
    lit happens;
};

struct callers {
    struct encoding *e;
    VECTOR(struct caller) list;
};

static int event_of(const struct encoding *e, const struct instance *block, int run_event)
{
    int slot = run_event < 0 ? -1 : block->body->slot_of[run_event];
    for (int i = block->first; i < block->end && slot >= 0; i++)
        if (e->events[i].kind == FROM_CALL && e->events[i].slot == slot)
            return i;
    return -1;
}

static void list_callers(struct callers *all)
{
    struct encoding *e = all->e;
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++) {
        const struct run *run = b->body->run;
        for (size_t i = 0; i < run->futex_calls.count; i++) {
            const struct futex_call *call = &run->futex_calls.items[i];
            int queued = event_of(e, b, call->queued);
            if (queued >= 0)
                *PUSH(e->x->arena, all->list) = (struct caller){
                    call,
                    (int)(b - e->blocks),
                    queued,
                    event_of(e, b, call->resumed),
                    blast_condition(b->blaster, call->guard),
                };
        }
    }
}

static const lit *bits_of(const struct encoding *e, const struct caller *caller,
                          const struct expr *expr)
{
    return blast(e->blocks[caller->block].blaster, expr);
}

static lit same_futex(const struct encoding *e, const struct caller *a, const struct caller *b)
{
    struct circuit *c = e->x->circuit;
    const lit *mine = bits_of(e, a, a->call->bits), *theirs = bits_of(e, b, b->call->bits);
    lit common = LIT_FALSE;
    for (int i = 0; i < 32; i++)
        common = circuit_or(c, common, circuit_and(c, mine[i], theirs[i]));
    return circuit_and(
        c, common,
        word_equal(c, bits_of(e, a, a->call->key), bits_of(e, b, b->call->key), WORD_BITS));
}

#define ALL(c, ...)                                                                                \
    circuit_all(c, (const lit[]){__VA_ARGS__},                                                     \
                (int)(sizeof((const lit[]){__VA_ARGS__}) / sizeof(lit)))

/* Whether the wake finds the wait's thread asleep, and leaves it so. */
static lit sleeps_through(const struct callers *all, const struct caller *wake,
                          const struct caller *wait)
{
    const struct symbolic *x = all->e->x;
    lit later = wait->resumed < 0 ? LIT_FALSE : bits_of(all->e, wait, wait->call->woken)[0];
    if (wait->resumed >= 0)
        later = ALL(x->circuit, later, -AT(x, x->relations[REL_FR], wait->resumed, wake->queued),
                    -AT(x, x->relations[REL_RF], wake->queued, wait->resumed));
    return ALL(x->circuit, wait->happens, same_futex(all->e, wake, wait),
               AT(x, x->relations[REL_CO], wait->queued, wake->queued),
               circuit_or(x->circuit, bits_of(all->e, wait, wait->call->asleep)[0], later));
}

static lit is_woken_by(const struct encoding *e, const struct caller *wake,
                       const struct caller *wait)
{
    if (wait->resumed < 0)
        return LIT_FALSE;
    return ALL(e->x->circuit, wake->happens, wait->happens, same_futex(e, wake, wait),
               AT(e->x, e->x->relations[REL_RF], wake->queued, wait->resumed));
}

/*
 * The kernel promises that what follows a wait does not miss a write that came before an earlier
 * wake. The model says so too, of the barriers, but this lets most locks do without the model.
 */
static void order_across(const struct encoding *e, const struct caller *wake,
                         const struct caller *wait)
{
    const struct symbolic *x = e->x;
    const lit *po = x->relations[REL_PO];
    lit ordered = ALL(x->circuit, wake->happens, wait->happens,
                      AT(x, x->relations[REL_CO], wake->queued, wait->queued));
    for (int before = 0; before < x->size; before++) {
        for (int after = 0; after < x->size && e->events[before].piece >= 0; after++) {
            lit misses = circuit_or(x->circuit, AT(x, x->relations[REL_FR], after, before),
                                    AT(x, x->relations[REL_CO], after, before));
            CLAUSE(x->circuit, -ordered, -AT(x, po, before, wake->queued),
                   -AT(x, po, wait->queued, after), -misses);
        }
    }
}

/* Whether the wake wakes the thread of another block. */
static lit wakes_block(const struct callers *all, const struct caller *wake, int block)
{
    struct encoding *e = all->e;
    struct circuit *c = e->x->circuit;
    lit shown = LIT_FALSE, follows = LIT_FALSE;
    for (const struct caller *wait = all->list.items; wait < all->list.items + all->list.count;
         wait++) {
        if (wait->block != block || wait->call->wakes)
            continue;
        order_across(e, wake, wait);
        shown = circuit_or(c, shown, is_woken_by(e, wake, wait));
        follows = circuit_or(c, follows,
                             ALL(c, wait->happens,
                                 wait->call->varies ? LIT_TRUE : same_futex(e, wake, wait),
                                 AT(e->x, e->x->relations[REL_CO], wake->queued, wait->queued)));
        CLAUSE(c, -wake->happens, -sleeps_through(all, wake, wait),
               bits_of(e, wake, wake->call->satisfied)[0]);
    }
    lit stands_in =
        ALL(c, circuit_input(c), wake->happens, follows, -same_thread(e, wake->block, block));
    e->exact = circuit_and(c, e->exact, -stands_in);
    return circuit_or(c, shown, stands_in);
}

static void count_woken(const struct callers *all, const struct caller *wake)
{
    struct circuit *c = all->e->x->circuit;
    lit count[SLEEPER_BITS], one[SLEEPER_BITS];
    word_constant(count, 0, SLEEPER_BITS);
    word_constant(one, 0, SLEEPER_BITS);
    for (int block = 0; block < all->e->count; block++) {
        one[0] = block == wake->block ? LIT_FALSE : wakes_block(all, wake, block);
        word_add(c, count, count, one, SLEEPER_BITS);
    }
    CLAUSE(c, -wake->happens,
           word_equal(c, count, bits_of(all->e, wake, wake->call->count), SLEEPER_BITS));
}

static void require_waker(const struct callers *all, const struct caller *wait)
{
    struct circuit *c = all->e->x->circuit;
    lit found = LIT_FALSE;
    for (size_t i = 0; i < all->list.count; i++)
        if (all->list.items[i].call->wakes && all->list.items[i].block != wait->block)
            found = circuit_or(c, found, is_woken_by(all->e, &all->list.items[i], wait));
    CLAUSE(c, -wait->happens, -bits_of(all->e, wait, wait->call->woken)[0], found);
}

void encode_wakes(struct encoding *e)
{
    struct callers all = {e, {0}};
    list_callers(&all);
    for (size_t i = 0; i < all.list.count; i++) {
        const struct caller *caller = &all.list.items[i];
        if (caller->call->wakes)
            count_woken(&all, caller);
        else if (caller->resumed >= 0)
            require_waker(&all, caller);
    }
}
