/*
 * Enumerates the skeletons of one size. A skeleton is a bag of blocks, and the events of their
 * calls are the paper's pi. The solver chooses the threads and their order, whether each access
 * reads or writes and where, rf and co, and every value.
 *
 * The reduction "symmetry" leaves out only renumberings: the blocks of any execution can be
 * numbered in the coherence order of their first writes to one piece, or if they write nothing in
 * program order. So blocks that always write the key are listed in every order, and communicate.c
 * holds them to it.
 */
#include "verify/check/catalogue.h"

enum { MAX_SKELETONS = 1 << 21 };

struct enumerator {
    struct arena *arena;
    const struct scope *scope;
    const struct catalogue *catalogue;
    int size;
    const struct block *chosen[MAX_BOUND];
    struct skeleton_list list;
};

/* Every block counts for something, or there would be no end to them. */
static int cost(const struct scope *scope, const struct block *block, bool most)
{
    int events = !most                    ? block->fewest_events
                 : block->most_events < 0 ? MAX_BOUND
                                          : block->most_events;
    bool empty_region = has_region(block);
    for (int call = 0; call < MAX_CALLS; call++)
        empty_region &= !block->script.gaps[call] || !in_region(block, call);
    int counted = scope->by_events ? events : block->accesses + empty_region;
    return counted ? counted : 1;
}

static int fewest_events(const struct skeleton *skeleton)
{
    int events = 0;
    for (int i = 0; i < skeleton->count; i++)
        events += skeleton->blocks[i]->fewest_events;
    return events < MAX_EVENTS ? events : MAX_EVENTS;
}

/* A cycle needs two regions. Without "axioms", the client's accesses can break the model alone. */
static bool can_go_wrong(const struct enumerator *e, int count)
{
    int regions = 0;
    for (int i = 0; i < count; i++) {
        regions += has_region(e->chosen[i]);
        if (e->chosen[i]->can_fault)
            return true;
    }
    return regions >= 2 || !HAS(e->scope->reductions, REDUCE_AXIOMS);
}

static const char *unit(const struct scope *scope)
{
    return scope->by_events ? "events" : "accesses";
}

void require_room(const struct scope *scope, const struct catalogue *catalogue)
{
    /* The most events, concrete or abstract, in a skeleton of each size. */
    int most[MAX_BOUND + 1] = {0};
    for (int size = 1; size <= scope->bound; size++) {
        for (size_t i = 0; i < catalogue->blocks.count; i++) {
            const struct block *block = catalogue->blocks.items[i];
            int rest = size - cost(scope, block, false),
                items = block->accesses + block->script.itinerary.count;
            int events = block->fewest_kept > items ? block->fewest_kept : items;
            if (rest >= 0 && most[rest] + events > most[size])
                most[size] = most[rest] + events;
        }
        if (most[size] > MAX_EVENTS)
            fail((struct position){scope->design->request.name, 0, 0},
                 "an execution has a limit of %d events, which allows this design at most --%s %d",
                 MAX_EVENTS, unit(scope), size - 1);
    }
}

static void add_skeleton(struct enumerator *e, int count)
{
    if (e->list.skeletons.count == MAX_SKELETONS)
        fail((struct position){e->scope->design->request.name, 0, 0},
             "%d %s give more than the limit of %d queries; lower the bound", e->size,
             unit(e->scope), MAX_SKELETONS);
    struct skeleton skeleton = {count, NEW(e->arena, const struct block *, count)};
    for (int i = 0; i < count; i++)
        skeleton.blocks[i] = e->chosen[i];
    *PUSH(e->arena, e->list.skeletons) = skeleton;
}

/* This is part of the bound: of three blocks or more, only one enters a recursive lock again. */
static bool nests_too_often(const struct enumerator *e, int count)
{
    int nested = 0;
    for (int i = 0; i < count; i++)
        nested += e->chosen[i]->script.itinerary.calls[1].again;
    return nested > 1 && count > 2;
}

/* Ordered blocks come first, in every order. The others follow in the catalogue's order. */
static void extend(struct enumerator *e, int count, int least, int most, size_t from, bool ordered)
{
    if (nests_too_often(e, count))
        return;
    if (count && most >= e->size && can_go_wrong(e, count))
        add_skeleton(e, count);
    for (size_t i = 0; i < e->catalogue->blocks.count; i++) {
        const struct block *block = e->catalogue->blocks.items[i];
        int total = least + cost(e->scope, block, false);
        bool in_order = is_ordered(e->scope, block);
        if (total > e->size || (in_order ? !ordered : i < from) ||
            (count && block->script.watched != e->chosen[0]->script.watched))
            continue;
        e->chosen[count] = block;
        extend(e, count + 1, total, most + cost(e->scope, block, true), in_order ? 0 : i, in_order);
    }
}

struct skeleton_list skeletons_of_size(struct arena *arena, const struct scope *scope,
                                       const struct catalogue *catalogue, int size)
{
    struct enumerator e = {.arena = arena, .scope = scope, .catalogue = catalogue, .size = size};
    extend(&e, 0, 0, 0, 0, true);

    /* A stable sort, so that every run numbers the jobs alike. */
    size_t count = e.list.skeletons.count, starts[MAX_EVENTS + 2] = {0};
    struct skeleton *sorted = NEW(arena, struct skeleton, count);
    for (size_t i = 0; i < count; i++)
        starts[fewest_events(&e.list.skeletons.items[i]) + 1]++;
    for (int events = 0; events <= MAX_EVENTS; events++)
        starts[events + 1] += starts[events];
    for (size_t i = 0; i < count; i++)
        sorted[starts[fewest_events(&e.list.skeletons.items[i])]++] = e.list.skeletons.items[i];
    e.list.skeletons.items = sorted;
    return e.list;
}
