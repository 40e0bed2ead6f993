/*
 * Every thread of a client is cut into blocks, and each block must be listed here or be left out
 * for a reason that is given. Those reasons take a counterexample with the block and make one
 * without it, of no more accesses, in two ways:
 *
 *   Deleting. Under a model that is closed under deletion, an allowed execution stays so without
 *   any of its events. A shortest cycle enters a region at one access and leaves it at one, so the
 *   client's other accesses can go, and so can calls whose writes nothing that is left reads.
 *   That is the reduction "cycles", and `minimal` below.
 *
 *   Going on. A thread can always read a location of its own, or make one more call after all else
 *   is over. That is taken to be true of every model, as it is of every machine.
 *
 * Clients do not hold three regions at once, or overlap a shared region with another. They take a
 * mutex that they hold only if it is recursive, and then once in a region. Nor does a thread go
 * on after a doomed region inside an ordinary one. That is part of the bound, and no reason is
 * claimed for it.
 */
#include "verify/check/catalogue.h"

#include <assert.h>

#include "verify/design/survey.h"

struct cataloguer {
    struct arena *arena;
    const struct scope *scope;
    struct catalogue catalogue;
    int watched;
    bool minimal;         /* list only what a shortest cycle needs */
    bool elision_is_idle; /* it writes nothing */
    bool other_deletable; /* mutex 1 matters only through the transactions that it starts */
};

/* With `other_deletable`: whether deleting mutex 1's events leaves a block that is listed. */
static bool is_covered(const struct cataloguer *c, const struct block *block)
{
    const struct script *script = &block->script;
    const struct call *calls = script->itinerary.calls;
    assert(script->watched == 0);
    if (script->itinerary.count != MAX_CALLS || script->halts)
        return false;
    /* A region of mutex 1 that is empty, within an ordinary one, can be deleted whole. */
    if (!calls[0].elided && calls[1].mutex && calls[2].mutex && !script->gaps[1] &&
        !block->can_fault)
        return true;
    for (size_t i = 0; i < c->catalogue.blocks.count; i++)
        if (block_covers(c->scope, c->catalogue.blocks.items[i], block))
            return true;
    return false;
}

static void add_block(struct cataloguer *c, struct script script)
{
    script.watched = c->watched;
    const struct block *block = block_new(c->arena, c->scope, &script);
    if (block && !(c->scope->by_events && block->fewest_events > c->scope->bound) &&
        !(c->other_deletable && is_covered(c, block)))
        *PUSH(c->arena, c->catalogue.blocks) = block;
}

/* If leaving does nothing but commit, a doomed region is one that commits having only read. */
static bool doom_is_new(const struct cataloguer *c, const struct script *script)
{
    if (c->scope->property != PROPERTY_OPACITY)
        return false;
    const struct body *body =
        block_body(c->scope, &(struct block){.script = *script},
                   (struct unrolling){PRECISION_EXACT, 0, .spare = false}, false);
    return !(HAS(c->scope->reductions, REDUCE_PATHS) && c->elision_is_idle &&
             body->run->leaves_freely);
}

/*
 * Whether the watched region lies in a transaction, which may be doomed. An ordinary region that
 * has a doomed one inside it is as if that call had failed.
 */
static bool can_be_doomed(const struct cataloguer *c, const struct script *script)
{
    const struct call *calls = script->itinerary.calls;
    return !script->halts && (calls[0].elided || (calls[1].elided && calls[1].mutex == c->watched));
}

static void add_script(struct cataloguer *c, struct script script)
{
    int inside = 0, outside = !script.itinerary.count;
    bool open = false, has_region = false;
    for (int i = 0; i + 1 < count_calls(&script); i++) {
        bool marks = bounds_region(&script.itinerary, i, c->watched);
        open ^= marks;
        has_region |= marks;
        *(open ? &inside : &outside) += script.gaps[i];
    }
    bool only_regions = c->scope->property != PROPERTY_SINGLE_LOCK;
    /* An empty region counts as one access, so it may as well make one. But that adds an event. */
    if (only_regions && has_region && !inside && !c->scope->by_events)
        return;
    if (c->minimal && (inside > 2 || (only_regions && outside)))
        return;
    /* Without mutex 1's events, only accesses outside regions are left of such a block. */
    if (c->other_deletable && !has_region && script.itinerary.count != 3 &&
        (only_regions || !outside))
        return;
    add_block(c, script);

    if (has_region && can_be_doomed(c, &script) && doom_is_new(c, &script)) {
        script.itinerary.doomed = true;
        add_block(c, script);
    }
}

