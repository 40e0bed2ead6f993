/* What threads leave on the roster: when they idle, exit, or are too many. Linked with the insides.
 */
#include "elide/core/roster.h"
#include "elide/locks/mutex.h"
#include "elide/locks/rwlock.h"
#include "tests/rwlock/suite.h"

#include <semaphore.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>

enum { CROWD = 300, FEW = 20 };

static void open_fully(rwlock_t *lock)
{
    while (!(rwlock_glance(lock) & RW_OPEN))
        OK(rdlock(lock) || unlock(lock));
}

static int records_in_use(void)
{
    int count = 0;
    for (struct reader *reader = NULL; (reader = elide_roster_after(reader));)
        count++;
    return count;
}

static rwlock_t hooks;
static pthread_key_t key;
static atomic_int late_joins;

/* Sets itself again, until the last round of destructors. By then ours has had its turn. */
static void read_late(void *round)
{
    if ((long)round < sysconf(_SC_THREAD_DESTRUCTOR_ITERATIONS)) {
        OK(pthread_setspecific(key, (char *)round + 1));
        return;
    }
    OK(rdlock(&hooks) || unlock(&hooks));
    late_joins += elide_own_reader != NULL;
}

static void *exit_at_once(void *unused)
{
    OK(pthread_setspecific(key, (void *)1));
    return unused;
}

TEST(a_first_read_after_the_destructors_leaks_nothing)
{
    open_fully(&hooks);
    do /* the first key comes before ours */
        OK(pthread_key_create(&key, read_late));
    while (key == 0);
    for (int i = 0; i < CROWD; i++)
        join_thread(start_thread(exit_at_once, NULL));
    EXPECT(late_joins, CROWD);
    REQUIRE(records_in_use() > 0 && records_in_use() < FEW);
}

static sem_t go[2], done;

static void await_crowd(int stage)
{
    for (int i = 0; i < CROWD; i++)
        OK(stage >= 0 && sem_post(&go[stage]));
    for (int i = 0; i < CROWD; i++)
        OK(sem_wait(&done));
}

static void *idle_between_reads(void *unused)
{
    OK(rdlock(&hooks) || unlock(&hooks) || sem_post(&done) || sem_wait(&go[0]));
    OK(rdlock(&hooks) || sem_post(&done) || sem_wait(&go[1]));
    OK(unlock(&hooks) || sem_post(&done));
    return unused;
}

/* Returns how many records the writers had to look at. */
static long write_each(rwlock_t *locks, long count)
{
    long looks = 0;
    for (long i = 0; i < count; i++) {
        looks += elide_roster_size();
        OK(wrlock(&locks[i]) || unlock(&locks[i]));
    }
    return looks;
}

TEST(an_idle_crowd_costs_writers_only_once)
{
    long count = 200 * sysconf(_SC_NPROCESSORS_CONF) + 2000;
    rwlock_t *locks = calloc(2 * count, sizeof *locks);
    for (long i = 0; i < 2 * count; i++)
        open_fully(&locks[i]);
    pthread_t threads[CROWD];
    for (int i = 0; i < CROWD; i++)
        threads[i] = start_thread(idle_between_reads, NULL);
    await_crowd(-1);
    REQUIRE(elide_roster_size() >= CROWD);
    REQUIRE(write_each(locks, count) < FEW * count);

    /* They come back, and no sweep takes a thread that holds a lock. */
    await_crowd(0);
    REQUIRE(write_each(locks + count, count) >= CROWD * count);
    EXPECT(trywrlock(&hooks), EBUSY);
    await_crowd(1);
    OK(trywrlock(&hooks) || unlock(&hooks));
    for (int i = 0; i < CROWD; i++)
        join_thread(threads[i]);
    REQUIRE(records_in_use() < FEW);
    free(locks);
}

static void *read_by_count(void *lock)
{
    OK(rdlock(lock));
    REQUIRE(!elide_own_reader && rwlock_glance(lock) >= RW_READER);
    return NULL;
}

