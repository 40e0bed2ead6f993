/* What a generated lock may use. genmc.h has the same names for GenMC. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#if defined __x86_64__
#define cpu_relax() __builtin_ia32_pause()
#elif defined __aarch64__
#define cpu_relax() __asm__ volatile("yield" ::: "memory")
#elif defined __powerpc64__
#define cpu_relax() __asm__ volatile("or 27,27,27" ::: "memory")
#else
#define cpu_relax() __asm__ volatile("" ::: "memory")
#endif

#define futex(word, operation, value) syscall(SYS_futex, word, operation, value, NULL, NULL, 0)

static inline void spin_for(unsigned long turns)
{
    while (turns--)
        cpu_relax();
}
