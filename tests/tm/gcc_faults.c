/*
 * gcc_faults NAME: a correct block that GCC instruments wrongly. elide-region.h lists them. Exits
 * with 0 if the block did as it would under the mutex. Needs ELIDE_SPECULATE=force to go wrong.
 *
 * With -DOLD_HEADER, a region is what elide.h made of it before ELIDE_SOFTWARE_REGIONS.
 */
#ifdef OLD_HEADER
#define ELIDE_SOFTWARE_REGIONS
#define elide_region_speculate elide_region_enter
#endif
#include "elide/elide.h"
#include "tests/tm/stage.h"

#include <stdio.h>
#include <string.h>

static elide_mutex_t mutex;
static int paused, finished;

struct triple {
    long x, y, z;
};

struct {
    unsigned a : 3, b : 4, c : 9, d : 16;
} bits = {1, 2, 3, 4};
_Alignas(64) struct triple triple;
_Alignas(64) long step[8] = {1};
_Alignas(64) int wanted[64], marks[64];

static bool bit_field(void)
{
    ELIDE_REGION (&mutex) {
        bits.b = 9;
    }
    return bits.a == 1 && bits.b == 9 && bits.c == 3 && bits.d == 4;
}

/* Gives the other thread its turn. Under the real mutex it cannot have one, and that is right. */
PURE static void let_other_run(void)
{
    if (post(&paused) == 1)
        await(&finished, 1, getenv("EXPECT_OVERLAP") ? SURELY : BRIEFLY);
}

SAFE static long look_at_step(void)
{
    return step[0];
}

static void *change_step(void *unused)
{
    await(&paused, 1, SURELY);
    ELIDE_REGION (&mutex) {
        step[0] = 2;
        post(&finished);
    }
    return unused;
}

/* The first attempt of a block that calls this is undone, and the second sees a step of 2. */
SAFE static void conflict(void)
{
    long seen = look_at_step();
    let_other_run();
    step[1] = seen + look_at_step();
}

__attribute__((noinline, const)) static struct triple add(long x, long more)
{
    return (struct triple){x + more, 0, 0};
}

static bool const_result(void)
{
    pthread_t other = spawn(change_step, NULL);
    ELIDE_REGION (&mutex) {
        triple = add(triple.x, 1);
        conflict();
    }
    pthread_join(other, NULL);
    return triple.x == 1;
}

__attribute__((noipa)) static void mark_in_region(void)
{
    ELIDE_REGION (&mutex) {
        for (int i = 0; i < 64; i++)
            if (wanted[i])
                marks[i] += 1;
        conflict();
    }
}

static bool masked_store(void)
{
    pthread_t other = spawn(change_step, NULL);
    wanted[5] = 1;
    mark_in_region();
    pthread_join(other, NULL);
    return marks[5] == 1;
}

static bool local_array(void)
{
    pthread_t other = spawn(change_step, NULL);
    int total[4] = {0};
    wanted[0] = 2;
    ELIDE_REGION (&mutex) {
        for (int i = 0; i < wanted[0]; i++) {
            total[1 + wanted[i]]++;
            total[0]++;
        }
        conflict();
    }
    pthread_join(other, NULL);
    return total[0] == 2;
}

static void *write_halfway(void *unused)
{
    ELIDE_REGION (&mutex) {
        triple.x = 1;
        let_other_run();
        triple.y = 1;
    }
    return unused;
}

__attribute__((noipa)) PURE static bool is_whole(struct triple copy)
{
    post(&finished);
    return copy.x == copy.y;
}

static bool struct_argument(void)
{
    pthread_t other = spawn(write_halfway, NULL);
    bool whole;
    await(&paused, 1, SURELY);
    ELIDE_REGION (&mutex) {
        whole = is_whole(triple) && step[0];
    }
    pthread_join(other, NULL);
    return whole;
}

_Alignas(64) char text[64] = "only the first byte is read with a barrier";
enum { TEXT_END = 42 };

static void *write_and_take_back(void *unused)
{
    ELIDE_REGION (&mutex) {
        text[TEXT_END] = 'b';
        let_other_run();
        text[TEXT_END] = 0;
    }
    return unused;
}

static bool string_length(void)
{
    pthread_t other = spawn(write_and_take_back, NULL);
    size_t length = 0;
    await(&paused, 1, SURELY);
    ELIDE_REGION (&mutex) {
        size_t end = 0;
        while (text[end])
            end++;
        length = end;
    }
    post(&finished);
    pthread_join(other, NULL);
    return length == TEXT_END;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        bool (*is_right)(void);
    } blocks[] = {{"bit-field", bit_field},
                  {"const-result", const_result},
                  {"struct-argument", struct_argument},
                  {"masked-store", masked_store},
                  {"string-length", string_length},
                  {"local-array", local_array}};
    for (size_t i = 0; argc == 2 && i < sizeof blocks / sizeof *blocks; i++)
        if (strcmp(argv[1], blocks[i].name) == 0)
            return !blocks[i].is_right();
    return 2;
}
