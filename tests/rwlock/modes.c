/* What only our lock does: it elides reads, adapts, and does without membarrier. */
#include "tests/rwlock/suite.h"

#include <linux/membarrier.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

static struct elide_stats before;

static bool start_counting(void)
{
    return read_stats(&before);
}

#define SINCE(field) (now().field - before.field)

static struct elide_stats now(void)
{
    struct elide_stats stats;
    REQUIRE(read_stats(&stats));
    return stats;
}

static void run_mix(rwlock_t *lock, int calls, int one_write_in)
{
    for (int i = 1; i <= calls; i++) {
        OK(i % one_write_in ? rdlock(lock) : wrlock(lock));
        OK(unlock(lock));
    }
}

/* Nested and recursive, on locks that no store can reach. */
static void read_protected(void *mode)
{
    rwlock_t *locks = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    signal(SIGSEGV, SIG_DFL);
    OK(setrlimit(RLIMIT_CORE, &(struct rlimit){0}));
    for (int i = 0; i < 3; i++)
        warm(&locks[i], (enum mode)(intptr_t)mode);
    OK(mprotect(locks, 4096, PROT_READ));
    for (int round = 0; round < 5000; round++) {
        for (int i = 0; i < 5; i++)
            OK(round % 2 ? rdlock(&locks[i % 3]) : tryrdlock(&locks[i % 3]));
        for (int i = 0; i < 5; i++)
            OK(unlock(&locks[(i + round) % 5 % 3]));
    }
}

TEST(readers_write_nothing_in_the_lock)
{
    OK(await_child(start_child(read_protected, (void *)UNFENCED)));
    if (!eliding())
        REQUIRE(WIFSIGNALED(await_child(start_child(read_protected, (void *)COUNTED))));
}

static void *do_nothing(void *unused)
{
    return unused;
}

static bool has_membarrier(void)
{
    const char *setting = getenv("ELIDE_MEMBARRIER");
    return (!setting || strcmp(setting, "off") != 0) &&
           syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) == 0;
}

TEST(each_mode_costs_a_writer_what_it_should)
{
    join_thread(start_thread(do_nothing, NULL)); /* one thread would need no barrier */
    for (enum mode mode = 0; mode < MODES && start_counting(); mode++) {
        rwlock_t lock = RWLOCK_INITIALIZER;
        warm(&lock, mode);
        OK(wrlock(&lock));
        OK(unlock(&lock));
        EXPECT(SINCE(elided_reads) > 0, mode != COUNTED);
        EXPECT(SINCE(revocations), mode != COUNTED);
        EXPECT(SINCE(barriers), mode == UNFENCED && has_membarrier());
    }
}

TEST(the_lock_adapts_and_adapts_back)
{
    if (eliding() || !start_counting())
        return;
    rwlock_t lock = RWLOCK_INITIALIZER;
    for (int round = 0; round < 2; round++) {
        warm(&lock, UNFENCED);
        start_counting();
        run_mix(&lock, 1000, 1001);
        EXPECT(SINCE(elided_reads), 1000);

        run_mix(&lock, 20000, 100);
        REQUIRE(SINCE(elided_reads) > 19000 && SINCE(barriers) <= 1);

        run_mix(&lock, 100000, 2);
        start_counting();
        run_mix(&lock, 10000, 2);
        EXPECT(SINCE(revocations), 0);
    }
}

/* Each leaves a claimed note behind, and there are few slots. */
TEST(unlocks_by_other_threads_do_not_use_up_the_slots)
{
    for (int round = 0; round < 20 && start_counting(); round++) {
        rwlock_t lock = RWLOCK_INITIALIZER;
        warm(&lock, FENCED);
        start_counting();
        OK(rdlock(&lock));
        OK(elsewhere_for_good(unlock, &lock));
        EXPECT(SINCE(elided_reads), 1);
    }
}

TEST(the_first_key_is_left_to_the_program)
{
    rwlock_t lock = RWLOCK_INITIALIZER;
    warm(&lock, FENCED);
    REQUIRE(pthread_getspecific(0) == NULL);
}

TEST(readers_and_writers_elide_in_hardware)
{
    if (!eliding() || !start_counting())
        return;
    for (int one_write_in = 1; one_write_in < 1000; one_write_in *= 101) {
        rwlock_t lock = RWLOCK_INITIALIZER;
        start_counting();
        run_mix(&lock, 100, one_write_in);
        REQUIRE(SINCE(commits) > 30);
    }
}

static mutex_t outer = MUTEX_INITIALIZER;

