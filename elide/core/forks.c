/*
 * In the child, handlers that were registered before ours run before ours. So while a fork is
 * under way, a thread has to find out which side it is on. The one that forks has a new number in
 * the child, and one that we met before the fork is in the parent. Any other asks the kernel.
 *
 * A copy that can be unloaded gets no notice of a fork, so one may always be under way.
 */
#include "elide/core/forks.h"

#include "elide/core/kernel.h"
#include "elide/core/process.h"
#include "elide/core/thread_id.h"

#include <pthread.h>

struct forks {
    _Alignas(8) int process;
    uint16_t under_way; /* with no notice: 1 in a child that in_child has not reached */
    uint16_t depth;
};

static _Atomic struct forks forks;
static THREAD_LOCAL int id_before_fork; /* 0 unless this thread is forking */
static THREAD_LOCAL bool met;
static atomic_bool unannounced;

/* A sandbox may refuse to say, now or when the parent asked. That is no sign of a fork. */
static bool has_left(int parent)
{
    int process = elide_ask_process_id();
    return process > 0 && parent > 0 && process != parent;
}

static bool is_in_child(int parent)
{
    if (id_before_fork)
        return elide_fetch_thread_id() != id_before_fork;
    return !met && has_left(parent);
}

/*
 * A thread asks once for each number that it has. But the caller of a bare clone keeps its number
 * in glibc's record, so the first thread to find itself in a child tells the others.
 */
static uint16_t depth_without_notice(struct forks seen)
{
    static THREAD_LOCAL int known_id;
    int id = elide_fetch_thread_id();
    if (!seen.under_way && id != known_id && id != seen.process && has_left(seen.process)) {
        struct forks found = {seen.process, 1, seen.depth};
        if (atomic_compare_exchange_strong(&forks, &seen, found))
            seen = found;
    }
    known_id = id;
    return (uint16_t)(seen.depth + seen.under_way);
}

uint32_t elide_fork_depth(void)
{
    struct forks seen = atomic_load_explicit(&forks, memory_order_relaxed);
    if (UNLIKELY(atomic_load_explicit(&unannounced, memory_order_relaxed)))
        return depth_without_notice(seen);
    if (UNLIKELY(seen.under_way))
        return (uint16_t)(seen.depth + is_in_child(seen.process));
    met = true;
    return seen.depth;
}

int elide_process_id(void)
{
    struct forks seen = atomic_load_explicit(&forks, memory_order_relaxed);
    return seen.process;
}

static void update(int process, int more_under_way)
{
    struct forks seen = atomic_load(&forks), next;
    do
        next = (struct forks){process, (uint16_t)(seen.under_way + more_under_way), seen.depth};
    while (!atomic_compare_exchange_weak(&forks, &seen, next));
}

/* The id that we have is wrong in a process that was made without handlers, as by _Fork. */
static void before_fork(void)
{
    id_before_fork = elide_fetch_thread_id();
    int process = elide_kernel_confined() ? 0 : elide_ask_process_id();
    update(process > 0 ? process : elide_process_id(), 1);
}

static void in_parent(void)
{
    update(elide_process_id(), -1);
    id_before_fork = 0;
}

/* A process has the number of its first thread. */
static void in_child(void)
{
    struct forks seen = atomic_load(&forks);
    struct forks next = {elide_fetch_thread_id(), 0, (uint16_t)(seen.depth + 1)};
    atomic_store(&forks, next);
    id_before_fork = 0;
}

void elide_forks_start(bool stays_loaded)
{
    update(elide_alone() ? elide_fetch_thread_id() : elide_ask_process_id(), 0);
    atomic_store(&unannounced, !stays_loaded);
    if (stays_loaded)
        pthread_atfork(before_fork, in_parent, in_child);
    else
        pthread_atfork(NULL, NULL, in_child);
}
