/* The transactional forms of operator new and delete, and of the Itanium ABI's exception calls. */
#include "elide/tm/cxx.h"

#include "elide/tm/abi.h"
#include "elide/tm/actions.h"
#include "elide/tm/neighbours.h"
#include "elide/tm/transaction.h"
#include "elide/tm/undo.h"

#define WEAK __attribute__((weak))

struct exception_globals {
    void *caught;
    uint32_t uncaught;
};

WEAK void *_Znwm(size_t size);
WEAK void *_Znam(size_t size);
WEAK void *_ZnwmRKSt9nothrow_t(size_t size, const void *nothrow);
WEAK void *_ZnamRKSt9nothrow_t(size_t size, const void *nothrow);
WEAK void _ZdlPv(void *memory);
WEAK void _ZdaPv(void *memory);

WEAK struct exception_globals *__cxa_get_globals(void);
WEAK void *__cxa_allocate_exception(size_t size);
WEAK void __cxa_free_exception(void *object);
WEAK void __cxa_throw(void *object, void *type, void (*destructor)(void *));
WEAK void *__cxa_begin_catch(void *exception);
WEAK void __cxa_end_catch(void);
WEAK void __cxa_tm_cleanup(void *unthrown, void *in_flight, unsigned catches);

static void *find_late(const char *name, const void *caller)
{
    void *function = elide_find_function(name, caller);
    if (!function)
        elide_tm_fatal("a transaction uses C++, but no C++ library is loaded");
    return function;
}

/* A weak reference stays NULL if its library is loaded later, as by a C program's plugin. */
#define CXX_OF(caller, name)                                                                       \
    ((name) ? (name) : __extension__(__typeof__(&(name))) find_late(#name, caller))
#define CALLER __builtin_return_address(0)
#define CXX(name) CXX_OF(CALLER, name)

/* The standard lets any call of the sized or nothrow delete be made to the plain one. */
#define OPERATORS(new, delete)                                                                     \
    void *_ZGTt##new##m(size_t size)                                                               \
    {                                                                                              \
        return elide_actions_allocated(CXX(_Z##new##m)(size), CXX(_Z##delete##Pv));                \
    }                                                                                              \
    void *_ZGTt##new##mRKSt9nothrow_t(size_t size, const void *nothrow)                            \
    {                                                                                              \
        return elide_actions_allocated(CXX(_Z##new##mRKSt9nothrow_t)(size, nothrow),               \
                                       CXX(_Z##delete##Pv));                                       \
    }                                                                                              \
    void _ZGTt##delete##Pv(void *memory)                                                           \
    {                                                                                              \
        elide_actions_free(memory, CXX(_Z##delete##Pv));                                           \
    }

OPERATORS(nw, dl)
OPERATORS(na, da)

/* These ignore their further arguments. */
void _ZGTtdlPvm(void *memory) __attribute__((alias("_ZGTtdlPv")));
void _ZGTtdlPvRKSt9nothrow_t(void *memory) __attribute__((alias("_ZGTtdlPv")));
void _ZGTtdlPvmRKSt9nothrow_t(void *memory) __attribute__((alias("_ZGTtdlPv")));
void _ZGTtdaPvRKSt9nothrow_t(void *memory) __attribute__((alias("_ZGTtdaPv")));

void elide_cxx_forget_library(struct tx *tx)
{
    tx->late_caller = NULL;
    tx->uncaught = __cxa_get_globals ? &__cxa_get_globals()->uncaught : NULL;
}

/* At a transaction's first sight of an exception, which is in flight or has yet to be thrown. */
static void meet_library(struct tx *tx, const void *caller, bool in_flight)
{
    if (tx->uncaught || !tx_can_roll_back(tx))
        return;
    tx->late_caller = caller;
    tx->uncaught = &CXX_OF(caller, __cxa_get_globals)()->uncaught;
    LOG_EACH (struct checkpoint, checkpoint, &tx->checkpoints)
        checkpoint->uncaught = *tx->uncaught - (in_flight && *tx->uncaught > 0);
}

void elide_cxx_roll_back(struct tx *tx, const struct checkpoint *checkpoint)
{
    if (tx->escaping || tx->catches > checkpoint->catches)
        CXX_OF(tx->late_caller, __cxa_tm_cleanup)
    (NULL, tx->escaping, tx->catches - checkpoint->catches);
    tx->escaping = NULL;
    tx->catches = checkpoint->catches;
    if (tx->uncaught)
        *tx->uncaught = checkpoint->uncaught;
}

/*
 * The C++ library destroys exceptions with uninstrumented code, so a transaction that throws stops
 * speculating. It can still be cancelled.
 */
void *_ITM_cxa_allocate_exception(size_t size)
{
    struct tx *tx = elide_tx;
    elide_tm_stop_speculating(tx);
    meet_library(tx, CALLER, false);
    void *object = CXX(__cxa_allocate_exception)(size);
    if (tx_can_roll_back(tx)) {
        elide_actions_add(tx, ON_UNDO, CXX(__cxa_free_exception), object)->exception_size = size;
        elide_undo_mark(tx, object);
    }
    return object;
}

/* The object is the C++ library's to free from now on. Returns its size if it was ours. */
static size_t disown(struct tx *tx, const void *object)
{
    for (size_t at = tx_can_roll_back(tx) ? log_used(&tx->actions) : 0; at > 0;) {
        at -= sizeof(struct action);
        struct action *action = (void *)(tx->actions.start + at);
        if (action->exception_size && action->occasion == ON_UNDO && action->argument == object) {
            action->occasion = SPENT;
            tx->first_thrown = at < tx->first_thrown ? at : tx->first_thrown;
            return action->exception_size;
        }
    }
    return 0;
}

void _ITM_cxa_free_exception(void *object)
{
    elide_undo_forget(elide_tx, object, disown(elide_tx, object));
    CXX(__cxa_free_exception)(object);
}

void _ITM_cxa_throw(void *object, void *type, void (*destructor)(void *))
{
    disown(elide_tx, object);
    CXX(__cxa_throw)(object, type, destructor);
}

void *_ITM_cxa_begin_catch(void *exception)
{
    meet_library(elide_tx, CALLER, true);
    elide_tx->catches++;
    return CXX(__cxa_begin_catch)(exception);
}

/* This may free any object that the transaction has thrown, and nothing must be restored there. */
void _ITM_cxa_end_catch(void)
{
    struct tx *tx = elide_tx;
    tx->catches--;
    for (size_t at = tx->first_thrown; at < log_used(&tx->actions); at += sizeof(struct action)) {
        struct action *action = (void *)(tx->actions.start + at);
        if (action->exception_size && action->occasion == SPENT) {
            elide_undo_forget(tx, action->argument, action->exception_size);
            if (tx->catches == 0)
                action->exception_size = 0;
        }
    }
    if (tx->catches == 0)
        tx->first_thrown = SIZE_MAX;
    CXX(__cxa_end_catch)();
}

void _ITM_commitTransactionEH(void *exception)
{
    struct tx *tx = elide_tx;
    if (tx->mode == SPECULATING && tx->nesting == 1) {
        meet_library(tx, CALLER, true);
        tx->escaping = exception;
    }
    elide_tm_commit(tx, CALLER_STACK);
}