static void check_nesting(rwlock_t *lock, __attribute__((unused)) int kind)
{
    for (int round = 0; round < 8; round++) {
        OK(round & 1 ? mutex_lock(&outer) : 0);
        OK(round & 4 ? wrlock(lock) : rdlock(lock));
        OK(round & 1 ? 0 : mutex_lock(&outer));
        EXPECT(trywrlock(lock), EBUSY);
        OK(round & 2 ? mutex_unlock(&outer) : 0);
        OK(unlock(lock));
        OK(round & 2 ? 0 : mutex_unlock(&outer));
    }
}

TEST(it_nests_with_mutexes_in_any_order)
{
    on_every_lock(check_nesting);
}

static pthread_barrier_t warmed;

static void *read_and_stay(void *lock)
{
    warm(lock, UNFENCED);
    OK(pthread_barrier_wait(&warmed) > 0);
    while (pause())
        continue;
    return NULL;
}

/* Tries until it may know that the lock is free. To sleep is fatal. */
static void *try_without_sleeping(void *lock)
{
    REQUIRE(filter_call(SYS_futex, SECCOMP_RET_KILL_PROCESS));
    int error;
    while ((error = trywrlock(lock)) != 0)
        EXPECT(error, EBUSY);
    OK(unlock(lock));
    return NULL;
}

static void lose_membarrier(void *try_first)
{
    rwlock_t locks[2] = {RWLOCK_INITIALIZER, RWLOCK_INITIALIZER}, idle = RWLOCK_INITIALIZER;
    OK(pthread_barrier_init(&warmed, NULL, 2));
    start_thread(read_and_stay, &idle);
    OK(pthread_barrier_wait(&warmed) > 0);
    for (int i = 0; i < 2; i++) {
        warm(&locks[i], UNFENCED);
        OK(rdlock(&locks[i]));
    }
    if (!refuse_membarrier())
        return;
    if (try_first)
        join_thread(start_thread(try_without_sleeping, &idle));
    /* The first writer outwaits the store buffers, and a timer must not keep it from finishing. */
    catch_interrupts();
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
    OK(timer_create(CLOCK_MONOTONIC, &event, &timer));
    OK(timer_settime(timer, 0, &(struct itimerspec){{0, 1000000}, {0, 1000000}}, NULL));
    EXPECT(trywrlock(&locks[0]), EBUSY);
    EXPECT(timedwrlock(&locks[0], &(struct timespec){0}), ETIMEDOUT);
    OK(wrlock(&idle) || unlock(&idle));
    OK(timer_delete(timer));
    for (int i = 0; i < 2; i++) {
        struct waiter writer;
        start_waiter(&writer, wrlock, &locks[i]);
        REQUIRE(!writer.returned);
        OK(unlock(&locks[i]));
        OK(finish_waiter(&writer));
    }
    read_protected((void *)UNFENCED);
}

TEST(membarrier_may_be_refused_while_a_lock_depends_on_it)
{
    /* qemu-user has no seccomp, and cannot start threads after such a fork. */
    if (getenv("ELIDE_TEST_QEMU") || eliding())
        return;
    OK(await_child(start_child(lose_membarrier, NULL)));
    OK(await_child(start_child(lose_membarrier, "try first")));
}

TEST(too_many_read_locks_are_refused)
{
    if (eliding() || start_counting() || getenv("ELIDE_TEST_QEMU"))
        return;
    rwlock_t lock = RWLOCK_INITIALIZER;
    long held = 0;
    int error;
    while ((error = rdlock(&lock)) == 0)
        held++;
    EXPECT(error, EAGAIN);
    REQUIRE(held >= 1 << 23);
    EXPECT(trywrlock(&lock), EBUSY);
    for (; held > 1; held--)
        unlock(&lock);
    EXPECT(trywrlock(&lock), EBUSY);
    OK(unlock(&lock));
    expect_free(&lock);
}

int rwlock_mode_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readers_write_nothing_in_the_lock),
        cmocka_unit_test(each_mode_costs_a_writer_what_it_should),
        cmocka_unit_test(the_lock_adapts_and_adapts_back),
        cmocka_unit_test(unlocks_by_other_threads_do_not_use_up_the_slots),
        cmocka_unit_test(the_first_key_is_left_to_the_program),
        cmocka_unit_test(readers_and_writers_elide_in_hardware),
        cmocka_unit_test(it_nests_with_mutexes_in_any_order),
        cmocka_unit_test(membarrier_may_be_refused_while_a_lock_depends_on_it),
        cmocka_unit_test(too_many_read_locks_are_refused),
    };
    return running_on_elide() ? cmocka_run_group_tests_name("rwlock modes", tests, NULL, NULL) : 0;
}
