/*
 *     ELIDE_REGION(&mutex) { ... }
 *
 * runs the block with the elide_mutex_t locked, or elided in hardware as any lock may be.
 *
 * `return`, `goto` and exceptions release the mutex on their way out. `break` and `continue` leave
 * the block, and do not reach a loop around it. If the mutex cannot be locked, the process aborts.
 *
 * In a file that defines ELIDE_SOFTWARE_REGIONS before it includes elide.h, and is built with
 * gcc -fgnu-tm and libelide-tm, blocks also run side by side as software transactions. They are
 * then only as right as GCC's instrumentation, and no runtime can see where that fails. In such a
 * block, and in whatever it calls, GCC 12 gets these wrong:
 *
 *   - A bit-field is read and written at the wrong place, even with one thread.
 *   - The result of a const function is stored with no barrier, if it is a struct. GCC finds for
 *     itself that a function is const.
 *   - A shared struct that is passed by value is loaded with no barrier.
 *   - From -O2 on, a loop that looks for a string's end becomes a call of strlen, with no barrier.
 *   - The masked stores and the gathers that -O3 makes of a loop with AVX2 have no barrier.
 *   - An element of a local array or struct that the block changes may keep that change when the
 *     block is undone. At -O0, the code that restores it may forget whether to run the block.
 *
 * tests/tm/gcc_faults.sh, in the source, shows each of them. See also elide-tm(7).
 *
 * In such a file, a transaction statement does not compile inside a region. Transaction expressions
 * and function transaction blocks do not compile at all.
 *
 * This is part of elide.h: include that.
 */
#ifndef ELIDE_REGION_H
#define ELIDE_REGION_H

#include <stdio.h>
#include <stdlib.h>

/* GCC defines no macro for -fgnu-tm in C, but has this built-in only then. */
#if defined ELIDE_SOFTWARE_REGIONS && defined __has_builtin
#if __has_builtin(__builtin__ITM_commitTransaction)
#define ELIDE_REGION_SPECULATES 1
#endif
#endif

