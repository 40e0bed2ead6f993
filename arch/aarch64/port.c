/* Arm TME: abort causes, and the choice among four acquires. */
#include "arch/htm.h"
#include "spinlocks/word.h"

#include <sys/auxv.h>

enum {
    STATUS_REASON = 0x7fff,
    STATUS_RETRY = 0x8000,
    STATUS_CANCELLED = 0x10000,
    STATUS_CONFLICT = 0x20000,
    STATUS_SIZE = 0x100000,
    REASON_BUSY = 0xff /* as in elision.s */
};

int elide_aarch64_variant;

static int variant_for(bool eliding)
{
    bool lse = getauxval(AT_HWCAP) & HWCAP_ATOMICS;
    return (eliding ? 0 : ELIDE_AARCH64_PLAIN) | (lse ? ELIDE_AARCH64_LSE : 0);
}

void elide_word_choose(bool eliding)
{
    __atomic_store_n(&elide_aarch64_variant, variant_for(eliding), __ATOMIC_RELAXED);
}

const char *elide_word_variant(bool eliding)
{
    if (variant_for(eliding) & ELIDE_AARCH64_LSE)
        return eliding ? "aarch64-tme-lse" : "aarch64-plain-lse";
    return eliding ? "aarch64-tme" : "aarch64-plain";
}

const char *elide_htm_name(void)
{
    return "Arm TME";
}

const char *elide_htm_missing_feature(void)
{
    return "Arm has withdrawn TME and Linux does not report it (ELIDE_HTM=force opts in)";
}

void elide_htm_abort(void)
{
    __asm__ volatile(".inst 0xd4601fc0 /* tcancel #0xfe */" ::: "memory");
    __builtin_trap();
}

enum elide_abort_cause elide_htm_cause(uint32_t status)
{
    if (status & STATUS_CANCELLED)
        return (status & STATUS_REASON) == REASON_BUSY ? ELIDE_ABORT_BUSY : ELIDE_ABORT_EXPLICIT;
    if (status & STATUS_SIZE)
        return ELIDE_ABORT_CAPACITY;
    return status & STATUS_CONFLICT ? ELIDE_ABORT_CONFLICT : ELIDE_ABORT_OTHER;
}

bool elide_htm_may_retry(uint32_t status)
{
    if (status & STATUS_CANCELLED)
        return (status & STATUS_REASON) == REASON_BUSY;
    return status & STATUS_RETRY;
}
