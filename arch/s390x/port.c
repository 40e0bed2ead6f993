/* z/Architecture transactional execution: detection and abort causes. */
#include "arch/htm.h"
#include "spinlocks/word.h"

#include <stddef.h>
#include <sys/auxv.h>

/* The layout of a status is set by elision.s. */
enum { STATUS_CODE = 0xffff, STATUS_CONDITION_SHIFT = 28, CONDITION_TRANSIENT = 2 };

enum {
    CODE_FETCH_OVERFLOW = 7,
    CODE_STORE_OVERFLOW = 8,
    CODE_FETCH_CONFLICT = 9,
    CODE_STORE_CONFLICT = 10,
    CODE_BUSY = 256,    /* the first code that a program may use */
    CODE_EXPLICIT = 257 /* odd, so persistent */
};

void elide_word_choose(bool eliding)
{
    (void)eliding;
}

const char *elide_word_variant(bool eliding)
{
    return eliding ? "s390x-tx" : "s390x-plain";
}

const char *elide_htm_name(void)
{
    return "z/Architecture TX";
}

const char *elide_htm_missing_feature(void)
{
    /* The CPU's facility bit is not enough: the instructions trap until the kernel enables them. */
    if (!(getauxval(AT_HWCAP) & HWCAP_S390_TE))
        return "the CPU has no transactional execution, or the kernel has not enabled it";
    return NULL;
}

/* Given by opcode, since the compiler may target a CPU before zEC12. */
void elide_htm_abort(void)
{
    __asm__ volatile(".insn s,0xb2fc0000,%0 /* tabort */" : : "J"(CODE_EXPLICIT) : "memory");
    __builtin_trap();
}

enum elide_abort_cause elide_htm_cause(uint32_t status)
{
    uint32_t code = status & STATUS_CODE;
    switch (code) {
    case CODE_BUSY:
        return ELIDE_ABORT_BUSY;
    case CODE_FETCH_CONFLICT:
    case CODE_STORE_CONFLICT:
        return ELIDE_ABORT_CONFLICT;
    case CODE_FETCH_OVERFLOW:
    case CODE_STORE_OVERFLOW:
        return ELIDE_ABORT_CAPACITY;
    default:
        return code > CODE_BUSY ? ELIDE_ABORT_EXPLICIT : ELIDE_ABORT_OTHER;
    }
}

bool elide_htm_may_retry(uint32_t status)
{
    return (status >> STATUS_CONDITION_SHIFT & 3) == CONDITION_TRANSIENT &&
           elide_htm_cause(status) != ELIDE_ABORT_EXPLICIT;
}
