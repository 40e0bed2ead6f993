#include "elide/tm/actions.h"

#include "elide/tm/abi.h"
#include "elide/tm/copies.h"

#include <stdlib.h>

enum occasion {
    ON_UNDO,
    ALLOCATED, /* a free, if the transaction is undone */
    ON_COMMIT,
    AFTER_COMMIT /* frees, which follow the program's own commit actions */
};

struct action {
    enum occasion occasion;
    void (*function)(void *);
    void *argument;
    size_t size; /* for a sized delete; otherwise 0 */
};

static struct action *action_at(const struct tx *tx, size_t offset)
{
    return (void *)(tx->actions.start + offset);
}

static struct action *add(struct tx *tx, enum occasion occasion, void (*function)(void *),
                          void *argument)
{
    struct action *action = tx_push(tx, &tx->actions, sizeof *action);
    *action = (struct action){occasion, function, argument, 0};
    return action;
}

void *elide_actions_allocated(void *memory, void (*release)(void *))
{
    struct tx *tx = claim_tx();
    if (memory && tx_can_roll_back(tx))
        add(tx, ALLOCATED, release, memory);
    return memory;
}

void elide_actions_free(void *memory, void (*release)(void *))
{
    struct tx *tx = claim_tx();
    if (memory && tx->nesting > 0)
        add(tx, AFTER_COMMIT, release, memory);
    else
        release(memory);
}

void elide_actions_free_sized(void *memory, size_t size, void (*release)(void *, size_t))
{
    struct tx *tx = claim_tx();
    if (memory && tx->nesting > 0)
        add(tx, AFTER_COMMIT, (void (*)(void *))(void (*)(void))release, memory)->size = size;
    else
        release(memory, size);
}

bool elide_actions_would_free(const struct tx *tx, const struct checkpoint *checkpoint,
                              const void *memory)
{
    for (size_t at = log_used(&tx->actions); at > checkpoint->actions_used;) {
        const struct action *action = action_at(tx, at -= sizeof *action);
        if (action->occasion == ALLOCATED && action->argument == memory)
            return true;
    }
    return false;
}

bool elide_actions_need_fence(const struct tx *tx)
{
    LOG_EACH (struct action, action, &tx->actions)
        if (action->occasion == ON_COMMIT || action->occasion == AFTER_COMMIT)
            return true;
    return false;
}

static void run_if(enum occasion occasion, const struct action *action)
{
    if (action->occasion != occasion)
        return;
    if (action->size > 0)
        ((void (*)(void *, size_t))(void (*)(void))action->function)(action->argument,
                                                                     action->size);
    else
        action->function(action->argument);
}

/* The log is set aside meanwhile, as an action may run transactions of its own. */
void elide_actions_commit(struct tx *tx, size_t used)
{
    struct log actions = tx->actions;
    tx->actions = (struct log){0};
    for (enum occasion occasion = ON_COMMIT; occasion <= AFTER_COMMIT; occasion++)
        for (char *at = actions.start + used; at < actions.next; at += sizeof(struct action))
            run_if(occasion, (void *)at);
    elide_log_free(&tx->actions);
    actions.next = actions.start + used;
    tx->actions = actions;
    if (log_capacity(&actions) > LARGE_LOG && tx->trim_countdown == 0)
        tx->trim_countdown = LARGE_LOG_LASTS;
}

/* They may use what the transaction has allocated. That is left in the log, under `occasion`. */
static void run_undo_actions(struct tx *tx, size_t used, enum occasion occasion)
{
    size_t end = log_used(&tx->actions);
    for (size_t at = end; at > used; at -= sizeof(struct action))
        run_if(ON_UNDO, action_at(tx, at) - 1);
    tx->actions.next -= log_used(&tx->actions) - used;
    for (size_t at = used; at < end; at += sizeof(struct action)) {
        const struct action *action = action_at(tx, at);
        if (action->occasion == ALLOCATED)
            add(tx, occasion, action->function, action->argument);
    }
}

/* A region in operator delete may restart the outer transaction, which then frees the rest. */
void elide_actions_undo(struct tx *tx, size_t used)
{
    run_undo_actions(tx, used, ALLOCATED);
    while (log_used(&tx->actions) > used) {
        tx->actions.next -= sizeof(struct action);
        run_if(ALLOCATED, (void *)tx->actions.next);
    }
}

size_t elide_actions_abort(struct tx *tx, size_t used)
{
    run_undo_actions(tx, used, AFTER_COMMIT);
    return log_used(&tx->actions);
}

static struct tx *tx_for_user_action(void)
{
    struct tx *tx = claim_tx();
    if (tx->nesting == 0 && tx->regions == 0 && tx->mode == OUTSIDE)
        elide_tm_fatal("a commit or undo action was added outside any transaction");
    return tx;
}

void _ITM_addUserCommitAction(void (*function)(void *), uint64_t id, void *argument)
{
    if (id != NO_TRANSACTION_ID)
        elide_tm_fatal("the id given to _ITM_addUserCommitAction must be _ITM_noTransactionId");
    add(tx_for_user_action(), ON_COMMIT, function, argument);
}

void _ITM_addUserUndoAction(void (*function)(void *), void *argument)
{
    struct tx *tx = tx_for_user_action();
    if (tx_can_roll_back(tx))
        add(tx, ON_UNDO, function, argument);
}

void *_ITM_malloc(size_t size)
{
    return elide_actions_allocated(malloc(size), free);
}

void *_ITM_calloc(size_t count, size_t size)
{
    return elide_actions_allocated(calloc(count, size), free);
}

void _ITM_free(void *memory)
{
    elide_actions_free(memory, free);
}
