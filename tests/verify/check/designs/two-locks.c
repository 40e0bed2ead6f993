/* Locks that are sound alone. With -DWEAK, each is broken by a client that has two of them. */
#include <assert.h>
#include <immintrin.h>

#ifndef WEAK
#define WEAK 0
#endif

int gettid(void);

struct lock {
    int word, holder;
};

static void take(struct lock *l)
{
    while (__atomic_exchange_n(&l->word, 1, __ATOMIC_ACQUIRE))
        ;
}

void give(struct lock *l)
{
    __atomic_store_n(&l->word, 0, __ATOMIC_RELEASE);
}

/* Weak: a thread that holds one lock skips the next, and finds out only as it leaves. */
int holder;
static __thread volatile int reentered;

void checked_lock(struct lock *l)
{
    int me = gettid(), *mark = WEAK ? &holder : &l->holder;
    reentered = __atomic_load_n(mark, __ATOMIC_RELAXED) == me;
    if (reentered)
        return;
    take(l);
    __atomic_store_n(mark, me, __ATOMIC_RELAXED);
}

void checked_unlock(struct lock *l)
{
    assert(!reentered);
    __atomic_store_n(WEAK ? &holder : &l->holder, 0, __ATOMIC_RELAXED);
    give(l);
}

/* Only the outermost lock is elided. Weak: the inner unlock commits the outer region. */
void outer_lock(struct lock *l)
{
    if (!_xtest() && _xbegin() == _XBEGIN_STARTED) {
        if (!__atomic_load_n(&l->word, __ATOMIC_RELAXED))
            return;
        _xabort(0xff);
    }
    take(l);
}

void outer_unlock(struct lock *l)
{
    if (WEAK ? _xtest() : !__atomic_load_n(&l->word, __ATOMIC_RELAXED))
        _xend();
    else
        give(l);
}

/* Weak: the lock that was made last is taken to be private. */
static struct lock *newest;

void newest_init(struct lock *l)
{
    newest = l;
}

void newest_lock(struct lock *l)
{
    if (!WEAK || l != newest)
        take(l);
}
