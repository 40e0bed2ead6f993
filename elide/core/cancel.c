/*
 * In glibc 2.36, pthread_cancel marks an asynchronous thread as CANCELING and then sends a signal,
 * whose handler marks it CANCELED. A thread that ran on in between could get the signal in its next
 * blocking call, and would die there even with cancellation disabled. So it waits for the signal.
 * Releases that work otherwise never set the first mark without the second.
 */
#include "elide/core/cancel.h"

#include "elide/core/kernel.h"
#include "elide/core/libc.h"
#include "elide/core/libraries.h"

enum { CANCELING = 1 << 2, CANCELED = 1 << 3 };

/* How glibc tells debuggers where a field of a thread's record is. */
struct field {
    uint32_t bits, count, offset;
};

static const struct field *marks; /* NULL in a static program */

/* glibc's own way to wait, which only a static program can reach. */
void __pthread_disable_asynccancel(int type) __attribute__((weak)); /* NOLINT(*-identifier) */
static void (*glibc_settle)(int type);

static bool find_marks(const struct library *library, void *unused)
{
    (void)unused;
    if (!elide_library_is_libc(library))
        return false;
    uint32_t index = elide_next_symbol(library, "_thread_db_pthread_cancelhandling", 0);
    if (index)
        __atomic_store_n(&marks, (const void *)(library->base + library->symbols[index].st_value),
                         __ATOMIC_RELAXED);
    return true;
}

void elide_cancel_start(void)
{
    if (!elide_visit_libraries(find_marks, NULL))
        __atomic_store_n(&glibc_settle, __pthread_disable_asynccancel, __ATOMIC_RELAXED);
}

void elide_cancel_settle(void)
{
    const struct field *field = __atomic_load_n(&marks, __ATOMIC_RELAXED);
    if (!field) {
        void (*settle)(int) = __atomic_load_n(&glibc_settle, __ATOMIC_RELAXED);
        if (settle)
            settle(PTHREAD_CANCEL_DEFERRED);
        return;
    }
    const uint32_t *word = (const void *)(LIBC(pthread_self)() + field->offset);
    uint32_t seen;
    while (((seen = __atomic_load_n(word, __ATOMIC_RELAXED)) & (CANCELING | CANCELED)) == CANCELING)
        elide_futex_wait(word, seen, ANY_WAITER, NO_DEADLINE);
}
