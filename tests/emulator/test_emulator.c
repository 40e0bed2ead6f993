/* The emulator isolates transactions, and the rest of the process does not notice it. */
#include "tests/backend/transact.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { THREADS = 4, ROUNDS = 2000 };

static volatile long total, speculative, *volatile target;
static atomic_bool done;
static pthread_t noise;

static void add_slowly(void)
{
    long before = total;
    for (speculative = 1; speculative < 200; speculative = speculative + 1)
        continue;
    speculative = 0;
    total = before + 1;
}

static void *add(void *unused)
{
    for (int round = 0; round < ROUNDS; round++) {
        while (transact(add_slowly))
            continue;
    }
    return unused;
}

static void *spy(void *seen)
{
    while (!done)
        *(long *)seen |= speculative;
    return NULL;
}

static void transactions_are_atomic_and_invisible(void **state)
{
    (void)state;
    long seen = 0;
    pthread_t threads[THREADS], watcher;
    total = 0;
    done = false;
    assert_int_equal(pthread_create(&watcher, NULL, spy, &seen), 0);
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, add, NULL), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    done = true;
    pthread_join(watcher, NULL);
    assert_int_equal(total, THREADS * ROUNDS);
    assert_int_equal(seen, 0);
}

static void write_target(void)
{
    *target = 1;
}

static void faults_and_shared_memory_abort(void **state)
{
    (void)state;
    target = NULL;
    expect_abort(write_target, ELIDE_ABORT_OTHER);
    target = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    expect_abort(write_target, ELIDE_ABORT_OTHER);
    assert_int_equal(*target, 0);
    expect_commit(add_slowly);
    write_target();
    assert_int_equal(*target, 1);
}

static int status_of_child(void (*body)(void))
{
    pid_t child = fork();
    if (child == 0) {
        signal(SIGSEGV, SIG_DFL);
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        close(STDERR_FILENO);
        expect_commit(add_slowly);
        body();
        _exit(0);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    return status;
}

/* The remaining tests run while another thread keeps stopping the world. */
static void *make_noise(void *unused)
{
    while (!done)
        transact(add_slowly);
    return unused;
}

static int start_noise(void **state)
{
    (void)state;
    done = false;
    return pthread_create(&noise, NULL, make_noise, NULL);
}

static int stop_noise(void **state)
{
    (void)state;
    done = true;
    return pthread_join(noise, NULL);
}

static void children_transact_and_crash_normally(void **state)
{
    (void)state;
    target = NULL;
    assert_int_equal(status_of_child(add_slowly), 0);
    assert_int_equal(WTERMSIG(status_of_child(write_target)), SIGSEGV);
}

static void timed_waits_end_and_are_not_interrupted(void **state)
{
    (void)state;
    assert_int_equal(nanosleep(&(struct timespec){.tv_nsec = 30000000}, NULL), 0);
    assert_int_equal(poll(NULL, 0, 30), 0);
}

static void *echo(void *ends)
{
    for (char byte; read(((int *)ends)[0], &byte, 1) == 1;) {
        if (write(((int *)ends)[3], &byte, 1) != 1)
            break;
    }
    return NULL;
}

static void kernel_writes_survive_and_cancellation_works(void **state)
{
    (void)state;
    int ends[4] = {0};
    pthread_t thread;
    assert_int_equal(pipe(ends) | pipe(ends + 2), 0);
    assert_int_equal(pthread_create(&thread, NULL, echo, ends), 0);
    for (char byte = 0, back = -1; byte < 20; byte++) {
        assert_int_equal(write(ends[1], &byte, 1), 1);
        assert_int_equal(read(ends[2], &back, 1), 1);
        assert_int_equal(back, byte);
    }
    void *result;
    pthread_cancel(thread);
    assert_int_equal(pthread_join(thread, &result), 0);
    assert_ptr_equal(result, PTHREAD_CANCELED);
}

static volatile uint32_t status_in_handler;

static void on_alarm(int number)
{
    (void)number;
    status_in_handler = transact(add_slowly);
}

static void signals_interrupt_a_sleep(void **state)
{
    (void)state;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGALRM};
    event._sigev_un._tid = gettid();
    assert_int_equal(timer_create(CLOCK_MONOTONIC, &event, &timer), 0);
    timer_settime(timer, 0, &(struct itimerspec){{0, 100000000}, {0, 10000000}}, NULL);
    struct timespec left = {0};
    assert_int_equal(nanosleep(&(struct timespec){.tv_sec = 100}, &left), -1);
    assert_int_equal(errno, EINTR);
    timer_delete(timer);
    assert_in_range(left.tv_sec, 1, 100);
    assert_int_not_equal(status_in_handler, 0);
}

#define NOISY(test) cmocka_unit_test_setup_teardown(test, start_noise, stop_noise)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(transactions_are_atomic_and_invisible),
        cmocka_unit_test(faults_and_shared_memory_abort),
        NOISY(children_transact_and_crash_normally),
        NOISY(timed_waits_end_and_are_not_interrupted),
        NOISY(kernel_writes_survive_and_cancellation_works),
        NOISY(signals_interrupt_a_sleep),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
