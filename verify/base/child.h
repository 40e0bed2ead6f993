/* Runs other programs, with no shell. */
#ifndef VERIFY_BASE_CHILD_H
#define VERIFY_BASE_CHILD_H

#include <stdbool.h>

/* Descriptors for a child's standard input and output. Its standard error is then discarded. */
struct child_streams {
    int input, output;
};

/*
 * Runs a command that ends with NULL, and waits for it. With no streams it has ours. Returns the
 * wait status; or -1, with errno set.
 */
int child_run(const char *const *command, const struct child_streams *streams);

/*
 * From now on, a signal that asks us to end is passed to the child as SIGTERM, and we outlive it to
 * clean up. For a program with one thread.
 */
void child_take_signals(void);
bool child_interrupted(void);

#endif
