/*
 * elide/tm/stm.c and undo.c themselves, in every interleaving of a few transactions on two words.
 * No attempt sees a state that no serial order gives, none touches what has been privatised, and
 * all come to an end. Where a trial names a safeguard, that is then removed, and one must fail.
 *
 * The mutex stays lent throughout: tests/lib/lock_model.c has its holders.
 */
#include "tests/lib/explore_shims.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

/* Numbers each sequence of results that a step has had, so that its loops can be told apart. */
static uint32_t history;

static int compare_keys(const void *a, const void *b)
{
    return memcmp(a, b, 2 * sizeof(uint64_t));
}

static uint32_t number_of(uint64_t before, uint64_t result)
{
    static void *tree;
    static uint32_t count;
    uint64_t key[3] = {before, result, count + 1}, **found = tfind(key, &tree, compare_keys);
    if (!found) {
        found = tsearch(memcpy(malloc(sizeof key), key, sizeof key), &tree, compare_keys);
        count++;
    }
    return (uint32_t)(*found)[2];
}

static uint64_t noted(uint64_t result)
{
    history = number_of(history, result);
    return result;
}

#define explore_do(...) noted(explore_do(__VA_ARGS__))

/* The words are a stripe apart. Copies of anything else are the thread's own. */
static _Alignas(64) uint64_t memory[2][4];
static uint64_t *const x = memory[0], *const y = memory[1];

static void copy(const char *function, void *to, const void *from, size_t size)
{
    uint64_t value;
    if (from == x || from == y) {
        value = explore_do(function, OP_LOAD, from, 0, 0);
        from = &value;
    }
    if (to == x || to == y)
        explore_do(function, OP_RELEASE, to, *(const uint64_t *)from, 0);
    else
        memcpy(to, from, size);
}

#define memcpy(to, from, size) copy(__func__, to, from, size)
#include "elide/tm/thread.h"

enum { THREADS = 3 };
static struct tx threads[THREADS], *self;

#undef FOR_EACH_TX
#define FOR_EACH_TX(each) for (struct tx * (each) = threads; (each) < threads + in_use; (each)++)
static int in_use;

#define PATIENCE 1
#define elide_cpu_relax() ((void)0)
#include "elide/tm/stm.c"  /* NOLINT(bugprone-suspicious-include) */
#include "elide/tm/undo.c" /* NOLINT(bugprone-suspicious-include) */

/* Every round of a wait is like its first, unless the snapshot has moved. */
void elide_tm_pause(uint32_t round)
{
    static uint32_t first;
    if (round == 0)
        first = history;
    history = number_of(first, self->start);
    LOOP(history);
}

void elide_private_give_back(const elide_mutex_t *mutex, bool committed)
{
    (void)mutex, (void)committed;
}

/* No log grows here. */
void elide_log_grow(struct log *log)
{
    fail_msg("a log at %p is full", (void *)log);
}

void *elide_tm_map(size_t size)
{
    fail_msg("a log needs %zu bytes", size);
    return NULL;
}

void elide_tm_unmap(void *pages, size_t size)
{
    (void)pages, (void)size;
}

/* An attempt that fails is not repeated: the script's next transaction does as well. */
void elide_tm_restart(struct tx *tx)
{
    elide_undo_restore(tx, tx_last_checkpoint(tx));
    elide_stm_abort(tx);
    explore_end_step();
}

/* As barriers.c. */
static uint64_t load(const uint64_t *word)
{
    uint64_t value;
    memcpy(&value, word, sizeof value);
    if (stm_accept_read(self, word, sizeof value))
        return value;
    elide_stm_open_read(self, word, sizeof value);
    memcpy(&value, word, sizeof value);
    elide_stm_confirm_read(self, word, sizeof value);
    return value;
}

static void store(uint64_t *word, uint64_t value)
{
    elide_stm_open_write(self, word, sizeof value);
    memcpy(word, &value, sizeof value);
}

static elide_mutex_t mutex;
enum { DOMAIN = 1 }; /* not that of a presence of 0 */

/* As transaction.c. The fence is that of the borrower's note. */
static void begin(struct tx *tx)
{
    static _Alignas(16) char logs[4][2048];
    struct log *each[] = {&tx->reads, &tx->locks, &tx->undo, &tx->checkpoints};
    for (int i = 0; i < 4; i++)
        *each[i] = (struct log){logs[i], logs[i] + sizeof *logs, logs[i]};
    memset(log_claim(&tx->checkpoints, sizeof(struct checkpoint)), 0, sizeof(struct checkpoint));
    tx->mutex = &mutex;
    tx->domain = DOMAIN;
    tx->mode = SPECULATING;
    stm_begin(tx);
    atomic_thread_fence(memory_order_seq_cst);
    if (stm_is_closed(tx))
        elide_tm_restart(tx);
}

/* How many transactions that exclude each other have committed. */
static uint32_t winners;

static uint64_t add(uint64_t *cells, uint64_t cell, uint64_t amount)
{
    return cells[cell] += amount;
}

