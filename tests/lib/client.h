/*
 * One client for every way in. Built with CLIENT_PTHREAD it calls the pthread functions, ours or
 * glibc's; otherwise the elide_* API. Passing on glibc shows that the expectations are glibc's.
 */
#ifndef ELIDE_TESTS_LIB_CLIENT_H
#define ELIDE_TESTS_LIB_CLIENT_H

#include "elide/elide.h"

#include <errno.h>
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#ifdef CLIENT_PTHREAD
#define API(name) pthread_##name
#define CONSTANT(name) PTHREAD_##name
typedef pthread_spinlock_t spin_t;
#else
#define API(name) elide_##name
#define CONSTANT(name) ELIDE_##name
typedef elide_spin_t spin_t;
#endif

typedef API(mutex_t) mutex_t;
typedef API(cond_t) cond_t;

#define MUTEX_INITIALIZER CONSTANT(MUTEX_INITIALIZER)
#define COND_INITIALIZER CONSTANT(COND_INITIALIZER)
#define mutex_init API(mutex_init)
#define mutex_destroy API(mutex_destroy)
#define mutex_lock API(mutex_lock)
#define mutex_trylock API(mutex_trylock)
#define mutex_timedlock API(mutex_timedlock)
#define mutex_clocklock API(mutex_clocklock)
#define mutex_unlock API(mutex_unlock)
#define mutex_consistent API(mutex_consistent)
#define cond_init API(cond_init)
#define cond_destroy API(cond_destroy)
#define cond_wait API(cond_wait)
#define cond_timedwait API(cond_timedwait)
#define cond_clockwait API(cond_clockwait)
#define cond_signal API(cond_signal)
#define cond_broadcast API(cond_broadcast)
#define spin_init API(spin_init)
#define spin_destroy API(spin_destroy)
#define spin_lock API(spin_lock)
#define spin_trylock API(spin_trylock)
#define spin_unlock API(spin_unlock)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define TEST(name) static void name(__attribute__((unused)) void **state)

/* Assertions that work in any thread, child or transaction. A failure ends the process. */
#define EXPECT(actual, expected) expect_equal(actual, expected, #actual, __FILE__, __LINE__)
#define OK(call) EXPECT(call, 0)
#define REQUIRE(condition) EXPECT(!!(condition), 1)
void expect_equal(long actual, long expected, const char *text, const char *file, int line);

/* `count` scaled by the percentage in ELIDE_TEST_SCALE, but at least `floor`. */
int scaled(int count, int floor);

uint32_t next_random(uint64_t *seed);
struct timespec after_us(clockid_t clock, long microseconds);
bool has_passed(clockid_t clock, struct timespec time);

pthread_t start_thread(void *(*body)(void *), void *argument);
void *join_thread(pthread_t thread);
/* Runs `body` in `count` threads, with their indices as arguments. */
void run_threads(int count, void *(*body)(void *));
void await_value(const atomic_int *variable, int value);

/* Runs `body` in a forked child. await_child returns its wait status. */
pid_t start_child(void (*body)(void *), void *argument);
int await_child(pid_t child);
void *shared_page(void);

void init_typed(mutex_t *mutex, int type);
/* What mutex_trylock returns to another thread. */
int trylock_elsewhere(mutex_t *mutex);

/* SIGUSR1 then interrupts system calls, and does nothing else. */
void catch_interrupts(void);
/* Makes membarrier fail from now on in this thread and its descendants, if the kernel can. */
bool refuse_membarrier(void);

/* The same for any system call, with a SECCOMP_RET_ action. */
bool filter_call(unsigned number, unsigned action);

/* Around each group. The first finds the library and starts a watchdog. */
void begin_tests(void);
int end_tests(int failures);

bool running_on_elide(void);
bool eliding(void);
/* False if the library is not counting. */
bool read_stats(struct elide_stats *stats);

int mutex_tests(void);
int cond_tests(void);
int glibc_object_tests(void);
int process_tests(void);
int nesting_tests(void);
int elision_tests(void);
int stress_tests(void);

#endif
