// Shared by the tests of exceptions. Each needs ELIDE_SPECULATE=force.
#ifndef TESTS_TM_CXX_H
#define TESTS_TM_CXX_H

#include "tests/tm/stage.h"

#include <cstdio>

#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : (std::printf("line %d: %s\n", __LINE__, #condition), std::exit(1)))

static int stopped, written, attempts;
inline bool yes = true;
alignas(64) inline long counter, cells[2][8];

// Large enough to be mapped: a leak shows in malloc's count, and a late undo faults.
struct large {
    long code, unused[1 << 17];
    large() transaction_safe : code(counter)
    {
    }
};

struct copies_as_it_unwinds {
    bool does;
    ~copies_as_it_unwinds() transaction_safe
    {
        if (does)
            cells[1][0] = cells[0][0];
    }
};

static void *interfere_by_statement(void *)
{
    await(&stopped, 1, SURELY);
    __transaction_atomic
    {
        cells[0][0] = 5;
        post(&written);
    }
    return nullptr;
}

#endif
