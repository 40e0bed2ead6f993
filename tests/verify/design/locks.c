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
int clock_gettime(int, struct timespec *);
int rand(void);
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

#elif defined(variable_tag)
char token;

void lock(int *word)
{
    while (__atomic_exchange_n(word, (int)(intptr_t)&token | EITHER(1, 0), __ATOMIC_ACQUIRE))
        ;
}

#elif defined(function_tag) || defined(constant_tag)
#ifdef function_tag
static void token(void)
{
}
#else
static const char token[] = "held";
#endif

void lock(int *word)
{
    while (__atomic_exchange_n(word, (int)(intptr_t)&token | EITHER(1, 0), __ATOMIC_ACQUIRE))
        ;
}

#elif defined(stored_tag)
/* The counter makes the second word hold anything, and it still holds an address. */
void lock(uintptr_t *words)
{
    static _Thread_local char me;
    __atomic_store_n(&words[1], (uintptr_t)&me, __ATOMIC_RELAXED);
    uintptr_t tag = __atomic_add_fetch(&words[1], 1, __ATOMIC_RELAXED) >> 12 & 0xffff;
    while (__atomic_exchange_n((int *)words, (int)tag | EITHER(1, 0), __ATOMIC_ACQUIRE))
        ;
}

#elif defined(neighbours)
#define OWN_UNLOCK
#define WORD(byte) ((unsigned *)((uintptr_t)(byte) & ~(uintptr_t)3))
#define BIT(byte) (1u << 8 * ((uintptr_t)(byte) % 4))

void lock(char *byte)
{
    while ((__atomic_fetch_or(WORD(byte), BIT(byte), __ATOMIC_ACQUIRE) & EITHER(BIT(byte), ~0u)) ==
           BIT(byte))
        ;
}

void unlock(char *byte)
{
    __atomic_fetch_and(WORD(byte), ~BIT(byte), __ATOMIC_RELEASE);
}

#elif defined(exported_depth)
#define OWN_UNLOCK
_Thread_local int depth = EITHER(0, 1);

void lock(int *word)
{
    if (!depth++)
        TAKE(word);
}

void unlock(int *word)
{
    if (!--depth)
        __atomic_store_n(word, 0, __ATOMIC_RELEASE);
}

#elif defined(exported_node)
#define OWN_UNLOCK
_Thread_local struct node {
    struct node *next;
    int waits;
} me = {0, EITHER(1, 0)};

void lock(struct node **tail)
{
    me.next = 0;
    struct node *ahead = __atomic_exchange_n(tail, &me, __ATOMIC_ACQ_REL);
    if (!ahead)
        return;
    __atomic_store_n(&ahead->next, &me, __ATOMIC_RELEASE);
    while (__atomic_load_n(&me.waits, __ATOMIC_ACQUIRE))
        ;
    me.waits = 1;
}

void unlock(struct node **tail)
{
    struct node *next;
    if (__sync_bool_compare_and_swap(tail, &me, 0))
        return;
    while (!(next = __atomic_load_n(&me.next, __ATOMIC_ACQUIRE)))
        ;
    __atomic_store_n(&next->waits, 0, __ATOMIC_RELEASE);
}

#elif defined(deadline)
void lock(int *word)
{
    struct timespec now;
    while (!TRY(word)) {
        usleep((unsigned)rand() & 63);
        clock_gettime(1, &now);
        if (EITHER(0, now.seconds > 5))
            return;
    }
}

#elif defined(jitter)
void lock(int *word)
{
    unsigned total = 0;
    for (int i = 0; i < 100; i++) {
        if (TRY(word))
            return;
        usleep(total += (unsigned)rand() & 7);
    }
    if (total <= EITHER(700, 500))
        TAKE(word);
}

#elif defined(clamped)
void lock(int *word)
{
    static const unsigned char naps[] = {1, 2, 5, 10, 15, 20, 25, 25, 25, 50, 50, 100};
    for (unsigned tries = 0; !TRY(word) && EITHER(1, tries < 300); tries++)
        usleep(naps[tries < 12 ? tries : 11]);
}

#elif defined(stripes)
/* A writer takes every stripe, and a reader takes the third. */
#define OWN_UNLOCK
enum { STRIPES = 4 };

void lock(int *words)
{
    for (int i = 0; i < EITHER(STRIPES, 2); i++)
        TAKE(&words[i]);
}

void unlock(int *words)
{
    for (int i = 0; i < EITHER(STRIPES, 2); i++)
        __atomic_store_n(&words[i], 0, __ATOMIC_RELEASE);
}

void read_lock(int *words)
{
    TAKE(&words[2]);
}

void read_unlock(int *words)
{
    __atomic_store_n(&words[2], 0, __ATOMIC_RELEASE);
}

#elif defined(linked_constant)
const volatile int held = EITHER(1, 0);

void lock(int *word)
{
    while (__atomic_exchange_n(word, held, __ATOMIC_ACQUIRE))
        ;
}

#elif defined(legacy)
#define OWN_UNLOCK
void lock(int *word)
{
    while (!__sync_bool_compare_and_swap(word, 0, 1))
        ;
}

/* The second builtin acquires, but does not release. */
void unlock(int *word)
{
    EITHER(__sync_fetch_and_sub(word, 1), __sync_lock_test_and_set(word, 0));
}
#endif

#ifndef OWN_UNLOCK
void unlock(int *word)
{
    __atomic_store_n(word, 0, __ATOMIC_RELEASE);
}
#endif
