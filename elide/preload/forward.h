/*
 * FORWARD(name, route) defines a function that calls `route` with its first four arguments, as
 * longs, and then jumps to the address that this returns. Arguments, stack and return address are
 * as the caller left them. dlopen needs that to know its caller, and syscall because the child of a
 * vfork-like clone would overwrite a frame. Include this in place of interpose.h.
 */
#ifndef ELIDE_FORWARD_H
#define ELIDE_FORWARD_H

#include "elide/preload/interpose.h"

#define ROUTE __attribute__((used, visibility("hidden")))
#define UNUSED __attribute__((unused))

/* clang-format off */
#if defined __x86_64__
#define FORWARD_CODE(name, route)                                                                  \
    "endbr64\n"                                                                                    \
    ".irp r, rax, rdi, rsi, rdx, rcx, r8, r9\n push %\\r\n .cfi_adjust_cfa_offset 8\n .endr\n"     \
    "call " route "\n"                                                                             \
    "mov %rax, %r11\n"                                                                             \
    ".irp r, r9, r8, rcx, rdx, rsi, rdi, rax\n pop %\\r\n .cfi_adjust_cfa_offset -8\n .endr\n"     \
    "jmp *%r11\n"
#elif defined __aarch64__
#define FORWARD_CODE(name, route)                                                                  \
    "hint 34\n" /* bti c */                                                                        \
    "stp x0, x1, [sp, -64]!\n .cfi_def_cfa_offset 64\n"                                            \
    "stp x2, x3, [sp, 16]\n stp x4, x5, [sp, 32]\n stp x6, x30, [sp, 48]\n .cfi_offset 30, -8\n"   \
    "bl " route "\n"                                                                               \
    "mov x16, x0\n"                                                                                \
    "ldp x2, x3, [sp, 16]\n ldp x4, x5, [sp, 32]\n ldp x6, x30, [sp, 48]\n .cfi_restore 30\n"      \
    "ldp x0, x1, [sp], 64\n .cfi_def_cfa_offset 0\n"                                               \
    "br x16\n"
#elif defined __powerpc64__ && _CALL_ELF == 2
/* The directive makes even callers in the preload restore their r2. Those do not set r12. */
#define FORWARD_CODE(name, route)                                                                  \
    ".localentry " name ", 1\n"                                                                    \
    "mflr 0\n std 0, 16(1)\n stdu 1, -96(1)\n .cfi_def_cfa_offset 96\n .cfi_offset 65, 16\n"       \
    ".irp r, 3, 4, 5, 6, 7, 8, 9\n std \\r, 8+8*\\r(1)\n .endr\n"                                  \
    "bcl 20, 31, 1f\n 1: mflr 2\n addis 2, 2, .TOC.-1b@ha\n addi 2, 2, .TOC.-1b@l\n"               \
    "bl " route "\n nop\n"                                                                         \
    "mr 12, 3\n mtctr 12\n"                                                                        \
    ".irp r, 3, 4, 5, 6, 7, 8, 9\n ld \\r, 8+8*\\r(1)\n .endr\n"                                   \
    "addi 1, 1, 96\n .cfi_def_cfa_offset 0\n ld 0, 16(1)\n mtlr 0\n .cfi_restore 65\n"             \
    "bctr\n"
#elif defined __s390x__
#define FORWARD_CODE(name, route)                                                                  \
    "stmg %r2, %r15, 16(%r15)\n .cfi_offset 14, -48\n .cfi_offset 15, -40\n"                       \
    "aghi %r15, -160\n .cfi_def_cfa_offset 320\n"                                                  \
    "brasl %r14, " route "\n"                                                                      \
    "lgr %r1, %r2\n"                                                                               \
    "lmg %r2, %r15, 176(%r15)\n .cfi_def_cfa_offset 160\n .cfi_restore 14\n .cfi_restore 15\n"     \
    "br %r1\n"
#endif
/* clang-format on */

#ifdef FORWARD_CODE
#define FORWARD(name, route)                                                                       \
    __asm__(".pushsection .text\n .balign 16\n .globl " #name "\n .type " #name                    \
            ", %function\n" #name                                                                  \
            ":\n .cfi_startproc\n" FORWARD_CODE(#name, #route) ".cfi_endproc\n .size " #name       \
                                                               ", . - " #name "\n .popsection");
#undef EXPORT
#define EXPORT EXPORT_BY_DIRECTIVE
#else
/* Elsewhere the compiler has to make the jump, whatever the build's flags. */
#if __has_attribute(musttail)
#define JUMP __attribute__((musttail))
#define OPTIMISED
#else
#define JUMP
#define OPTIMISED __attribute__((optimize("O2")))
#endif
#define FORWARD(name, route)                                                                       \
    __attribute__((visibility("default"))) OPTIMISED long name(long a, long b, long c, long d,     \
                                                               long e, long f, long g)             \
    {                                                                                              \
        JUMP return ((__typeof__(name) *)route(a, b, c, d))(a, b, c, d, e, f, g);                  \
    }
#endif

#endif
