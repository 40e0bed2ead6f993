#include "elide/tm/transaction.h"

#include "elide/tm/abi.h"
#include "elide/tm/actions.h"
#include "elide/tm/blocks.h"
#include "elide/tm/borrow.h"
#include "elide/tm/copies.h"
#include "elide/tm/cxx.h"
#include "elide/tm/policy.h"
#include "elide/tm/stm.h"

#include <errno.h>

/* After this many conflicts a transaction takes the mutex, and so none starves. */
enum { MOST_ATTEMPTS = 8 };

_Alignas(2 * ELIDE_CACHE_LINE) elide_mutex_t elide_global_mutex;

THREAD_LOCAL enum prelude elide_prelude;

/* Changes only while the global mutex is held. */
static _Atomic(enum elide_tm_order) order;

static enum elide_tm_order current_order(void)
{
    return atomic_load_explicit(&order, memory_order_relaxed);
}

/* For the global mutex, and for one that has been lent, neither of which should refuse. */
static ALWAYS_INLINE void lock(elide_mutex_t *mutex)
{
    if (UNLIKELY(elide_mutex_lock(mutex)))
        elide_tm_fatal("a mutex was destroyed or overwritten during a transaction");
}

OUT_OF_LINE static bool lend_and_borrow(struct tx *tx)
{
    /* No fence may wait for a thread that waits for the mutex. */
    stm_withdraw(tx);
    tx->sample.loans++;
    if (!elide_private_take(tx->mutex))
        return false;
    /* While we have the word, so that whoever recalls this loan finds us. */
    stm_begin(tx);
    if (elide_private_share(tx->mutex))
        return true;
    stm_withdraw(tx);
    return false;
}

/* Begins an attempt, unless the mutex cannot be lent, or a borrower wants it to itself. */
static ALWAYS_INLINE bool borrow(struct tx *tx, elide_mutex_t *mutex)
{
    tx->mutex = mutex;
    tx->domain = domain_of(mutex);
    stm_begin(tx);
    if (UNLIKELY(!elide_private_borrow(mutex)) && !lend_and_borrow(tx))
        return false;
    if (UNLIKELY(stm_is_closed(tx))) {
        stm_depart(tx, false);
        return false;
    }
    tx->mode = SPECULATING;
    return true;
}

static ALWAYS_INLINE bool can_be_undone(uint32_t properties)
{
    return (properties & (HAS_INSTRUMENTED | ALWAYS_IRREVOCABLE)) == HAS_INSTRUMENTED;
}

static ALWAYS_INLINE bool needs_checkpoint(uint32_t properties)
{
    return !(properties & NEVER_CANCELS) && can_be_undone(properties);
}

/* A transaction nested in the plain copy has no instrumented copy, and could not be cancelled. */
static ALWAYS_INLINE uint32_t cheapest_copy(uint32_t properties)
{
    return properties & HAS_PLAIN && !needs_checkpoint(properties) ? RUN_PLAIN : RUN_INSTRUMENTED;
}

/* The caller's _ITM_beginTransaction fills in the registers. */
static ALWAYS_INLINE uintptr_t push_checkpoint(struct tx *tx, uintptr_t stack)
{
    if (!tx_can_roll_back(tx) || stack < tx->lowest_stack)
        tx->lowest_stack = stack;
    struct checkpoint *checkpoint = tx_push(tx, &tx->checkpoints, sizeof *checkpoint);
    checkpoint->stack = stack;
    checkpoint->undo_used = log_used(&tx->undo);
    checkpoint->actions_used = log_used(&tx->actions);
    checkpoint->id = tx->id;
    checkpoint->nesting = tx->nesting++;
    checkpoint->catches = tx->catches;
    checkpoint->uncaught = tx->uncaught ? *tx->uncaught : 0;
    tx->id = 0;
    return (uintptr_t)checkpoint->registers | SAVE_VARIABLES;
}

static void drop_checkpoints(struct tx *tx)
{
    log_clear(&tx->checkpoints);
    log_clear(&tx->undo);
    log_clear(&tx->long_undo);
    if (UNLIKELY(tx->late_caller))
        elide_cxx_forget_library(tx);
}

