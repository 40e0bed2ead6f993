/*
 * Reads a litmus test, runs it on a small budget and reports in every format.
 * Seeds: verify/litmus/examples tests/verify/litmus/cases
 */
#include <stdlib.h>

#include "verify/litmus/report.h"

enum { CANDIDATES = 300, COMBINATIONS = 10000 };

struct input {
    struct arena arena;
    const uint8_t *bytes;
    size_t size;
};

static struct arena lasting;
static struct judge judge;
static FILE *sink;

static void use(void *context)
{
    struct input *input = context;
    struct arena *arena = &input->arena;
    struct source source = source_decode(arena, "fuzz.litmus", input->bytes, input->size);
    struct budget budget = {.candidates = LITMUS_MAX_CANDIDATES - CANDIDATES,
                            .combinations = LITMUS_MAX_COMBINATIONS - COMBINATIONS};
    const struct litmus_outcome *outcome =
        litmus_run(arena, (struct litmus_run){litmus_read(arena, &source), &judge, 1, &budget});
    const struct explanation *explanation = litmus_explain(arena, outcome);
    litmus_report_text(sink, outcome, explanation);
    litmus_report_dot(sink, explanation);
    json_t *report = litmus_report_json(outcome, explanation);
    if (!report)
        abort();
    json_decref(report);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!sink) {
        sink = fopen("/dev/null", "we");
        judge = judge_new(&lasting, model_load(&lasting, "tsc"));
    }
    struct input input = {.bytes = bytes, .size = size};
    struct error error;
    attempt(use, &input, &error);
    arena_free(&input.arena);
    return 0;
}
