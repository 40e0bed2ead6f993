/*
 * ELIDE_REGION, built with -fgnu-tm and without. With an argument, it also checks that regions
 * speculate, for which it needs ELIDE_SPECULATE=force.
 */
#define ELIDE_SOFTWARE_REGIONS
#include "elide/elide.h"
#include "tests/tm/stage.h"

#include <alloca.h>
#include <errno.h>
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include <cmocka.h>

enum { THREADS = 3, ACCOUNTS = 8, PAGE = 4096 };

static elide_mutex_t mutex, second;
static elide_cond_t changed;
static int inside, done, faults, rounds = 3000;

bool yes = true;
long counter, accounts[ACCOUNTS][8];

static int reset(void **state)
{
    (void)state;
    inside = done = faults = 0;
    counter = 0;
    return elide_mutex_init(&mutex, NULL) | elide_mutex_init(&second, NULL);
}

static int nobody_holds_them(void **state)
{
    (void)state;
    return faults | elide_mutex_destroy(&mutex) | elide_mutex_destroy(&second);
}

static void in_threads(void *(*function)(void *))
{
    pthread_t threads[THREADS];
    for (intptr_t i = 0; i < THREADS; i++)
        threads[i] = spawn(function, (void *)i);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

/* Makes threads interleave even on one CPU. */
PURE static void sometimes_yield(uint64_t *seed)
{
    if (random_below(seed, 200) == 0)
        sched_yield();
}

__attribute__((noinline)) static int leave_by(int way)
{
    ELIDE_REGION (&mutex) {
        counter++;
        if (way == 0)
            return 0;
        if (way == 1)
            break;
        if (way == 2)
            continue;
        if (way == 3)
            goto out;
        counter += 10;
    }
    counter += 100;
out:
    return 1;
}

static void every_way_out_releases(void **state)
{
    (void)state;
    const long expected[] = {1, 101, 101, 1, 111};
    for (int way = 0; way < 5; way++) {
        counter = 0;
        assert_int_equal(leave_by(way), way > 0);
        assert_int_equal(counter, expected[way]);
        assert_int_equal(elide_mutex_trylock(&mutex), 0);
        elide_mutex_unlock(&mutex);
    }
    elide_mutex_t *pointer = &mutex;
    ELIDE_REGION (pointer++) {
    }
    assert_ptr_equal(pointer, &mutex + 1);
}

static void io_happens_once(void **state)
{
    (void)state;
    int ends[2];
    char bytes[8];
    assert_int_equal(pipe(ends), 0);
    ELIDE_REGION (&mutex) {
        counter++;
        if (yes)
            counter += write(ends[1], "x", 1);
    }
    close(ends[1]);
    assert_int_equal(read(ends[0], bytes, sizeof bytes), 1);
    assert_int_equal(counter, 2);
    close(ends[0]);
}

__attribute__((noinline)) static void count_under_second(void)
{
    ELIDE_REGION (&second) {
        counter++;
    }
}

static void *count_nested(void *thread)
{
    for (int i = 0; i < rounds; i++) {
        if (thread == NULL) {
            count_under_second();
            continue;
        }
        ELIDE_REGION (&mutex) {
            if (i % 2) {
                count_under_second();
                break;
            }
            ELIDE_REGION (&second) {
                counter++;
            }
        }
    }
    return NULL;
}

static void an_inner_region_takes_its_own_mutex(void **state)
{
    (void)state;
    in_threads(count_nested);
    assert_int_equal(counter, THREADS * rounds);
}

static void *take_turns(void *thread)
{
    for (int i = 0; i < rounds / 20; i++) {
        ELIDE_REGION (&mutex) {
            while (counter % THREADS != (intptr_t)thread)
                elide_cond_wait(&changed, &mutex);
            counter++;
        }
        elide_cond_broadcast(&changed);
    }
    return NULL;
}

static void a_region_may_wait(void **state)
{
    (void)state;
    in_threads(take_turns);
    assert_int_equal(counter, THREADS * (rounds / 20));
}

SAFE static void transfer_or_audit(uint64_t *seed, uint32_t from, uint32_t to)
{
    if (from == to) {
        long sum = 0;
        for (int i = 0; i < ACCOUNTS; i++)
            sum += accounts[i][0];
        if (sum != 0)
            post(&faults);
        return;
    }
    accounts[from][0]--;
    sometimes_yield(seed);
    accounts[to][0]++;
}

static int really_lock(uint32_t way)
{
    struct timespec past = {0, 0};
    if (way == 0)
        return elide_mutex_lock(&mutex);
    return way == 1 ? elide_mutex_trylock(&mutex) : elide_mutex_timedlock(&mutex, &past);
}

static void *bank(void *thread)
{
    uint64_t seed = (uintptr_t)thread;
    for (int i = 0; i < 3 * rounds; i++) {
        uint32_t from = random_below(&seed, ACCOUNTS), to = random_below(&seed, ACCOUNTS);
        uint32_t way = random_below(&seed, 30);
        if (way >= 3) {
            ELIDE_REGION (&mutex) {
                transfer_or_audit(&seed, from, to);
            }
        } else if (really_lock(way) == 0) {
            transfer_or_audit(&seed, from, to);
            elide_mutex_unlock(&mutex);
        }
    }
    return NULL;
}

static void real_holders_mix_with_regions_of_every_type(void **state)
{
    (void)state;
    const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK,
                         PTHREAD_MUTEX_ADAPTIVE_NP, PTHREAD_MUTEX_NORMAL};
    for (int i = 0; i < 5; i++) {
        pthread_mutexattr_t attr;
        pthread_mutexattr_init(&attr);
        pthread_mutexattr_settype(&attr, types[i]);
        pthread_mutexattr_setpshared(&attr, i == 4); /* glibc's, and never lent */
        assert_int_equal(elide_mutex_destroy(&mutex), 0);
        assert_int_equal(elide_mutex_init(&mutex, &attr), 0);
        in_threads(bank);
        transfer_or_audit(NULL, 0, 0);
        assert_int_equal(faults, 0);
    }
}

