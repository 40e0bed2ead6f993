/* Locks in the life of a process: before its constructors, and across fork. */
#include "tests/lib/client.h"

#include <dlfcn.h>
#include <linux/futex.h>
#include <signal.h>
#include <string.h>
#include <sys/syscall.h>

static mutex_t early_plain = MUTEX_INITIALIZER;
static mutex_t checked = CONSTANT(ERRORCHECK_MUTEX_INITIALIZER_NP);
static spin_t early_spin;
static bool ran_early, watch_fork;
static int unlock_in_handler;

static void lock_before_fork(void)
{
    if (watch_fork)
        OK(mutex_lock(&checked));
}

static void unlock_after_fork(void)
{
    if (watch_fork)
        unlock_in_handler = mutex_unlock(&checked);
}

static void before_all_constructors(void)
{
    pthread_mutexattr_t attr;
    mutex_t robust;
    cond_t cond = COND_INITIALIZER;
    OK(pthread_mutexattr_init(&attr));
    OK(pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST));
    OK(mutex_init(&robust, &attr));
    OK(mutex_lock(&robust));
    OK(mutex_unlock(&robust));

    OK(mutex_lock(&checked));
    EXPECT(mutex_lock(&checked), EDEADLK);
    EXPECT(cond_timedwait(&cond, &checked, &(struct timespec){0}), ETIMEDOUT);
    OK(mutex_unlock(&checked));

    OK(spin_init(&early_spin, PTHREAD_PROCESS_PRIVATE));
    OK(spin_lock(&early_spin));
    OK(mutex_lock(&early_plain));
    EXPECT(mutex_timedlock(&early_plain, &(struct timespec){0}), ETIMEDOUT);
    /* Registered first, these run closer to the fork than the library's own handlers. */
    OK(pthread_atfork(lock_before_fork, unlock_after_fork, unlock_after_fork));
    ran_early = true;
}

__attribute__((used, section(".preinit_array"))) static void (*const early)(void) =
    before_all_constructors;

TEST(pitfall_19_locks_taken_before_any_constructor)
{
    REQUIRE(ran_early);
    EXPECT(trylock_elsewhere(&early_plain), EBUSY);
    OK(mutex_unlock(&early_plain));
    OK(trylock_elsewhere(&early_plain));
    EXPECT(spin_trylock(&early_spin), EBUSY);
    OK(spin_unlock(&early_spin));
    OK(spin_trylock(&early_spin));
    OK(spin_unlock(&early_spin));
}

static mutex_t unlocked_in_child, initialised_in_child, recursive;

static void *pass_through(void *mutex)
{
    OK(mutex_lock(mutex));
    OK(mutex_unlock(mutex));
    return NULL;
}

static void recover_in_child(__attribute__((unused)) void *unused)
{
    EXPECT(unlock_in_handler, EPERM);
    EXPECT(mutex_unlock(&recursive), EPERM);
    EXPECT(mutex_trylock(&recursive), EBUSY);
    OK(mutex_unlock(&unlocked_in_child));
    OK(mutex_init(&initialised_in_child, NULL));
    init_typed(&recursive, PTHREAD_MUTEX_RECURSIVE);
    pass_through(&unlocked_in_child);
    pass_through(&initialised_in_child);
    pass_through(&recursive);
    /* The parent's sleepers are on record, but not here. */
    OK(mutex_lock(&unlocked_in_child));
    struct timespec soon = after_us(CLOCK_REALTIME, 1000);
    EXPECT(mutex_timedlock(&unlocked_in_child, &soon), ETIMEDOUT);
    OK(mutex_unlock(&unlocked_in_child));
}

TEST(pitfall_24_fork_with_mutexes_held_and_awaited)
{
    init_typed(&recursive, PTHREAD_MUTEX_RECURSIVE);
    enum { HELD = 3 };
    mutex_t *mutexes[HELD] = {&unlocked_in_child, &initialised_in_child, &recursive};
    pthread_t sleepers[HELD];
    for (size_t i = 0; i < HELD; i++) {
        OK(mutex_lock(mutexes[i]));
        sleepers[i] = start_thread(pass_through, mutexes[i]);
    }
    usleep(10000);
    watch_fork = true;
    OK(await_child(start_child(recover_in_child, NULL)));
    watch_fork = false;
    OK(unlock_in_handler);
    for (size_t i = 0; i < HELD; i++) {
        OK(mutex_unlock(mutexes[i]));
        join_thread(sleepers[i]);
    }
}

