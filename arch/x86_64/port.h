/* The inline part of the x86_64 port. Include spinlocks/word.h, not this file. */
#ifndef ELIDE_ARCH_X86_64_PORT_H
#define ELIDE_ARCH_X86_64_PORT_H

#define ELIDE_CACHE_LINE 64

int elide_x86_64_acquire(uint32_t *word);
void elide_x86_64_release(uint32_t *word);

static inline int elide_word_acquire(uint32_t *word)
{
    return elide_x86_64_acquire(word);
}

static inline void elide_word_release(uint32_t *word)
{
    elide_x86_64_release(word);
}

static inline void elide_cpu_relax(void)
{
    __asm__ volatile("pause" ::: "memory");
}

#endif