static void the_holder_of_a_recursive_mutex_may_enter(void **state)
{
    (void)state;
    mutex = (elide_mutex_t)ELIDE_RECURSIVE_MUTEX_INITIALIZER_NP;
    elide_mutex_lock(&mutex);
    ELIDE_REGION (&mutex) {
        counter++;
    }
    assert_int_equal(elide_mutex_unlock(&mutex), 0);
    assert_int_equal(elide_mutex_unlock(&mutex), EPERM);
    assert_int_equal(counter, 1);
}

static ucontext_t contexts[2];

static void yield_in_second(void)
{
    ELIDE_REGION (&second) {
        if (++counter)
            swapcontext(&contexts[1], &contexts[0]);
        counter++;
    }
}

static void make_coroutine(void (*function)(void))
{
    static char stack[1 << 17];
    getcontext(&contexts[1]);
    contexts[1].uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    contexts[1].uc_link = &contexts[0];
    makecontext(&contexts[1], function, 0);
}

static void regions_end_in_any_order(void **state)
{
    (void)state;
    make_coroutine(yield_in_second);
    ELIDE_REGION (&mutex) {
        if (++counter)
            swapcontext(&contexts[0], &contexts[1]);
    }
    assert_int_equal(elide_mutex_trylock(&second), EBUSY);
    assert_int_equal(elide_mutex_trylock(&mutex), 0);
    swapcontext(&contexts[0], &contexts[1]);
    assert_int_equal(elide_mutex_trylock(&mutex), EBUSY);
    elide_mutex_unlock(&mutex);
    assert_int_equal(counter, 3);
}

#ifdef ELIDE_REGION_SPECULATES

static void *count_in_statement(void *unused)
{
    __transaction_atomic
    {
        counter++;
    }
    post(&done);
    return unused;
}

/* Whether this thread keeps another's transaction waiting. If so, `thread` is still to be joined.
 */
static bool keeps_out(pthread_t *thread, int patience)
{
    done = 0;
    *thread = spawn(count_in_statement, NULL);
    return !await(&done, 1, patience) || pthread_join(*thread, NULL);
}

static void yield_in_statement(void)
{
    __transaction_relaxed
    {
        if (++counter)
            swapcontext(&contexts[1], &contexts[0]);
        counter++;
    }
}

