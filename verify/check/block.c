/* Derives pi: expands each call of a script into the events of the design's paths. */
#include "verify/check/block.h"

#include <string.h>

enum { MAX_VARIANTS = 4096 };

#define KIND_TAGS (BIT(TAG_R) | BIT(TAG_W) | BIT(TAG_F))

struct builder {
    struct arena *arena;
    const struct design *design;
    struct block *block;
    VECTOR(struct variant) variants;
};

static struct position whole_design(const struct builder *b)
{
    return (struct position){b->design->name, 0, 0};
}

static struct position end_of(const struct builder *b, const struct path *path)
{
    return path && path->step_count ? path->steps[path->step_count - 1].position : whole_design(b);
}

int depth_after(const struct path *path, int depth)
{
    for (int i = 0; i < path->step_count; i++)
        depth += (path->steps[i].kind == STEP_BEGIN) - (path->steps[i].kind == STEP_COMMIT);
    return depth;
}

static bool suits(const struct script *script, int item, const struct path *path, int depth)
{
    enum role role = script->items[item].role;
    bool entering = role == ROLE_ACQUIRE || role == ROLE_ELIDE_BEGIN;
    if (path->in_transaction != (depth > 0))
        return false;
    if (script->failing)
        return path->outcome == OUTCOME_BROKEN ||
               (path->outcome != OUTCOME_DONE && (path->event_count || depth_after(path, 0)));
    if (script->doomed && role == ROLE_ELIDE_BEGIN && depth_after(path, depth) <= 0)
        return false;
    if (path->outcome == OUTCOME_STUCK)
        return !entering && item + 1 == script->item_count;
    return path->outcome == OUTCOME_DONE || !entering;
}

static void add_variant(struct builder *b, struct variant variant, int depth)
{
    const struct script *script = &b->block->script;
    const struct path *last = variant.paths[script->item_count - 1];
    variant.stuck = last && last->outcome == OUTCOME_STUCK;
    if (depth > 0 && !script->doomed && !variant.fault) {
        if (variant.stuck)
            return; /* the transaction never commits, so it vanishes */
        variant.fault = "the transaction is still open when this returns";
        variant.fault_position = end_of(b, last);
    }
    if (b->variants.count == MAX_VARIANTS)
        fail(whole_design(b), "a critical region has more than %d combinations of paths",
             MAX_VARIANTS);
    *PUSH(b->arena, b->variants) = variant;
}

static void choose_paths(struct builder *b, struct variant variant, int item, int depth)
{
    const struct script *script = &b->block->script;
    while (item < script->item_count &&
           (!script->items[item].is_call ||
            (script->doomed && script->items[item].role == ROLE_ELIDE_END)))
        item++;
    if (item == script->item_count) {
        add_variant(b, variant, depth);
        return;
    }
    struct path_list list = b->design->roles[script->items[item].role];
    for (const struct path *path = list.paths; path < list.paths + list.count; path++) {
        if (!suits(script, item, path, depth))
            continue;
        struct variant next = variant;
        next.paths[item] = path;
        if (path->outcome == OUTCOME_BROKEN && !next.fault) {
            next.fault = path->fault;
            next.fault_position = end_of(b, path);
        }
        int after = depth_after(path, depth);
        choose_paths(b, next, item + 1, after > 0 ? after : 0);
    }
}

static void insert_slot(struct builder *b, int at, struct slot slot)
{
    struct block *block = b->block;
    if (block->slot_count == MAX_EVENTS)
        fail(whole_design(b), "a critical region has more than %d events", MAX_EVENTS);
    memmove(block->slots + at + 1, block->slots + at,
            (size_t)(block->slot_count++ - at) * sizeof slot);
    block->slots[at] = slot;
}

static int find_slot(const struct block *block, int from, struct slot wanted)
{
    for (int at = from; at < block->slot_count; at++)
        if (block->slots[at].item == wanted.item && block->slots[at].kind == wanted.kind)
            return at;
    return -1;
}

/* The paths of a call share slots: each takes a subsequence of them. */
static void lay_out_slots(struct builder *b)
{
    struct block *block = b->block;
    for (int item = 0; item < block->script.item_count; item++) {
        int first = block->slot_count;
        if (!block->script.items[item].is_call) {
            bitset kind = BIT(TAG_R) | (block->script.doomed ? 0 : BIT(TAG_W));
            insert_slot(b, first, (struct slot){item, kind});
        }
        for (size_t v = 0; v < b->variants.count; v++) {
            const struct path *path = b->variants.items[v].paths[item];
            for (int i = 0, next = first; path && i < path->step_count; i++) {
                if (path->steps[i].kind != STEP_EVENT)
                    continue;
                struct slot slot = {item, path->steps[i].tags & KIND_TAGS};
                int found = find_slot(block, next, slot);
                if (found < 0)
                    insert_slot(b, found = next, slot);
                next = found + 1;
            }
        }
    }
}

