/*
 * Objects that glibc's own code touches too. glibc.sh runs this on plain glibc, and then under
 * elide-run. With an argument it is the second process, and acts on the spinlock in its input.
 */
#include "elide/locks/bridge.h"
#include "elide/locks/waitset.h"
#include "tests/lib/client.h"

#include <dlfcn.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

static void *map_file(int file)
{
    void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    REQUIRE(page != MAP_FAILED);
    return page;
}

static int spin_file;

static void exec_on_glibc(void *action)
{
    EXPECT(dup2(spin_file, STDIN_FILENO), STDIN_FILENO);
    OK(execve(program_invocation_name, (char *[]){"peer", action, NULL}, (char *[]){NULL}));
}

static int peer(char *action)
{
    int status = await_child(start_child(exec_on_glibc, action));
    REQUIRE(WIFEXITED(status));
    return WEXITSTATUS(status);
}

/* POSIX leaves this undefined, but it works on glibc, and libfabric has relied on it. */
TEST(a_private_spinlock_works_from_another_process)
{
    spin_file = memfd_create("spin", 0);
    OK(ftruncate(spin_file, 4096));
    spin_t *spin = map_file(spin_file);
    OK(spin_init(spin, PTHREAD_PROCESS_PRIVATE));
    OK(spin_lock(spin));
    OK(spin_unlock(spin));
    OK(peer("try"));
    EXPECT(spin_trylock(spin), EBUSY);
    OK(peer("unlock"));

    OK(spin_lock(spin));
    EXPECT(peer("try"), EBUSY);
    OK(peer("unlock"));
    OK(spin_trylock(spin));
    OK(spin_unlock(spin));
    OK(spin_destroy(spin));
}

TEST(a_copy_of_a_free_spinlock_is_free)
{
    spin_t original, copy;
    OK(spin_init(&original, PTHREAD_PROCESS_PRIVATE));
    copy = original;
    OK(spin_trylock(&copy));
    EXPECT(spin_trylock(&copy), EBUSY);
    OK(spin_destroy(&original));
}

static cond_t cond;
static int stage; /* under the mutex in question */

static void *wait_for_stage_2(void *mutex)
{
    OK(mutex_lock(mutex));
    for (stage = 1; stage == 1;)
        OK(cond_wait(&cond, mutex));
    OK(mutex_unlock(mutex));
    return NULL;
}

static void destroy_during_a_wait(const pthread_mutexattr_t *attr)
{
    mutex_t mutex;
    if (mutex_init(&mutex, attr) == ENOTSUP)
        skip();
    stage = 0;
    pthread_t waiter = start_thread(wait_for_stage_2, &mutex);
    for (int seen = 0; !seen; usleep(100)) {
        OK(mutex_lock(&mutex));
        seen = stage;
        OK(mutex_unlock(&mutex));
    }
    EXPECT(mutex_destroy(&mutex), EBUSY);
    OK(mutex_lock(&mutex));
    stage = 2;
    OK(cond_signal(&cond));
    OK(mutex_unlock(&mutex));
    join_thread(waiter);
    OK(mutex_destroy(&mutex));
}

TEST(a_mutex_that_a_wait_will_retake_cannot_be_destroyed)
{
    pthread_mutexattr_t attr;
    OK(pthread_mutexattr_init(&attr));
    destroy_during_a_wait(&attr);
    OK(pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED));
    destroy_during_a_wait(&attr);
    OK(pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_PRIVATE));
    OK(pthread_mutexattr_setprotocol(&attr, PTHREAD_PRIO_INHERIT));
    destroy_during_a_wait(&attr);
}

struct shared {
    mutex_t mutex;
    cond_t cond;
    bool flag;
};

static void set_flag(void *argument)
{
    struct shared *shared = argument;
    OK(mutex_lock(&shared->mutex));
    shared->flag = true;
    OK(mutex_unlock(&shared->mutex));
    usleep(20000); /* so that the waiter is asleep */
    OK(cond_broadcast(&shared->cond));
}

TEST(a_shared_condition_variable_wakes_another_process)
{
    struct shared *shared = shared_page();
    pthread_mutexattr_t mutex_attr;
    pthread_condattr_t cond_attr;
    OK(pthread_mutexattr_init(&mutex_attr) || pthread_condattr_init(&cond_attr));
    OK(pthread_mutexattr_setpshared(&mutex_attr, PTHREAD_PROCESS_SHARED));
    OK(pthread_condattr_setpshared(&cond_attr, PTHREAD_PROCESS_SHARED));
    OK(mutex_init(&shared->mutex, &mutex_attr) || cond_init(&shared->cond, &cond_attr));

    OK(mutex_lock(&shared->mutex));
    pid_t child = start_child(set_flag, shared);
    struct timespec never = after_us(CLOCK_REALTIME, 60000000);
    while (!shared->flag)
        OK(cond_timedwait(&shared->cond, &shared->mutex, &never));
    OK(mutex_unlock(&shared->mutex));
    OK(await_child(child));
}

