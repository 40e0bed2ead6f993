/*
 * Puts operations in real-time order, and pairs each invocation with its completion.
 *
 * The order is that of "index", or else of "time", or else of the file. Jepsen reads its clock and
 * takes an index in two steps, so the two may differ a little in a sound file. They differ as well
 * if a converter has numbered the lines of an unsorted one. Nothing says which it is, so the
 * history by time is then made too, and a verdict must be true of both.
 *
 * Only the start and end of a transaction are timed, and only they matter to strict. Its accesses
 * are put at its completion, where the values that it read are written.
 */
#include <stdlib.h>
#include <string.h>

#include "verify/base/intern.h"
#include "verify/history/elle.h"

struct sequence {
    struct elle_operation *first, *end;
    bool invocations; /* there are some */
};

static int compare_stamps(const struct elle_operation *a, const struct elle_operation *b,
                          enum elle_clock clock)
{
    struct elle_stamp s = a->stamps[clock], t = b->stamps[clock];
    if (s.whole != t.whole)
        return s.whole < t.whole ? -1 : 1;
    return (s.fraction > t.fraction) - (s.fraction < t.fraction);
}

/* Ties go by the other clock, and then by the file. */
static int compare_operations(const void *left, const void *right, void *clock)
{
    const struct elle_operation *a = left, *b = right;
    enum elle_clock first = *(enum elle_clock *)clock;
    int order = compare_stamps(a, b, first);
    if (!order)
        order = compare_stamps(a, b, first == ELLE_TIME ? ELLE_INDEX : ELLE_TIME);
    if (!order)
        order = a->where.line - b->where.line;
    return order ? order : a->where.column - b->where.column;
}

static bool is_everywhere(struct sequence s, enum elle_clock clock)
{
    while (s.first < s.end && s.first->stamps[clock].given)
        s.first++;
    return s.first == s.end;
}

/* The first operation whose stamp is less than an earlier one, or NULL. */
static const struct elle_operation *runs_backwards(struct sequence s, enum elle_clock clock)
{
    for (const struct elle_operation *o = s.first, *last = NULL; o < s.end; o++) {
        if (!o->stamps[clock].given)
            continue;
        if (last && compare_stamps(last, o, clock) > 0)
            return o;
        last = o;
    }
    return NULL;
}

static const char *process_name(const struct elle_operation *o)
{
    return o->process ? o->process : "nil";
}

/* Once a file is known to be out of order, its lines cannot say which of two came first. */
static void refuse_ties(struct sequence s)
{
    bool processes = false, types = false;
    for (const struct elle_operation *o = s.first + 1, *tie = s.first; o < s.end; o++) {
        if (compare_stamps(tie, o, ELLE_INDEX) || compare_stamps(tie, o, ELLE_TIME)) {
            tie = o;
            processes = types = false;
        }
        processes |= strcmp(process_name(tie), process_name(o)) != 0;
        types |= (tie->type == ELLE_INVOKE) != (o->type == ELLE_INVOKE) || !s.invocations;
        if (processes && types)
            fail(
                o->where,
                "the file is not in real-time order, and neither index nor time says whether this "
                "came before or after line %d; sort the file, or give each operation its own index",
                tie->where.line);
    }
}

static void forget(struct sequence s, enum elle_clock clock)
{
    for (struct elle_operation *o = s.first; o < s.end; o++)
        o->stamps[clock] = (struct elle_stamp){0};
}

/* Indices that start again, as when each process has numbered its own operations, are no order. */
static void forget_repeated_indices(struct arena *scratch, struct sequence s)
{
    if (!runs_backwards(s, ELLE_INDEX))
        return;
    struct intern_table seen = {0};
    for (const struct elle_operation *o = s.first; o < s.end; o++) {
        const struct elle_stamp *index = &o->stamps[ELLE_INDEX];
        bool added = true;
        if (index->given)
            intern(scratch, &seen, &index->whole, sizeof index->whole, &added);
        if (added)
            continue;
        if (!is_everywhere(s, ELLE_TIME))
            fail(o->where, "the indices are out of order, this one is used twice, and there are no "
                           "times to sort by");
        forget(s, ELLE_INDEX);
    }
}

