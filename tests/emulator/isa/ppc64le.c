/*
 * POWER HTM, under qemu-user. There tbegin. fails without trapping, so each instruction of interest
 * gets a reserved primary opcode and keeps the rest of its bits. Suspension is not emulated.
 */
#include "tests/emulator/isa.h"
#include "tests/emulator/threads.h"

#include <asm/ptrace.h>

#define PRIMARY_OPCODE 0xfc000000U
#define RESERVED_OPCODE 0x14000000U

/* The ISA numbers bits from the most significant. */
#define TEXASR_BIT(n) ((uint64_t)1 << (63 - (n)))
#define TEXASR_CODE(code) ((uint64_t)(code) << 56)
#define TEXASR_PERSISTENT TEXASR_BIT(7)
#define TEXASR_ABORT TEXASR_BIT(31)
#define TEXASR_FAILURE_SUMMARY TEXASR_BIT(36)

enum { CR0_SHIFT = 28, CR0_OVERFLOW = 1, CR0_TRANSACTIONAL = 4, CR0_FAILED = 10 };

/* The codes with which Linux reclaims a transaction. */
enum { KERNEL_RESCHEDULE = 0xde, KERNEL_SYSTEM_CALL = 0xd8, KERNEL_SIGNAL = 0xd4 };

enum instruction { SC, TBEGIN, TEND, TABORT, MFTEXASRU, INSTRUCTIONS };

static const struct {
    uint32_t bits, operand;
} encodings[INSTRUCTIONS] = {
    [SC] = {0x44000002, 0},
    [TBEGIN] = {0x7c00051d, 0},
    [TEND] = {0x7c00055d, 0},
    [TABORT] = {0x7c00071d, 31 << 16},
    [MFTEXASRU] = {0x7c0322a6, 31 << 21},
};

static mcontext_t saved;

__asm__(".pushsection .text\n"
        ".globl isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".hidden isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".p2align 2\n"
        ".type isa_syscall, @function\n"
        "isa_syscall:\n"
        "   .cfi_startproc\n"
        "   mr 0, 3\n"
        "   ld 3, 0(4)\n"
        "   ld 5, 16(4)\n"
        "   ld 6, 24(4)\n"
        "   ld 7, 32(4)\n"
        "   ld 8, 40(4)\n"
        "   ld 4, 8(4)\n"
        "   sc\n"
        "   bnslr\n"
        "   neg 3, 3\n"
        "   blr\n"
        "   .cfi_endproc\n"
        "isa_clone_stub: sc\n"
        "isa_clone_trap: .long 0\n"
        ".popsection");

const unsigned isa_max_depth = 62;
const int isa_clone_stack_argument = 1;
void (*const isa_signal_return)(void) = NULL;

uintptr_t *isa_pc(ucontext_t *context)
{
    return &context->uc_mcontext.gp_regs[PT_NIP];
}

uintptr_t *isa_sp(ucontext_t *context)
{
    return &context->uc_mcontext.gp_regs[PT_R1];
}

static uint32_t patched(uint32_t word)
{
    return (word & ~PRIMARY_OPCODE) | RESERVED_OPCODE;
}

static enum instruction decode_patched(uint32_t word)
{
    enum instruction i = 0;
    while (i < INSTRUCTIONS && (word & ~encodings[i].operand) != patched(encodings[i].bits))
        i++;
    return i;
}

void isa_patch_section(unsigned char *code, size_t size)
{
    for (uint32_t *word = (uint32_t *)code; word < (uint32_t *)(code + size); word++) {
        for (enum instruction i = 0; i < INSTRUCTIONS; i++) {
            if ((*word & ~encodings[i].operand) == encodings[i].bits)
                *word = patched(*word);
        }
    }
}

bool isa_decode_system_call(const siginfo_t *info, ucontext_t *context, struct system_call *call)
{
    if (info->si_signo != SIGILL || info->si_code <= 0 ||
        decode_patched(*(uint32_t *)info->si_addr) != SC)
        return false;
    call->number = (long)context->uc_mcontext.gp_regs[0];
    for (int i = 0; i < 6; i++)
        call->arguments[i] = (long)context->uc_mcontext.gp_regs[3 + i];
    *isa_pc(context) += 4;
    return true;
}

static void set_cr0(ucontext_t *context, unsigned long value)
{
    unsigned long *cr = &context->uc_mcontext.gp_regs[PT_CCR];
    *cr = (*cr & ~(15UL << CR0_SHIFT)) | value << CR0_SHIFT;
}

void isa_set_result(ucontext_t *context, long result)
{
    bool failed = result < 0 && result > -4096;
    context->uc_mcontext.gp_regs[3] = (unsigned long)(failed ? -result : result);
    set_cr0(context, failed ? CR0_OVERFLOW : 0);
}

long isa_result(const ucontext_t *context)
{
    const unsigned long *registers = context->uc_mcontext.gp_regs;
    return registers[PT_CCR] >> CR0_SHIFT & CR0_OVERFLOW ? -(long)registers[3] : (long)registers[3];
}

int isa_execute(ucontext_t *context, const unsigned char *instruction)
{
    unsigned long *registers = context->uc_mcontext.gp_regs;
    uint32_t word = *(const uint32_t *)instruction;
    uint32_t source = word >> 16 & 31, target = word >> 21 & 31;
    bool was_active = transaction_depth() > 0;
    enum instruction found = decode_patched(word);
    if (found == INSTRUCTIONS)
        return SIGILL;
    if (found == TBEGIN && !transaction_begin(context, instruction))
        return 0;
    if (found == TEND && was_active && !transaction_end(context))
        return 0;
    if (found == TABORT && was_active) {
        transaction_abort(context, ABORT_EXPLICIT, source ? registers[source] & 0xff : 0);
        return 0;
    }
    if (found == MFTEXASRU)
        registers[target] = thread_self()->abort_status >> 32;
    else
        set_cr0(context, was_active ? CR0_TRANSACTIONAL : 0);
    *isa_pc(context) += 4;
    return 0;
}

/* The context holds pointers into itself. They stay good, since it is always at one address. */
void isa_checkpoint(const ucontext_t *context, const unsigned char *instruction)
{
    (void)instruction;
    saved = context->uc_mcontext;
}

void isa_resume_after_abort(ucontext_t *context, enum abort_kind kind, uint64_t code,
                            unsigned depth)
{
    static const uint64_t statuses[ABORT_KINDS] = {
        [ABORT_CONFLICT] = TEXASR_BIT(13),
        [ABORT_CAPACITY] = TEXASR_BIT(10) | TEXASR_PERSISTENT,
        [ABORT_SPURIOUS] = TEXASR_BIT(15),
        [ABORT_EXPLICIT] = TEXASR_ABORT,
        [ABORT_SYSTEM_CALL] = TEXASR_ABORT | TEXASR_CODE(KERNEL_SYSTEM_CALL) | TEXASR_PERSISTENT,
        [ABORT_FAULT] = TEXASR_ABORT | TEXASR_CODE(KERNEL_SIGNAL),
        [ABORT_INTERRUPT] = TEXASR_ABORT | TEXASR_CODE(KERNEL_RESCHEDULE),
        [ABORT_NESTING] = TEXASR_BIT(9) | TEXASR_PERSISTENT,
    };
    context->uc_mcontext = saved;
    thread_self()->abort_status =
        statuses[kind] | TEXASR_CODE(code) | TEXASR_FAILURE_SUMMARY | depth;
    set_cr0(context, CR0_FAILED);
    *isa_pc(context) += 4;
}
