/* Intel RTM: detection and abort causes. */
#include "arch/htm.h"
#include "arch/x86_64/cpuid.h"
#include "spinlocks/word.h"

#include <cpuid.h>

enum {
    STATUS_EXPLICIT = 1 << 0,
    STATUS_RETRY = 1 << 1,
    STATUS_CONFLICT = 1 << 2,
    STATUS_CAPACITY = 1 << 3,
    STATUS_CODE_SHIFT = 24,
    CODE_BUSY = 0xff, /* as in elision.s */
    CODE_EXPLICIT = 0xfe
};

void elide_word_choose(bool eliding)
{
    (void)eliding;
}

const char *elide_word_variant(bool eliding)
{
    return eliding ? "x86_64-rtm" : "x86_64-plain";
}

const char *elide_htm_name(void)
{
    return "Intel RTM";
}

const char *elide_htm_missing_feature(void)
{
    struct x86_cpuid cpu = {0};
    uint32_t last_leaf, eax, ebx, ecx, edx;
    __cpuid(0, last_leaf, ebx, ecx, edx);
    cpu.intel = ebx == signature_INTEL_ebx;
    if (last_leaf >= 7)
        __cpuid_count(7, 0, eax, cpu.leaf7_ebx, ecx, cpu.leaf7_edx);
    /* A hypervisor traps each CPUID, so ask for the model only when it matters. */
    if (cpu.leaf7_ebx & X86_EBX_RTM)
        __cpuid(1, cpu.signature, ebx, ecx, edx);
    return x86_missing_rtm(&cpu);
}

void elide_htm_abort(void)
{
    __asm__ volatile("xabort %0" : : "i"(CODE_EXPLICIT) : "memory");
    __builtin_trap();
}

enum elide_abort_cause elide_htm_cause(uint32_t status)
{
    if (status & STATUS_EXPLICIT)
        return status >> STATUS_CODE_SHIFT == CODE_BUSY ? ELIDE_ABORT_BUSY : ELIDE_ABORT_EXPLICIT;
    if (status & STATUS_CAPACITY)
        return ELIDE_ABORT_CAPACITY;
    return status & STATUS_CONFLICT ? ELIDE_ABORT_CONFLICT : ELIDE_ABORT_OTHER;
}

bool elide_htm_may_retry(uint32_t status)
{
    if (status & STATUS_EXPLICIT)
        return status >> STATUS_CODE_SHIFT == CODE_BUSY;
    return status & STATUS_RETRY;
}
