#include "verify/cli/check.h"

#include <limits.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/check/witness.h"
#include "verify/cli/commands.h"
#include "verify/explore/explore.h"
#include "verify/progress/progress.h"
#include "verify/report/columns.h"
#include "verify/report/report.h"

static const bitset gate_properties = BIT(PROPERTY_SERIAL) | BIT(PROPERTY_SINGLE_LOCK);

static bool elides(const struct design *design)
{
    for (int i = 0; i < design->kind_count; i++)
        if (design->kinds[i].elided)
            return true;
    return false;
}

static struct check_question common_question(struct arena *arena, const struct options *options)
{
    if (options->accesses && options->events)
        fail(NOWHERE, "give --accesses or --events, not both");
    const struct lock_options *own = options->own;
    return (struct check_question){
        .accesses = options->accesses,
        .events = options->events,
        .retries = own->retries,
        .unreduced =
            parse_names(arena, "reduction", options->no_reduce, reduction_names, REDUCTION_COUNT),
        .dimacs = options->dimacs,
    };
}

/* With no other thread, and with no transaction that aborts. */
static bool first_call_hangs(const struct check_result *r)
{
    if (r->witness)
        return r->witness->stalls.count && r->witness->abstract.size == 1 &&
               !r->witness->stalls.items->aborts;
    if (!r->interleaving || !r->interleaving->waiters.count)
        return false;
    int starts = 0;
    for (size_t i = 0; i < r->interleaving->deeds.count; i++) {
        enum deed_kind kind = r->interleaving->deeds.items[i].kind;
        starts += kind == DEED_CALL || kind == DEED_ABORT;
    }
    return starts == 1;
}

/*
 * Two verdicts on progress say nothing new. A lock that nobody can enter has most likely not been
 * set up, as its safety says already. A design that never waits is only named.
 */
static void drop_needless(struct arena *arena, struct answers *answers)
{
    size_t kept = 0;
    bool after_vacuous = false;
    for (size_t i = 0; i < answers->results.count; i++) {
        const struct check_result *r = &answers->results.items[i];
        const char *name = r->question.design->request.name;
        bool unset = after_vacuous && !answers->progress_named && first_call_hangs(r);
        after_vacuous = r->verdict == VERDICT_VACUOUS;
        if (after_vacuous && r->never_waits && answers->required != BIT(PROPERTY_PROGRESS))
            answers->waitless =
                answers->waitless ? arena_printf(arena, "%s, %s", answers->waitless, name) : name;
        else if (!unset)
            answers->results.items[kept++] = *r;
    }
    answers->results.count = kept;
}

/* Safety comes first for every design, so that a time-out spent on hangs takes nothing from it. */
struct answers check_answers(struct arena *arena, const struct options *options)
{
    struct check_question question = common_question(arena, options);
    bitset asked =
        parse_names(arena, "property", options->property, property_names, PROPERTY_COUNT);
    struct answers answers = {
        .required = asked ? asked : gate_properties | BIT(PROPERTY_PROGRESS),
        .progress_named = names_progress(options),
    };
    if (answers.progress_named && options->events)
        fail(NOWHERE, "progress is bounded by --accesses, and not by --events");
    bitset safety = SAFETY_PROPERTIES & (asked                    ? asked
                                         : options->operand_count ? BIT(PROPERTY_SERIAL)
                                                                  : SAFETY_PROPERTIES);

    struct loaded_locks list = load_locks(arena, options);
    struct answers *safe = NEW(arena, struct answers, list.locks.count);
    for (size_t i = 0; i < list.locks.count; i++) {
        question.design = list.locks.items[i].design;
        question.model = list.locks.items[i].model;
        /* With no transactions, opacity is serial. */
        bitset properties = asked || elides(question.design) ? safety : safety & gate_properties;
        if (!question.model)
            *PUSH(arena, safe[i].results) = check_solo(arena, question.design);
        FOR_EACH_BIT (property, question.model ? properties : 0) {
            question.property = (enum property)property;
            *PUSH(arena, safe[i].results) = check_run(arena, question);
        }
    }
    question.unasked = !answers.progress_named;
    for (size_t i = 0; i < list.locks.count; i++) {
        question.design = list.locks.items[i].design;
        question.model = list.locks.items[i].model;
        for (size_t k = 0; k < safe[i].results.count; k++)
            *PUSH(arena, answers.results) = safe[i].results.items[k];
        if (question.model && HAS(answers.required, PROPERTY_PROGRESS))
            *PUSH(arena, answers.results) = progress_run(arena, question);
    }
    explore_review(arena, answers.results.items, answers.results.count);
    drop_needless(arena, &answers);
    return answers;
}

bool counts(const struct answers *answers, const struct check_result *result)
{
    return !result->question.model || HAS(answers->required, result->question.property);
}

void print_waitless(const struct answers *answers)
{
    struct arena arena = {0};
    if (answers->waitless)
        print_paragraph(stdout, "",
                        arena_printf(&arena, "No call of %s hangs, and none was found to wait.",
                                     answers->waitless));
    arena_free(&arena);
}

static void print_text(const struct answers *answers, bool brief)
{
    const struct check_result *results = answers->results.items;
    size_t count = answers->results.count;
    bool are_lines =
        count == 1 || (count == 2 && is_progress(results + 1) && !is_progress(results));
    if (!are_lines)
        check_report_table(stdout, results, count);
    for (size_t i = 0; i < count && are_lines; i++)
        check_report_verdict(stdout, results + i);
    print_waitless(answers);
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
        if (!are_lines || (r > results && has_counterexample(results))) {
            check_report_verdict(stdout, r);
            putchar('\n');
        }
        check_report_counterexample(stdout, r);
    }
}

void print_results_json(const struct answers *answers, json_t **objects)
{
    json_t *results = json_array();
    for (int last = 0; last < 2; last++)
        for (size_t i = 0; i < answers->results.count; i++)
            if (is_progress(&answers->results.items[i]) == last)
                json_array_append_new(results, objects[i]);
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
        if ((r->verdict == VERDICT_VACUOUS || r->verdict == VERDICT_STOPPED) &&
            (answers->progress_named || !is_progress(r)))
            status = STATUS_NO_VERDICT;
    }
    return status;
}

static enum status run(struct arena *arena, const struct options *options)
{
    struct answers answers = check_answers(arena, options);
    if (!output_is_taken(options) && options->json) {
        json_t **objects = NEW(arena, json_t *, answers.results.count);
        for (size_t i = 0; i < answers.results.count; i++)
            objects[i] = check_report_json(&answers.results.items[i]);
        print_results_json(&answers, objects);
    } else if (!output_is_taken(options)) {
        print_text(&answers, options->brief);
    }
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
        "Searches every client up to the bound for an execution that the model allows, and that\n"
        "no serial order of the critical regions explains or in which a call waits for ever.\n"
        "FILE is an ELF object, archive or shared library, assembly source, or an objdump\n"
        "listing; --enter and --leave name its functions.\n"
        "A DESIGN is built in, such as the paper's x86, power, armv8 and armv8-dmb. With neither,\n"
        "checks every backend that the library ships, for every property.",
    .example = "elide-verify check libfoo.so --enter foo_lock --leave foo_unlock",
    .run = run,
};
