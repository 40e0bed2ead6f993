#include "verify/design/outside.h"

#include <string.h>

#include "verify/base/hash.h"

/* WAIT and WAKE, and their BITSET forms, with any flags. The operation is an int. */
#define FUTEX_FLAGS (~UINT64_C(127))
const struct range futex_sleeps_and_wakes = {
    4, {{0, FUTEX_FLAGS}, {1, FUTEX_FLAGS}, {9, FUTEX_FLAGS}, {10, FUTEX_FLAGS}}};

/* GLOBAL, GLOBAL_EXPEDITED, PRIVATE_EXPEDITED and PRIVATE_EXPEDITED_SYNC_CORE. */
#define UPPER_HALF (~UINT64_C(0) << 32)
const struct range membarrier_barriers = {
    4, {{1, UPPER_HALF}, {2, UPPER_HALF}, {8, UPPER_HALF}, {32, UPPER_HALF}}};

static const struct {
    const char *names; /* each followed by a space */
    const char *assumption;
} kinds[] = {
    [OUTSIDE_UNKNOWN] = {"", ""},
    [OUTSIDE_WAITS] = {"sched_yield __sched_yield pthread_yield thrd_yield nanosleep __nanosleep "
                       "clock_nanosleep usleep sleep thrd_sleep ",
                       "returns anything, orders nothing, and aborts a transaction"},
    [OUTSIDE_FUTEX] = {"futex futex_time64 ",
                       "returns anything, orders nothing, and aborts a transaction"},
    [OUTSIDE_MEMBARRIER] = {"membarrier ",
                            "succeeds, and is a full barrier at some point in every thread"},
    [OUTSIDE_ENDS] = {"abort exit _exit _Exit exit_group __assert_fail __assert_perror_fail "
                      "__libc_assert_fail __stack_chk_fail __stack_chk_fail_local __libc_fatal "
                      "err errx __fortify_fail _ZSt9terminatev __clang_call_terminate "
                      "_ZSt21__glibcxx_assert_failPKciS0_S0_ ",
                      "ends the program"},
    [OUTSIDE_SELF] = {"pthread_self thrd_current ", "returns the thread pointer"},
    [OUTSIDE_ERRNO] = {"__errno_location ", "points to a thread-local"},
    [OUTSIDE_THREAD_ID] = {"gettid ", "returns a positive number that no other thread has"},
    [OUTSIDE_THREAD_NUMBER] = {"elide_thread_number ",
                               "returns a number below 32 that no other thread has"},
    [OUTSIDE_CLOCK] = {"clock_gettime __clock_gettime ",
                       "succeeds, gives any time, and orders nothing"},
    [OUTSIDE_RANDOM] = {"rand random lrand48 sched_getcpu ",
                        "returns any number that is not negative, and orders nothing"},
    [OUTSIDE_IDLE] = {"perror puts putchar fputs fputc putc fwrite fflush printf fprintf dprintf "
                      "vprintf vfprintf __printf_chk __fprintf_chk __dprintf_chk __vfprintf_chk "
                      "syslog __syslog_chk warn warnx strerror ",
                      "returns anything, orders nothing, and changes no memory that the lock's "
                      "code reads but errno"},
};

enum outside outside_named(const struct design *design, const char *name)
{
    for (int i = 0; design && i < design->request.skipped_count; i++)
        if (name == design->request.skipped[i])
            return OUTSIDE_IDLE;
    size_t length = name ? strlen(name) : 0;
    for (size_t kind = 0; kind < COUNT_OF(kinds) && length; kind++)
        for (const char *at = kinds[kind].names; *at; at = strchr(at, ' ') + 1)
            if (strncmp(at, name, length) == 0 && at[length] == ' ')
                return (enum outside)kind;
    return OUTSIDE_UNKNOWN;
}

const char *outside_assumption(enum outside kind)
{
    return kinds[kind].assumption;
}

const struct expr *expr_thread_id(struct pool *pool)
{
    return expr_with(pool, OP_ADD, expr_unknown(pool, THREAD_ID, NULL), 1);
}

bool is_system_call(const struct micro *micro)
{
    return micro->code == OP_SYSTEM_CALL || strcmp(micro->name, "syscall") == 0;
}

int time_argument(const char *name)
{
    if (strcmp(name, "clock_nanosleep") == 0)
        return 2;
    return strstr(name, "nanosleep") || strcmp(name, "thrd_sleep") == 0 ? 0 : -1;
}

struct argument_place call_argument(const struct isa *isa, const struct micro *micro, int index)
{
    bool traps = micro->code == OP_SYSTEM_CALL;
    return argument_place(isa, traps, index + (!traps && is_system_call(micro)));
}

bool stands_for_function(const struct instruction *instruction)
{
    for (int i = 0; i < instruction->micro_count; i++)
        if (instruction->micros[i].code == OP_CALL)
            return true;
    return false;
}

/* C libraries have no functions called futex or membarrier, so a design's own are followed. */
bool is_opaque(const char *name)
{
    enum outside kind = outside_named(NULL, name);
    return strcmp(name, "syscall") == 0 ||
           (kind != OUTSIDE_UNKNOWN && kind != OUTSIDE_FUTEX && kind != OUTSIDE_MEMBARRIER);
}

struct unknown machine_constant(const char *name)
{
    return (struct unknown){EXTENT_EVERYWHERE,
                            hash_bytes(HASH_START, name, strlen(name)) | BIT(63)};
}
