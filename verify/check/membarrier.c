#include "verify/check/membarrier.h"

struct interrupt {
    int first, block; /* its events, and a block of the thread that it interrupts */
    lit *ahead;       /* by event of the blocks: whether the interrupt comes before it */
};

static bool calls_membarrier(const struct body *body)
{
    for (size_t i = 0; i < body->slots.count; i++)
        if (body->slots.items[i].membarrier)
            return true;
    return false;
}

/* Leaving a handshake out only allows more, and one between two callers is seldom needed. */
static bool answers(const struct plan *plan, int block, int caller)
{
    return block != caller && !plan->cut &&
           (plan->unrolling.precision == PRECISION_EXACT || plan->skeleton.blocks[caller]->waits ||
            !calls_membarrier(plan_body(plan, block)));
}

int count_answers(const struct plan *plan, int block)
{
    int count = 0;
    for (int other = 0; other < plan->skeleton.count; other++)
        count += answers(plan, other, block);
    return count;
}

static void set_event(struct symbolic *x, int event, lit present, bitset tags)
{
    x->present[event] = present;
    FOR_EACH_BIT (tag, tags)
        x->tags[tag][event] = present;
}

static void join(struct encoding *e, int write, int read)
{
    struct symbolic *x = e->x;
    lit *loc = x->relations[REL_LOC];
    AT(x, loc, write, write) = x->present[write];
    AT(x, loc, write, read) = AT(x, loc, read, write) = AT(x, loc, read, read) =
        AT(x, e->fixed_rf, write, read) = x->present[read];
}

/* Relates two events that are in one thread if `together`, with i the first if `ordered`. */
static void relate(struct symbolic *x, int i, int j, lit together, lit ordered)
{
    struct circuit *c = x->circuit;
    lit both = circuit_and(c, together, circuit_and(c, x->present[i], x->present[j]));
    AT(x, x->relations[REL_INT], i, j) = AT(x, x->relations[REL_INT], j, i) = both;
    AT(x, x->relations[REL_PO], i, j) = i == j ? LIT_FALSE : circuit_and(c, both, ordered);
    AT(x, x->relations[REL_PO], j, i) = i == j ? LIT_FALSE : circuit_and(c, both, -ordered);
}

/* An interrupt would abort a transaction, and cannot come within an instruction. */
static void place(struct encoding *e, struct interrupt *t, int end)
{
    static const enum primitive unbroken[] = {REL_STXN, REL_RMW, REL_SIBLING};
    struct symbolic *x = e->x;
    t->ahead = NEW(x->arena, lit, end);
    for (int i = 0; i < end; i++)
        t->ahead[i] = circuit_input(x->circuit);
    for (int i = 0; i < end; i++) {
        for (int k = 0; k < INTERRUPT_EVENTS; k++)
            relate(x, t->first + k, i, same_thread(e, t->block, e->events[i].block), t->ahead[i]);
        for (int j = 0; j < end; j++) {
            CLAUSE(x->circuit, -AT(x, x->relations[REL_PO], i, j), -t->ahead[i], t->ahead[j]);
            for (size_t r = 0; r < COUNT_OF(unbroken); r++)
                CLAUSE(x->circuit, -AT(x, x->relations[unbroken[r]], i, j), t->ahead[i],
                       -t->ahead[j]);
        }
    }
    for (int k = 0; k < INTERRUPT_EVENTS; k++)
        for (int l = k; l < INTERRUPT_EVENTS; l++)
            relate(x, t->first + k, t->first + l, LIT_TRUE, LIT_TRUE);
}

static void order_interrupts(struct encoding *e, const struct interrupt *all, int count, int end)
{
    struct symbolic *x = e->x;
    for (const struct interrupt *t = all; t < all + count; t++) {
        for (const struct interrupt *u = all; u < t; u++) {
            lit first = circuit_input(x->circuit), together = same_thread(e, t->block, u->block);
            for (int k = 0; k < INTERRUPT_EVENTS * INTERRUPT_EVENTS; k++)
                relate(x, t->first + k / INTERRUPT_EVENTS, u->first + k % INTERRUPT_EVENTS,
                       together, first);
        }
    }
    const lit *po = x->relations[REL_PO];
    for (int t = end; t < x->size; t += INTERRUPT_EVENTS)
        for (int u = end; u < x->size; u += INTERRUPT_EVENTS)
            for (int i = 0; i < x->size && t != u; i++)
                CLAUSE(x->circuit, -AT(x, po, t, i), -AT(x, po, i, u), AT(x, po, t, u));
}

/* A thread answers once, through the first of its blocks that can. */
static lit must_answer(const struct encoding *e, int block, int request)
{
    struct circuit *c = e->x->circuit;
    int caller = e->events[request].block;
    lit must = circuit_and(c, e->x->present[request], -same_thread(e, block, caller));
    for (int other = 0; other < e->count; other++)
        if (answers(&e->plan, other, caller) &&
            (other < block || !answers(&e->plan, block, caller)))
            must = circuit_and(c, must, -same_thread(e, block, other));
    return must;
}

void encode_interrupts(struct encoding *e, int first)
{
    struct symbolic *x = e->x;
    struct interrupt *all = NEW(x->arena, struct interrupt, x->size), *t = all;
    for (int request = 1; request < first; request++) {
        if (e->events[request].kind != FROM_MEMBARRIER || e->events[request - 1].kind != FROM_CALL)
            continue;
        int caller = e->events[request].block, answer = request;
        set_event(x, request, x->present[request], BIT(TAG_W));
        AT(x, x->relations[REL_LOC], request, request) = x->present[request];
        for (int block = 0; block < e->count; block++) {
            lit must = must_answer(e, block, request);
            if (!answers(&e->plan, block, caller)) {
                e->exact = circuit_and(x->circuit, e->exact, -must);
                continue;
            }
            *t = (struct interrupt){first + INTERRUPT_EVENTS * (int)(t - all), block, NULL};
            answer++;
            CLAUSE(x->circuit, circuit_equal(x->circuit, x->present[answer], must));
            set_event(x, answer, x->present[answer], BIT(TAG_R));
            const bitset tags[] = {BIT(TAG_R), e->plan.scope->design->isa->full_fence | BIT(TAG_F),
                                   BIT(TAG_W)};
            for (int k = 0; k < INTERRUPT_EVENTS; k++) {
                e->events[t->first + k] =
                    (struct provenance){FROM_MEMBARRIER, block, -1, -1, .piece = -1};
                set_event(x, t->first + k, x->present[answer], tags[k]);
            }
            join(e, request, t->first);
            join(e, t->first + 2, answer);
            place(e, t++, first);
        }
    }
    order_interrupts(e, all, (int)(t - all), first);
}
