/*
 * For copies.sh. With PLUGIN it offers its copy of the library to the program. The program's usage:
 *
 *     copy share A B    each is a plugin, or "" for the program's own copy. They share locks
 *     copy leave A B    the same, after A has been closed
 *     copy apart A B    the same, with B in a namespace of its own
 *     copy relay A B    the same, after A has been closed and its destructor has opened B
 *     copy forks A      A is in the child's fork handlers, and in none of the parent's
 *     copy nopid A      A's waiters leave each other alone, though the kernel refuses getpid
 *     copy cloned A     the same in a process that clone made, and their count survives a fork
 *     copy unload A     a thread uses A and unloads it, and then exits
 */
#include "elide/elide.h"

#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define CALLS(X)                                                                                   \
    X(mutex_init)                                                                                  \
    X(mutex_lock)                                                                                  \
    X(mutex_trylock)                                                                               \
    X(mutex_unlock)                                                                                \
    X(cond_destroy)                                                                                \
    X(cond_wait)                                                                                   \
    X(cond_timedwait)                                                                              \
    X(cond_signal)                                                                                 \
    X(rwlock_rdlock)                                                                               \
    X(rwlock_trywrlock)                                                                            \
    X(rwlock_unlock)                                                                               \
    X(spin_lock)                                                                                   \
    X(spin_trylock)                                                                                \
    X(spin_unlock)                                                                                 \
    X(stats_read)

struct calls {
#define MEMBER(name) __typeof__(elide_##name) *(name);
    CALLS(MEMBER)
};

#define ADDRESS(name) elide_##name,
#ifndef NO_COPY
const struct calls calls = {CALLS(ADDRESS)};
#endif

#ifdef PLUGIN
void (*at_unload)(void);

__attribute__((destructor)) static void finish(void)
{
    if (at_unload)
        at_unload();
}
#else
enum { TURNS = 100, READS = 5000 };

static const struct calls *sides[2];
static elide_mutex_t mutex;
static elide_cond_t cond;
static int turns;

static void *open_side(int side, const char *path, bool apart)
{
    void *plugin =
        apart ? dlmopen(LM_ID_NEWLM, path, RTLD_NOW) : dlopen(*path ? path : NULL, RTLD_NOW);
    assert(plugin);
    sides[side] = dlsym(plugin, "calls");
    assert(sides[side]);
    return plugin;
}

static void hold_warm(const struct calls *copy, elide_rwlock_t *rwlock)
{
    for (int i = 0; i < READS; i++)
        assert(!copy->rwlock_rdlock(rwlock) && !copy->rwlock_unlock(rwlock));
    assert(!copy->rwlock_rdlock(rwlock));
}

static void *take_turns(void *second)
{
    const struct calls *mine = sides[!!second], *other = sides[!second];
    for (int i = 0; i < TURNS; i++) {
        assert(!mine->mutex_lock(&mutex));
        while (turns % 2 != !!second)
            assert(!mine->cond_wait(&cond, &mutex));
        turns++;
        assert(!mine->cond_signal(&cond) && !(i % 2 ? mine : other)->mutex_unlock(&mutex));
    }
    return NULL;
}

static void check_exclusion(const struct calls *holder, const struct calls *other)
{
    elide_rwlock_t rwlock = ELIDE_RWLOCK_INITIALIZER;
    hold_warm(holder, &rwlock);
    assert(other->rwlock_trywrlock(&rwlock) == EBUSY);
    assert(!other->rwlock_unlock(&rwlock) && !holder->rwlock_trywrlock(&rwlock));

    elide_spin_t spin = ELIDE_SPIN_INITIALIZER;
    assert(!holder->spin_lock(&spin) && other->spin_trylock(&spin) == EBUSY);
    assert(!other->spin_unlock(&spin) && !holder->spin_trylock(&spin) &&
           !holder->spin_unlock(&spin));

    /* A robust mutex reaches glibc, and does not go round between the copies. */
    pthread_mutexattr_t attr;
    pthread_mutexattr_init(&attr);
    for (int robust = 0; robust < 2; robust++) {
        pthread_mutexattr_setrobust(&attr, robust ? PTHREAD_MUTEX_ROBUST : PTHREAD_MUTEX_STALLED);
        elide_mutex_t held;
        assert(!other->mutex_init(&held, &attr) && !holder->mutex_lock(&held));
        assert(other->mutex_trylock(&held) == EBUSY && !other->mutex_unlock(&held));
    }
}

static void share(void)
{
    pthread_t thread;
    assert(!pthread_create(&thread, NULL, take_turns, &thread));
    take_turns(NULL);
    assert(!pthread_join(thread, NULL) && turns == 2 * TURNS);
    check_exclusion(sides[0], sides[1]);
    check_exclusion(sides[1], sides[0]);

    /* A lost wake-up is too rare to wait for. But one set of counters means one set of sleepers. */
    struct elide_stats before, after;
    if (sides[0]->stats_read(&before) == 0) {
        assert(!sides[1]->mutex_lock(&mutex) && !sides[1]->mutex_unlock(&mutex));
        assert(!sides[0]->stats_read(&after));
        assert(after.acquisitions + after.commits > before.acquisitions + before.commits);
    }
}

static void *use_and_unload(void *path)
{
    void *plugin = open_side(0, path, false);
    elide_rwlock_t rwlock = ELIDE_RWLOCK_INITIALIZER;
    hold_warm(sides[0], &rwlock);
    assert(!sides[0]->rwlock_unlock(&rwlock) && !dlclose(plugin));
    assert(!dlopen(path, RTLD_NOW | RTLD_NOLOAD));
    return NULL;
}

