/* What the runtime keeps for each thread. */
#ifndef ELIDE_TM_THREAD_H
#define ELIDE_TM_THREAD_H

#include "elide/elide.h"
#include "elide/tm/log.h"
#include "elide/tm/registers.h"
#include "spinlocks/word.h"

#include <stdatomic.h>

#pragma GCC visibility push(hidden)

/* Transactions wait only for those of their own domain, which is a hash of their mutex. */
enum { DOMAIN_BITS = 8, DOMAINS = 1 << DOMAIN_BITS };

static inline uint32_t domain_of(const elide_mutex_t *mutex)
{
    return elide_hash(mutex, DOMAIN_BITS);
}

/*
 * A presence is start << DOMAIN_BITS | domain. With no attempt running, start is NEVER, and the low
 * bits are those of the last start, which tell one attempt from the next.
 */
#define NEVER (UINT64_MAX >> DOMAIN_BITS)

enum mode {
    OUTSIDE,    /* no transaction, though the thread may hold the mutexes of some regions */
    HOLDING,    /* a transaction that has locked the global mutex, or elided it in hardware */
    ALONE,      /* one that borrows it and has shut the other borrowers out, which is as good */
    SPECULATING /* on a borrowed mutex, with barriers */
};

/* Where a restart or a cancel goes back to. */
struct checkpoint {
    _Alignas(16) uint64_t registers[SAVED_REGISTERS];
    uintptr_t stack; /* whatever lies below is dead by then */
    size_t undo_used, actions_used;
    uint64_t id;
    uint32_t nesting, catches, uncaught;
};

/* Reused after its thread exits and never freed, as others may be looking at it. */
struct tx {
    /* All that other threads read. Twice the line, since x86 fetches lines in pairs. */
    struct {
        _Alignas(2 * ELIDE_CACHE_LINE) _Atomic uint64_t presence;
        const elide_mutex_t *_Atomic borrowed; /* NULL with no attempt running */
        struct tx *next;
        struct tx **_Atomic owner; /* the address of its thread's elide_tx, or NULL */
    };

    /* While SPECULATING, every orec read so far is older than this. Otherwise 0. */
    uint64_t start;
    struct log reads, locks; /* of orecs */
    struct log undo, long_undo, actions, checkpoints, blocks;

    enum mode mode;
    uint32_t nesting;    /* open transactions */
    uint32_t regions;    /* open regions that hold their mutex, and so are not transactions */
    uint32_t properties; /* of the outermost block */
    uint32_t attempts;
    bool inside_leader;            /* it has begun a transaction in another copy of the runtime */
    void (*settle_follower)(void); /* of the copy that may have checkpoints: see copies.h */
    elide_mutex_t *mutex;
    elide_mutex_t **region; /* the caller's note of the one that speculates */
    uint32_t domain;
    uint64_t releases; /* of the domain, when the attempt began */
    uintptr_t region_stack, lowest_stack;
    size_t regions_actions; /* how much of that log was in use as the transaction began */
    uint64_t id;            /* 0 until asked for */
    uint64_t random;
    uint32_t trim_countdown; /* in transactions; 0 unless some log is large */

    uint32_t catches;   /* C++ handlers entered in the transaction and not yet left */
    void *escaping;     /* an exception on its way out, while the commit may still fail */
    uint32_t *uncaught; /* the C++ library's count for this thread, or NULL */
    /* Code whose C++ library came after us, while a rollback may need it. */
    const void *late_caller;

    struct {
        uint32_t countdown, period; /* in blocks */
        uint32_t loans;
        uint64_t time;
    } sample;
};

extern THREAD_LOCAL struct tx *elide_tx;

/* Every record, and how many of them belong to a thread. */
extern struct tx *_Atomic elide_all_tx;
extern _Atomic uint32_t elide_tx_count;

#define FOR_EACH_TX(each)                                                                          \
    for (struct tx * (each) = atomic_load(&elide_all_tx); (each); (each) = (each)->next)

struct tx *elide_tx_create(void);

static inline struct tx *current_tx(void)
{
    return LIKELY(elide_tx) ? elide_tx : elide_tx_create();
}

static inline void tx_publish(struct tx *tx, uint64_t start)
{
    atomic_store_explicit(&tx->presence, start << DOMAIN_BITS | tx->domain, memory_order_release);
}

static inline bool tx_can_roll_back(const struct tx *tx)
{
    return !log_is_empty(&tx->checkpoints);
}

static inline struct checkpoint *tx_first_checkpoint(const struct tx *tx)
{
    return (void *)tx->checkpoints.start;
}

static inline struct checkpoint *tx_last_checkpoint(const struct tx *tx)
{
    return (struct checkpoint *)(void *)tx->checkpoints.next - 1;
}

static inline void tx_grow_log(struct tx *tx, struct log *log)
{
    elide_log_grow(log);
    if (log_capacity(log) > LARGE_LOG)
        tx->trim_countdown = LARGE_LOG_LASTS;
}

static inline void *tx_push(struct tx *tx, struct log *log, size_t size)
{
    if (UNLIKELY(!log_has_room(log, size)))
        tx_grow_log(tx, log);
    return log_claim(log, size);
}

/* Gives back the memory of large logs that are empty. */
void elide_tx_trim(struct tx *tx);

/* One round of a wait for another thread: a spin at first, and in the end a nap. */
void elide_tm_pause(uint32_t round);

#pragma GCC visibility pop

#endif
