/* Replays a route from the start, with no table of states, and puts what happens into words. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "verify/explore/graph.h"

enum { LONGEST_TURN = 256, FEWEST_TURNS = 4 };

struct retrace {
    struct graph *g;
    struct arena *arena; /* for the result */
    struct platform *platform;
    struct stepper stepper;
    struct deed_list all;
    struct trace *trace;
};

/* Not an assertion, so that no build can do without it. */
static void confirm(bool fact, const char *what)
{
    if (fact)
        return;
    fprintf(stderr, "elide-verify: internal error: the explorer's run fails its replay: %s\n",
            what);
    abort();
}

/* It has a platform of its own, which notes only the unknowns that this run depends on. */
static void begin_replay(struct retrace *r, struct graph *g)
{
    struct explorer *x = g->stepper.explorer;
    const struct platform *first = g->stepper.platform;
    *r = (struct retrace){g, x->arena, NEW(&g->arena, struct platform, 1),
                          .trace = NEW(x->arena, struct trace, 1)};
    *r->platform =
        (struct platform){&g->arena, x->design, first->placement, .pin_count = first->pin_count};
    memcpy(r->platform->pins, first->pins, sizeof first->pins);
    r->trace->design = x->design;
    r->stepper =
        (struct stepper){x, r->platform, NEW(&g->arena, struct snapshot, 1), .quiet = true};
    confirm(start_threads(&r->stepper, g->thread_count) == STEP_DONE, "it does not start");
    r->stepper.record = &r->all;
}

static void replay_moves(struct retrace *r, const struct route *route, size_t from, size_t to)
{
    for (const struct move *m = route->moves.items + from; m < route->moves.items + to; m++) {
        int only = transacting_thread(r->stepper.snapshot->standings, r->g->thread_count);
        confirm(only < 0 || only == m->thread, "a transaction is interrupted");
        confirm(take_step(&r->stepper, *m) <= STEP_OVERLAPS, "a step cannot be taken");
    }
}

static bool is_repeat(const struct deed *a, const struct deed *b)
{
    bool same_place = a->kind == DEED_CALL ? a->value == b->value && a->address == b->address
                                           : a->instruction == b->instruction;
    return a->kind == b->kind && a->thread == b->thread && same_place && a->tags == b->tags &&
           a->size == b->size && (a->kind != DEED_FOLD || a->value == b->value);
}

/* Of each loop, keeps the first turn and the last. Returns whether there was one. */
static bool fold_once(struct arena *arena, struct deed_list *list)
{
    const struct deed *deeds = list->deeds.items;
    size_t count = list->deeds.count;
    struct deed_list folded = {0};
    for (size_t at = 0; at < count;) {
        size_t length = 0, turns = 0;
        for (size_t period = 1; period <= LONGEST_TURN && !length; period++) {
            size_t end = at + period;
            while (end < count && is_repeat(&deeds[end], &deeds[end - period]))
                end++;
            turns = (end - at) / period;
            length = turns >= FEWEST_TURNS && deeds[at].kind != DEED_FOLD && !deeds[at].atomic
                         ? period
                         : 0;
        }
        for (size_t i = 0; i < (length ? length : 1); i++)
            *PUSH(arena, folded.deeds) = deeds[at + i];
        if (length)
            *PUSH(arena, folded.deeds) =
                (struct deed){DEED_FOLD, deeds[at].thread, deeds[at].instruction, (int)length,
                              .value = turns - 2};
        at += length ? (turns - 1) * length : 1;
    }
    *list = folded;
    return folded.deeds.count < count;
}

static const char *effect_of(const struct retrace *r, const struct deed *deed)
{
    static const char *const plain[] = {[DEED_FENCE] = "fence",
                                        [DEED_BEGIN] = "begins",
                                        [DEED_ABORT] = "aborts",
                                        [DEED_COMMIT] = "commits",
                                        [DEED_FOREVER] = NULL};
    const char *verb = HAS(deed->tags, TAG_R) ? "reads" : "writes";
    if (deed->kind == DEED_DATA)
        return arena_printf(r->arena, "%s x = %" PRIu64, verb, deed->value);
    if (deed->kind == DEED_OUTSIDE && !deed->address)
        return arena_printf(r->arena, "%s", deed->effect);
    if (deed->kind != DEED_OUTSIDE && deed->kind != DEED_ACCESS)
        return plain[deed->kind] ? plain[deed->kind] : "";
    return arena_printf(r->arena, "%s %s = %s", deed->effect ? deed->effect : verb,
                        address_phrase(r->arena, r->platform, deed->address),
                        number_phrase(r->arena, r->platform, deed->value));
}

