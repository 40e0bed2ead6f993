/* What it takes for an encoded execution to be the start of one that hangs. */
#ifndef VERIFY_PROGRESS_HANG_H
#define VERIFY_PROGRESS_HANG_H

#include "verify/check/encode.h"

/* Whether some call waits for ever, and every other has returned or waits too. */
lit encode_hang(struct encoding *e);

#endif
