#include "elide/tm/copies.h"

#include "elide/core/libraries.h"
#include "elide/tm/transaction.h"

#include <errno.h>

const struct tm_copy *elide_tm_leader;

static void settle(void)
{
    elide_tm_go_irrevocable(elide_tx);
}

static void change_follower(struct tx *tx, void (*settle_next)(void))
{
    if (tx->settle_follower && tx->settle_follower != settle_next)
        tx->settle_follower();
    tx->settle_follower = settle_next;
}

static void hand_over(void (*settle_next)(void))
{
    struct tx *tx = current_tx();
    elide_tm_go_irrevocable(tx);
    change_follower(tx, settle_next);
}

void elide_tm_take_over(struct tx *tx, bool in_transaction)
{
    if (elide_tm_leader)
        elide_tm_leader->hand_over(in_transaction ? settle : NULL);
    else
        change_follower(tx, NULL);
}

__attribute__((used, visibility("hidden"))) struct tm_copy elide_tm_this_copy = {
    .enter = elide_tm_enter_for_follower,
    .leave = elide_tm_leave_for_follower,
    .hand_over = hand_over,
    .set_order = elide_tm_set_order_here,
    .acquire = elide_tm_acquire_here,
    .release = elide_tm_release_here};

ELIDE_NOTE("elide-tm", elide_tm_this_copy);

/*
 * Only the leader speculates, so its order is the process's and its fences are the ones to run.
 * A copy behind another runtime chose none as it was loaded, and must not now: see choose_early.
 */
static const struct tm_copy *leading_copy(void)
{
    if (!another_runtime_comes_first())
        elide_tm_choose_leader();
    return elide_tm_leader ? elide_tm_leader : &elide_tm_this_copy;
}

int elide_tm_set_order(enum elide_tm_order order)
{
    return leading_copy()->set_order(order);
}

void elide_tm_acquire(void)
{
    leading_copy()->acquire();
}

void elide_tm_release(void)
{
    leading_copy()->release();
}

bool elide_tm_has_other_copies(void)
{
    return elide_tm_leader || elide_tm_this_copy.is_followed;
}

/* The program's constructors run after those of its libraries. */
static bool has_leader(const struct library *library, void *plugin)
{
    struct tm_copy *copy = elide_noted_in(library, "elide-tm");
    if (!copy || !(copy->leads || library->is_program))
        return false;
    if (copy != &elide_tm_this_copy) {
        copy->is_followed = true;
        elide_tm_leader = copy;
        *(const char **)plugin = elide_plugin_name(library);
    }
    return true;
}

/* Runs as a visit, whose lock keeps two copies from choosing at once. */
static bool choose(const struct library *unused, void *plugin)
{
    (void)unused;
    elide_visit_libraries(has_leader, plugin);
    elide_tm_this_copy.leads = !elide_tm_leader;
    return true;
}

static void choose_and_pin(void)
{
    const char *plugin = NULL;
    int saved = errno;
    elide_visit_libraries(choose, &plugin);
    if (plugin && !elide_pin_plugin(plugin))
        elide_tm_fatal("cannot keep the plugin loaded whose copy of libelide-tm serves the others");
    errno = saved;
}

void elide_tm_choose_leader(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, choose_and_pin);
}

/*
 * Pinning takes the dynamic linker's lock, which this thread has if it is in dlopen. A first
 * transaction could wait for that lock for ever, as a constructor may be waiting for it, and the
 * leader could be unloaded meanwhile.
 */
__attribute__((constructor(101))) static void choose_early(void)
{
    if (!another_runtime_comes_first())
        elide_tm_choose_leader();
}
