/* Prints how each of a run of empty transactions ended, for emulator.sh. */
#include "arch/htm.h"

#include <ctype.h>
#include <stdio.h>

int main(void)
{
    static const char letters[ELIDE_ABORT_CAUSES] = {
        [ELIDE_ABORT_BUSY] = 'b',     [ELIDE_ABORT_CONFLICT] = 'c', [ELIDE_ABORT_CAPACITY] = 's',
        [ELIDE_ABORT_EXPLICIT] = 'x', [ELIDE_ABORT_OTHER] = 'o',
    };
    const uint32_t word = 0;
    for (int i = 0; i < 64; i++) {
        uint32_t status = elide_word_elide_begin(&word);
        if (status == 0)
            elide_word_elide_end(&word);
        int letter = status ? letters[elide_htm_cause(status)] : '.';
        putchar(status && elide_htm_may_retry(status) ? toupper(letter) : letter);
    }
    return 0;
}
