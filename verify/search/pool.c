#include "verify/search/pool.h"

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <unistd.h>

enum { MAX_HELPERS = 1024 };

static struct {
    pthread_mutex_t lock;
    pthread_cond_t wanted, idle;
    pthread_t threads[MAX_HELPERS];
    int started, vacancies, busy;
    bool ending;
    void (*work)(void *);
    void *argument;
} pool = {
    .lock = PTHREAD_MUTEX_INITIALIZER,
    .wanted = PTHREAD_COND_INITIALIZER,
    .idle = PTHREAD_COND_INITIALIZER,
};

int pool_processors(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (int)online : 1;
}

static void *help(void *unused)
{
    pthread_mutex_lock(&pool.lock);
    while (!pool.ending) {
        if (!pool.vacancies) {
            pthread_cond_wait(&pool.wanted, &pool.lock);
            continue;
        }
        pool.vacancies--;
        pool.busy++;
        pthread_mutex_unlock(&pool.lock);
        pool.work(pool.argument);
        pthread_mutex_lock(&pool.lock);
        if (!--pool.busy)
            pthread_cond_signal(&pool.idle);
    }
    pthread_mutex_unlock(&pool.lock);
    return unused;
}

void pool_run(int helpers, void (*work)(void *), void *argument)
{
    pthread_mutex_lock(&pool.lock);
    /* If the system refuses a thread, those that exist do its share. */
    while (pool.started < helpers && pool.started < MAX_HELPERS &&
           pthread_create(&pool.threads[pool.started], NULL, help, NULL) == 0)
        pool.started++;
    pool.work = work;
    pool.argument = argument;
    pool.vacancies = helpers;
    pthread_mutex_unlock(&pool.lock);
    if (helpers)
        pthread_cond_broadcast(&pool.wanted);

    work(argument);

    pthread_mutex_lock(&pool.lock);
    pool.vacancies = 0;
    while (pool.busy)
        pthread_cond_wait(&pool.idle, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
}

void pool_end(void)
{
    pthread_mutex_lock(&pool.lock);
    pool.ending = true;
    pthread_mutex_unlock(&pool.lock);
    pthread_cond_broadcast(&pool.wanted);
    while (pool.started)
        pthread_join(pool.threads[--pool.started], NULL);
    pool.ending = false;
}
