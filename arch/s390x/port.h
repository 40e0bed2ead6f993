/* The inline part of the s390x port. Include spinlocks/word.h, not this file. */
#ifndef ELIDE_ARCH_S390X_PORT_H
#define ELIDE_ARCH_S390X_PORT_H

#define ELIDE_CACHE_LINE 256

int elide_s390x_acquire(uint32_t *word);
void elide_s390x_release(uint32_t *word);

static inline int elide_word_acquire(uint32_t *word)
{
    return elide_s390x_acquire(word);
}

static inline void elide_word_release(uint32_t *word)
{
    elide_s390x_release(word);
}

/* The architecture has no spin hint. */
static inline void elide_cpu_relax(void)
{
    for (int step = 0; step < 64; step++)
        __asm__ volatile("" ::: "memory");
}

#endif
