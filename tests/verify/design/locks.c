/*
 * Locks whose verdicts turn on what the front end makes of a loop, an address or a variable. -DNAME
 * chooses one. Each is right, and with -DBUG has one mistake.
 */
#include <stdint.h>

#ifdef BUG
#define EITHER(right, wrong) wrong
#else
#define EITHER(right, wrong) right
#endif

#define TRY(word) (!__atomic_exchange_n(word, 1, __ATOMIC_ACQUIRE))
#define TAKE(word) while (!TRY(word))

struct timespec {
    long seconds, nanoseconds;
};

int usleep(unsigned);
int nanosleep(const struct timespec *, struct timespec *);
int clock_nanosleep(int, int, const struct timespec *, struct timespec *);
int gettid(void);
uintptr_t pthread_self(void);

#if defined(table) || defined(local_table)
void lock(int *word)
{
#ifdef table
    static const unsigned naps[] = {1, 2, 5, 10, 20, 50, 100, 200, 500, 900, 1000, 2000, 5000};
#else
    volatile unsigned naps[3];
    naps[0] = naps[1] = naps[2] = 5;
#endif
    for (unsigned i = 0; i < sizeof naps / sizeof *naps; i++) {
        if (TRY(word))
            return;
        usleep(naps[i]);
    }
    EITHER(TAKE(word), );
}

#elif defined(sentinel)
void lock(int *word)
{
    static const short naps[] = {1, 2, 5, 10, 20, 0};
    for (const short *nap = naps; *nap; nap++) {
        if (TRY(word))
            return;
        usleep((unsigned)*nap);
    }
    EITHER(TAKE(word), );
}

#elif defined(scan)
void lock(int *word)
{
    if (TRY(word))
        return;
    for (int i = 1; i < 9; i++)
        while (__atomic_load_n(&word[i], __ATOMIC_ACQUIRE))
            continue;
    EITHER(TAKE(word), *word = 1);
}

#elif defined(long_store)
/* Too many stores to follow. */
void lock(int *word)
{
    static volatile int log[500];
    if (TRY(word))
        return;
    for (int i = 0; i < 500; i++)
        log[i] = 1;
    EITHER(TAKE(word), );
}

#elif defined(doubling)
void lock(int *word)
{
    unsigned delay;
    for (delay = 1; delay < 1024; delay *= 2)
        if (TRY(word))
            break;
    if (delay == EITHER(1024, 1000))
        TAKE(word);
}

#elif defined(long_count)
/* No range says that the count is a multiple of 3, so the right one can get no verdict. */
void lock(int *word)
{
    for (unsigned i = 0; i < 3000; i += 3) {
        if (TRY(word) || i == EITHER(2000, 2001))
            return;
    }
    TAKE(word);
}

#elif defined(cookie)
void lock(int *word)
{
    int held = (uint16_t)(uintptr_t)word | EITHER(1 << 16, 0);
    while (__atomic_exchange_n(word, held, __ATOMIC_ACQUIRE))
        continue;
}

#elif defined(owner)
#define OWN_UNLOCK
typedef EITHER(uintptr_t, uint32_t) id;

void lock(id *word)
{
    id me = (id)pthread_self();
    if (__atomic_load_n(word, __ATOMIC_RELAXED) != me)
        while (!__sync_bool_compare_and_swap(word, 0, me))
            continue;
}

void unlock(id *word)
{
    __atomic_store_n(word, 0, __ATOMIC_RELEASE);
}

#elif defined(byte_in_word)
#define OWN_UNLOCK
void lock(uint8_t *byte)
{
    uint32_t *word = (uint32_t *)((uintptr_t)byte & ~(uintptr_t)3);
    uint32_t bit = 1u << 8 * ((uintptr_t)byte & 3);
    while (__atomic_fetch_or(word, bit, __ATOMIC_ACQUIRE) & EITHER(bit, 1))
        continue;
}

void unlock(uint8_t *byte)
{
    __atomic_store_n(byte, 0, __ATOMIC_RELEASE);
}

#elif defined(weak_yield)
int sched_yield(void) __attribute__((weak));

void lock(int *word)
{
    TAKE(word)
    {
        if (!sched_yield)
            EITHER(continue, break);
        sched_yield();
    }
}

#elif defined(time_left) || defined(clock_time_left)
void lock(int *word)
{
    struct timespec nap = {0, 1000}, left = {0, 0};
    while (EITHER(1, !left.nanoseconds) && !TRY(word))
#ifdef time_left
        nanosleep(&nap, &left);
#else
        clock_nanosleep(1, 0, &nap, &left);
#endif
}

#elif defined(features)
#define OWN_UNLOCK
#include <cpuid.h>

/* EBX says which CPU this is. */
static int which(void)
{
    unsigned a, b, c, d;
    __cpuid(1, a, b, c, d);
    return EITHER(c, b) >> 31;
}

void lock(int *words)
{
    TAKE(&words[which()]);
}

void unlock(int *words)
{
    __atomic_store_n(&words[which()], 0, __ATOMIC_RELEASE);
}

#elif defined(nesting)
#define OWN_UNLOCK
static __thread int depth;

void lock(int *word)
{
    if (!depth++)
        TAKE(word);
}

void unlock(int *word)
{
    if (EITHER(!--depth, depth == 1))
        __atomic_store_n(word, 0, __ATOMIC_RELEASE);
}

#elif defined(cached_id)
static __thread int id;

void lock(int *word)
{
    if (!id)
        id = EITHER(gettid(), gettid() | 1);
    if (__atomic_load_n(word, __ATOMIC_RELAXED) != id)
        while (!__sync_bool_compare_and_swap(word, 0, id))
            if (!*(volatile int *)&id)
                id = gettid();
}

#elif defined(one_thread)
extern char __libc_single_threaded, some_flag;

void lock(int *word)
{
    if (!EITHER(__libc_single_threaded, some_flag))
        TAKE(word);
}

#elif defined(first_value) || defined(setter)
#define OWN_UNLOCK
#ifdef first_value
static int permits = EITHER(1, 2);
#else
static int permits = 1;
#ifdef BUG
void set_permits(int count)
{
    permits = count;
}
#else
int unrelated(void)
{
    return 0;
}
#endif
#endif

void lock(void)
{
    for (;;) {
        int seen = __atomic_load_n(&permits, __ATOMIC_RELAXED);
        if (seen > 0 && __sync_bool_compare_and_swap(&permits, seen, seen - 1))
            return;
    }
}

void unlock(void)
{
    __atomic_fetch_add(&permits, 1, __ATOMIC_RELEASE);
}

#elif defined(relocated)
/* The pointer puts the whole of it among the data that the loader writes. */
const struct policy {
    int (*nap)(unsigned);
    int waits;
} policy = {usleep, EITHER(1, 0)};

void lock(int *word)
{
    const volatile struct policy *chosen = &policy;
    while (!TRY(word) && chosen->waits)
        chosen->nap(1);
}
#endif

#ifndef OWN_UNLOCK
void unlock(int *word)
{
    __atomic_store_n(word, 0, __ATOMIC_RELEASE);
}
#endif