/* The state of a thread as it walks through a variant. */
struct walk {
    const struct block *block;
    struct variant *variant;
    int next_slot, depth, transactions;
    bitset buffered; /* the mutexes whose word a doomed transaction has written */
};

static struct cell *occupy(struct walk *w, int item, bitset kind)
{
    int slot = find_slot(w->block, w->next_slot, (struct slot){item, kind});
    w->next_slot = slot + 1;
    struct cell *cell = &w->variant->cells[slot];
    cell->present = true;
    cell->transaction = w->depth > 0 ? w->transactions : 0;
    cell->edges[REL_CTRL] = w->variant->ctrl_out;
    return cell;
}

static bitset renamed(bitset events, const int *slots)
{
    bitset set = 0;
    FOR_EACH_BIT (event, events)
        set |= BIT(slots[event]);
    return set;
}

static void walk_path(struct walk *w, int item, const struct path *path)
{
    int slots[MAX_EVENTS] = {0}, count = 0, mutex = w->block->script.items[item].mutex;
    for (const struct step *s = path->steps; s < path->steps + path->step_count; s++) {
        if (s->kind == STEP_BEGIN && w->depth++ == 0)
            w->transactions++;
        if (s->kind == STEP_COMMIT && w->depth > 0)
            w->depth--;
        if (s->kind != STEP_EVENT)
            continue;

        struct cell *cell = occupy(w, item, s->tags & KIND_TAGS);
        slots[count++] = w->next_slot - 1;
        cell->step = s;
        cell->edges[REL_ADDR] = renamed(s->addr, slots);
        cell->edges[REL_DATA] = renamed(s->data, slots);
        cell->edges[REL_CTRL] |= renamed(s->ctrl, slots);
        cell->edges[REL_RMW] = renamed(s->rmw, slots);
        cell->edges[REL_AMO] = s->amo ? cell->edges[REL_RMW] : 0;

        /* What a doomed transaction writes, and reads back, never reaches memory. */
        if (w->block->script.doomed && cell->transaction && !HAS(s->tags, TAG_F)) {
            w->buffered |= (bitset)HAS(s->tags, TAG_W) << mutex;
            cell->present = !HAS(w->buffered, mutex);
        }
    }
    w->variant->ctrl_out |= renamed(path->ctrl_out, slots);
}

static void fill_cells(struct builder *b, struct variant *variant)
{
    const struct block *block = b->block;
    variant->cells = NEW(b->arena, struct cell, block->slot_count);
    struct walk walk = {.block = block, .variant = variant};
    for (int item = 0; item < block->script.item_count; item++) {
        if (variant->paths[item])
            walk_path(&walk, item, variant->paths[item]);
        else if (!block->script.items[item].is_call)
            occupy(&walk, item, BIT(TAG_R) | (block->script.doomed ? 0 : BIT(TAG_W)));
    }
}

static void summarise(struct block *block)
{
    bitset always = ~(bitset)0, sometimes = 0;
    block->fewest_events = MAX_EVENTS;
    for (int v = 0; v < block->variant_count; v++) {
        struct variant *variant = &block->variants[v];
        bitset present = 0;
        for (int slot = 0; slot < block->slot_count; slot++) {
            present |= (bitset)variant->cells[slot].present << slot;
            for (int r = 0; r < REL_COUNT; r++)
                variant->cells[slot].edges[r] &= present;
        }
        variant->ctrl_out &= present;
        always &= present;
        sometimes |= present;
        int events = __builtin_popcountll(present);
        block->fewest_events = events < block->fewest_events ? events : block->fewest_events;
        block->most_events = events > block->most_events ? events : block->most_events;
    }
    block->lock_write = -1;
    FOR_EACH_BIT (slot, sometimes) {
        if (block->slots[slot].kind != BIT(TAG_W))
            continue;
        block->writes_lock = true;
        if (block->lock_write < 0 && HAS(always, slot) && slot_item(block, slot)->mutex == 0)
            block->lock_write = slot;
    }
}

const struct block *block_new(struct arena *arena, const struct design *design,
                              const struct script *script)
{
    struct block *block = NEW(arena, struct block, 1);
    *block = (struct block){.script = *script, .region_first = -1, .region_last = -1};
    for (int i = 0; i < script->item_count && !script->failing; i++) {
        block->accesses += !script->items[i].is_call;
        if (script->items[i].is_call && script->items[i].mutex == 0)
            *(block->region_first < 0 ? &block->region_first : &block->region_last) = i;
    }

    struct builder b = {.arena = arena, .design = design, .block = block};
    choose_paths(&b, (struct variant){0}, 0, 0);
    if (!b.variants.count)
        return NULL;
    lay_out_slots(&b);
    block->variants = b.variants.items;
    block->variant_count = (int)b.variants.count;
    for (int v = 0; v < block->variant_count; v++)
        fill_cells(&b, &block->variants[v]);
    summarise(block);
    return block;
}
