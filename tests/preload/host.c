/*
 * A lock asks no more of its host than glibc's does: it makes only the same system calls in a
 * sandbox, and calls nothing that the program wraps. glibc.sh runs this with and without elide.
 */
#include "tests/lib/client.h"

#include <dlfcn.h>
#include <link.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

enum { THREADS = 4, ROUNDS = 60, READS = 3000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static long turns;
static struct timespec distant;

/* Every kind of sleep and wake, and every mode of a rwlock. */
static void lock_in_every_way(long self)
{
    for (int round = 0; round < ROUNDS; round++) {
        bool timed = round % 2;
        OK(timed ? pthread_mutex_timedlock(&mutex, &distant) : pthread_mutex_lock(&mutex));
        while (turns % THREADS != self)
            OK(timed ? pthread_cond_timedwait(&cond, &mutex, &distant)
                     : pthread_cond_wait(&cond, &mutex));
        turns++;
        OK(pthread_cond_signal(&cond) || pthread_cond_broadcast(&cond));
        sched_yield();
        OK(pthread_mutex_unlock(&mutex));

        for (int i = round % 10 ? 0 : READS; i > 0; i--)
            OK(pthread_rwlock_rdlock(&rwlock) || pthread_rwlock_unlock(&rwlock));
        OK(pthread_rwlock_rdlock(&rwlock));
        sched_yield();
        OK(pthread_rwlock_unlock(&rwlock));
        OK(timed ? pthread_rwlock_timedwrlock(&rwlock, &distant) : pthread_rwlock_wrlock(&rwlock));
        sched_yield();
        OK(pthread_rwlock_unlock(&rwlock));
    }
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define LOAD_ARGUMENT(n)                                                                           \
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[n]) +                    \
                                           (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 4 : 0))
#define RETURN(action) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_##action)
#define ON(value, action) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, 1), RETURN(action)
#define UNLESS(value, action) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 1, 0), RETURN(action)

/* What glibc needs for that, and to fork and end a thread. */
static struct sock_filter like_glibc[] = {
    LOAD(nr),
    ON(SYS_sched_yield, ALLOW),
    ON(SYS_clone, ALLOW),
    ON(SYS_set_robust_list, ALLOW),
    ON(SYS_wait4, ALLOW),
    ON(SYS_rt_sigprocmask, ALLOW),
    ON(SYS_madvise, ALLOW),
    ON(SYS_exit, ALLOW),
    ON(SYS_exit_group, ALLOW),
    UNLESS(SYS_futex, KILL_PROCESS),
    LOAD_ARGUMENT(1),
    ON(FUTEX_WAIT_PRIVATE, ALLOW),
    ON(FUTEX_WAKE_PRIVATE, ALLOW),
    UNLESS(FUTEX_WAIT_BITSET_PRIVATE | FUTEX_CLOCK_REALTIME, KILL_PROCESS),
    LOAD_ARGUMENT(5),
    UNLESS(FUTEX_BITSET_MATCH_ANY, KILL_PROCESS),
    RETURN(ALLOW)};

static struct sock_filter fit_for_exec[] = {LOAD(nr), ON(SYS_membarrier, KILL_PROCESS),
                                            ON(SYS_sched_getaffinity, KILL_PROCESS), RETURN(ALLOW)};

static __typeof__(syscall) *unseen_syscall; /* libc's own, which the preload does not see */

static void install(struct sock_filter *filter, unsigned short length)
{
    if (unseen_syscall(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) ||
        unseen_syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0L,
                       &(struct sock_fprog){length, filter}))
        _exit(77);
}

static void *lock_in_sandbox(void *self)
{
    install(like_glibc, COUNT_OF(like_glibc));
    lock_in_every_way((long)self);
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    OK(await_child(child));
    return NULL;
}

static void enter_sandbox(void *announce)
{
    OK(announce && prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L));
    run_threads(THREADS, lock_in_sandbox);
}

static void *lock_freely(void *self)
{
    lock_in_every_way((long)self);
    return NULL;
}

