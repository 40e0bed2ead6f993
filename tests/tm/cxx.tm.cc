// Exceptions beside regions, conflicts and cancels. Needs ELIDE_SPECULATE=force.
#define ELIDE_SOFTWARE_REGIONS
#include "elide/elide.h"
#include "tests/tm/stage.h"

#include <cstdio>
#include <exception>
#include <malloc.h>
#include <map>
#include <stdexcept>

#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : (std::printf("line %d: %s\n", __LINE__, #condition), std::exit(1)))

static elide_mutex_t mutex;
static int stopped, written, attempts, destroyed;
bool yes = true;
long counter, cells[2][8];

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

// Large enough to be mapped: a leak shows in malloc's count, and a late undo faults.
struct large {
    long code, unused[1 << 17];
    large() transaction_safe : code(counter)
    {
    }
};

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
        CHECK(live == (way & 1)); // libstdc++ frees its message with the other delete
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

struct taker {
    long *taken;
    ~taker()
    {
        delete[] taken;
    }
};

__attribute__((noinline)) static void throw_a_taker(bool fresh, bool cancel)
{
    __transaction_atomic
    {
        long *taken = fresh ? new long[1] : kept;
        if (!fresh)
            kept = nullptr;
        try {
            throw taker{taken};
        } catch (...) {
        }
        if (cancel)
            __transaction_cancel;
    }
}

static void what_an_exception_was_given_is_freed_once()
{
    for (int way = 0; way < 4; way++) {
        live = 0;
        kept = new long[1];
        throw_a_taker(way & 1, way & 2);
        CHECK(live == (way != 0) && !kept == (way == 0));
    }
}

struct plain_owner {
    long *owned;
    plain_owner() transaction_safe : owned(new long[4]{counter, 1, 2, 3})
    {
    }
    ~plain_owner()
    {
        delete[] owned;
        counter++;
    }
};

__attribute__((noinline)) static void throw_a_plain_owner(bool cancel)
{
    __transaction_atomic
    {
        try {
            counter = 10;
            throw plain_owner();
        } catch (...) {
        }
        counter *= 2;
        if (cancel)
            __transaction_cancel;
    }
}

static void a_destructor_runs_as_its_handler_ends()
{
    for (int cancel = 0; cancel < 2; cancel++) {
        live = counter = 0;
        throw_a_plain_owner(cancel);
        CHECK(live == 0 && counter == (cancel ? 0 : 22));
    }
}

static std::exception_ptr saved;

PURE static void save_exception()
{
    saved = std::current_exception();
}

static void an_exception_ptr_outlives_the_handler()
{
    destroyed = 0;
    __transaction_atomic
    {
        try {
            throw tracked();
        } catch (...) {
            save_exception();
        }
        if (!yes)
            __transaction_cancel;
    }
    CHECK(destroyed == 0);
    saved = nullptr;
    CHECK(destroyed == 1);
}

static void throwing_needs_no_restart()
{
    attempts = 0;
    try {
        __transaction_atomic
        {
            counter = post(&attempts);
            if (yes)
                throw 1;
        }
    } catch (int) {
        CHECK(attempts == 1 && counter == 1);
    }
    check_released();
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

int main()
{
    exceptions_commit_and_release();
    an_exception_whose_commit_fails_is_discarded();
    a_cancel_discards_exceptions();
    throwing_needs_no_restart();
    what_an_exception_owns_is_freed_once();
    operator_delete_may_have_a_region();
    a_region_in_operator_new_does_not_prevent_a_cancel();
    what_an_exception_was_given_is_freed_once();
    a_destructor_runs_as_its_handler_ends();
    an_exception_ptr_outlives_the_handler();
    a_region_may_call_a_cancel();
    a_called_transaction_is_atomic_beside_others();
}
