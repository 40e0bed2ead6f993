#include "verify/prove/window.h"

#include <assert.h>

#include "verify/circuit/algebra.h"
#include "verify/prove/extend.h"
#include "verify/search/search.h"

struct region_kinds list_region_kinds(const struct scope *scope)
{
    struct region_kinds list = {0};
    for (int i = 0; i < scope->design->kind_count; i++) {
        struct call entering = scope->design->kinds[i];
        list.kinds[list.count++] = (struct region_kind){entering, false};
        if (entering.elided && scope->property == PROPERTY_OPACITY)
            list.kinds[list.count++] = (struct region_kind){entering, true};
    }
    return list;
}

bool is_in_gap(const struct prover *p, struct region_kind kind)
{
    return kind.entering.elided && (kind.doomed || !p->proof.restores);
}

struct region_kind window_kind(const struct window *w, int block)
{
    const struct itinerary *itinerary = &w->e->blocks[block].block->script.itinerary;
    return (struct region_kind){itinerary->calls[0], itinerary->doomed};
}

const char *region_kind_name(struct region_kind kind)
{
    return kind.doomed            ? "a doomed region"
           : kind.entering.elided ? "an elided region"
                                  : "an ordinary region";
}

const struct block *window_region(struct prover *p, struct region_kind kind, int accesses,
                                  enum ending ending)
{
    struct script script = {
        .itinerary = {{kind.entering, leaving(kind.entering)}, 2, kind.doomed},
        .gaps = {accesses},
        .ending = ending,
    };
    return block_new(p->arena, &p->scope, &script);
}

const struct block *window_access(struct prover *p)
{
    return block_new(p->arena, &p->scope, &(struct script){.gaps = {1}});
}

enum obstacle window_open(struct window *w, struct prover *p, const struct block **blocks,
                          int count)
{
    assert(count <= MAX_WINDOW);
    for (int b = 0; b < count; b++)
        if (!blocks[b])
            return OBSTACLE_INFEASIBLE;
    /* A loop that carries a value from turn to turn keeps the turn before its last. */
    struct plan plan = {&p->scope, {count, blocks}, .unrolling = {PRECISION_EXACT, .retries = 1}};
    enum obstacle obstacle = plan_obstacle(&plan);
    if (obstacle != OBSTACLE_NONE)
        return obstacle;

    *w = (struct window){.circuit = circuit_new()};
    circuit_stop_when(w->circuit, search_should_stop);
    w->e = encode_events(&w->arena, w->circuit, &plan);
    w->x = w->e->x;
    assume_latches(w, p);
    for (int b = 0; b < count; b++)
        w->conduct[b] = conduct_of(w, p, b);
    return OBSTACLE_NONE;
}

void window_close(struct window *w)
{
    circuit_free(w->circuit);
    arena_free(&w->arena);
}

bool window_on_word(const struct window *w, const struct prover *p, int event)
{
    return p->word >= 0 && w->e->events[event].piece == p->word;
}

void window_communicate(struct window *w)
{
    struct symbolic *x = w->x;
    symbolic_choose_communication(x);
    const lit *rf = x->relations[REL_RF], *co = x->relations[REL_CO];
    lit *fr = x->relations[REL_FR];
    for (int read = 0; read < x->size; read++) {
        lit has_source = LIT_FALSE;
        for (int write = 0; write < x->size; write++)
            has_source = circuit_or(w->circuit, has_source, AT(x, rf, write, read));
        /* With no source here, it has missed some last part of co, and perhaps not all of it. */
        for (int write = 0; write < x->size; write++)
            if (AT(x, fr, read, write) != LIT_FALSE)
                AT(x, fr, read, write) =
                    circuit_and(w->circuit, AT(x, fr, read, write),
                                circuit_or(w->circuit, has_source, circuit_input(w->circuit)));
        for (int write = 0; write < x->size; write++)
            for (int later = 0; later < x->size; later++)
                if (AT(x, fr, read, write) != LIT_FALSE && AT(x, co, write, later) != LIT_FALSE)
                    CLAUSE(w->circuit, -AT(x, fr, read, write), -AT(x, co, write, later),
                           AT(x, fr, read, later));
    }
}

lit window_any(const struct window *w, const lit *set)
{
    return circuit_any(w->circuit, set, w->x->size);
}

void window_require(struct window *w, const lit *from, enum primitive relation, const lit *to)
{
    for (int i = 0; i < w->x->size; i++)
        for (int j = 0; j < w->x->size; j++)
            if (from[i] != LIT_FALSE && to[j] != LIT_FALSE)
                CLAUSE(w->circuit, -from[i], -to[j], AT(w->x, w->x->relations[relation], i, j));
}

void window_mark(struct window *w, const lit *from, const lit *to)
{
    lit *marks = w->x->relations[REL_MARK] = relation_empty(w->x);
    for (int i = 0; i < w->x->size; i++)
        for (int j = 0; j < w->x->size; j++)
            AT(w->x, marks, i, j) = circuit_and(w->circuit, from[i], to[j]);
}
