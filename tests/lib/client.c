#include "tests/lib/client.h"

#include <dlfcn.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

/* A lost wake-up shows as a hang. */
enum { WATCHDOG_SECONDS = 300, MOST_THREADS = 256 };

static __typeof__(elide_why_not) *why_not;
static __typeof__(elide_stats_read) *stats_read;
static bool process_elides;

static struct {
    const char *text, *file;
    int line;
    long actual, expected;
} failure;

static void exit_if_failed(void)
{
    if (!failure.text)
        return;
    fprintf(stderr, "%s:%d: %s is %ld, not %ld\n", failure.file, failure.line, failure.text,
            failure.actual, failure.expected);
    _exit(EXIT_FAILURE);
}

/* Reporting inside a transaction would abort it and undo the failure, so there it must wait. */
void expect_equal(long actual, long expected, const char *text, const char *file, int line)
{
    if (actual == expected || failure.text)
        return;
    failure = (__typeof__(failure)){text, file, line, actual, expected};
    if (!process_elides)
        exit_if_failed();
}

static void on_watchdog(__attribute__((unused)) int signal)
{
    exit_if_failed();
    abort();
}

int scaled(int count, int floor)
{
    const char *percent = getenv("ELIDE_TEST_SCALE");
    double result = percent ? count * strtod(percent, NULL) / 100 : count;
    return result < floor ? floor : (int)result;
}

uint32_t next_random(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 33);
}

struct timespec after_us(clockid_t clock, long microseconds)
{
    struct timespec time;
    OK(clock_gettime(clock, &time));
    long nanoseconds = time.tv_nsec + microseconds % 1000000 * 1000;
    time.tv_sec += microseconds / 1000000 + nanoseconds / 1000000000;
    time.tv_nsec = nanoseconds % 1000000000;
    return time;
}

bool has_passed(clockid_t clock, struct timespec time)
{
    struct timespec now = after_us(clock, 0);
    return now.tv_sec != time.tv_sec ? now.tv_sec > time.tv_sec : now.tv_nsec >= time.tv_nsec;
}

pthread_t start_thread(void *(*body)(void *), void *argument)
{
    pthread_t thread;
    OK(pthread_create(&thread, NULL, body, argument));
    return thread;
}

void *join_thread(pthread_t thread)
{
    void *result;
    OK(pthread_join(thread, &result));
    exit_if_failed();
    return result;
}

void run_threads(int count, void *(*body)(void *))
{
    pthread_t threads[MOST_THREADS];
    for (intptr_t i = 0; i < count; i++)
        threads[i] = start_thread(body, (void *)i);
    for (int i = 0; i < count; i++)
        join_thread(threads[i]);
}

void await_value(const atomic_int *variable, int value)
{
    while (*variable != value)
        usleep(50);
}

pid_t start_child(void (*body)(void *), void *argument)
{
    pid_t child = fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        alarm(WATCHDOG_SECONDS);
        body(argument);
        exit_if_failed();
        _exit(EXIT_SUCCESS);
    }
    return child;
}

int await_child(pid_t child)
{
    int status;
    EXPECT(waitpid(child, &status, 0), child);
    return status;
}

void *shared_page(void)
{
    void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(page != MAP_FAILED);
    return page;
}

void init_typed(mutex_t *mutex, int type)
{
    pthread_mutexattr_t attr;
    OK(pthread_mutexattr_init(&attr));
    OK(pthread_mutexattr_settype(&attr, type));
    memset(mutex, 0xa5, sizeof *mutex);
    OK(mutex_init(mutex, &attr));
}

static void *trylock_and_unlock(void *mutex)
{
    intptr_t result = mutex_trylock(mutex);
    if (result == 0)
        OK(mutex_unlock(mutex));
    return (void *)result;
}

int trylock_elsewhere(mutex_t *mutex)
{
    return (int)(intptr_t)join_thread(start_thread(trylock_and_unlock, mutex));
}

static void do_nothing(int signal)
{
    (void)signal;
}

void catch_interrupts(void)
{
    OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = do_nothing}, NULL));
}

bool filter_call(unsigned number, unsigned action)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, action),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {COUNT_OF(filter), filter};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

bool refuse_membarrier(void)
{
    return filter_call(SYS_membarrier, SECCOMP_RET_ERRNO | EPERM);
}

bool running_on_elide(void)
{
    return why_not != NULL;
}

bool eliding(void)
{
    return process_elides;
}

bool read_stats(struct elide_stats *stats)
{
    return stats_read && stats_read(stats) == 0;
}

void begin_tests(void)
{
    OK(sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_watchdog}, NULL));
    alarm(WATCHDOG_SECONDS);
    why_not = (__typeof__(why_not))dlsym(RTLD_DEFAULT, "elide_why_not");
    stats_read = (__typeof__(stats_read))dlsym(RTLD_DEFAULT, "elide_stats_read");
    /* Being in the process is not enough: the library must be what the client's calls reach. */
    Dl_info library = {0}, lock = {0};
    if (why_not) {
        REQUIRE(dladdr((void *)why_not, &library) && dladdr((void *)mutex_lock, &lock));
        REQUIRE(library.dli_fbase == lock.dli_fbase);
        process_elides = !why_not();
    }
}

int end_tests(int failures)
{
    exit_if_failed();
    return failures;
}
