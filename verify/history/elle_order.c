/*
 * Finds the real-time order of a file's operations: that of "index", or else of "time", or else of
 * the lines. Where the file allows several, the history has the others as its rivals, and a verdict
 * must be true of all.
 *
 * Jepsen reads its clock and takes an index in two steps, so the two may differ a little in a sound
 * file. They differ as well if a converter has numbered the lines of an unsorted one. Nothing says
 * which it is. But a process does one thing at a time, so an order in which it does not is wrong.
 */
#include <stdlib.h>
#include <string.h>

#include "verify/base/intern.h"
#include "verify/history/elle.h"

/* Among equal stamps, transactions overlap most if they start first and end last. */
enum phase { PHASE_STARTS, PHASE_BETWEEN, PHASE_ENDS };

struct place {
    const struct elle_operation *operation;
    struct elle_stamp stamps[ELLE_CLOCKS]; /* the one to sort by, then the one that breaks ties */
    enum phase phase;
};

struct orderer {
    struct arena *arena, *scratch;
    const struct elle_file *file;
    size_t count;
    struct place *places;
    const char *name;    /* of that order */
    const char *ignored; /* a note on stamps that give no order, or NULL */
    struct history *first, *last;
    struct error *error; /* of the first order that makes no history, or NULL */
};

static int compare_stamps(struct elle_stamp s, struct elle_stamp t)
{
    if (s.whole != t.whole)
        return s.whole < t.whole ? -1 : 1;
    return (s.fraction > t.fraction) - (s.fraction < t.fraction);
}

static int compare_moments(const struct place *a, const struct place *b)
{
    int order = compare_stamps(a->stamps[0], b->stamps[0]);
    return order ? order : compare_stamps(a->stamps[1], b->stamps[1]);
}

static int compare_places(const void *left, const void *right)
{
    const struct place *a = left, *b = right;
    int order = compare_moments(a, b);
    if (!order)
        order = (int)a->phase - (int)b->phase;
    return order ? order : (a->operation > b->operation) - (a->operation < b->operation);
}

/* What one clock says of the file. */
struct clock {
    enum elle_clock which;
    bool everywhere, backwards;
};

static struct clock survey(const struct orderer *r, enum elle_clock which)
{
    struct clock clock = {which, true, false};
    const struct elle_stamp *last = NULL;
    for (size_t i = 0; i < r->count; i++) {
        const struct elle_stamp *stamp = &r->file->operations.items[i].stamps[which];
        clock.everywhere &= stamp->given;
        clock.backwards |= stamp->given && last && compare_stamps(*last, *stamp) > 0;
        last = stamp->given ? stamp : last;
    }
    return clock;
}

static bool repeats_an_index(const struct orderer *r)
{
    struct intern_table seen = {0};
    bool added = true;
    for (size_t i = 0; i < r->count && added; i++) {
        const struct elle_stamp *index = &r->file->operations.items[i].stamps[ELLE_INDEX];
        if (index->given)
            intern(r->scratch, &seen, &index->whole, sizeof index->whole, &added);
    }
    return !added;
}

static const char *process_of(const struct elle_operation *o)
{
    return o->process ? o->process : "";
}

/* Lines that show transactions overlap were logged as things happened, unless they make no sense.
 */
static bool lines_overlap(const struct orderer *r)
{
    bool invoked = false, overlap = false;
    for (size_t i = 1; i < r->count; i++) {
        const struct elle_operation *o = &r->file->operations.items[i];
        invoked |= o[-1].type == ELLE_INVOKE;
        overlap |=
            invoked && o->type != ELLE_INVOKE && strcmp(process_of(o - 1), process_of(o)) != 0;
    }
    return overlap;
}

/* With no clocks, the order is the file's. A line with no stamp stays after the one before it. */
static void sort(struct orderer *r, const struct clock *by, const struct clock *then)
{
    const struct clock *clocks[] = {by, then && then->everywhere ? then : NULL};
    struct place place = {.stamps = {{.whole = INT64_MIN}}};
    for (size_t i = 0; i < r->count; i++) {
        place.operation = &r->file->operations.items[i];
        for (int k = 0; k < ELLE_CLOCKS; k++)
            if (clocks[k] && place.operation->stamps[clocks[k]->which].given)
                place.stamps[k] = place.operation->stamps[clocks[k]->which];
        r->places[i] = place;
    }
    qsort(r->places, r->count, sizeof *r->places, compare_places);
    r->name = by ? elle_clock_names[by->which] : "line";
}

