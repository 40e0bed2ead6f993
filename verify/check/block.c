#include "verify/check/block.h"

#include <assert.h>

#include "verify/design/survey.h"

const struct body *block_body(const struct scope *scope, const struct block *block,
                              struct unrolling unrolling, bool cut)
{
    const struct script *script = &block->script;
    return design_body(scope->design,
                       &(struct body_request){script->itinerary, unrolling, script->ending, cut,
                                              .halts = script->halts});
}

/*
 * With reads free to return anything, whatever a call can do after many retries it can do after
 * one, because the turns before that may be left out.
 */
static const struct body *typical_body(const struct scope *scope, const struct block *block,
                                       struct unrolling unrolling)
{
    unrolling.retries = 0;
    unrolling.strict = false;
    const struct body *body = block_body(scope, block, unrolling, false);
    unrolling.retries = 1;
    return body->may_overflow ? block_body(scope, block, unrolling, false) : body;
}

bool block_retries(const struct scope *scope, const struct block *block, struct unrolling unrolling)
{
    const struct body *body = typical_body(scope, block, unrolling);
    return body->run->too_large ||
           (body->feasible && !(is_never(body->retried) && is_never(body->exits[EXIT_OVERFLOW])));
}

static int count_events(const struct body *body)
{
    int events = 0;
    for (size_t i = 0; i < body->slots.count; i++)
        events += body->slots.items[i].kind != EVENT_GAP;
    return events;
}

static bool may_read_junk(const struct design *design, const struct body *body)
{
    const struct slot *slots = body->slots.items;
    for (size_t i = 0; i < body->slots.count; i++) {
        bool junk = slots[i].kind == EVENT_READ && design->layout.pieces.items[slots[i].piece].junk;
        for (size_t j = 0; j < i && junk; j++)
            junk = !(slots[j].kind == EVENT_WRITE && slots[j].piece == slots[i].piece &&
                     slots[j].owner == slots[i].owner && is_always(slots[j].present));
        if (junk)
            return true;
    }
    return false;
}

static void summarise(const struct scope *scope, struct block *block, const struct body *exact)
{
    const struct body *first = typical_body(scope, block, scope->first);
    require_followed(scope->design, first->run);
    block->can_fault =
        !is_never(scope->drops_open ? exact->other_faults : exact->exits[EXIT_FAULT]) ||
        may_read_junk(scope->design, exact);
    block->fewest_events = block->accesses + exact->fewest_events;
    block->fewest_kept = block->accesses + first->fewest_events;
    bool bounded = !exact->may_overflow && is_never(exact->inexact) && is_never(exact->folded) &&
                   !scope->design->interrupts;
    block->most_events = bounded ? block->accesses + count_events(exact) : -1;
    for (size_t i = 0; i < exact->slots.count; i++)
        block->writes_lock |= exact->slots.items[i].kind == EVENT_WRITE;
    block->key = -1;
    for (size_t i = 0; i < first->slots.count && !block->takes_key; i++) {
        const struct slot *slot = &first->slots.items[i];
        if (slot->kind != EVENT_WRITE || slot->owner)
            continue;
        block->takes_key =
            has_region(block) && slot->piece == scope->key && is_always(slot->present);
        if (block->takes_key || block->key < 0)
            block->key = slot->piece;
    }
}

/* A region that is never left ends with its thread. */
static void find_region(struct block *block)
{
    const struct script *script = &block->script;
    const struct itinerary *itinerary = &script->itinerary;
    int marks[MAX_CALLS], count = 0, last = count_calls(script) - 1;
    for (int call = 0; call < itinerary->count && itinerary->count > 1; call++) {
        assert(call < last || !script->gaps[call]);
        block->accesses += script->gaps[call];
        if (bounds_region(itinerary, call, script->watched))
            marks[count++] = call;
    }
    assert(count == 0 || count == 2);
    if (count && marks[0] < last) {
        block->region_first = marks[0];
        block->region_last = marks[1] < last ? marks[1] : last;
    }
}

const struct block *block_new(struct arena *arena, const struct scope *scope,
                              const struct script *script)
{
    const struct itinerary *itinerary = &script->itinerary;
    struct block *block = NEW(arena, struct block, 1);
    *block = (struct block){*script, !itinerary->count, .region_first = -1, .region_last = -1};
    find_region(block);
    block->shared =
        has_region(block) && itinerary->calls[block->region_first].role == ROLE_ENTER_SHARED;

    const struct body *exact = typical_body(
        scope, block, (struct unrolling){PRECISION_EXACT, 0, .spare = scope->first.spare});
    require_followed(scope->design, exact->run);
    /* Reads return all that their pieces can hold, so no client could make it feasible. */
    if (!exact->feasible)
        return NULL;
    summarise(scope, block, exact);
    return block;
}

const struct block *region_block(struct arena *arena, const struct scope *scope, struct call kind,
                                 int accesses)
{
    struct script script = {
        {{kind, leaving(kind)}, 2, false}, {accesses}, .ending = ENDING_COMPLETE};
    return block_new(arena, scope, &script);
}
