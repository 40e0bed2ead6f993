#include "verify/check/encode.h"

#include "verify/circuit/algebra.h"

/* A question about one or two slots of a variant. */
struct probe {
    bool (*test)(const struct variant *, const struct probe *);
    int slot, other;
    uint32_t argument;
};

static bool is_present(const struct variant *v, const struct probe *p)
{
    return v->cells[p->slot].present;
}

static bool has_tag(const struct variant *v, const struct probe *p)
{
    return is_present(v, p) && HAS(v->cells[p->slot].step->tags, p->argument);
}

static bool has_value(const struct variant *v, const struct probe *p)
{
    return is_present(v, p) && v->cells[p->slot].step->value == p->argument;
}

static bool has_edge_from(const struct variant *v, const struct probe *p)
{
    return is_present(v, p) && HAS(v->cells[p->slot].edges[p->argument], p->other);
}

static bool shares_transaction(const struct variant *v, const struct probe *p)
{
    const struct cell *a = &v->cells[p->slot], *b = &v->cells[p->other];
    return a->present && b->present && a->transaction && a->transaction == b->transaction;
}

static bool controls_what_follows(const struct variant *v, const struct probe *p)
{
    return HAS(v->ctrl_out, p->slot);
}

/* True when the event's block takes a variant that passes the test. */
static lit when(const struct encoding *e, int event, struct probe probe)
{
    const struct block *block = block_at(e, event);
    probe.slot = slot_at(e, event);
    VECTOR(lit) passing = {0};
    int count = 0;
    for (int v = 0; v < block->variant_count; v++)
        count += probe.test(&block->variants[v], &probe);
    if (count == 0 || count == block->variant_count)
        return LIT_OF(count);
    for (int v = 0; v < block->variant_count; v++)
        if (probe.test(&block->variants[v], &probe))
            *PUSH(e->x->arena, passing) = e->variants[e->block_of[event]][v];
    return circuit_any(e->x->circuit, passing.items, count);
}

static void choose_variants(struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    for (int b = 0; b < e->skeleton->count; b++) {
        int count = e->skeleton->blocks[b]->variant_count;
        lit *chosen = e->variants[b] = NEW(e->x->arena, lit, count);
        for (int v = 0; v < count; v++)
            chosen[v] = count == 1 ? LIT_TRUE : count == 2 && v ? -chosen[0] : circuit_input(c);
        circuit_clause(c, chosen, count);
        circuit_at_most(c, chosen, count, 1);
    }
}

/* Any split of the blocks into sequences. */
static void choose_threads(struct encoding *e, const struct known *known)
{
    struct circuit *c = e->x->circuit;
    const struct block **blocks = e->skeleton->blocks;
    int count = e->skeleton->count;
    for (int a = 0; a < count; a++) {
        for (int b = 0; b < count; b++) {
            /* Blocks that are alike can be numbered in program order. */
            bool renamable = HAS(e->scope->reductions, REDUCE_SYMMETRY) && a > b &&
                             blocks[a] == blocks[b] && !is_ordered(e->scope, blocks[a]);
            if (known && known->before[a][b])
                e->before[a][b] = known->before[a][b];
            else
                e->before[a][b] = a == b || renamable ? LIT_FALSE : circuit_input(c);
        }
    }
    for (int a = 0; a < count; a++) {
        for (int b = 0; b < count; b++) {
            for (int v = 0; v < blocks[a]->variant_count; v++)
                if (blocks[a]->variants[v].stuck)
                    CLAUSE(c, -e->variants[a][v], -e->before[a][b]);
            for (int k = 0; k < count; k++) {
                CLAUSE(c, -e->before[a][k], -e->before[k][b], e->before[a][b]);
                if (a < b) {
                    CLAUSE(c, -e->before[k][a], -e->before[k][b], e->before[a][b], e->before[b][a]);
                    CLAUSE(c, -e->before[a][k], -e->before[b][k], e->before[a][b], e->before[b][a]);
                }
            }
        }
    }
}

static void encode_events(struct encoding *e)
{
    struct symbolic *x = e->x;
    for (int i = 0; i < x->size; i++) {
        x->present[i] = when(e, i, (struct probe){.test = is_present});
        if (HAS(e->accesses, i)) {
            bool may_write = HAS(block_at(e, i)->slots[slot_at(e, i)].kind, TAG_W);
            x->tags[TAG_W][i] = may_write ? circuit_input(x->circuit) : LIT_FALSE;
            x->tags[TAG_R][i] = -x->tags[TAG_W][i];
            continue;
        }
        for (uint32_t tag = 0; tag < TAG_COUNT; tag++)
            x->tags[tag][i] = when(e, i, (struct probe){has_tag, .argument = tag});
    }
}

static void encode_pair(struct encoding *e, int i, int j)
{
    static const enum primitive inner[] = {REL_ADDR, REL_DATA, REL_CTRL, REL_RMW, REL_AMO};
    struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    int a = e->block_of[i], b = e->block_of[j];
    lit both = circuit_and(c, x->present[i], x->present[j]);

    if (a != b) {
        lit po = AT(x, x->relations[REL_PO], i, j) = circuit_and(c, both, e->before[a][b]);
        AT(x, x->relations[REL_INT], i, j) =
            circuit_and(c, both, circuit_or(c, e->before[a][b], e->before[b][a]));
        AT(x, x->relations[REL_CTRL], i, j) =
            circuit_and(c, po, when(e, i, (struct probe){.test = controls_what_follows}));
        return;
    }
    AT(x, x->relations[REL_PO], i, j) = i < j ? both : LIT_FALSE;
    AT(x, x->relations[REL_INT], i, j) = both;
    AT(x, x->relations[REL_STXN], i, j) =
        when(e, j, (struct probe){shares_transaction, .other = slot_at(e, i)});
    for (size_t k = 0; k < COUNT_OF(inner); k++)
        AT(x, x->relations[inner[k]], i, j) =
            when(e, j, (struct probe){has_edge_from, 0, slot_at(e, i), inner[k]});
}

