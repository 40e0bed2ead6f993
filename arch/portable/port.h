/* The inline part of the portable port. Include spinlocks/word.h, not this file. */
#ifndef ELIDE_ARCH_PORTABLE_PORT_H
#define ELIDE_ARCH_PORTABLE_PORT_H

#include <stddef.h>

#define ELIDE_CACHE_LINE 128
#define ELIDE_GLIBC_BASE_VERSION NULL
#define ELIDE_GLIBC_COND_VERSION NULL

int elide_portable_acquire(uint32_t *word);
void elide_portable_release(uint32_t *word);
void elide_portable_fenced_release(uint32_t *word);

static inline int elide_word_acquire(uint32_t *word)
{
    return elide_portable_acquire(word);
}

static inline void elide_word_release(uint32_t *word)
{
    elide_portable_release(word);
}

static inline void elide_word_fenced_release(uint32_t *word)
{
    elide_portable_fenced_release(word);
}

static inline void elide_cpu_relax(void)
{
    __asm__ volatile("" ::: "memory");
}

#endif
