#include "verify/repair/choice.h"

#include <limits.h>

#include "verify/search/search.h"

static void insert(struct edit_set *set, int edit)
{
    set->words[edit / 64] |= BIT(edit % 64);
}

static bool is_within(const struct edit_set *part, const struct edit_set *whole)
{
    for (size_t i = 0; i < COUNT_OF(part->words); i++)
        if (part->words[i] & ~whole->words[i])
            return false;
    return true;
}

bool set_add(const struct chooser *chooser, struct edit_set *set, int edit)
{
    const struct edit *added = &chooser->edits[edit];
    if (set_has(set, edit))
        return true;
    for (int i = 0; i < chooser->edit_count; i++) {
        if (!share_slot(added, &chooser->edits[i]))
            continue;
        if (added->is_strongest)
            insert(set, i);
        else if (added->slot == SLOT_MNEMONIC && set_has(set, i))
            return false;
    }
    insert(set, edit);
    return true;
}

bool set_needs(const struct chooser *chooser, const struct edit_set *set, int edit)
{
    for (int i = 0; i < chooser->edit_count; i++)
        if (i != edit && chooser->edits[i].is_strongest && set_has(set, i) &&
            share_slot(&chooser->edits[i], &chooser->edits[edit]))
            return false;
    return set_has(set, edit);
}

/* Of the failed sets that contain this one, that which leaves the fewest ways out. */
static const struct edit_set *tightest_failure(const struct chooser *chooser,
                                               const struct edit_set *set)
{
    const struct edit_set *tightest = NULL;
    int most = -1;
    for (size_t i = 0; i < chooser->failed.count; i++) {
        const struct edit_set *failed = &chooser->failed.items[i];
        if (!is_within(set, failed))
            continue;
        int size = 0;
        for (size_t word = 0; word < COUNT_OF(failed->words); word++)
            size += __builtin_popcountll(failed->words[word]);
        if (size > most) {
            tightest = failed;
            most = size;
        }
    }
    return tightest;
}

struct descent {
    const struct chooser *chooser;
    struct edit_set *chosen;
    int next_cost; /* the least that was over the budget */
};

/* `passed` are edits whose branches have been searched already. */
static bool descend(struct descent *d, struct edit_set set, struct edit_set passed, int cost,
                    int size)
{
    const struct chooser *chooser = d->chooser;
    for (size_t i = 0; i < chooser->settled.count; i++)
        if (is_within(&chooser->settled.items[i], &set))
            return false;
    const struct edit_set *failed = tightest_failure(chooser, &set);
    if (!failed) {
        *d->chosen = set;
        return true;
    }
    if (size == MAX_EDITS_IN_REPAIR || search_should_stop())
        return false;

    for (int edit = 0; edit < chooser->edit_count; edit++) {
        struct edit_set larger = set;
        if (set_has(failed, edit) || set_has(&passed, edit) || !set_add(chooser, &larger, edit))
            continue;
        int total = cost + chooser->edits[edit].remedy->cost;
        if (total > chooser->cost)
            d->next_cost = total < d->next_cost ? total : d->next_cost;
        else if (descend(d, larger, passed, total, size + 1))
            return true;
        insert(&passed, edit);
    }
    return false;
}

bool choose_edits(struct chooser *chooser, struct edit_set *chosen)
{
    for (;;) {
        struct descent d = {chooser, chosen, INT_MAX};
        if (descend(&d, (struct edit_set){0}, (struct edit_set){0}, 0, 0))
            return true;
        if (d.next_cost == INT_MAX)
            return false;
        chooser->cost = d.next_cost;
    }
}
