/*
 * Chooses the cheapest set of edits that is still worth trying. It rests on one assumption: that
 * taking an edit away never helps. So a repair must have an edit from outside each set that failed.
 */
#ifndef VERIFY_REPAIR_CHOICE_H
#define VERIFY_REPAIR_CHOICE_H

#include "verify/repair/edits.h"

enum { MAX_EDITS_IN_REPAIR = 8 };

/* Numbers in an edit_list. */
struct edit_set {
    bitset words[MAX_EDITS / 64];
};

static inline bool set_has(const struct edit_set *set, int edit)
{
    return HAS(set->words[edit / 64], edit % 64);
}

/* Set the first three fields, and zero the rest. */
struct chooser {
    struct arena *arena;
    const struct edit *edits;
    int edit_count;

    VECTOR(struct edit_set) failed;  /* nothing within one of these is chosen */
    VECTOR(struct edit_set) settled; /* nor anything that contains one of these */
    int cost;                        /* of the last choice; no later one costs less */
};

/*
 * Adds an edit to a set, and with it those that it makes needless. False, leaving the set as it
 * was, if the set has a different replacement for the same instruction.
 */
bool set_add(const struct chooser *chooser, struct edit_set *set, int edit);

/* Whether an edit of the set has to be made, or is only implied by another. */
bool set_needs(const struct chooser *chooser, const struct edit_set *set, int edit);

/* False if there is none of up to MAX_EDITS_IN_REPAIR edits, or if the search must stop. */
bool choose_edits(struct chooser *chooser, struct edit_set *chosen);

#endif
