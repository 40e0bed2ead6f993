/* A feature bit says that the instructions are legal, not that anything will ever commit. */
#include "arch/htm.h"

#include <stddef.h>

/* An empty transaction fails only to an interrupt, so this many failures in a row is no accident.
 */
enum { TRIAL_TRANSACTIONS = 64 };

const char *elide_htm_detect(void)
{
    const char *missing = elide_htm_missing_feature();
    if (missing)
        return missing;

    const uint32_t free_word = 0;
    for (int trial = 0; trial < TRIAL_TRANSACTIONS; trial++) {
        if (elide_word_elide_begin(&free_word) == 0) {
            elide_word_elide_end(&free_word);
            return NULL;
        }
    }
    return "the CPU accepts transactions but aborts every one";
}
