/* The contract of arch/htm.h. Skipped unless the CPU has HTM or the emulator supplies it. */
#include "tests/backend/transact.h"

#include <fcntl.h>
#include <fenv.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

static volatile int global, *volatile on_heap, *volatile on_stack;
static int pipe_ends[2];

static void write_everywhere(void)
{
    global = *on_heap = *on_stack = 1;
}

static void write_then_abort(void)
{
    write_everywhere();
    elide_htm_abort();
}

static void abort_undoes_writes_and_commit_keeps_them(void **state)
{
    (void)state;
    volatile int local = 0;
    on_stack = &local;
    on_heap = calloc(1, sizeof *on_heap);
    global = 0;
    assert_false(elide_htm_may_retry(expect_abort(write_then_abort, ELIDE_ABORT_EXPLICIT)));
    assert_false(global || *on_heap || local);
    expect_commit(write_everywhere);
    assert_true(global == 1 && *on_heap == 1 && local == 1);
    free((void *)on_heap);
    on_stack = NULL;
}

static void enter_held_word(void)
{
    static const uint32_t held = 1;
    global = 1;
    if (elide_word_elide_begin(&held) == 0)
        elide_word_elide_end(&held);
}

static void held_word_is_busy(void **state)
{
    (void)state;
    global = 0;
    assert_true(elide_htm_may_retry(expect_abort(enter_held_word, ELIDE_ABORT_BUSY)));
    assert_int_equal(global, 0);
}

static void increment(void)
{
    global = global + 1;
}

static void nest(void)
{
    transact(increment);
    increment();
}

static void nest_then_abort(void)
{
    nest();
    elide_htm_abort();
}

static void nest_without_end(void)
{
    for (int level = 0; level < 300; level++)
        elide_word_elide_begin(&free_word);
}

static void nesting_is_flat_and_bounded(void **state)
{
    (void)state;
    global = 0;
    expect_abort(nest_then_abort, ELIDE_ABORT_EXPLICIT);
    assert_int_equal(global, 0);
    expect_commit(nest);
    assert_int_equal(global, 2);
    expect_abort(nest_without_end, ELIDE_ABORT_OTHER);
}

static void write_to_pipe(void)
{
    global = (int)write(pipe_ends[1], "x", 1);
}

static void system_call_aborts_and_has_no_effect(void **state)
{
    (void)state;
    char byte;
    assert_int_equal(pipe2(pipe_ends, O_NONBLOCK), 0);
    write_to_pipe();
    assert_int_equal(read(pipe_ends[0], &byte, 1), 1);
    expect_abort(write_to_pipe, ELIDE_ABORT_OTHER);
    assert_int_equal(read(pipe_ends[0], &byte, 1), -1);
}

static volatile char big[16 << 20];

static void write_too_much(void)
{
    for (size_t i = 0; i < sizeof big; i += 1024)
        big[i] = 1;
}

static void overflow_is_a_capacity_abort(void **state)
{
    (void)state;
    /* On hardware a page fault would abort first. */
    for (size_t i = 0; i < sizeof big; i += 1024)
        big[i] = 0;
    expect_abort(write_too_much, ELIDE_ABORT_CAPACITY);
    for (size_t i = 0; i < sizeof big; i += 1024)
        assert_int_equal(big[i], 0);
}

static volatile sig_atomic_t alarmed;

static void on_alarm(int number)
{
    alarmed = number;
}

static void wait_for_alarm(void)
{
    while (!alarmed)
        global = 1;
}

static void endless_transaction_aborts_and_signals_arrive(void **state)
{
    (void)state;
    global = 0;
    expect_abort(wait_for_alarm, ELIDE_ABORT_OTHER);
    signal(SIGALRM, on_alarm);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 3000}, NULL);
    while (!alarmed)
        transact(wait_for_alarm);
    assert_int_equal(global, 0);
}

/* More live values across a call than any ISA has callee-saved floating-point registers. */
#define EACH_DOUBLE(X) X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11)
#define LOAD(i) double value##i = source[i];
#define STORE(i) copy[i] = value##i;

static __attribute__((noinline)) void copy_around(const volatile double *source,
                                                  volatile double *copy, void (*between)(void))
{
    EACH_DOUBLE(LOAD)
    between();
    EACH_DOUBLE(STORE)
}

static void clobber_then_abort(void)
{
    static volatile double junk[12];
    fesetround(FE_UPWARD);
    copy_around(junk, junk, elide_htm_abort);
}

/* It has no floating-point values, so it saves none of its caller's registers. */
static void abort_a_transaction(void)
{
    global = transact(clobber_then_abort) != 0;
}

static void abort_preserves_floating_point_state(void **state)
{
    (void)state;
    volatile double values[12] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}, copy[12];
    void (*volatile opaque)(void) = abort_a_transaction;
    copy_around(values, copy, opaque);
    assert_int_equal(global, 1);
    for (int i = 0; i < 12; i++)
        assert_true(copy[i] == values[i]);
    assert_int_equal(fegetround(), FE_TONEAREST);
}

int main(void)
{
    if (!htm_is_usable())
        return EXIT_SKIPPED;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(abort_undoes_writes_and_commit_keeps_them),
        cmocka_unit_test(held_word_is_busy),
        cmocka_unit_test(nesting_is_flat_and_bounded),
        cmocka_unit_test(system_call_aborts_and_has_no_effect),
        cmocka_unit_test(overflow_is_a_capacity_abort),
        cmocka_unit_test(endless_transaction_aborts_and_signals_arrive),
        cmocka_unit_test(abort_preserves_floating_point_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
