/* The lending policy, against a simulated clock. */
#include <time.h>

static unsigned long long nanoseconds = 1000000000;

static int simulated_clock(clockid_t clock, struct timespec *time)
{
    (void)clock;
    *time = (struct timespec){(time_t)(nanoseconds / 1000000000), (long)(nanoseconds % 1000000000)};
    return 0;
}

#define clock_gettime simulated_clock
#include "elide/tm/policy.c" // NOLINT(bugprone-suspicious-include)

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static const char *obstacle;
static elide_mutex_t mutexes[2000];
static struct tx threads[2];
_Atomic uint32_t elide_tx_count;

const char *elide_why_not(void)
{
    return obstacle;
}

const char *_ITM_libraryVersion(void)
{
    return RUNTIME_NAME;
}

enum speculation elide_private_speculation(void)
{
    return SPECULATE_AUTO;
}

const struct tm_copy *elide_tm_leader;

void elide_tm_choose_leader(void)
{
    elide_tm_leader = NULL;
}

void elide_tm_warn(const char *message)
{
    fail_msg("%s", message);
}

static int reset(void **state)
{
    (void)state;
    obstacle = "no hardware";
    elide_policy_start();
    elide_policy_forget();
    for (int i = 0; i < 2; i++)
        threads[i] = (struct tx){.sample = {.countdown = 1, .period = 1}};
    return 0;
}

struct load {
    unsigned threads;
    unsigned lent_ns, locked_ns; /* for each block */
    unsigned blocks_per_loan;    /* 0 if there are no real holders */
    unsigned mutex;
};

/* Returns the percentage of the time for which the mutex was lent. */
static unsigned long long run(struct load load, unsigned milliseconds)
{
    unsigned long long total = milliseconds * 1000000ULL, end = nanoseconds + total, lent = 0;
    for (unsigned i = 0; nanoseconds < end; i++) {
        struct tx *tx = &threads[i % load.threads];
        bool lends = policy_lends(tx, &mutexes[load.mutex]);
        tx->sample.loans += lends && load.blocks_per_loan && i % load.blocks_per_loan == 0;
        nanoseconds += lends ? load.lent_ns : load.locked_ns;
        lent += lends ? load.lent_ns : 0;
    }
    return 100 * lent / total;
}

static void it_follows_whichever_is_faster(void **state)
{
    (void)state;
    for (unsigned scale = 1; scale <= 1000; scale *= 1000) {
        unsigned long_enough = scale == 1 ? 300 : 6000;
        struct load pays = {2, 500 * scale, 700 * scale, 0, 0};
        struct load does_not = {2, 700 * scale, 500 * scale, 0, 0};
        for (int i = 0; i < 2; i++) {
            run(pays, long_enough);
            assert_in_range(run(pays, long_enough), 97, 100);
            run(does_not, long_enough);
            assert_in_range(run(does_not, long_enough), 0, 2);
        }
    }
}

static void one_thread_never_borrows(void **state)
{
    (void)state;
    struct load alone = {1, 100, 500, 0, 0};
    assert_int_equal(run(alone, 50), 0);
    assert_in_range(run((struct load){2, 100, 500, 0, 0}, 50), 90, 100);
    run(alone, 25);
    assert_int_equal(run(alone, 50), 0);
}

static void frequent_holders_end_the_lending(void **state)
{
    (void)state;
    assert_in_range(run((struct load){2, 400, 500, 50, 0}, 100), 90, 100);
    run((struct load){2, 400, 500, 3, 0}, 50);
    assert_in_range(run((struct load){2, 400, 500, 3, 0}, 200), 0, 2);
}

static void hardware_has_the_first_term(void **state)
{
    struct load load = {2, 100, 500, 0, 0};
    assert_in_range(run(load, 2), 95, 100);
    reset(state);
    obstacle = NULL;
    assert_int_equal(run(load, 2), 0);
    assert_in_range(run(load, 200), 90, 100);
}

static void a_mutex_takes_over_from_an_idle_one(void **state)
{
    (void)state;
    struct load load = {2, 300, 500, 0, 0};
    run(load, 20);
    do
        load.mutex++;
    while (domain_of(&mutexes[load.mutex]) != domain_of(mutexes));
    assert_in_range(run(load, 50), 90, 100);
}

static void transactions_lock_where_libitm_would(void **state)
{
    (void)state;
    unsetenv("ITM_DEFAULT_METHOD");
    elide_policy_start();
    elide_tx_count = 1;
    assert_false(elide_policy_admits_global());
    elide_tx_count = 2;
    assert_true(elide_policy_admits_global());
    obstacle = NULL;
    elide_policy_start();
    assert_false(elide_policy_admits_global());
    obstacle = "no hardware";
    setenv("ITM_DEFAULT_METHOD", "serialirr", 1);
    elide_policy_start();
    assert_false(elide_policy_admits_global());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(transactions_lock_where_libitm_would, reset),
        cmocka_unit_test_setup(it_follows_whichever_is_faster, reset),
        cmocka_unit_test_setup(one_thread_never_borrows, reset),
        cmocka_unit_test_setup(frequent_holders_end_the_lending, reset),
        cmocka_unit_test_setup(hardware_has_the_first_term, reset),
        cmocka_unit_test_setup(a_mutex_takes_over_from_an_idle_one, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
