#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/cli/commands.h"
#include "verify/litmus/inputs.h"
#include "verify/litmus/judges.h"
#include "verify/litmus/report.h"

/* The options of herd7 that scripts use. */
struct herd_options {
    const char *model, *unroll;
    struct texts directories, variants;
};

#define FIELD(name) offsetof(struct herd_options, name)

static const struct flag herd_flags[] = {
    {"-model", "M", FIELD(model), TEXT, 0, "as --model"},
    {"-cat", "M", FIELD(model), TEXT, 0, "as --model"},
    {"-I", "DIR", FIELD(directories), TEXTS, 0, "look in DIR for the model and its includes"},
    {"--unroll", "N", FIELD(unroll), TEXT, 0, "times that a loop may go round again (2)"},
    {"-unroll", "N", FIELD(unroll), TEXT, 0, "as --unroll"},
    {"-variant", "mixed", FIELD(variants), TEXTS, 0, "changes nothing: sizes may always be mixed"},
    {0},
};

struct batch {
    struct arena *arena;
    const struct options *options;
    struct judges judges;
    int unroll;
    struct output pictures;
    int picture_count;
    json_t *reports;
    double deadline;

    /* Of the test under way. */
    const struct litmus_input *input;
    struct arena scratch;
    struct budget budget;
    const struct litmus_outcome *outcome;
    const struct explanation *explanation;
};

static void run_test(void *context)
{
    struct batch *batch = context;
    const struct options *options = batch->options;
    const struct litmus_input *input = batch->input;
    struct litmus_run run = {.test = litmus_read_input(&batch->scratch, input),
                             .unroll = batch->unroll,
                             .budget = &batch->budget};
    run.judge = judge_of_test(&batch->judges, run.test);
    batch->outcome = litmus_run(&batch->scratch, run);
    if (options->explain || options->dot)
        batch->explanation = litmus_explain(&batch->scratch, batch->outcome);
}

/* A result is still shown when only its explanation ran into a limit. */
static enum status run_file(struct batch *batch, const struct litmus_input *input)
{
    const struct options *options = batch->options;
    const char *file = input->file;
    batch->input = input;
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

static void load_named_model(void *context)
{
    struct judges *judges = context;
    judge_named(judges, judges->model);
}

static void settle_options(struct batch *batch)
{
    const struct options *options = batch->options;
    const struct herd_options *herd = options->own;
    for (int i = 0; i < herd->variants.count; i++)
        if (strcmp(herd->variants.items[i], "mixed") != 0)
            fail(NOWHERE, "the only variant is 'mixed', not '%s'", herd->variants.items[i]);
    if (options->model && herd->model && strcmp(options->model, herd->model) != 0)
        fail(NOWHERE, "two models are named: %s and %s", options->model, herd->model);
    const char *model = options->model ? options->model : herd->model;
    batch->judges = (struct judges){.arena = batch->arena,
                                    .model = model,
                                    .path = {herd->directories.count, herd->directories.items}};
    batch->unroll = litmus_unroll(herd->unroll);

    struct error error;
    if (!model || attempt(load_named_model, &batch->judges, &error))
        return;
    fprintf(stderr, "%s\n", error.text);
    if (strstr(model, "aarch64.cat"))
        fputs("Arm's own file needs register events, which only herd7 has; "
              "--model aarch64 is the same model for ordinary memory\n",
              stderr);
    exit(STATUS_BAD_INPUT);
}

static enum status run(struct arena *arena, const struct options *options)
{
    struct batch batch = {.arena = arena, .options = options};
    settle_options(&batch);
    struct litmus_inputs inputs = litmus_inputs(arena, options->operands, options->operand_count);
    if (!inputs.all.count)
        fail(NOWHERE, "'litmus' needs FILE..., as in: %s", litmus_command.example);
    if (options->search.timeout > 0)
        batch.deadline = litmus_clock() + options->search.timeout;
    if (options->json)
        batch.reports = json_array();
    output_open(&batch.pictures);

    enum status status = STATUS_OK;
    for (size_t i = 0; i < inputs.all.count; i++) {
        enum status latest = run_file(&batch, &inputs.all.items[i]);
        if (latest != STATUS_OK && status != STATUS_BAD_INPUT)
            status = latest;
    }
    if (options->json)
        print_json(json_pack("{so}", "tests", batch.reports));
    if (batch.picture_count)
        output_close(&batch.pictures, options->dot);
    else
        output_take(arena, &batch.pictures);
    return status;
}

const struct command litmus_command = {
    .name = "litmus",
    .operands = "FILE...",
    .most_operands = INT_MAX,
    .flags = "--model --explain --dot --json --timeout",
    .own_flags = herd_flags,
    .own_size = sizeof(struct herd_options),
    .summary = "run litmus tests as herd7 does",
    .description = "Lists the final states that a memory model allows for each test, in herd7's\n"
                   "format. The model follows the test's architecture unless one is named.\n"
                   "A FILE whose name starts with @ is a list of files, and - is standard input.\n"
                   "With no FILE, standard input holds a list or a test.",
    .example = "elide-verify litmus --model power-tm --explain WRC+txn.litmus",
    .run = run,
};