static void unload(char *path)
{
    for (int round = 0; round < 50; round++) {
        pthread_t thread;
        assert(!pthread_create(&thread, NULL, use_and_unload, path) && !pthread_join(thread, NULL));
    }
    /* No fork handler is left behind either. */
    int status;
    if (fork() == 0)
        _exit(0);
    assert(wait(&status) > 0 && status == 0);
}

static const char *successor;

static void open_successor(void)
{
    open_side(1, successor, false);
    check_exclusion(sides[0], sides[1]);
}

static void relay(const char *first, const char *second)
{
    void *plugin = open_side(0, first, false);
    successor = second;
    *(void (**)(void))dlsym(plugin, "at_unload") = open_successor;
    assert(!dlclose(plugin));
    sides[0] = sides[1];
    share();
}

static elide_mutex_t checked = ELIDE_ERRORCHECK_MUTEX_INITIALIZER_NP;
static int parent_handlers;

/* What pthread_atfork calls. */
int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void), void *dso)
{
    parent_handlers += prepare || parent;
    __typeof__(__register_atfork) *next = dlsym(RTLD_NEXT, "__register_atfork");
    return next(prepare, parent, child, dso);
}

static void *wait_once(void *unused)
{
    assert(!sides[0]->mutex_lock(&mutex));
    turns = 1;
    assert(!sides[0]->cond_wait(&cond, &mutex));
    turns = 2;
    assert(!sides[0]->mutex_unlock(&mutex));
    return unused;
}

static pthread_t waiter;

static void start_waiter(void)
{
    assert(!pthread_create(&waiter, NULL, wait_once, NULL));
    for (bool waiting = false; !waiting; usleep(100)) {
        assert(!sides[0]->mutex_lock(&mutex));
        waiting = turns;
        assert(!sides[0]->mutex_unlock(&mutex));
    }
}

static void before_the_plugins_handler(void)
{
    assert(!sides[0]->mutex_lock(&checked) && !sides[0]->cond_destroy(&cond));
}

/* dlclose would not wait for a handler in the parent. That race is too rare to wait for. */
static void forks(const char *path)
{
    assert(!pthread_atfork(NULL, NULL, before_the_plugins_handler));
    open_side(0, path, false);
    assert(parent_handlers == 0);

    start_waiter();
    assert(!sides[0]->mutex_lock(&checked) && !sides[0]->mutex_unlock(&checked));
    if (fork() == 0)
        _exit(sides[0]->mutex_unlock(&checked));
    int status;
    assert(wait(&status) > 0 && status == 0);
}

/* A waiter that takes itself for a child's is ended by the next, and spoils the count of both. */
static void nopid(const char *path)
{
    assert(!pthread_atfork(start_waiter, NULL, NULL));
    open_side(0, path, false);
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_getpid, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter))
        return; /* an emulator has no filters */
    if (fork() == 0)
        _exit(0);
    assert(wait(NULL) > 0);

    assert(!sides[0]->mutex_lock(&mutex));
    for (int i = 0; i < 20; i++, usleep(1000))
        assert(sides[0]->cond_timedwait(&cond, &mutex, &(struct timespec){0}) == ETIMEDOUT);
    assert(turns == 1 && !sides[0]->cond_signal(&cond) && !sides[0]->mutex_unlock(&mutex));
    assert(!pthread_join(waiter, NULL) && !sides[0]->cond_destroy(&cond));
}

static void *time_out(void *unused)
{
    assert(!sides[0]->mutex_lock(&mutex));
    assert(sides[0]->cond_timedwait(&cond, &mutex, &(struct timespec){0}) == ETIMEDOUT);
    assert(!sides[0]->mutex_unlock(&mutex));
    return unused;
}

static void time_out_in_new_thread(void)
{
    pthread_t thread;
    assert(!pthread_create(&thread, NULL, time_out, NULL) && !pthread_join(thread, NULL));
}

static int in_clone(void *unused)
{
    alarm(60);
    start_waiter();
    for (int i = 0; i < 20; i++, usleep(1000))
        time_out(unused);
    assert(!sides[0]->mutex_lock(&mutex) && turns == 1 && !sides[0]->mutex_unlock(&mutex));
    if (fork() == 0)
        _exit(0);
    assert(wait(NULL) > 0 && !sides[0]->cond_signal(&cond) && !pthread_join(waiter, NULL));
    _exit(sides[0]->cond_destroy(&cond));
}

static void cloned(const char *path)
{
    static _Alignas(16) char stack[1 << 18];
    assert(!pthread_atfork(time_out_in_new_thread, NULL, NULL));
    open_side(0, path, false);
    int status;
    assert(clone(in_clone, stack + sizeof stack, SIGCHLD, NULL) > 0);
    assert(wait(&status) > 0 && status == 0);
}

int main(int argc, char **argv)
{
    alarm(60);
    if (argc == 3) {
        if (strcmp(argv[1], "forks") == 0)
            forks(argv[2]);
        else if (strcmp(argv[1], "nopid") == 0)
            nopid(argv[2]);
        else if (strcmp(argv[1], "cloned") == 0)
            cloned(argv[2]);
        else
            unload(argv[2]);
        return 0;
    }
    assert(argc == 4);
    if (strcmp(argv[1], "relay") == 0) {
        relay(argv[2], argv[3]);
        return 0;
    }
    void *first = open_side(0, argv[2], false);
    open_side(1, argv[3], strcmp(argv[1], "apart") == 0);
    if (strcmp(argv[1], "leave") == 0) {
        assert(!dlclose(first));
        sides[0] = sides[1];
    }
    share();
    return 0;
}
#endif