static void list_conditions(struct retrace *r)
{
    const struct platform *platform = r->platform;
    if (platform->placement->description)
        *PUSH(r->arena, r->trace->conditions) = platform->placement->description;
    const struct circumstances *variant = &platform->design->circumstances;
    for (int i = 0; i < variant->absent_count; i++)
        *PUSH(r->arena, r->trace->conditions) =
            arena_printf(r->arena, "%s is absent", variant->absent[i]);
    for (size_t i = 0; i < platform->consulted.count; i++) {
        const struct pin *pin = &platform->consulted.items[i];
        const char *value = number_phrase(r->arena, platform, pin->value);
        *PUSH(r->arena, r->trace->conditions) =
            pin->kind == OPEN_VARIABLE
                ? arena_printf(r->arena, "%s starts as %s",
                               address_phrase(r->arena, platform, pin->address), value)
            : pin->kind == OPEN_PROPERTY
                ? arena_printf(r->arena, "%s yields %s", pin->name, value)
                : arena_printf(r->arena, "%s is %s", pin->name, pin->value ? "present" : "absent");
    }
}

static const struct trace *finish_trace(struct retrace *r)
{
    struct trace *trace = r->trace;
    list_conditions(r);
    for (size_t i = 0; i < r->all.deeds.count; i++) {
        const struct deed *deed = &r->all.deeds.items[i];
        trace->event_count += deed->tags != 0;
        if (deed->thread >= trace->thread_count)
            trace->thread_count = deed->thread + 1;
    }
    while (fold_once(&r->g->arena, &r->all))
        ;
    for (size_t i = 0; i < r->all.deeds.count; i++) {
        struct deed *deed = PUSH(r->arena, trace->deeds);
        *deed = r->all.deeds.items[i];
        deed->effect = effect_of(r, deed);
    }
    return trace;
}

/* The last return of the thread after which it is in a region of the mutex, by the deeds alone. */
static size_t last_in_region(const struct retrace *r, struct overlapping_region *region)
{
    const struct function *functions = r->trace->design->functions.items;
    size_t last = 0;
    const struct deed *call = NULL;
    int depth = 0;
    for (size_t i = 0; i < r->all.deeds.count; i++) {
        const struct deed *deed = &r->all.deeds.items[i];
        call = deed->thread == region->thread && deed->kind == DEED_CALL ? deed : call;
        if (deed->thread != region->thread || deed->kind != DEED_RETURN || !call)
            continue;
        if (call->address == (uint64_t)region->mutex) {
            bool enters = is_entering(functions[call->value].role);
            depth += enters ? deed->value != 0 : -1;
            if (enters && deed->value && depth == 1) {
                region->shared = functions[call->value].role == ROLE_ENTER_SHARED;
                region->elided = deed->transactional && !call->transactional;
            }
        }
        last = depth ? i : last;
    }
    confirm(last > 0, "a thread is in no region");
    return last;
}

static void insert_data(struct retrace *r, size_t at, const struct deed *before, enum tag tag,
                        uint64_t value)
{
    struct deed data = {DEED_DATA,        before->thread, -1,
                        .tags = BIT(tag), .value = value, .transactional = before->transactional};
    struct deed *deed = PUSH(&r->g->arena, r->all.deeds);
    for (; deed > r->all.deeds.items + at; deed--)
        *deed = deed[-1];
    *deed = data;
}

/* An update is lost, a reader sees a change, or a reader sees what is half done. */
static void add_accesses(struct retrace *r)
{
    struct overlapping_region *regions = r->trace->regions;
    size_t outer = last_in_region(r, &regions[0]), inner = last_in_region(r, &regions[1]);
    struct deed first = r->all.deeds.items[outer], second = r->all.deeds.items[inner];
    confirm(outer < inner && !first.transactional && !(regions[0].shared && regions[1].shared),
            "its regions do not conflict");
    for (size_t i = outer + 1; i < r->all.deeds.count; i++)
        confirm(r->all.deeds.items[i].thread != first.thread, "a region has ended");
    confirm(!r->stepper.snapshot->threads[second.thread].processor.depth,
            "a transaction does not commit");
    insert_data(r, r->all.deeds.count, &first, regions[0].shared ? TAG_R : TAG_W,
                regions[0].shared ? 1 : 2);
    insert_data(r, inner + 1, &second, regions[1].shared ? TAG_R : TAG_W, 1);
    insert_data(r, outer + 1, &first, regions[1].shared ? TAG_W : TAG_R, regions[1].shared);
}

