/* What the runtime promises beyond the ABI. Needs ELIDE_SPECULATE=force. */
#define ELIDE_SOFTWARE_REGIONS
#include "elide/elide.h"
#include "tests/tm/stage.h"

#include <malloc.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum { CELLS = 1 << 17, MEGABYTE = 1 << 20, ARENA = 512 };

bool yes = true;
long cells[CELLS];
unsigned char arena[ARENA];
static int inside, done, attempts;

static int reset(void **state)
{
    (void)state;
    memset(cells, 0, sizeof cells);
    memset(arena, 0, sizeof arena);
    inside = done = attempts = 0;
    return 0;
}

static void *meet(void *cell)
{
    bool met;
    __transaction_atomic
    {
        ++*(long *)cell;
        post(&inside);
        met = await(&inside, 2, SURELY);
    }
    return met ? cell : NULL;
}

static void writers_overlap(void **state)
{
    (void)state;
    pthread_t other = spawn(meet, &cells[0]);
    assert_non_null(meet(&cells[100]));
    void *result;
    pthread_join(other, &result);
    assert_non_null(result);
    assert_int_equal(inside, 2);
}

static void *disturb(void *unused)
{
    while (!peek(&done)) {
        __transaction_atomic
        {
            cells[0]++;
            cells[CELLS - 1]--;
            post(&inside);
        }
    }
    return unused;
}

/* Every attempt of the large one lets a small one write what it has read, if a small one can. */
static void a_large_transaction_does_not_starve(void **state)
{
    (void)state;
    long sum;
    pthread_t others[2] = {spawn(disturb, NULL), spawn(disturb, NULL)};
    __transaction_atomic
    {
        post(&attempts);
        sum = cells[0];
        await(&inside, peek(&inside) + 1, BRIEFLY);
        for (int i = 1; i < CELLS; i++)
            sum += cells[i]++;
    }
    post(&done);
    pthread_join(others[0], NULL);
    pthread_join(others[1], NULL);
    assert_int_equal(sum, 0);
    assert_in_range(attempts, 1, 9);
    assert_int_equal(cells[CELLS / 2], 1);
}

/* qemu-user makes up this file, and not statm. */
PURE static long mapped_bytes(void)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    long total = 0;
    for (unsigned long from, to; fscanf(maps, "%lx-%lx%*[^\n]", &from, &to) == 2;)
        total += (long)(to - from);
    fclose(maps);
    return total;
}

SAFE static void bump(long *cell)
{
    __transaction_atomic
    {
        ++*cell;
        if (!yes)
            __transaction_cancel;
    }
}

static void outlast_large_logs(void)
{
    for (int i = 0; i < 5000; i++)
        bump(&cells[1]);
}

static void memory_follows_what_is_touched(void **state)
{
    (void)state;
    outlast_large_logs();
    long before = mapped_bytes(), during = 0;
    __transaction_atomic
    {
        for (int i = 0; i < 400000; i++)
            bump(&cells[i % 100 * 7]);
        during = mapped_bytes();
        if (!yes)
            __transaction_cancel;
    }
    assert_int_equal(cells[7], 4000);
    assert_true(during - before < MEGABYTE);

    __transaction_atomic
    {
        for (int i = 0; i < CELLS; i++)
            bump(&cells[i]);
        during = mapped_bytes();
    }
    assert_true(during - before > 2 * MEGABYTE);
    outlast_large_logs();
    assert_true(mapped_bytes() - before < MEGABYTE);
}

static void *bump_once(void *cell)
{
    bump(cell);
    return NULL;
}

static void threads_that_exit_leave_nothing(void **state)
{
    (void)state;
    pthread_join(spawn(bump_once, cells), NULL);
    long before = mapped_bytes();
    for (int i = 0; i < 200; i++)
        pthread_join(spawn(bump_once, cells), NULL);
    assert_true(mapped_bytes() - before < MEGABYTE / 4);
    assert_int_equal(cells[0], 201);
}

