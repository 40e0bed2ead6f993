/* Condition variables, in every pairing of our objects with glibc's. */
#include "tests/lib/client.h"

#include <signal.h>
#include <string.h>
#include <sys/mman.h>

/* A robust mutex and a process-shared condition variable stay with glibc. */
struct pairing {
    bool robust_mutex, shared_cond;
};

static struct pairing pairing;
static mutex_t mutex;
static cond_t cond;
static int tokens, waiting; /* under `mutex` */

static void init_cond(cond_t *object, clockid_t clock)
{
    pthread_condattr_t attr;
    OK(pthread_condattr_init(&attr));
    OK(pthread_condattr_setclock(&attr, clock));
    OK(pthread_condattr_setpshared(&attr, pairing.shared_cond));
    memset(object, 0xa5, sizeof *object);
    OK(cond_init(object, &attr));
}

static void init_mutex(int type)
{
    pthread_mutexattr_t attr;
    OK(pthread_mutexattr_init(&attr));
    OK(pthread_mutexattr_settype(&attr, type));
    OK(pthread_mutexattr_setrobust(&attr, pairing.robust_mutex));
    OK(mutex_init(&mutex, &attr));
}

/* The mutex checks errors, so an unlock that succeeds proves that it was held, and once. */
static int set_up(__attribute__((unused)) void **state)
{
    init_mutex(PTHREAD_MUTEX_ERRORCHECK);
    init_cond(&cond, CLOCK_REALTIME);
    tokens = waiting = 0;
    return 0;
}

static int tear_down(__attribute__((unused)) void **state)
{
    return cond_destroy(&cond) || mutex_destroy(&mutex);
}

/* Returns holding the mutex. */
static void await_waiters(int count)
{
    for (OK(mutex_lock(&mutex)); waiting < count; OK(mutex_lock(&mutex))) {
        OK(mutex_unlock(&mutex));
        usleep(100);
    }
}

static void unlock_mutex(__attribute__((unused)) void *unused)
{
    OK(mutex_unlock(&mutex));
}

static void *take_token(void *object)
{
    OK(mutex_lock(&mutex));
    pthread_cleanup_push(unlock_mutex, NULL);
    waiting++;
    errno = EDOM;
    while (tokens == 0)
        OK(cond_wait(object, &mutex));
    EXPECT(errno, EDOM);
    tokens--;
    pthread_cleanup_pop(true);
    return NULL;
}

TEST(pitfall_18_each_signal_frees_a_waiter)
{
    pthread_t threads[5];
    catch_interrupts();
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = start_thread(take_token, &cond);
    await_waiters(COUNT_OF(threads));
    OK(mutex_unlock(&mutex));
    OK(pthread_kill(threads[0], SIGUSR1));
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        OK(mutex_lock(&mutex));
        tokens++;
        if (i % 2)
            OK(cond_signal(&cond));
        OK(mutex_unlock(&mutex));
        if (i % 2 == 0)
            OK(cond_signal(&cond));
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        join_thread(threads[i]);
    EXPECT(tokens, 0);
}

static void *take_turns(void *side)
{
    for (int turn = scaled(3000, 10); turn > 0; turn--) {
        OK(mutex_lock(&mutex));
        while (tokens % 2 != (intptr_t)side)
            OK(cond_wait(&cond, &mutex));
        tokens++;
        OK(mutex_unlock(&mutex));
        OK(cond_signal(&cond));
    }
    return NULL;
}

TEST(two_threads_take_turns)
{
    run_threads(2, take_turns);
    EXPECT(tokens, 2L * scaled(3000, 10));
}

TEST(destroy_and_unmap_straight_after_a_broadcast)
{
    for (int round = scaled(60, 2); round > 0; round--) {
        cond_t *doomed = shared_page();
        init_cond(doomed, CLOCK_REALTIME);
        pthread_t threads[4];
        waiting = 0;
        for (size_t i = 0; i < COUNT_OF(threads); i++)
            threads[i] = start_thread(take_token, doomed);
        await_waiters(COUNT_OF(threads));
        tokens = COUNT_OF(threads);
        OK(cond_broadcast(doomed));
        OK(cond_destroy(doomed));
        OK(munmap(doomed, sizeof *doomed));
        OK(mutex_unlock(&mutex));
        for (size_t i = 0; i < COUNT_OF(threads); i++)
            join_thread(threads[i]);
    }
}

