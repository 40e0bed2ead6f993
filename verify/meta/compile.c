#include "verify/meta/compile.h"

#include <string.h>

#include "verify/base/hash.h"

/* What passes from a source access to its target access. */
static const enum primitive carried[] = {REL_LOC, REL_RF, REL_CO, REL_FR, REL_RMW};

/* The codes that a source event may become, and the target events that are set aside for them. */
struct site {
    int count;
    const struct code *codes[MAX_KINDS + UPDATE_ORDERS];
    lit chosen[MAX_KINDS + UPDATE_ORDERS];
    int first, access, end;
};

static void offer(struct site *site, const struct code *code, lit chosen)
{
    if (chosen == LIT_FALSE)
        return;
    site->codes[site->count] = code;
    site->chosen[site->count++] = chosen;
}

static lit is_update(const struct candidate *candidate, int read, const struct update_rule *rule)
{
    const struct symbolic *x = candidate->x;
    if (read < 0 || read + 1 >= x->size)
        return LIT_FALSE;
    lit parts[] = {AT(x, x->relations[REL_RMW], read, read + 1),
                   candidate->is[read][rule->read_kind], candidate->is[read + 1][rule->write_kind]};
    return circuit_all(x->circuit, parts, 3);
}

static void plan_site(const struct mapping *mapping, const struct candidate *candidate, int e,
                      int first, struct site *site)
{
    const struct symbolic *x = candidate->x;
    const lit *rmw = x->relations[REL_RMW];
    lit updating = circuit_or(x->circuit, e > 0 ? AT(x, rmw, e - 1, e) : LIT_FALSE,
                              e + 1 < x->size ? AT(x, rmw, e, e + 1) : LIT_FALSE);
    for (int k = 0; k < MAX_KINDS; k++)
        offer(site, &mapping->events[k], circuit_and(x->circuit, candidate->is[e][k], -updating));
    for (const struct update_rule *u = mapping->updates; u < mapping->updates + UPDATE_ORDERS;
         u++) {
        offer(site, &u->read, is_update(candidate, e, u));
        offer(site, &u->write, is_update(candidate, e - 1, u));
    }

    int before = 0, rest = 0;
    for (int i = 0; i < site->count; i++) {
        const struct code *code = site->codes[i];
        before = code->access > before ? code->access : before;
        rest = code->length - code->access > rest ? code->length - code->access : rest;
    }
    site->first = first;
    site->access = first + before;
    site->end = site->access + rest;
}

static void add_cause(const struct symbolic *y, lit *cell, lit cause)
{
    *cell = circuit_or(y->circuit, *cell, cause);
}

/* Gives the site's events their tags, and its access its ctrl edges up to the thread's end. */
static void fill_site(const struct architecture *target, const struct site *site, int thread_end,
                      bitset role, struct symbolic *y)
{
    for (int slot = site->first; slot < site->end; slot++)
        y->present[slot] = LIT_FALSE;
    for (int i = 0; i < site->count; i++) {
        const struct code *code = site->codes[i];
        int start = site->access - code->access;
        for (int at = 0; at < code->length; at++) {
            add_cause(y, &y->present[start + at], site->chosen[i]);
            FOR_EACH_BIT (tag, target->kinds[code->kinds[at]].tags)
                add_cause(y, &y->tags[tag][start + at], site->chosen[i]);
        }
        for (int slot = start + code->branch; code->branch && slot < thread_end; slot++)
            add_cause(y, &AT(y, y->relations[REL_CTRL], site->access, slot), site->chosen[i]);
    }
    /* Every code has the access, which the circuit cannot see for itself. */
    FOR_EACH_BIT (tag, role)
        y->present[site->access] = y->tags[tag][site->access] = LIT_TRUE;
}

static void relate_sites(const struct symbolic *x, const struct site *sites, int e, int f,
                         struct symbolic *y)
{
    struct circuit *c = x->circuit;
    for (int i = sites[e].first; i < sites[e].end; i++) {
        for (int j = sites[f].first; j < sites[f].end; j++) {
            lit both = circuit_and(c, y->present[i], y->present[j]);
            lit together = circuit_and(c, AT(x, x->relations[REL_INT], e, f), both);
            AT(y, y->relations[REL_INT], i, j) = together;
            AT(y, y->relations[REL_PO], i, j) = i < j ? together : LIT_FALSE;
            AT(y, y->relations[REL_STXN], i, j) =
                circuit_and(c, AT(x, x->relations[REL_STXN], e, f), both);
            lit *ctrl = &AT(y, y->relations[REL_CTRL], i, j);
            *ctrl = circuit_and(c, *ctrl, both);
        }
    }
    for (size_t r = 0; r < COUNT_OF(carried); r++)
        if (AT(x, x->relations[carried[r]], e, f) != LIT_FALSE)
            AT(y, y->relations[carried[r]], sites[e].access, sites[f].access) =
                AT(x, x->relations[carried[r]], e, f);
}

static struct symbolic *compile_symbolic(const void *data, const struct candidate *candidate)
{
    const struct mapping *mapping = data;
    const struct symbolic *x = candidate->x;
    struct site *sites = NEW(x->arena, struct site, x->size);
    for (int e = 0; e < x->size; e++)
        plan_site(mapping, candidate, e, e ? sites[e - 1].end : 0, &sites[e]);

