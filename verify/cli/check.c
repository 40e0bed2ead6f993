#include "verify/cli/check.h"

#include <limits.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/cli/commands.h"
#include "verify/explore/explore.h"
#include "verify/report/report.h"

static const bitset gate_properties = BIT(PROPERTY_SERIAL) | BIT(PROPERTY_SINGLE_LOCK);

static bool elides(const struct design *design)
{
    for (int i = 0; i < design->kind_count; i++)
        if (design->kinds[i].elided)
            return true;
    return false;
}

struct answers check_answers(struct arena *arena, const struct options *options)
{
    if (options->accesses && options->events)
        fail(NOWHERE, "give --accesses or --events, not both");
    const struct lock_options *own = options->own;
    struct check_question question = {
        .accesses = options->accesses,
        .events = options->events,
        .retries = own->retries,
        .unreduced =
            parse_names(arena, "reduction", options->no_reduce, reduction_names, REDUCTION_COUNT),
        .dimacs = options->dimacs,
    };
    bitset asked =
        parse_names(arena, "property", options->property, property_names, PROPERTY_COUNT);
    struct answers answers = {.required = asked ? asked : gate_properties};
    bitset properties = asked                    ? asked
                        : options->operand_count ? BIT(PROPERTY_SERIAL)
                                                 : FIRST_BITS(PROPERTY_COUNT);

    struct loaded_locks list = load_locks(arena, options);
    for (size_t i = 0; i < list.locks.count; i++) {
        question.design = list.locks.items[i].design;
        question.model = list.locks.items[i].model;
        if (!question.model) {
            *PUSH(arena, answers.results) = check_solo(arena, question.design);
            continue;
        }
        /* With no transactions, opacity is serial. */
        FOR_EACH_BIT (property, asked || elides(question.design) ? properties
                                                                 : properties & gate_properties) {
            question.property = (enum property)property;
            *PUSH(arena, answers.results) = check_run(arena, question);
        }
    }
    explore_review(arena, answers.results.items, answers.results.count);
    return answers;
}

bool counts(const struct answers *answers, const struct check_result *result)
{
    return !result->question.model || HAS(answers->required, result->question.property);
}

static void print_text(const struct answers *answers, bool brief)
{
    const struct check_result *results = answers->results.items;
    size_t count = answers->results.count;
    if (count > 1)
        check_report_table(stdout, results, count);
    else
        check_report_verdict(stdout, results);
    check_report_coverage(stdout, results, count);
    check_report_assumptions(stdout, results, count);

    for (const struct check_result *r = results; r < results + count && !brief; r++) {
        if (!has_counterexample(r))
            continue;
        putchar('\n');
        if (!counts(answers, r)) {
            printf("The build does not require %1$s. To see why %2$s lacks it:\n"
                   "  elide-verify check %2$s --property %1$s\n",
                   property_names[r->question.property], r->question.design->request.name);
            continue;
        }
        if (count > 1) {
            check_report_verdict(stdout, r);
            putchar('\n');
        }
        check_report_counterexample(stdout, r);
    }
}

static void print_results_json(const struct answers *answers)
{
    json_t *results = json_array();
    for (size_t i = 0; i < answers->results.count; i++)
        json_array_append_new(results, check_report_json(&answers->results.items[i]));
    print_json(json_pack("{so}", "results", results));
}

static void write_counterexample(const struct answers *answers, const char *path,
                                 void (*report)(FILE *, const struct check_result *))
{
    for (size_t i = 0; path && i < answers->results.count; i++) {
        const struct check_result *r = &answers->results.items[i];
        if (!has_counterexample(r))
            continue;
        if (report == check_report_litmus && check_litmus_obstacle(r)) {
            fprintf(stderr, "elide-verify: the counterexample is not written to %s: %s\n", path,
                    check_litmus_obstacle(r));
            return;
        }
        struct output output;
        output_open(&output);
        report(output.stream, r);
        output_close(&output, path);
        return;
    }
    if (path)
        fprintf(stderr, "elide-verify: there is no counterexample to write to %s\n", path);
}

static bool is_stdout(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

bool output_is_taken(const struct options *options)
{
    return is_stdout(options->dot) || is_stdout(options->litmus);
}

void write_counterexamples(const struct answers *answers, const struct options *options)
{
    fflush(stdout);
    write_counterexample(answers, options->dot, check_report_dot);
    write_counterexample(answers, options->litmus, check_report_litmus);
}

enum status answers_status(const struct answers *answers)
{
    enum status status = STATUS_OK;
    for (size_t i = 0; i < answers->results.count; i++) {
        const struct check_result *r = &answers->results.items[i];
        if (r->verdict == VERDICT_REFUTED && counts(answers, r))
            return STATUS_REFUTED;
        if (r->verdict == VERDICT_VACUOUS || r->verdict == VERDICT_STOPPED)
            status = STATUS_NO_VERDICT;
    }
    return status;
}

static enum status run(struct arena *arena, const struct options *options)
{
    struct answers answers = check_answers(arena, options);
    if (!output_is_taken(options) && options->json)
        print_results_json(&answers);
    else if (!output_is_taken(options))
        print_text(&answers, options->brief);
    write_counterexamples(&answers, options);
    return answers_status(&answers);
}

const struct command check_command = {
    .name = "check",
    .operands = "[DESIGN|FILE]...",
    .most_operands = INT_MAX,
    .flags = CHECK_FLAGS,
    .own_flags = lock_flags,
    .own_size = sizeof(struct lock_options),
    .summary = "decide whether a lock design keeps critical regions serialisable",
    .description =
        "Searches every client up to the bound for an execution that the model allows and that no\n"
        "serial order of the critical regions explains. FILE is an ELF object, archive or shared\n"
        "library, assembly source, or an objdump listing; --enter and --leave name its functions.\n"
        "A DESIGN is built in, such as the paper's x86, power, armv8 and armv8-dmb. With neither,\n"
        "checks every backend that the library ships, for all three properties.",
    .example = "elide-verify check libfoo.so --enter foo_lock --leave foo_unlock",
    .run = run,
};
