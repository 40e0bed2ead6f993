#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/cli/commands.h"
#include "verify/litmus/report.h"

struct batch {
    struct arena *arena;
    const struct options *options;
    VECTOR(struct judge) judges; /* one for each model that was needed so far */
    struct output pictures;
    int picture_count;
    json_t *reports;
    double deadline;

    /* Of the test under way. */
    const char *file;
    struct arena scratch;
    struct budget budget;
    const struct litmus_outcome *outcome;
    const struct explanation *explanation;
};

static const struct judge *find_judge(struct batch *batch, const char *name)
{
    for (size_t i = 0; i < batch->judges.count; i++)
        if (strcmp(batch->judges.items[i].model->name, name) == 0)
            return &batch->judges.items[i];
    struct judge judge = judge_new(batch->arena, model_load(batch->arena, name));
    return memcpy(PUSH(batch->arena, batch->judges), &judge, sizeof judge);
}

static void run_test(void *context)
{
    struct batch *batch = context;
    const struct options *options = batch->options;
    struct source source = source_read(&batch->scratch, batch->file);
    struct litmus_run run = {.test = litmus_read(&batch->scratch, &source),
                             .unroll = options->unroll ? options->unroll : LITMUS_DEFAULT_UNROLL,
                             .budget = &batch->budget};
    for (size_t i = 0; i < run.test->warnings.count; i++)
        fprintf(stderr, "%s\n", run.test->warnings.items[i]);
    run.judge = find_judge(batch, options->model ? options->model : litmus_default_model(run.test));
    batch->outcome = litmus_run(&batch->scratch, run);
    if (options->explain || options->dot)
        batch->explanation = litmus_explain(&batch->scratch, batch->outcome);
}

/* A result is still shown when only its explanation ran into a limit. */
static enum status run_file(struct batch *batch, const char *file)
{
    const struct options *options = batch->options;
    batch->file = file;
    batch->budget = (struct budget){.deadline = batch->deadline};
    batch->outcome = NULL;
    batch->explanation = NULL;
    struct error error;
    bool finished = attempt(run_test, batch, &error);

    const struct explanation *shown = options->explain ? batch->explanation : NULL;
    if (options->json) {
        json_t *report = batch->outcome ? litmus_report_json(batch->outcome, shown)
                                        : json_pack("{ss}", "file", valid_utf8(batch->arena, file));
        if (!finished)
            json_object_set_new(report, "error", json_string(valid_utf8(batch->arena, error.text)));
        json_array_append_new(batch->reports, report);
    } else if (batch->outcome) {
        litmus_report_text(stdout, batch->outcome, shown);
    }
    if (options->dot && batch->explanation) {
        litmus_report_dot(batch->pictures.stream, batch->explanation);
        batch->picture_count++;
    }
    arena_free(&batch->scratch);
    if (finished)
        return STATUS_OK;
    fflush(stdout);
    fprintf(stderr, "%s\n", error.text);
    return batch->budget.expired ? STATUS_NO_VERDICT : STATUS_BAD_INPUT;
}

static enum status run(struct arena *arena, const struct options *options)
{
    struct batch batch = {.arena = arena, .options = options};
    if (options->model)
        find_judge(&batch, options->model);
    if (options->search.timeout > 0)
        batch.deadline = litmus_clock() + options->search.timeout;
    if (options->json)
        batch.reports = json_array();
    output_open(&batch.pictures);

    enum status status = STATUS_OK;
    for (int i = 0; i < options->operand_count; i++) {
        enum status latest = run_file(&batch, options->operands[i]);
        if (latest != STATUS_OK && status != STATUS_BAD_INPUT)
            status = latest;
    }
    if (options->json)
        print_json(json_pack("{so}", "tests", batch.reports));
    if (batch.picture_count) {
        output_close(&batch.pictures, options->dot);
    } else {
        fclose(batch.pictures.stream);
        free(batch.pictures.text);
    }
    return status;
}

const struct command litmus_command = {
    .name = "litmus",
    .operands = "FILE...",
    .least_operands = 1,
    .most_operands = INT_MAX,
    .flags = "--model --explain --unroll --dot --json --timeout",
    .summary = "run litmus tests as herd7 does",
    .description = "Lists the final states that a memory model allows for each test, in herd7's\n"
                   "format. The model follows the test's architecture unless one is named.",
    .example = "elide-verify litmus --model power-tm --explain WRC+txn.litmus",
    .run = run,
};
