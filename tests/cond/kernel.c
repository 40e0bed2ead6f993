/*
 * The condition variable on the real kernel: priorities, crowds and forks. The rest of its
 * behaviour is in tests/lib/cond.c, which also runs on glibc.
 */
#include "tests/lib/client.h"

#include <signal.h>
#include <sys/resource.h>

static mutex_t mutex;
static cond_t cond;
static int waiting, returns, tokens, question; /* under `mutex` */
static atomic_bool finished;

static int set_up(__attribute__((unused)) void **state)
{
    waiting = returns = tokens = question = 0;
    finished = false;
    return mutex_init(&mutex, NULL) || cond_init(&cond, NULL);
}

static int tear_down(__attribute__((unused)) void **state)
{
    return cond_destroy(&cond) || mutex_destroy(&mutex);
}

static void await_count(const int *count, int value)
{
    for (bool reached = false; !reached; usleep(100)) {
        OK(mutex_lock(&mutex));
        reached = *count == value;
        OK(mutex_unlock(&mutex));
    }
}

static void *take_token(void *unused)
{
    OK(mutex_lock(&mutex));
    for (waiting++; tokens == 0; returns++)
        OK(cond_wait(&cond, &mutex));
    tokens--;
    OK(mutex_unlock(&mutex));
    return unused;
}

static void give_token(void)
{
    OK(mutex_lock(&mutex));
    tokens++;
    OK(mutex_unlock(&mutex));
    OK(cond_signal(&cond));
}

static bool set_priority(int priority)
{
    struct sched_param parameters = {priority};
    return !pthread_setschedparam(pthread_self(), priority ? SCHED_FIFO : SCHED_OTHER, &parameters);
}

static void stay_on_one_cpu(void)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    OK(sched_setaffinity(0, sizeof one, &one));
}

static void *answer(void *unused)
{
    OK(mutex_lock(&mutex));
    while (!finished) {
        if (!question) {
            OK(cond_wait(&cond, &mutex));
            continue;
        }
        question = 0;
        OK(cond_broadcast(&cond));
    }
    OK(mutex_unlock(&mutex));
    return unused;
}

static void *nudge(void *unused)
{
    for (; !finished; sched_yield())
        if (!__atomic_load_n(&question, __ATOMIC_RELAXED))
            OK(cond_signal(&cond));
    return unused;
}

/* It preempts the nudger inside a signal, and the kernel then prefers it to the earlier waiter. */
static void *ask_in_real_time(void *unused)
{
    stay_on_one_cpu();
    pthread_t answerer = start_thread(answer, NULL), nudger = start_thread(nudge, NULL);
    REQUIRE(set_priority(1));
    struct timespec end = after_us(CLOCK_MONOTONIC, scaled(1000000, 100000));
    for (int round = 0; !finished; round++) {
        usleep(100 + round % 37);
        OK(mutex_lock(&mutex));
        __atomic_store_n(&question, 1, __ATOMIC_RELAXED);
        OK(cond_broadcast(&cond));
        struct timespec never = after_us(CLOCK_REALTIME, 60000000);
        while (question)
            OK(cond_timedwait(&cond, &mutex, &never));
        finished = has_passed(CLOCK_MONOTONIC, end);
        OK(mutex_unlock(&mutex));
    }
    OK(cond_broadcast(&cond));
    join_thread(answerer);
    join_thread(nudger);
    return unused;
}

TEST(a_real_time_waiter_takes_no_earlier_ones_wake)
{
    if (!set_priority(1) || !set_priority(0))
        skip();
    join_thread(start_thread(ask_in_real_time, NULL));
}

static int last_priority;

static void *wait_at_priority(void *priority)
{
    REQUIRE(set_priority((int)(intptr_t)priority));
    take_token(NULL);
    last_priority = (int)(intptr_t)priority;
    return NULL;
}

/* On one CPU, this thread runs only when those of higher priority are asleep or gone. */
static void *signal_three(void *unused)
{
    stay_on_one_cpu();
    REQUIRE(set_priority(1));
    static const intptr_t priorities[] = {3, 2, 4};
    pthread_t threads[5];
    for (int i = 0; i < 3; i++)
        threads[priorities[i]] = start_thread(wait_at_priority, (void *)priorities[i]);
    await_count(&waiting, 3);
    for (int priority = 4; priority > 1; priority--) {
        give_token();
        await_count(&tokens, 0);
        EXPECT(last_priority, priority);
        join_thread(threads[priority]);
    }
    return unused;
}

TEST(signals_go_by_priority)
{
    if (!set_priority(4) || !set_priority(0))
        skip();
    join_thread(start_thread(signal_three, NULL));
}

/* Returns how many waits ended. */
static int signal_one_by_one(int count)
{
    static pthread_t threads[1100];
    pthread_attr_t attr;
    OK(pthread_attr_init(&attr) || pthread_attr_setstacksize(&attr, 256 << 10));
    int started = 0;
    while (started < count && pthread_create(&threads[started], &attr, take_token, NULL) == 0)
        started++;
    await_count(&waiting, started);
    for (int i = 0; i < started; i++)
        give_token();
    for (int i = 0; i < started; i++)
        join_thread(threads[i]);
    if (started < count)
        skip(); /* a limit on processes */
    return returns;
}

TEST(each_signal_ends_one_wait)
{
    EXPECT(signal_one_by_one(40), 40);
}

