#include "verify/synth/candidate.h"

#include "verify/circuit/algebra.h"

static void choose_kind(struct candidate *candidate, int event, enum tag role)
{
    struct symbolic *x = candidate->x;
    const struct kind *kinds = candidate->vocabulary->architecture->kinds;
    lit *is = candidate->is[event];
    bitset possible = 0;
    FOR_EACH_BIT (k, candidate->vocabulary->kinds)
        if (HAS(kinds[k].tags, role))
            possible |= BIT(k);

    bool only = !(possible & (possible - 1));
    for (int k = 0; k < MAX_KINDS; k++)
        is[k] = HAS(possible, k) && !only ? circuit_input(x->circuit) : LIT_OF(HAS(possible, k));
    circuit_clause(x->circuit, is, MAX_KINDS);
    circuit_at_most(x->circuit, is, MAX_KINDS, 1);

    for (int tag = 0; tag < TAG_COUNT; tag++) {
        lit having[MAX_KINDS];
        int count = 0;
        FOR_EACH_BIT (k, possible)
            if (HAS(kinds[k].tags, tag))
                having[count++] = is[k];
        x->tags[tag][event] = count == __builtin_popcountll(possible)
                                  ? LIT_TRUE
                                  : circuit_any(x->circuit, having, count);
    }
}

static void choose_locations(struct symbolic *x)
{
    lit *loc = x->relations[REL_LOC];
    bitset accesses = 0;
    for (int i = 0; i < x->size; i++) {
        if (x->tags[TAG_F][i] == LIT_TRUE)
            continue;
        AT(x, loc, i, i) = LIT_TRUE;
        FOR_EACH_BIT (j, accesses) {
            lit ij = AT(x, loc, i, j) = AT(x, loc, j, i) = circuit_input(x->circuit);
            FOR_EACH_BIT (k, accesses & FIRST_BITS(j)) {
                lit ik = AT(x, loc, i, k), jk = AT(x, loc, j, k);
                CLAUSE(x->circuit, -ij, -ik, jk);
                CLAUSE(x->circuit, -ij, ik, -jk);
                CLAUSE(x->circuit, ij, -ik, -jk);
            }
        }
        accesses |= BIT(i);
    }
}

/* A free choice where `possible` holds, and false elsewhere. */
static lit maybe(const struct symbolic *x, lit possible)
{
    if (possible == LIT_FALSE)
        return LIT_FALSE;
    lit choice = circuit_input(x->circuit);
    CLAUSE(x->circuit, -choice, possible);
    return choice;
}

static void choose_edges(const struct vocabulary *v, struct symbolic *x, int i, int j)
{
    bool from_read = x->tags[TAG_R][i] == LIT_TRUE, to_write = x->tags[TAG_W][j] == LIT_TRUE;
    bool to_access = x->tags[TAG_F][j] == LIT_FALSE;
    bool from_status = v->architecture->branch_on_status && x->tags[TAG_W][i] == LIT_TRUE;
    bool exclusive =
        v->architecture->updates == UPDATES_EXCLUSIVE || v->architecture->updates == UPDATES_BOTH;

    if (from_read && to_write && (exclusive || j == i + 1))
        AT(x, x->relations[REL_RMW], i, j) = maybe(x, AT(x, x->relations[REL_LOC], i, j));
    if (HAS(v->primitives, REL_AMO) && j == i + 1)
        AT(x, x->relations[REL_AMO], i, j) = maybe(x, AT(x, x->relations[REL_RMW], i, j));
    if (HAS(v->primitives, REL_ADDR) && from_read && to_access)
        AT(x, x->relations[REL_ADDR], i, j) = circuit_input(x->circuit);
    if (HAS(v->primitives, REL_DATA) && from_read && to_write)
        AT(x, x->relations[REL_DATA], i, j) = circuit_input(x->circuit);
    if (HAS(v->primitives, REL_CTRL) && (from_read || from_status)) {
        lit *ctrl = x->relations[REL_CTRL];
        AT(x, ctrl, i, j) = circuit_input(x->circuit);
        CLAUSE(x->circuit, -AT(x, ctrl, i, j - 1), AT(x, ctrl, i, j));
    }
}

