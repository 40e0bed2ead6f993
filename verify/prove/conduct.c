/*
 * The rules for the word. Its first value means free, and every other means held. Each write is one
 * of these:
 *
 *   a take   an atomic update from free to held, the first in a call that enters;
 *   a give   a write of free, by the call that leaves, after the take and only once;
 *   a keep   a write of held, either between take and give or by an atomic update from held.
 *
 * As a rule no transaction writes it. In a proof that `restores`, one may: a read and a write of
 * one transaction then count as an atomic update, and an elided region takes and gives as others
 * do.
 */
#include "verify/circuit/word.h"
#include "verify/prove/window.h"

/* Follows one block in program order. */
struct monitor {
    struct window *w;
    const struct prover *p;
    int first, end;
    struct conduct conduct;
    bool in_gap;
    lit taken, given; /* so far */
};

static lit same_value(const struct monitor *m, const lit *a, const lit *b)
{
    int bits = 8 * m->p->scope.design->layout.pieces.items[m->p->word].size;
    return word_equal(m->w->circuit, a, b, bits);
}

static lit is_free(const struct monitor *m, int event)
{
    return same_value(m, m->w->e->events[event].value, m->w->e->initial[m->p->word]);
}

static lit is_word_access(const struct monitor *m, int event, enum tag kind)
{
    return window_on_word(m->w, m->p, event) ? m->w->x->tags[kind][event] : LIT_FALSE;
}

static lit both(const struct monitor *m, lit a, lit b)
{
    return circuit_and(m->w->circuit, a, b);
}

static lit either(const struct monitor *m, lit a, lit b)
{
    return circuit_or(m->w->circuit, a, b);
}

static lit related(const struct monitor *m, enum primitive relation, int i, int j)
{
    return AT(m->w->x, m->w->x->relations[relation], i, j);
}

static lit are_atomic(const struct monitor *m, int read, int write)
{
    return either(m, related(m, REL_RMW, read, write),
                  m->p->proof.restores ? related(m, REL_STXN, read, write) : LIT_FALSE);
}

static void watch_read(struct monitor *m, int read, lit happens)
{
    lit wrong = both(m, both(m, m->taken, -m->given), is_free(m, read));
    lit undisturbed = LIT_TRUE;
    for (int i = read - 1; i >= m->first; i--) {
        lit repeats = both(m, both(m, is_word_access(m, i, TAG_R), undisturbed),
                           related(m, REL_STXN, i, read));
        undisturbed = both(m, undisturbed, -is_word_access(m, i, TAG_W));
        if (repeats != LIT_FALSE) {
            lit same = same_value(m, m->w->e->events[i].value, m->w->e->events[read].value);
            wrong = either(m, wrong, both(m, repeats, -same));
        }
    }
    m->conduct.reads_well = both(m, m->conduct.reads_well, -both(m, happens, wrong));
}

/* Whether the write updates a free word, or a held one, with no write of the block in between. */
static lit updates(const struct monitor *m, int write, bool from_free)
{
    lit found = LIT_FALSE, undisturbed = LIT_TRUE;
    for (int i = write - 1; i >= m->first; i--) {
        lit paired = both(m, is_word_access(m, i, TAG_R), are_atomic(m, i, write));
        if (paired != LIT_FALSE)
            found = either(
                m, found,
                both(m, both(m, paired, undisturbed), from_free ? is_free(m, i) : -is_free(m, i)));
        undisturbed = both(m, undisturbed, -is_word_access(m, i, TAG_W));
    }
    return found;
}

static void watch_write(struct monitor *m, int write, lit happens)
{
    struct conduct *conduct = &m->conduct;
    bool entering = m->w->e->events[write].call == 0;
    lit frees = is_free(m, write), holding = both(m, m->taken, -m->given);
    lit take =
        both(m, both(m, LIT_OF(entering), -m->taken), both(m, -frees, updates(m, write, true)));
    lit give = both(m, LIT_OF(!entering), both(m, holding, frees));
    lit keep = both(m, -frees, either(m, holding, updates(m, write, false)));
    lit allowed =
        m->p->proof.restores && !m->in_gap ? LIT_TRUE : -related(m, REL_STXN, write, write);
    lit lawful = both(m, allowed, either(m, keep, either(m, take, give)));

    lit wrong = both(m, happens, -lawful);
    conduct->writes_well = both(m, conduct->writes_well, -wrong);
    conduct->first_goes_wrong =
        either(m, conduct->first_goes_wrong, both(m, wrong, conduct->reads_well));
    conduct->takes[write] = both(m, happens, take);
    conduct->gives[write] = both(m, happens, give);
    m->taken = either(m, m->taken, conduct->takes[write]);
    m->given = either(m, m->given, conduct->gives[write]);
}

static void find_point(struct monitor *m)
{
    lit later = LIT_FALSE;
    for (int i = m->end - 1; i >= m->first; i--) {
        lit reads = is_word_access(m, i, TAG_R), fits = LIT_FALSE;
        if (reads != LIT_FALSE && m->in_gap)
            fits = both(m, related(m, REL_STXN, i, i), is_free(m, i));
        for (int j = m->first; j < i && m->in_gap; j++)
            fits = both(m, fits, -both(m, is_word_access(m, j, TAG_R), related(m, REL_STXN, j, i)));
        lit undisturbed = LIT_OF(reads != LIT_FALSE && !m->in_gap);
        for (int j = i + 1; j < m->end && undisturbed != LIT_FALSE; j++) {
            fits = either(m, fits,
                          both(m, undisturbed, both(m, are_atomic(m, i, j), m->conduct.takes[j])));
            undisturbed = both(m, undisturbed, -is_word_access(m, j, TAG_W));
        }
        m->conduct.points[i] = both(m, both(m, reads, fits), -later);
        later = either(m, later, m->conduct.points[i]);
    }
}

static lit *empty_set(struct window *w)
{
    lit *set = NEW(&w->arena, lit, w->x->size);
    for (int i = 0; i < w->x->size; i++)
        set[i] = LIT_FALSE;
    return set;
}

struct conduct conduct_of(struct window *w, const struct prover *p, int block)
{
    const struct instance *instance = &w->e->blocks[block];
    struct monitor m = {
        .w = w,
        .p = p,
        .first = instance->first,
        .end = instance->end,
        .conduct = {empty_set(w), empty_set(w), empty_set(w), LIT_TRUE, LIT_TRUE, LIT_FALSE},
        .in_gap = is_in_gap(p, window_kind(w, block)),
        .taken = LIT_FALSE,
        .given = LIT_FALSE,
    };
    for (int i = m.first; i < m.end; i++) {
        if (is_word_access(&m, i, TAG_R) != LIT_FALSE)
            watch_read(&m, i, is_word_access(&m, i, TAG_R));
        if (is_word_access(&m, i, TAG_W) != LIT_FALSE)
            watch_write(&m, i, is_word_access(&m, i, TAG_W));
    }
    find_point(&m);
    return m.conduct;
}
