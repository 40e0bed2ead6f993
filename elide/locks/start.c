/* Start-up, as core/process.h describes it. */
#include "arch/htm.h"
#include "elide/core/elision.h"
#include "elide/core/glibc.h"
#include "elide/core/process.h"
#include "elide/core/settings.h"
#include "elide/core/spinning.h"
#include "elide/core/stats.h"
#include "elide/core/tenancy.h"
#include "elide/core/thread_id.h"
#include "elide/elide.h"
#include "elide/locks/lock.h"

#include <errno.h>
#include <sched.h>

/* Every lock reads it, so a static link takes this file and its constructor. */
struct mode_line elide_mode_line = {MODE_STARTING};

static const char *obstacle;

static uint32_t count_cpus(void)
{
    cpu_set_t cpus;
    /* The call fails if the machine has more CPUs than the set has bits. */
    return sched_getaffinity(0, sizeof cpus, &cpus) ? CPU_SETSIZE : (uint32_t)CPU_COUNT(&cpus);
}

void elide_membarrier_forbid(void)
{
    elide_lock_pin_slots();
    elide_readers_fence_always();
    elide_membarrier_stop();
}

static void start(void)
{
    int saved = errno;
    uint32_t settings[SETTINGS];
    elide_settings_read(settings);
    uint32_t cpus = count_cpus();

    elide_lock_start(cpus);
    elide_readers_start(cpus);
    if (!settings[SETTING_MEMBARRIER] || !elide_membarrier_register()) {
        elide_membarrier_stop();
        elide_lock_pin_slots();
        elide_readers_fence_always();
    }
    elide_spinning_start(settings[SETTING_SPINS], cpus);
    uint32_t mode = elide_stats_start(settings[SETTING_STATS]) ? MODE_COUNTING : 0;

    if (elide_steps_aside(FAMILY_MUTEX)) {
        mode |= MODE_ASIDE;
        obstacle = "another tool is watching the locks";
    } else {
        obstacle = elide_htm_obstacle((enum htm_mode)settings[SETTING_HTM]);
    }
    elide_word_choose(!obstacle);
    atomic_store(&elide_mode_line.mode, mode | (obstacle ? 0 : MODE_ELIDING));
    elide_thread_id_start();
    if (!obstacle)
        elide_elision_start(settings);
    errno = saved;
}

const char *elide_why_not(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
    if (!obstacle && elide_elision_given_up())
        return "no transaction commits, although the CPU accepts the instructions";
    return obstacle;
}

/*
 * Goes through the dynamic linker on purpose. If a program links libelide.so and is also given
 * the preload, every call reaches the preload's copy, and only that one should start.
 */
__attribute__((constructor(101))) static void construct(void)
{
    const char *(*volatile first_definition)(void) = elide_why_not;
    first_definition();
}
