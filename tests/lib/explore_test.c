/* The model checker itself, on small systems whose verdicts are known. */
#include "tests/lib/explore_shims.h"

#include <errno.h>
#include <string.h>

static _Atomic uint32_t x, y, zeros;

/* Store buffering: at most one of two threads may miss the other's store. */
static void store_and_load(_Atomic uint32_t *mine, _Atomic uint32_t *theirs, char barrier)
{
    atomic_store_explicit(mine, 1, memory_order_release);
    if (barrier == 'f')
        atomic_thread_fence(memory_order_seq_cst);
    if (barrier == 'm')
        DO(OP_MEMBARRIER, NULL, 0, 0);
    REQUIRE(atomic_load(mine) == 1);
    if (atomic_load(theirs) == 0)
        REQUIRE(GHOST(0, 0) == 0);
}

static uint64_t count_zero(uint64_t *cells, __attribute__((unused)) uint64_t a,
                           __attribute__((unused)) uint64_t b)
{
    return cells[2]++;
}

/* A script is one action, which is repeated until it is done. */
static bool act(const char *script)
{
    switch (script[0]) {
    case 'x':
        store_and_load(&x, &y, script[1]);
        return true;
    case 'y':
        store_and_load(&y, &x, script[1]);
        return true;
    case 'w': /* sleep once */
        elide_futex_wait(&x, 0, ANY_WAITER, NO_DEADLINE);
        return true;
    case 'p': /* the same, and pass the wake on */
        elide_futex_wait(&x, 0, ANY_WAITER, NO_DEADLINE);
        elide_futex_wake(&x, 1, ANY_WAITER);
        return true;
    case 't':
        elide_futex_wait(&x, 0, ANY_WAITER, SOME_DEADLINE);
        return true;
    case 'i':
        while (LOOP(0), elide_futex_wait(&x, 0, ANY_WAITER, SOME_DEADLINE) == ETIMEDOUT)
            continue;
        return true;
    case 'r': /* trust a wake */
        REQUIRE(elide_futex_wait(&x, 0, ANY_WAITER, NO_DEADLINE) != 0 || atomic_load(&x));
        return true;
    case 's':
        return atomic_load(&x) != 0;
    case 'l':
        while (LOOP(0), atomic_load(&x) == 0)
            continue;
        return true;
    case 'a':
        DO(OP_AWAIT, &x, 0, 0);
        return true;
    case 'u':
        DO(OP_UNMAP, &x, 0, 0);
        return true;
    default: /* set x, and wake that many */
        atomic_store(&x, 1);
        elide_futex_wake(&x, script[0] - '0', ANY_WAITER);
        return true;
    }
}

static bool step(const char *script, void *local)
{
    bool *done = local;
    if (*done)
        return false;
    *done = act(script);
    return true;
}

/* A script ends in ? if its action is a try, and in ! if it has a deadline. */
static enum promise promise(const char *script, const void *local)
{
    return *(const bool *)local  ? MAY_WAIT
           : strchr(script, '?') ? NEVER_WAITS
           : strchr(script, '!') ? KEEPS_DEADLINE
                                 : MAY_WAIT;
}

enum options { UNSOUND = 1, SPURIOUS = 2 };

static void verdicts_are_the_known_ones(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"loads overtake stores", {"x", "yf"}, UNSOUND, {0}},
        {"but not fences", {"xf", "yf"}, 0, {"store_and_load", OP_FENCE, OP_NOTHING}},
        {"nor another's membarrier", {"x", "ym"}, 0, {"store_and_load", OP_MEMBARRIER, OP_FENCE}},
        {"a wake may go to the first sleeper", {"*w", "*p", "1"}, UNSOUND, {0}},
        {"or to the last", {"*p", "*w", "1"}, UNSOUND, {0}},
        {"two wakes go to any two", {"*p", "*w", "*w", "2"}, UNSOUND, {0}},
        {"wakes that are passed on reach all",
         {"p", "p", "w", "2"},
         0,
         {"act", OP_WAKE, OP_WAKE_ONE}},
        {"a deadline is no rescue", {"t"}, UNSOUND, {0}},
        {"nor is a spurious wake-up", {"w"}, UNSOUND | SPURIOUS, {0}},
        {"wake-ups are real by default", {"r", "1"}, 0, {0}},
        {"and spurious on request", {"r", "1"}, UNSOUND | SPURIOUS, {0}},
        {"a spin must be able to end", {"s", "1"}, 0, {"act", OP_STORE, OP_NOTHING}},
        {"so must a loop within a step", {"l", "1"}, 0, {"act", OP_STORE, OP_NOTHING}},
        {"and so must an await", {"a", "1"}, 0, {"act", OP_STORE, OP_NOTHING}},
        {"a try does not sleep", {"t?", "1"}, UNSOUND, {0}},
        {"nor spin", {"l?", "1"}, UNSOUND, {0}},
        {"nor await", {"a?", "1"}, UNSOUND, {0}},
        {"but may fence", {"xf?", "ym?"}, 0, {0}},
        {"a deadline bounds a sleep", {"t!", "1"}, 0, {"act", OP_WAIT_TIMED, OP_WAIT}},
        {"and a nap", {"t!", "1"}, 0, {"act", OP_WAIT_TIMED, OP_NAP}},
        {"and is not ignored", {"i!", "1"}, UNSOUND, {0}},
        {"unless there is none", {"i", "1"}, 0, {0}},
        {"unmapped memory", {"u", "1"}, UNSOUND, {0}},
    };
    for (const struct trial *trial = trials; trial < trials + sizeof trials / sizeof *trials;
         trial++) {
        struct system system = {.cells = {{&x, 4, 0}, {&y, 4, 0}, {&zeros, 4, 0}},
                                .step = step,
                                .promise = promise,
                                .ghost = count_zero,
                                .spurious = trial->options & SPURIOUS};
        assert_true((trial->options & UNSOUND ? explore_refutes : explore)(&system, trial));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(verdicts_are_the_known_ones)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
