/*
 * What a proof needs of the model. Each pattern below is two or three accesses to one location.
 * All that it does not mention, tags and dependencies included, is left to the solver, so a model
 * that forbids the pattern forbids it whatever instructions made the accesses.
 */
#include <string.h>

#include "verify/model/analysis.h"
#include "verify/prove/prover.h"

enum { MOST_EDGES = 11 };

struct edge {
    int from;
    enum primitive relation;
    int to;
    enum { UNUSED, PRESENT, ABSENT } state;
};

struct forbidden {
    enum lemma lemma;
    const char *accesses; /* R or W for each event */
    struct edge edges[MOST_EDGES];
    const char *claim;
};

static const struct forbidden patterns[] = {
    {LEMMA_COHERENCE,
     "WW",
     {{0, REL_PO, 1, PRESENT}, {1, REL_CO, 0, PRESENT}},
     "a thread's writes to one location take effect in program order"},
    {LEMMA_COHERENCE,
     "WR",
     {{0, REL_PO, 1, PRESENT}, {1, REL_FR, 0, PRESENT}},
     "a read does not miss its own thread's earlier write"},
    {LEMMA_COHERENCE,
     "RW",
     {{0, REL_PO, 1, PRESENT}, {1, REL_RF, 0, PRESENT}},
     "a read does not see its own thread's later write"},
    {LEMMA_COHERENCE,
     "RWW",
     {{0, REL_PO, 1, PRESENT}, {1, REL_CO, 2, PRESENT}, {2, REL_RF, 0, PRESENT}},
     "a read does not see what overwrites its own thread's later write"},
    {LEMMA_ATOMICITY,
     "RWW",
     {{0, REL_PO, 1, PRESENT},
      {0, REL_RMW, 1, PRESENT},
      {0, REL_FR, 2, PRESENT},
      {2, REL_CO, 1, PRESENT},
      {0, REL_INT, 2, ABSENT},
      {1, REL_INT, 2, ABSENT}},
     "no other thread's write falls between the halves of an atomic update"},
    {LEMMA_ISOLATION,
     "RRW",
     {{0, REL_STXN, 1, PRESENT},
      {0, REL_STXN, 0, PRESENT},
      {1, REL_STXN, 1, PRESENT},
      {0, REL_FR, 2, PRESENT},
      {2, REL_RF, 1, PRESENT},
      {0, REL_STXN, 2, ABSENT},
      {1, REL_STXN, 2, ABSENT}},
     "no write from outside a transaction falls between two of its reads"},
};

static void fix(struct symbolic *x, enum primitive relation, int from, int to, lit value)
{
    AT(x, x->relations[relation], from, to) = value;
    if (relation == REL_INT || relation == REL_STXN)
        AT(x, x->relations[relation], to, from) = value;
    if ((relation == REL_PO || relation == REL_STXN) && value == LIT_TRUE)
        fix(x, REL_INT, from, to, value);
}

static struct symbolic *encode_pattern(struct arena *arena, struct circuit *c,
                                       const struct forbidden *pattern)
{
    struct symbolic *x = symbolic_new(arena, c, (int)strlen(pattern->accesses));
    for (int i = 0; i < x->size; i++) {
        for (int tag = 0; tag < TAG_COUNT; tag++)
            x->tags[tag][i] = circuit_input(c);
        x->tags[TAG_R][i] = LIT_OF(pattern->accesses[i] == 'R');
        x->tags[TAG_W][i] = LIT_OF(pattern->accesses[i] == 'W');
        x->tags[TAG_F][i] = x->tags[TAG_IW][i] = LIT_FALSE;
        for (int j = 0; j < x->size; j++)
            for (int r = 0; r < REL_COUNT; r++)
                AT(x, x->relations[r], i, j) = r == REL_LOC || (r == REL_INT && i == j) ? LIT_TRUE
                                               : r == REL_SIBLING                       ? LIT_FALSE
                                                                  : circuit_input(c);
    }
    for (const struct edge *e = pattern->edges; e->state != UNUSED; e++)
        fix(x, e->relation, e->from, e->to, LIT_OF(e->state == PRESENT));
    return x;
}

static bool show_pattern(struct prover *p, const struct forbidden *pattern)
{
    struct arena scratch = {0};
    struct circuit *c = circuit_new();
    lit allowed = symbolic_consistent(encode_pattern(&scratch, c, pattern), p->model);
    bool shown = prover_show(p, pattern->lemma, pattern->claim, c, allowed);
    circuit_free(c);
    arena_free(&scratch);
    return shown;
}

bool show_reads_in_order(struct prover *p)
{
    static const struct forbidden pattern = {
        LEMMA_LATCHES,
        "RRW",
        {{0, REL_PO, 1, PRESENT}, {2, REL_RF, 0, PRESENT}, {1, REL_FR, 2, PRESENT}},
        "a read does not miss a write that its own thread has read"};
    return show_pattern(p, &pattern);
}

bool show_transactions_atomic(struct prover *p)
{
    static const struct forbidden pattern = {
        LEMMA_ISOLATION,
        "RWW",
        {{0, REL_PO, 1, PRESENT},
         {0, REL_STXN, 1, PRESENT},
         {0, REL_STXN, 0, PRESENT},
         {1, REL_STXN, 1, PRESENT},
         {0, REL_FR, 2, PRESENT},
         {2, REL_CO, 1, PRESENT},
         {0, REL_INT, 2, ABSENT},
         {1, REL_INT, 2, ABSENT},
         {0, REL_STXN, 2, ABSENT},
         {1, REL_STXN, 2, ABSENT}},
        "no other thread's write falls between a read and a write of one transaction"};
    return show_pattern(p, &pattern);
}

/*
 * A model that implies itself with stxn empty, and is closed under deletion, allows the client's
 * accesses without the lock's events and without transactions.
 */
bool show_memory(struct prover *p)
{
    bool transactions = p->scope.design->begins;
    if (!prover_may_cut(p, p->model) &&
        !prover_give_up(
            p, LEMMA_DELETION,
            "an allowed execution stays allowed when events or dependencies are deleted"))
        return false;
    if (!p->scope.ignores_transactions &&
        !prover_give_up(p, LEMMA_CLIENT_AXIOMS,
                        "an allowed execution stays allowed when its transactions are ignored"))
        return false;
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if ((transactions || patterns[i].lemma != LEMMA_ISOLATION) &&
            !show_pattern(p, &patterns[i]))
            return false;
    return true;
}