static void *exit_inside(void *unused)
{
    __transaction_relaxed
    {
        cells[0]++;
        pthread_exit(unused);
    }
    return unused;
}

static void a_thread_may_exit_while_irrevocable(void **state)
{
    (void)state;
    pthread_join(spawn(exit_inside, NULL), NULL);
    bump(cells);
    assert_int_equal(cells[0], 2);
}

static void *write_and_stay(void *unused)
{
    __transaction_atomic
    {
        cells[0]++;
        post(&inside);
        await(&done, 1, SURELY);
    }
    return unused;
}

static void a_child_does_not_wait_for_its_parents_threads(void **state)
{
    (void)state;
    pthread_t other = spawn(write_and_stay, NULL);
    await(&inside, 1, SURELY);
    pid_t child = fork();
    if (child == 0) {
        alarm(SURELY / 1000);
        __transaction_atomic
        {
            cells[1] = post(&attempts); /* shares the orec that the other thread had */
        }
        __transaction_relaxed
        {
            _exit(cells[1] != 1);
        }
    }
    post(&done);
    pthread_join(other, NULL);
    int status;
    waitpid(child, &status, 0);
    assert_int_equal(status, 0);
}

char *block;

/* libitm crashes on this, so abi.tm.c cannot have it. malloc maps large blocks one by one. */
static void a_nested_cancel_undoes_its_own_allocation(void **state)
{
    (void)state;
    mallopt(M_MMAP_THRESHOLD, MEGABYTE / 2);
    size_t before = mallinfo2().hblks;
    __transaction_atomic
    {
        block = malloc(MEGABYTE);
        __transaction_atomic
        {
            free(block);
            block = calloc(MEGABYTE, 1);
            if (yes)
                __transaction_cancel;
        }
        block[5] = 5;
    }
    assert_int_equal(block[5], 5);
    assert_int_equal(mallinfo2().hblks, before + 1);
    free(block);
}

UNSAFE static void cancel_from_unsafe_code(void)
{
    __transaction_atomic
    {
        cells[0] += 10;
        if (yes)
            __transaction_cancel;
    }
}

/* libitm aborts on this. */
static void an_irrevocable_transaction_may_contain_a_cancel(void **state)
{
    (void)state;
    __transaction_relaxed
    {
        cells[0]++;
        if (yes)
            cancel_from_unsafe_code();
    }
    assert_int_equal(cells[0], 1);
}

/* Each level writes its caller's frame, which is dead when an outer level is cancelled. */
SAFE static void descend(int depth, long *above)
{
    long local[4] = {depth};
    __transaction_atomic
    {
        *above += 10;
        if (depth > 0)
            descend(depth - 1, local);
        cells[0] += local[0];
        if (depth % 8 == 7)
            __transaction_cancel;
    }
}

static void a_cancel_restores_live_frames_only(void **state)
{
    (void)state;
    long top = 0;
    descend(41, &top);
    assert_int_equal(cells[0], (41 + 10) + 40);
    assert_int_equal(top, 10);
}

static void record(void *digit)
{
    cells[1] = 10 * cells[1] + (intptr_t)digit;
}

PURE static void add_actions(intptr_t digit)
{
    _ITM_addUserCommitAction(record, NO_TRANSACTION, (void *)digit);
    _ITM_addUserUndoAction(record, (void *)(digit + 5));
}

static void note_mapped_blocks(void *count)
{
    *(size_t *)count = mallinfo2().hblks;
}

static void undo_actions_come_before_frees(void **state)
{
    (void)state;
    static size_t during;
    mallopt(M_MMAP_THRESHOLD, MEGABYTE / 2);
    size_t before = mallinfo2().hblks;
    __transaction_atomic
    {
        cells[0]++;
        __transaction_atomic
        {
            _ITM_addUserUndoAction(note_mapped_blocks, &during);
            block = malloc(MEGABYTE);
            if (yes)
                __transaction_cancel;
        }
    }
    assert_int_equal(during, before + 1);
    assert_int_equal(mallinfo2().hblks, before);
}

