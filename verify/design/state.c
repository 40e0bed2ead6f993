#include "verify/design/state.h"

#include <string.h>

static int count_of(const struct dependencies *set)
{
    return set ? set->count : 0;
}

static struct dependencies *new_set(struct pool *pool, int room)
{
    return arena_alloc(pool->arena, 1,
                       sizeof(struct dependencies) + (size_t)room * sizeof(struct dependency));
}

static int rank(const struct dependencies *set, int at)
{
    return at < count_of(set) ? 2 * set->items[at].event + set->items[at].pick : INT32_MAX;
}

const struct dependencies *depend_on(struct pool *pool, int event)
{
    struct dependencies *set = new_set(pool, 1);
    set->items[set->count++] = (struct dependency){event, false, expr_constant(pool, 1)};
    return set;
}

/* a where the condition holds and b elsewhere, or with no condition both. */
static const struct dependencies *combine(struct pool *pool, const struct expr *condition,
                                          const struct dependencies *a,
                                          const struct dependencies *b)
{
    static const struct dependencies none;
    a = a ? a : &none;
    b = b ? b : &none;
    struct dependencies *set = new_set(pool, a->count + b->count);
    const struct expr *never = expr_constant(pool, 0);
    for (int i = 0, j = 0; i < a->count || j < b->count;) {
        int in_a = rank(a, i), in_b = rank(b, j);
        struct dependency next = in_a <= in_b ? a->items[i] : b->items[j];
        const struct expr *x = in_a <= in_b ? a->items[i++].when : never;
        const struct expr *y = in_b <= in_a ? b->items[j++].when : never;
        next.when = condition ? expr_if(pool, condition, x, y) : expr_or(pool, x, y);
        if (!is_never(next.when))
            set->items[set->count++] = next;
    }
    return set->count ? set : NULL;
}

const struct dependencies *depend_on_both(struct pool *pool, const struct dependencies *a,
                                          const struct dependencies *b)
{
    return !a || a == b ? b : !b ? a : combine(pool, NULL, a, b);
}

const struct dependencies *depend_as(struct pool *pool, const struct dependencies *a, bool picks)
{
    if (!a)
        return NULL;
    struct dependencies *set = new_set(pool, a->count);
    for (const struct dependency *d = a->items; d < a->items + a->count; d++) {
        struct dependency *last = set->count ? &set->items[set->count - 1] : NULL;
        if (last && last->event == d->event)
            last->when = expr_or(pool, last->when, d->when);
        else
            set->items[set->count++] = (struct dependency){d->event, picks, d->when};
    }
    return set;
}

bool depends_on_all(const struct dependencies *a, const struct dependencies *part)
{
    for (int i = 0, j = 0; j < count_of(part); j++) {
        while (rank(a, i) < rank(part, j))
            i++;
        if (rank(a, i) != rank(part, j) ||
            (a->items[i].when != part->items[j].when && !is_always(a->items[i].when)))
            return false;
    }
    return true;
}

static const struct dependencies *depend_if(struct pool *pool, const struct expr *condition,
                                            const struct dependencies *a,
                                            const struct dependencies *b)
{
    return a == b ? a : combine(pool, condition, a, b);
}

struct word word_if(struct pool *pool, const struct expr *condition, struct word then,
                    struct word otherwise)
{
    return (struct word){expr_if(pool, condition, then.expr, otherwise.expr),
                         depend_if(pool, condition, then.from, otherwise.from)};
}

struct state *state_copy(const struct store *store, const struct state *state)
{
    return memcpy(NEW(store->pool->arena, struct state, 1), state, sizeof *state);
}

static uint64_t end_of(const struct cell *cell)
{
    return cell->address + (uint64_t)cell->size;
}

/* The first cell that ends after the address. */
static const struct cell *cell_from(const struct state *state, uint64_t address)
{
    for (int i = 0; i < state->cell_count; i++)
        if (end_of(&state->cells[i]) > address)
            return &state->cells[i];
    return NULL;
}

static struct cell part_of(const struct store *store, const struct cell *cell, uint64_t start,
                           uint64_t end)
{
    int size = (int)(end - start);
    int shift = layout_shift(store->layout, cell->address, cell->size, start, size);
    return (struct cell){
        start, size, {expr_part(store->pool, cell->word.expr, shift, size), cell->word.from}};
}

