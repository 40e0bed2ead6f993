/*
 * An elided lock and unlock write nothing shared: they work with the lock and all of the library's
 * data in read-only pages. Skipped unless the process elides, on the emulator or on hardware.
 */
#include "elide/elide.h"

#include <dlfcn.h>
#include <link.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum { EXIT_WROTE = 3, EXIT_SKIPPED = 77 };

static struct {
    elide_mutex_t normal, recursive, checked;
    elide_spin_t spin;
} * locks;

static int protect_library(struct dl_phdr_info *object, size_t size, void *base)
{
    (void)size;
    if (object->dlpi_addr != (uintptr_t)base)
        return 0;
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        uintptr_t page = start & -(uintptr_t)getpagesize();
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W)
            return mprotect((void *)page, start + segment->p_memsz - page, PROT_READ) == 0;
    }
    return 0;
}

static int lock_everything(bool with_system_call)
{
    int errors = elide_mutex_lock(&locks->normal);
    errors |= elide_mutex_lock(&locks->recursive);
    errors |= elide_mutex_trylock(&locks->recursive);
    errors |= elide_mutex_timedlock(&locks->checked, &(struct timespec){0});
    errors |= elide_spin_lock(&locks->spin);
    if (with_system_call)
        getppid();
    errors |= elide_mutex_unlock(&locks->normal);
    errors |= elide_mutex_unlock(&locks->recursive);
    errors |= elide_spin_unlock(&locks->spin);
    errors |= elide_mutex_unlock(&locks->checked);
    return errors | elide_mutex_unlock(&locks->recursive);
}

static void on_write(int number)
{
    (void)number;
    _exit(EXIT_WROTE);
}

static void *nothing(void *unused)
{
    return unused;
}

static int child(bool with_system_call)
{
    /* The library does not elide while there is one thread, unless forced. */
    pthread_t thread;
    if (pthread_create(&thread, NULL, nothing, NULL) != 0 || pthread_join(thread, NULL) != 0)
        return 1;
    locks = mmap(NULL, sizeof *locks, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    locks->recursive = (elide_mutex_t)ELIDE_RECURSIVE_MUTEX_INITIALIZER_NP;
    locks->checked = (elide_mutex_t)ELIDE_ERRORCHECK_MUTEX_INITIALIZER_NP;
    /* On hardware, first touches and symbol lookups abort. This also outlasts the back-off. */
    for (int round = 0; round < 10; round++)
        lock_everything(false);

    Dl_info library;
    signal(SIGSEGV, on_write);
    if (!dladdr(dlsym(RTLD_DEFAULT, "elide_mutex_lock"), &library) ||
        !dl_iterate_phdr(protect_library, library.dli_fbase) ||
        mprotect(locks, sizeof *locks, PROT_READ) != 0)
        return 1;
    int errors = 0;
    for (int round = 0; round < 100; round++)
        errors |= lock_everything(with_system_call);
    return errors != 0;
}

static int status_of_child(bool with_system_call)
{
    pid_t pid = fork();
    if (pid == 0)
        _exit(child(with_system_call));
    int status = 0;
    assert_int_equal(waitpid(pid, &status, 0), pid);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void elided_regions_write_nothing_shared(void **state)
{
    (void)state;
    /* A chance abort makes the library take the lock, so one clean run is what can be asked. */
    int status = EXIT_WROTE;
    for (int attempt = 0; attempt < 20 && status == EXIT_WROTE; attempt++)
        status = status_of_child(false);
    assert_int_equal(status, 0);
}

static void a_fallback_is_caught_writing(void **state)
{
    (void)state;
    assert_int_equal(status_of_child(true), EXIT_WROTE);
}

int main(void)
{
    if (elide_why_not() || !dlsym(RTLD_DEFAULT, "elide_mutex_lock"))
        return EXIT_SKIPPED;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(elided_regions_write_nothing_shared),
        cmocka_unit_test(a_fallback_is_caught_writing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