static void exec_in_sandbox(void *announce)
{
    OK(announce && prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L));
    install(fit_for_exec, COUNT_OF(fit_for_exec));
    OK(execl("/proc/self/exe", "host", "lock", NULL));
}

static void check_sandbox(void (*body)(void *))
{
    int status = await_child(start_child(body, "announce"));
    if (WIFEXITED(status) && WEXITSTATUS(status) == 77)
        skip();
    OK(status);
    /* The filter does forbid something. */
    status = await_child(start_child(body, NULL));
    EXPECT(WIFSIGNALED(status) && WTERMSIG(status) == SIGSYS, running_on_elide());
}

TEST(a_sandbox_made_for_glibc_will_do)
{
    check_sandbox(enter_sandbox);
}

TEST(also_after_an_exec)
{
    check_sandbox(exec_in_sandbox);
}

static _Thread_local volatile int wrapped_calls;

/* tests/lib/calls.sh finds calls by name. These are the ones that go through pointers. */
/* NOLINTBEGIN(*-parameter-name,*-macro-parentheses) */
#define WRAP(type, name, parameters, arguments)                                                    \
    type name parameters                                                                           \
    {                                                                                              \
        wrapped_calls++;                                                                           \
        return ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))arguments;                             \
    }

WRAP(int, clock_gettime, (clockid_t clock, struct timespec *time), (clock, time))
WRAP(int, pthread_getcpuclockid, (pthread_t thread, clockid_t *clock), (thread, clock))
WRAP(int, pthread_setcanceltype, (int type, int *old), (type, old))
WRAP(int, pthread_setspecific, (pthread_key_t key, const void *value), (key, value))

/* Start-up reads the loaded libraries, and a wrapper that locks would start it again. */
static void lock_in_wrapper(void)
{
    static pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
    if (pthread_mutex_lock(&own) || pthread_mutex_unlock(&own))
        abort();
}

#define WRAP_AND_LOCK(type, name, parameters, arguments)                                           \
    type(name) parameters                                                                          \
    {                                                                                              \
        lock_in_wrapper();                                                                         \
        return ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))arguments;                             \
    }

typedef int visitor(struct dl_phdr_info *, size_t, void *);
WRAP_AND_LOCK(int, dl_iterate_phdr, (visitor * visit, void *argument), (visit, argument))
WRAP_AND_LOCK(int, strcmp, (const char *a, const char *b), (a, b))
WRAP_AND_LOCK(int, memcmp, (const void *a, const void *b, size_t size), (a, b, size))
WRAP_AND_LOCK(size_t, strlen, (const char *text), (text))
WRAP_AND_LOCK(char *, strstr, (const char *text, const char *part), (text, part))
/* NOLINTEND(*-parameter-name,*-macro-parentheses) */

static void *lock_and_count(void *self)
{
    lock_in_every_way((long)self);
    EXPECT(wrapped_calls, 0);
    /* A library's call would have been seen. */
    __typeof__(clock_gettime) *found = (__typeof__(found))dlsym(RTLD_DEFAULT, "clock_gettime");
    OK(found(CLOCK_MONOTONIC, &(struct timespec){0}));
    EXPECT(wrapped_calls, 1);
    return NULL;
}

TEST(no_wrapper_is_called)
{
    run_threads(THREADS, lock_and_count);
}

int main(int argc, __attribute__((unused)) char **argv)
{
    begin_tests();
    OK(setrlimit(RLIMIT_CORE, &(struct rlimit){0}));
    unseen_syscall = (__typeof__(unseen_syscall))dlsym(dlopen("libc.so.6", RTLD_LAZY), "syscall");
    distant.tv_sec = time(NULL) + 3600;
    if (argc > 1) {
        run_threads(THREADS, lock_freely);
        return end_tests(0);
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_sandbox_made_for_glibc_will_do),
                                       cmocka_unit_test(also_after_an_exec),
                                       cmocka_unit_test(no_wrapper_is_called)};
    return end_tests(cmocka_run_group_tests(tests, NULL, NULL));
}
