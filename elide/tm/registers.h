/* The part of _ITM_beginTransaction that is assembly, in isa/. */
#ifndef ELIDE_TM_REGISTERS_H
#define ELIDE_TM_REGISTERS_H

#include "elide/core/internal.h"

#pragma GCC visibility push(hidden)

#if defined __x86_64__
enum { SAVED_REGISTERS = 9 };
#elif defined __aarch64__
enum { SAVED_REGISTERS = 21 };
#elif defined __powerpc64__
enum { SAVED_REGISTERS = 68 };
#elif defined __s390x__
enum { SAVED_REGISTERS = 18 };
#else
#error "libelide-tm has not been ported to this processor"
#endif

/* The stack pointer of the caller of the function that says this. */
#if defined __s390x__ && !defined __clang__
#define CALLER_STACK ((uintptr_t)__builtin_dwarf_cfa() - 160)
#else
#define CALLER_STACK ((uintptr_t)__builtin_dwarf_cfa())
#endif

/*
 * What a region's entry has done for the _ITM_beginTransaction that should follow it. MAYBE_MERGED
 * is for a locked region that GCC may have merged into a block around it. A port may take the
 * shortcut that elide_tm_begin has for REGION_LOCKED by itself, and so the values avoid the bits of
 * the properties that it tests.
 */
enum prelude { NO_PRELUDE, REGION_LOCKED = 1, MAYBE_MERGED = 4, REGION_BORROWED = 16 };
extern THREAD_LOCAL enum prelude elide_prelude;

/*
 * _ITM_beginTransaction calls this with its caller's stack pointer, and returns the low four bits
 * of the result. The other bits, unless 0, point to where it must then save its caller's registers.
 */
uintptr_t elide_tm_begin(uint32_t properties, uintptr_t stack);

/* Returns from that call of _ITM_beginTransaction again. */
_Noreturn void elide_tm_resume(uint32_t result, const uint64_t registers[SAVED_REGISTERS]);

#pragma GCC visibility pop

#endif
