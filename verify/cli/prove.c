#include <limits.h>

#include "verify/cli/check.h"
#include "verify/cli/commands.h"
#include "verify/prove/report.h"
#include "verify/report/report.h"

struct proving {
    struct arena *arena;
    struct check_question question;
    bool dimacs;
    struct proof proof;
};

static void prove_variant(void *context)
{
    struct proving *p = context;
    struct scope scope = scope_new(p->arena, &p->question);
    p->proof = proof_find(p->arena, (struct proof_request){&scope, .keep_dimacs = p->dimacs});
}

static struct proof prove_in_time(struct arena *arena, struct check_question question, bool dimacs)
{
    struct proving p = {arena, question, dimacs, {.stopped = true}};
    struct error error;
    if (!attempt(prove_variant, &p, &error) && !error.given_up)
        fail_again(&error);
    return p.proof;
}

/* The bounded check comes first. It finds any counterexample, and it rules out a vacuous design. */
static struct attempt try_proof(struct arena *arena, const struct check_result *check, bool dimacs)
{
    struct attempt attempt = {.check = check};
    bool holds = check->verdict == VERDICT_HOLDS && check->question.model && !is_progress(check);
    for (struct check_question question = check->question; holds && question.design;
         question.design = question.design->variant) {
        attempt.proof = prove_in_time(arena, question, dimacs);
        holds = attempt.proof.closed;
    }
    return attempt;
}

static void print_text(const struct answers *answers, const struct attempt *attempts,
                       const struct options *options)
{
    bool in_full = !options->brief && options->operand_count;
    for (const struct attempt *a = attempts; a < attempts + answers->results.count; a++) {
        if (in_full && a > attempts)
            putchar('\n');
        prove_report_verdict(stdout, a);
        if (in_full || !is_proved(a))
            prove_report_argument(stdout, a);
        if (has_counterexample(a->check) && !counts(answers, a->check)) {
            printf("  The build does not require %s.\n",
                   property_names[a->check->question.property]);
        } else if (has_counterexample(a->check) && !options->brief) {
            putchar('\n');
            check_report_counterexample(stdout, a->check);
        }
    }
    print_waitless(answers);
    check_report_coverage(stdout, answers->results.items, answers->results.count);
    check_report_assumptions(stdout, answers->results.items, answers->results.count);
}

static enum status run(struct arena *arena, const struct options *options)
{
    struct options bounded = *options;
    bounded.dimacs = NULL;
    struct answers answers = check_answers(arena, &bounded);
    enum status status = answers_status(&answers);
    struct attempt *attempts = NEW(arena, struct attempt, answers.results.count);
    for (size_t i = 0; i < answers.results.count; i++) {
        attempts[i] = try_proof(arena, &answers.results.items[i], options->dimacs != NULL);
        if (options->dimacs)
            prove_write_dimacs(options->dimacs, &attempts[i], i + 1);
        if (status == STATUS_OK && !is_proved(&attempts[i]) &&
            counts(&answers, attempts[i].check) && !is_progress(attempts[i].check))
            status = STATUS_NO_VERDICT;
    }

    if (!output_is_taken(options) && options->json) {
        json_t **objects = NEW(arena, json_t *, answers.results.count);
        for (size_t i = 0; i < answers.results.count; i++)
            objects[i] = prove_report_json(&attempts[i]);
        print_results_json(&answers, objects);
    } else if (!output_is_taken(options)) {
        print_text(&answers, attempts, options);
    }
    write_counterexamples(&answers, options);
    return status;
}

const struct command prove_command = {
    .name = "prove",
    .operands = "[DESIGN|FILE]...",
    .most_operands = INT_MAX,
    .flags = CHECK_FLAGS,
    .own_flags = lock_flags,
    .own_size = sizeof(struct lock_options),
    .summary = "prove that of a lock for every client, with no bound",
    .description =
        "Runs check, and where the property holds up to the bound, tries to prove it for any\n"
        "number of threads, regions and accesses. Exits with 0 if it is proved, 1 if it is\n"
        "refuted, and 3 if a step of the proof stays open. --dimacs writes its obligations.",
    .example = "elide-verify prove armv8-dmb --property all",
    .run = run,
};
