#include "verify/base/error.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct handler {
    jmp_buf resume;
    struct error *error;
};

static _Thread_local struct handler *innermost;

static void describe(struct error *error, struct position where, const char *cause)
{
    char place[32] = "";
    if (where.line && where.column)
        snprintf(place, sizeof place, ":%d:%d", where.line, where.column);
    else if (where.line)
        snprintf(place, sizeof place, ":%d", where.line);
    snprintf(error->text, sizeof error->text, "%.400s%s: error: %s",
             where.file ? where.file : "elide-verify", place, cause);

    /* The message quotes the input, which must not steer the terminal. */
    for (char *c = error->text; *c; c++)
        if (((unsigned char)*c < ' ' && *c != '\n' && *c != '\t') || *c == 0x7f)
            *c = '?';
}

void fail(struct position where, const char *format, ...)
{
    char cause[560];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);

    struct error error = {.given_up = false};
    describe(&error, where, cause);
    fail_again(&error);
}

void abandon(const char *reason)
{
    struct error error = {.given_up = true};
    snprintf(error.text, sizeof error.text, "%s", reason);
    fail_again(&error);
}

void fail_again(const struct error *error)
{
    if (innermost) {
        *innermost->error = *error;
        longjmp(innermost->resume, 1);
    }
    fflush(stdout);
    fprintf(stderr, "%s%s\n", error->given_up ? "elide-verify: no verdict: " : "", error->text);
    exit(error->given_up ? STATUS_NO_VERDICT : STATUS_BAD_INPUT);
}

bool attempt(void (*action)(void *), void *argument, struct error *error)
{
    struct handler *outer = innermost;
    struct handler handler = {.error = error};
    if (setjmp(handler.resume)) {
        innermost = outer;
        return false;
    }
    innermost = &handler;
    action(argument);
    innermost = outer;
    return true;
}

void out_of_memory(void)
{
    fputs("elide-verify: out of memory\n", stderr);
    _exit(STATUS_NO_VERDICT);
}