static void fill_roster(void *owner)
{
    rwlock_t lock = RWLOCK_INITIALIZER;
    open_fully(&lock);
    while (elide_roster_join(owner))
        continue;
    join_thread(start_thread(read_by_count, &lock));
    EXPECT(trywrlock(&lock), EBUSY);
}

TEST(threads_beyond_the_roster_are_counted)
{
    OK(await_child(start_child(fill_roster, &key)));
}

/* As an older copy leaves it, whose readers are on a roster of its own. */
static void write_older(void *lock)
{
    OK(setrlimit(RLIMIT_CORE, &(struct rlimit){0}));
    *rwlock_state(lock) = RW_OPEN;
    RW_FIELD((rwlock_t *)lock, pad3) = 1;
    wrlock(lock);
}

TEST(a_lock_that_an_older_copy_opened_is_refused)
{
    int status = await_child(start_child(write_older, &hooks));
    REQUIRE(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
}

/* An older copy's readers note only under its own generation, and its writers wait for the count.
 */
TEST(an_older_copy_and_this_one_see_each_other_in_the_count)
{
    rwlock_t lock = RWLOCK_INITIALIZER;
    open_fully(&lock);
    uint32_t open = rwlock_glance(&lock);
    OK(rdlock(&lock));
    EXPECT(rwlock_glance(&lock), open);
    REQUIRE((int32_t)open >= RW_READER && RW_FIELD(&lock, pad3) == 0);
    OK(unlock(&lock));

    *rwlock_state(&lock) = RW_OPEN | RW_UNFENCED;
    RW_FIELD(&lock, pad3) = 1;
    OK(rdlock(&lock));
    EXPECT(rwlock_glance(&lock), RW_OPEN | RW_UNFENCED | RW_READER);
    OK(unlock(&lock));
    EXPECT(rwlock_glance(&lock), RW_OPEN | RW_UNFENCED);
}

static void lock_older(void *mutex)
{
    OK(setrlimit(RLIMIT_CORE, &(struct rlimit){0}));
    *word_of(mutex) = WORD_LENT_BY_OLDER;
    mutex_lock(mutex);
}

TEST(a_mutex_that_an_older_copy_lent_is_refused)
{
    int status = await_child(start_child(lock_older, &(mutex_t)MUTEX_INITIALIZER));
    REQUIRE(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
}

/* glibc's code would take a lent word for a held one. */
TEST(a_mutex_that_glibc_has_waited_with_is_not_lent)
{
    for (int shared = 0; shared < 2; shared++) {
        mutex_t mutex = MUTEX_INITIALIZER;
        cond_t cond;
        pthread_condattr_t attr;
        OK(pthread_condattr_init(&attr) || pthread_condattr_setpshared(&attr, shared));
        OK(cond_init(&cond, &attr) || mutex_lock(&mutex));
        EXPECT(cond_timedwait(&cond, &mutex, &(struct timespec){0}), ETIMEDOUT);
        OK(mutex_unlock(&mutex));
        EXPECT(elide_mutex_take_to_lend(&mutex), !shared);
        EXPECT(mutex_destroy(&mutex), shared ? 0 : EBUSY);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_first_read_after_the_destructors_leaks_nothing),
        cmocka_unit_test(an_idle_crowd_costs_writers_only_once),
        cmocka_unit_test(threads_beyond_the_roster_are_counted),
        cmocka_unit_test(an_older_copy_and_this_one_see_each_other_in_the_count),
        cmocka_unit_test(a_mutex_that_glibc_has_waited_with_is_not_lent),
        cmocka_unit_test(a_mutex_that_an_older_copy_lent_is_refused),
        cmocka_unit_test(a_lock_that_an_older_copy_opened_is_refused)};
    /* In hardware transactions, no lock would open. */
    return elide_why_not() ? end_tests(cmocka_run_group_tests(tests, NULL, NULL)) : 77;
}