static void a_statement_may_outlast_a_region(void **state)
{
    (void)state;
    pthread_t other;
    make_coroutine(yield_in_statement);
    ELIDE_REGION (&mutex) {
        if (++counter)
            swapcontext(&contexts[0], &contexts[1]);
    }
    assert_true(keeps_out(&other, BRIEFLY));
    swapcontext(&contexts[0], &contexts[1]);
    pthread_join(other, NULL);
    assert_int_equal(counter, 4);
}

static void a_region_may_outlast_a_statement(void **state)
{
    (void)state;
    pthread_t other;
    make_coroutine(yield_in_second);
    __transaction_relaxed
    {
        if (++counter)
            swapcontext(&contexts[0], &contexts[1]);
    }
    assert_false(keeps_out(&other, SURELY));
    swapcontext(&contexts[0], &contexts[1]);
    assert_int_equal(counter, 4);
}

__attribute__((noinline)) void count_with(void *memory)
{
    counter += memory != NULL;
}

__attribute__((noinline)) static void allocate_in_statement(size_t size)
{
    __transaction_relaxed
    {
        count_with(alloca(size));
    }
}

static void blocks_may_move_the_stack_pointer(void **state)
{
    (void)state;
    pthread_t other;
    ELIDE_REGION (&mutex) {
        allocate_in_statement(PAGE);
        count_with(alloca(PAGE));
    }
    assert_false(keeps_out(&other, SURELY));
    assert_int_equal(counter, 3);
}

PURE static void try_to_overlap(pthread_t *other)
{
    faults += !keeps_out(other, BRIEFLY);
}

static inline __attribute__((always_inline)) void inlined_statement(pthread_t *other)
{
    __transaction_atomic
    {
        counter++;
        try_to_overlap(other);
    }
}

static void an_inlined_statement_is_no_part_of_an_inner_region(void **state)
{
    (void)state;
    pthread_t other;
    ELIDE_REGION (&mutex) {
        ELIDE_REGION (&second) {
            inlined_statement(&other);
        }
    }
    assert_int_equal(faults, 0);
    pthread_join(other, NULL);
}

static void note_whether_locked(void *unused)
{
    (void)unused;
    inside = elide_mutex_trylock(&mutex) ? EBUSY : 1 + elide_mutex_unlock(&mutex);
}

static void a_regions_commit_action_waits_for_its_end(void **state)
{
    (void)state;
    ELIDE_REGION (&mutex) {
        _ITM_addUserCommitAction(note_whether_locked, NO_TRANSACTION, NULL);
        allocate_in_statement(1);
    }
    assert_int_equal(inside, 1);
}

#endif