TEST(more_waiters_than_a_group_counts)
{
    REQUIRE(signal_one_by_one(1100) >= 1100);
}

static bool destroy_in_handler;
static cond_t *shared; /* if set, the handler signals it */

static void in_child(void)
{
    if (destroy_in_handler)
        OK(cond_destroy(&cond) || cond_init(&cond, NULL));
    if (shared)
        OK(cond_signal(shared));
}

static void register_handler(void)
{
    OK(pthread_atfork(NULL, NULL, in_child));
}

/* So that it runs before the library's own handler. */
__attribute__((used,
               section(".preinit_array"))) static void (*const early)(void) = register_handler;

static void destroy(__attribute__((unused)) void *unused)
{
    OK(cond_destroy(&cond));
}

static void wait_and_destroy(__attribute__((unused)) void *unused)
{
    waiting = 0;
    pthread_t thread = start_thread(take_token, NULL);
    await_count(&waiting, 1);
    give_token();
    join_thread(thread);
    OK(cond_destroy(&cond));
}

TEST(a_forked_child_has_none_of_its_parents_waiters)
{
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = start_thread(take_token, NULL);
    await_count(&waiting, COUNT_OF(threads));
    give_token(); /* the other two are now ahead of any later waiter */
    await_count(&tokens, 0);

    OK(await_child(start_child(destroy, NULL)));
    OK(await_child(start_child(wait_and_destroy, NULL)));
    destroy_in_handler = true;
    OK(await_child(start_child(wait_and_destroy, NULL)));
    destroy_in_handler = false;

    give_token();
    give_token();
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        join_thread(threads[i]);
}

static cond_t *shared_cond(void)
{
    pthread_condattr_t attr;
    cond_t *made = shared_page();
    OK(pthread_condattr_init(&attr) || pthread_condattr_setpshared(&attr, PTHREAD_PROCESS_SHARED));
    OK(cond_init(made, &attr));
    return made;
}

static void *time_out_until_finished(void *on)
{
    OK(mutex_lock(&mutex));
    while (!finished)
        EXPECT(cond_timedwait(on, &mutex, &(struct timespec){-1, 0}), ETIMEDOUT);
    OK(mutex_unlock(&mutex));
    return NULL;
}

static void do_nothing(__attribute__((unused)) void *unused)
{
}

TEST(an_early_fork_handler_may_signal_a_shared_object)
{
    pthread_t thread = start_thread(time_out_until_finished, shared_cond());
    shared = shared_cond();
    for (int i = 0; i < 50; i++)
        OK(await_child(start_child(do_nothing, NULL)));
    shared = NULL;
    finished = true;
    join_thread(thread);
}

static void *intrude(void *unused)
{
    OK(mutex_lock(&mutex));
    returns++;
    OK(mutex_unlock(&mutex));
    return unused;
}

TEST(a_bad_deadline_keeps_the_mutex_with_a_shared_object)
{
    cond_t *on = shared_cond();
    OK(mutex_lock(&mutex));
    pthread_t thread = start_thread(intrude, NULL);
    for (int i = 0; i < 200000; i++)
        EXPECT(cond_timedwait(on, &mutex, &(struct timespec){0, -1}), EINVAL);
    EXPECT(returns, 0);
    OK(mutex_unlock(&mutex));
    join_thread(thread);
}

static atomic_int cancellee;
static atomic_bool shielded;

static void release(void *held)
{
    OK(mutex_unlock(held));
}

static void *wait_then_shield(void *unused)
{
    cancellee = gettid();
    OK(mutex_lock(&mutex));
    pthread_cleanup_push(release, &mutex);
    for (waiting++; tokens == 0;)
        OK(cond_wait(&cond, &mutex));
    pthread_cleanup_pop(true);
    OK(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL));
    for (shielded = true; !finished;)
        usleep(100000);
    shielded = false;
    return unused;
}

/* With no room to queue its signal, pthread_cancel stops half-way, as if it had been preempted. */
TEST(a_late_cancellation_spares_a_thread_that_has_disabled_it)
{
    pthread_t thread = start_thread(wait_then_shield, NULL);
    await_count(&waiting, 1);
    usleep(20000);
    struct rlimit limit;
    OK(getrlimit(RLIMIT_SIGPENDING, &limit));
    OK(setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){0, limit.rlim_max}));
    int unsent = pthread_cancel(thread);
    OK(setrlimit(RLIMIT_SIGPENDING, &limit));
    give_token();
    usleep(20000);
    if (unsent)
        tgkill(getpid(), cancellee, __SIGRTMIN);
    usleep(20000);
    finished = true;
    OK(pthread_join(thread, NULL));
    REQUIRE(!shielded);
}

int main(void)
{
#define COND_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        COND_TEST(a_real_time_waiter_takes_no_earlier_ones_wake),
        COND_TEST(signals_go_by_priority),
        COND_TEST(each_signal_ends_one_wait),
        COND_TEST(more_waiters_than_a_group_counts),
        COND_TEST(a_forked_child_has_none_of_its_parents_waiters),
        COND_TEST(an_early_fork_handler_may_signal_a_shared_object),
        COND_TEST(a_bad_deadline_keeps_the_mutex_with_a_shared_object),
        COND_TEST(a_late_cancellation_spares_a_thread_that_has_disabled_it),
    };
    begin_tests();
    return end_tests(cmocka_run_group_tests(tests, NULL, NULL));
}
