/* Counters, kept in memory that elide-run --stats may share with all the processes of a run. */
#ifndef ELIDE_STATS_H
#define ELIDE_STATS_H

#include "elide/core/internal.h"
#include "elide/elide.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(hidden)

#define COUNTER(field) (offsetof(struct elide_stats, field) / sizeof(uint64_t))

/* Names a file that holds a stats_area. */
#define STATS_FILE_VARIABLE "ELIDE_STATS_FILE"
#define STATS_MAGIC UINT64_C(0x656c696465000002)

enum {
    COUNTERS = sizeof(struct elide_stats) / sizeof(uint64_t),
    SHARDS = 256,
    SHARD_ALIGNMENT = 256, /* the longest cache line of any supported CPU */
    HOT_LOCK_BITS = 9,
    HOT_LOCKS = 1 << HOT_LOCK_BITS
};

struct hot_lock {
    _Atomic uintptr_t address;
    _Atomic uint64_t waits; /* a lower bound, if more locks are contended than the table holds */
    _Atomic int process;
    atomic_bool is_rwlock;
    char name[75]; /* filled in when the process exits, if the lock is a static variable */
};

struct stats_area {
    uint64_t magic;
    _Atomic uint32_t programs;       /* that have begun to count here */
    _Atomic uint32_t programs_aside; /* those among them that left their mutexes to glibc */
    /* The last of them to run in the process that elide-run started. */
    struct {
        char name[16];
        bool exited;
    } leader;
    struct {
        _Alignas(SHARD_ALIGNMENT) _Atomic uint64_t counts[COUNTERS];
    } shards[SHARDS];
    struct hot_lock hot[HOT_LOCKS];
};

static inline struct elide_stats stats_total(const struct stats_area *area)
{
    union {
        uint64_t counts[COUNTERS];
        struct elide_stats named;
    } total = {{0}};
    for (size_t shard = 0; shard < SHARDS; shard++)
        for (size_t i = 0; i < COUNTERS; i++)
            total.counts[i] += area->shards[shard].counts[i];
    return total.named;
}

extern struct stats_area *_Atomic elide_stats_area; /* NULL while counting is off */

void elide_stats_add(size_t counter);

/* Never inside a transaction, where counting would make threads conflict. */
static inline void elide_count(size_t counter)
{
    if (UNLIKELY(atomic_load_explicit(&elide_stats_area, memory_order_relaxed)))
        elide_stats_add(counter);
}

void elide_count_contention(const void *lock);
void elide_count_rwlock_contention(const void *lock);

/* Returns whether counting is on: by request, or because elide-run has provided a file. */
bool elide_stats_start(bool requested, bool aside);

#pragma GCC visibility pop

#endif
