/*
 * For loading.sh. `loader deep|apart|plain NAME` loads NAME, which is this file built with PLUGIN,
 * and shares a rwlock and a condition variable with it. Exit status 3: the plugin has other locks.
 * With SANDBOX in the environment, the plugin first makes membarrier fatal.
 */
#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define CALLS(X) X(mutex_lock) X(mutex_unlock) X(cond_signal) X(rwlock_trywrlock) X(rwlock_unlock)

struct calls {
#define MEMBER(name) __typeof__(pthread_##name) *(name);
    CALLS(MEMBER)
};

#ifdef OLDER
/* All that gives away the libelide.a of 0.2. */
const void *const imports[] = {pthread_getcpuclockid, sched_getaffinity};

__attribute__((constructor)) static void start(void)
{
    assert(strcmp(secure_getenv("ELIDE_MAX_SKIP"), "7") == 0);
}
#endif

#ifdef PLUGIN
#define ADDRESS(name) pthread_##name,
const struct calls calls = {CALLS(ADDRESS)};

/* Exit status 77: there is no seccomp. */
__attribute__((constructor)) static void enter_sandbox(void)
{
    struct sock_filter code[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                                 BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 0, 1),
                                 BPF_STMT(BPF_RET, SECCOMP_RET_KILL_PROCESS),
                                 BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
    struct sock_fprog filter = {sizeof code / sizeof *code, code};
    if (getenv("SANDBOX") && (prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) ||
                              prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &filter)))
        _exit(77);
}
#else
static const struct calls *plugin;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static int signalled;

static void *signal_from_plugin(void *unused)
{
    assert(!plugin->mutex_lock(&mutex));
    signalled = 1;
    assert(!plugin->cond_signal(&cond) && !plugin->mutex_unlock(&mutex));
    return unused;
}

static void share(void)
{
    pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    for (int i = 0; i < 5000; i++) {
        assert(!pthread_rwlock_rdlock(&rwlock));
        assert(i < 4999 || plugin->rwlock_trywrlock(&rwlock) == EBUSY);
        assert(!pthread_rwlock_unlock(&rwlock));
    }
    assert(!plugin->rwlock_trywrlock(&rwlock) && pthread_rwlock_tryrdlock(&rwlock) == EBUSY);
    assert(!plugin->rwlock_unlock(&rwlock));

    pthread_t thread;
    assert(!pthread_mutex_lock(&mutex) && !pthread_create(&thread, NULL, signal_from_plugin, NULL));
    while (!signalled)
        assert(!pthread_cond_wait(&cond, &mutex));
    assert(!pthread_mutex_unlock(&mutex) && !pthread_join(thread, NULL));

    /* One of glibc's own still gets there. */
    pthread_mutexattr_t attr;
    assert(!pthread_mutexattr_init(&attr) && !pthread_mutexattr_setpshared(&attr, 1));
    assert(!pthread_mutex_init(&mutex, &attr));
    assert(!plugin->mutex_lock(&mutex) && !plugin->mutex_unlock(&mutex));
}

/* Beside another thread, a first sleeper and a writer after elided reads each want membarrier. */
static void *need_barriers(void *unused)
{
    pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    for (int i = 0; i < 5000; i++)
        assert(!pthread_rwlock_rdlock(&rwlock) && !pthread_rwlock_unlock(&rwlock));
    assert(!pthread_rwlock_wrlock(&rwlock) && !pthread_rwlock_unlock(&rwlock));

    pthread_mutex_t held = PTHREAD_MUTEX_INITIALIZER;
    assert(!pthread_mutex_lock(&held));
    assert(pthread_mutex_timedlock(&held, &(struct timespec){0}) == ETIMEDOUT);
    assert(!pthread_mutex_unlock(&held));
    return unused;
}

int main(int argc, char **argv)
{
    assert(argc == 3);
    alarm(60);
    int flags = RTLD_NOW | (strcmp(argv[1], "deep") == 0 ? RTLD_DEEPBIND : 0);
    void *handle = strcmp(argv[1], "apart") == 0 ? dlmopen(LM_ID_NEWLM, argv[2], flags)
                                                 : dlopen(argv[2], flags);
    assert(handle);
    pthread_t thread;
    assert(!pthread_create(&thread, NULL, need_barriers, NULL) && !pthread_join(thread, NULL));
    plugin = dlsym(handle, "calls");
    if (plugin->rwlock_trywrlock != pthread_rwlock_trywrlock)
        return 3;
    share();
    return 0;
}
#endif
