/*
 * Confirms a witness with the concrete evaluator, against the model and against a second statement
 * of the property in verify/properties, and finds the cycle that explains it.
 */
#include <stdio.h>
#include <stdlib.h>

#include "verify/base/embedded.h"
#include "verify/check/witness.h"
#include "verify/eval/eval.h"

/* Not an assertion, so that no build can do without it. */
void confirm(bool fact, const char *what)
{
    if (fact)
        return;
    fprintf(stderr, "elide-verify: internal error: the solver's execution fails its recheck: %s\n",
            what);
    abort();
}

static void confirm_well_formed(const struct witness *w)
{
    const struct execution *x = &w->concrete;
    const bitset *rf = x->relations[REL_RF].row, *co = x->relations[REL_CO].row;
    bitset reads = execution_tagged(x, TAG_R), writes = execution_tagged(x, TAG_W), fed = 0;
    for (int i = 0; i < x->size; i++) {
        bitset peers = HAS(writes, i) ? x->relations[REL_LOC].row[i] & ~BIT(i) : 0;
        confirm(!(rf[i] & ~(peers & reads)) && !(rf[i] & fed), "rf is ill formed");
        fed |= rf[i];
        confirm(!(co[i] & ~(peers & writes)), "co is ill formed");
        FOR_EACH_BIT (j, peers & writes)
            confirm(HAS(co[i], j) != HAS(co[j], i) && (!HAS(co[i], j) || !(co[j] & ~co[i])),
                    "co is not a total order");
    }
    FOR_EACH_BIT (read, reads) {
        int source = execution_source(x, read);
        confirm(w->origins[read].value == (source < 0
                                               ? w->locations[x->events[read].location].initial
                                               : w->origins[source].value),
                "a read has the wrong value");
    }
}

static const char *broken_axiom(const struct model *model, const struct execution *x)
{
    struct arena scratch = {0};
    int broken = evaluator_broken_axiom(evaluator_new(&scratch, model), x);
    arena_free(&scratch);
    if (broken < 0)
        return NULL;
    return model->axioms[broken].name ? model->axioms[broken].name : "an axiom";
}

void recheck_execution(const struct scope *scope, const struct witness *w)
{
    confirm(!w->mismatch, w->mismatch);
    confirm_well_formed(w);
    confirm(!broken_axiom(scope->model, &w->concrete), "the model forbids it");
}

static bool breaks_property(enum property property, const struct execution *abstract)
{
    struct arena scratch = {0};
    struct source source = embedded_read(&scratch, property == PROPERTY_SINGLE_LOCK
                                                       ? "verify/properties/single-lock.cat"
                                                       : "verify/properties/serial.cat");
    bool broken = broken_axiom(model_parse(&scratch, &source), abstract);
    arena_free(&scratch);
    return broken;
}

struct linker {
    const struct witness *w;
    bool indirect; /* chains may be po?; com+; po? and not just one edge */
    struct link best[MAX_BOUND][MAX_BOUND];
};

static void offer(struct linker *l, struct link link)
{
    link.to = l->w->actions[link.actions[link.length]].region;
    if (link.to < 0 || link.to == link.from)
        return;
    const struct region *regions = l->w->regions;
    if (regions[link.from].shared && regions[link.to].shared &&
        (link.length > 1 || link.edges[0] != REL_PO))
        return;
    struct link *best = &l->best[link.from][link.to];
    if (!best->length || link.length < best->length)
        *best = link;
}

static void follow(struct linker *l, struct link link, int coms)
{
    static const enum primitive edges[] = {REL_PO, REL_RF, REL_FR, REL_CO};
    for (size_t k = 0; k < COUNT_OF(edges); k++) {
        bool is_po = edges[k] == REL_PO;
        if (is_po ? link.length && !coms : coms == 2)
            continue;
        FOR_EACH_BIT (next, l->w->abstract.relations[edges[k]].row[link.actions[link.length]]) {
            struct link longer = link;
            longer.edges[longer.length++] = edges[k];
            longer.actions[longer.length] = next;
            offer(l, longer);
            if (l->indirect && !(is_po && coms))
                follow(l, longer, coms + !is_po);
        }
    }
}

static void find_cycle(enum property property, struct witness *w)
{
    struct arena scratch = {0};
    struct linker *l = NEW(&scratch, struct linker, 1);
    l->w = w;
    l->indirect = property == PROPERTY_SINGLE_LOCK;
    for (int action = w->abstract.size - 1; action >= 0; action--)
        if (w->actions[action].region >= 0)
            follow(l, (struct link){.from = w->actions[action].region, .actions = {action}}, 0);

    struct matrix graph = {0};
    for (int a = 0; a < w->region_count; a++)
        for (int b = 0; b < w->region_count; b++)
            graph.row[a] |= (bitset)(l->best[a][b].length > 0) << b;
    int cycle[MAX_EVENTS];
    w->cycle_length = matrix_shortest_cycle(&graph, w->region_count, cycle);
    for (int i = 0; i < w->cycle_length; i++)
        w->cycle[i] = l->best[cycle[i]][cycle[(i + 1) % w->cycle_length]];
    arena_free(&scratch);
}

void recheck_violation(const struct scope *scope, struct witness *w)
{
    recheck_execution(scope, w);
    if (breaks_property(scope->property, &w->abstract)) {
        w->broken_axiom = "CROrder";
        find_cycle(scope->property, w);
        confirm(w->cycle_length > 0, "its regions form no cycle");
        return;
    }
    bitset accesses = execution_tagged(&w->abstract, TAG_R) | execution_tagged(&w->abstract, TAG_W);
    struct execution client;
    execution_restrict(&client, &w->abstract, accesses);
    w->broken_axiom = broken_axiom(scope->model, &client);
    confirm(w->broken_axiom, "it does not break the property");
}