/* With every number of accesses up to `most` after the calls from `gap` on, but the last. */
static void add_gaps(struct cataloguer *c, struct script script, int gap, int most)
{
    if (gap + 1 == count_calls(&script))
        add_script(c, script);
    else
        for (script.gaps[gap] = 0; script.gaps[gap] <= most; script.gaps[gap]++)
            add_gaps(c, script, gap + 1, most - script.gaps[gap]);
}

static void add_calls(struct cataloguer *c, struct call kind)
{
    struct script region = {{{kind, leaving(kind)}, 2, false}, .ending = ENDING_COMPLETE};
    for (region.gaps[0] = c->scope->bound; region.gaps[0] >= 0; region.gaps[0]--)
        add_script(c, region);
    /* A call that fails is the same whether or not it would have elided. */
    if (kind.role < ROLE_ENTER || !kind.elided)
        add_block(c, (struct script){{{kind}, 1, false}, .ending = ENDING_FAILED});
}

/*
 * With four functions the client chooses which regions to elide, and it must not take or release a
 * lock inside a transaction. Functions that choose for themselves get no such promise.
 */
bool may_overlap(const struct call *calls)
{
    if (calls[0].role == ROLE_ENTER_SHARED || calls[1].role == ROLE_ENTER_SHARED)
        return false;
    return calls[0].role == ROLE_ENTER || calls[0].elided == calls[1].elided ||
           (calls[1].elided && calls[2].mutex == calls[1].mutex);
}

/*
 * A call that enters and never returns, having written nothing, can be deleted. Its thread can then
 * go on and leave the outer region, which makes a block of one mutex.
 */
static bool halting_matters(const struct cataloguer *c, const struct script *script)
{
    const struct body *body =
        block_body(c->scope, &(struct block){.script = *script},
                   (struct unrolling){PRECISION_EXACT, 1, .spare = false}, false);
    bool matters = !c->minimal || script->halts > 1 || body->run->too_large;
    for (size_t i = 0; i < body->slots.count; i++)
        matters |= body->slots.items[i].kind == EVENT_WRITE && body->slots.items[i].call == 1;
    return matters;
}

/*
 * Any call may spin for ever or end the program, after the accesses before it have done their harm.
 * For the first that is a call that fails, and the last is free to in a complete block.
 */
static void add_overlapping(struct cataloguer *c, const struct call kinds[MAX_LOCKS], int shape)
{
    struct script script = {overlapping(c->scope->design, kinds, shape), .ending = ENDING_COMPLETE};
    const struct call *calls = script.itinerary.calls;
    if (!may_overlap(calls))
        return;
    add_gaps(c, script, 0, c->scope->bound);

    /* Until the second call returns, its kind and the order of leaving make no difference. */
    bool repeats =
        calls[2].mutex != calls[1].mutex || (calls[1].role == ROLE_ENTER && calls[1].elided);
    for (script.halts = repeats ? 2 : 1; script.halts <= 2; script.halts++)
        if (halting_matters(c, &script))
            add_gaps(c, script, 0, c->scope->bound);
}

static const struct body *failing_body(const struct cataloguer *c, struct itinerary itinerary)
{
    return design_body(
        c->scope->design,
        &(struct body_request){itinerary, .unrolling = {PRECISION_EXACT, 1, .spare = false}});
}

static bool failure_harms(const struct body *body)
{
    return body->run->too_large || body->may_harm;
}

/* Whether a call that fails within a region does more than could simply be deleted. */
static bool failure_disturbs(const struct cataloguer *c, const struct script *script)
{
    const struct body *body = failing_body(c, script->itinerary);
    bool disturbs = !HAS(c->scope->reductions, REDUCE_PATHS) || failure_harms(body) ||
                    c->scope->design->layout.changed_locals.count;
    /* Once mutex 1's events are deleted, a call on mutex 0 is a block of its own. */
    for (size_t i = 0; i < body->slots.count && !c->other_deletable; i++)
        disturbs |= body->slots.items[i].kind == EVENT_WRITE && body->slots.items[i].call == 1;
    return disturbs;
}

static void add_failing_within(struct cataloguer *c, const struct call kinds[MAX_LOCKS], int outer)
{
    struct script script = {failing_within(c->scope->design, kinds, outer),
                            .ending = ENDING_COMPLETE};
    /* As in may_overlap. A call of ROLE_ENTER fails alike for both kinds, so one is enough. */
    if (kinds[0].role != ROLE_ENTER_SHARED && kinds[1].role != ROLE_ENTER_SHARED &&
        (!kinds[outer].elided || kinds[!outer].elided) && failure_disturbs(c, &script))
        add_gaps(c, script, 0, c->scope->bound);
}

