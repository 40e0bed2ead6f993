/* Start-up, as core/process.h describes it. */
#include "arch/htm.h"
#include "elide/core/elision.h"
#include "elide/core/forks.h"
#include "elide/core/process.h"
#include "elide/core/settings.h"
#include "elide/core/spinning.h"
#include "elide/core/stats.h"
#include "elide/core/tenancy.h"
#include "elide/core/thread_id.h"
#include "elide/elide.h"
#include "elide/locks/copies.h"
#include "elide/locks/lock.h"

#include <errno.h>
#include <sched.h>
#include <stdlib.h>

/* Every lock reads it, so a static link takes this file and its constructor. */
struct mode_line elide_mode_line = {MODE_STARTING};

enum { CPUS_ASSUMED = 2 }; /* where to ask may be fatal */

static const char *obstacle;

static uint32_t count_cpus(void)
{
    cpu_set_t cpus;
    /* The call fails if the machine has more CPUs than the set has bits. */
    return sched_getaffinity(0, sizeof cpus, &cpus) ? CPU_SETSIZE : (uint32_t)CPU_COUNT(&cpus);
}

void elide_prepare_for_sandbox(void)
{
    elide_lock_pin_slots();
    elide_readers_fence_always(NO_DEADLINE);
    elide_kernel_confine();
}

static bool has_inherited_sandbox(void)
{
    const char *text = secure_getenv(RUN_SANDBOX_VARIABLE);
    return text && *text == '1';
}

static void start(void)
{
    int saved = errno;
    uint32_t settings[SETTINGS];
    elide_settings_read(settings);
    bool sandboxed = has_inherited_sandbox();
    uint32_t cpus = sandboxed ? CPUS_ASSUMED : count_cpus();

    elide_forks_start(elide_stays_loaded());
    elide_lock_start(cpus);
    if (elide_may_have_rival())
        elide_lock_expect_strangers();
    else if (elide_stays_loaded()) /* a thread that has slots runs our code when it exits */
        elide_readers_start(cpus);
    if (sandboxed || !settings[SETTING_MEMBARRIER])
        elide_kernel_confine();
    if (!elide_membarrier_register()) {
        elide_membarrier_stop();
        elide_lock_pin_slots();
        elide_readers_fence_always(NO_DEADLINE);
    }
    elide_spinning_start(settings[SETTING_SPINS], cpus);
    bool aside = elide_steps_aside(FAMILY_MUTEX);
    uint32_t mode = elide_stats_start(settings[SETTING_STATS], aside) ? MODE_COUNTING : 0;

    if (aside) {
        mode |= MODE_ASIDE;
        obstacle = "another tool is watching the locks";
    } else {
        obstacle = elide_htm_obstacle((enum htm_mode)settings[SETTING_HTM]);
    }
    elide_word_choose(!obstacle);
    atomic_store(&elide_mode_line.mode, mode | (obstacle ? 0 : MODE_ELIDING));
    elide_thread_id_start(elide_stays_loaded());
    if (!obstacle)
        elide_elision_start(settings);
    errno = saved;
}

/* A follower never starts, which keeps it off the fast paths. */
const char *elide_why_not(void)
{
    const struct api *leader = elide_leader();
    if (leader)
        return leader->why_not();
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
    if (!obstacle && elide_elision_given_up())
        return "no transaction commits, although the CPU accepts the instructions";
    return obstacle;
}

int elide_stats_read(struct elide_stats *stats)
{
    const struct api *leader = elide_leader();
    if (leader)
        return leader->stats_read(stats);
    struct stats_area *area = elide_stats_area;
    if (!area)
        return ENOTSUP;
    *stats = stats_total(area);
    return 0;
}

PROCESS_FUNCTIONS(NAME_OWN)

__attribute__((constructor(101))) static void construct(void)
{
    elide_own_why_not();
    elide_keep_leader();
}
