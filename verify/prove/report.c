#include "verify/prove/report.h"

#include "verify/base/output.h"
#include "verify/report/columns.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

static bool is_solo(const struct attempt *attempt)
{
    return !attempt->check->question.model;
}

bool is_proved(const struct attempt *attempt)
{
    return attempt->check->verdict == VERDICT_HOLDS && (is_solo(attempt) || attempt->proof.closed);
}

void prove_report_verdict(FILE *stream, const struct attempt *attempt)
{
    const struct check_result *r = attempt->check;
    if (r->verdict != VERDICT_HOLDS || is_progress(r)) {
        check_report_verdict(stream, r);
        return;
    }
    struct arena arena = {0};
    fprintf(stream, "%s: %s is %sproved under %s", design_name(r), property_name(r),
            is_proved(attempt) ? "" : "not ", model_name(r));
    if (is_solo(attempt))
        fputs(" (every path, run alone)\n", stream);
    else if (is_proved(attempt))
        fprintf(stream, " for every client (%zu obligations, not vacuous)\n",
                attempt->proof.obligations.count);
    else
        fprintf(stream, "; it holds up to %s\n", bound_phrase(&arena, r, r->completed));
    arena_free(&arena);
}

static void print_proof(FILE *stream, struct arena *arena, const struct attempt *attempt)
{
    const struct proof *proof = &attempt->proof;
    enum property property = attempt->check->question.property;
    print_paragraph(
        stream, "  Word   ",
        arena_printf(arena,
                     "%s takes %s from its first value by one atomic update, its "
                     "point, and gives it back by one write. No other write frees or takes it. So "
                     "takes and gives alternate in co, which puts these regions in a row.",
                     proof->restores ? "Each region, in a transaction or not,"
                                     : "An ordinary region",
                     proof->word));
    if (proof->order)
        print_paragraph(stream, "  Gaps   ",
                        arena_printf(arena,
                                     "The point of %s region is its transaction's first read "
                                     "of the free word, which puts it in a gap of the row.",
                                     proof->restores                ? "a doomed"
                                     : property == PROPERTY_OPACITY ? "an elided or doomed"
                                                                    : "an elided"));
    print_paragraph(
        stream, "  Edges  ",
        arena_printf(arena, "No edge of `%s` between two regions runs backwards%s%s.",
                     property == PROPERTY_SINGLE_LOCK ? "po | po?; com+; po?" : "po | com",
                     proof->handover ? ", given that " : "",
                     proof->handover ? proof->handover : ""));
    if (proof->order)
        print_paragraph(
            stream, "  Order  ",
            arena_printf(arena,
                         "Between elided regions, each edge is a path from point to point "
                         "in the relation of %s, which has no cycle.",
                         proof->order));
    print_paragraph(
        stream, "  Model  ",
        arena_printf(arena,
                     "Shown from its text: it is closed under deletion, so a few regions "
                     "stand for any client; it is coherent; updates are atomic%s.",
                     proof->order || proof->restores
                         ? "; a transaction's reads repeat, and it allows no "
                           "more with transactions than without"
                         : ""));
    print_paragraph(stream, "  Code   ",
                    "Assumed: clients make plain accesses, pair their calls, do not nest regions, "
                    "and touch the lock only through these functions.");
}

void prove_report_argument(FILE *stream, const struct attempt *attempt)
{
    if (attempt->check->verdict != VERDICT_HOLDS || is_solo(attempt))
        return;
    const struct proof *proof = &attempt->proof;
    struct arena arena = {0};
    if (is_progress(attempt->check))
        fputs("  A proof is of safety alone. Progress holds only up to this bound.\n", stream);
    else if (proof->closed)
        print_proof(stream, &arena, attempt);
    else if (proof->stopped)
        fputs("  The proof was stopped before it was finished.\n", stream);
    else
        print_paragraph(stream, "  ",
                        arena_printf(&arena, "The step '%s' stays open: it needs that %s.",
                                     lemma_names[proof->open], proof->reason));
    arena_free(&arena);
}

static json_t *text_or_null(struct arena *arena, const char *text)
{
    return text ? text_json(arena, text) : json_null();
}

json_t *prove_report_json(const struct attempt *attempt)
{
    json_t *report = check_report_json(attempt->check);
    if (attempt->check->verdict != VERDICT_HOLDS || is_progress(attempt->check))
        return report;
    const struct proof *proof = &attempt->proof;
    struct arena arena = {0};
    const char *verdict = is_proved(attempt) ? "proved" : proof->stopped ? "stopped" : "not proved";
    json_object_set_new(report, "verdict", json_string(verdict));
    if (proof->closed)
        json_object_set_new(report, "proof",
                            json_pack("{so so so sI}", "word", text_or_null(&arena, proof->word),
                                      "order", text_or_null(&arena, proof->order), "handover",
                                      text_or_null(&arena, proof->handover), "obligations",
                                      (json_int_t)proof->obligations.count));
    else if (!is_solo(attempt) && !proof->stopped)
        json_object_set_new(report, "open",
                            json_pack("{ss so}", "step", lemma_names[proof->open], "needs",
                                      text_or_null(&arena, proof->reason)));
    arena_free(&arena);
    return report;
}

void prove_write_dimacs(const char *directory, const struct attempt *attempt, size_t number)
{
    struct arena arena = {0};
    output_directory(directory);
    for (size_t i = 0; i < attempt->proof.obligations.count; i++) {
        const struct obligation *obligation = &attempt->proof.obligations.items[i];
        struct output output;
        output_open(&output);
        fputs(obligation->dimacs, output.stream);
        output_close(&output, arena_printf(&arena, "%s/%zu-%s-%03zu-%s.cnf", directory, number,
                                           property_name(attempt->check), i + 1,
                                           lemma_names[obligation->lemma]));
    }
    arena_free(&arena);
}
