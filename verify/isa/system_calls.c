/* The numbers of the Linux system calls that locks make, and where arguments go. */
#include "verify/isa/isa.h"

/* AArch64 and RISC-V share the generic numbers. */
static const struct {
    const char *name;
    uint64_t x86, generic, power, s390x;
} calls[] = {
    {"futex", 202, 98, 221, 238},
    {"sched_yield", 24, 124, 158, 158},
    {"nanosleep", 35, 101, 162, 162},
    {"clock_nanosleep", 230, 115, 248, 262},
    {"getpid", 39, 172, 20, 20},
    {"gettid", 186, 178, 207, 236},
    {"exit", 60, 93, 1, 1},
    {"exit_group", 231, 94, 234, 248},
    {"membarrier", 324, 283, 365, 356},
    {"clock_gettime", 228, 113, 246, 260},
};

const char *system_call_name(const struct isa *isa, uint64_t number)
{
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        if (number == (isa == &isa_x86     ? calls[i].x86
                       : isa == &isa_power ? calls[i].power
                       : isa == &isa_s390x ? calls[i].s390x
                                           : calls[i].generic))
            return calls[i].name;
    return NULL;
}

struct argument_place argument_place(const struct isa *isa, bool system_call, int index)
{
    if (isa == &isa_s390x && !system_call && index >= 5)
        return (struct argument_place){NO_REGISTER, 160 + 8 * (index - 5)};
    if (isa != &isa_x86)
        return (struct argument_place){isa->argument + index, 0};
    if (index >= 6)
        return (struct argument_place){NO_REGISTER, 8 * (index - 6)};
    const char *names[] = {"rdi", "rsi", "rdx", system_call ? "r10" : "rcx", "r8", "r9"};
    struct register_name found;
    isa->find_register(names[index], &found);
    return (struct argument_place){found.reg, 0};
}
