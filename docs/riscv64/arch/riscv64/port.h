#define ELIDE_CACHE_LINE 64

int elide_riscv64_acquire(uint32_t *word);
uint32_t elide_riscv64_release(uint32_t *word);

static inline int elide_word_acquire(uint32_t *word)
{
    return elide_riscv64_acquire(word);
}
static inline void elide_word_release(uint32_t *word)
{
    elide_riscv64_release(word);
}
static inline uint32_t elide_word_swap_release(uint32_t *word)
{
    return elide_riscv64_release(word);
}
static inline void elide_cpu_relax(void)
{
    __asm__ volatile(".insn i 0x0f, 0, x0, x0, 16");
}
