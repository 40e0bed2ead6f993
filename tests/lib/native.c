/*
 * What needs a real kernel, exec or a malloc of its own. suite.sh runs this under elide-run, with
 * the path of libelide.so as its argument.
 */
#include "tests/lib/client.h"

#include <dlfcn.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

/* Like jemalloc's, this allocator locks, from before the first constructor on. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);

static pthread_mutex_t heap = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local volatile long allocations;

void *malloc(size_t size)
{
    pthread_mutex_lock(&heap);
    allocations++;
    void *block = __libc_malloc(size);
    pthread_mutex_unlock(&heap);
    return block;
}

void *calloc(size_t count, size_t size)
{
    pthread_mutex_lock(&heap);
    allocations++;
    void *block = __libc_calloc(count, size);
    pthread_mutex_unlock(&heap);
    return block;
}

static void *lock_in_every_way(void *unused)
{
    static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    for (int i = 0; i < 200; i++) {
        struct timespec soon = after_us(CLOCK_REALTIME, 50);
        OK(pthread_mutex_lock(&mutex));
        sched_yield();
        OK(pthread_cond_signal(&cond));
        pthread_cond_timedwait(&cond, &mutex, &soon);
        OK(pthread_mutex_unlock(&mutex));
    }
    EXPECT(allocations, 0);
    free(realpath("/", NULL));
    REQUIRE(allocations > 0);
    return unused;
}

TEST(pitfall_22_no_allocation_under_a_malloc_that_locks)
{
    run_threads(8, lock_in_every_way);
}

static pthread_mutex_t *stepped;

static void unlock_under_trace(void *touch_afterwards)
{
    /* Threads and a past sleeper put the unlock on its longest path. */
    OK(trylock_elsewhere(stepped));
    OK(pthread_mutex_lock(stepped));
    struct timespec soon = after_us(CLOCK_REALTIME, 1000);
    EXPECT(pthread_mutex_timedlock(stepped, &soon), ETIMEDOUT);
    if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) != 0)
        _exit(77);
    raise(SIGSTOP);
    OK(pthread_mutex_unlock(stepped));
    if (touch_afterwards)
        (void)*(volatile int *)&stepped->__data.__kind;
}

