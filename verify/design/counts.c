#include "verify/design/counts.h"

#include <string.h>

#include "verify/circuit/word.h"
#include "verify/search/stop.h"

/* A turn may take this many branches that change its counts and are not decided by them. */
enum { MAX_FORKS = 6 };

/* How far a counterexample's loop is followed: in turns, and in operations over all of them. */
enum { MAX_CHECKED_ROWS = 1 << 20, MAX_CHECKED_WORK = 1 << 25 };

struct value {
    int stamp;
    struct pattern pattern;
};

struct counter {
    struct arena arena;
    const struct turn *turn;
    struct blaster *blaster; /* if set, what is fixed throughout the loop is as the solver says */
    struct circuit *circuit;
    bool repeats;        /* and so are the choices of a turn, which every turn then makes */
    struct image *image; /* if set, vague reads look there, as for the end of a table */

    struct value *values; /* by id, from the turn's first; those with the present stamp are known */
    int stamp;
    long work;
    struct binding {
        const struct expr *expr;
        struct pattern value;
    } bindings[MAX_COUNTS + MAX_FORKS];
    int bound;
    const struct expr *undecided; /* a condition that the last evaluation had to take both ways */

    struct arena *table_arena;
    struct count_table table;
    uint64_t lost[MAX_COUNTS]; /* the bits of each column that have no one value */
    bool losing;               /* there are some */
};

static struct counter counter_for(const struct pool *pool, const struct turn *turn)
{
    struct counter c = {.turn = turn, .table.columns = FIRST_BITS(turn->width)};
    c.values = NEW(&c.arena, struct value, pool->exprs.count - (size_t)turn->first_id);
    for (int i = 0; i < turn->width; i++)
        c.table.sizes[i] = turn->counts[i].size;
    return c;
}

static uint64_t bits_of(const struct counter *c, int column)
{
    return low_bytes(c->table.sizes[column]);
}

static void lose(struct counter *c, int column, uint64_t bits)
{
    c->lost[column] |= bits & bits_of(c, column);
    c->losing |= c->lost[column] != 0;
}

/* Empties the table, which is to do without what was lost. */
static void start_again(struct counter *c)
{
    FOR_EACH_BIT (i, c->table.columns) {
        while (c->lost[i] & bits_of(c, i))
            c->table.sizes[i] /= 2;
        c->table.columns &= c->table.sizes[i] ? ~(bitset)0 : ~BIT(i);
        c->lost[i] = 0;
    }
    c->table.rows = (struct intern_table){0};
    c->losing = false;
}

static uint64_t solved(const struct counter *c, const struct expr *expr)
{
    return word_value(c->circuit, blast(c->blaster, expr), WORD_BITS);
}

static struct pattern evaluate(struct counter *c, const struct expr *e);

static struct pattern evaluate_read(struct counter *c, const struct expr *read)
{
    struct pattern address = evaluate(c, read->a);
    if (address.unknown || address.bits >= IMAGE_END)
        return range_hull(&read->range);
    struct datum datum = image_read(c->image, address.bits, read->size);
    return datum.kind == DATUM_CONSTANT ? (struct pattern){datum.value, 0}
                                        : range_hull(&read->range);
}

static struct pattern evaluate_if(struct counter *c, const struct expr *e)
{
    struct pattern condition = evaluate(c, e->a);
    if (!condition.unknown)
        return evaluate(c, condition.bits ? e->b : e->c);
    struct pattern both = pattern_either(evaluate(c, e->b), evaluate(c, e->c));
    c->undecided = both.unknown ? e->a : c->undecided;
    return both;
}

/* For what is older than the turn, and so has no place among the values. */
static struct pattern evaluate_old(const struct counter *c, const struct expr *e)
{
    for (const struct binding *b = c->bindings; b < c->bindings + c->bound; b++)
        if (b->expr == e)
            return b->value;
    if (c->blaster)
        return (struct pattern){solved(c, e), 0};
    return e->kind == EXPR_OWN ? (struct pattern){e->number, 0} : range_hull(&e->range);
}

static const struct given *find_given(const struct turn *turn, const struct expr *e)
{
    for (size_t i = 0; i < turn->givens.count && e->kind == EXPR_FRESH; i++)
        if (turn->givens.items[i].choice == e)
            return &turn->givens.items[i];
    return NULL;
}

