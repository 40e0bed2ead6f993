/* What the verifier's cmocka suites share. */
#ifndef TESTS_VERIFY_TESTING_H
#define TESTS_VERIFY_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* First, since cmocka makes fail a macro. */
#include "verify/base/source.h"

#include <cmocka.h>

/* Group fixtures that make each test's *state an arena. */
static inline int open_arena(void **state)
{
    static struct arena arena;
    *state = &arena;
    return 0;
}

static inline int close_arena(void **state)
{
    arena_free(*state);
    return 0;
}

/* The same numbers on every machine. */
static inline int random_below(uint64_t *seed, int limit)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (int)((*seed >> 33) % (uint64_t)limit);
}

static inline const struct source *source_of(struct arena *arena, const char *name,
                                             const char *text)
{
    struct source *source = NEW(arena, struct source, 1);
    *source = source_decode(arena, name, text, strlen(text));
    return source;
}

#endif
