/* Arm TME, under qemu-user. Its instructions are undefined there, so they trap as they are. */
#include "tests/emulator/isa.h"
#include "tests/emulator/kernel.h"

#define SVC 0xd4000001U
#define PATCHED_SVC 0x00005c5cU /* udf */
#define TSTART 0xd5233060U      /* low five bits: the register */
#define TCOMMIT 0xd503307fU
#define TCANCEL 0xd4600000U /* bits 20:5: the reason */

enum {
    STATUS_RETRY = 0x8000,
    STATUS_CANCELLED = 0x10000,
    STATUS_MEMORY = 0x20000,
    STATUS_IMPLEMENTATION = 0x40000,
    STATUS_ERROR = 0x80000,
    STATUS_SIZE = 0x100000,
    STATUS_NESTING = 0x200000,
    STATUS_INTERRUPT = 0x800000,
    REGISTER_FIELD = 31,
    ZERO_REGISTER = 31
};

static mcontext_t saved;
static uint32_t saved_tstart;

__asm__(".pushsection .text\n"
        ".globl isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".hidden isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".p2align 2\n"
        "isa_syscall:\n"
        "   .cfi_startproc\n"
        "   mov x8, x0\n"
        "   ldp x4, x5, [x1, 32]\n"
        "   ldp x2, x3, [x1, 16]\n"
        "   ldp x0, x1, [x1]\n"
        "   svc 0\n"
        "   ret\n"
        "   .cfi_endproc\n"
        "isa_clone_stub: svc 0\n"
        "isa_clone_trap: .inst 0\n"
        ".popsection");

const unsigned isa_max_depth = 255;
const int isa_clone_stack_argument = 1;
void (*const isa_signal_return)(void) = NULL;

uintptr_t *isa_pc(ucontext_t *context)
{
    return (uintptr_t *)&context->uc_mcontext.pc;
}

uintptr_t *isa_sp(ucontext_t *context)
{
    return (uintptr_t *)&context->uc_mcontext.sp;
}

void isa_patch_section(unsigned char *code, size_t size)
{
    for (uint32_t *word = (uint32_t *)code; word < (uint32_t *)(code + size); word++) {
        if (*word == SVC)
            *word = PATCHED_SVC;
    }
}

bool isa_decode_system_call(const siginfo_t *info, ucontext_t *context, struct system_call *call)
{
    if (info->si_signo != SIGILL || info->si_code <= 0 || *(uint32_t *)info->si_addr != PATCHED_SVC)
        return false;
    call->number = (long)context->uc_mcontext.regs[8];
    for (int i = 0; i < 6; i++)
        call->arguments[i] = (long)context->uc_mcontext.regs[i];
    context->uc_mcontext.pc += 4;
    return true;
}

void isa_set_result(ucontext_t *context, long result)
{
    context->uc_mcontext.regs[0] = (uint64_t)result;
}

long isa_result(const ucontext_t *context)
{
    return (long)context->uc_mcontext.regs[0];
}

static void complete(ucontext_t *context, uint32_t instruction, uint64_t result)
{
    if ((instruction & REGISTER_FIELD) != ZERO_REGISTER)
        context->uc_mcontext.regs[instruction & REGISTER_FIELD] = result;
    context->uc_mcontext.pc += 4;
}

int isa_execute(ucontext_t *context, const unsigned char *instruction)
{
    uint32_t word = *(const uint32_t *)instruction;
    if ((word & ~(uint32_t)REGISTER_FIELD) == TSTART) {
        if (transaction_begin(context, instruction))
            complete(context, word, 0);
    } else if (word == TCOMMIT && transaction_depth()) {
        if (transaction_end(context))
            context->uc_mcontext.pc += 4;
    } else if ((word & 0xffe0001f) == TCANCEL && transaction_depth()) {
        transaction_abort(context, ABORT_EXPLICIT, word >> 5 & 0xffff);
    } else {
        return SIGILL;
    }
    return 0;
}

void isa_checkpoint(const ucontext_t *context, const unsigned char *instruction)
{
    saved = context->uc_mcontext;
    saved_tstart = *(const uint32_t *)instruction;
}

void isa_resume_after_abort(ucontext_t *context, enum abort_kind kind, uint64_t code,
                            unsigned depth)
{
    static const uint32_t statuses[ABORT_KINDS] = {
        [ABORT_CONFLICT] = STATUS_MEMORY | STATUS_RETRY,
        [ABORT_CAPACITY] = STATUS_SIZE,
        [ABORT_SPURIOUS] = STATUS_IMPLEMENTATION | STATUS_RETRY,
        [ABORT_EXPLICIT] = STATUS_CANCELLED,
        [ABORT_SYSTEM_CALL] = STATUS_ERROR,
        [ABORT_FAULT] = STATUS_ERROR,
        [ABORT_INTERRUPT] = STATUS_IMPLEMENTATION | STATUS_INTERRUPT,
        [ABORT_NESTING] = STATUS_NESTING,
    };
    (void)depth;
    context->uc_mcontext = saved;
    complete(context, saved_tstart, statuses[kind] | code);
}