static void a_nested_cancel_runs_its_own_actions(void **state)
{
    (void)state;
    __transaction_atomic
    {
        add_actions(1);
        __transaction_atomic
        {
            add_actions(2);
            add_actions(3);
            if (yes)
                __transaction_cancel;
        }
        add_actions(4);
        cells[0]++;
    }
    assert_int_equal(cells[1], 8714);
}

PURE static bool is_arena(const void *address)
{
    return address == arena;
}

/* GCC takes the address from the result of the copy, and libitm returns none. */
static void copies_return_their_destination(void **state)
{
    (void)state;
    __transaction_atomic
    {
        size_t size = 100 + (size_t)cells[0];
        cells[1] = is_arena(memcpy(arena, cells + 8, size)) + is_arena(memset(arena, 1, size / 2));
    }
    assert_int_equal(cells[1], 2);
}

static elide_mutex_t outer, inner;

static void *bump_and_post(void *cell)
{
    bump(cell);
    post(&done);
    return NULL;
}

PURE static void pass_on_the_stack(int count, ...)
{
    (void)count;
}

__attribute__((noinline)) static void wait_in_inner_region(void)
{
    pass_on_the_stack(6, 1, 2, 3, 4, 5, 6);
    ELIDE_REGION (&inner) {
        pthread_t other = spawn(bump_and_post, cells);
        inside = await(&done, 1, SURELY);
        pthread_detach(other);
    }
}

static void regions_that_hold_do_not_stop_transactions(void **state)
{
    (void)state;
    ELIDE_REGION (&outer) {
        wait_in_inner_region();
    }
    assert_true(inside);
}

__attribute__((noinline)) static void cancel_in_small_frame(void)
{
    __transaction_atomic
    {
        cells[0] += 10;
        if (yes)
            __transaction_cancel;
    }
}

/* GCC gives the inner region no transaction, so the next one to begin is the callee's. */
static void a_callee_is_not_taken_for_a_merged_region(void **state)
{
    (void)state;
    ELIDE_REGION (&outer) {
        pass_on_the_stack(6, 1, 2, 3, 4, 5, 6);
        ELIDE_REGION (&inner) {
            cancel_in_small_frame();
        }
        ELIDE_REGION (&inner) {
            long top = 0;
            descend(7, &top);
        }
    }
    assert_int_equal(cells[0], 0);
}

PURE static void count_if_held(void)
{
    if (elide_mutex_trylock(&outer) == 0)
        elide_mutex_unlock(&outer);
    else
        inside++;
}

/* GCC drops the region's transaction here, and keeps the two inside it, as older headers allow. */
#undef __transaction_atomic
static void a_region_outlasts_the_transactions_in_it(void **state)
{
    (void)state;
    ELIDE_REGION (&outer) {
        __transaction_atomic
        {
            cells[0] += 10;
            if (yes)
                __transaction_cancel;
        }
        count_if_held();
        __transaction_atomic
        {
            cells[0]++;
            if (!yes)
                __transaction_cancel;
        }
        count_if_held();
    }
    count_if_held();
    assert_int_equal(inside, 2);
    assert_int_equal(cells[0], 1);
    assert_int_equal(_ITM_inTransaction(), 0);
}

UNSAFE static void note_unsafely(void)
{
    inside += _ITM_inTransaction();
}

/* A restart would run the start of each block twice. */
static void becoming_irrevocable_needs_no_restart(void **state)
{
    (void)state;
    __transaction_relaxed
    {
        cells[0] += post(&attempts);
        if (yes)
            note_unsafely();
    }
    ELIDE_REGION (&outer) {
        cells[0] += post(&attempts);
        if (yes)
            note_unsafely();
    }
    ELIDE_REGION (&outer) {
        cells[0] += post(&attempts);
        bump(&cells[8]);
    }
    assert_int_equal(attempts, 3);
    assert_int_equal(inside, 2 + 2);
}

