/*
 * The functions of libc that a lock needs. A program may wrap any name, with code that takes locks,
 * so LIBC(name) is libc's own definition. tests/lib/calls.sh checks that no other call is made.
 */
#ifndef ELIDE_LIBC_H
#define ELIDE_LIBC_H

#include <pthread.h>
#include <time.h>
#include <unistd.h>

#pragma GCC visibility push(hidden)

#pragma GCC visibility push(default)
/* What glibc's own waits do in place of pthread_cleanup_push. No header declares them. */
/* NOLINTBEGIN(*-reserved-identifier) */
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *),
                           void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);
/* NOLINTEND(*-reserved-identifier) */
#pragma GCC visibility pop

#define LIBC_FUNCTIONS(X)                                                                          \
    X(_pthread_cleanup_pop)                                                                        \
    X(_pthread_cleanup_push)                                                                       \
    X(clock_gettime)                                                                               \
    X(pthread_condattr_getclock)                                                                   \
    X(pthread_condattr_getpshared)                                                                 \
    X(pthread_getcpuclockid)                                                                       \
    X(pthread_mutexattr_getprotocol)                                                               \
    X(pthread_mutexattr_getpshared)                                                                \
    X(pthread_mutexattr_getrobust)                                                                 \
    X(pthread_mutexattr_gettype)                                                                   \
    X(pthread_rwlockattr_getkind_np)                                                               \
    X(pthread_rwlockattr_getpshared)                                                               \
    X(pthread_self)                                                                                \
    X(pthread_setcanceltype)                                                                       \
    X(pthread_setspecific)                                                                         \
    X(pthread_testcancel)                                                                          \
    X(syscall)

extern struct libc {
#define MEMBER(name) __typeof__(name) *(name);
    LIBC_FUNCTIONS(MEMBER)
#undef MEMBER
} elide_libc;

#define LIBC(name) __atomic_load_n(&elide_libc.name, __ATOMIC_RELAXED)

/* Until this has run, and in a static program, they are what the linker found. */
void elide_libc_bind(void);

/* Any other function of libc's own. NULL in a static program. */
void *elide_libc_function(const char *name);

#pragma GCC visibility pop

#endif
