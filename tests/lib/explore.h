/*
 * A small model checker for the library's own sleeping code. It visits every state that a few
 * threads can reach, on a machine with store buffers, futexes and membarrier. A futex keeps no
 * order: a wake may go to any of its sleepers, as it does among threads of different priorities.
 *
 * A thread is a function that takes one step and updates its local state. Each shared access in
 * it goes through explore_do. To learn what a thread does next, the step is run again from its
 * start, with the results of its earlier accesses played back. So a loop must have a bound,
 * or on each round either end its step or pass an OP_LOOP.
 *
 * A system is sound if no requirement fails, nothing unmapped is touched, and from every state it
 * can come to rest without the help of a time-out or a spurious wake-up. It is at rest when each
 * thread has finished or is right to wait.
 *
 * A step may also promise not to depend on other threads. In every state all of those may then stop
 * for good, and it must still end: at its deadline if it has one, and otherwise with no sleep at
 * all.
 */
#ifndef ELIDE_TESTS_LIB_EXPLORE_H
#define ELIDE_TESTS_LIB_EXPLORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_THREADS = 5, MOST_CELLS = 20, LOCAL_BYTES = 48 };

enum op_kind {
    OP_NOTHING, /* returns 0 */
    /* These return the cell's old value. */
    OP_LOAD,
    OP_STORE,
    OP_CLEAR, /* stores 0, whatever a is */
    OP_ADD,
    OP_OR,
    OP_AND,
    OP_CAS,         /* stores a if the cell holds b */
    OP_LOCK,        /* waits until the cell is 0, and stores 1 */
    OP_AWAIT,       /* a spin loop: waits while the cell holds a */
    OP_AWAIT_TIMED, /* the same, or else returns ETIMEDOUT. Otherwise it returns 0 */
    OP_RELEASE,     /* stores a, in order but late: the thread's loads may overtake it. Returns 0 */
    OP_UNMAP,       /* any later access to the cell is an error */
    OP_FENCE,
    OP_MEMBARRIER,
    /* If the futex holds a, sleep with mask b. Return 0, EAGAIN, or for TIMED, ETIMEDOUT. */
    OP_WAIT,
    OP_WAIT_TIMED, /* its deadline may pass, but the thread must not depend on that */
    OP_NAP,        /* ends by itself */
    OP_NAP_TIMED,
    OP_WAKE, /* any a sleepers whose masks meet b */
    OP_WAKE_ONE,
    OP_CHOOSE, /* returns 0 or 1 */
    OP_GHOST,  /* returns the system's ghost(cells, a, b), and is no fence */
    OP_FAIL,   /* to get here is an error */
    OP_LOOP,   /* no access: however a step gets here with this a, it goes on in the same way */
    OP_STEP_END
};

/* A deliberate bug: in `function`, every `from` is carried out as `to`. */
struct weakening {
    const char *function;
    enum op_kind from, to;
};

struct cell {
    const volatile void *address;
    size_t size;
    uint64_t initial;
};

enum promise { MAY_WAIT, KEEPS_DEADLINE, NEVER_WAITS };

struct system {
    struct cell cells[MOST_CELLS];
    /* `local` starts as zeros. Returns false, with no access, once the script has ended. */
    bool (*step)(const char *script, void *local);
    /* Whether a thread, as it began its step, is right to wait for ever. NULL means never. */
    bool (*may_wait)(const char *script, const void *local, const uint64_t *cells);
    /* What the step that begins so promises. NULL means nothing. */
    enum promise (*promise)(const char *script, const void *local);
    /* The specification's own book-keeping, done in one indivisible access. */
    uint64_t (*ghost)(uint64_t *cells, uint64_t a, uint64_t b);
    /* Any sleep may also end for no reason, with 0 or EINTR. */
    bool spurious;
};

struct trial {
    const char *name;
    /* One for each thread. After a leading *, a thread runs alone until it is first asleep. */
    const char *scripts[MOST_THREADS];
    unsigned options; /* for the caller */
    struct weakening weakening;
};

/*
 * Passes if the system is sound and, where the trial has a weakening, unsound with it. Prints the
 * verdicts, and a shortest trace to any error that was not expected. With EXPLORE_TRACE in the
 * environment, it prints the expected ones too.
 */
bool explore(const struct system *system, const struct trial *trial);

/* Passes if the system is unsound with the trial's weakening, or as it stands if there is none. */
bool explore_refutes(const struct system *system, const struct trial *trial);

uint64_t explore_do(const char *function, enum op_kind kind, const volatile void *address,
                    uint64_t a, uint64_t b);

/*
 * No other thread moves before this one's next access, which must not block. That loses nothing
 * for a compare-and-swap whose failure only repeats the load before it.
 */
void explore_at_once(void);

/* Ends the current step early, as if it had returned true. */
_Noreturn void explore_end_step(void);

#endif
