/* Intel RTM. System calls trap by syscall user dispatch, which needs Linux 5.11. */
#include "tests/emulator/isa.h"
#include "tests/emulator/kernel.h"

#include <string.h>
#include <sys/prctl.h>
#if __has_include(<sys/rseq.h>)
#include <sys/rseq.h>
#endif

enum {
    STATUS_EXPLICIT = 1 << 0,
    STATUS_RETRY = 1 << 1,
    STATUS_CONFLICT = 1 << 2,
    STATUS_CAPACITY = 1 << 3,
    STATUS_NESTED = 1 << 5,
    CODE_USER_DISPATCH = 2,
    /* Where the kernel's XSAVE image gives its own size. */
    XSAVE_SIZE_OFFSET = 468
};

enum instruction { XBEGIN, XABORT, XEND, INSTRUCTIONS };

/* A patch replaces the first byte with one that is invalid in 64-bit mode. */
static const struct {
    unsigned char first, patched;
    const char *rest;
    size_t length;
} encodings[INSTRUCTIONS] = {
    [XBEGIN] = {0xc7, 0x06, "\xf8", 6},
    [XABORT] = {0xc6, 0x07, "\xf8", 3},
    [XEND] = {0x0f, 0x0e, "\x01\xd5", 3},
};

static struct {
    gregset_t registers;
    unsigned char vector_state[16384];
    greg_t handler;
} saved;

extern const char exempt_start[], exempt_end[];
void signal_return(void);

/* The unwinder knows a signal frame by the exact bytes of signal_return, and by no CFI before. */
__asm__(".pushsection .text\n"
        ".globl isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".globl exempt_start, exempt_end, signal_return\n"
        ".hidden isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".hidden exempt_start, exempt_end, signal_return\n"
        "exempt_start:\n"
        "isa_syscall:\n"
        "   .cfi_startproc\n"
        "   mov %rdi, %rax\n"
        "   mov (%rsi), %rdi\n"
        "   mov 16(%rsi), %rdx\n"
        "   mov 24(%rsi), %r10\n"
        "   mov 32(%rsi), %r8\n"
        "   mov 40(%rsi), %r9\n"
        "   mov 8(%rsi), %rsi\n"
        "   syscall\n"
        "   ret\n"
        "   .cfi_endproc\n"
        "isa_clone_stub: syscall\n"
        "isa_clone_trap: ud2\n"
        "signal_return:\n"
        "   movq $15, %rax\n"
        "   syscall\n"
        "   ud2\n"
        "exempt_end:\n"
        ".popsection");

const unsigned isa_max_depth = 7;
const int isa_clone_stack_argument = 1;
void (*const isa_signal_return)(void) = signal_return;

uintptr_t *isa_pc(ucontext_t *context)
{
    return (uintptr_t *)&context->uc_mcontext.gregs[REG_RIP];
}

uintptr_t *isa_sp(ucontext_t *context)
{
    return (uintptr_t *)&context->uc_mcontext.gregs[REG_RSP];
}

static enum instruction decode(const unsigned char *code)
{
    enum instruction i = 0;
    while (i < INSTRUCTIONS &&
           !((*code == encodings[i].first || *code == encodings[i].patched) &&
             memcmp(code + 1, encodings[i].rest, strlen(encodings[i].rest)) == 0))
        i++;
    return i;
}

/*
 * RTM instructions trap by themselves only on a CPU that never had them. A search for their bytes
 * could hit the middle of another instruction, so it keeps to the few short functions that use
 * them.
 */
void isa_patch_function(const char *name, unsigned char *code, size_t size)
{
    if (strncmp(name, "elide_word_elide_", strlen("elide_word_elide_")) != 0 &&
        strcmp(name, "elide_htm_abort") != 0)
        return;
    for (size_t at = 0; at + 3 <= size; at++) {
        enum instruction found = decode(code + at);
        if (found != INSTRUCTIONS)
            code[at] = encodings[found].patched;
    }
}

