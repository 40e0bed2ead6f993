/* Whether RTM is usable, as a function of CPUID's answers so that it can be tested anywhere. */
#ifndef ELIDE_ARCH_X86_64_CPUID_H
#define ELIDE_ARCH_X86_64_CPUID_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct x86_cpuid {
    bool intel;
    uint32_t signature; /* leaf 1, EAX */
    uint32_t leaf7_ebx; /* both 0 if the CPU has no leaf 7 */
    uint32_t leaf7_edx;
};

enum { X86_EBX_RTM = 1 << 11, X86_EDX_RTM_ALWAYS_ABORT = 1 << 11 };

/*
 * Parts on which Intel withdrew RTM for errata. With old microcode they still advertise it, and
 * transactions commit but may misbehave.
 */
static inline bool x86_has_rtm_erratum(uint32_t signature)
{
    uint32_t family = signature >> 8 & 0xf;
    uint32_t model = (signature >> 4 & 0xf) | (signature >> 12 & 0xf0);
    uint32_t stepping = signature & 0xf;
    if (family != 6)
        return false;
    switch (model) {
    case 0x3c: /* Haswell */
    case 0x45:
    case 0x46:
    case 0x4e: /* Skylake client */
    case 0x5e:
        return true;
    case 0x3f: /* Haswell server, until the Xeon E7 v3 */
        return stepping < 4;
    case 0x55: /* Skylake server, until Cascade Lake */
        return stepping <= 5;
    case 0x8e: /* Kaby Lake to Whiskey Lake */
    case 0x9e:
        return stepping <= 0xc;
    default:
        return false;
    }
}

/* NULL if RTM is usable, or else why not. */
static inline const char *x86_missing_rtm(const struct x86_cpuid *cpu)
{
    if (cpu->leaf7_edx & X86_EDX_RTM_ALWAYS_ABORT)
        return "the CPU's microcode aborts every RTM transaction";
    if (!(cpu->leaf7_ebx & X86_EBX_RTM))
        return cpu->intel ? "the CPU has no RTM, or the kernel hides it (see the tsx= boot option)"
                          : "the CPU has no RTM";
    if (cpu->intel && x86_has_rtm_erratum(cpu->signature))
        return "RTM is faulty on this CPU model";
    return NULL;
}

#endif
