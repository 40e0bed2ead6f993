// Exceptions beside regions, conflicts and cancels.
#define ELIDE_SOFTWARE_REGIONS
#include "tests/tm/cxx.h"
#include "elide/elide.h"

#include <cstring>
#include <exception>
#include <malloc.h>
#include <map>
#include <stdexcept>

static elide_mutex_t mutex;
static int destroyed;

static void check_released()
{
    CHECK(elide_mutex_trylock(&mutex) == 0);
    elide_mutex_unlock(&mutex);
    CHECK(std::uncaught_exceptions() == 0 && !std::current_exception());
}

static void exceptions_commit_and_release()
{
    std::map<int, int> empty;
    for (int way = 0; way < 2; way++) {
        try {
            ELIDE_REGION (&mutex) {
                counter++;
                if (way == 0)
                    throw std::out_of_range("thrown by the block");
                counter += empty.at(1);
            }
        } catch (const std::out_of_range &) {
            counter += 10;
        }
        CHECK(counter == 11 * (way + 1));
        check_released();
    }
}

struct tracked {
    ~tracked()
    {
        destroyed++;
    }
};

// As operator new does when memory is short: the runtime is not told of it.
PURE static void throw_unseen()
{
    throw tracked();
}

static void *interfere(void *)
{
    await(&stopped, 1, SURELY);
    ELIDE_REGION (&mutex) {
        cells[0][0] = 5;
        post(&written);
    }
    return nullptr;
}

static void an_exception_whose_commit_fails_is_discarded()
{
    pthread_t other = spawn(interfere, nullptr);
    try {
        ELIDE_REGION (&mutex) {
            post(&attempts);
            cells[1][0] = cells[0][0];
            post(&stopped);
            await(&written, 1, SURELY);
            await(&attempts, 2, BRIEFLY);
            throw_unseen();
        }
    } catch (const tracked &) {
        CHECK(std::uncaught_exceptions() == 0);
    }
    pthread_join(other, nullptr);
    CHECK(destroyed == 1 && cells[1][0] == (attempts > 1 ? 5 : 0));
    check_released();
}

__attribute__((noinline)) static void catch_and_cancel(int when)
{
    __transaction_atomic
    {
        try {
            counter++;
            throw large();
        } catch (...) {
            counter += 10;
            if (when == 0)
                __transaction_cancel;
        }
        if (when == 1)
            __transaction_cancel;
    }
}

static void a_cancel_discards_exceptions()
{
    mallopt(M_MMAP_THRESHOLD, sizeof(large) / 2);
    size_t before = mallinfo2().hblks;
    counter = 0;
    for (int when = 0; when < 3; when++) {
        catch_and_cancel(when);
        CHECK(counter == (when == 2 ? 11 : 0) && mallinfo2().hblks == before);
        check_released();
    }
}

// A pool, as far as the runtime can tell. Volatile, since GCC assumes that these change nothing.
static elide_mutex_t pool;
static volatile long live;
static volatile bool new_has_a_region;

__attribute__((noipa)) static void count_in_pool(long change)
{
    ELIDE_REGION (&pool) {
        live = live + change;
    }
}

extern "C" void *pool_new(size_t size) __asm__("_Znam");
extern "C" void pool_delete(void *memory) __asm__("_ZdaPv");

void *pool_new(size_t size)
{
    if (new_has_a_region)
        count_in_pool(1);
    else
        live = live + 1;
    return malloc(size);
}

void pool_delete(void *memory)
{
    count_in_pool(-1);
    free(memory);
}

struct owner {
    long *owned;
    owner() transaction_safe : owned(new long[2]{counter})
    {
    }
    ~owner() transaction_safe
    {
        delete[] owned;
        counter += 10;
    }
};

__attribute__((noinline)) static void throw_an_owner(bool standard, bool cancel)
{
    __transaction_atomic
    {
        try {
            if (standard)
                throw std::runtime_error("a message on the heap");
            throw owner();
        } catch (...) {
        }
        counter++;
        if (cancel)
            __transaction_cancel;
    }
}

static void what_an_exception_owns_is_freed_once()
{
    const long expected[] = {11, 1, 0, 0};
    for (int way = 0; way < 4; way++) {
        live = 0;
        counter = 0;
        throw_an_owner(way & 1, way & 2);
        CHECK(counter == expected[way]);
        CHECK(live == (way == 1)); // libstdc++ frees its message with the other delete
        check_released();
    }
}

long *kept;