/* Breaks ties the other way, as far as each process's own order allows. False if nothing moves. */
static bool overlap_ties(struct orderer *r)
{
    struct intern_table processes = {0};
    struct place **latest = NEW(r->scratch, struct place *, r->count);
    for (struct place *p = r->places; p < r->places + r->count; p++) {
        const char *name = process_of(p->operation);
        struct place **before = &latest[intern(r->scratch, &processes, name, strlen(name), NULL)];
        bool tied = *before && !compare_moments(*before, p);
        if (tied && (*before)->phase == PHASE_ENDS)
            (*before)->phase = PHASE_BETWEEN;
        p->phase = p->operation->type != ELLE_INVOKE ? PHASE_ENDS
                   : tied                            ? PHASE_BETWEEN
                                                     : PHASE_STARTS;
        *before = p;
    }
    bool moves = false;
    for (size_t i = 1; i < r->count; i++)
        moves |= compare_places(&r->places[i - 1], &r->places[i]) > 0;
    qsort(r->places, r->count, sizeof *r->places, compare_places);
    r->name = arena_printf(r->arena, "%s with ties overlapping", r->name);
    return moves;
}

static void pair(void *argument)
{
    struct orderer *r = argument;
    struct elle_operation *in_order = NEW(r->scratch, struct elle_operation, r->count);
    for (size_t i = 0; i < r->count; i++)
        in_order[i] = *r->places[i].operation;
    struct history *h = elle_pair(r->arena, r->scratch, r->file, in_order);
    h->order = r->name;
    if (r->last)
        r->last->rival = h;
    else
        r->first = h;
    r->last = h;
}

static bool add_history(struct orderer *r)
{
    struct error *error = NEW(r->scratch, struct error, 1);
    if (attempt(pair, r, error))
        return true;
    r->error = r->error ? r->error : error;
    return false;
}

/* Returns whether the clock gives an order. */
static bool add_order(struct orderer *r, const struct clock *by, const struct clock *then)
{
    sort(r, by, then);
    if (!add_history(r)) {
        r->ignored = arena_printf(r->arena,
                                  "The %s is ignored: by it, some process does not do one thing "
                                  "at a time.",
                                  r->name);
        return false;
    }
    /* Once a file is known to be out of order, its lines cannot say which of two came first. */
    if (by->backwards && overlap_ties(r))
        add_history(r);
    return true;
}

struct history *elle_history(struct arena *arena, struct arena *scratch, struct elle_file *file)
{
    struct orderer r = {arena, scratch, file, .count = file->operations.count};
    if (!r.count)
        fail((struct position){file->name, 1, 0}, "the history has no events");
    r.places = NEW(scratch, struct place, r.count);
    struct clock clocks[] = {survey(&r, ELLE_INDEX), survey(&r, ELLE_TIME)};
    /* Each process may have numbered its own operations. */
    bool restarts = clocks[ELLE_INDEX].backwards && repeats_an_index(&r);
    if (restarts)
        clocks[ELLE_INDEX] = (struct clock){ELLE_INDEX, false, false};

    /* Two clocks that both agree with the lines give one order. */
    const struct clock *moved_by = NULL;
    bool has_order = false, has_lines = false;
    for (const struct clock *by = clocks; by < clocks + ELLE_CLOCKS; by++) {
        if (!by->everywhere || (has_lines && !by->backwards) ||
            !add_order(&r, by, &clocks[!by->which]))
            continue;
        moved_by = !has_order && by->backwards ? by : moved_by;
        has_order = true;
        has_lines |= !by->backwards;
    }
    /* Times alone may come from clocks that differ between processes. */
    if (!has_order || (moved_by == &clocks[ELLE_TIME] && lines_overlap(&r))) {
        sort(&r, NULL, NULL);
        add_history(&r);
    }
    for (const struct clock *by = clocks; by < clocks + ELLE_CLOCKS; by++)
        if (!by->everywhere && by->backwards)
            add_order(&r, by, NULL);

    struct history *h = r.first;
    if (!h)
        fail_again(r.error);
    if (moved_by)
        elle_note(arena, h,
                  arena_printf(arena, "The lines are out of order, and are taken by their %s.",
                               elle_clock_names[moved_by->which]));
    if (restarts)
        elle_note(arena, h, "The index is ignored, since it starts again.");
    if (r.ignored)
        elle_note(arena, h, r.ignored);
    if (file->unread_stamps)
        elle_note(arena, h, "An index or time that is neither a number nor a date is ignored.");
    return h;
}
