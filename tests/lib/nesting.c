/* Several locks at once, in any mixture of elided and really held. */
#include "tests/lib/client.h"

enum { MUTEXES = 9 }; /* more than one transaction may elide */

static const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE,
                            PTHREAD_MUTEX_ERRORCHECK};

/* One random call on a mutex that this thread holds `*depth` times, checked against POSIX. */
static void random_call(mutex_t *mutex, int type, int *depth, uint64_t *seed)
{
    static cond_t cond = COND_INITIALIZER;
    const struct timespec past = {0};
    bool may_lock = *depth == 0 || type == PTHREAD_MUTEX_RECURSIVE;
    int relock = type == PTHREAD_MUTEX_ERRORCHECK ? EDEADLK : ETIMEDOUT;
    uint32_t choice = next_random(seed) % 64;
    if (choice < 8) {
        EXPECT(mutex_trylock(mutex), may_lock ? 0 : EBUSY);
        *depth += may_lock;
    } else if (choice < 22 && (may_lock || relock == EDEADLK)) {
        EXPECT(mutex_lock(mutex), may_lock ? 0 : relock);
        *depth += may_lock;
    } else if (choice == 22) {
        EXPECT(mutex_timedlock(mutex, &past), may_lock ? 0 : relock);
        *depth += may_lock;
    } else if (choice == 23 && *depth > 0) {
        EXPECT(cond_timedwait(&cond, mutex, &past), ETIMEDOUT);
    } else if (choice == 24 && *depth > 0) {
        EXPECT(mutex_destroy(mutex), EBUSY);
    } else if (choice == 25) {
        OK(cond_signal(&cond));
    } else if (*depth > 0 || type != PTHREAD_MUTEX_NORMAL) {
        EXPECT(mutex_unlock(mutex), *depth > 0 ? 0 : EPERM);
        *depth -= *depth > 0;
    }
}

TEST(pitfall_4_random_calls_agree_with_posix)
{
    for (uint64_t round = 0; round < (uint64_t)scaled(1500, 20); round++) {
        uint64_t seed = round;
        mutex_t mutexes[MUTEXES];
        int depths[MUTEXES] = {0};
        for (int i = 0; i < MUTEXES; i++)
            init_typed(&mutexes[i], types[i % 3]);
        for (int step = 0; step < 60; step++) {
            uint32_t i = next_random(&seed) % (3 + round % (MUTEXES - 2));
            random_call(&mutexes[i], types[i % 3], &depths[i], &seed);
        }
        uint32_t watched = round % MUTEXES;
        if (round % 4 == 0)
            EXPECT(trylock_elsewhere(&mutexes[watched]), depths[watched] ? EBUSY : 0);
        for (int i = 0; i < MUTEXES; i++) {
            for (; depths[i] > 0; depths[i]--)
                OK(mutex_unlock(&mutexes[i]));
            OK(mutex_destroy(&mutexes[i]));
        }
    }
}

static struct node {
    _Alignas(256) mutex_t mutex;
    long value;
} nodes[MUTEXES];

/* Nobody overtakes, so every node of the list has been passed equally often. */
static void *walk_hand_over_hand(void *index)
{
    uint64_t seed = (uintptr_t)index;
    for (int walk = scaled(5000, 20); walk > 0; walk--) {
        OK(mutex_lock(&nodes[0].mutex));
        long ticket = nodes[0].value++;
        for (int i = 1; i < MUTEXES; i++) {
            OK(mutex_lock(&nodes[i].mutex));
            OK(mutex_unlock(&nodes[i - 1].mutex));
            if (next_random(&seed) % 128 == 0)
                sched_yield();
            EXPECT(nodes[i].value++, ticket);
        }
        OK(mutex_unlock(&nodes[MUTEXES - 1].mutex));
    }
    return NULL;
}

TEST(hand_over_hand)
{
    run_threads(4, walk_hand_over_hand);
    EXPECT(nodes[MUTEXES - 1].value, 4L * scaled(5000, 20));
}

static void *transfer_or_audit(void *index)
{
    uint64_t seed = (uintptr_t)index;
    for (int round = scaled(20000, 40); round > 0; round--) {
        uint32_t first = next_random(&seed) % (MUTEXES - 1);
        uint32_t second = first + 1 + next_random(&seed) % (MUTEXES - 1 - first);
        if (round % 16 == 0) {
            long sum = 0;
            for (int i = 0; i < MUTEXES; i++) {
                OK(mutex_lock(&nodes[i].mutex));
                sum += nodes[i].value;
            }
            for (int i = 0; i < MUTEXES; i++)
                OK(mutex_unlock(&nodes[i].mutex));
            EXPECT(sum, 0);
            continue;
        }
        OK(mutex_lock(&nodes[first].mutex));
        OK(mutex_lock(&nodes[second].mutex));
        nodes[first].value--;
        if (next_random(&seed) % 32 == 0)
            sched_yield();
        nodes[second].value++;
        OK(mutex_unlock(&nodes[round % 2 ? first : second].mutex));
        OK(mutex_unlock(&nodes[round % 2 ? second : first].mutex));
    }
    return NULL;
}

TEST(nested_transfers_conserve_the_total)
{
    for (int i = 0; i < MUTEXES; i++)
        nodes[i] = (struct node){MUTEX_INITIALIZER, 0};
    run_threads(4, transfer_or_audit);
}

static mutex_t outer = MUTEX_INITIALIZER, inner = MUTEX_INITIALIZER;
static cond_t ready = COND_INITIALIZER;
static int stage; /* under `inner` */

static void *wait_holding_two(void *unused)
{
    OK(mutex_lock(&outer));
    OK(mutex_lock(&inner));
    stage = 1;
    OK(cond_signal(&ready));
    while (stage != 2)
        OK(cond_wait(&ready, &inner));
    OK(mutex_unlock(&inner));
    OK(mutex_unlock(&outer));
    return unused;
}

TEST(a_wait_releases_only_its_own_mutex)
{
    pthread_t waiter = start_thread(wait_holding_two, NULL);
    OK(mutex_lock(&inner));
    while (stage != 1)
        OK(cond_wait(&ready, &inner));
    EXPECT(mutex_trylock(&outer), EBUSY);
    stage = 2;
    OK(cond_signal(&ready));
    OK(mutex_unlock(&inner));
    join_thread(waiter);
}

int nesting_tests(void)
{
    const struct CMUnitTest nesting[] = {
        cmocka_unit_test(pitfall_4_random_calls_agree_with_posix),
        cmocka_unit_test(hand_over_hand),
        cmocka_unit_test(nested_transfers_conserve_the_total),
        cmocka_unit_test(a_wait_releases_only_its_own_mutex),
    };
    return cmocka_run_group_tests(nesting, NULL, NULL);
}