static void pop_checkpoint(struct tx *tx)
{
    tx->id = tx_last_checkpoint(tx)->id;
    tx->checkpoints.next -= sizeof(struct checkpoint);
    if (!tx_can_roll_back(tx))
        drop_checkpoints(tx);
}

/* A region that holds its mutex is no transaction, and one that it calls is the outermost. */
static void become_held_region(struct tx *tx)
{
    tx->mode = OUTSIDE;
    tx->regions = 1;
    tx->nesting = 0;
    drop_checkpoints(tx);
}

static void hold_instead(struct tx *tx)
{
    lock(tx->mutex);
    if (tx->mutex == &elide_global_mutex)
        tx->mode = HOLDING;
    else
        become_held_region(tx);
}

static void release_global_mutex(struct tx *tx)
{
    if (tx->mode == ALONE) {
        elide_stm_reopen(tx);
        elide_private_give_back(&elide_global_mutex, true);
    } else {
        elide_mutex_unlock(&elide_global_mutex);
    }
}

static ALWAYS_INLINE uintptr_t begin_borrowing(struct tx *tx, uint32_t properties, uintptr_t stack)
{
    tx->properties = properties;
    tx->attempts = 1;
    return push_checkpoint(tx, stack) | RUN_INSTRUMENTED;
}

static ALWAYS_INLINE uintptr_t begin_in_place(struct tx *tx, uint32_t properties, uintptr_t stack)
{
    if (needs_checkpoint(properties))
        return push_checkpoint(tx, stack) | RUN_INSTRUMENTED;
    tx->nesting++;
    return tx_can_roll_back(tx) ? RUN_INSTRUMENTED : cheapest_copy(properties);
}

OUT_OF_LINE static uintptr_t begin_nested(struct tx *tx, uint32_t properties, uintptr_t stack)
{
    if (!can_be_undone(properties))
        elide_tm_go_irrevocable(tx);
    return begin_in_place(tx, properties, stack);
}

enum { SAW_STATEMENT = 1, SAW_OLD_REGION = 2 };

/*
 * An older header lets GCC merge a statement into a region, and it then excludes no other
 * statement. The code is the same as for the region alone, so only a global mutex around every
 * region could help. That would hang programs in which a region waits for a block of another mutex,
 * or a statement waits for a region. All that we can see is that the program has both kinds of
 * block.
 */
static ALWAYS_INLINE void notice(unsigned kind)
{
    static _Atomic unsigned seen;
    if (UNLIKELY(!(atomic_load_explicit(&seen, memory_order_relaxed) & kind)) &&
        atomic_fetch_or(&seen, kind) == ((SAW_STATEMENT | SAW_OLD_REGION) & ~kind))
        elide_tm_warn("this program was built with an older elide.h, under which a transaction "
                      "statement inside an ELIDE_REGION may not be atomic: rebuild it");
}

OUT_OF_LINE static uintptr_t begin_global(uint32_t properties, uintptr_t stack)
{
    struct tx *tx = current_tx();
    notice(SAW_STATEMENT);
    /* Under a region, this transaction needs a second mutex. */
    if (UNLIKELY(tx->mode == SPECULATING) && tx->mutex != &elide_global_mutex)
        elide_tm_stop_speculating(tx);
    if (UNLIKELY(elide_tm_leader) && tx->nesting == 0)
        tx->inside_leader = elide_tm_leader->enter();
    if (UNLIKELY(must_take_over(tx)))
        elide_tm_take_over(tx, true);
    block_open(tx, stack, false);
    if (tx->nesting > 0)
        return begin_nested(tx, properties, stack);
    tx->id = 0;
    tx->regions_actions = log_used(&tx->actions);
    if (policy_lends_global(tx, &elide_global_mutex) && can_be_undone(properties) &&
        borrow(tx, &elide_global_mutex))
        return begin_borrowing(tx, properties, stack);
    lock(&elide_global_mutex);
    tx->mode = HOLDING;
    return begin_in_place(tx, properties, stack);
}

/* For a region that turns out to need the real mutex before it has done anything. */
OUT_OF_LINE static void stop_borrowing(struct tx *tx)
{
    elide_stm_abort(tx);
    hold_instead(tx);
}

/*
 * Under an older header, GCC may have dropped a region's transaction in favour of a statement that
 * is written in it, which has a single copy.
 */
