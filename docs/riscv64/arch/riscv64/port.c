#include "arch/htm.h"
#include "spinlocks/word.h"

enum { CONFLICT = 1, CAPACITY = 2, ABORTED = 4 };

void elide_word_choose(bool eliding)
{
    (void)eliding;
}
const char *elide_word_variant(bool eliding)
{
    return eliding ? "riscv64-tx" : "riscv64-plain";
}
const char *elide_htm_name(void)
{
    return "RISC-V TX";
}
const char *elide_htm_missing_feature(void)
{
    return "no CPU has the imagined extension";
}
bool elide_htm_may_retry(uint32_t status)
{
    return status & (CONFLICT | ABORTED);
}

void elide_htm_abort(void)
{
    __asm__ volatile(".insn r 0x0b, 2, 0, x0, x0, x0" ::: "memory");
    __builtin_trap();
}

enum elide_abort_cause elide_htm_cause(uint32_t status)
{
    return status & ABORTED    ? ELIDE_ABORT_BUSY
           : status & CONFLICT ? ELIDE_ABORT_CONFLICT
           : status & CAPACITY ? ELIDE_ABORT_CAPACITY
                               : ELIDE_ABORT_OTHER;
}