static void operator_delete_may_have_a_region()
{
    stopped = written = attempts = 0;
    cells[0][0] = 0;
    live = 0;
    pthread_t other = spawn(interfere, nullptr);
    ELIDE_REGION (&mutex) {
        post(&attempts);
        kept = new long[1]{cells[0][0]};
        post(&stopped);
        await(&written, 1, SURELY);
        await(&attempts, 2, BRIEFLY);
    }
    pthread_join(other, nullptr);
    CHECK(live == 1 && *kept == (attempts > 1 ? 5 : 0));
    check_released();
}

__attribute__((noinline)) SAFE static void allocate_and_cancel()
{
    __transaction_atomic
    {
        kept = new long[1];
        if (yes)
            __transaction_cancel;
    }
}

static void a_region_in_operator_new_does_not_prevent_a_cancel()
{
    new_has_a_region = true;
    live = counter = 0;
    kept = nullptr;
    allocate_and_cancel();
    __transaction_atomic
    {
        counter++;
        allocate_and_cancel();
        if (yes)
            __transaction_cancel;
    }
    CHECK(live == 0 && counter == 0 && !kept);
    new_has_a_region = false;
    check_released();
}

// These destructors have no clone.
struct taker {
    long *taken;
    ~taker()
    {
        delete[] taken;
        counter++;
    }
};

struct plain_owner : taker {
    plain_owner() transaction_safe : taker{new long[4]{counter, 1, 2, 3}}
    {
    }
};

enum kind { UNLINKED, FRESH, OWNER, UNSEEN, STANDARD_TEMPLATE, KINDS };
enum ending { COMMIT, CANCEL_IN_HANDLER, CANCEL_LATER };

template <> struct std::hash<taker> : taker {
};

PURE static void throw_unseen_taker()
{
    throw taker{nullptr};
}

__attribute__((noinline)) static void throw_a_taker(int kind, ending end)
{
    __transaction_atomic
    {
        long *taken = kind == FRESH ? new long[1] : kept;
        if (kind == UNLINKED)
            kept = nullptr;
        counter = 10;
        try {
            if (kind == OWNER)
                throw plain_owner();
            if (kind == UNSEEN)
                throw_unseen_taker();
            if (kind == STANDARD_TEMPLATE)
                throw std::hash<taker>{{nullptr}};
            throw taker{taken};
        } catch (...) {
            if (end == CANCEL_IN_HANDLER)
                __transaction_cancel;
        }
        counter *= 2;
        if (end == CANCEL_LATER)
            __transaction_cancel;
    }
}

static void a_destructor_runs_as_its_handler_ends()
{
    for (int kind = 0; kind < KINDS; kind++) {
        live = counter = 0;
        kept = new long[1];
        throw_a_taker(kind, CANCEL_IN_HANDLER);
        CHECK(live == 1 && kept && counter == 0);
        throw_a_taker(kind, COMMIT);
        CHECK(live == (kind != UNLINKED) && !kept == (kind == UNLINKED) && counter == 22);
        check_released();
    }
}

struct derived : std::runtime_error {
    using runtime_error::runtime_error;
    ~derived() transaction_safe override
    {
        counter += 10;
    }
};

struct safe_tracked {
    long code;
    ~safe_tracked() transaction_safe
    {
        counter += 10;
    }
};

PURE static void throw_unseen_safely()
{
    throw safe_tracked();
}

__attribute__((noinline)) static void throw_safely(bool unseen, bool cancel)
{
    __transaction_atomic
    {
        try {
            if (unseen)
                throw_unseen_safely();
            throw derived("a message on the heap");
#ifdef __OPTIMIZE__ // otherwise GCC 12 crashes on a handler that has a type
        } catch (safe_tracked &caught) {
            caught.code = counter;
#endif
        } catch (...) {
        }
        if (cancel)
            __transaction_cancel;
    }
}

static void a_safe_destructor_is_undone()
{
    for (int way = 0; way < 4; way++) {
        counter = 0;
        throw_safely(way & 1, way & 2);
        CHECK(counter == (way & 2 ? 0 : 10));
        check_released();
    }
}

static std::exception_ptr saved;

PURE static void save_exception()
{
    saved = std::current_exception();
}

__attribute__((noinline)) static void throw_and_save(ending end)
{
    __transaction_atomic
    {
        try {
            throw safe_tracked();
        } catch (...) {
            save_exception();
            if (end == CANCEL_IN_HANDLER)
                __transaction_cancel;
        }
        if (end == CANCEL_LATER)
            __transaction_cancel;
    }
}

static void an_exception_ptr_outlives_the_handler()
{
    counter = 0;
    throw_and_save(COMMIT);
    CHECK(counter == 0);
    saved = nullptr;
    CHECK(counter == 10);
}