#ifdef CLIENT_PTHREAD
static void *old_version(const char *name)
{
    void *function = dlvsym(RTLD_DEFAULT, name, "GLIBC_2.2.5");
    return function ? function : dlvsym(RTLD_DEFAULT, name, "GLIBC_2.2");
}

#define OLD(name) ((__typeof__(name) *)old_version(#name))

enum { OLD_COND_SIZE = 24 };
static cond_t old_cond;
static mutex_t old_mutex;
static bool old_flag;

static void *set_old_flag(void *unused)
{
    OK(mutex_lock(&old_mutex));
    old_flag = true;
    OK(OLD(pthread_cond_signal)(&old_cond));
    OK(OLD(pthread_cond_broadcast)(&old_cond));
    OK(mutex_unlock(&old_mutex));
    return unused;
}

TEST(pitfall_20_the_old_condition_variable_abi)
{
    if (!OLD(pthread_cond_wait))
        skip(); /* the architecture is younger */
    memset(&old_cond, 0xff, sizeof old_cond);
    OK(OLD(pthread_cond_init)(&old_cond, NULL));
    OK(mutex_lock(&old_mutex));
    EXPECT(OLD(pthread_cond_timedwait)(&old_cond, &old_mutex, &(struct timespec){0}), ETIMEDOUT);
    pthread_t setter = start_thread(set_old_flag, NULL);
    while (!old_flag)
        OK(OLD(pthread_cond_wait)(&old_cond, &old_mutex));
    OK(mutex_unlock(&old_mutex));
    join_thread(setter);
    OK(OLD(pthread_cond_destroy)(&old_cond));
    for (size_t i = OLD_COND_SIZE; i < sizeof old_cond; i++)
        EXPECT(((unsigned char *)&old_cond)[i], 0xff);
}

static void *volatile handlers_frame;

static void note_frame(__attribute__((unused)) int signal)
{
    handlers_frame = __builtin_frame_address(0);
}

/* A handler runs just below the stack pointer that the kernel was entered with. */
static __attribute__((noinline)) void *stack_during(__typeof__(syscall) *volatile call)
{
    OK(call(SYS_tgkill, (long)getpid(), (long)gettid(), (long)SIGUSR2));
    return handlers_frame;
}

static long syscall_with_frame(long number, ...)
{
    volatile char frame[128] = {0};
    return syscall(number, (long)getpid(), (long)gettid(), (long)SIGUSR2) + frame[0];
}

/* The child of a vfork-like clone would overwrite it. */
TEST(syscall_has_no_frame_of_its_own)
{
    __typeof__(syscall) *calls[] = {dlsym(dlopen("libc.so.6", RTLD_LAZY), "syscall"), syscall,
                                    syscall_with_frame};
    void *stacks[COUNT_OF(calls)];
    REQUIRE(signal(SIGUSR2, note_frame) != SIG_ERR);
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        stacks[i] = stack_during(calls[i]);
    /* The emulator of transactions runs every handler on a stack of its own. */
    stack_t alternate;
    OK(sigaltstack(NULL, &alternate));
    REQUIRE(stacks[1] == stacks[0] &&
            (stacks[2] != stacks[0] || !(alternate.ss_flags & SS_DISABLE)));

    /* The last of its seven arguments is a mask, which may not be empty. */
    for (long mask = 0; mask < 2; mask++) {
        EXPECT(syscall(SYS_futex, &(int){0}, (long)FUTEX_WAIT_BITSET, 1L, NULL, NULL, mask), -1);
        EXPECT(errno, mask ? EAGAIN : EINVAL);
    }
}
#endif

int process_tests(void)
{
    const struct CMUnitTest process[] = {
        cmocka_unit_test(pitfall_19_locks_taken_before_any_constructor),
#ifdef CLIENT_PTHREAD
        cmocka_unit_test(pitfall_20_the_old_condition_variable_abi),
        cmocka_unit_test(syscall_has_no_frame_of_its_own),
#endif
        cmocka_unit_test(pitfall_24_fork_with_mutexes_held_and_awaited),
    };
    return cmocka_run_group_tests(process, NULL, NULL);
}
