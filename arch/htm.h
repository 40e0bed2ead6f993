/*
 * Hardware transactions that stand in for a lock word.
 *
 * Nothing here allocates, takes a lock or needs a constructor. elide_htm_name and
 * elide_htm_detect are safe on any CPU. The functions that run transactional instructions may be
 * called only if detection succeeded or the user forced elision; elsewhere they raise SIGILL.
 */
#ifndef ELIDE_ARCH_HTM_H
#define ELIDE_ARCH_HTM_H

#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

enum elide_abort_cause {
    ELIDE_ABORT_BUSY,     /* the lock word was held */
    ELIDE_ABORT_CONFLICT, /* another thread touched the transaction's data */
    ELIDE_ABORT_CAPACITY, /* too much data */
    ELIDE_ABORT_EXPLICIT, /* elide_htm_abort, or the program's own abort instruction */
    ELIDE_ABORT_OTHER,    /* an interrupt, system call, fault, forbidden instruction, deep nest */
    ELIDE_ABORT_CAUSES
};

/* "Intel RTM" and so on. NULL in a build that has no transactions, even when forced. */
const char *elide_htm_name(void);

/*
 * Returns NULL if this CPU has transactions and a trial one committed. Otherwise returns why not,
 * as a static lower-case clause. It can take microseconds, so keep the answer.
 */
const char *elide_htm_detect(void);

/*
 * Starts a transaction, or nests in the current one, and reads the word inside it. Returns 0 if
 * the word is free. On any later abort, memory and registers go back to the outermost call,
 * which returns again with a status that is never 0.
 */
uint32_t elide_word_elide_begin(const uint32_t *word);

/* Ends one level, begun on `word`. The outermost level commits. It may abort instead. */
void elide_word_elide_end(const uint32_t *word);

/* Aborts every level with ELIDE_ABORT_EXPLICIT. The caller must be in a transaction. */
_Noreturn void elide_htm_abort(void);

enum elide_abort_cause elide_htm_cause(uint32_t status);

/* Whether trying again may help. True for ELIDE_ABORT_BUSY, false for ELIDE_ABORT_EXPLICIT. */
bool elide_htm_may_retry(uint32_t status);

/* For ports: what elide_htm_detect learns from feature bits alone, with the same result. */
const char *elide_htm_missing_feature(void);

#pragma GCC visibility pop

#endif
