/*
 * Pairs each invocation with its completion.
 *
 * Only the start and end of a transaction are timed, and only they matter to strict. Its accesses
 * are put at its completion, where the values that it read are written.
 */
#include <string.h>

#include "verify/history/elle.h"

struct sequence {
    const struct elle_operation *first, *end;
    bool invocations; /* there are some */
};

static const char *process_name(const struct elle_operation *o)
{
    return o->process ? o->process : "nil";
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

void elle_note(struct arena *arena, struct history *h, const char *note)
{
    h->note = h->note ? arena_printf(arena, "%s %s", h->note, note) : note;
}

struct history *elle_pair(struct arena *arena, struct arena *scratch, const struct elle_file *file,
                          const struct elle_operation *in_order)
{
    struct sequence s = {in_order, in_order + file->operations.count, false};
    for (const struct elle_operation *o = s.first; o < s.end; o++)
        s.invocations |= o->type == ELLE_INVOKE;
    struct maker m = {.builder = {arena, scratch, {file->name, 1, 0}, .initial = {0, SIGN_NULL}},
                      .sequence = s,
                      .links = NEW(scratch, struct link, s.end - s.first)};
    link_operations(&m);
    add_operations(&m);
    if (m.asides && !m.builder.units.count)
        fail(s.first->where, "no operation is a transaction; only rw-register histories are read");
    struct history *h = build_finish(&m.builder);
    h->from_elle = true;
    if (!s.invocations)
        elle_note(arena, h,
                  "The file has no invocations, so real time is all but unchecked: a transaction "
                  "may have begun as soon as the last one of its process had ended.");
    if (m.asides)
        elle_note(arena, h,
                  arena_printf(arena, "Operations with no accesses are left out: %d, such as '%s'.",
                               m.asides, valid_utf8(scratch, m.aside)));
    return h;
}