/* The rest is private. */
#ifdef __cplusplus
extern "C" {
#endif

static __inline__ void elide_private_check(int error)
{
    if (error) {
        fprintf(stderr, "elide: ELIDE_REGION cannot lock its mutex: error %d\n", error);
        abort();
    }
}

#ifdef ELIDE_REGION_SPECULATES

/* Regions shadow a name on purpose. */
#pragma GCC system_header

/* If the block commits as a transaction, the runtime sets *open to NULL. */
__attribute__((visibility("default"), noplt, nothrow)) int
elide_region_speculate(elide_mutex_t **open);
__attribute__((visibility("default"), nothrow)) int elide_region_enter_merged(elide_mutex_t *mutex);
__attribute__((visibility("default"))) void elide_region_leave(elide_mutex_t *mutex);

/*
 * GCC merges a transaction into one that it is written in, and leaves no trace of it. So each
 * region declares this name anew, with a size that differs in a lambda, where nothing is merged.
 */
extern elide_mutex_t (*elide_private_scope)[1];
#define ELIDE_PRIVATE_NAME_SIZE (1 + __extension__ sizeof __PRETTY_FUNCTION__)
#define ELIDE_PRIVATE_SCOPE                                                                        \
    , (*elide_private_scope)[ELIDE_PRIVATE_NAME_SIZE] __attribute__((unused))
#define ELIDE_PRIVATE_IS_MERGED                                                                    \
    (sizeof *elide_private_scope == ELIDE_PRIVATE_NAME_SIZE * sizeof(elide_mutex_t))

/*
 * The runtime knows a region's block by its stack pointer. So this is inlined, and starts a basic
 * block, at which GCC has popped the arguments of earlier calls.
 */
static __inline__ __attribute__((always_inline)) elide_mutex_t *
elide_private_enter(elide_mutex_t **open, elide_mutex_t *mutex, int is_merged)
{
    __asm__ goto("" : : : : popped);
popped:
    *open = mutex;
    elide_private_check(is_merged ? elide_region_enter_merged(mutex)
                                  : elide_region_speculate(open));
    return *open;
}

static __inline__ void elide_private_leave(elide_mutex_t **open)
{
    if (__builtin_expect(*open != NULL, 0))
        elide_region_leave(*open);
}

#define ELIDE_PRIVATE_ENTER(open, mutex)                                                           \
    elide_private_enter(&(open), mutex, ELIDE_PRIVATE_IS_MERGED) ELIDE_PRIVATE_SCOPE

/* A merged statement would not exclude other transactions, and so it does not compile. */
__attribute__((transaction_pure, error("a transaction statement cannot be written inside a "
                                       "software ELIDE_REGION: move it to a function"))) void
elide_private_refuse(void);
#define ELIDE_PRIVATE_CHECK(kind) ELIDE_PRIVATE_CHECK_##kind
#define ELIDE_PRIVATE_CHECK_STATEMENT                                                              \
    if (ELIDE_PRIVATE_IS_MERGED)                                                                   \
        elide_private_refuse();                                                                    \
    else
#define __transaction_atomic ELIDE_PRIVATE_CHECK(STATEMENT) __transaction_atomic
#define __transaction_relaxed ELIDE_PRIVATE_CHECK(STATEMENT) __transaction_relaxed
#ifdef __cplusplus
#define atomic_cancel ELIDE_PRIVATE_CHECK(STATEMENT) atomic_cancel
#define atomic_commit ELIDE_PRIVATE_CHECK(STATEMENT) atomic_commit
#define atomic_noexcept ELIDE_PRIVATE_CHECK(STATEMENT) atomic_noexcept
#define synchronized ELIDE_PRIVATE_CHECK(STATEMENT) synchronized
#endif

/* The bare keyword: in ELIDE_PRIVATE_CHECK its check is not expanded, and is pasted away. */
#define ELIDE_PRIVATE_BLOCK ELIDE_PRIVATE_CHECK(REGION)
#define ELIDE_PRIVATE_CHECK_REGION ELIDE_PRIVATE_EXPAND(__transaction_relaxed)
#define ELIDE_PRIVATE_EXPAND(tokens) ELIDE_PRIVATE_PASTE(tokens)
#define ELIDE_PRIVATE_PASTE(tokens) ELIDE_NO_##tokens
#define ELIDE_NO_ELIDE_PRIVATE_CHECK(kind)

#else

static __inline__ elide_mutex_t *elide_private_enter(elide_mutex_t *mutex)
{
    elide_private_check(elide_mutex_lock(mutex));
    return mutex;
}

static __inline__ void elide_private_leave(elide_mutex_t **open)
{
    elide_mutex_unlock(*open);
}

#define ELIDE_PRIVATE_ENTER(open, mutex) elide_private_enter(mutex)
#define ELIDE_PRIVATE_BLOCK

#endif

#ifdef __cplusplus
}
#endif

/*
 * The loop has no condition, so compilers can see that the block always runs, and do not warn of a
 * missing return or an unset variable. GCC binds this `break` to the switch, and Clang to the loop.
 */
/* clang-format off */
#ifdef __clang__
#define ELIDE_PRIVATE_ONCE                                                                         \
    _Pragma("clang diagnostic push") _Pragma("clang diagnostic ignored \"-Wgcc-compat\"")          \
    __extension__({ break; }) _Pragma("clang diagnostic pop")
#else
#define ELIDE_PRIVATE_ONCE __extension__({ break; })
#endif

#define ELIDE_REGION(mutex) ELIDE_PRIVATE_NUMBERED(mutex, __COUNTER__)
#define ELIDE_PRIVATE_NUMBERED(mutex, n) ELIDE_PRIVATE_REGION(mutex, n)
#define ELIDE_PRIVATE_REGION(mutex, n)                                                             \
    switch (0) default:                                                                            \
    for (elide_mutex_t *elide_region_##n __attribute__((cleanup(elide_private_leave), unused)) =   \
             ELIDE_PRIVATE_ENTER(elide_region_##n, mutex);; ELIDE_PRIVATE_ONCE)                    \
        ELIDE_PRIVATE_BLOCK
/* clang-format on */

#endif
