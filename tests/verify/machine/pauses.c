/* What a search relies on: that the state is all that matters, and that a pause changes nothing. */
#include "tests/verify/machine/programs.h"
#include "tests/verify/testing.h"
#include "verify/base/hash.h"
#include "verify/load/image.h"
#include "verify/machine/machine.h"

enum { MAX_STEPS = 1000 };

/* Each answer is made from all the questions so far, so any difference spreads. */
struct oracle {
    uint64_t history;
    bool pauses, paused;
    int inner_pauses;
};

/* It pauses once before each operation that it is asked about. */
static uint64_t answer(struct machine *m, uint64_t question, bool may_pause)
{
    struct oracle *oracle = m->context;
    if (may_pause && (oracle->paused = oracle->pauses && !oracle->paused)) {
        m->status = MACHINE_PAUSED;
        return UINT64_MAX;
    }
    oracle->history = hash_bytes(oracle->history, &question, sizeof question);
    return oracle->history;
}

static int perform(struct machine *m, struct effect *effect)
{
    bool conditional = m->micro->code == OP_STORE_CONDITIONAL;
    effect->value = answer(m, effect->tags + effect->address * 3 + effect->value * 5, !conditional);
    return 0;
}

static bool decide(struct machine *m, bool possible)
{
    return m->micro->code != OP_EITHER && answer(m, possible, true) >> 63;
}

static uint64_t supply(struct machine *m, uint64_t a, uint64_t b, uint64_t c)
{
    return answer(m, a + b * 3 + c * 5, true);
}

static void commit(struct machine *m)
{
    answer(m, (uint64_t)m->processor->depth, true);
}

/* Only the bytes that are said to matter outlast a step. With `forgets`, fewer do. */
static uint64_t run(struct image *image, struct oracle *oracle, struct tracker *tracker,
                    bool forgets)
{
    static const struct machine_host host = {NULL, perform, decide, supply, commit};
    struct processor p;
    memset(&p, 0, sizeof p);
    p.next = image_function(image, "first");
    for (int steps = 0; steps < MAX_STEPS && p.next >= 0;) {
        struct machine m = {&host, oracle, &p, .tracker = tracker};
        enum machine_status status = machine_step(&m, image_instruction(image, p.next));
        if (status == MACHINE_JUMPED)
            p.next = m.target < IMAGE_END ? image_code_at(image, m.target) : -1;
        if (status == MACHINE_FAULTED || status == MACHINE_ABORTED)
            break;
        steps += status != MACHINE_PAUSED;
        oracle->inner_pauses += p.micro > 0;
        size_t kept = processor_size(forgets ? &(struct processor){0} : &p);
        memset((char *)&p + kept, oracle->pauses ? 0xa5 : 0, sizeof p - kept);
    }
    return hash_bytes(oracle->history, &p, processor_size(&p));
}

static bool is_opaque(const char *name)
{
    return !*name;
}

static void pauses_and_trackers_change_nothing(void **state)
{
    static struct generator generator;
    for (const struct forms *forms = all_forms; forms->isa; forms++) {
        int inner_pauses = 0, spoilt = 0;
        generator_open(&generator, forms, 3);
        for (int row = 0; row < generator.row_count; row++) {
            const char *text = generate(&generator, *state, row).text;
            struct image *image =
                image_open(*state, source_of(*state, "program.s", text), 1, is_opaque);
            uint64_t plain = run(image, &(struct oracle){0}, NULL, false);
            struct oracle pausing = {.pauses = true};
            if (run(image, &pausing, NULL, false) != plain)
                fail_msg("pauses change this program:\n%s", text);
            assert_int_equal(run(image, &(struct oracle){0}, &(struct tracker){0}, false), plain);
            inner_pauses += pausing.inner_pauses;
            spoilt += run(image, &(struct oracle){.pauses = true}, NULL, true) != plain;
            arena_free(*state);
        }
        assert_true(inner_pauses > 0 && spoilt > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(pauses_and_trackers_change_nothing)};
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
