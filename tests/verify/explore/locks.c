/* Locks whose mistakes need no weak memory. */
#include "words.h"

/* It runs out of naps. */
void table_lock(int *word)
{
    if (took_between_naps(word))
        return;
    if (!WRONG)
        take(word);
}
PLAIN_UNLOCK(table)

/* After 5,000 tries, it tests and sets in two steps. */
void patient_lock(int *word)
{
    for (int i = 0; i < 5000; i++)
        if (!SWAP(word, 1))
            return;
    while (LOAD(word) || (SWAP(word, 1) && !WRONG))
        ;
}
PLAIN_UNLOCK(patient)

/* A ticket that has wrapped round is less than the one that is being served. */
#define TICKET_LOCK(bits)                                                                          \
    void ticket##bits##_lock(uint##bits##_t *pair)                                                 \
    {                                                                                              \
        uint##bits##_t mine = ADD(&pair[1], 1);                                                    \
        while (WRONG ? LOAD(&pair[0]) < mine : LOAD(&pair[0]) != mine)                             \
            ;                                                                                      \
    }                                                                                              \
    void ticket##bits##_unlock(uint##bits##_t *pair)                                               \
    {                                                                                              \
        ADD(&pair[0], 1);                                                                          \
    }
TICKET_LOCK(8)
TICKET_LOCK(16)
TICKET_LOCK(32)

/* The same, with tickets that wrap at no power of two, and with no branch there. */
#define RING_LOCK(size)                                                                            \
    void ring##size##_lock(uint16_t *pair)                                                         \
    {                                                                                              \
        uint16_t mine = LOAD(&pair[1]);                                                            \
        while (!__atomic_compare_exchange_n(&pair[1], &mine, (mine + 1) * (mine != (size)-1),      \
                                            false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))            \
            ;                                                                                      \
        while (WRONG ? LOAD(&pair[0]) < mine : LOAD(&pair[0]) != mine)                             \
            ;                                                                                      \
    }                                                                                              \
    void ring##size##_unlock(uint16_t *pair)                                                       \
    {                                                                                              \
        uint16_t served = LOAD(&pair[0]);                                                          \
        STORE(&pair[0], (served + 1) * (served != (size)-1));                                      \
    }
RING_LOCK(100)
RING_LOCK(5000)

/* Failed tries add up. */
bool tries_try(uint8_t *byte)
{
    return !(WRONG ? ADD(byte, 1) : SWAP(byte, 1));
}

void tries_lock(uint8_t *byte)
{
    while (SWAP(byte, 1))
        ;
}

void tries_unlock(uint8_t *byte)
{
    STORE(byte, 0);
}

/* The third to arrive walks in. */
void crowd_lock(int *words)
{
    if (ADD(&words[1], 1) < 2 || !WRONG)
        take(words);
}

void crowd_unlock(int *words)
{
    STORE(words, 0);
    ADD(&words[1], -1);
}

/* "Held" is made from the lock's address, and may be 0. */
void cookie_lock(int *word)
{
    while (SWAP(word, (uint16_t)(uintptr_t)word | !WRONG))
        ;
}
PLAIN_UNLOCK(cookie)

/* A byte within a word, whose old value is tested in the wrong place. */
void byte_lock(uint8_t *byte)
{
    uint32_t *word = (uint32_t *)((uintptr_t)byte & ~3UL);
    uint32_t mine = 1U << 8 * ((uintptr_t)byte & 3);
    while (__atomic_fetch_or(word, mine, __ATOMIC_SEQ_CST) & (WRONG ? 1 : mine))
        ;
}

void byte_unlock(uint8_t *byte)
{
    STORE(byte, 0);
}

/* Half of a thread's address does not tell it from another. */
void owner_lock(uintptr_t *owner)
{
    uintptr_t me = WRONG ? (uint32_t)pthread_self() | 1 : pthread_self();
    while (LOAD(owner) != me && !CAS(owner, 0, me))
        ;
}