static void choose_stxn(struct symbolic *x)
{
    struct circuit *c = x->circuit;
    lit *stxn = x->relations[REL_STXN] = relation_empty(x);
    for (int j = 0; j < x->size; j++) {
        AT(x, stxn, j, j) = circuit_input(c);
        if (j == 0 || AT(x, x->relations[REL_PO], j - 1, j) == LIT_FALSE)
            continue;
        lit joined = maybe(x, circuit_and(c, AT(x, stxn, j - 1, j - 1), AT(x, stxn, j, j)));
        for (int i = 0; i < j; i++)
            AT(x, stxn, i, j) = AT(x, stxn, j, i) =
                i == j - 1 ? joined : circuit_and(c, AT(x, stxn, i, j - 1), joined);
    }
}

static void choose_stxn_at(struct symbolic *x)
{
    const lit *stxn = x->relations[REL_STXN];
    lit *atomic = x->relations[REL_STXN_AT];
    for (int j = 0; j < x->size; j++) {
        lit own = AT(x, atomic, j, j) = maybe(x, AT(x, stxn, j, j));
        for (int i = 0; i < j; i++)
            AT(x, atomic, i, j) = AT(x, atomic, j, i) =
                circuit_and(x->circuit, AT(x, stxn, i, j), own);
        if (j)
            CLAUSE(x->circuit, -AT(x, stxn, j - 1, j),
                   circuit_equal(x->circuit, AT(x, atomic, j - 1, j - 1), own));
    }
}

void choose_transactions(const struct vocabulary *vocabulary, struct symbolic *x)
{
    if (HAS(vocabulary->primitives, REL_STXN))
        choose_stxn(x);
    if (HAS(vocabulary->primitives, REL_STXN_AT))
        choose_stxn_at(x);
}

void symbolic_derive_exclusives(const struct architecture *architecture, struct symbolic *x)
{
    const lit *rmw = x->relations[REL_RMW];
    for (int i = 0; i < x->size; i++) {
        lit edges[MAX_EVENTS];
        for (int j = 0; j < x->size; j++) {
            edges[j] = i < j ? AT(x, rmw, i, j) : AT(x, rmw, j, i);
            if (architecture->updates == UPDATES_INSTRUCTIONS)
                AT(x, x->relations[REL_AMO], i, j) = AT(x, rmw, i, j);
        }
        x->tags[TAG_X][i] =
            architecture->language ? LIT_FALSE : circuit_any(x->circuit, edges, x->size);
    }
}

struct candidate *candidate_new(struct arena *arena, struct circuit *circuit,
                                const struct vocabulary *vocabulary,
                                const struct skeleton *skeleton)
{
    struct candidate *candidate = NEW(arena, struct candidate, 1);
    struct symbolic *x = candidate->x = symbolic_new(arena, circuit, skeleton->size);
    candidate->vocabulary = vocabulary;
    for (int i = 0; i < x->size; i++)
        choose_kind(candidate, i, skeleton->role[i]);
    choose_locations(x);
    symbolic_choose_communication(x);

    for (int i = 0; i < x->size; i++) {
        for (int j = i; j < x->size && skeleton->thread[j] == skeleton->thread[i]; j++) {
            AT(x, x->relations[REL_INT], i, j) = AT(x, x->relations[REL_INT], j, i) = LIT_TRUE;
            AT(x, x->relations[REL_PO], i, j) = LIT_OF(i < j);
            if (i < j)
                choose_edges(vocabulary, x, i, j);
        }
    }
    symbolic_derive_exclusives(vocabulary->architecture, x);
    for (int i = 0; i < x->size && vocabulary->lone_exclusives; i++)
        x->tags[TAG_X][i] = circuit_or(circuit, x->tags[TAG_X][i], maybe(x, -x->tags[TAG_F][i]));

    choose_transactions(vocabulary, x);
    CLAUSE(circuit, symbolic_consistent(x, vocabulary->rules));
    return candidate;
}

void candidate_exclude_answer(const struct candidate *candidate)
{
    const struct symbolic *x = candidate->x;
    lit differences[MAX_SKELETON * (MAX_KINDS + REL_COUNT * MAX_SKELETON)];
    int count = 0;
    for (int i = 0; i < x->size; i++) {
        FOR_EACH_BIT (k, candidate->vocabulary->kinds)
            if (circuit_value(x->circuit, candidate->is[i][k]))
                differences[count++] = -candidate->is[i][k];
        for (int r = 0; r < REL_COUNT; r++) {
            for (int j = 0; j < x->size && r != REL_FR; j++) {
                lit edge = AT(x, x->relations[r], i, j);
                differences[count++] = circuit_value(x->circuit, edge) ? -edge : edge;
            }
        }
    }
    circuit_clause(x->circuit, differences, count);
}
