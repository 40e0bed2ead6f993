/* Include this, then a source file of the library, to run that file under explore.h. */
#ifndef ELIDE_TESTS_LIB_EXPLORE_SHIMS_H
#define ELIDE_TESTS_LIB_EXPLORE_SHIMS_H

#include "elide/core/kernel.h"
#include "elide/core/stats.h"
#include "spinlocks/word.h"
#include "tests/lib/explore.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>

#include <cmocka.h>

#define DO(kind, address, a, b) explore_do(__func__, kind, address, (uint64_t)(a), (uint64_t)(b))
#define CHOOSE() DO(OP_CHOOSE, NULL, 0, 0)
#define LOOP(label) DO(OP_LOOP, NULL, label, 0)
#define GHOST(a, b) DO(OP_GHOST, NULL, a, b)
#define REQUIRE(condition) ((void)((condition) || DO(OP_FAIL, NULL, 0, 0)))

/* The comma drops _Atomic from the type. */
#define VALUE_AT(address) __typeof__(((void)0, *(address)))

#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_fetch_sub
#undef atomic_fetch_sub_explicit
#undef atomic_fetch_or
#undef atomic_fetch_or_explicit
#undef atomic_fetch_and
#undef atomic_fetch_and_explicit
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_strong_explicit
#undef atomic_compare_exchange_weak
#undef atomic_compare_exchange_weak_explicit
#undef atomic_thread_fence

/* As on x86: every read-modify-write is a full fence, and a weaker fence is none. */
#define atomic_load(address) ((VALUE_AT(address))DO(OP_LOAD, address, 0, 0))
#define atomic_store(address, value) DO(OP_STORE, address, value, 0)
#define atomic_exchange(address, value) ({ (VALUE_AT(address)) DO(OP_STORE, address, value, 0); })
#define atomic_fetch_add(address, value) DO(OP_ADD, address, value, 0)
#define atomic_fetch_sub(address, value) DO(OP_ADD, address, -(uint64_t)(value), 0)
#define atomic_fetch_or(address, value) DO(OP_OR, address, value, 0)
#define atomic_fetch_and(address, value) DO(OP_AND, address, value, 0)
#define atomic_compare_exchange_strong(address, expected, value)                                   \
    ({                                                                                             \
        uint64_t hoped = (uint64_t)(expected)[0];                                                  \
        uint64_t found = DO(OP_CAS, address, value, hoped);                                        \
        (expected)[0] = (VALUE_AT(expected))found;                                                 \
        found == hoped;                                                                            \
    })
#define atomic_compare_exchange_weak atomic_compare_exchange_strong
#define atomic_thread_fence(order)                                                                 \
    ((void)((order) == memory_order_seq_cst && DO(OP_FENCE, NULL, 0, 0)))

#define atomic_load_explicit(address, order) atomic_load(address)
#define atomic_store_explicit(address, value, order)                                               \
    DO((order) == memory_order_seq_cst ? OP_STORE : OP_RELEASE, address, value, 0)
#define atomic_exchange_explicit(address, value, order) atomic_exchange(address, value)
#define atomic_fetch_add_explicit(address, value, order) atomic_fetch_add(address, value)
#define atomic_fetch_sub_explicit(address, value, order) atomic_fetch_sub(address, value)
#define atomic_fetch_or_explicit(address, value, order) atomic_fetch_or(address, value)
#define atomic_fetch_and_explicit(address, value, order) atomic_fetch_and(address, value)
#define atomic_compare_exchange_strong_explicit(address, expected, value, success, failure)        \
    atomic_compare_exchange_strong(address, expected, value)
#define atomic_compare_exchange_weak_explicit atomic_compare_exchange_strong_explicit

#define elide_word_acquire(word) ((int)DO(OP_CAS, word, 1, 0))
#define elide_word_held(word) (DO(OP_LOAD, word, 0, 0) != 0)
#define elide_word_release(word) DO(OP_RELEASE, word, 0, 0)
#define elide_word_swap_release(word) DO(OP_STORE, word, 0, 0)
#define elide_futex_wait(futex, expected, mask, deadline)                                          \
    DO((deadline).time ? OP_WAIT_TIMED : OP_WAIT, futex, expected, mask)
#define elide_futex_nap(futex, expected, deadline, nanoseconds)                                    \
    ((void)(nanoseconds), DO((deadline).time ? OP_NAP_TIMED : OP_NAP, futex, expected, ANY_WAITER))
#define elide_futex_wake(futex, count, mask) DO(OP_WAKE, futex, count, mask)
#define elide_count(counter) ((void)0)

#define SOME_DEADLINE ((struct deadline){CLOCK_MONOTONIC, &(struct timespec){0}})

#endif
