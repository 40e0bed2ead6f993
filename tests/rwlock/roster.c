/* A walk of the roster visits just the records in use, and a crowd that has left costs it little.
 */
#include "elide/core/roster.c" /* NOLINT(bugprone-suspicious-include) */

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum { CROWD = 3000, THREADS = 4 };

/* A record's first note is 1 while a test has it. */
static struct reader *join(void)
{
    struct reader *reader = elide_roster_join("the test");
    if (!reader || __atomic_exchange_n(reader->notes, 1, __ATOMIC_RELAXED) != 0)
        abort();
    return reader;
}

static void leave(struct reader *reader)
{
    __atomic_store_n(reader->notes, 0, __ATOMIC_RELAXED);
    elide_roster_leave(reader);
}

static void expect_in_use(uint32_t count)
{
    assert_int_equal(elide_roster_size(), count);
    struct roster_walk walk = {0};
    for (struct reader *reader; (reader = roster_next(&walk)); count--)
        assert_int_equal(reader->notes[0], 1);
    assert_int_equal(count, 0);
}

static void joins_and_leaves_at_random(__attribute__((unused)) void **state)
{
    static struct reader *members[CROWD];
    unsigned seed = 14;
    uint32_t count = 0;
    for (int step = 0; step < 20 * CROWD; step++) {
        struct reader **member = &members[rand_r(&seed) % CROWD];
        if (*member)
            leave(*member);
        count += *member ? -1 : 1;
        *member = *member ? NULL : join();
        if (step % 100 == 0)
            expect_in_use(count);
    }
    for (int i = 0; i < CROWD; i++)
        if (members[i])
            leave(members[i]);
    expect_in_use(0);

    /* The next newcomer is on the first shelf, and the others are empty. */
    struct reader *newcomer = join();
    assert_ptr_equal(newcomer, roster.records);
    for (int shelf = 1; shelf < ROSTER_CAPACITY / SHELF; shelf++)
        assert_int_equal(roster.listed[shelf], 0);
    leave(newcomer);
}

static void only_a_marked_record_is_struck(__attribute__((unused)) void **state)
{
    struct reader *reader = join();
    elide_roster_strike(reader);
    expect_in_use(1);
    elide_roster_mark(reader);
    elide_roster_list(reader);
    elide_roster_strike(reader);
    expect_in_use(1);
    for (int round = 0; round < 2; round++) {
        elide_roster_mark(reader);
        elide_roster_strike(reader);
        expect_in_use(0);
        assert_ptr_equal(elide_roster_after(NULL), reader);
    }
    elide_roster_list(reader);
    expect_in_use(1);
    leave(reader);
    assert_null(elide_roster_after(NULL));
}

static bool is_visited(const struct reader *wanted)
{
    struct roster_walk walk = {0};
    for (struct reader *reader; (reader = roster_next(&walk));)
        if (reader == wanted)
            return true;
    return false;
}

static void *churn(void *unused)
{
    enum { MINE = 50 };
    struct reader *mine[MINE];
    for (int round = 0; round < 500; round++) {
        for (size_t i = 0; i < MINE; i++)
            mine[i] = join();
        for (size_t i = 0; i < MINE; i++) {
            if (!is_visited(mine[i]))
                abort();
            leave(mine[i]);
        }
    }
    return unused;
}

static void threads_never_share_a_record(__attribute__((unused)) void **state)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, churn, NULL), 0);
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    expect_in_use(0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(threads_never_share_a_record),
                                       cmocka_unit_test(only_a_marked_record_is_struck),
                                       cmocka_unit_test(joins_and_leaves_at_random)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