/* Finds the call that enters each region, once the deeds are folded. */
static void find_entries(struct trace *trace)
{
    for (int i = 0; i < 2; i++) {
        struct overlapping_region *region = &trace->regions[i];
        for (int at = 0; at < (int)trace->deeds.count; at++) {
            const struct deed *deed = &trace->deeds.items[at];
            if (deed->thread == region->thread && deed->kind == DEED_DATA)
                break;
            if (deed->thread == region->thread && deed->kind == DEED_CALL &&
                deed->address == (uint64_t)region->mutex &&
                is_entering(trace->design->functions.items[deed->value].role))
                region->call = at;
        }
    }
}

const struct trace *trace_overlap(struct graph *g, const struct route *route)
{
    struct retrace r;
    begin_replay(&r, g);
    replay_moves(&r, route, 0, route->moves.count);
    const struct stepper *s = &r.stepper;
    confirm(s->end == STEP_OVERLAPS, "its regions do not overlap");
    r.trace->regions[0] = (struct overlapping_region){s->victim, .mutex = s->mutex};
    r.trace->regions[1] = (struct overlapping_region){s->thread, .mutex = s->mutex};
    add_accesses(&r);
    add_execution(r.arena, r.platform, &r.all, r.trace);
    finish_trace(&r);
    find_entries(r.trace);
    return r.trace;
}

static void add_waiter(struct retrace *r, int thread, size_t cycle)
{
    struct waiter waiter = {thread, .instruction = -1, .asleep = true};
    const struct deed *awaited = NULL;
    for (size_t i = 0; i < r->all.deeds.count; i++) {
        const struct deed *deed = &r->all.deeds.items[i];
        if (deed->thread != thread || deed->kind == DEED_FOREVER)
            continue;
        if (i > cycle && waiter.asleep)
            awaited = NULL;
        waiter.asleep &= i < cycle;
        if (HAS(deed->tags, TAG_R) || (deed->kind == DEED_OUTSIDE && deed->address))
            awaited = deed;
    }
    if (waiter.asleep && r->stepper.snapshot->standings[thread].sleep != ASLEEP) {
        waiter.asleep = false;
        awaited = NULL;
    }
    waiter.instruction = awaited ? awaited->instruction : r->all.places[thread];
    if (awaited) {
        waiter.location = address_phrase(r->arena, r->platform, awaited->address);
        waiter.value = number_phrase(r->arena, r->platform, awaited->value);
    }
    *PUSH(r->arena, r->trace->waiters) = waiter;
}

const struct trace *trace_hang(struct graph *g, const struct route *route, size_t cycle)
{
    struct retrace r;
    begin_replay(&r, g);
    replay_moves(&r, route, 0, cycle);
    struct state_table table = {&g->arena, .junk = g->table.junk};
    int before = state_number(&table, r.stepper.snapshot, ALL_THREADS, -1);
    size_t mark = r.all.deeds.count;
    bitset moving = 0;
    for (size_t i = cycle; i < route->moves.count; i++) {
        if (!moving)
            *PUSH(&g->arena, r.all.deeds) =
                (struct deed){DEED_FOREVER, route->moves.items[i].thread, .instruction = -1};
        replay_moves(&r, route, i, i + 1);
        confirm(r.stepper.fair, "a step is not fair");
        moving |= BIT(route->moves.items[i].thread);
    }
    confirm(state_number(&table, r.stepper.snapshot, ALL_THREADS, -1) == before,
            "it does not come back to where it was");
    for (int t = 0; t < g->thread_count; t++) {
        const struct standing *standing = &r.stepper.snapshot->standings[t];
        confirm(!standing->entered[0] && !standing->entered[1], "a region has not been left");
        if (standing->function == NO_FUNCTION)
            continue;
        confirm(HAS(moving, t) || standing->sleep == ASLEEP, "a thread that can run does not");
        add_waiter(&r, t, mark);
    }
    confirm(r.trace->waiters.count > 0, "nobody waits");
    return finish_trace(&r);
}
