/* Which searches are made, in what order, and how the budget is shared among them. */
#include <string.h>

#include "verify/explore/graph.h"

/* In instructions. A search that sees every state stops early, as those of simple locks do. */
enum {
    FIRST_BUDGET = 400000, /* for each number of threads, on the first platform */
    FIRST_LAPS_BUDGET = 3000000,
    LATER_LAPS_BUDGET = 400000,
    OTHER_BUDGET = 60000, /* for each other platform */
    OTHER_LAPS_BUDGET = 100000,
    PROBE_BUDGET = 20000,
    ALL_OTHERS_BUDGET = 1200000,
    MOST_PLATFORMS = 64,
    MOST_FRESH_STARTS = 256,
};

struct plan {
    int thread_count;
    long budget, laps_budget;
    bool probing;
};

struct campaign {
    struct explorer explorer;
    struct arena scratch;
    VECTOR(struct platform *) platforms;
    int fresh_starts;
};

/* Returns why it stopped, and sets *whole to whether it saw every state. */
static enum step_end search_once(struct explorer *x, struct platform *platform, struct plan plan,
                                 bool *whole)
{
    struct graph g;
    graph_start(&g, x, platform, plan.thread_count);
    g.probing = plan.probing;
    /* What the code does with a lock that has been moved is for a variant to admit, if there is
     * one. */
    g.stepper.quiet = plan.probing || (is_shifted(platform) && x->design->alignment_bits);
    *whole = graph_expand(&g, plan.budget) && !g.incomplete;
    if (!*whole && g.stop == STEP_DONE && plan.laps_budget)
        follow_laps(&g, plan.laps_budget);
    /* An awkward value of a variable may well make a right lock wait for ever. */
    if (g.stop == STEP_DONE && !plan.probing && !x->result->hang && plan.thread_count > 1 &&
        !pins_any(platform, OPEN_VARIABLE))
        find_hang(&g);
    if (g.stop != STEP_LEARNT && !plan.probing)
        x->result->states += g.vertices.count;
    arena_free(&g.arena);
    return g.stop;
}

/* Returns whether it saw every state, or for a probe whether the lock can be there. */
static bool search(struct campaign *all, struct platform *platform, struct plan plan)
{
    bool whole;
    enum step_end stop;
    do
        stop = search_once(&all->explorer, platform, plan, &whole);
    while (stop == STEP_LEARNT && all->fresh_starts++ < MOST_FRESH_STARTS);
    if (plan.probing)
        return stop == STEP_DONE;
    all->explorer.result->finished &= whole || stop == STEP_MISALIGNED;
    return whole;
}

static struct platform *add_platform(struct campaign *all, const struct placement *placement)
{
    struct platform *platform = NEW(&all->scratch, struct platform, 1);
    *platform = (struct platform){&all->scratch, all->explorer.design, .placement = placement};
    return *PUSH(&all->scratch, all->platforms) = platform;
}

static bool has_pin(const struct platform *platform, const struct pin *pin, bool same_value)
{
    for (const struct pin *p = platform->pins; p < platform->pins + platform->pin_count; p++)
        if (is_same_unknown(p, pin) && (!same_value || p->value == pin->value))
            return true;
    return false;
}

static bool is_listed(const struct campaign *all, const struct platform *parent,
                      const struct pin *pin)
{
    for (size_t i = 0; i < all->platforms.count; i++) {
        const struct platform *other = all->platforms.items[i];
        bool same = other->pin_count == parent->pin_count + 1 && has_pin(other, pin, true);
        for (int p = 0; p < parent->pin_count; p++)
            same &= has_pin(other, &parent->pins[p], true);
        if (same)
            return true;
    }
    return false;
}

/* Each unknown that a search has depended on gets its other awkward values, one at a time. */
static void vary_unknowns(struct campaign *all, const struct platform *parent)
{
    for (size_t i = 0; i < parent->consulted.count; i++) {
        struct pin pin = parent->consulted.items[i];
        const uint64_t had = pin.value,
                       values[] = {0, 1, pin.size ? FIRST_BITS(8 * pin.size) : UINT64_MAX};
        for (size_t v = 0; v < (pin.kind == OPEN_WEAK_SYMBOL ? 2 : COUNT_OF(values)); v++) {
            pin.value = values[v];
            if (pin.value == had || has_pin(parent, &pin, false) || is_listed(all, parent, &pin))
                continue;
            if (parent->pin_count == MAX_PINS || all->platforms.count == MOST_PLATFORMS) {
                all->explorer.result->finished = false;
                return;
            }
            struct platform *child = add_platform(all, parent->placement);
            memcpy(child->pins, parent->pins, sizeof child->pins);
            child->pins[parent->pin_count] = pin;
            child->pin_count = parent->pin_count + 1;
        }
    }
}

