/* Mutexes and spinlocks: results, error numbers and misuse. main.c lists the pitfalls. */
#include "tests/lib/client.h"

#include <signal.h>

static const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK,
                            PTHREAD_MUTEX_ADAPTIVE_NP};

static int by_timedlock(mutex_t *mutex)
{
    struct timespec deadline = {.tv_sec = INT32_MAX};
    return mutex_timedlock(mutex, &deadline);
}

static int by_clocklock(mutex_t *mutex)
{
    struct timespec deadline = {.tv_sec = INT32_MAX};
    return mutex_clocklock(mutex, CLOCK_MONOTONIC, &deadline);
}

static int (*const ways[])(mutex_t *) = {mutex_lock, mutex_trylock, by_timedlock, by_clocklock};

/* It runs while the process has one thread and the lock uses no atomics. */
TEST(lock_taken_alone_excludes_a_later_thread)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    OK(mutex_lock(&mutex));
    EXPECT(mutex_trylock(&mutex), EBUSY);
    EXPECT(trylock_elsewhere(&mutex), EBUSY);
    OK(mutex_unlock(&mutex));
    OK(trylock_elsewhere(&mutex));
}

TEST(pitfall_5_every_way_of_locking_pairs_with_unlock)
{
    for (size_t type = 0; type < COUNT_OF(types); type++) {
        for (size_t way = 0; way < COUNT_OF(ways); way++) {
            mutex_t mutex;
            init_typed(&mutex, types[type]);
            OK(ways[way](&mutex));
            OK(mutex_unlock(&mutex));
            OK(ways[way](&mutex));
            EXPECT(trylock_elsewhere(&mutex), EBUSY);
            OK(mutex_unlock(&mutex));
            OK(trylock_elsewhere(&mutex));
            OK(mutex_destroy(&mutex));
        }
    }
}

static void *unlock_is_refused(void *mutex)
{
    EXPECT(mutex_unlock(mutex), EPERM);
    return NULL;
}

TEST(pitfall_6_error_checking_after_every_way_of_locking)
{
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        mutex_t mutex;
        init_typed(&mutex, PTHREAD_MUTEX_ERRORCHECK);
        for (int with_thread = 0; with_thread < 2; with_thread++) {
            OK(ways[way](&mutex));
            for (size_t again = 0; again < COUNT_OF(ways); again++)
                EXPECT(ways[again](&mutex), ways[again] == mutex_trylock ? EBUSY : EDEADLK);
            if (with_thread)
                join_thread(start_thread(unlock_is_refused, &mutex));
            OK(mutex_unlock(&mutex));
            EXPECT(mutex_unlock(&mutex), EPERM);
        }
    }
}

TEST(pitfall_23_static_initialisers)
{
    static mutex_t recursive = CONSTANT(RECURSIVE_MUTEX_INITIALIZER_NP);
    static mutex_t checked = CONSTANT(ERRORCHECK_MUTEX_INITIALIZER_NP);
    static mutex_t adaptive = CONSTANT(ADAPTIVE_MUTEX_INITIALIZER_NP);
    for (size_t way = 0; way < COUNT_OF(ways); way++)
        OK(ways[way](&recursive));
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        EXPECT(trylock_elsewhere(&recursive), EBUSY);
        join_thread(start_thread(unlock_is_refused, &recursive));
        OK(mutex_unlock(&recursive));
    }
    EXPECT(mutex_unlock(&recursive), EPERM);

    OK(mutex_lock(&checked));
    EXPECT(mutex_lock(&checked), EDEADLK);
    OK(mutex_unlock(&checked));
    OK(mutex_lock(&adaptive));
    EXPECT(mutex_trylock(&adaptive), EBUSY);
    OK(mutex_unlock(&adaptive));
}

static pthread_mutex_t *fields_of(mutex_t *mutex)
{
    return (pthread_mutex_t *)mutex;
}

static void expect_to_be_named(mutex_t *mutex)
{
    int self = gettid(); /* a system call, after which the mutex is really held */
    EXPECT(fields_of(mutex)->__data.__owner, self);
}

static void name_the_holder(__attribute__((unused)) void *unused)
{
    for (size_t i = 0; i < COUNT_OF(types) * COUNT_OF(ways); i++) {
        mutex_t mutex;
        cond_t cond = COND_INITIALIZER;
        init_typed(&mutex, types[i / COUNT_OF(ways)]);
        OK(ways[i % COUNT_OF(ways)](&mutex));
        expect_to_be_named(&mutex);
        EXPECT(cond_timedwait(&cond, &mutex, &(struct timespec){0}), ETIMEDOUT);
        expect_to_be_named(&mutex);
        OK(mutex_unlock(&mutex));
        EXPECT(fields_of(&mutex)->__data.__owner, 0);
    }
}

