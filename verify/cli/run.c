#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/cli/commands.h"
#include "verify/litmus/inputs.h"
#include "verify/litmus/judges.h"
#include "verify/run/launch.h"
#include "verify/run/program.h"

struct run_options {
    double seconds;
    const char *count, *unroll, *compiler, *runner;
};

#define FIELD(name) offsetof(struct run_options, name)

static const struct flag run_flags[] = {
    {"--count", "N", FIELD(count), TEXT, 0, "runs of each test, such as 5000, 20k or 1M"},
    {"--time", "SECONDS", FIELD(seconds), SECONDS, 0, "for each test (1, unless there is a count)"},
    {"--cc", "COMMAND", FIELD(compiler), TEXT, 0, "the C compiler ($CC, or cc)"},
    {"--emulator", "COMMAND", FIELD(runner), TEXT, 0, "run under this, such as qemu-aarch64"},
    {"--unroll", "N", FIELD(unroll), TEXT, 0, "as for litmus (2)"},
    {0},
};

struct batch {
    struct arena *arena;
    const struct options *options;
    struct litmus_inputs inputs;
    const struct target *target;
    struct judges judges;
    int unroll;
    struct output program;
    struct arena scratch;
};

/* The suffixes are those of litmus7. */
static long parse_count(const char *text)
{
    if (!text)
        return 0;
    char *rest;
    double count = strtod(text, &rest);
    int suffix = tolower((unsigned char)*rest);
    double unit = suffix == 'k' ? 1e3 : suffix == 'm' ? 1e6 : suffix == 'g' ? 1e9 : 1;
    count *= unit;
    if (rest[unit > 1] || !(count >= 1 && count <= 1e15) || (unit < 2 && strchr(text, '.')))
        fail(NOWHERE, "--count takes a number of runs, such as 5000, 20k or 1M, not '%s'", text);
    return (long)(count + 0.5);
}

static void choose_target(struct batch *batch, const struct litmus_test *test)
{
    const struct run_options *own = batch->options->own;
    const struct target *target = target_of_test(test);
    struct position heading = {test->file, 1, 0};
    if (batch->target && target != batch->target)
        fail(heading, "this test is for %s, and those before it for %s", target->name,
             batch->target->name);
    if (!batch->options->output && !target_is_host(target) && !own->runner)
        fail(heading,
             "this test is for %s, which this machine is not; -o DIR writes a program to carry "
             "there, and --cc with --emulator runs it here",
             target->name);
    if (!batch->target)
        write_harness(batch->program.stream, batch->arena, target);
    batch->target = target;
}

static void add_test(struct batch *batch, int number)
{
    const struct litmus_input *input = &batch->inputs.all.items[number];
    const struct litmus_test *test = litmus_read_input(&batch->scratch, input);
    choose_target(batch, test);
    struct budget budget = {0};
    struct litmus_run run = {
        .test = test,
        .judge = judge_of_test(&batch->judges, test),
        .unroll = batch->unroll,
        .budget = &budget,
    };
    write_test(batch->program.stream, litmus_run(&batch->scratch, run), number);
    arena_free(&batch->scratch);
}

static enum status save(struct batch *batch, const char *directory)
{
    const char *path = arena_printf(batch->arena, "%s/tests-%s.c", directory, batch->target->name);
    output_directory(directory);
    output_close(&batch->program, path);
    printf("Wrote %s. On the machine to be tested:\n  cc -O1 -pthread -o tests tests-%s.c && "
           "./tests\n",
           path, batch->target->name);
    return STATUS_OK;
}

static enum status start(struct batch *batch)
{
    const struct run_options *own = batch->options->own;
    const char *compiler = own->compiler ? own->compiler : getenv("CC");
    struct launch how = {compiler && *compiler ? compiler : "cc", own->runner};
    return launch(batch->arena, output_take(batch->arena, &batch->program), how);
}

static enum status run(struct arena *arena, const struct options *options)
{
    const struct run_options *own = options->own;
    long runs = parse_count(own->count);
    struct batch batch = {.arena = arena,
                          .options = options,
                          .judges = {.arena = arena, .model = options->model},
                          .unroll = litmus_unroll(own->unroll)};
    batch.inputs = litmus_inputs(arena, options->operands, options->operand_count);
    if (!batch.inputs.all.count)
        fail(NOWHERE, "the list names no test");
    output_open(&batch.program);
    for (int i = 0; i < (int)batch.inputs.all.count; i++)
        add_test(&batch, i);
    write_test_list(batch.program.stream, (int)batch.inputs.all.count, runs, own->seconds);
    return options->output ? save(&batch, options->output) : start(&batch);
}

const struct command run_tests_command = {
    .name = "run",
    .operands = "FILE...",
    .least_operands = 1,
    .most_operands = INT_MAX,
    .flags = "--model -o",
    .own_flags = run_flags,
    .own_size = sizeof(struct run_options),
    .summary = "run litmus tests on this processor",
    .description =
        "Compiles the tests, runs each many times on pinned threads, and prints what was\n"
        "seen, in litmus7's format. Exits with 1 if the model forbids any of it. With -o,\n"
        "writes the C program, to be carried to another machine, and runs nothing.",
    .example = "elide-verify run --time 5 SB.litmus",
    .run = run,
};
