/*
 * host PLUGIN...: a C program in which a thread loads the plugins, uses them, unloads them and
 * exits. host --late PLUGIN: threads whose only transaction follows the last of their key
 * destructors. host --share PLUGIN PLUGIN: the transactions of both add to one sum.
 * With --nest, some also call the other's.
 */
#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static void *load(const char *path)
{
    void *plugin = dlopen(path, RTLD_NOW);
    require(plugin, path);
    return plugin;
}

static void call(void *plugin, const char *name)
{
    bool (*function)(void);
    *(void **)&function = dlsym(plugin, name);
    require(function && function(), name);
}

static void in_thread(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    require(!pthread_create(&thread, NULL, function, argument) && !pthread_join(thread, NULL),
            "a thread");
}

static void *use_plugins(void *argument)
{
    char **paths = argument;
    if (*paths) {
        void *plugin = load(*paths);
        call(plugin, "allocate");
        call(plugin, "catch_exceptions");
        use_plugins(paths + 1);
        dlclose(plugin);
    }
    return NULL;
}

static pthread_key_t key;

static void put_off(void *plugin)
{
    static _Thread_local int rounds;
    if (++rounds < PTHREAD_DESTRUCTOR_ITERATIONS)
        pthread_setspecific(key, plugin);
    else
        call(plugin, "allocate");
}

static void *set_key(void *plugin)
{
    pthread_setspecific(key, plugin);
    return NULL;
}

static long pages_after(int threads, void *plugin)
{
    while (threads-- > 0)
        in_thread(set_key, plugin);
    long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    require(file && fscanf(file, "%ld", &pages) == 1 && !fclose(file), "statm");
    return pages;
}

enum { ADDERS = 4, ROUNDS = 200000, NEST_EVERY = 100 };

typedef void adder(long *sum, void *inner);
static void *adders[2];
static long sum;
static bool nests;

static void *add_up(void *argument)
{
    void **own = argument, **other = &adders[own == adders];
    for (int i = 0; i < ROUNDS; i++)
        (__extension__(adder *) * own)(&sum, nests && i % NEST_EVERY == 0 ? *other : NULL);
    return NULL;
}

static void share(char **paths)
{
    void *plugins[] = {load(paths[0]), load(paths[1])};
    for (int i = 0; i < 2; i++)
        adders[i] = dlsym(plugins[i], "add");
    pthread_t threads[ADDERS];
    for (int i = 0; i < ADDERS; i++)
        require(!pthread_create(&threads[i], NULL, add_up, &adders[i % 2]), "a thread");
    for (int i = 0; i < ADDERS; i++)
        pthread_join(threads[i], NULL);
    require(sum == ADDERS * (ROUNDS + nests * ROUNDS / NEST_EVERY), "no update is lost");
    dlclose(plugins[0]);
    call(plugins[1], "allocate");
}

int main(int argc, char **argv)
{
    if (argc == 4 && argv[1][0] == '-') {
        nests = strcmp(argv[1], "--nest") == 0;
        share(argv + 2);
        return 0;
    }
    if (argc == 3 && strcmp(argv[1], "--late") == 0) {
        void *plugin = load(argv[2]);
        call(plugin, "allocate"); /* so that the runtime's key comes before ours */
        require(!pthread_key_create(&key, put_off), "a key");
        long before = pages_after(5, plugin);
        require(pages_after(200, plugin) - before < 50, "late threads leak nothing");
        return 0;
    }
    for (int i = 0; i < 2; i++)
        in_thread(use_plugins, argv + 1);
    return 0;
}