static struct pattern evaluate(struct counter *c, const struct expr *e)
{
    if (e->kind == EXPR_CONSTANT)
        return (struct pattern){e->number, 0};
    if (e->id < c->turn->first_id)
        return evaluate_old(c, e);
    struct value *value = &c->values[e->id - c->turn->first_id];
    if (value->stamp >= c->stamp)
        return value->pattern;
    const struct given *given = find_given(c->turn, e);
    bool fixed = given || e->kind == EXPR_UNKNOWN || e->kind == EXPR_OWN;
    if (given && given->value)
        *value = (struct value){c->stamp, evaluate(c, given->value)};
    else if ((fixed && c->blaster) || (c->repeats && e->kind == EXPR_FRESH))
        *value = (struct value){INT32_MAX, {solved(c, e), 0}};
    else if (e->kind == EXPR_OWN)
        *value = (struct value){INT32_MAX, {e->number, 0}};
    else if (!fixed && e->kind == EXPR_FRESH && e->a && c->image)
        *value = (struct value){c->stamp, evaluate_read(c, e)};
    else if (fixed || e->kind == EXPR_FRESH)
        *value = (struct value){c->stamp, range_hull(&e->range)};
    else if (e->kind == EXPR_IF)
        *value = (struct value){c->stamp, evaluate_if(c, e)};
    else
        *value = (struct value){
            c->stamp, pattern_apply(e->code, e->size, evaluate(c, e->a), evaluate(c, e->b))};
    c->work++;
    return value->pattern;
}

static void add_row(struct counter *c, const uint64_t *row)
{
    intern(c->table_arena, &c->table.rows, row, (size_t)c->turn->width * sizeof *row, NULL);
}

/* Adds what a turn can leave, given the bindings. */
static void add_successors(struct counter *c, int forks)
{
    c->stamp++;
    for (const struct binding *b = c->bindings; b < c->bindings + c->bound; b++)
        if (b->expr->id >= c->turn->first_id)
            c->values[b->expr->id - c->turn->first_id] = (struct value){c->stamp, b->value};
    uint64_t row[MAX_COUNTS] = {0}, unknown[MAX_COUNTS], vague = 0;
    const struct expr *fork = NULL;
    FOR_EACH_BIT (i, c->table.columns) {
        c->undecided = NULL;
        struct pattern after = evaluate(c, c->turn->counts[i].after);
        row[i] = after.bits & bits_of(c, i);
        vague |= unknown[i] = after.unknown & bits_of(c, i);
        fork = unknown[i] && !fork ? c->undecided : fork;
    }
    struct pattern comes_back = evaluate(c, c->turn->comes_back);
    if (!comes_back.bits && !comes_back.unknown)
        return;
    if (!vague) {
        add_row(c, row);
    } else if (!fork || forks == MAX_FORKS) {
        FOR_EACH_BIT (i, c->table.columns)
            lose(c, i, unknown[i]);
    } else {
        for (uint64_t truth = 0; truth < 2; truth++) {
            c->bindings[c->bound++] = (struct binding){fork, {truth, 0}};
            add_successors(c, forks + 1);
            c->bound--;
        }
    }
}

static void follow_row(struct counter *c, size_t row)
{
    c->bound = 0;
    FOR_EACH_BIT (i, c->table.columns)
        c->bindings[c->bound++] = (struct binding){c->turn->counts[i].before,
                                                   {table_row(&c->table, row)[i], ~bits_of(c, i)}};
    add_successors(c, 0);
}

/* Adds every mix of the first values of the columns that are left. */
static void add_first_rows(struct counter *c, uint64_t *row, bitset left)
{
    if (!left) {
        add_row(c, row);
        return;
    }
    int i = __builtin_ctzll(left);
    const struct expr *first = c->turn->counts[i].first;
    for (int p = 0; p < first->range.count && c->table.rows.keys.count <= MAX_TABLE_ROWS; p++) {
        row[i] = first->range.patterns[p].bits & bits_of(c, i);
        bool own = first->kind == EXPR_OWN && c->table.sizes[i] == 8;
        lose(c, i, own ? 0 : first->range.patterns[p].unknown);
        add_first_rows(c, row, left & ~BIT(i));
    }
}

