/* Bad input is reported with fail(); a bug of ours is an assertion. */
#ifndef VERIFY_BASE_ERROR_H
#define VERIFY_BASE_ERROR_H

#include <stdbool.h>

enum status { STATUS_OK, STATUS_REFUTED, STATUS_BAD_INPUT, STATUS_NO_VERDICT };

/* Lines and columns count from 1. A field that is zero is left out of messages. */
struct position {
    const char *file;
    int line, column;
};

#define NOWHERE ((struct position){0})

struct error {
    char text[1024]; /* "file:line:column: error: cause" */
    bool given_up;   /* the input was not at fault, and the text is only a reason */
};

/*
 * Unwinds to this thread's innermost attempt(). With none, prints the message and exits with
 * STATUS_BAD_INPUT. Code that can fail keeps its memory in an arena.
 */
_Noreturn void fail(struct position where, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* As fail(), where time or memory has run out. The status is then STATUS_NO_VERDICT. */
_Noreturn void abandon(const char *reason);

/* Runs action(argument). Returns false, with the message in *error, if it failed. */
bool attempt(void (*action)(void *), void *argument, struct error *error);

/* Passes on what an attempt() caught, as after cleaning up. */
_Noreturn void fail_again(const struct error *error);

_Noreturn void out_of_memory(void);

#endif