static void *name_after_a_wait(void *mutex)
{
    OK(mutex_lock(mutex));
    expect_to_be_named(mutex);
    OK(mutex_unlock(mutex));
    name_the_holder(NULL);
    return NULL;
}

TEST(a_mutex_names_the_only_thread)
{
    name_the_holder(NULL);
}

/* gdb shows the field, and programs assert on it. */
TEST(a_held_mutex_names_its_holder)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    OK(mutex_lock(&mutex));
    pthread_t thread = start_thread(name_after_a_wait, &mutex);
    await_value((const atomic_int *)&fields_of(&mutex)->__data.__lock, 2);
    expect_to_be_named(&mutex);
    OK(mutex_unlock(&mutex));
    join_thread(thread);
    name_the_holder(NULL);
    OK(await_child(start_child(name_the_holder, NULL)));
}

TEST(pitfall_1_surplus_unlock)
{
    mutex_t surplus = MUTEX_INITIALIZER, held = MUTEX_INITIALIZER;
    OK(mutex_unlock(&surplus));
    OK(mutex_lock(&held));
    OK(mutex_unlock(&surplus));
    EXPECT(trylock_elsewhere(&held), EBUSY);
    OK(mutex_unlock(&held));
    OK(trylock_elsewhere(&surplus));
    OK(trylock_elsewhere(&held));
}

TEST(pitfall_8_destroying_a_held_mutex)
{
    for (size_t type = 0; type < COUNT_OF(types); type++) {
        mutex_t mutex;
        init_typed(&mutex, types[type]);
        OK(mutex_lock(&mutex));
        EXPECT(mutex_destroy(&mutex), EBUSY);
        OK(mutex_unlock(&mutex));
        OK(mutex_destroy(&mutex));
        EXPECT(mutex_lock(&mutex), EINVAL);
    }
}

TEST(pitfall_9_attributes_keep_their_type)
{
    for (size_t type = 0; type < COUNT_OF(types); type++) {
        pthread_mutexattr_t attr;
        mutex_t mutex;
        int found = -1;
        OK(pthread_mutexattr_init(&attr));
        OK(pthread_mutexattr_settype(&attr, types[type]));
        OK(mutex_init(&mutex, &attr));
        OK(pthread_mutexattr_gettype(&attr, &found));
        EXPECT(found, types[type]);
        EXPECT(mutex_consistent(&mutex), EINVAL);
    }
}

TEST(pitfall_21_deadlines_on_both_clocks)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    const struct timespec invalid = {0, 1000000000}, negative = {0, -1}, ancient = {-5, 0};
    EXPECT(mutex_clocklock(&mutex, CLOCK_PROCESS_CPUTIME_ID, &ancient), EINVAL);
    OK(mutex_timedlock(&mutex, &invalid)); /* it is looked at only before a wait */

    errno = EDOM;
    EXPECT(mutex_timedlock(&mutex, &invalid), EINVAL);
    EXPECT(mutex_timedlock(&mutex, &negative), EINVAL);
    EXPECT(mutex_timedlock(&mutex, &ancient), ETIMEDOUT);
    struct timespec deadline = after_us(CLOCK_REALTIME, 3000);
    EXPECT(mutex_timedlock(&mutex, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_REALTIME, deadline));
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        deadline = after_us(clock, 3000);
        EXPECT(mutex_clocklock(&mutex, clock, &deadline), ETIMEDOUT);
        REQUIRE(has_passed(clock, deadline));
    }
    OK(mutex_unlock(&mutex));
    EXPECT(errno, EDOM);
}

static atomic_int progress;

static void *wait_through_interrupts(void *mutex)
{
    struct timespec deadline = after_us(CLOCK_REALTIME, 20000);
    errno = EDOM;
    EXPECT(mutex_timedlock(mutex, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_REALTIME, deadline));
    progress = 1;
    OK(by_timedlock(mutex));
    EXPECT(progress, 2);
    OK(mutex_unlock(mutex));
    EXPECT(errno, EDOM);
    return NULL;
}

TEST(pitfall_25_signals_do_not_end_a_wait)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    catch_interrupts();
    progress = 0;
    OK(mutex_lock(&mutex));
    pthread_t waiter = start_thread(wait_through_interrupts, &mutex);
    for (int after = 0; after < 10; after += progress) {
        OK(pthread_kill(waiter, SIGUSR1));
        usleep(500);
    }
    progress = 2;
    OK(mutex_unlock(&mutex));
    join_thread(waiter);
}

static void *lock_with_cancel_pending(void *mutex)
{
    OK(pthread_cancel(pthread_self()));
    progress = 1;
    OK(mutex_lock(mutex));
    progress = 2;
    OK(mutex_unlock(mutex));
    pthread_testcancel();
    return NULL;
}

TEST(locking_is_no_cancellation_point)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    progress = 0;
    OK(mutex_lock(&mutex));
    pthread_t waiter = start_thread(lock_with_cancel_pending, &mutex);
    await_value(&progress, 1);
    usleep(5000);
    OK(mutex_unlock(&mutex));
    REQUIRE(join_thread(waiter) == PTHREAD_CANCELED);
    EXPECT(progress, 2);
}