/* Whether an elided region reads only what the lock starts with, and an ordinary one has no
 * transaction. */
static bool stands_alone(const struct cataloguer *c, const struct block *region, bool elided)
{
    const struct body *body =
        elided ? rigid_body(c->scope, region)
               : block_body(c->scope, region,
                            (struct unrolling){PRECISION_EXACT, 1, .spare = false}, false);
    if (!body || !body->feasible || region->can_fault)
        return false;
    for (size_t i = 0; i < body->slots.count; i++) {
        const struct slot *slot = &body->slots.items[i];
        const struct piece *piece =
            slot->piece < 0 ? NULL : &c->scope->design->layout.pieces.items[slot->piece];
        if (piece &&
            (piece->address - LOCK_ADDRESS(region->script.itinerary.calls[0].mutex) >= LOCK_SIZE ||
             (elided && slot->value->number != piece->initial->number)))
            return false;
    }
    for (size_t i = 0; i < body->edges.count && !elided; i++)
        if (body->edges.items[i].relation == REL_STXN)
            return false;
    return true;
}

/*
 * Whether the two mutexes start alike and share no memory. If not, a call on one can steer a call
 * on the other, and the one that --init was given first may be broken while the other is not.
 */
static bool are_independent(const struct design *design)
{
    const struct layout *layout = &design->layout;
    bool independent = !layout->presets.count && !layout->changed_locals.count;
    for (size_t i = 0; i < layout->pieces.count; i++)
        independent &= layout->pieces.items[i].space == SPACE_LOCK || layout->pieces.items[i].junk;
    return independent;
}

static void examine_kinds(struct cataloguer *c)
{
    const struct design *design = c->scope->design;
    c->elision_is_idle = true;
    c->other_deletable = c->minimal && design->request.locks > 1 && are_independent(design);
    for (const struct call *kind = design->kinds; kind < design->kinds + design->kind_count;
         kind++) {
        const struct block *region = region_block(c->arena, c->scope, *kind, 1);
        c->elision_is_idle &= !kind->elided || (region && !region->writes_lock);
        /* What stands_alone shows of an ordinary region need not hold inside a transaction. */
        c->other_deletable &= !(kind->elided && kind->role == ROLE_ENTER);
        c->other_deletable = c->other_deletable && c->elision_is_idle && region &&
                             stands_alone(c, region, kind->elided);
        if (c->other_deletable) {
            region = region_block(c->arena, c->scope,
                                  (struct call){kind->role, 1, .elided = kind->elided}, 1);
            c->other_deletable = region && stands_alone(c, region, kind->elided);
        }
        if (c->other_deletable && kind->elided && kind->role != ROLE_ENTER_SHARED)
            c->other_deletable = !failure_harms(failing_body(
                c, failing_within(c->scope->design, (struct call[]){*kind, *kind}, 0)));
    }
}

/* With `other_deletable`, mutex 1's ordinary regions go whole, leaving blocks of mutex 0. */
static void add_kind(struct cataloguer *c, struct call kind)
{
    const struct design *design = c->scope->design;
    for (int mutex = 0; mutex < design->request.locks; mutex++)
        if (!mutex || kind.elided || !c->other_deletable)
            add_calls(c, (struct call){kind.role, mutex, .elided = kind.elided});
    for (int b = 0; b < design->kind_count && count_shapes(design); b++) {
        const struct call kinds[] = {kind, design->kinds[b]};
        for (int shape = 0; shape < count_shapes(design); shape++)
            if (kinds[1].elided || !c->other_deletable)
                add_overlapping(c, kinds, shape);
        for (int outer = 0; outer < design->request.locks; outer++)
            add_failing_within(c, kinds, outer);
    }
}

struct catalogue catalogue_new(struct arena *arena, const struct scope *scope)
{
    const struct design *design = scope->design;
    struct cataloguer c = {arena, scope, .minimal = HAS(scope->reductions, REDUCE_CYCLES)};
    examine_kinds(&c);
    /* Exchanging independent mutexes turns a counterexample for one into one for the other. */
    for (; c.watched < (are_independent(design) ? 1 : design->request.locks); c.watched++) {
        for (int a = 0; a < design->kind_count; a++)
            add_kind(&c, design->kinds[a]);
        add_script(&c, (struct script){0});
    }
    return c.catalogue;
}
