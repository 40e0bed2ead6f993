/* Telling what this process wrote from what it inherited. */
#ifndef ELIDE_FORKS_H
#define ELIDE_FORKS_H

#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

/*
 * The calls of fork between the exec and this process, modulo 2^16, in fork handlers too. Threads
 * may briefly disagree in a process that _Fork or clone made, or that cannot tell its number from
 * its parent's.
 */
uint32_t elide_fork_depth(void);

/* As of start-up or the last fork, with no system call. */
int elide_process_id(void);

/*
 * dlclose does not wait for a fork handler that another thread is running. So code that can be
 * unloaded may have a handler only in the child, where there is no other thread.
 */
void elide_forks_start(bool stays_loaded);

#pragma GCC visibility pop

#endif
