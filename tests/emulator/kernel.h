/* The emulator's own way into the kernel. Every system call in libc traps back to the emulator. */
#ifndef ELIDE_TESTS_EMULATOR_KERNEL_H
#define ELIDE_TESTS_EMULATOR_KERNEL_H

#include <stdint.h>
#include <sys/syscall.h>

/* Returns -errno on failure. Defined in isa/, like the rest of isa.h. */
long isa_syscall(long number, const long arguments[6]);

/* KERNEL(getpid, 0), KERNEL(close, fd): missing arguments are 0. Pointers need a cast to long. */
#define KERNEL(name, ...) isa_syscall(SYS_##name, (const long[6]){__VA_ARGS__})

/* The kernel's signal set. */
typedef uint64_t signal_set;
#define SIGNAL_BIT(number) ((signal_set)1 << ((number)-1))
#define ALL_SIGNALS (~(signal_set)0)

/*
 * The signal that stops a thread or ends its turn. glibc keeps this one for setuid, so a program
 * can neither block it nor wait for it.
 */
enum { POKE_SIGNAL = 33 };

#define MILLISECOND 1000000L
#define SECOND 1000000000L

void kernel_set_mask(signal_set blocked);
long kernel_nanoseconds(int clock);

/* Prints "htm-emulator: WHAT DETAIL" and exits with status 99, which Automake calls an error. */
_Noreturn void fatal(const char *what, const char *detail);

#endif
