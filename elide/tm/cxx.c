/* The transactional forms of operator new and delete, and of the Itanium ABI's exception calls. */
#include "elide/tm/cxx.h"

#include "elide/tm/abi.h"
#include "elide/tm/actions.h"
#include "elide/tm/clones.h"
#include "elide/tm/neighbours.h"
#include "elide/tm/transaction.h"
#include "elide/tm/undo.h"

#include <unwind.h>

#define WEAK __attribute__((weak))

struct exception_globals {
    void *caught;
    uint32_t uncaught;
};

/* What lies before an exception's object. */
struct exception_header {
    _Atomic int references;
    struct {
        void *unused[10];
        struct _Unwind_Exception unwind;
    } abi; /* `caught` points here */
};

static struct exception_header *header_of(void *object)
{
    return (struct exception_header *)object - 1;
}

WEAK void *_Znwm(size_t size);
WEAK void *_Znam(size_t size);
WEAK void *_ZnwmRKSt9nothrow_t(size_t size, const void *nothrow);
WEAK void *_ZnamRKSt9nothrow_t(size_t size, const void *nothrow);
WEAK void _ZdlPv(void *memory);
WEAK void _ZdlPvm(void *memory, size_t size);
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

/* The standard lets any call of the nothrow delete be made to the plain one. */
#define OPERATORS(new, delete)                                                                     \
    void *_ZGTt##new##m(size_t size)                                                               \
    {                                                                                              \
        return elide_actions_allocated(CXX(_Z##new##m)(size), size, CXX(_Z##delete##Pv));          \
    }                                                                                              \
    void *_ZGTt##new##mRKSt9nothrow_t(size_t size, const void *nothrow)                            \
    {                                                                                              \
        return elide_actions_allocated(CXX(_Z##new##mRKSt9nothrow_t)(size, nothrow), size,         \
                                       CXX(_Z##delete##Pv));                                       \
    }                                                                                              \
    void _ZGTt##delete##Pv(void *memory)                                                           \
    {                                                                                              \
        elide_actions_free(memory, CXX(_Z##delete##Pv));                                           \
    }

OPERATORS(nw, dl)
OPERATORS(na, da)

/* An allocator may count bytes. A static program need not contain the sized delete. */
void _ZGTtdlPvm(void *memory, size_t size)
{
    if (_ZdlPvm && size > 0)
        elide_actions_free_sized(memory, size, _ZdlPvm);
    else
        elide_actions_free(memory, CXX(_ZdlPv));
}

/* These ignore their further arguments. */
void _ZGTtdlPvRKSt9nothrow_t(void *memory) __attribute__((alias("_ZGTtdlPv")));
void _ZGTtdlPvmRKSt9nothrow_t(void *memory, size_t size) __attribute__((alias("_ZGTtdlPvm")));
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
    return elide_actions_allocated(CXX(__cxa_allocate_exception)(size), size,
                                   CXX(__cxa_free_exception));
}

void _ITM_cxa_free_exception(void *object)
{
    elide_actions_free(object, CXX(__cxa_free_exception));
}

/* Among the actions that a rollback could reach. */
static struct action *find_action(const struct tx *tx, enum occasion occasion, const void *object)
{
    if (!tx_can_roll_back(tx))
        return NULL;
    const struct checkpoint *outermost = (void *)tx->checkpoints.start;
    for (size_t at = log_used(&tx->actions); at > outermost->actions_used;) {
        struct action *action = action_at(tx, at -= sizeof *action);
        if (action->argument == object)
            return action->occasion == occasion ? action : NULL;
    }
    return NULL;
}

/* The object is the C++ library's to free, until its last handler ends. */
void _ITM_cxa_throw(void *object, void *type, void (*destructor)(void *))
{
    struct action *action = find_action(elide_tx, ALLOCATED, object);
    if (action) {
        ptrdiff_t constructed = (struct action *)(void *)elide_tx->actions.next - (action + 1);
        *action = (struct action){THROWN, (uint32_t)constructed, destructor, object, action->size};
    }
    CXX(__cxa_throw)(object, type, destructor);
}

void *_ITM_cxa_begin_catch(void *exception)
{
    meet_library(elide_tx, CALLER, true);
    elide_tx->catches++;
    return CXX(__cxa_begin_catch)(exception);
}

static void spare(_Unwind_Reason_Code reason, struct _Unwind_Exception *exception)
{
    (void)reason;
    exception->exception_cleanup = NULL;
}

/* Ends a handler, but destroys nothing. Returns whether it was the object's last. */
static bool end_catch_only(void *object, void (*end_catch)(void))
{
    struct _Unwind_Exception *exception = &header_of(object)->abi.unwind;
    _Unwind_Exception_Cleanup_Fn cleanup = exception->exception_cleanup;
    exception->exception_cleanup = spare;
    end_catch();
    bool last = !exception->exception_cleanup;
    exception->exception_cleanup = cleanup;
    return last;
}

/* Whether it holds a pointer from before its making, which a rollback would free or put back. */
static bool has_taken_memory(const struct tx *tx, const struct action *thrown)
{
    enum { LOWEST_ADDRESS = 1 << 16 };
    for (size_t i = 0; i < thrown->size / sizeof(void *); i++) {
        void *word = ((void **)thrown->argument)[i];
        if ((intptr_t)word < LOWEST_ADDRESS)
            continue;
        const struct action *allocation = find_action(tx, ALLOCATED, word);
        if (allocation ? allocation < thrown || allocation > thrown + thrown->constructed
                       : elide_undo_would_store(tx, word, thrown->argument, thrown->size))
            return true;
    }
    return false;
}

/* What the constructor allocated becomes the destructor's to free, whatever follows. */
static void hand_over_memory(struct tx *tx, struct action *thrown)
{
    for (struct action *action = thrown + thrown->constructed; action > thrown; action--) {
        if (find_action(tx, ALLOCATED, action->argument) == action) {
            elide_undo_forget(tx, action->argument, action->size);
            *action = (struct action){.occasion = THROWN};
        }
    }
}

/*
 * A destructor that has no clone cannot be undone, and a rollback must not touch what it has freed.
 * It can wait for the commit, but the rest of the block may be looking for its effects. So it waits
 * only if it has to. The C++ library's own have no effect but to free, and need no warning.
 */
static void destroy_plainly(struct tx *tx, struct action *thrown, void (*release)(void *))
{
    static atomic_bool warned;
    if (!warned && !elide_in_one_library(__extension__(void *) thrown->function,
                                         __extension__(void *) release))
        elide_tm_warn_once(&warned, "a transaction that may be cancelled caught an exception whose "
                                    "destructor may run late or not be undone: declare that "
                                    "transaction_safe");
    if (has_taken_memory(tx, thrown)) {
        elide_actions_add(tx, BEFORE_COMMIT, thrown->function, thrown->argument);
    } else {
        hand_over_memory(tx, thrown);
        thrown->function(thrown->argument);
    }
}

/* A rollback may yet write to the object, so that stays until the transaction ends. */
static void destroy(struct tx *tx, struct action *thrown, void (*release)(void *))
{
    void *object = thrown->argument;
    size_t size = thrown->size;
    void *clone = thrown->function ? elide_clone_of(__extension__(void *) thrown->function) : NULL;
    if (clone)
        (__extension__(void (*)(void *)) clone)(object);
    else if (thrown->function)
        destroy_plainly(tx, thrown, release);
    elide_actions_allocated(object, size, release);
    elide_actions_free(object, release);
}

void _ITM_cxa_end_catch(void)
{
    struct tx *tx = elide_tx;
    tx->catches--;
    uintptr_t header = (uintptr_t)CXX(__cxa_get_globals)()->caught;
    void *object = (void *)(header + sizeof header_of(NULL)->abi);
    struct action *thrown = find_action(tx, THROWN, object);
    /* An exception_ptr may keep it alive. */
    if (!thrown || header_of(object)->references > 1)
        CXX(__cxa_end_catch)();
    else if (end_catch_only(thrown->argument, CXX(__cxa_end_catch)))
        destroy(tx, thrown, CXX(__cxa_free_exception));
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