PURE static pthread_t spawn_purely(void *(*function)(void *))
{
    return spawn(function, NULL);
}

static void *transact_irrevocably(void *unused)
{
    post(&inside);
    __transaction_relaxed
    {
        sched_yield();
        cells[8] = cells[0];
    }
    return unused;
}

static void nor_does_it_while_another_waits_for_the_mutex(void **state)
{
    (void)state;
    pthread_t other = 0;
    __transaction_relaxed
    {
        cells[0] += post(&attempts);
        other = spawn_purely(transact_irrevocably);
        await(&inside, 1, SURELY);
        await(&done, 1, BRIEFLY);
        if (yes)
            note_unsafely();
        cells[0]++;
    }
    pthread_join(other, NULL);
    assert_int_equal(attempts, 1);
    assert_int_equal(cells[8], 2);
}

/* GCC says that this block only reads. */
static void *count_after_unsafe_call(void *unused)
{
    for (int i = 0; i < 3000; i++) {
        __transaction_relaxed
        {
            long sum = 0;
            for (int j = 8; j < 72; j++)
                sum += cells[j];
            if (sum || i % 100 == 99) {
                getppid();
                long seen = cells[0];
                usleep(100);
                cells[0] = seen + 1;
            }
        }
    }
    return unused;
}

static void a_block_that_seems_only_to_read_may_write(void **state)
{
    (void)state;
    pthread_t other = spawn(count_after_unsafe_call, NULL);
    count_after_unsafe_call(NULL);
    pthread_join(other, NULL);
    assert_int_equal(cells[0], 2 * 30);
}

static void *fork_while_alone(void *status)
{
    pid_t child = 1;
    __transaction_relaxed
    {
        if (++cells[0]) {
            child = fork();
            if (child == 0) {
                pthread_detach(spawn(bump_and_post, cells));
                inside = await(&done, 1, BRIEFLY);
            }
        }
    }
    if (child == 0)
        _exit(inside || !await(&done, 1, SURELY));
    waitpid(child, status, 0);
    return NULL;
}

static void an_irrevocable_transaction_excludes_in_a_child(void **state)
{
    (void)state;
    int status;
    if (getenv("ELIDE_TEST_QEMU"))
        skip(); /* qemu-user cannot start a thread after a fork */
    fork_while_alone(&status);
    assert_int_equal(status, 0);
}

/* Called by hand, it leaves a transaction open in the caller's frame, as on a shared stack. */
uint32_t begin_by_hand(uint32_t properties, ...) __asm__("_ITM_beginTransaction");
enum { PLAIN_AND_NEVER_CANCELS = 0xa };

static void a_region_cannot_silently_end_a_coroutines_transaction(void **state)
{
    (void)state;
    int status;
    if (fork() == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        ELIDE_REGION (&outer) {
            begin_by_hand(PLAIN_AND_NEVER_CANCELS);
        }
        _exit(0);
    }
    wait(&status);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
}

static long page_faults(void)
{
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_minflt;
}

__attribute__((noinline)) static long fill(char *bytes, size_t size, bool cancel)
{
    long mapped = 0;
    __transaction_atomic
    {
        memset(bytes, 1, size / 2);
        for (size_t i = size / 2; i < size / 2 + size / 64; i += 8)
            memset(bytes + i, 1, 8);
        if (cancel)
            __transaction_cancel;
        mapped = mapped_bytes();
    }
    return mapped;
}

/* Memory and page faults stand in for time, as they were what a large log cost. */
static void cost_follows_size(void **state)
{
    (void)state;
    for (size_t size = 1 << 17; size <= 1 << 25; size *= 16) {
        char *bytes = calloc(size, 1);
        outlast_large_logs();
        long before = mapped_bytes();
        fill(bytes, size, true);
        assert_null(memchr(bytes, 1, size));
        long faults = page_faults();
        assert_true(fill(bytes, size, false) - before < 2 * (long)size + 4 * MEGABYTE);
        assert_true(page_faults() - faults < 16);
        free(bytes);
    }
}