static void claim(uint64_t *mine, const uint64_t *other)
{
    bool won = load(other) == 0;
    if (won)
        store(mine, 1);
    stm_commit(self, true);
    REQUIRE(!won || GHOST(0, 1) == 1);
}

static void finish_alone(uint64_t seen)
{
    if (!elide_stm_close(self))
        elide_tm_restart(self);
    if (!elide_stm_outlast_others(self)) {
        elide_stm_reopen(self);
        elide_tm_restart(self);
    }
    REQUIRE(DO(OP_LOAD, x, 0, 0) == seen);
    DO(OP_RELEASE, x, seen + 1, 0);
    DO(OP_RELEASE, y, seen + 1, 0);
    elide_stm_reopen(self);
}

/*
 * A script is the thread's number, and then its transactions:
 *
 *   W  add 1 to x and y, which are equal        R  check that they are
 *   C  set x, and cancel                        I  as W, but going on alone after reading x
 *   a  set x if y is 0                          b  set y if x is 0; only one of these may win
 *   P  set x, and then unmap y                  Q  if x is set, unmap y
 *   F  only set x                               U  if x is 0, set y
 */
static void transact(char kind)
{
    if (kind == 'a' || kind == 'b') {
        claim(kind == 'a' ? x : y, kind == 'a' ? y : x);
        return;
    }
    uint64_t seen = strchr("CPF", kind) ? 0 : load(x);
    if (kind == 'I') {
        finish_alone(seen);
        return;
    }
    if (kind == 'R')
        REQUIRE(load(y) == seen);
    if (strchr("WCPF", kind))
        store(x, seen + 1);
    if (kind == 'W' || (kind == 'U' && !seen))
        store(y, seen + 1);
    if (kind == 'C')
        elide_tm_restart(self);
    stm_commit(self, true);
    if (kind == 'P' || (kind == 'Q' && seen))
        DO(OP_UNMAP, y, 0, 0);
}

static bool step(const char *script, void *local)
{
    uint8_t *position = local;
    char kind = script[1 + *position];
    if (!kind)
        return false;
    ++*position;
    history = 0;
    self = &threads[script[0] - '0'];
    begin(self);
    transact(kind);
    return true;
}

static void check(const struct trial *trials, size_t count)
{
    struct system system = {.cells = {{&winners, 4, 0},
                                      {x, 8, 0},
                                      {y, 8, 0},
                                      {orec_of(x), 8, 0},
                                      {orec_of(y), 8, 0},
                                      {&elide_clock.next, 8, 1},
                                      {&elide_domains[DOMAIN].releases, 8, 0},
                                      {&elide_domains[DOMAIN].closed, 8, 0}},
                            .step = step,
                            .ghost = add};
    for (int i = 0; i < THREADS; i++) {
        system.cells[8 + 2 * i] = (struct cell){&threads[i].presence, 8, NEVER << DOMAIN_BITS | 1};
        system.cells[9 + 2 * i] = (struct cell){&threads[i].borrowed, 8, 0};
    }
    for (const struct trial *trial = trials; trial < trials + count; trial++) {
        for (in_use = 0; trial->scripts[in_use];)
            in_use++;
        assert_true(explore(&system, trial));
    }
}

static void each_safeguard_is_needed(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"a read looks at its orec", {"0W", "1R"}, 0, {"stm_accept_read", OP_LOAD, OP_NOTHING}},
        {"an extension validates", {"0W", "1R"}, 0, {"is_unchanged", OP_LOAD, OP_NOTHING}},
        {"a commit validates", {"0a", "1b"}, 0, {"is_unchanged", OP_LOAD, OP_NOTHING}},
        {"a write locks its orec", {"0W", "1R"}, 0, {"lock_orec", OP_CAS, OP_LOAD}},
        {"a cancel is undone", {"0C", "1R"}, 0, {"elide_undo_restore", OP_RELEASE, OP_NOTHING}},
        {"and takes a new time", {"0C", "1R"}, 0, {"tick", OP_ADD, OP_NOTHING}},
        {"a commit waits in the fence", {"0P", "1U"}, 0, {"is_older", OP_LOAD, OP_NOTHING}},
        {"a start is fenced", {"0P", "1U"}, 0, {"begin", OP_FENCE, OP_NOTHING}},
        {"going alone waits", {"0I", "1R"}, 0, {"is_rival", OP_LOAD, OP_NOTHING}},
        {"and validates", {"0I", "1W"}, 0, {"is_unchanged", OP_LOAD, OP_NOTHING}},
        {"and turns others away", {"0I", "1R"}, 0, {"stm_is_closed", OP_LOAD, OP_NOTHING}},
        {"only one goes alone", {"0I", "1I"}, 0, {"elide_stm_close", OP_CAS, OP_LOAD}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

static void transactions_are_opaque_and_privatise(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"two writers, one then reading", {"0WR", "1W"}, 0, {0}},
        {"a reader privatises for a writer", {"0F", "1U", "2Q"}, 0, {0}},
        {"going alone beside a commit's fence", {"0I", "1W", "2R"}, 0, {0}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_safeguard_is_needed),
                                       cmocka_unit_test(transactions_are_opaque_and_privatise)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
