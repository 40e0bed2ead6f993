/*
 * The examples of Spear et al., each driven through the schedule most likely to give its outcome,
 * under every order. Needs ELIDE_SPECULATE=force.
 */
#define ELIDE_SOFTWARE_REGIONS
#include "elide/elide.h"
#include "elide/tm/elide-tm.h"
#include "tests/tm/stage.h"

#include <stdio.h>
#include <string.h>

static const struct column {
    const char *name;
    enum elide_tm_order order;
    bool acquires, releases, regions;
} columns[] =
    {
        {"default", ELIDE_TM_DEFAULT, false, false, false},
        {"regions", ELIDE_TM_SFS, false, false, true},
        {"default, with releases", ELIDE_TM_DEFAULT, false, true, false},
        {"SSS, marked", ELIDE_TM_SSS, true, true, false},
        {"SFS, marked", ELIDE_TM_SFS, true, true, false},
        {"SSS, unmarked", ELIDE_TM_SSS, false, false, false},
        {"SFS, unmarked", ELIDE_TM_SFS, false, false, false},
},
  *column;

static elide_mutex_t mutex;
static int patience, warm_ups;

/* Each variable has an orec of its own. */
struct {
    _Alignas(64) int x;
    _Alignas(64) int y;
    _Alignas(64) int f;
    _Alignas(64) int u;
} v;

static struct {
    int i, j, k, g, r, t, a, b;
} seen;

/* The first thread has stopped in its transaction; the others have gone as far as they can. */
static int stopped, written, finished;

