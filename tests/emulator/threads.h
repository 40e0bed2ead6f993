/*
 * The program's threads, and stopping all but one of them.
 *
 * A thread is running if it may touch the program's memory, itself or through the kernel. It is
 * idle while it waits in the emulator or in a system call that writes no memory. While one thread
 * has stopped the world, every other is idle.
 */
#ifndef ELIDE_TESTS_EMULATOR_THREADS_H
#define ELIDE_TESTS_EMULATOR_THREADS_H

#include "tests/emulator/kernel.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <ucontext.h>

enum thread_state { THREAD_UNUSED, THREAD_RUNNING, THREAD_IDLE, THREAD_EXITING };

struct thread {
    atomic_int state;
    atomic_int tid;              /* 0 until the thread has started */
    atomic_uint handled_signals; /* how many of the program's handlers it has run */
    _Atomic(uint32_t *) futex;   /* the word it is waiting on, if any */
    uint64_t abort_status;       /* for an ISA that keeps it in a special register */

    /* Across a clone, for parent and child: where to resume, and with what blocked. */
    uintptr_t resume_pc;
    signal_set resume_mask;
    struct thread *child;
    _Atomic uintptr_t first_sp; /* how a child finds its record */
};

/* Registers the calling thread, which must be the only one. */
void threads_start(void);
void threads_after_fork(struct thread *self);

/* The thread whose signal stack holds the address, or NULL. */
struct thread *thread_at(uintptr_t address);
struct thread *thread_self(void);

/* A running record for a thread about to be created, which claims it with thread_adopt. */
struct thread *thread_reserve(uintptr_t first_sp);
void thread_unreserve(struct thread *child);
struct thread *thread_adopt(uintptr_t first_sp, ucontext_t *context);
_Noreturn void thread_exit(struct thread *self, long status);

/* Returns as a running thread, once no other thread has the world stopped. */
void thread_run(struct thread *self);
void thread_idle(struct thread *self);

void world_stop(struct thread *self);
void world_resume(void);
bool world_stopped_by(const struct thread *self);

/* Calls `visit` on each word that an idle thread is waiting on. */
void world_visit_futexes(void (*visit)(uint32_t *word));

#endif
