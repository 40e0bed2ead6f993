/* The constants of the ABI between gcc -fgnu-tm and its runtime, and the entry points we call. */
#ifndef ELIDE_TM_ABI_H
#define ELIDE_TM_ABI_H

#include <stddef.h>
#include <stdint.h>

/*
 * What the compiler says of a block, in the argument of _ITM_beginTransaction. Its other claims are
 * not to be trusted: GCC calls a block read-only, and never irrevocable, if its stores all follow
 * an unsafe call.
 */
enum {
    HAS_INSTRUMENTED = 0x01,
    HAS_PLAIN = 0x02, /* a second copy of the block, without barriers */
    NEVER_CANCELS = 0x08,
    ALWAYS_IRREVOCABLE = 0x40
};

/* What the block is to do, in the result. */
enum {
    RUN_INSTRUMENTED = 0x01,
    RUN_PLAIN = 0x02,
    SAVE_VARIABLES = 0x04,
    RESTORE_VARIABLES = 0x08,
    SKIP_BLOCK = 0x10
};

enum { CANCEL = 0x01, CANCEL_OUTERMOST = 0x10 };
enum { NOT_IN_TRANSACTION, IN_RETRYABLE, IN_IRREVOCABLE };
enum { NO_TRANSACTION_ID = 1, ABI_VERSION = 90 };

#define RUNTIME_NAME "elide-tm"

const char *_ITM_libraryVersion(void);

#endif