static bool has_answer(const struct explorer *x)
{
    return x->ignores_overlaps ? x->result->hang : x->result->overlap;
}

/* Code that looks at the lock's address has a variant for each offset at which it stays aligned. */
static bool suits(const struct design *design, const struct placement *placement)
{
    if (!design->alignment_bits)
        return true;
    uint64_t offset = placement->lock & FIRST_BITS(64 - __builtin_clzll(design->alignment_bits));
    while (design && (uint64_t)design->circumstances.lock_offset != offset)
        design = design->variant;
    return design && !(offset && design->guess);
}

static void search_other_platforms(struct campaign *all, int thread_count)
{
    struct explorer *x = &all->explorer;
    for (int i = 1; i < placement_count; i++)
        if (suits(x->design, &placements[i]))
            add_platform(all, &placements[i]);
    vary_unknowns(all, all->platforms.items[0]);
    long end = x->work + ALL_OTHERS_BUDGET;
    for (size_t i = 1; i < all->platforms.count && !has_answer(x); i++) {
        struct platform *platform = all->platforms.items[i];
        if (x->work > end) {
            x->result->finished = false;
            return;
        }
        if (is_shifted(platform) &&
            !search(all, platform, (struct plan){thread_count, PROBE_BUDGET, .probing = true}))
            continue;
        search(all, platform,
               (struct plan){thread_count, OTHER_BUDGET,
                             .laps_budget = platform->pin_count ? OTHER_LAPS_BUDGET : 0});
        x->result->platforms++;
        if (platform->pin_count)
            vary_unknowns(all, platform);
    }
}

static void search_variant(struct explorer x)
{
    struct exploration *result = x.result;
    struct campaign all = {.explorer = x};
    struct platform *first = add_platform(&all, placements);
    int fewest = x.design->request.solo ? 1 : 2, in_full = 0;
    int most = x.design->request.solo ? 1 : MAX_THREADS;
    for (int count = fewest; count <= most && !has_answer(&x); count++) {
        /* A long loop that two threads have been round is not followed again with three. */
        long laps = count == fewest ? FIRST_LAPS_BUDGET : in_full ? LATER_LAPS_BUDGET : 0;
        if (search(&all, first, (struct plan){count, FIRST_BUDGET, .laps_budget = laps}))
            in_full = count;
    }
    result->platforms++;
    result->threads_in_full = in_full < result->threads_in_full ? in_full : result->threads_in_full;
    if (!has_answer(&x))
        search_other_platforms(&all, fewest);
    arena_free(&all.scratch);

    struct facts *facts = NEW(x.arena, struct facts, 1);
    *facts = all.explorer.facts;
    facts->design = x.design;
    facts->earlier = result->facts;
    result->facts = facts;
}

/* The placements stand in for the variants that only move the lock. */
static const struct exploration *run_searches(struct arena *arena, struct design *design,
                                              bool ignores_overlaps)
{
    struct exploration *result = NEW(arena, struct exploration, 1);
    *result = (struct exploration){design, .threads_in_full = MAX_THREADS, .finished = true};
    struct explorer x = {arena, design, result, .ignores_overlaps = ignores_overlaps};
    for (; x.design && !has_answer(&x); x.design = x.design->variant)
        if (!x.design->circumstances.lock_offset) {
            heed_stop();
            search_variant(x);
        }
    return result;
}

const struct exploration *explore(struct arena *arena, struct design *design)
{
    return run_searches(arena, design, false);
}

const struct exploration *explore_progress(struct arena *arena, struct design *design,
                                           const struct exploration *earlier)
{
    return earlier && (earlier->hang || !earlier->overlap) ? earlier
                                                           : run_searches(arena, design, true);
}