/* Steps the child to its releasing store, and there takes the memory away. Returns its status. */
static int unmap_at_the_release(bool touch_afterwards)
{
    int file = memfd_create("mutex", 0);
    OK(ftruncate(file, sizeof *stepped));
    stepped = mmap(NULL, sizeof *stepped, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    pid_t child = start_child(unlock_under_trace, touch_afterwards ? &file : NULL);
    int status = await_child(child);
    if (!WIFSTOPPED(status))
        return status;
    while (stepped->__data.__lock != 0) {
        OK(ptrace(PTRACE_SINGLESTEP, child, NULL, NULL));
        REQUIRE(WIFSTOPPED(await_child(child)));
    }
    OK(ftruncate(file, 0));
    OK(ptrace(PTRACE_CONT, child, NULL, NULL));
    status = await_child(child);
    if (WIFSTOPPED(status)) {
        kill(child, SIGKILL);
        await_child(child);
    }
    OK(munmap(stepped, sizeof *stepped) || close(file));
    return status;
}

TEST(pitfall_10_no_access_follows_the_releasing_store)
{
    int status = unmap_at_the_release(true);
    if (WIFEXITED(status) && WEXITSTATUS(status) == 77)
        skip();
    REQUIRE(WIFSTOPPED(status) && WSTOPSIG(status) == SIGBUS);
    OK(unmap_at_the_release(false));
}

enum { TURNS = 2000 };

struct shared {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    pthread_spinlock_t spin;
    int turns, spins;
};

static struct shared *map_shared(int file)
{
    return mmap(NULL, sizeof(struct shared), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
}

static void take_turns(struct shared *shared, int side)
{
    for (int turn = 0; turn < TURNS; turn++) {
        OK(pthread_mutex_lock(&shared->mutex));
        while (shared->turns % 2 != side)
            OK(pthread_cond_wait(&shared->cond, &shared->mutex));
        shared->turns++;
        OK(pthread_cond_signal(&shared->cond));
        OK(pthread_mutex_unlock(&shared->mutex));
        OK(pthread_spin_lock(&shared->spin));
        shared->spins++;
        OK(pthread_spin_unlock(&shared->spin));
    }
}

static void exec_on_glibc(void *file)
{
    EXPECT(dup2(*(int *)file, STDIN_FILENO), STDIN_FILENO);
    OK(execve("/proc/self/exe", (char *[]){"native", NULL}, (char *[]){NULL}));
}

TEST(shared_objects_work_with_a_process_on_plain_glibc)
{
    int file = memfd_create("shared", 0);
    OK(ftruncate(file, sizeof(struct shared)));
    struct shared *shared = map_shared(file);
    pthread_mutexattr_t mutex_attr;
    pthread_condattr_t cond_attr;
    OK(pthread_mutexattr_init(&mutex_attr));
    OK(pthread_condattr_init(&cond_attr));
    OK(pthread_mutexattr_setpshared(&mutex_attr, PTHREAD_PROCESS_SHARED));
    OK(pthread_condattr_setpshared(&cond_attr, PTHREAD_PROCESS_SHARED));
    OK(pthread_mutex_init(&shared->mutex, &mutex_attr));
    OK(pthread_cond_init(&shared->cond, &cond_attr));
    OK(pthread_spin_init(&shared->spin, PTHREAD_PROCESS_SHARED));

    pid_t child = start_child(exec_on_glibc, &file);
    take_turns(shared, 0);
    OK(await_child(child));
    EXPECT(shared->spins, 2L * TURNS);
}

static const char *library_path;
static __typeof__(elide_mutex_lock) *loaded_lock, *loaded_unlock;
static pthread_barrier_t loaded;
static long total;

static void *count_after_loading(void *index)
{
    static elide_mutex_t mutex = ELIDE_RECURSIVE_MUTEX_INITIALIZER_NP;
    if (!index) {
        void *library = dlopen(library_path, RTLD_NOW);
        if (!library)
            abort();
        loaded_lock = (__typeof__(loaded_lock))dlsym(library, "elide_mutex_lock");
        loaded_unlock = (__typeof__(loaded_unlock))dlsym(library, "elide_mutex_unlock");
        OK(dlclose(library));
    }
    pthread_barrier_wait(&loaded);
    long before = allocations;
    for (int i = 0; i < 5000; i++) {
        OK(loaded_lock(&mutex));
        long seen = total;
        if (i % 64 == 0)
            sched_yield();
        total = seen + 1;
        OK(loaded_unlock(&mutex));
    }
    EXPECT(allocations, before);
    return NULL;
}

TEST(the_library_is_loaded_into_running_threads)
{
    OK(pthread_barrier_init(&loaded, NULL, 4));
    run_threads(4, count_after_loading);
    EXPECT(total, 4L * 5000);
}

static void *pass_through(void *mutex)
{
    OK(pthread_mutex_lock(mutex));
    total++;
    OK(pthread_mutex_unlock(mutex));
    return NULL;
}

TEST(two_thousand_threads_wait_for_one_mutex)
{
    static pthread_t threads[2000];
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_attr_t attr;
    OK(pthread_attr_init(&attr) || pthread_attr_setstacksize(&attr, 256 << 10));
    OK(pthread_mutex_lock(&mutex));
    total = 0;
    long started = 0;
    while (started < (long)COUNT_OF(threads) &&
           pthread_create(&threads[started], &attr, pass_through, &mutex) == 0)
        started++;
    OK(pthread_mutex_unlock(&mutex));
    for (long i = 0; i < started; i++)
        join_thread(threads[i]);
    EXPECT(total, started);
    if (started < (long)COUNT_OF(threads))
        skip(); /* a limit on processes */
}

int main(int argc, char **argv)
{
    begin_tests();
    if (argc == 1) {
        REQUIRE(!running_on_elide());
        take_turns(map_shared(STDIN_FILENO), 1);
        return 0;
    }
    REQUIRE(running_on_elide());
    library_path = argv[1];
    const struct CMUnitTest native[] = {
        cmocka_unit_test(pitfall_10_no_access_follows_the_releasing_store),
        cmocka_unit_test(pitfall_22_no_allocation_under_a_malloc_that_locks),
        cmocka_unit_test(shared_objects_work_with_a_process_on_plain_glibc),
        cmocka_unit_test(the_library_is_loaded_into_running_threads),
        cmocka_unit_test(two_thousand_threads_wait_for_one_mutex),
    };
    return end_tests(cmocka_run_group_tests(native, NULL, NULL));
}