static ALWAYS_INLINE bool could_be_a_regions(uint32_t properties)
{
    return properties & ALWAYS_IRREVOCABLE ||
           (properties & HAS_PLAIN && properties & HAS_INSTRUMENTED);
}

/*
 * If the region was merged, this is a callee's statement. One that was inlined has the same stack
 * pointer. Inside a transaction it needs nothing from us, unless it cancels.
 */
OUT_OF_LINE static uintptr_t begin_maybe_merged(struct tx *tx, uint32_t properties, uintptr_t stack)
{
    if (stack != tx->region_stack || !could_be_a_regions(properties) ||
        (tx->nesting > 0 && needs_checkpoint(properties)))
        return begin_global(properties, stack);
    block_open(tx, stack, true);
    return cheapest_copy(properties);
}

/* For a region that was entered, and whose transaction GCC has dropped. */
OUT_OF_LINE static void forget_block(struct tx *tx, enum prelude prelude)
{
    if (prelude == REGION_BORROWED)
        stop_borrowing(tx);
    if (prelude != MAYBE_MERGED)
        blocks_drop(tx, 1);
}

uintptr_t elide_tm_begin(uint32_t properties, uintptr_t stack)
{
    struct tx *tx = elide_tx;
    enum prelude prelude = elide_prelude;
    if (prelude == NO_PRELUDE)
        return begin_global(properties, stack);
    elide_prelude = NO_PRELUDE;
    if (UNLIKELY(prelude == MAYBE_MERGED))
        return begin_maybe_merged(tx, properties, stack);
    if (UNLIKELY(!could_be_a_regions(properties))) {
        forget_block(tx, prelude);
        return begin_global(properties, stack);
    }
    if (prelude == REGION_BORROWED) {
        if (LIKELY(can_be_undone(properties)))
            return begin_borrowing(tx, properties, stack);
        stop_borrowing(tx);
    }
    return cheapest_copy(properties);
}

static bool privatises(const struct tx *tx)
{
    return tx->mutex != &elide_global_mutex || current_order() == ELIDE_TM_DEFAULT;
}

/* This copy may be unloaded next, so the leader must keep no function of it. */
OUT_OF_LINE static void leave_leader(struct tx *tx)
{
    elide_tm_take_over(tx, false);
    if (tx->inside_leader) {
        tx->inside_leader = false;
        elide_tm_leader->leave();
    }
}

/* Follows the outermost commit or cancel. */
static ALWAYS_INLINE void finish(struct tx *tx)
{
    tx->mode = OUTSIDE;
    tx->nesting = 0;
    tx->id = 0;
    tx->escaping = NULL;
    drop_checkpoints(tx);
    if (UNLIKELY(elide_tm_leader))
        leave_leader(tx);
    if (UNLIKELY(!log_is_empty(&tx->actions)))
        elide_actions_commit(tx, tx->regions > 0 ? tx->regions_actions : 0);
    if (UNLIKELY(tx->trim_countdown > 0) && --tx->trim_countdown == 0)
        elide_tx_trim(tx);
}

static ALWAYS_INLINE void commit_nested(struct tx *tx)
{
    if (tx_can_roll_back(tx) && tx_last_checkpoint(tx)->nesting == tx->nesting - 1)
        pop_checkpoint(tx);
    tx->nesting--;
}

static ALWAYS_INLINE void commit_speculation(struct tx *tx)
{
    bool privatise = privatises(tx);
    stm_commit(tx, privatise);
    if (tx->mutex != &elide_global_mutex)
        *tx->region = NULL;
    /* Frees and commit actions are promised a fence under any order. */
    if (UNLIKELY(!privatise) && elide_actions_need_fence(tx))
        elide_stm_acquire(tx->domain);
}

OUT_OF_LINE static void commit_transaction(struct tx *tx, uintptr_t stack)
{
    bool speculating = tx->mode == SPECULATING;
    /* This may restart the block, which is then still open. */
    if (speculating && tx->nesting == 1)
        commit_speculation(tx);
    if (speculating || LIKELY(tx->regions == 0))
        blocks_drop(tx, 1);
    else if (elide_block_close(tx, stack) || tx->nesting == 0)
        return;
    if (tx->nesting > 1) {
        commit_nested(tx);
        return;
    }
    if (!speculating)
        release_global_mutex(tx);
    finish(tx);
}