static void *new_page(void)
{
    return mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

long *page;

/* The page stays reserved, so that a late reader faults instead of finding its successor. */
static void *replace_or_read_page(void *thread)
{
    uint64_t seed = (uintptr_t)thread;
    for (int i = 0; thread == NULL && i < rounds / 5; i++) {
        long *fresh = new_page(), *old;
        if (i % 2) {
            elide_mutex_lock(&mutex);
            old = page, page = fresh;
            elide_mutex_unlock(&mutex);
        } else {
            ELIDE_REGION (&mutex) {
                old = page, page = fresh;
            }
        }
        mprotect(old, PAGE, PROT_NONE);
    }
    if (thread == NULL)
        post(&done);
    for (int i = 0; i < 20 * rounds && !peek(&done); i++) {
        ELIDE_REGION (&mutex) {
            const long *current = page;
            sometimes_yield(&seed);
            if (*current)
                post(&faults);
        }
    }
    return NULL;
}

static void what_is_unlinked_may_be_freed(void **state)
{
    (void)state;
    page = new_page();
    in_threads(replace_or_read_page);
}

enum { OBJECTS = 300 };
static struct object {
    elide_mutex_t mutex;
    int references;
} * objects[OBJECTS];
static pthread_barrier_t together;

static void *drop_references(void *unused)
{
    for (int i = 0; i < OBJECTS; i++) {
        struct object *object = objects[i];
        bool last;
        if (i % 10 == 0)
            pthread_barrier_wait(&together);
        ELIDE_REGION (&object->mutex) {
            last = --object->references == 0;
        }
        if (last && (elide_mutex_destroy(&object->mutex) || mprotect(object, PAGE, PROT_NONE)))
            post(&faults);
        if (last)
            post(&done);
    }
    return unused;
}

static void the_last_user_may_free_the_mutex(void **state)
{
    (void)state;
    for (int i = 0; i < OBJECTS; i++) {
        objects[i] = new_page();
        objects[i]->references = THREADS;
    }
    pthread_barrier_init(&together, NULL, THREADS);
    in_threads(drop_references);
    assert_int_equal(done, OBJECTS);
}

static void *stay_inside(void *thread)
{
    ELIDE_REGION (&mutex) {
        accounts[(intptr_t)thread][1]++;
        post(&inside);
        await(&done, 1, SURELY);
    }
    return NULL;
}

static void regions_overlap_and_keep_holders_out(void **state)
{
    (void)state;
    pthread_t first = spawn(stay_inside, (void *)0);
    assert_true(await(&inside, 1, SURELY));
    struct timespec soon;
    clock_gettime(CLOCK_REALTIME, &soon);
    assert_int_equal(elide_mutex_trylock(&mutex), EBUSY);
    assert_int_equal(elide_mutex_timedlock(&mutex, &soon), ETIMEDOUT);
    assert_int_equal(elide_mutex_destroy(&mutex), EBUSY);
    assert_int_equal(elide_mutex_trylock(&mutex), EBUSY);

    pthread_t other = spawn(stay_inside, (void *)1);
    assert_true(await(&inside, 2, SURELY));
    post(&done);
    pthread_join(first, NULL);
    pthread_join(other, NULL);
    assert_int_equal(elide_mutex_trylock(&mutex), 0);
    elide_mutex_unlock(&mutex);
}

static void *write_own_heap(void *heap)
{
    ELIDE_REGION (&mutex) {
        ++*(long *)heap;
        post(&inside);
        await(&done, 1, SURELY);
    }
    return NULL;
}

static void heaps_as_far_apart_as_arenas_do_not_conflict(void **state)
{
    (void)state;
    const size_t arena = 64 << 20;
    char *heaps =
        mmap(NULL, arena + PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_t first = spawn(write_own_heap, heaps), other = spawn(write_own_heap, heaps + arena);
    assert_true(await(&inside, 2, SURELY));
    post(&done);
    pthread_join(first, NULL);
    pthread_join(other, NULL);
    munmap(heaps, arena + PAGE);
}

static void sleepers_all_borrow_when_the_holder_leaves(void **state)
{
    (void)state;
    pthread_t threads[THREADS];
    elide_mutex_lock(&mutex);
    for (intptr_t i = 0; i < THREADS; i++)
        threads[i] = spawn(stay_inside, (void *)i);
    assert_false(await(&inside, 1, BRIEFLY));
    elide_mutex_unlock(&mutex);
    assert_true(await(&inside, THREADS, SURELY));
    post(&done);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

int main(int argc, char **argv)
{
    (void)argv;
#define TEST(name) cmocka_unit_test_setup_teardown(name, reset, nobody_holds_them)
    const struct CMUnitTest tests[] = {
        TEST(every_way_out_releases),
        TEST(io_happens_once),
        TEST(an_inner_region_takes_its_own_mutex),
        TEST(a_region_may_wait),
        TEST(real_holders_mix_with_regions_of_every_type),
        TEST(the_holder_of_a_recursive_mutex_may_enter),
        TEST(regions_end_in_any_order),
#ifdef ELIDE_REGION_SPECULATES
        TEST(a_statement_may_outlast_a_region),
        TEST(a_region_may_outlast_a_statement),
        TEST(blocks_may_move_the_stack_pointer),
        TEST(an_inlined_statement_is_no_part_of_an_inner_region),
        TEST(a_regions_commit_action_waits_for_its_end),
#endif
        TEST(what_is_unlinked_may_be_freed),
        TEST(the_last_user_may_free_the_mutex),
    };
    const struct CMUnitTest speculation[] = {
        TEST(regions_overlap_and_keep_holders_out),
        TEST(heaps_as_far_apart_as_arenas_do_not_conflict),
        TEST(sleepers_all_borrow_when_the_holder_leaves),
    };
    const char *scale = getenv("ELIDE_TEST_SCALE");
    if (scale)
        rounds = 40 + rounds * atoi(scale) / 100;
    return cmocka_run_group_tests(tests, NULL, NULL) ||
           (argc > 1 && cmocka_run_group_tests(speculation, NULL, NULL));
}