    struct symbolic *y = symbolic_new(x->arena, x->circuit, sites[x->size - 1].end);
    for (int e = 0; e < x->size; e++) {
        int last = e;
        while (last + 1 < x->size && AT(x, x->relations[REL_PO], e, last + 1) == LIT_TRUE)
            last++;
        bitset role = x->tags[TAG_R][e] == LIT_TRUE   ? BIT(TAG_R)
                      : x->tags[TAG_W][e] == LIT_TRUE ? BIT(TAG_W)
                                                      : 0;
        fill_site(mapping->target, &sites[e], sites[last].end, role, y);
    }
    for (int e = 0; e < x->size; e++)
        for (int f = 0; f < x->size; f++)
            relate_sites(x, sites, e, f, y);
    symbolic_derive_exclusives(mapping->target, y);
    return y;
}

static const struct code *code_of(const struct mapping *mapping, const struct execution *x, int e)
{
    bool writes = e > 0 && x->relations[REL_RMW].row[e - 1];
    int read = e - writes;
    for (const struct update_rule *u = mapping->updates;
         x->relations[REL_RMW].row[read] && u < mapping->updates + UPDATE_ORDERS; u++)
        if (u->read_kind == kind_of(mapping->source, &x->events[read]) &&
            u->write_kind == kind_of(mapping->source, &x->events[read + 1]))
            return writes ? &u->write : &u->read;
    return &mapping->events[kind_of(mapping->source, &x->events[e])];
}

/* The same translation again, with no circuit, to check the first. */
static void compile_concrete(const struct mapping *mapping, const struct execution *x,
                             struct execution *y)
{
    bitset image[MAX_SKELETON] = {0};
    int access[MAX_SKELETON] = {0}, branch[MAX_SKELETON] = {0};
    memset(y, 0, sizeof *y);
    for (int e = 0; e < x->size; e++) {
        const struct code *code = code_of(mapping, x, e);
        access[e] = y->size + code->access;
        branch[e] = code->branch ? y->size + code->branch : MAX_EVENTS;
        for (int at = 0; at < code->length; at++) {
            image[e] |= BIT(y->size);
            y->events[y->size++] =
                (struct event){mapping->target->kinds[code->kinds[at]].tags, x->events[e].thread,
                               at == code->access ? x->events[e].location : -1};
        }
    }
    execution_derive_structure(y);
    for (int e = 0; e < x->size; e++) {
        y->relations[REL_CTRL].row[access[e]] |=
            y->relations[REL_PO].row[access[e]] & ~FIRST_BITS(branch[e]);
        for (size_t r = 0; r < COUNT_OF(carried); r++)
            FOR_EACH_BIT (f, x->relations[carried[r]].row[e])
                y->relations[carried[r]].row[access[e]] |= BIT(access[f]);
        FOR_EACH_BIT (f, x->relations[REL_STXN].row[e])
            FOR_EACH_BIT (i, image[e])
                y->relations[REL_STXN].row[i] |= image[f];
    }
    derive_exclusives(mapping->target, y, 0);
}

static bool is_compiled(const void *data, const struct execution *x, const struct execution *y)
{
    struct execution expected;
    compile_concrete(data, x, &expected);
    bool same = y->size == expected.size;
    for (int e = 0; same && e < y->size; e++) {
        same = y->events[e].tags == expected.events[e].tags;
        for (int r = 0; same && r < REL_COUNT; r++)
            same = y->relations[r].row[e] == expected.relations[r].row[e];
    }
    return same;
}

static uint64_t hash_code(uint64_t hash, const struct mapping *mapping, const struct code *code)
{
    for (int at = 0; at < code->length; at++)
        hash = hash_number(hash, mapping->target->kinds[code->kinds[at]].tags);
    return hash_number(hash_number(hash, (uint64_t)code->branch), (uint64_t)code->length);
}

static uint64_t hash_mapping(const struct mapping *mapping)
{
    uint64_t hash = hash_bytes(HASH_START, mapping->target->name, strlen(mapping->target->name));
    for (int k = 0; k < MAX_KINDS; k++)
        hash = hash_code(hash, mapping, &mapping->events[k]);
    for (const struct update_rule *u = mapping->updates; u < mapping->updates + UPDATE_ORDERS; u++)
        hash = hash_code(hash_code(hash, mapping, &u->read), mapping, &u->write);
    return hash;
}

struct claim compile_claim(struct arena *arena, const struct model *source,
                           const struct mapping *mapping, const struct model *target)
{
    struct claim claim = {.vocabulary = vocabulary_new(arena, mapping->source, &source, 1, true)};
    claim.vocabulary.primitives |= BIT(REL_STXN);

    struct transformation *transformation = NEW(arena, struct transformation, 1);
    *transformation = (struct transformation){
        .name = "compiled",
        .vocabulary = vocabulary_new(arena, mapping->target, &target, 1, true),
        .data = mapping,
        .hash = hash_mapping(mapping),
        .apply = compile_symbolic,
        .relates = is_compiled,
    };
    claim.transformation = transformation;
    claim_add(&claim, (struct condition){ROLE_FAILURE, source, MODEL_FORBIDS, false});
    claim_add(&claim, (struct condition){ROLE_PREMISE, source, MODEL_RAISES_NO_FLAG, false});
    claim_add(&claim, (struct condition){ROLE_PREMISE, target, MODEL_ALLOWS, true});
    return claim;
}
