/* POWER HTM: detection and abort causes. A status is the upper half of TEXASR. */
#include "arch/htm.h"
#include "spinlocks/word.h"

#include <stddef.h>
#include <sys/auxv.h>

/* The ISA numbers bits from the most significant. */
#define TEXASR_BIT(n) (1U << (31 - (n)))

enum {
    STATUS_PERSISTENT = TEXASR_BIT(7),
    STATUS_FOOTPRINT = TEXASR_BIT(10),
    STATUS_CONFLICT = TEXASR_BIT(12) | TEXASR_BIT(13),
    STATUS_TABORT = TEXASR_BIT(31),
    STATUS_CODE_SHIFT = 24,
    CODE_EXPLICIT = 0x01, /* odd, so persistent */
    CODE_BUSY = 0x02,     /* as in elision.s */
    CODE_FIRST_KERNEL = 0xd0
};

bool elide_ppc64le_plain;

void elide_word_choose(bool eliding)
{
    __atomic_store_n(&elide_ppc64le_plain, !eliding, __ATOMIC_RELAXED);
}

const char *elide_word_variant(bool eliding)
{
    return eliding ? "ppc64le-htm" : "ppc64le-plain";
}

const char *elide_htm_name(void)
{
    return "POWER HTM";
}

const char *elide_htm_missing_feature(void)
{
    unsigned long features = getauxval(AT_HWCAP2);
    /* We never suspend a transaction, so a POWER9 that cannot is good enough. */
    if (!(features & (PPC_FEATURE2_HAS_HTM | PPC_FEATURE2_HTM_NO_SUSPEND)))
        return "the CPU has no HTM, or the kernel has disabled it";
    if (!(features & PPC_FEATURE2_HTM_NOSC))
        return "this kernel carries out system calls made inside a transaction";
    return NULL;
}

void elide_htm_abort(void)
{
    /* "b" keeps the code out of r0, which tabort. reads as "no code". */
    __asm__ volatile(".machine push\n\t.machine power8\n\ttabort. %0\n\t.machine pop"
                     :
                     : "b"(CODE_EXPLICIT)
                     : "cr0", "memory");
    __builtin_trap();
}

enum elide_abort_cause elide_htm_cause(uint32_t status)
{
    if (status & STATUS_TABORT) {
        uint32_t code = status >> STATUS_CODE_SHIFT;
        if (code == CODE_BUSY)
            return ELIDE_ABORT_BUSY;
        return code < CODE_FIRST_KERNEL ? ELIDE_ABORT_EXPLICIT : ELIDE_ABORT_OTHER;
    }
    if (status & STATUS_FOOTPRINT)
        return ELIDE_ABORT_CAPACITY;
    return status & STATUS_CONFLICT ? ELIDE_ABORT_CONFLICT : ELIDE_ABORT_OTHER;
}

bool elide_htm_may_retry(uint32_t status)
{
    return !(status & STATUS_PERSISTENT) && elide_htm_cause(status) != ELIDE_ABORT_EXPLICIT;
}