/* The kernel kills a thread whose restartable-sequence area it cannot write, so none has one. */
static void unregister_rseq(void)
{
#ifdef RSEQ_SIG
    enum { SMALLEST_AREA = 32 };
    if (__rseq_size > 0)
        KERNEL(rseq, (long)__builtin_thread_pointer() + __rseq_offset,
               __rseq_size > SMALLEST_AREA ? __rseq_size : SMALLEST_AREA, RSEQ_FLAG_UNREGISTER,
               RSEQ_SIG);
#endif
}

void isa_start_thread(void)
{
    unregister_rseq();
    if (KERNEL(prctl, PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_ON, (long)exempt_start,
               (long)exempt_end - (long)exempt_start) < 0)
        fatal("the kernel refuses syscall user dispatch", "");
}

bool isa_decode_system_call(const siginfo_t *info, ucontext_t *context, struct system_call *call)
{
    if (info->si_signo != SIGSYS || info->si_code != CODE_USER_DISPATCH)
        return false;
    const greg_t *r = context->uc_mcontext.gregs;
    *call = (struct system_call){
        r[REG_RAX], {r[REG_RDI], r[REG_RSI], r[REG_RDX], r[REG_R10], r[REG_R8], r[REG_R9]}};
    return true;
}

void isa_set_result(ucontext_t *context, long result)
{
    context->uc_mcontext.gregs[REG_RAX] = result;
}

long isa_result(const ucontext_t *context)
{
    return context->uc_mcontext.gregs[REG_RAX];
}

int isa_execute(ucontext_t *context, const unsigned char *instruction)
{
    enum instruction found = decode(instruction);
    switch (found) {
    case XBEGIN:
        if (!transaction_begin(context, instruction))
            return 0;
        break;
    case XEND:
        if (!transaction_depth())
            return SIGSEGV;
        if (!transaction_end(context))
            return 0;
        break;
    case XABORT:
        if (!transaction_depth())
            break;
        transaction_abort(context, ABORT_EXPLICIT, instruction[2]);
        return 0;
    default:
        return SIGILL;
    }
    *isa_pc(context) += encodings[found].length;
    return 0;
}

static size_t vector_state_size(const ucontext_t *context)
{
    uint32_t size;
    memcpy(&size, (const char *)context->uc_mcontext.fpregs + XSAVE_SIZE_OFFSET, sizeof size);
    if (size > sizeof saved.vector_state)
        fatal("this CPU has more vector state than expected", "");
    return size ? size : sizeof *context->uc_mcontext.fpregs;
}

void isa_checkpoint(const ucontext_t *context, const unsigned char *instruction)
{
    int32_t displacement;
    memcpy(&displacement, instruction + 2, sizeof displacement);
    saved.handler = (greg_t)(instruction + encodings[XBEGIN].length) + displacement;
    memcpy(saved.registers, context->uc_mcontext.gregs, sizeof saved.registers);
    memcpy(saved.vector_state, context->uc_mcontext.fpregs, vector_state_size(context));
}

void isa_resume_after_abort(ucontext_t *context, enum abort_kind kind, uint64_t code,
                            unsigned depth)
{
    /* Every other kind has status 0. */
    static const uint32_t statuses[ABORT_KINDS] = {
        [ABORT_CONFLICT] = STATUS_CONFLICT | STATUS_RETRY,
        [ABORT_CAPACITY] = STATUS_CAPACITY,
        [ABORT_EXPLICIT] = STATUS_EXPLICIT,
    };
    greg_t *registers = context->uc_mcontext.gregs;
    memcpy(registers, saved.registers, sizeof saved.registers);
    memcpy(context->uc_mcontext.fpregs, saved.vector_state, vector_state_size(context));
    registers[REG_RIP] = saved.handler;
    registers[REG_RAX] = (greg_t)(statuses[kind] | code << 24 | (depth > 1 ? STATUS_NESTED : 0));
}
