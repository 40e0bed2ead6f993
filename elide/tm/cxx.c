/* The transactional forms of operator new and delete, and of the Itanium ABI's exception calls. */
#include "elide/tm/cxx.h"

#include "elide/tm/abi.h"
#include "elide/tm/actions.h"
#include "elide/tm/clones.h"
#include "elide/tm/copies.h"
#include "elide/tm/neighbours.h"
#include "elide/tm/transaction.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unwind.h>

#define WEAK __attribute__((weak))

struct exception_globals {
    void *caught; /* the `abi` of the innermost exception that is being handled */
    uint32_t uncaught;
};

struct type_info {
    const void *methods;
    const char *name;
};

/* What libstdc++ puts before an exception's object, if its class is this: "GNUCC++". */
#define PRIMARY_CLASS UINT64_C(0x474e5543432b2b00)

struct exception {
    _Atomic int references;
    struct {
        const struct type_info *type;
        void (*destructor)(void *);
        void *unused[3];
        int handlers; /* negated while it is rethrown */
        void *also_unused[4];
        struct _Unwind_Exception unwind;
    } abi;
    char object[];
};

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

static void *find_late(const char *name, const void *caller)
{
    void *function = elide_find_function(name, caller);
    if (!function) {
        char message[160];
        snprintf(message, sizeof message,
                 "a transaction needs %s: load a C++ library, or link statically with -u %s", name,
                 name);
        elide_tm_fatal(message);
    }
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

/* NULL if there is none, or it is another language's, or comes from std::rethrow_exception. */
static struct exception *innermost_caught(const void *caller)
{
    char *caught = CXX_OF(caller, __cxa_get_globals)()->caught;
    if (!caught)
        return NULL;
    struct exception *exception = (void *)(caught - offsetof(struct exception, abi));
    return exception->abi.unwind.exception_class == PRIMARY_CLASS ? exception : NULL;
}

/* The same, if the innermost handler is its last. */
static struct exception *last_handled(const void *caller)
{
    struct exception *exception = innermost_caught(caller);
    return exception && exception->abi.handlers == 1 ? exception : NULL;
}

/* Whether instrumented code made it since then. Plain code may throw too, as operator new does. */
static bool is_ours(const struct tx *tx, const struct checkpoint *checkpoint,
                    const struct exception *exception)
{
    return exception && elide_actions_would_free(tx, checkpoint, exception->object);
}

/* Ends the last handler, and leaves the object to us. */
static void keep_object(struct exception *exception, const void *caller)
{
    exception->references++;
    CXX_OF(caller, __cxa_end_catch)();
}

/* __cxa_tm_cleanup will not do: it frees a rethrown exception once for each of its handlers. */
static void discard_handler(struct tx *tx, const struct checkpoint *checkpoint)
{
    const void *caller = tx->late_caller;
    struct exception *exception = last_handled(caller);
    bool ours = is_ours(tx, checkpoint, exception);
    if (!exception || exception->references > 1) {
        if (ours)
            elide_tm_fatal("cannot undo the making of an exception that an exception_ptr holds");
        CXX_OF(caller, __cxa_end_catch)();
        return;
    }
    keep_object(exception, caller);
    if (!ours)
        CXX_OF(caller, __cxa_free_exception)(exception->object);
}

void elide_cxx_roll_back(struct tx *tx, const struct checkpoint *checkpoint)
{
    if (tx->escaping) {
        CXX_OF(tx->late_caller, __cxa_begin_catch)(tx->escaping);
        tx->escaping = NULL;
        tx->catches++;
    }
    for (; tx->catches != checkpoint->catches; tx->catches--)
        discard_handler(tx, checkpoint);
    if (!tx->uncaught || *tx->uncaught == checkpoint->uncaught)
        return;
    *tx->uncaught = checkpoint->uncaught;
    /* The block may have been rethrowing what a handler around it has caught. */
    struct exception *exception = innermost_caught(tx->late_caller);
    if (exception && checkpoint->uncaught == 0)
        exception->abi.handlers = abs(exception->abi.handlers);
}

/* A rollback frees the object, whether that is being made, is in flight or has been caught. */
void *_ITM_cxa_allocate_exception(size_t size)
{
    meet_library(claim_tx(), CALLER, false);
    return elide_actions_allocated(CXX(__cxa_allocate_exception)(size), CXX(__cxa_free_exception));
}

void _ITM_cxa_free_exception(void *object)
{
    elide_actions_free(object, CXX(__cxa_free_exception));
}

void _ITM_cxa_throw(void *object, void *type, void (*destructor)(void *))
{
    CXX(__cxa_throw)(object, type, destructor);
}

/* Whether the caller's handler could put what it has caught in an exception_ptr. */
static bool may_keep_exceptions(const void *caller)
{
    void *in_cxx_library = __extension__(void *) CXX_OF(caller, __cxa_begin_catch);
    return elide_is_imported("_ZSt17current_exceptionv") ||
           elide_in_one_library(caller, in_cxx_library);
}

/*
 * A restart must not undo an object that transaction_pure code has kept. But to stop speculating
 * may itself take a restart, and one that libitm would not make, so we stop only if we have to.
 */
void *_ITM_cxa_begin_catch(void *thrown)
{
    struct tx *tx = claim_tx();
    meet_library(tx, CALLER, true);
    tx->catches++;
    void *caught = CXX(__cxa_begin_catch)(thrown);
    if (tx->mode == SPECULATING && is_ours(tx, tx_first_checkpoint(tx), innermost_caught(CALLER)) &&
        may_keep_exceptions(CALLER))
        elide_tm_stop_speculating(tx);
    return caught;
}

/* The standard's own exception classes, whose destructors only free a message. */
static bool is_standard(const struct type_info *type)
{
    if (strncmp(type->name, "St", 2) != 0)
        return false;
    char *name;
    size_t length = strtoul(type->name + 2, &name, 10);
    /* A template's arguments would follow. */
    return strlen(name) == length &&
           (strstr(name, "_error") || strstr(name, "bad_") || !strcmp(name, "exception") ||
            !strcmp(name, "invalid_argument") || !strcmp(name, "out_of_range"));
}

static void (*clone_of_destructor(const struct exception *exception))(void *)
{
    void *destructor = __extension__(void *) exception->abi.destructor;
    return destructor ? __extension__(void (*)(void *)) elide_clone_of(destructor) : NULL;
}

/*
 * Nothing shows what a destructor without a clone does. So it cannot be undone, and cannot wait for
 * the commit either, as the rest of the block may depend on it. Nor can we undo the making of an
 * object that an exception_ptr keeps.
 */
static bool can_undo_end(const struct exception *exception, bool ours)
{
    if (exception->references > 1)
        return !ours;
    return !exception->abi.destructor || clone_of_destructor(exception) ||
           is_standard(exception->abi.type);
}

/* The object and its message stay until the end, as a rollback may yet write to them. */
static void destroy(struct exception *exception, bool ours, void (*release)(void *))
{
    void *object = exception->object;
    void (*destructor)(void *) = exception->abi.destructor;
    void (*clone)(void *) = clone_of_destructor(exception);
    if (!ours)
        elide_actions_allocated(object, release);
    if (clone)
        clone(object);
    else if (destructor && ours)
        elide_actions_free(object, destructor);
    else if (destructor)
        destructor(object);
    elide_actions_free(object, release);
}

void _ITM_cxa_end_catch(void)
{
    struct tx *tx = claim_tx();
    struct exception *exception = tx_can_roll_back(tx) ? last_handled(CALLER) : NULL;
    bool ours = is_ours(tx, tx_first_checkpoint(tx), exception);
    if (exception && !can_undo_end(exception, ours)) {
        elide_tm_go_irrevocable(tx);
        exception = NULL;
    }
    tx->catches--;
    if (!exception || exception->references > 1) {
        CXX(__cxa_end_catch)();
        return;
    }
    keep_object(exception, CALLER);
    destroy(exception, ours, CXX(__cxa_free_exception));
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