/* No block of the program's has this stack pointer. */
enum { FOLLOWERS_STACK = 0 };

bool elide_tm_enter_for_follower(void)
{
    struct tx *tx = current_tx();
    elide_tm_stop_speculating(tx);
    if (tx->nesting > 0)
        return false;
    begin_global(HAS_PLAIN | NEVER_CANCELS | ALWAYS_IRREVOCABLE, FOLLOWERS_STACK);
    return true;
}

void elide_tm_leave_for_follower(void)
{
    commit_transaction(elide_tx, FOLLOWERS_STACK);
}

/* A region that holds its mutex will unlock it itself. */
void elide_tm_commit(struct tx *tx, uintptr_t stack)
{
    if (tx->nesting == 0 && LIKELY(tx->regions <= 1))
        blocks_drop(tx, 1);
    else
        commit_transaction(tx, stack);
}

void _ITM_commitTransaction(void)
{
    elide_tm_commit(elide_tx, CALLER_STACK);
}

/* Memory first, since the actions may free some of it. */
static void roll_back(struct tx *tx, struct checkpoint *checkpoint)
{
    elide_undo_restore(tx, checkpoint);
    elide_cxx_roll_back(tx, checkpoint);
    if (checkpoint != tx_last_checkpoint(tx))
        tx->id = checkpoint[1].id;
    tx->checkpoints.next = (char *)(checkpoint + 1);
    blocks_drop(tx, tx->nesting - (checkpoint->nesting + 1));
    tx->nesting = checkpoint->nesting + 1;
}

/* Undo actions are the program's code, and may block, so they run once nobody waits for us. */
static struct checkpoint *abort_attempt(struct tx *tx)
{
    struct checkpoint *outermost = tx_first_checkpoint(tx);
    roll_back(tx, outermost);
    elide_stm_abort(tx);
    outermost->actions_used = elide_actions_abort(tx, outermost->actions_used);
    return outermost;
}

static _Noreturn void resume_holding(struct tx *tx, const struct checkpoint *outermost)
{
    uint32_t copy = RUN_INSTRUMENTED;
    hold_instead(tx);
    if (tx->mode == OUTSIDE || !needs_checkpoint(tx->properties)) {
        drop_checkpoints(tx);
        copy = cheapest_copy(tx->properties);
    }
    elide_tm_resume(copy | RESTORE_VARIABLES, outermost->registers);
}

static void back_off(struct tx *tx)
{
    tx->random = tx->random * UINT64_C(6364136223846793005) + 1;
    for (uint64_t spins = tx->random >> (63 - tx->attempts); spins > 0; spins--)
        elide_cpu_relax();
}

void elide_tm_restart(struct tx *tx)
{
    const struct checkpoint *outermost = abort_attempt(tx);
    back_off(tx);
    if (tx->attempts++ == MOST_ATTEMPTS || !borrow(tx, tx->mutex))
        resume_holding(tx, outermost);
    elide_tm_resume(RUN_INSTRUMENTED | RESTORE_VARIABLES, outermost->registers);
}

/*
 * GCC may say that a transaction never cancels, and compile no way to skip it, when it does. As in
 * libitm, the cancel then ends the nearest one around it that can be skipped.
 */
static struct checkpoint *target_of_cancel(const struct tx *tx, bool outermost)
{
    if (!tx_can_roll_back(tx))
        return NULL;
    struct checkpoint *target = outermost ? tx_first_checkpoint(tx) : tx_last_checkpoint(tx);
    if (target->nesting > 0)
        return outermost ? NULL : target;
    return tx->mode == HOLDING || needs_checkpoint(tx->properties) ? target : NULL;
}

