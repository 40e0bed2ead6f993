#include "elide/core/stats.h"

#include "elide/core/forks.h"
#include "elide/core/settings.h"
#include "elide/core/thread_id.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HOT_PROBES = 4 };

struct stats_area *_Atomic elide_stats_area;
static pid_t leader; /* the id of this process or its ancestor, if elide-run started that */

void elide_stats_add(size_t counter)
{
    struct stats_area *area = elide_stats_area;
    atomic_fetch_add_explicit(&area->shards[elide_thread_id() % SHARDS].counts[counter], 1,
                              memory_order_relaxed);
}

/* A newcomer wears down the weakest of its neighbours, so a lock that is often waited for wins. */
static void count_contention(const void *lock, bool is_rwlock)
{
    struct stats_area *area = elide_stats_area;
    if (LIKELY(!area))
        return;
    elide_stats_add(COUNTER(contended));

    struct hot_lock *weakest = NULL;
    for (uint32_t i = 0; i < HOT_PROBES; i++) {
        struct hot_lock *entry = &area->hot[(elide_hash(lock, HOT_LOCK_BITS) + i) % HOT_LOCKS];
        if (entry->address == (uintptr_t)lock) {
            entry->waits++;
            if (is_rwlock) /* its first word may be a lock of its own */
                entry->is_rwlock = true;
            return;
        }
        if (!weakest || entry->waits < weakest->waits)
            weakest = entry;
    }
    uint64_t waits = weakest->waits;
    if (atomic_compare_exchange_strong(&weakest->waits, &waits, waits ? waits - 1 : 1) && !waits) {
        weakest->address = (uintptr_t)lock;
        weakest->process = elide_process_id();
        weakest->is_rwlock = is_rwlock;
        weakest->name[0] = '\0';
    }
}

void elide_count_contention(const void *lock)
{
    count_contention(lock, false);
}

void elide_count_rwlock_contention(const void *lock)
{
    count_contention(lock, true);
}

static void name_hot_locks(struct stats_area *area)
{
    int self = elide_process_id();
    for (struct hot_lock *entry = area->hot; entry < area->hot + HOT_LOCKS; entry++) {
        Dl_info found;
        if (entry->process != self || !dladdr((void *)entry->address, &found))
            continue;
        uintptr_t base = (uintptr_t)(found.dli_sname ? found.dli_saddr : found.dli_fbase);
        snprintf(entry->name, sizeof entry->name, "%.50s+0x%zx",
                 found.dli_sname ? found.dli_sname : basename(found.dli_fname),
                 (size_t)(entry->address - base));
    }
}

__attribute__((destructor)) static void finish(void)
{
    struct stats_area *area = elide_stats_area;
    if (!area)
        return;
    name_hot_locks(area);
    if (leader == elide_process_id())
        area->leader.exited = true;
}

/* The variable outlives elide-run in a daemon's environment, so trust nothing about the file. */
static struct stats_area *attach(const char *path)
{
    struct stat file;
    if (stat(path, &file) || !S_ISREG(file.st_mode) || file.st_size != sizeof(struct stats_area))
        return NULL;
    int fd = open(path, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    struct stats_area *area = mmap(NULL, sizeof *area, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    close(fd);
    if (area == MAP_FAILED)
        return NULL;
    if (area->magic == STATS_MAGIC)
        return area;
    munmap(area, sizeof *area);
    return NULL;
}

static void introduce_program(struct stats_area *area, bool aside)
{
    area->programs++;
    area->programs_aside += aside;
    if (elide_started_by_run()) {
        leader = elide_process_id();
        prctl(PR_GET_NAME, area->leader.name);
    }
}

bool elide_stats_start(bool requested, bool aside)
{
    static struct stats_area own;
    const char *path = secure_getenv(STATS_FILE_VARIABLE);
    errno = 0;
    struct stats_area *area = path ? attach(path) : NULL;
    if (area)
        introduce_program(area, aside);
    else if (errno == EACCES || errno == EPERM)
        elide_warn("%.60s is not counted: it has lost the right to open elide-run's counters",
                   program_invocation_short_name);
    elide_stats_area = area ? area : requested ? &own : NULL;
    return area || requested;
}
