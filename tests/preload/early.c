/*
 * For loading.sh: a library whose constructor makes the process's first call of $CALL. With
 * WAY=dlerror an error is pending. With WAY=thread it loads joiner.so, which is this file built
 * with PLUGIN, and whose constructor waits for a thread that makes the call.
 */
#include <assert.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_set(const char *variable, const char *value)
{
    const char *text = getenv(variable);
    return text && strcmp(text, value) == 0;
}

static void *call(void *unused)
{
    pthread_spinlock_t spin;
    if (is_set("CALL", "syscall"))
        assert(syscall(SYS_getpid) == getpid());
    else if (is_set("CALL", "prctl"))
        assert(prctl(PR_GET_DUMPABLE, 0L, 0L, 0L, 0L) >= 0);
    else if (is_set("CALL", "secure_getenv"))
        assert(secure_getenv("CALL"));
    else
        assert(!pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE));
    return unused;
}

__attribute__((constructor)) static void start(void)
{
#ifdef PLUGIN
    pthread_t thread;
    assert(!pthread_create(&thread, NULL, call, NULL) && !pthread_join(thread, NULL));
#else
    alarm(60);
    if (is_set("WAY", "thread")) {
        assert(dlopen("./joiner.so", RTLD_NOW));
    } else {
        assert(!dlopen("./missing.so", RTLD_NOW));
        call(NULL);
        assert(dlerror());
    }
#endif
}