void _ITM_abortTransaction(uint32_t reason)
{
    struct tx *tx = current_tx();
    if ((reason & ~(uint32_t)CANCEL_OUTERMOST) != CANCEL)
        elide_tm_fatal("_ITM_abortTransaction was given a reason other than a cancel");
    struct checkpoint *target = target_of_cancel(tx, reason & CANCEL_OUTERMOST);
    if (!target)
        elide_tm_fatal(
            "a transaction was cancelled that has not begun, or is irrevocable: it handled "
            "an exception whose destructor is not transaction_safe or that an exception_ptr keeps, "
            "or called another copy of libelide-tm");

    const struct checkpoint copy = *target;
    if (copy.nesting > 0) {
        roll_back(tx, target);
        blocks_drop(tx, 1);
        pop_checkpoint(tx);
        tx->nesting--;
        elide_actions_undo(tx, copy.actions_used);
    } else {
        if (tx->mode == SPECULATING) {
            abort_attempt(tx);
        } else {
            roll_back(tx, target);
            elide_actions_abort(tx, copy.actions_used);
            release_global_mutex(tx);
        }
        blocks_drop(tx, 1);
        finish(tx);
    }
    elide_tm_resume(SKIP_BLOCK | RESTORE_VARIABLES, copy.registers);
}

/* It needs no more than to be the only borrower, so a thread that wants the word is no obstacle. */
static bool go_on_alone(struct tx *tx)
{
    if (!elide_stm_close(tx))
        return false;
    if (!elide_stm_outlast_others(tx)) {
        elide_stm_reopen(tx);
        return false;
    }
    tx->mode = ALONE;
    return true;
}

/* A region needs the word itself, as it may wait on a condition or lock its mutex again. */
static bool go_on_holding(struct tx *tx)
{
    if (!elide_private_recall(tx->mutex))
        return false;
    bool alone = elide_stm_outlast_others(tx);
    elide_private_settle(tx->mutex, alone);
    if (alone)
        become_held_region(tx);
    return alone;
}

void elide_tm_stop_speculating(struct tx *tx)
{
    if (elide_prelude == REGION_BORROWED) {
        elide_prelude = REGION_LOCKED;
        stop_borrowing(tx);
    }
    if (tx->mode != SPECULATING)
        return;
    if (!(tx->mutex == &elide_global_mutex ? go_on_alone(tx) : go_on_holding(tx)))
        resume_holding(tx, abort_attempt(tx));
    /* Unless it may be cancelled, nothing can undo it now. */
    if (tx_can_roll_back(tx) && tx_last_checkpoint(tx)->nesting == 0 &&
        !needs_checkpoint(tx->properties))
        drop_checkpoints(tx);
}

void elide_tm_go_irrevocable(struct tx *tx)
{
    elide_tm_stop_speculating(tx);
    drop_checkpoints(tx);
}

void _ITM_changeTransactionMode(uint32_t mode)
{
    if (mode != 0)
        elide_tm_fatal("_ITM_changeTransactionMode knows no mode but serial-irrevocable");
    elide_tm_go_irrevocable(claim_tx());
}

void elide_tm_abandon(struct tx *tx)
{
    if (tx->mode == SPECULATING)
        elide_tm_fatal("a thread exited, or was cancelled, in a transaction_pure function");
    if (tx->mode != OUTSIDE)
        release_global_mutex(tx);
}

void elide_tm_reset_global_mutex(struct tx *tx)
{
    enum mode mode = tx ? tx->mode : OUTSIDE;
    elide_domains[domain_of(&elide_global_mutex)].closed = NULL;
    if (mode == HOLDING)
        return;
    elide_global_mutex = (elide_mutex_t)ELIDE_MUTEX_INITIALIZER;
    if (mode == ALONE) {
        elide_private_give_back(&elide_global_mutex, true);
        hold_instead(tx);
    }
}

/*
 * Inside another region or a transaction, whose mutex must be really held first. That can still be
 * cancelled: GCC has made it irrevocable, unless this is operator new or other code that it trusts.
 */
static int enter_nested(struct tx *tx, elide_mutex_t *mutex, enum prelude prelude, uintptr_t stack)
{
    elide_tm_stop_speculating(tx);
    if (prelude == REGION_LOCKED)
        block_open(tx, stack, true);
    tx->regions++;
    tx->region_stack = stack;
    elide_prelude = prelude;
    return elide_mutex_lock(mutex);
}

static ALWAYS_INLINE int enter_holding(struct tx *tx, elide_mutex_t *mutex)
{
    tx->regions = 1;
    elide_prelude = REGION_LOCKED;
    return elide_mutex_lock(mutex);
}

OUT_OF_LINE static int enter_borrowing(struct tx *tx, elide_mutex_t *mutex)
{
    if (UNLIKELY(!borrow(tx, mutex)))
        return enter_holding(tx, mutex);
    elide_prelude = REGION_BORROWED;
    return 0;
}

