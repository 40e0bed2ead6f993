/*
 * Usage: subject ACT. A program for the scripts to run under elide-run and other tools, which
 * exits with 0 if it got what it would on plain glibc, or 77 if the act is not possible here.
 */
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/times.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef API /* enough for `wait` */
#include <elide.h>

#ifdef SHIM
int clock_gettime(clockid_t clock, struct timespec *time)
{
    return (int)syscall(SYS_clock_gettime, clock, time);
}

int pthread_cond_timedwait(pthread_cond_t *c, pthread_mutex_t *m, const struct timespec *end)
{
    return elide_cond_timedwait((void *)c, (void *)m, end);
}
#endif

#define pthread_cond_init(c, attr) elide_cond_init((void *)(c), attr)
#define pthread_cond_destroy(c) elide_cond_destroy((void *)(c))
#define pthread_cond_timedwait(c, m, end) elide_cond_timedwait((void *)(c), (void *)(m), end)
#define pthread_mutex_destroy(m) elide_mutex_destroy((void *)(m))
#define pthread_mutex_lock(m) elide_mutex_lock((void *)(m))
#define pthread_mutex_unlock(m) elide_mutex_unlock((void *)(m))
#endif

enum { SKIP = 77, ROUNDS = 20 };

static pthread_mutex_t early = PTHREAD_MUTEX_INITIALIZER, mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;
static long turns, written, spun;
static volatile long unguarded;

#ifdef OWN_ASAN_OPTIONS
const char *__asan_default_options(void)
{
    return "detect_leaks=0";
}
#endif

/* A tool must also see what happens before the preload's constructor. */
static void lock_early(void)
{
    pthread_mutex_lock(&early);
}

__attribute__((used, section(".preinit_array"))) static void (*const first)(void) = lock_early;

static void *take_turns(void *side)
{
    for (int round = 0; round < ROUNDS; round++) {
        pthread_mutex_lock(&mutex);
        while (turns % 2 != (long)side)
            pthread_cond_wait(&cond, &mutex);
        turns++;
        pthread_cond_signal(&cond);
        pthread_mutex_unlock(&mutex);

        pthread_rwlock_wrlock(&rwlock);
        written++;
        pthread_rwlock_unlock(&rwlock);
        pthread_spin_lock(&spin);
        spun++;
        pthread_spin_unlock(&spin);
    }
    return NULL;
}

static void run_pair(void *(*body)(void *))
{
    pthread_t other;
    pthread_create(&other, NULL, body, (void *)1);
    body(NULL);
    pthread_join(other, NULL);
}

static int cooperate(void)
{
    pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
    run_pair(take_turns);
    return turns + written + spun != 6L * ROUNDS || pthread_cond_destroy(&cond);
}

static void *touch(void *second)
{
    if (!second)
        usleep(50000);
    unguarded++;
    return NULL;
}

static int race(void)
{
    run_pair(touch);
    return 0;
}

static int overflow(void)
{
    volatile char *block = malloc(8 + unguarded);
    block[8] = 0;
    free((void *)block);
    return 0;
}

static void *pass_through(void *unused)
{
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
    return unused;
}

/* Both libraries write 2 to the word before they sleep. */
static int contend(void)
{
    pthread_t other;
    pthread_mutex_lock(&mutex);
    pthread_create(&other, NULL, pass_through, NULL);
    while (__atomic_load_n(&mutex.__data.__lock, __ATOMIC_RELAXED) != 2)
        usleep(1000);
    usleep(20000);
    pthread_mutex_unlock(&mutex);
    return pthread_join(other, NULL);
}

/* faketime does not move `times`. A wait that it has missed is an hour too long or too short. */
static int wait_100_ms(void)
{
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        pthread_condattr_t attr;
        pthread_condattr_init(&attr);
        pthread_condattr_setclock(&attr, clock);
        pthread_cond_init(&cond, &attr);
        clock_t start = times(&(struct tms){0});
        struct timespec end;
        clock_gettime(clock, &end);
        end.tv_sec += (end.tv_nsec + 100000000) / 1000000000;
        end.tv_nsec = (end.tv_nsec + 100000000) % 1000000000;
        pthread_mutex_lock(&mutex);
        while (pthread_cond_timedwait(&cond, &mutex, &end) == 0)
            continue;
        pthread_mutex_unlock(&mutex);
        if ((times(&(struct tms){0}) - start) * 1000 / sysconf(_SC_CLK_TCK) < 50)
            return 1;
        pthread_cond_destroy(&cond);
    }
    return 0;
}

static struct sock_filter no_membarrier[] = {
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 0, 1),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
};
static const struct sock_fprog filter = {4, no_membarrier};

static __typeof__(syscall) *unseen_syscall(void)
{
    return (__typeof__(syscall) *)dlsym(dlopen("libc.so.6", RTLD_LAZY), "syscall");
}

static int sandbox_by_prctl(void)
{
    unseen_syscall()(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L);
    return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) ? SKIP : contend();
}

static int sandbox_by_syscall(void)
{
    unseen_syscall()(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L);
    return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0L, &filter) ? SKIP : contend();
}

static int sandbox_announced(void)
{
    syscall(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L);
    return unseen_syscall()(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0L, &filter) ? SKIP : contend();
}

static int sandbox_unseen(void)
{
    unseen_syscall()(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L);
    return unseen_syscall()(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0L, &filter) ? SKIP : contend();
}

/*
 * The session's leader is this process or elide-run. A stranger sends SIGRTMIN to its group and
 * then to it alone, and last the next signal, which is delivered after all the others.
 */
static int count_signals(void)
{
    sigset_t both;
    sigemptyset(&both);
    sigaddset(&both, SIGRTMIN);
    sigaddset(&both, SIGRTMIN + 1);
    sigprocmask(SIG_BLOCK, &both, NULL);
    pid_t leader = getsid(0);
    if (leader != getpid() && leader != getppid())
        return SKIP;
    if (fork() == 0)
        _exit(setpgid(0, 0) || kill(-leader, SIGRTMIN) || kill(leader, SIGRTMIN) ||
              kill(leader, SIGRTMIN + 1));
    int count = 0;
    for (int number; (number = sigwaitinfo(&both, NULL)) != SIGRTMIN + 1;)
        count += number == SIGRTMIN;
    printf("%d\n", count);
    return wait(NULL) < 0;
}

static int count_signals_in_own_group(void)
{
    setpgid(0, 0);
    return count_signals();
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*run)(void);
    } acts[] = {{"cooperate", cooperate},
                {"race", race},
                {"overflow", overflow},
                {"contend", contend},
                {"wait", wait_100_ms},
                {"sandbox-by-prctl", sandbox_by_prctl},
                {"sandbox-by-syscall", sandbox_by_syscall},
                {"sandbox-announced", sandbox_announced},
                {"sandbox-unseen", sandbox_unseen},
                {"signals", count_signals},
                {"signals-in-own-group", count_signals_in_own_group}};
    alarm(100);
    if (pthread_mutex_unlock(&early) || pthread_mutex_destroy(&early))
        return 1;
    for (size_t i = 0; argc == 2 && i < sizeof acts / sizeof *acts; i++)
        if (strcmp(argv[1], acts[i].name) == 0)
            return acts[i].run();
    return 2;
}