/* Returns whether the sequence was out of order. */
static bool sort(struct sequence s, enum elle_clock clock)
{
    const struct elle_operation *early = runs_backwards(s, clock);
    if (!early)
        return false;
    if (!is_everywhere(s, clock))
        fail(early->where, "the %s runs backwards here, and some operations have none to sort by",
             elle_clock_names[clock]);
    enum elle_clock other = clock == ELLE_TIME ? ELLE_INDEX : ELLE_TIME;
    if (!is_everywhere(s, other) && !runs_backwards(s, other))
        forget(s, other);
    qsort_r(s.first, (size_t)(s.end - s.first), sizeof *s.first, compare_operations, &clock);
    refuse_ties(s);
    return true;
}

/* For each operation, its thread, and the next operation of that thread or NULL. */
struct link {
    int thread;
    const struct elle_operation *next;
};

struct maker {
    struct builder builder;
    struct sequence sequence;
    struct link *links;
    const struct elle_operation **open; /* by thread: the invocation that awaits its completion */
    const char *aside;                  /* the function of one operation that was left out */
    int asides;
};

static struct word word_of(const char *text)
{
    return (struct word){text, (int)strlen(text)};
}

static struct link *link_of(const struct maker *m, const struct elle_operation *o)
{
    return &m->links[o - m->sequence.first];
}

/* With no invocations, a transaction may have begun as soon as its process was free. */
static void begin(struct maker *m, const struct elle_operation *o)
{
    if (o && !o->aside) {
        m->builder.where = o->where;
        build_begin(&m->builder, link_of(m, o)->thread, 0);
    }
}

static void link_operations(struct maker *m)
{
    struct builder *b = &m->builder;
    struct link **last = NEW(b->scratch, struct link *, m->sequence.end - m->sequence.first);
    for (const struct elle_operation *o = m->sequence.first; o < m->sequence.end; o++) {
        b->where = o->where;
        if (!o->process && !m->sequence.invocations)
            fail(o->where, "an operation with no invocation needs a \"process\"");
        int thread = link_of(m, o)->thread = build_thread(b, word_of(process_name(o)));
        if (last[thread])
            last[thread]->next = o;
        else if (!m->sequence.invocations)
            begin(m, o);
        last[thread] = link_of(m, o);
    }
    m->open = NEW(b->scratch, const struct elle_operation *, b->clients.count);
}

/* Unless an operation succeeded, a read of null means "not known". */
static void add_steps(struct builder *b, int thread, const struct elle_operation *o)
{
    if (!o->steps)
        fail(o->where, "\"value\" must be a list of accesses, such as [[\"w\", \"x\", 1]]; only "
                       "rw-register histories are read");
    for (const struct elle_step *step = o->steps; step < o->steps + o->step_count; step++) {
        if (!step->write &&
            (o->type == ELLE_INVOKE || (o->type != ELLE_OK && step->value.sign == SIGN_NULL)))
            continue;
        build_call(b, thread, word_of(step->key), step->write ? &step->value : NULL);
        build_return(b, thread, step->write ? NULL : &step->value);
    }
    build_commit(b, thread);
}

/* Whether neither the invocation nor its completion, which may be NULL, is of a transaction. */
static bool is_aside(const struct elle_operation *invocation, const struct elle_operation *end)
{
    return invocation->aside && (!end || end->aside);
}

static void invoke(struct maker *m, const struct elle_operation *o)
{
    const struct link *link = link_of(m, o);
    if (m->open[link->thread])
        fail(o->where, "process %s invokes an operation before that of line %d has completed",
             process_name(o), m->open[link->thread]->where.line);
    m->open[link->thread] = o;
    if (!is_aside(o, link->next))
        build_begin(&m->builder, link->thread, 0);
}

/* An operation that never completed, so that `end` is NULL, may yet have taken effect. */
static void finish(struct maker *m, const struct elle_operation *invocation,
                   const struct elle_operation *end)
{
    struct builder *b = &m->builder;
    int thread = link_of(m, invocation)->thread;
    m->open[thread] = NULL;
    if (is_aside(invocation, end)) {
        m->aside = invocation->aside;
        m->asides++;
        return;
    }
    b->where = (end ? end : invocation)->where;
    enum elle_type type = end ? end->type : ELLE_INFO;
    add_steps(b, thread, end && (type == ELLE_OK || end->steps) ? end : invocation);
    (type == ELLE_OK     ? build_committed
     : type == ELLE_FAIL ? build_aborted
                         : build_abandon)(b, thread);
}

