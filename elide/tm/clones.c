/*
 * Finds the instrumented clone of a function that a transaction calls through a pointer. Each
 * object registers its pairs as it is loaded, perhaps before any constructor of ours has run.
 *
 * Look-ups take no lock. So a cell never changes its function, and a table that has been outgrown
 * stays mapped: together those are smaller than the current one.
 */
#include "elide/tm/clones.h"

#include "elide/tm/copies.h"
#include "elide/tm/transaction.h"

enum { FIRST_BITS = 7 };

struct pair {
    void *function, *clone;
};

struct cell {
    void *_Atomic function;
    void *_Atomic clone; /* NULL once its object has gone */
    const struct pair *object;
};

struct table {
    unsigned bits;
    size_t used;
    struct cell cells[];
};

static struct table *_Atomic current;
static elide_mutex_t changing;

static size_t cells_in(const struct table *table)
{
    return table ? (size_t)1 << table->bits : 0;
}

/* The first cell for the function that is live or not, as asked, or else the empty one after. */
static struct cell *probe(struct table *table, const void *function, bool live)
{
    for (size_t i = elide_hash(function, table->bits);; i = (i + 1) & (cells_in(table) - 1)) {
        struct cell *cell = &table->cells[i];
        const void *found = cell->function;
        if (!found || (found == function && (cell->clone != NULL) == live))
            return cell;
    }
}

static void insert(struct table *table, struct pair pair, const struct pair *object)
{
    struct cell *cell = probe(table, pair.function, false);
    table->used += !cell->function;
    cell->object = object;
    cell->clone = pair.clone;
    cell->function = pair.function;
}

static struct table *table_with_room(void)
{
    struct table *old = current;
    if (old && old->used < cells_in(old) / 2)
        return old;
    unsigned bits = old ? old->bits + 1 : FIRST_BITS;
    struct table *table = elide_tm_map(sizeof *table + (sizeof(struct cell) << bits));
    table->bits = bits;
    for (size_t i = 0; i < cells_in(old); i++) {
        struct cell *cell = &old->cells[i];
        if (cell->clone)
            insert(table, (struct pair){cell->function, cell->clone}, cell->object);
    }
    current = table;
    return table;
}

void _ITM_registerTMCloneTable(const struct pair *pairs, size_t count)
{
    elide_mutex_lock(&changing);
    for (size_t i = 0; i < count; i++)
        if (pairs[i].function)
            insert(table_with_room(), pairs[i], pairs);
    elide_mutex_unlock(&changing);
}

void _ITM_deregisterTMCloneTable(const struct pair *pairs)
{
    elide_mutex_lock(&changing);
    struct table *table = current;
    for (size_t i = 0; i < cells_in(table); i++)
        if (table->cells[i].object == pairs)
            table->cells[i].clone = NULL;
    elide_mutex_unlock(&changing);
}

void *elide_clone_of(const void *function)
{
    struct table *table = current;
    if (!table)
        return NULL;
    /* An empty cell may be filled, for another function, as we look at it. */
    struct cell *cell = probe(table, function, true);
    return cell->function == function ? cell->clone : NULL;
}

static void *plain_instead(void *function)
{
    elide_tm_go_irrevocable(claim_tx());
    return function;
}

/* The clone may have been registered with another copy of the runtime. */
void *_ITM_getTMCloneSafe(void *function)
{
    void *clone = elide_clone_of(function);
    if (!clone && !elide_tm_has_other_copies())
        elide_tm_fatal("a transaction_safe pointer points to a function that has no clone");
    return clone ? clone : plain_instead(function);
}

void *_ITM_getTMCloneOrIrrevocable(void *function)
{
    void *clone = elide_clone_of(function);
    return clone ? clone : plain_instead(function);
}