static void transact_again(void *cell)
{
    __transaction_atomic
    {
        if (++*(long *)cell < 300)
            _ITM_addUserCommitAction(transact_again, NO_TRANSACTION, cell);
    }
}

static void commit_actions_may_run_transactions(void **state)
{
    (void)state;
    transact_again(cells);
    assert_int_equal(cells[0], 300);
}

/* Random nests of writes, each committed or cancelled, beside a model that copies everything. */
enum { DEEPEST = 4 };
static unsigned char model[DEEPEST + 2][ARENA];
static uint64_t seed;

PURE static void on_model(int depth, size_t to, size_t from, size_t size, int fill)
{
    if (fill < 0)
        memmove(model[depth] + to, model[depth] + from, size);
    else
        memset(model[depth] + to, fill, size);
}

PURE static void copy_model(int to, int from)
{
    memcpy(model[to], model[from], ARENA);
}

PURE static void compare_with_model(int depth)
{
    if (memcmp(arena, model[depth], ARENA) != 0)
        post(&done);
}

SAFE static void random_nest(int depth, uint32_t steps)
{
    copy_model(depth, depth - 1);
    __transaction_atomic
    {
        for (uint32_t i = 0; i < steps; i++) {
            size_t size = random_below(&seed, 4) ? 1U << random_below(&seed, 4) : 70;
            size_t to = random_below(&seed, ARENA - 70), from = random_below(&seed, ARENA - 70);
            int fill = random_below(&seed, 2) ? -1 : (int)random_below(&seed, 256);
            if (fill < 0)
                memmove(arena + to, arena + from, size);
            else
                memset(arena + to, fill, size);
            on_model(depth, to, from, size, fill);
            if (depth < DEEPEST && random_below(&seed, steps) < 2)
                random_nest(depth + 1, 1 + random_below(&seed, steps));
        }
        if (random_below(&seed, 2))
            __transaction_cancel;
        copy_model(depth - 1, depth);
    }
    compare_with_model(depth - 1);
}

static void random_nests_match_a_model(void **state)
{
    (void)state;
    for (uint32_t round = 0; round < 200; round++) {
        seed = round;
        /* The long ones make the logs drop their duplicates. */
        random_nest(1, round % 25 ? 10 : 5000);
        if (done)
            fail_msg("seed %u", round);
    }
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup(name, reset)
    const struct CMUnitTest tests[] = {
        TEST(writers_overlap),
        TEST(a_large_transaction_does_not_starve),
        TEST(memory_follows_what_is_touched),
        TEST(threads_that_exit_leave_nothing),
        TEST(a_thread_may_exit_while_irrevocable),
        TEST(a_child_does_not_wait_for_its_parents_threads),
        TEST(a_nested_cancel_undoes_its_own_allocation),
        TEST(an_irrevocable_transaction_may_contain_a_cancel),
        TEST(a_cancel_restores_live_frames_only),
        TEST(undo_actions_come_before_frees),
        TEST(a_nested_cancel_runs_its_own_actions),
        TEST(copies_return_their_destination),
        TEST(commit_actions_may_run_transactions),
        TEST(random_nests_match_a_model),
        TEST(becoming_irrevocable_needs_no_restart),
        TEST(nor_does_it_while_another_waits_for_the_mutex),
        TEST(a_block_that_seems_only_to_read_may_write),
        TEST(an_irrevocable_transaction_excludes_in_a_child),
        TEST(a_region_cannot_silently_end_a_coroutines_transaction),
        TEST(cost_follows_size),
        TEST(a_callee_is_not_taken_for_a_merged_region),
        TEST(a_region_outlasts_the_transactions_in_it),
        TEST(regions_that_hold_do_not_stop_transactions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
