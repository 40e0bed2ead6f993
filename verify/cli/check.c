#include <limits.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/base/suggest.h"
#include "verify/check/designs.h"
#include "verify/cli/commands.h"
#include "verify/report/report.h"

static const bitset gate_properties = BIT(PROPERTY_SERIAL) | BIT(PROPERTY_SINGLE_LOCK);

struct answers {
    VECTOR(struct check_result) results;
    bitset required; /* the properties that decide the exit status */
};

static struct lock_list choose_locks(struct arena *arena, const struct options *options)
{
    if (!options->operand_count) {
        if (options->functions || options->plain || options->solo)
            fail(NOWHERE, "--functions, --plain and --solo need a design");
        return shipped_locks(arena);
    }
    struct lock_list list = {0};
    for (int i = 0; i < options->operand_count; i++) {
        struct lock lock = find_lock(arena, options->operands[i]);
        if (options->functions)
            lock.request.functions = options->functions;
        if (options->plain || options->solo)
            lock.kind = options->solo ? LOCK_SOLO : LOCK_PLAIN;
        /* A mistake in the last file should not wait for the search of the first. */
        if (i)
            load_lock(arena, &lock.request, lock.kind != LOCK_ELIDED);
        *PUSH(arena, list.locks) = lock;
    }
    return list;
}

static struct answers answer(struct arena *arena, const struct options *options)
{
    if (options->accesses && options->events)
        fail(NOWHERE, "give --accesses or --events, not both");
    struct check_question question = {
        .model = options->model ? model_load(arena, options->model) : NULL,
        .accesses = options->accesses,
        .events = options->events,
        .locks = options->locks,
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

    struct lock_list list = choose_locks(arena, options);
    for (const struct lock *lock = list.locks.items; lock < list.locks.items + list.locks.count;
         lock++) {
        if (lock->kind == LOCK_SOLO) {
            *PUSH(arena, answers.results) =
                check_solo(arena, (struct check_question){.design = lock->request});
            continue;
        }
        question.design = lock->request;
        question.plain = lock->kind == LOCK_PLAIN;
        /* With no transactions, opacity is serial. */
        FOR_EACH_BIT (property,
                      question.plain && !asked ? properties & gate_properties : properties) {
            question.property = (enum property)property;
            *PUSH(arena, answers.results) = check_run(arena, question);
        }
    }
    return answers;
}

static bool counts(const struct answers *answers, const struct check_result *result)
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

    for (const struct check_result *r = results; r < results + count && !brief; r++) {
        if (!r->witness)
            continue;
        putchar('\n');
        if (!counts(answers, r)) {
            printf("The build does not require %1$s. To see why %2$s lacks it:\n"
                   "  elide-verify check %2$s --property %1$s\n",
                   property_names[r->question.property], r->design->name);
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
        if (!answers->results.items[i].witness)
            continue;
        struct output output;
        output_open(&output);
        report(output.stream, &answers->results.items[i]);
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

static enum status run(struct arena *arena, const struct options *options)
{
    struct answers answers = answer(arena, options);
    if (!is_stdout(options->dot) && !is_stdout(options->litmus)) {
        if (options->json)
            print_results_json(&answers);
        else
            print_text(&answers, options->brief);
    }
    fflush(stdout);
    write_counterexample(&answers, options->dot, check_report_dot);
    write_counterexample(&answers, options->litmus, check_report_litmus);

    enum status status = STATUS_OK;
    for (size_t i = 0; i < answers.results.count; i++) {
        const struct check_result *r = &answers.results.items[i];
        if (r->verdict == VERDICT_REFUTED && counts(&answers, r))
            return STATUS_REFUTED;
        if (r->verdict == VERDICT_VACUOUS || r->verdict == VERDICT_STOPPED)
            status = STATUS_NO_VERDICT;
    }
    return status;
}

const struct command check_command = {
    .name = "check",
    .operands = "[DESIGN|FILE]...",
    .most_operands = INT_MAX,
    .flags =
        "--model --property --accesses --events --locks --functions --plain --solo --no-reduce "
        "--dot --litmus --dimacs --brief --json " SEARCH_FLAGS,
    .summary = "decide whether a lock design keeps critical regions serialisable",
    .description =
        "Searches every client up to the bound for an execution that the model allows and that no\n"
        "serial order of the critical regions explains. A design is an assembly file, an objdump\n"
        "listing, or a built-in name such as the paper's x86, power, armv8 and armv8-dmb. With\n"
        "none, checks every backend that the library ships, for all three properties.",
    .example = "elide-verify check armv8 --dot counterexample.dot",
    .run = run,
};
