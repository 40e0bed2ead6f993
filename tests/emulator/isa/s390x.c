/*
 * z/Architecture transactional execution, under qemu-user, where its instructions trap as they are.
 * As on hardware, an abort leaves the floating-point, vector and access registers as it found them.
 */
#include "tests/emulator/isa.h"
#include "tests/emulator/memory.h"

#include <string.h>

enum { SVC = 0x0a, PATCHED_SVC = 0x02 /* unassigned */ };
enum { TBEGIN = 0xe560, TEND = 0xb2f8, TABORT = 0xb2fc };
enum { CONDITION_SHIFT = 44, FIRST_PROGRAM_CODE = 256 };

struct diagnostic_block {
    uint8_t format, flags, reserved[4];
    uint16_t depth;
    uint64_t abort_code;
    uint8_t rest[240];
};

static struct {
    unsigned long registers[16];
    uint8_t restored_pairs;
    uintptr_t next_instruction;
    struct diagnostic_block *block;
} saved;

__asm__(".pushsection .text\n"
        ".globl isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".hidden isa_syscall, isa_clone_stub, isa_clone_trap\n"
        ".p2align 3\n"
        "isa_syscall:\n"
        "   .cfi_startproc\n"
        "   stmg %r6, %r7, 48(%r15)\n"
        "   .cfi_offset %r6, -112\n"
        "   .cfi_offset %r7, -104\n"
        "   lgr %r1, %r2\n"
        "   lmg %r2, %r7, 0(%r3)\n"
        "   svc 0\n"
        "   lmg %r6, %r7, 48(%r15)\n"
        "   br %r14\n"
        "   .cfi_endproc\n"
        "isa_clone_stub: svc 120\n"
        "isa_clone_trap: .short 0\n"
        ".popsection");

const unsigned isa_max_depth = 15;
const int isa_clone_stack_argument = 0;
void (*const isa_signal_return)(void) = NULL;

uintptr_t *isa_pc(ucontext_t *context)
{
    return &context->uc_mcontext.psw.addr;
}

uintptr_t *isa_sp(ucontext_t *context)
{
    return &context->uc_mcontext.gregs[15];
}

static size_t length_of(const unsigned char *instruction)
{
    static const size_t lengths[] = {2, 4, 4, 6};
    return lengths[*instruction >> 6];
}

void isa_patch_section(unsigned char *code, size_t size)
{
    for (size_t at = 0; at < size; at += length_of(code + at)) {
        if (code[at] == SVC)
            code[at] = PATCHED_SVC;
    }
}

bool isa_decode_system_call(const siginfo_t *info, ucontext_t *context, struct system_call *call)
{
    const unsigned char *instruction = info->si_addr;
    if (info->si_signo != SIGILL || info->si_code <= 0 || *instruction != PATCHED_SVC)
        return false;
    const unsigned long *registers = context->uc_mcontext.gregs;
    call->number = instruction[1] ? instruction[1] : (long)registers[1];
    for (int i = 0; i < 6; i++)
        call->arguments[i] = (long)registers[2 + i];
    *isa_pc(context) = (uintptr_t)instruction + 2;
    return true;
}

void isa_set_result(ucontext_t *context, long result)
{
    context->uc_mcontext.gregs[2] = (unsigned long)result;
}

long isa_result(const ucontext_t *context)
{
    return (long)context->uc_mcontext.gregs[2];
}

static void set_condition(ucontext_t *context, unsigned long condition)
{
    unsigned long *mask = &context->uc_mcontext.psw.mask;
    *mask = (*mask & ~(3UL << CONDITION_SHIFT)) | condition << CONDITION_SHIFT;
}

/* The operand D(B) in the second halfword. */
static uintptr_t operand(const ucontext_t *context, const unsigned char *instruction)
{
    int base = instruction[2] >> 4;
    uintptr_t displacement = (uintptr_t)(instruction[2] & 15) << 8 | instruction[3];
    return displacement + (base ? context->uc_mcontext.gregs[base] : 0);
}

int isa_execute(ucontext_t *context, const unsigned char *instruction)
{
    unsigned depth = transaction_depth();
    switch (instruction[0] << 8 | instruction[1]) {
    case TBEGIN:
        if (!transaction_begin(context, instruction))
            return 0;
        set_condition(context, 0);
        break;
    case TEND:
        if (depth && !transaction_end(context))
            return 0;
        set_condition(context, depth ? 0 : 2);
        break;
    case TABORT:
        if (!depth || operand(context, instruction) < FIRST_PROGRAM_CODE)
            return SIGILL;
        transaction_abort(context, ABORT_EXPLICIT, operand(context, instruction));
        return 0;
    default:
        return SIGILL;
    }
    *isa_pc(context) = (uintptr_t)instruction + length_of(instruction);
    return 0;
}

void isa_checkpoint(const ucontext_t *context, const unsigned char *instruction)
{
    memcpy(saved.registers, context->uc_mcontext.gregs, sizeof saved.registers);
    saved.restored_pairs = instruction[4];
    saved.next_instruction = (uintptr_t)instruction + length_of(instruction);
    saved.block = instruction[2] >> 4 ? (void *)operand(context, instruction) : NULL;
}

void isa_resume_after_abort(ucontext_t *context, enum abort_kind kind, uint64_t code,
                            unsigned depth)
{
    static const struct {
        unsigned long code, condition;
    } statuses[ABORT_KINDS] = {
        [ABORT_CONFLICT] = {10, 2},    [ABORT_CAPACITY] = {8, 3}, [ABORT_SPURIOUS] = {255, 2},
        [ABORT_SYSTEM_CALL] = {11, 3}, [ABORT_FAULT] = {12, 3},   [ABORT_INTERRUPT] = {2, 2},
        [ABORT_NESTING] = {13, 3},     [ABORT_EXPLICIT] = {0, 2},
    };
    for (int i = 0; i < 16; i++) {
        if (saved.restored_pairs & 0x80 >> i / 2)
            context->uc_mcontext.gregs[i] = saved.registers[i];
    }
    if (saved.block) {
        memory_allow_write((uintptr_t)saved.block);
        memory_allow_write((uintptr_t)(saved.block + 1) - 1);
        *saved.block = (struct diagnostic_block){
            .format = 1, .depth = (uint16_t)depth, .abort_code = statuses[kind].code | code};
    }
    set_condition(context, statuses[kind].condition | (code & 1));
    *isa_pc(context) = saved.next_instruction;
}