__attribute__((noinline)) SAFE static void rethrow_and_cancel()
{
    __transaction_atomic
    {
        try {
            throw;
        } catch (...) {
            counter++;
            if (yes)
                __transaction_cancel;
        }
    }
}

__attribute__((noinline)) static void rethrow_and_cancel_both()
{
    __transaction_atomic
    {
        try {
            throw large();
        } catch (...) {
            rethrow_and_cancel();
            try {
                throw;
            } catch (...) {
                __transaction_cancel;
            }
        }
    }
}

static void a_cancel_leaves_a_rethrown_exception_to_its_other_handlers()
{
    size_t before = mallinfo2().hblks;
    destroyed = counter = 0;
    try {
        throw tracked();
    } catch (...) {
        std::exception_ptr outer = std::current_exception();
        rethrow_and_cancel();
        rethrow_and_cancel_both();
        CHECK(outer == std::current_exception());
    }
    CHECK(destroyed == 1 && counter == 0 && mallinfo2().hblks == before);
    check_released();
}

// The conflict is found by the commit, or else while the exception is in flight.
__attribute__((noinline)) static void rethrow_in_conflict(bool in_flight)
{
    __transaction_atomic
    {
        copies_as_it_unwinds guard{in_flight};
        post(&attempts);
        cells[1][0] = cells[0][0];
        post(&stopped);
        await(&written, 1, SURELY);
        if (yes)
            throw;
    }
}

static void a_restart_keeps_a_rethrown_exception()
{
    for (int in_flight = 0; in_flight < 2; in_flight++) {
        stopped = written = attempts = destroyed = 0;
        pthread_t other = spawn(interfere_by_statement, nullptr);
        try {
            try {
                throw tracked();
            } catch (...) {
                rethrow_in_conflict(in_flight);
            }
        } catch (const tracked &) {
            CHECK(destroyed == 0);
        }
        pthread_join(other, nullptr);
        CHECK(destroyed == 1);
        check_released();
    }
}

static void a_restart_spares_what_an_exception_ptr_holds()
{
    stopped = written = 0;
    pthread_t other = spawn(interfere_by_statement, nullptr);
    __transaction_atomic
    {
        try {
            throw safe_tracked{cells[0][0]};
        } catch (...) {
            save_exception();
            post(&stopped);
            await(&written, 1, BRIEFLY);
            cells[1][0] = cells[0][0];
        }
    }
    pthread_join(other, nullptr);
    try {
        std::rethrow_exception(saved);
    } catch (const safe_tracked &caught) {
        CHECK(caught.code == cells[1][0]);
    }
    saved = nullptr;
}

static inline void count_and_cancel()
{
    __transaction_atomic
    {
        for (long i = counter; i < 5; i++)
            cells[1][i] = counter += 10;
        if (yes)
            __transaction_cancel;
    }
}

static void a_region_may_call_a_cancel()
{
    counter = 0;
    ELIDE_REGION (&mutex) {
        counter++;
        count_and_cancel();
    }
    CHECK(counter == 1 && cells[1][2] == 0);
    check_released();
}

SAFE static void count_atomically()
{
    __transaction_atomic
    {
        counter++;
    }
}

static void *count(void *in_region)
{
    for (int i = 0; i < 20000; i++) {
        if (!in_region) {
            count_atomically();
            continue;
        }
        ELIDE_REGION (&mutex) {
            cells[0][0]++;
            count_atomically();
        }
    }
    return nullptr;
}

static void a_called_transaction_is_atomic_beside_others()
{
    counter = 0;
    pthread_t other = spawn(count, nullptr);
    count(&mutex);
    pthread_join(other, nullptr);
    CHECK(counter == 40000);
}

// With arguments, it makes a cancel that must be refused.
int main(int argc, char **argv)
{
    if (argc == 3) {
        kept = new long[1];
        if (std::strcmp(argv[1], "destructor") == 0)
            throw_a_taker(std::atoi(argv[2]), CANCEL_LATER);
        else
            throw_and_save(ending(std::atoi(argv[2])));
        return 0;
    }
    exceptions_commit_and_release();
    an_exception_whose_commit_fails_is_discarded();
    a_cancel_discards_exceptions();
    what_an_exception_owns_is_freed_once();
    operator_delete_may_have_a_region();
    a_region_in_operator_new_does_not_prevent_a_cancel();
    a_destructor_runs_as_its_handler_ends();
    a_safe_destructor_is_undone();
    an_exception_ptr_outlives_the_handler();
    a_cancel_leaves_a_rethrown_exception_to_its_other_handlers();
    a_restart_keeps_a_rethrown_exception();
    a_restart_spares_what_an_exception_ptr_holds();
    a_region_may_call_a_cancel();
    a_called_transaction_is_atomic_beside_others();
}