/* LockVar: the calls on a mutex use its word, which the client's accesses never do. */
static void choose_locations(struct encoding *e)
{
    struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    lit *loc = x->relations[REL_LOC];
    bitset calls = FIRST_BITS(x->size) & ~e->accesses;
    FOR_EACH_BIT (i, calls) {
        FOR_EACH_BIT (j, calls) {
            const struct block *a = block_at(e, i), *b = block_at(e, j);
            bitset kinds = a->slots[slot_at(e, i)].kind | b->slots[slot_at(e, j)].kind;
            if (!HAS(kinds, TAG_F) &&
                slot_item(a, slot_at(e, i))->mutex == slot_item(b, slot_at(e, j))->mutex)
                AT(x, loc, i, j) = circuit_and(c, x->present[i], x->present[j]);
        }
    }
    FOR_EACH_BIT (i, e->accesses)
        FOR_EACH_BIT (j, e->accesses & FIRST_BITS(i + 1))
            AT(x, loc, i, j) = AT(x, loc, j, i) = i == j ? LIT_TRUE : circuit_input(c);
    FOR_EACH_BIT (i, e->accesses)
        FOR_EACH_BIT (j, e->accesses & FIRST_BITS(i))
            FOR_EACH_BIT (k, e->accesses)
                CLAUSE(c, -AT(x, loc, i, k), -AT(x, loc, k, j), AT(x, loc, i, j));
}

/* A read of the lock word returns the value that its path depends on. */
static void match_values(const struct encoding *e, int read)
{
    const struct symbolic *x = e->x;
    const struct block *block = block_at(e, read);
    for (int v = 0; v < block->variant_count; v++) {
        const struct cell *cell = &block->variants[v].cells[slot_at(e, read)];
        if (!cell->present)
            continue;
        struct probe value = {has_value, .argument = cell->step->value};
        lit chosen = e->variants[e->block_of[read]][v], sources[MAX_EVENTS + 1] = {-chosen};
        int count = 1;
        for (int write = 0; write < x->size; write++) {
            lit rf = AT(x, x->relations[REL_RF], write, read);
            if (rf != LIT_FALSE) {
                CLAUSE(x->circuit, -chosen, -rf, when(e, write, value));
                sources[count++] = rf;
            }
        }
        if (cell->step->value != 0)
            circuit_clause(x->circuit, sources, count);
    }
}

/* A read whose source was deleted is before some last part of co, and no longer all of it. */
static void allow_orphans(struct encoding *e)
{
    struct symbolic *x = e->x;
    struct circuit *c = x->circuit;
    lit *passed = relation_empty(x), *fr = x->relations[REL_FR];
    e->real = circuit_input(c);
    FOR_EACH_BIT (read, e->accesses) {
        FOR_EACH_BIT (write, e->accesses & ~BIT(read)) {
            lit gone = AT(x, passed, read, write) = circuit_input(c);
            AT(x, fr, read, write) = circuit_and(c, AT(x, fr, read, write), -gone);
            CLAUSE(c, -e->real, -gone);
            FOR_EACH_BIT (source, e->accesses)
                CLAUSE(c, -gone, -AT(x, x->relations[REL_RF], source, read));
        }
        FOR_EACH_BIT (write, e->accesses & ~BIT(read))
            FOR_EACH_BIT (earlier, e->accesses & ~BIT(read))
                CLAUSE(c, -AT(x, passed, read, write), -AT(x, x->relations[REL_CO], earlier, write),
                       AT(x, passed, read, earlier));
    }
}

static void choose_communication(struct encoding *e, const struct known *known)
{
    struct symbolic *x = e->x;
    const struct block **blocks = e->skeleton->blocks;
    lit *order = known ? known->co : NEW(x->arena, lit, x->size * x->size);
    for (int b = 0; b < e->skeleton->count && is_ordered(e->scope, blocks[b]); b++)
        for (int a = 0; a < b; a++)
            AT(x, order, e->first[a] + blocks[a]->lock_write, e->first[b] + blocks[b]->lock_write) =
                LIT_TRUE;
    symbolic_choose_co(x, order);
    symbolic_choose_rf(x, known ? known->rf : NULL);
    symbolic_derive_fr(x);

    FOR_EACH_BIT (i, FIRST_BITS(x->size) & ~e->accesses)
        if (x->tags[TAG_R][i] != LIT_FALSE)
            match_values(e, i);
    e->real = LIT_TRUE;
    if (HAS(e->scope->reductions, REDUCE_CYCLES))
        allow_orphans(e);
}

struct encoding *encode_skeleton(struct arena *arena, struct circuit *circuit,
                                 const struct scope *scope, const struct skeleton *skeleton,
                                 const struct known *known)
{
    struct encoding *e = NEW(arena, struct encoding, 1);
    e->scope = scope;
    e->skeleton = skeleton;
    int size = 0;
    for (int b = 0; b < skeleton->count; b++) {
        for (int slot = 0; slot < skeleton->blocks[b]->slot_count; slot++) {
            e->accesses |= (bitset)!slot_item(skeleton->blocks[b], slot)->is_call << size;
            e->block_of[size++] = b;
        }
        e->first[b + 1] = size;
    }
    e->x = symbolic_new(arena, circuit, size);

    choose_variants(e);
    choose_threads(e, known);
    encode_events(e);
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            encode_pair(e, i, j);
    choose_locations(e);
    choose_communication(e, known);
    return e;
}