static void *unlock_for_another(void *mutex)
{
    OK(mutex_unlock(mutex));
    return NULL;
}

/* POSIX leaves this undefined, but programs do it and glibc lets them. */
TEST(another_thread_may_unlock_a_default_mutex)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    OK(mutex_lock(&mutex));
    pthread_t helper = start_thread(unlock_for_another, &mutex);
    OK(mutex_lock(&mutex));
    OK(mutex_unlock(&mutex));
    join_thread(helper);
}

enum { RACERS = 6, FRESH = 200 };
static struct {
    mutex_t mutex;
    int uses;
} fresh[FRESH];
static pthread_barrier_t start_line;

static void *use_fresh_mutexes(void *index)
{
    for (int i = 0; i < scaled(FRESH, 4) && i < FRESH; i++) {
        pthread_barrier_wait(&start_line);
        while (ways[(uintptr_t)index % COUNT_OF(ways)](&fresh[i].mutex) != 0)
            sched_yield();
        fresh[i].uses++;
        OK(mutex_unlock(&fresh[i].mutex));
    }
    return NULL;
}

TEST(pitfall_7_many_threads_make_first_use)
{
    OK(pthread_barrier_init(&start_line, NULL, RACERS));
    run_threads(RACERS, use_fresh_mutexes);
    for (int i = 0; i < scaled(FRESH, 4) && i < FRESH; i++) {
        EXPECT(fresh[i].uses, RACERS);
        OK(mutex_destroy(&fresh[i].mutex));
    }
}

static spin_t spin;
static long spin_total;

static void *count_under_spinlock(void *index)
{
    for (int i = scaled(100000, 50); i > 0; i--) {
        if (index || spin_trylock(&spin) != 0)
            OK(spin_lock(&spin));
        spin_total++;
        OK(spin_unlock(&spin));
    }
    return NULL;
}

static void *spinlock_is_busy(void *unused)
{
    EXPECT(spin_trylock(&spin), EBUSY);
    return unused;
}

TEST(spinlocks)
{
    for (int shared = PTHREAD_PROCESS_PRIVATE; shared <= PTHREAD_PROCESS_SHARED; shared++) {
        OK(spin_init(&spin, shared));
        OK(spin_trylock(&spin));
        EXPECT(spin_trylock(&spin), EBUSY);
        OK(spin_unlock(&spin));
        OK(spin_lock(&spin));
        join_thread(start_thread(spinlock_is_busy, NULL));
        OK(spin_unlock(&spin));
        spin_total = 0;
        run_threads(3, count_under_spinlock);
        EXPECT(spin_total, 3L * scaled(100000, 50));
    }
    OK(spin_destroy(&spin));
}

/* Without HTM, one transactional instruction would end the test with SIGILL. */
TEST(pitfall_3_misuse_runs_no_transactional_instruction)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    OK(spin_init(&spin, PTHREAD_PROCESS_PRIVATE));
    for (int i = 0; i < 3; i++) {
        OK(spin_unlock(&spin));
        OK(mutex_unlock(&mutex));
    }
    OK(mutex_lock(&mutex));
    OK(mutex_init(&mutex, NULL));
    OK(mutex_trylock(&mutex));
    OK(mutex_unlock(&mutex));
    OK(spin_trylock(&spin));
    OK(spin_unlock(&spin));
    OK(spin_destroy(&spin));
}

int mutex_tests(void)
{
    const struct CMUnitTest mutex[] = {
        cmocka_unit_test(a_mutex_names_the_only_thread),
        cmocka_unit_test(lock_taken_alone_excludes_a_later_thread),
        cmocka_unit_test(a_held_mutex_names_its_holder),
        cmocka_unit_test(pitfall_1_surplus_unlock),
        cmocka_unit_test(pitfall_3_misuse_runs_no_transactional_instruction),
        cmocka_unit_test(pitfall_5_every_way_of_locking_pairs_with_unlock),
        cmocka_unit_test(pitfall_6_error_checking_after_every_way_of_locking),
        cmocka_unit_test(pitfall_7_many_threads_make_first_use),
        cmocka_unit_test(pitfall_8_destroying_a_held_mutex),
        cmocka_unit_test(pitfall_9_attributes_keep_their_type),
        cmocka_unit_test(pitfall_21_deadlines_on_both_clocks),
        cmocka_unit_test(pitfall_23_static_initialisers),
        cmocka_unit_test(pitfall_25_signals_do_not_end_a_wait),
        cmocka_unit_test(locking_is_no_cancellation_point),
        cmocka_unit_test(another_thread_may_unlock_a_default_mutex),
        cmocka_unit_test(spinlocks),
    };
    return cmocka_run_group_tests(mutex, NULL, NULL);
}
