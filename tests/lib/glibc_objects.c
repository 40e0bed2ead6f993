/* Robust, priority and process-shared objects keep their special powers. */
#include "tests/lib/client.h"

#include <sys/mman.h>
#include <sys/syscall.h>

/* Returns what mutex_init does. */
static int init_special(mutex_t *mutex, int (*set)(pthread_mutexattr_t *, int), int value)
{
    pthread_mutexattr_t attr;
    OK(pthread_mutexattr_init(&attr));
    OK(set(&attr, value));
    if (set == pthread_mutexattr_setprotocol && value == PTHREAD_PRIO_PROTECT)
        OK(pthread_mutexattr_setprioceiling(&attr, 7));
    return mutex_init(mutex, &attr);
}

static cond_t wakeup = COND_INITIALIZER;

static void *signal_and_die_holding(void *mutex)
{
    OK(mutex_lock(mutex));
    OK(cond_signal(&wakeup));
    return NULL;
}

TEST(a_robust_mutex_reports_its_dead_owner)
{
    /* qemu-user has no robust lists. */
    if (syscall(SYS_set_robust_list, NULL, 0) < 0 && errno == ENOSYS)
        skip();
    mutex_t mutex;
    OK(init_special(&mutex, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST));
    join_thread(start_thread(signal_and_die_holding, &mutex));
    EXPECT(mutex_lock(&mutex), EOWNERDEAD);
    OK(mutex_consistent(&mutex));

    pthread_t thread = start_thread(signal_and_die_holding, &mutex);
    EXPECT(cond_wait(&wakeup, &mutex), EOWNERDEAD);
    join_thread(thread);
    OK(mutex_unlock(&mutex));
    EXPECT(mutex_lock(&mutex), ENOTRECOVERABLE);
    OK(mutex_destroy(&mutex));
}

TEST(a_priority_inheriting_mutex_names_its_owner_to_the_kernel)
{
    mutex_t mutex;
    if (init_special(&mutex, pthread_mutexattr_setprotocol, PTHREAD_PRIO_INHERIT) == ENOTSUP)
        skip();
    OK(mutex_lock(&mutex));
    EXPECT(((pthread_mutex_t *)&mutex)->__data.__lock, gettid());
    EXPECT(trylock_elsewhere(&mutex), EBUSY);
    EXPECT(cond_timedwait(&wakeup, &mutex, &(struct timespec){0}), ETIMEDOUT);
    OK(mutex_unlock(&mutex));
    OK(mutex_timedlock(&mutex, &(struct timespec){0}));
    OK(mutex_unlock(&mutex));
    OK(mutex_clocklock(&mutex, CLOCK_REALTIME, &(struct timespec){0}));
    OK(mutex_unlock(&mutex));
    OK(mutex_destroy(&mutex));
}

TEST(a_priority_protected_mutex_keeps_its_ceiling)
{
    mutex_t mutex;
    int ceiling = 0;
    OK(init_special(&mutex, pthread_mutexattr_setprotocol, PTHREAD_PRIO_PROTECT));
    OK(pthread_mutex_getprioceiling((pthread_mutex_t *)&mutex, &ceiling));
    EXPECT(ceiling, 7);
    /* A thread of the ordinary scheduling class cannot be raised to it. */
    EXPECT(mutex_lock(&mutex), EINVAL);
    OK(mutex_destroy(&mutex));
}

struct shared {
    mutex_t mutex;
    cond_t cond;
    spin_t spin;
    int turns, spins;
};

static void take_turns(struct shared *shared, int side)
{
    for (int turn = scaled(1000, 10); turn > 0; turn--) {
        OK(mutex_lock(&shared->mutex));
        while (shared->turns % 2 != side)
            OK(cond_wait(&shared->cond, &shared->mutex));
        shared->turns++;
        OK(cond_broadcast(&shared->cond));
        OK(mutex_unlock(&shared->mutex));
        for (int i = 0; i < 100; i++) {
            OK(spin_lock(&shared->spin));
            shared->spins++;
            OK(spin_unlock(&shared->spin));
        }
    }
}

static void take_odd_turns(void *shared)
{
    take_turns(shared, 1);
}

TEST(two_processes_share_a_mutex_a_condition_and_a_spinlock)
{
    struct shared *shared = shared_page();
    pthread_condattr_t attr;
    OK(pthread_condattr_init(&attr));
    OK(pthread_condattr_setpshared(&attr, PTHREAD_PROCESS_SHARED));
    OK(cond_init(&shared->cond, &attr));
    OK(init_special(&shared->mutex, pthread_mutexattr_setpshared, PTHREAD_PROCESS_SHARED));
    OK(spin_init(&shared->spin, PTHREAD_PROCESS_SHARED));

    pid_t child = start_child(take_odd_turns, shared);
    take_turns(shared, 0);
    OK(await_child(child));
    EXPECT(shared->turns, 2L * scaled(1000, 10));
    EXPECT(shared->spins, 100L * shared->turns);
    OK(munmap(shared, sizeof *shared));
}

int glibc_object_tests(void)
{
    const struct CMUnitTest glibc_objects[] = {
        cmocka_unit_test(a_robust_mutex_reports_its_dead_owner),
        cmocka_unit_test(a_priority_inheriting_mutex_names_its_owner_to_the_kernel),
        cmocka_unit_test(a_priority_protected_mutex_keeps_its_ceiling),
        cmocka_unit_test(two_processes_share_a_mutex_a_condition_and_a_spinlock),
    };
    return cmocka_run_group_tests(glibc_objects, NULL, NULL);
}