static void add_operations(struct maker *m)
{
    for (const struct elle_operation *o = m->sequence.first; o < m->sequence.end; o++) {
        const struct link *link = link_of(m, o);
        m->builder.where = o->where;
        if (o->type == ELLE_INVOKE) {
            invoke(m, o);
        } else if (!m->sequence.invocations) {
            finish(m, o, o);
            begin(m, link->next);
        } else if (m->open[link->thread]) {
            finish(m, m->open[link->thread], o);
        } else if (!o->aside) {
            fail(o->where, "process %s completes an operation that it has not invoked",
                 process_name(o));
        }
    }
    for (size_t thread = 0; thread < m->builder.clients.count; thread++)
        if (m->open[thread])
            finish(m, m->open[thread], NULL);
}

static void add_note(struct arena *arena, struct history *h, const char *note)
{
    h->note = h->note ? arena_printf(arena, "%s %s", h->note, note) : note;
}

static struct history *make(struct arena *arena, struct arena *scratch, const char *file,
                            struct sequence s)
{
    struct maker m = {.builder = {arena, scratch, {file, 1, 0}, .initial = {0, SIGN_NULL}},
                      .sequence = s,
                      .links = NEW(scratch, struct link, s.end - s.first)};
    link_operations(&m);
    add_operations(&m);
    if (m.asides && !m.builder.units.count)
        fail(s.first->where, "no operation is a transaction; only rw-register histories are read");
    struct history *h = build_finish(&m.builder);
    h->from_elle = true;
    if (!s.invocations)
        add_note(arena, h,
                 "The file has no invocations, so real time is all but unchecked: a transaction "
                 "may have begun as soon as the last one of its process had ended.");
    if (m.asides)
        add_note(arena, h,
                 arena_printf(arena, "Operations with no accesses are left out: %d, such as '%s'.",
                              m.asides, valid_utf8(scratch, m.aside)));
    return h;
}

/* A process does one thing at a time, so its own operations cannot change places. */
static void refuse_reversals(struct arena *scratch, struct sequence s)
{
    struct maker m = {.builder = {.arena = scratch, .scratch = scratch},
                      .sequence = s,
                      .links = NEW(scratch, struct link, s.end - s.first)};
    link_operations(&m);
    for (const struct elle_operation *o = s.first; o < s.end; o++) {
        const struct elle_operation *next = link_of(&m, o)->next;
        if (next && o->stamps[ELLE_TIME].given && next->stamps[ELLE_TIME].given &&
            compare_stamps(o, next, ELLE_TIME) > 0)
            fail(next->where,
                 "process %s has a higher index here than on line %d, but an earlier "
                 "time; remove whichever is wrong",
                 process_name(o), o->where.line);
    }
}

struct history *elle_history(struct arena *arena, struct arena *scratch, struct elle_file *file)
{
    if (!file->operations.count)
        fail((struct position){file->name, 1, 0}, "the history has no events");
    struct sequence s = {file->operations.items, file->operations.items + file->operations.count,
                         false};
    for (const struct elle_operation *o = s.first; o < s.end; o++)
        s.invocations |= o->type == ELLE_INVOKE;

    forget_repeated_indices(scratch, s);
    enum elle_clock clock =
        is_everywhere(s, ELLE_INDEX) || !is_everywhere(s, ELLE_TIME) ? ELLE_INDEX : ELLE_TIME;
    bool moved = sort(s, clock);
    if (clock == ELLE_TIME)
        sort(s, ELLE_INDEX); /* which only some have, so it fails if they contradict the time */
    struct history *h = make(arena, scratch, file->name, s);
    if (moved)
        add_note(arena, h,
                 arena_printf(arena, "The lines are out of order, and are taken by their %s.",
                              elle_clock_names[clock]));
    if (file->unread_stamps)
        add_note(arena, h, "An index or time that is neither a number nor a date is ignored.");

    const struct elle_operation *early = runs_backwards(s, ELLE_TIME);
    if (early) {
        int line = early->where.line;
        refuse_reversals(scratch, s);
        sort(s, ELLE_TIME);
        h->by_time = make(arena, scratch, file->name, s);
        h->time_differs = line;
    }
    return h;
}
