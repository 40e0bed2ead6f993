/*
 * Locks that use memory, calls and clients beyond the simplest. -DNAME chooses one. Each is right,
 * and with -DBUG has one mistake.
 */
#ifdef BUG
#define EITHER(right, wrong) wrong
#else
#define EITHER(right, wrong) right
#endif

#define LOAD(word) __atomic_load_n(word, __ATOMIC_ACQUIRE)
#define STORE(word, value) __atomic_store_n(word, value, __ATOMIC_RELEASE)
#define ADD(word, amount) __atomic_fetch_add(word, amount, __ATOMIC_ACQ_REL)
#define SWAP(word, value) __atomic_exchange_n(word, value, __ATOMIC_ACQ_REL)

int gettid(void);
void perror(const char *);
long syscall(long, ...);
unsigned elide_thread_number(void);

#if defined(far_apart)
void lock(unsigned *words)
{
    unsigned ticket = ADD(&words[0], 1);
    while (LOAD(&words[1023]) != ticket)
        continue;
}

void unlock(unsigned *words)
{
    STORE(&words[1023], words[EITHER(1023, 0)] + EITHER(1, -1));
}

#elif defined(peterson)
struct pair {
    unsigned wants[2], turn;
};

void lock(struct pair *p)
{
    unsigned me = elide_thread_number();
    if (me > 1)
        __builtin_trap();
    STORE(&p->wants[me], 1);
    STORE(&p->turn, !me);
    EITHER(__atomic_thread_fence(__ATOMIC_SEQ_CST), );
    while (LOAD(&p->wants[!me]) && LOAD(&p->turn) != me)
        continue;
}

void unlock(struct pair *p)
{
    STORE(&p->wants[elide_thread_number() & 1], 0);
}

#elif defined(handed_on)
/* CLH. A thread that keeps its node can raise it again before its successor has looked. */
struct queue {
    int *tail, first;
};

static __thread int own, *mine, *before;

void init(struct queue *q)
{
    q->tail = &q->first;
}

void lock(struct queue *q)
{
    mine = mine ? mine : &own;
    STORE(mine, 1);
    int *ahead = before = SWAP(&q->tail, mine);
    while (LOAD(ahead))
        continue;
}

void unlock(struct queue *q)
{
    (void)q;
    int *node = mine;
    mine = EITHER(before, node);
    STORE(node, 0);
}

#elif defined(optimistic)
/* A plain store wipes out a count that a reader is about to take back. */
void lock(int *word)
{
    while (!__sync_bool_compare_and_swap(word, 0, 1))
        continue;
}

void unlock(int *word)
{
    EITHER(ADD(word, -1), STORE(word, 0));
}

void read_lock(int *word)
{
    while (ADD(word, 2) & 1)
        ADD(word, -2);
}

void read_unlock(int *word)
{
    ADD(word, -2);
}

#elif defined(kept)
/* A thread keeps the lock between regions until another wants it. */
static __thread int has;

void lock(int *words)
{
    while (!has && SWAP(&words[0], 1))
        STORE(&words[1], 1);
    has = 1;
}

void unlock(int *words)
{
    if (!LOAD(&words[1]))
        return;
    has = EITHER(0, 1);
    STORE(&words[0], 0);
}

#elif defined(counted)
struct owned {
    int owner, depth;
};

void lock(struct owned *m)
{
    int me = gettid();
    if (LOAD(&m->owner) == me)
        m->depth += EITHER(1, 0);
    else
        while (!__sync_bool_compare_and_swap(&m->owner, 0, me))
            continue;
}

void unlock(struct owned *m)
{
    if (m->depth)
        m->depth--;
    else
        STORE(&m->owner, 0);
}

#elif defined(namesakes)
/* These are not the C library's: err returns, and GCC knows which registers usleep spares. */
__attribute__((noinline)) void err(void)
{
    __builtin_ia32_pause();
}

__attribute__((noinline)) void usleep(void)
{
    __builtin_ia32_pause();
}

void lock(int *word)
{
    for (int tries = 0; SWAP(word, 1); tries++) {
        usleep();
        if (tries == 2) {
            err();
            if (EITHER(0, 1))
                return;
        }
    }
}

void unlock(int *word)
{
    STORE(word, 0);
}

#else
int complain(void);
int wait_operation = 128, wake_operation = EITHER(129, 1);

void lock(int *word)
{
    while (SWAP(word, 1)) {
#ifdef operation
        syscall(202, word, wait_operation, 1, 0);
#else
        perror("lock");
        if (complain() == 5 && EITHER(0, 1))
            return;
#endif
    }
}

void unlock(int *word)
{
    SWAP(word, 0);
#ifdef operation
    syscall(202, word, wake_operation, 1);
#endif
}
#endif