void owner_unlock(uintptr_t *owner)
{
    STORE(owner, 0);
}

/* A signal leaves some time, which ends the loop. */
void signal_lock(int *word)
{
    struct timespec nap = {0, 1000}, left = {0, 0};
    while (!(WRONG && left.tv_nsec) && SWAP(word, 1))
        nanosleep(&nap, &left);
}
PLAIN_UNLOCK(signal)

/* Where the function is absent, it gives up. */
extern int sched_yield(void) __attribute__((weak));
void weak_lock(int *word)
{
    while (SWAP(word, 1)) {
        if (sched_yield)
            sched_yield();
        else if (WRONG)
            break;
    }
}
PLAIN_UNLOCK(weak)

/* One value of a setting turns it off. */
extern int mode;
void mode_lock(int *word)
{
    if (!WRONG || mode != 1)
        take(word);
}
PLAIN_UNLOCK(mode)

/* The lock that was made last is taken to be private. */
static int *newest;
void newest_init(int *word)
{
    STORE(&newest, word);
}

void newest_lock(int *word)
{
    if (!WRONG || word != newest)
        take(word);
}
PLAIN_UNLOCK(newest)

/* A thread that holds one lock skips the next, and only finds out as it leaves. */
static __thread volatile int depth;
void nested_lock(int *word)
{
    if (!depth++ || !WRONG)
        take(word);
}

void nested_unlock(int *word)
{
    int left = --depth;
    assert(!left || !WRONG);
    STORE(word, 0);
}

/* A queue of nodes, which are not cleared for the next visit. */
struct node {
    struct node *next;
    int may_enter;
};

void queue_lock(struct node **tail, struct node *me)
{
    STORE(&me->next, 0);
    if (!WRONG)
        STORE(&me->may_enter, 0);
    struct node *before = SWAP(tail, me);
    if (before)
        STORE(&before->next, me);
    while (before && !LOAD(&me->may_enter))
        ;
    STORE(&me->may_enter, 1);
}

void queue_unlock(struct node **tail, struct node *me)
{
    if (CAS(tail, me, 0))
        return;
    while (!LOAD(&me->next))
        ;
    STORE(&LOAD(&me->next)->may_enter, 1);
}

/* Readers may overlap each other, but a writer does not wait for them. */
void rw_lock(int *words)
{
    take(words);
    while (!WRONG && LOAD(&words[1]))
        ;
}
PLAIN_UNLOCK(rw)

void rw_read(int *words)
{
    take(words);
    ADD(&words[1], 1);
    STORE(words, 0);
}

void rw_done(int *words)
{
    ADD(&words[1], -1);
}

#ifdef __x86_64__
/* It overlaps an ordinary region, but looks at the word before it commits. */
void lazy_lock(int *word)
{
    if (_xbegin() != _XBEGIN_STARTED)
        take(word);
}

void lazy_unlock(int *word)
{
    if (!_xtest())
        STORE(word, 0);
    else if (!WRONG && LOAD(word))
        _xabort(1);
    else
        _xend();
}

/* An ordinary region within an elided one commits the other's transaction. */
void inner_lock(int *word)
{
    if (!_xtest() && _xbegin() == _XBEGIN_STARTED) {
        if (!LOAD(word))
            return;
        _xabort(1);
    }
    take(word);
}

void inner_unlock(int *word)
{
    if (WRONG ? _xtest() : !LOAD(word))
        _xend();
    else
        STORE(word, 0);
}

/* It keeps "held" below the stack pointer, across a call. */
__asm__(".globl zone_lock\n"
        "zone_lock: push %rbx; mov %rdi, %rbx; movl $1, -48(%rsp)\n"
#if WRONG
        "1: mov -48(%rsp), %eax\n"
#else
        "1: mov $1, %eax\n"
#endif
        "xchg %eax, (%rbx); test %eax, %eax; jz 2f; call usleep@PLT; jmp 1b\n"
        "2: pop %rbx; ret\n");
PLAIN_UNLOCK(zone)
#endif
