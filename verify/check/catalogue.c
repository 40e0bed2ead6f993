#include "verify/check/catalogue.h"

struct cataloguer {
    struct arena *arena;
    const struct scope *scope;
    struct catalogue catalogue;
    bool minimal;         /* list only what a shortest cycle needs */
    bool other_is_idle;   /* eliding mutex 1 leaves its word alone and sees only 0 */
    bool other_deletable; /* so mutex 1 matters only through the transactions that it starts */
};

static struct item call(bool elided, bool opening, int mutex)
{
    static const enum role roles[2][2] = {{ROLE_RELEASE, ROLE_ACQUIRE},
                                          {ROLE_ELIDE_END, ROLE_ELIDE_BEGIN}};
    return (struct item){true, roles[elided][opening], mutex};
}

/* The calls, with gaps[i] accesses after call i. */
static struct script interleave(const struct item *calls, const int *gaps, int count)
{
    struct script script = {0};
    for (int i = 0; i < count; i++) {
        script.items[script.item_count++] = calls[i];
        script.item_count += i + 1 < count ? gaps[i] : 0;
    }
    return script;
}

const struct block *region_block(struct arena *arena, const struct design *design, bool elided,
                                 int accesses)
{
    struct item calls[] = {call(elided, true, 0), call(elided, false, 0)};
    struct script script = interleave(calls, &accesses, 2);
    return block_new(arena, design, &script);
}

static void add_block(struct cataloguer *c, const struct script *script)
{
    const struct block *block = block_new(c->arena, c->scope->design, script);
    if (!block || (c->scope->by_events && block->fewest_events > c->scope->bound))
        return;
    bool is_pair = script->item_count == block->accesses + 4;
    for (size_t i = 0; is_pair && c->other_deletable && i < c->catalogue.blocks.count; i++)
        if (block_covers(c->catalogue.blocks.items[i], block))
            return;
    *PUSH(c->arena, c->catalogue.blocks) = block;
}

/* With no events in elide_end, a doomed region is one that commits having only read. */
static bool doom_is_new(const struct cataloguer *c)
{
    const struct path_list *roles = c->scope->design->roles;
    bool alike = HAS(c->scope->reductions, REDUCE_PATHS) && c->other_is_idle;
    bool can_end = false;
    for (int i = 0; i < roles[ROLE_ELIDE_END].count; i++) {
        const struct path *path = &roles[ROLE_ELIDE_END].paths[i];
        can_end |= path->in_transaction && path->outcome == OUTCOME_DONE && !path->event_count;
    }
    return c->scope->property == PROPERTY_OPACITY && !(alike && can_end);
}

static void add_script(struct cataloguer *c, struct script script)
{
    int inside = 0, outside = 0;
    bool open = false, has_region = false, all_elided = true;
    for (const struct item *item = script.items; item < script.items + script.item_count; item++) {
        if (!item->is_call) {
            ++*(open ? &inside : &outside);
            continue;
        }
        open ^= item->mutex == 0;
        has_region |= item->mutex == 0;
        all_elided &= item->role == ROLE_ELIDE_BEGIN || item->role == ROLE_ELIDE_END;
    }
    bool only_regions = c->scope->property != PROPERTY_SINGLE_LOCK;
    if (only_regions && has_region && !inside)
        return;
    /* A shortest cycle enters a region at one access and leaves it at one. */
    if (c->minimal && (inside > 2 || (only_regions && outside)))
        return;
    if (c->other_deletable && !has_region && (only_regions || !outside))
        return;
    add_block(c, &script);

    script.doomed = true;
    if (has_region && all_elided && doom_is_new(c))
        add_block(c, &script);
}

static void add_regions(struct cataloguer *c, bool elided, int mutex)
{
    struct item calls[] = {call(elided, true, mutex), call(elided, false, mutex)};
    for (int accesses = c->scope->bound; accesses >= 0; accesses--)
        add_script(c, interleave(calls, &accesses, 2));
}

/*
 * Regions of both mutexes: nested, or hand over hand. The library aborts a transaction rather than
 * take or release a lock inside it.
 */
static void add_overlapping(struct cataloguer *c, const bool elided[2], int first, int first_out)
{
    if (elided[0] != elided[1] && (elided[first] || first_out == first))
        return;
    struct item calls[] = {call(elided[first], true, first), call(elided[!first], true, !first),
                           call(elided[first_out], false, first_out),
                           call(elided[!first_out], false, !first_out)};
    int most = c->scope->bound, gaps[3];
    for (gaps[0] = 0; gaps[0] <= most; gaps[0]++)
        for (gaps[1] = 0; gaps[0] + gaps[1] <= most; gaps[1]++)
            for (gaps[2] = 0; gaps[0] + gaps[1] + gaps[2] <= most; gaps[2]++)
                add_script(c, interleave(calls, gaps, 4));
}

static bool elision_is_idle(const struct design *design)
{
    for (enum role role = ROLE_ELIDE_BEGIN; role <= ROLE_ELIDE_END; role++) {
        struct path_list list = design->roles[role];
        for (const struct path *path = list.paths; path < list.paths + list.count; path++)
            for (const struct step *s = path->steps; s < path->steps + path->step_count; s++)
                if (s->kind == STEP_EVENT && !HAS(s->tags, TAG_F) &&
                    (HAS(s->tags, TAG_W) || s->value))
                    return false;
    }
    return true;
}

static bool has_transaction(struct path_list list)
{
    for (const struct path *path = list.paths; path < list.paths + list.count; path++)
        for (int i = 0; i < path->step_count; i++)
            if (path->steps[i].kind == STEP_BEGIN || path->steps[i].kind == STEP_COMMIT)
                return true;
    return false;
}

struct catalogue catalogue_new(struct arena *arena, const struct scope *scope)
{
    const struct design *design = scope->design;
    struct cataloguer c = {.arena = arena, .scope = scope};
    c.minimal = HAS(scope->reductions, REDUCE_CYCLES);
    c.other_is_idle = elision_is_idle(design);
    c.other_deletable = c.minimal && c.other_is_idle &&
                        !has_transaction(design->roles[ROLE_ACQUIRE]) &&
                        !has_transaction(design->roles[ROLE_RELEASE]);

    for (int elided = 0; elided <= !scope->plain; elided++) {
        for (int mutex = 0; mutex < scope->locks; mutex++) {
            if (mutex && !elided && c.other_deletable)
                continue;
            add_regions(&c, elided, mutex);
            add_block(&c, &(struct script){1, {call(elided, true, mutex)}, .failing = true});
        }
        for (int other = c.other_deletable; other <= !scope->plain && scope->locks > 1; other++)
            for (int shape = 0; shape < 4; shape++)
                add_overlapping(&c, (bool[]){elided, other}, shape / 2, shape % 2);
    }
    add_script(&c, (struct script){.item_count = 1});
    return c.catalogue;
}
