// A program that never calls std::current_exception goes on speculating in its handlers.
#include "tests/tm/cxx.h"

#include <exception>
#include <malloc.h>

// Both threads are inside their blocks when they throw.
static void *throw_beside_another(void *cell)
{
    try {
        __transaction_atomic
        {
            post(&attempts);
            await(&attempts, 2, SURELY);
            try {
                if (yes)
                    throw 1;
            } catch (...) {
                ++*static_cast<long *>(cell);
                throw;
            }
        }
    } catch (int) {
    }
    return nullptr;
}

static void throwing_needs_no_restart()
{
    pthread_t other = spawn(throw_beside_another, cells[1]);
    throw_beside_another(cells[0]);
    pthread_join(other, nullptr);
    CHECK(attempts == 2 && cells[0][0] == 1 && cells[1][0] == 1);
}

enum phase { IN_FLIGHT, IN_HANDLER, AFTER_HANDLER, AT_COMMIT, PHASES };

static uint64_t ids[2];

PURE static void note_attempt()
{
    ids[post(&attempts) > 1] = _ITM_getTransactionId();
}

__attribute__((noinline)) static void throw_in_conflict(int phase)
{
    __transaction_atomic
    {
        note_attempt();
        counter = cells[0][0];
        post(&stopped);
        await(&written, 1, SURELY);
        __transaction_atomic
        {
            try {
                copies_as_it_unwinds guard{phase == IN_FLIGHT};
                throw large();
            } catch (...) {
                if (phase == AT_COMMIT)
                    throw;
                if (phase == IN_HANDLER)
                    cells[1][0] = cells[0][0];
            }
            if ((cells[1][0] = cells[0][0]) < 0)
                __transaction_cancel;
        }
    }
}

static void a_restart_discards_exceptions_and_keeps_its_id()
{
    mallopt(M_MMAP_THRESHOLD, sizeof(large) / 2);
    size_t before = mallinfo2().hblks;
    for (int phase = 0; phase < PHASES; phase++) {
        stopped = written = attempts = 0;
        cells[0][0] = 0;
        pthread_t other = spawn(interfere_by_statement, nullptr);
        try {
            throw_in_conflict(phase);
        } catch (const large &caught) {
            CHECK(phase == AT_COMMIT && caught.code == counter);
        }
        pthread_join(other, nullptr);
        CHECK(attempts > 1 ? counter == 5 && ids[0] == ids[1] : counter == 0);
        CHECK(mallinfo2().hblks == before && std::uncaught_exceptions() == 0);
    }
}

int main()
{
    throwing_needs_no_restart();
    a_restart_discards_exceptions_and_keeps_its_id();
}