TEST(a_cancelled_waiter_holds_the_mutex_and_takes_no_signal)
{
    for (int round = 0; round < scaled(100, 4); round++) {
        tokens = waiting = 0;
        pthread_t victim = start_thread(take_token, &cond);
        await_waiters(1);
        OK(mutex_unlock(&mutex));
        pthread_t heir = start_thread(take_token, &cond);
        await_waiters(2);
        if (round % 2)
            usleep(200);
        tokens = 1;
        OK(cond_signal(&cond));
        OK(pthread_cancel(victim));
        OK(mutex_unlock(&mutex));
        if (join_thread(victim) != PTHREAD_CANCELED) {
            OK(mutex_lock(&mutex));
            tokens++;
            OK(cond_signal(&cond));
            OK(mutex_unlock(&mutex));
        }
        join_thread(heir);
    }
}

static void *cancel_self_then_wait(void *object)
{
    OK(pthread_cancel(pthread_self()));
    return take_token(object);
}

TEST(cancellation_before_and_during_a_wait)
{
    REQUIRE(join_thread(start_thread(cancel_self_then_wait, &cond)) == PTHREAD_CANCELED);
    pthread_t sleeper = start_thread(take_token, &cond);
    await_waiters(2);
    OK(mutex_unlock(&mutex));
    usleep(2000);
    if (!pairing.robust_mutex)
        EXPECT(mutex_destroy(&mutex), EBUSY);
    OK(pthread_cancel(sleeper));
    REQUIRE(join_thread(sleeper) == PTHREAD_CANCELED);
}

TEST(pitfall_21_timed_waits_on_both_clocks)
{
    const struct timespec invalid = {0, 1000000000}, ancient = {-5, 0};
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        OK(cond_destroy(&cond));
        init_cond(&cond, clock);
        clockid_t other = clock == CLOCK_REALTIME ? CLOCK_MONOTONIC : CLOCK_REALTIME;
        OK(cond_signal(&cond)); /* signals are not remembered */
        OK(mutex_lock(&mutex));
        errno = EDOM;
        struct timespec deadline = after_us(clock, 3000);
        EXPECT(cond_timedwait(&cond, &mutex, &deadline), ETIMEDOUT);
        REQUIRE(has_passed(clock, deadline));
        deadline = after_us(other, 3000);
        EXPECT(cond_clockwait(&cond, &mutex, other, &deadline), ETIMEDOUT);
        REQUIRE(has_passed(other, deadline));
        EXPECT(cond_timedwait(&cond, &mutex, &ancient), ETIMEDOUT);
        EXPECT(cond_timedwait(&cond, &mutex, &invalid), EINVAL);
        EXPECT(cond_clockwait(&cond, &mutex, CLOCK_THREAD_CPUTIME_ID, &ancient), EINVAL);
        EXPECT(errno, EDOM);
        OK(mutex_unlock(&mutex));
    }
}

TEST(waiting_without_the_mutex_is_refused)
{
    EXPECT(cond_wait(&cond, &mutex), EPERM);
    OK(trylock_elsewhere(&mutex));
}

TEST(a_wait_keeps_the_recursion_count)
{
    init_mutex(PTHREAD_MUTEX_RECURSIVE);
    OK(mutex_lock(&mutex));
    OK(mutex_lock(&mutex));
    EXPECT(cond_timedwait(&cond, &mutex, &(struct timespec){0}), ETIMEDOUT);
    OK(mutex_unlock(&mutex));
    EXPECT(trylock_elsewhere(&mutex), EBUSY);
    OK(mutex_unlock(&mutex));
    EXPECT(mutex_unlock(&mutex), EPERM);
}

TEST(pitfall_2_surplus_unlock_after_a_wait)
{
    mutex_t plain = MUTEX_INITIALIZER;
    OK(mutex_lock(&plain));
    EXPECT(cond_timedwait(&cond, &plain, &(struct timespec){0}), ETIMEDOUT);
    EXPECT(trylock_elsewhere(&plain), EBUSY);
    OK(mutex_unlock(&plain));
    OK(trylock_elsewhere(&plain));
    OK(mutex_unlock(&plain));
    OK(trylock_elsewhere(&plain));
}

int cond_tests(void)
{
#define COND_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        COND_TEST(pitfall_2_surplus_unlock_after_a_wait),
        COND_TEST(pitfall_18_each_signal_frees_a_waiter),
        COND_TEST(pitfall_21_timed_waits_on_both_clocks),
        COND_TEST(two_threads_take_turns),
        COND_TEST(destroy_and_unmap_straight_after_a_broadcast),
        COND_TEST(a_cancelled_waiter_holds_the_mutex_and_takes_no_signal),
        COND_TEST(cancellation_before_and_during_a_wait),
        COND_TEST(waiting_without_the_mutex_is_refused),
        COND_TEST(a_wait_keeps_the_recursion_count),
    };
    int failures = 0;
    for (int i = 0; i < 4; i++) {
        pairing = (struct pairing){i & 1, i & 2};
        print_message("%s mutex, %s condition variable\n",
                      pairing.robust_mutex ? "robust" : "private",
                      pairing.shared_cond ? "process-shared" : "private");
        failures += cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failures;
}