static atomic_int stalls;
static mutex_t stalled_mutex = MUTEX_INITIALIZER;

static void stall(__attribute__((unused)) int signal)
{
    stalls = 1;
    while (stalls != 2)
        poll(NULL, 0, 1);
}

static void time_out(cond_t *shared, mutex_t *mutex)
{
    OK(mutex_lock(mutex));
    EXPECT(cond_timedwait(shared, mutex, &(struct timespec){0}), ETIMEDOUT);
    OK(mutex_unlock(mutex));
}

static void *time_out_after_stall(void *shared)
{
    time_out(shared, &stalled_mutex);
    return NULL;
}

/* A waiter stalls at its first write to a shared condition variable, before it is queued. */
TEST(a_stalled_waiter_keeps_its_private_mutex_and_delays_no_other)
{
    cond_t *first = shared_page(), *second = shared_page();
    pthread_condattr_t attr;
    OK(pthread_condattr_init(&attr) || pthread_condattr_setpshared(&attr, PTHREAD_PROCESS_SHARED));
    OK(cond_init(first, &attr) || cond_init(second, &attr));
    REQUIRE(signal(SIGSEGV, stall) != SIG_ERR);
    OK(mprotect(first, sizeof *first, PROT_READ));
    pthread_t waiter = start_thread(time_out_after_stall, first);
    await_value(&stalls, 1);

    EXPECT(mutex_trylock(&stalled_mutex), EBUSY);
    OK(cond_signal(second));
    time_out(second, &(mutex_t)MUTEX_INITIALIZER);

    OK(mprotect(first, sizeof *first, PROT_READ | PROT_WRITE));
    stalls = 2;
    join_thread(waiter);
    OK(mutex_destroy(&stalled_mutex));
}

/* The mark is at byte 40 in glibc 2.34 to 2.37, at 32 from 2.41 on, and at either in between. */
TEST(a_shared_condition_variable_is_known_in_either_layout)
{
    for (size_t offset = 32; offset <= 40; offset += 8) {
        elide_cond_t object = ELIDE_COND_INITIALIZER;
        memset(&object, 0xff, sizeof(struct waitset));
        REQUIRE(!cond_is_glibcs(&object));
        memcpy((char *)&object + offset, &(unsigned){1}, sizeof(unsigned));
        REQUIRE(cond_is_glibcs(&object));
    }
}

static void *lock_through_libc(void *mutex)
{
    void *libc = dlopen("libc.so.6", RTLD_NOW | RTLD_NOLOAD);
    __typeof__(mutex_lock) *lock = (__typeof__(lock))dlsym(libc, "pthread_mutex_lock");
    __typeof__(mutex_unlock) *unlock = (__typeof__(unlock))dlsym(libc, "pthread_mutex_unlock");
    EXPECT(lock != mutex_lock, running_on_elide());
    OK(lock(mutex) || unlock(mutex));
    return NULL;
}

/* As a foreign function interface may. docs/library.md says how far this can be relied on. */
TEST(a_sleeper_in_glibcs_own_lock_is_woken)
{
    mutex_t mutex = MUTEX_INITIALIZER;
    OK(mutex_lock(&mutex));
    pthread_t thread = start_thread(lock_through_libc, &mutex);
    while (__atomic_load_n((int *)&mutex, __ATOMIC_RELAXED) != 2)
        usleep(100);
    usleep(5000);
    OK(mutex_unlock(&mutex));
    join_thread(thread);
    OK(mutex_destroy(&mutex));
}

int main(int argc, char **argv)
{
    if (argc > 1) {
        spin_t *spin = map_file(STDIN_FILENO);
        return strcmp(argv[1], "try") == 0 ? spin_trylock(spin) : spin_unlock(spin);
    }
    const struct CMUnitTest beside_glibc[] = {
        cmocka_unit_test(a_private_spinlock_works_from_another_process),
        cmocka_unit_test(a_copy_of_a_free_spinlock_is_free),
        cmocka_unit_test(a_mutex_that_a_wait_will_retake_cannot_be_destroyed),
        cmocka_unit_test(a_shared_condition_variable_wakes_another_process),
        cmocka_unit_test(a_stalled_waiter_keeps_its_private_mutex_and_delays_no_other),
        cmocka_unit_test(a_shared_condition_variable_is_known_in_either_layout),
        cmocka_unit_test(a_sleeper_in_glibcs_own_lock_is_woken),
    };
    begin_tests();
    return end_tests(cmocka_run_group_tests(beside_glibc, NULL, NULL));
}
