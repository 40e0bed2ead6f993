#include <string.h>

#include "verify/base/output.h"
#include "verify/cli/commands.h"
#include "verify/history/report.h"

struct own_options {
    struct texts conditions;
    const char *dot;
    bool order;
};

static const struct flag own_flags[] = {
    {"--condition", "C", offsetof(struct own_options, conditions), TEXTS, 0,
     "strict, opacity, tms1, ntms1, ss, sss, sfs; a list; or all"},
    {"--order", NULL, offsetof(struct own_options, order), SWITCH, 0,
     "print the order that backs each \"holds\""},
    {"--dot", "FILE", offsetof(struct own_options, dot), TEXT, 0,
     "draw the first counterexample on a time line, for Graphviz"},
    {0},
};

struct batch {
    const struct options *options;
    bitset asked;
    bool quiet; /* the picture goes to standard output */
    const char *path;
    struct arena arena; /* of the current file */
    json_t *results;
    int reported;
    bitset outcomes;
    struct output picture;
    enum result pictured;
};

/* A refutation takes the place of a race. */
static void draw(struct batch *batch, const struct finding *f)
{
    if (!f->evidence || batch->pictured == RESULT_REFUTED || batch->pictured == f->result)
        return;
    if (batch->pictured == RESULT_RACY)
        rewind(batch->picture.stream);
    else
        output_open(&batch->picture);
    history_report_dot(batch->picture.stream, f);
    batch->pictured = f->result;
}

static void judge_file(void *argument)
{
    struct batch *batch = argument;
    const struct own_options *own = batch->options->own;
    const struct history *h = history_read(&batch->arena, batch->path);
    bitset possible = h->from_elle ? BIT(CONDITION_STRICT) : FIRST_BITS(CONDITION_COUNT);
    if (batch->asked & ~possible)
        fail((struct position){h->file, 1, 0}, "only strict can be decided for Elle's format, "
                                               "which has no times inside a transaction");

    struct finding findings[CONDITION_COUNT];
    struct detail detail = {!batch->options->brief, own->order};
    int count = 0;
    FOR_EACH_BIT (condition, batch->asked ? batch->asked : possible) {
        struct finding *f = &findings[count++];
        *f = history_judge(&batch->arena, h, (enum condition)condition);
        batch->outcomes |= BIT(f->result);
        if (own->dot)
            draw(batch, f);
        if (batch->results)
            json_array_append_new(batch->results, history_report_json(f, detail));
    }
    if (!batch->results && !batch->quiet) {
        fputs(batch->reported++ ? "\n" : "", stdout);
        history_report_text(stdout, findings, count, detail);
        fflush(stdout);
    }
}

static enum status run(struct arena *arena, const struct options *options)
{
    const struct own_options *own = options->own;
    struct batch batch = {.options = options, .quiet = own->dot && strcmp(own->dot, "-") == 0};
    for (int i = 0; i < own->conditions.count; i++)
        batch.asked |= parse_names(arena, "condition", own->conditions.items[i], condition_names,
                                   CONDITION_COUNT);
    batch.results = options->json && !batch.quiet ? json_array() : NULL;

    bool bad_input = false;
    stop_arm(options->search.timeout);
    for (int i = 0; i < options->operand_count; i++) {
        struct error error;
        batch.path = options->operands[i];
        if (!attempt(judge_file, &batch, &error)) {
            fprintf(stderr, "%s\n", error.text);
            bad_input = true;
        }
        arena_free(&batch.arena);
    }
    stop_disarm();

    if (batch.results)
        print_json(json_pack("{so}", "results", batch.results));
    fflush(stdout);
    if (batch.pictured != RESULT_HOLDS)
        output_close(&batch.picture, own->dot);
    else if (own->dot)
        fprintf(stderr, "elide-verify: there is no counterexample to write to %s\n", own->dot);

    if (bad_input)
        return STATUS_BAD_INPUT;
    if (HAS(batch.outcomes, RESULT_REFUTED))
        return STATUS_REFUTED;
    return batch.outcomes == BIT(RESULT_HOLDS) ? STATUS_OK : STATUS_NO_VERDICT;
}

const struct command history_command = {
    .name = "history",
    .operands = "FILE...",
    .least_operands = 1,
    .most_operands = INT_MAX,
    .flags = "--brief --json --timeout",
    .own_flags = own_flags,
    .own_size = sizeof(struct own_options),
    .summary = "check a recorded run of a transactional memory for opacity and its kin",
    .description =
        "Decides whether what the clients of a transactional memory saw meets each condition. A\n"
        "file has one event a line, such as \"1 read x 0\", in real-time order; <elide-history.h>\n"
        "records one. Jepsen's rw-register EDN or JSON is read too, for strict. See\n"
        "elide-history(7).",
    .example = "elide-verify history run.hist --condition opacity --dot counterexample.dot",
    .run = run,
};
