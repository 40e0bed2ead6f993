/*
 * A fork changes the number. Other fork handlers may run on either side of ours and lock, so the
 * cache is emptied before the fork and stays empty until after it.
 *
 * A copy that can be unloaded hears of a fork only afterwards. So it keeps the number only for
 * the mutexes that do not check their owner.
 */
#include "elide/core/thread_id.h"

#include "elide/core/libc.h"
#include "elide/core/process.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

THREAD_LOCAL int elide_cached_thread_id, elide_loose_thread_id, elide_fast_thread_id;
static THREAD_LOCAL bool forking;
static atomic_bool watching_forks, forewarned;

/*
 * The kernel names a thread's CPU clock by the complement of its number, shifted by three bits. So
 * this reads glibc's own copy, where gettid would abort a transaction or upset a seccomp filter.
 */
int elide_fetch_thread_id(void)
{
    clockid_t clock = 0;
    LIBC(pthread_getcpuclockid)(LIBC(pthread_self)(), &clock);
    int id = ~clock >> 3;
    if (!forking && atomic_load_explicit(&watching_forks, memory_order_acquire)) {
        elide_cached_thread_id = atomic_load_explicit(&forewarned, memory_order_relaxed) ? id : 0;
        elide_loose_thread_id = id;
        elide_fast_thread_id = elide_mode() || elide_alone() ? 0 : id;
    }
    return id;
}

static void forget(void)
{
    elide_cached_thread_id = elide_loose_thread_id = elide_fast_thread_id = 0;
}

static void before_fork(void)
{
    forking = true;
    forget();
}

static void after_fork(void)
{
    forking = false;
}

void elide_thread_id_start(bool stays_loaded)
{
    int error = stays_loaded ? pthread_atfork(before_fork, after_fork, after_fork)
                             : pthread_atfork(NULL, NULL, forget);
    atomic_store(&forewarned, stays_loaded);
    atomic_store(&watching_forks, error == 0);
}