#define TRANSACTION(...)                                                                           \
    do {                                                                                           \
        if (column->regions) {                                                                     \
            ELIDE_REGION (&mutex) {                                                                \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        } else {                                                                                   \
            __transaction_atomic                                                                   \
            {                                                                                      \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        }                                                                                          \
    } while (0)

/* Records a value, even in an attempt that will abort. */
PURE static void see(int *where, int value)
{
    *where = value;
}

PURE static void stop(void)
{
    if (post(&stopped) == 1)
        await(&finished, 1, patience);
}

static void acquire(void)
{
    if (column->acquires)
        elide_tm_acquire();
}

static void release(void)
{
    if (column->releases)
        elide_tm_release();
}

static void publisher(void)
{
    v.x = 1;
    release();
    TRANSACTION(v.f = 1; see(&seen.k, v.u));
}

static void publish(void)
{
    TRANSACTION(stop(); see(&seen.g, v.f); if (v.f) see(&seen.i, v.x));
}

static void prefetch(void)
{
    TRANSACTION(see(&seen.t, v.x); stop(); see(&seen.g, v.f));
}

/* Once a callee has made it irrevocable, it no longer speculates. */
__attribute__((noinline, transaction_unsafe)) static void stop_irrevocably(void)
{
    __asm__ volatile("");
    stop();
}

static void irrevocable_prefetch(void)
{
    __transaction_relaxed
    {
        see(&seen.t, v.x);
        if (!v.u)
            stop_irrevocably();
        see(&seen.g, v.f);
    }
}

static void antidependence(void)
{
    TRANSACTION(see(&seen.t, v.x); stop(); v.u = 1);
}

static void chain_end(void)
{
    TRANSACTION(post(&stopped); await(&written, 1, SURELY); see(&seen.j, v.y));
}

static void chain_middle(void)
{
    TRANSACTION(int t = v.x; if (v.f) v.y = t; post(&written));
}

static void empty_publisher(void)
{
    v.x = 1;
    release();
    TRANSACTION();
    acquire();
    v.f = 1;
}

/* As we write in place, the clean-up that can come late is an undo and not a write-back. */
static void late_writer(void)
{
    TRANSACTION(if (!v.f) {
        v.x = 1;
        stop();
    });
}

static void unlinker(void)
{
    TRANSACTION(v.f = 1; post(&written));
}

static void privatiser(void)
{
    unlinker();
    acquire();
    seen.r = v.x;
}

static void proxy(void)
{
    await(&written, 1, SURELY);
    TRANSACTION(see(&seen.g, v.f));
    acquire();
    seen.r = seen.g ? v.x : -1;
}

static void doomed_reader(void)
{
    TRANSACTION(if (!v.f) {
        stop();
        see(&seen.r, v.x);
    });
}

static void private_writer(void)
{
    unlinker();
    acquire();
    v.x = 1;
}

static void reads_twice(void)
{
    TRANSACTION(stop(); see(&seen.a, v.x));
    TRANSACTION(see(&seen.b, v.x));
}

static void plain_writer(void)
{
    v.x = 1;
}

#define OUTCOME(name, condition)                                                                   \
    static bool name(void)                                                                         \
    {                                                                                              \
        return condition;                                                                          \
    }
OUTCOME(flag_without_data, seen.g && !seen.i)
OUTCOME(flag_after_old_data, seen.g && !seen.t)
OUTCOME(each_before_the_other, !seen.k && !seen.t)
OUTCOME(passed_on, seen.j)
OUTCOME(private_read_differs, seen.r >= 0 && seen.r != v.x)
OUTCOME(private_write_seen, seen.r)
OUTCOME(went_back, seen.a && !seen.b)

/*
 * A letter for each column. n: the order forbids the outcome. Y: it allows it, and the schedule
 * must produce it, which shows that an n can fail. y: it allows it, and we may or may not.
 */
static const struct row {
    const char *name, *verdicts;
    bool (*outcome)(void);
    void (*before)(void), (*first)(void), (*helper)(void), (*last)(void);
} rows[] = {
    {"publish", "nnnnnyy", flag_without_data, NULL, publish, NULL, publisher},
    {"prefetch", "yynnnYY", flag_after_old_data, NULL, prefetch, NULL, publisher},
    {"antidependence", "yynnyYY", each_before_the_other, NULL, antidependence, NULL, publisher},
    {"chain", "YYYYYYY", passed_on, publisher, chain_end, NULL, chain_middle},
    {"empty publisher", "ynnnYYY", flag_after_old_data, NULL, prefetch, NULL, empty_publisher},
    {"irrevocable reader", "yynnyyy", flag_after_old_data, NULL, irrevocable_prefetch, NULL,
     empty_publisher},
    {"delayed clean-up", "nnnnnYY", private_read_differs, NULL, late_writer, NULL, privatiser},
    {"proxy privatiser", "nnnnnYY", private_read_differs, NULL, late_writer, unlinker, proxy},
    {"doomed reader", "nnnnnYY", private_write_seen, NULL, doomed_reader, NULL, private_writer},
    {"incoherence", "nnnnnnn", went_back, NULL, reads_twice, NULL, plain_writer}, /* by C */
};

static void *run_first(void *argument)
{
    for (int i = 0; i < warm_ups; i++)
        TRANSACTION(see(&seen.j, v.y));
    ((const struct row *)argument)->first();
    return NULL;
}

static void *run_helper(void *argument)
{
    const struct row *row = argument;
    if (row->helper)
        row->helper();
    return NULL;
}

static bool occurs(const struct row *row)
{
    memset(&v, 0, sizeof v);
    memset(&seen, 0, sizeof seen);
    stopped = written = finished = 0;
    elide_tm_set_order(column->order);
    if (row->before)
        row->before();
    pthread_t first = spawn(run_first, (void *)row);
    await(&stopped, 1, SURELY);
    pthread_t helper = spawn(run_helper, (void *)row);
    row->last();
    post(&finished);
    pthread_join(first, NULL);
    pthread_join(helper, NULL);
    return row->outcome();
}

static bool passes(const struct row *row, char verdict)
{
    patience = verdict == 'Y' ? SURELY : BRIEFLY;
    warm_ups = 0;
    bool occurred = occurs(row);
    /* Again, after enough read-only blocks that they run without barriers. */
    warm_ups = 5000;
    occurred = occurred || (verdict == 'n' && occurs(row));
    bool wrong = verdict == (occurred ? 'n' : 'Y');
    printf("%s%s, %s: %s\n", wrong ? "WRONG: " : "", row->name, column->name,
           occurred ? "occurred" : "did not occur");
    return !wrong;
}

/* With an argument, tries only the outcomes that are forbidden. */
int main(int argc, char **argv)
{
    (void)argv;
    bool all = elide_tm_set_order((enum elide_tm_order)3) != 0;
    for (const struct row *row = rows; row < rows + sizeof rows / sizeof *rows; row++) {
        for (size_t i = 0; row->verdicts[i]; i++) {
            column = &columns[i];
            if (argc == 1 || row->verdicts[i] == 'n')
                all &= passes(row, row->verdicts[i]);
        }
    }
    return !all;
}
