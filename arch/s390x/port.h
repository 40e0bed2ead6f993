/* The inline part of the s390x port. Include spinlocks/word.h, not this file. */
#ifndef ELIDE_ARCH_S390X_PORT_H
#define ELIDE_ARCH_S390X_PORT_H

#define ELIDE_CACHE_LINE 256
#define ELIDE_GLIBC_BASE_VERSION "GLIBC_2.2"
#define ELIDE_GLIBC_COND_VERSION "GLIBC_2.3.2"

int elide_s390x_acquire(uint32_t *word);
void elide_s390x_release(uint32_t *word);
void elide_s390x_fenced_release(uint32_t *word);

static inline int elide_word_acquire(uint32_t *word)
{
    return elide_s390x_acquire(word);
}

static inline void elide_word_release(uint32_t *word)
{
    elide_s390x_release(word);
}

static inline void elide_word_fenced_release(uint32_t *word)
{
    elide_s390x_fenced_release(word);
}

/* The architecture has no spin hint. */
static inline void elide_cpu_relax(void)
{
    __asm__ volatile("" ::: "memory");
}

#endif