/* The columns that are still finding new values in the last row, or failing that all. */
static bitset growing_columns(const struct count_table *table)
{
    size_t last = table->rows.keys.count - 1;
    bitset growing = table->columns;
    for (size_t row = 0; row < last; row++)
        FOR_EACH_BIT (i, growing)
            growing &= table_row(table, row)[i] == table_row(table, last)[i] ? ~BIT(i) : growing;
    return growing ? growing : table->columns;
}

struct count_table tabulate(struct pool *pool, struct image *image, const struct turn *turn)
{
    struct counter c = counter_for(pool, turn);
    c.image = image;
    c.table_arena = pool->arena;
    do {
        start_again(&c);
        if (c.table.columns)
            add_first_rows(&c, (uint64_t[MAX_COUNTS]){0}, c.table.columns);
        for (size_t row = 0; row < c.table.rows.keys.count && !c.losing; row++) {
            follow_row(&c, row);
            if (c.table.rows.keys.count > MAX_TABLE_ROWS)
                FOR_EACH_BIT (i, growing_columns(&c.table))
                    lose(&c, i, UINT64_MAX);
        }
    } while (c.losing);
    arena_free(&c.arena);
    return c.table;
}

bool is_closed(struct pool *pool, const struct turn *turn, const struct expr *choice,
               const struct count_table *table)
{
    struct counter c = counter_for(pool, turn);
    c.table_arena = &c.arena;
    c.table = *table;
    c.table.rows = (struct intern_table){0};
    size_t count = table->rows.keys.count;
    for (size_t row = 0; row < count; row++)
        add_row(&c, table_row(table, row));
    for (size_t row = 0; row < count; row++) {
        c.bindings[0] = (struct binding){choice, {row, 0}};
        c.bound = 1;
        add_successors(&c, 0);
    }
    bool closed = !c.losing && c.table.rows.keys.count == count;
    arena_free(&c.arena);
    return closed;
}

/* Follows the loop from the solver's first counts. Returns whether it gets to the solver's last. */
static bool reaches_solution(struct counter *c)
{
    uint64_t first[MAX_COUNTS] = {0}, last[MAX_COUNTS] = {0};
    FOR_EACH_BIT (i, c->table.columns) {
        first[i] = solved(c, c->turn->counts[i].first) & bits_of(c, i);
        last[i] = solved(c, c->turn->counts[i].before) & bits_of(c, i);
    }
    add_row(c, first);
    for (size_t row = 0; row < c->table.rows.keys.count && row < MAX_CHECKED_ROWS && !c->losing;
         row++) {
        if (!memcmp(table_row(&c->table, row), last, (size_t)c->turn->width * sizeof *last))
            return true;
        if (c->work > MAX_CHECKED_WORK || stop_overdue())
            break;
        follow_row(c, row);
    }
    return false;
}

static lit starts_with_row(const struct counter *c, size_t row)
{
    lit same = LIT_TRUE, bits[WORD_BITS];
    FOR_EACH_BIT (i, c->table.columns) {
        word_constant(bits, table_row(&c->table, row)[i], WORD_BITS);
        const lit *before = blast(c->blaster, c->turn->counts[i].before);
        same = circuit_and(c->circuit, same,
                           word_equal(c->circuit, before, bits, 8 * c->table.sizes[i]));
    }
    return same;
}

/*
 * A count that takes in a choice, such as the time, has no one next value. It is followed as if
 * every turn chose what the solver's does.
 */
lit check_counts(const struct pool *pool, const struct turn *turn, struct blaster *blaster,
                 struct circuit *circuit)
{
    lit comes_back = blast_condition(blaster, turn->comes_back);
    if (!circuit_value(circuit, comes_back))
        return comes_back;
    struct counter c = counter_for(pool, turn);
    c.blaster = blaster;
    c.circuit = circuit;
    c.table_arena = &c.arena;
    bool reached = !c.table.columns || reaches_solution(&c);
    if (!reached && c.losing) {
        memset(c.lost, 0, sizeof c.lost);
        start_again(&c);
        c.repeats = true;
        reached = reaches_solution(&c);
    }

    /* Of a long loop, offer its start, its end, and ever longer strides between them. */
    lit real = LIT_OF(reached);
    size_t count = c.table.rows.keys.count;
    for (size_t row = 0; row < count && row < MAX_CHECKED_ROWS && !reached; row++)
        if (row < MAX_TABLE_ROWS || count - row < MAX_FORKS || !(row & (row - 1)))
            real = circuit_or(circuit, real, starts_with_row(&c, row));
    arena_free(&c.arena);
    return real;
}