static ALWAYS_INLINE bool is_occupied(const struct tx *tx)
{
    return tx->nesting | tx->regions | tx->mode;
}

OUT_OF_LINE static int enter_any(elide_mutex_t **open, uintptr_t stack)
{
    struct tx *tx = current_tx();
    if (is_occupied(tx)) {
        /* What is still a transaction after this is a statement, unknown to the header. */
        elide_tm_stop_speculating(tx);
        return enter_nested(tx, *open, tx->nesting > 0 ? MAYBE_MERGED : REGION_LOCKED, stack);
    }
    block_open(tx, stack, true);
    tx->region = open;
    return policy_lends(tx, *open) ? enter_borrowing(tx, *open) : enter_holding(tx, *open);
}

/* The same, without a stack frame: the region should cost one thread little more than the lock. */
int elide_region_speculate(elide_mutex_t **open)
{
    struct tx *tx = elide_tx;
    elide_mutex_t *mutex = *open;
    if (UNLIKELY(!tx || is_occupied(tx) || policy_sample_is_due(tx) ||
                 !log_has_room(&tx->blocks, sizeof(struct block))))
        return enter_any(open, CALLER_STACK);
    block_open(tx, CALLER_STACK, true);
    tx->region = open;
    if (UNLIKELY(policy_lends_unsampled(tx, mutex)))
        return enter_borrowing(tx, mutex);
    return enter_holding(tx, mutex);
}

int elide_region_enter_merged(elide_mutex_t *mutex)
{
    return enter_nested(current_tx(), mutex, NO_PRELUDE, 0);
}

/* For a program built with an older header, which says nothing of merging, and never speculates. */
int elide_region_enter(elide_mutex_t **open)
{
    struct tx *tx = current_tx();
    notice(SAW_OLD_REGION);
    if (is_occupied(tx))
        return enter_nested(tx, *open, MAYBE_MERGED, CALLER_STACK);
    block_open(tx, CALLER_STACK, true);
    return enter_holding(tx, *open);
}

void elide_region_leave(elide_mutex_t *mutex)
{
    struct tx *tx = elide_tx;
    /* GCC makes no transaction of an empty block, whose only use is to wait for the others. */
    if (UNLIKELY(elide_prelude != NO_PRELUDE)) {
        forget_block(tx, elide_prelude);
        elide_prelude = NO_PRELUDE;
    }
    tx->regions--;
    /* The region's commit was taken for a statement's, which may since have lost its mutex. */
    if (UNLIKELY(blocks_open(tx) > tx->nesting + tx->regions))
        elide_tm_fatal(
            "coroutines that share one stack were in a region and a transaction at once");
    elide_mutex_unlock(mutex);
    if (UNLIKELY(tx->id || !log_is_empty(&tx->actions)) && !is_occupied(tx))
        finish(tx);
}

int elide_tm_set_order_here(enum elide_tm_order wanted)
{
    if (wanted != ELIDE_TM_DEFAULT && wanted != ELIDE_TM_SSS && wanted != ELIDE_TM_SFS)
        return EINVAL;
    struct tx *tx = current_tx();
    elide_tm_go_irrevocable(tx);
    bool outside = tx->mode == OUTSIDE;
    if (outside)
        lock(&elide_global_mutex);
    atomic_store(&order, wanted);
    if (outside)
        elide_mutex_unlock(&elide_global_mutex);
    return 0;
}

/* A transaction that waited in a fence would wait for itself. */
static uint32_t global_domain_from_outside(void)
{
    if (elide_tx)
        elide_tm_stop_speculating(elide_tx);
    return domain_of(&elide_global_mutex);
}

void elide_tm_acquire_here(void)
{
    if (current_order() != ELIDE_TM_DEFAULT)
        elide_stm_acquire(global_domain_from_outside());
}

/* The fence misses a transaction that holds the mutex or is alone on it. An empty one does not. */
void elide_tm_release_here(void)
{
    bool waits = current_order() != ELIDE_TM_SFS;
    elide_stm_release(global_domain_from_outside(), waits);
    if (waits && elide_tm_enter_for_follower())
        elide_tm_leave_for_follower();
}
