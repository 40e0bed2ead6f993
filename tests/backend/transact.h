/* Runs test code in transactions, on the emulator or on hardware. */
#ifndef ELIDE_TESTS_BACKEND_TRANSACT_H
#define ELIDE_TESTS_BACKEND_TRANSACT_H

#include "arch/htm.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { EXIT_SKIPPED = 77 };

static const uint32_t free_word = 0;

static inline bool htm_is_forced(void)
{
    const char *mode = getenv("ELIDE_HTM");
    return mode && strcmp(mode, "force") == 0;
}

static inline bool htm_is_usable(void)
{
    return htm_is_forced() ? elide_htm_name() != NULL : elide_htm_detect() == NULL;
}

/* Returns 0 if the transaction committed, or else its status. */
static inline uint32_t transact(void (*body)(void))
{
    uint32_t status = elide_word_elide_begin(&free_word);
    if (status == 0) {
        body();
        elide_word_elide_end(&free_word);
    }
    return status;
}

/* Any transaction may abort by chance, so a test retries until it sees the outcome it is after. */
enum { PATIENCE = 1000 };

static inline void expect_commit(void (*body)(void))
{
    for (int attempt = 0; transact(body) != 0; attempt++)
        assert_true(attempt < PATIENCE);
}

static inline uint32_t expect_abort(void (*body)(void), enum elide_abort_cause cause)
{
    for (int attempt = 0;; attempt++) {
        uint32_t status = transact(body);
        assert_int_not_equal(status, 0);
        if (elide_htm_cause(status) == cause)
            return status;
        assert_true(attempt < PATIENCE);
    }
}

#endif