static struct cell blank_cell(const struct store *store, uint64_t word)
{
    struct pool *pool = store->pool;
    if (word & (BUFFERED_VALUE | BUFFERED_FLAG))
        return (struct cell){word, 8, {expr_constant(pool, 0), NULL}};
    struct unknown blank = layout_blank(store->layout, word, store->call);
    const char *note = NULL;
    if (layout_space(store->layout, word, 8) != SPACE_STACK)
        note = arena_printf(
            pool->arena, "%s holds any value%s", layout_name(store->layout, pool->arena, word),
            blank.extent == EXTENT_THREAD ? ", fixed for each thread" : " when a region starts");
    uint64_t settled = 0, value = 0;
    for (uint64_t at = word; note && at < word + 8; at++) {
        const struct preset *preset = layout_find_preset(store->layout, at);
        int shift = layout_shift(store->layout, word, 8, at, 1);
        settled |= preset ? UINT64_C(0xff) << shift : 0;
        value |= preset ? (uint64_t)preset->byte << shift : 0;
    }
    const struct expr *rest = expr_with(pool, OP_AND, expr_unknown(pool, blank, note), ~settled);
    return (struct cell){word, 8, {expr_with(pool, OP_OR, rest, value), NULL}};
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

struct word state_get(const struct store *store, const struct state *state, struct place place)
{
    if (place.reg != NO_REGISTER)
        return state->registers[place.reg];
    struct pool *pool = store->pool;
    struct word whole = {expr_constant(pool, 0), NULL};
    for (uint64_t at = place.address, end = at + (uint64_t)place.size; at < end;) {
        const struct cell *next = cell_from(state, at);
        bool stored = next && next->address <= at;
        struct cell cell = stored ? *next : blank_cell(store, at & ~UINT64_C(7));
        uint64_t stop = least(least(end, end_of(&cell)), next && !stored ? next->address : end);
        struct cell part = part_of(store, &cell, at, stop);
        int shift = layout_shift(store->layout, place.address, place.size, at, part.size);
        whole.expr = expr_apply(pool, OP_OR, 8, whole.expr,
                                expr_with(pool, OP_SHL, part.word.expr, (uint64_t)shift));
        whole.from = depend_on_both(pool, whole.from, part.word.from);
        at = stop;
    }
    return whole;
}

void state_set(const struct store *store, struct state *state, struct place place, struct word word)
{
    if (place.reg != NO_REGISTER) {
        state->registers[place.reg] = word;
        return;
    }
    word.expr = expr_part(store->pool, word.expr, 0, place.size);
    struct cell added = {place.address, place.size, word};
    struct cell *cells = NEW(store->pool->arena, struct cell, state->cell_count + 2);
    int count = 0;
    for (int i = 0; i < state->cell_count && state->cells[i].address < added.address; i++) {
        const struct cell *old = &state->cells[i];
        cells[count++] =
            end_of(old) <= added.address ? *old : part_of(store, old, old->address, added.address);
    }
    cells[count++] = added;
    for (int i = 0; i < state->cell_count; i++) {
        const struct cell *old = &state->cells[i];
        if (end_of(old) > end_of(&added))
            cells[count++] = old->address >= end_of(&added)
                                 ? *old
                                 : part_of(store, old, end_of(&added), end_of(old));
    }
    state->cells = cells;
    state->cell_count = count;
}

const struct cell *state_cell(const struct state *state, uint64_t address)
{
    const struct cell *cell = cell_from(state, address);
    return cell && cell->address <= address ? cell : NULL;
}

void state_forget_stack(const struct store *store, struct state *state)
{
    struct cell *cells = NEW(store->pool->arena, struct cell, state->cell_count);
    int count = 0;
    for (int i = 0; i < state->cell_count; i++)
        if (layout_space(store->layout, state->cells[i].address, 1) != SPACE_STACK)
            cells[count++] = state->cells[i];
    state->cells = cells;
    state->cell_count = count;
}

/* The next address above `at` where a cell starts or ends. */
static uint64_t next_edge(const struct state *state, uint64_t at, bool *inside)
{
    const struct cell *cell = cell_from(state, at);
    *inside |= cell && cell->address <= at;
    return !cell ? UINT64_MAX : cell->address <= at ? end_of(cell) : cell->address;
}

static void add_memory(const struct store *store, struct place_list *list, const struct state *a,
                       const struct state *b)
{
    for (uint64_t at = 0; at != UINT64_MAX;) {
        bool inside = false;
        uint64_t edge = next_edge(a, at, &inside);
        edge = least(edge, next_edge(b, at, &inside));
        if (inside)
            *PUSH(store->pool->arena, list->places) = memory_at(at, (int)(edge - at));
        at = edge;
    }
}

struct place_list state_places(const struct store *store, const struct state *a,
                               const struct state *b)
{
    struct place_list list = {0};
    for (int reg = 0; reg < STATE_REGISTERS; reg++)
        *PUSH(store->pool->arena, list.places) = (struct place){reg, 0, 8};
    add_memory(store, &list, a, b);
    return list;
}

static void merge_memory(const struct store *store, struct state *state, const struct state *more)
{
    struct place_list list = {0};
    add_memory(store, &list, state, more);
    struct cell *cells = NEW(store->pool->arena, struct cell, list.places.count);
    for (size_t i = 0; i < list.places.count; i++) {
        struct place place = list.places.items[i];
        struct word theirs = state_get(store, more, place), ours = state_get(store, state, place);
        cells[i] = (struct cell){place.address, place.size,
                                 word_if(store->pool, more->guard, theirs, ours)};
    }
    state->cells = cells;
    state->cell_count = (int)list.places.count;
}

void state_merge(const struct store *store, struct state *state, const struct state *more)
{
    struct pool *pool = store->pool;
    for (int reg = 0; reg < STATE_REGISTERS; reg++)
        state->registers[reg] =
            word_if(pool, more->guard, more->registers[reg], state->registers[reg]);
    if (state->cells != more->cells)
        merge_memory(store, state, more);
    state->ctrl = depend_if(pool, more->guard, more->ctrl, state->ctrl);
    state->guard = expr_or(pool, state->guard, more->guard);
}
