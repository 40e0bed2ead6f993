/* A machine without transactions: every attempt fails, for good. */
#include "arch/htm.h"
#include "spinlocks/word.h"

#include <stdlib.h>

void elide_word_choose(bool eliding)
{
    (void)eliding;
}

const char *elide_word_variant(bool eliding)
{
    (void)eliding;
    return "portable";
}

const char *elide_htm_name(void)
{
    return NULL;
}

const char *elide_htm_missing_feature(void)
{
    return "the library was built with the portable lock, which has no transactions";
}

uint32_t elide_word_elide_begin(const uint32_t *word)
{
    (void)word;
    return 1;
}

void elide_word_elide_end(const uint32_t *word)
{
    (void)word;
    abort();
}

void elide_htm_abort(void)
{
    abort();
}

enum elide_abort_cause elide_htm_cause(uint32_t status)
{
    (void)status;
    return ELIDE_ABORT_OTHER;
}

bool elide_htm_may_retry(uint32_t status)
{
    (void)status;
    return false;
}
