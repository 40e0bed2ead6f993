/* A verdict as a sentence, and several as a table. */
#include <string.h>

#include "verify/explore/explore.h"
#include "verify/progress/progress.h"
#include "verify/report/columns.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

static const char *evidence(struct arena *arena, const struct check_result *r)
{
    const struct witness *w = r->witness;
    if (w && w->stalls.count)
        return arena_printf(arena, "%s: %d thread%s, %d events",
                            r->smaller_open ? "a hang, perhaps not the smallest" : "smallest hang",
                            w->thread_count, w->thread_count == 1 ? "" : "s", w->concrete.size);
    if (r->interleaving && r->interleaving->waiters.count)
        return arena_printf(arena, "a hang, found by running the code: %zu events",
                            r->interleaving->event_count);
    if (w)
        return arena_printf(arena, "smallest counterexample: %d accesses, %d events",
                            w->access_count, w->concrete.size);
    if (r->interleaving)
        return arena_printf(arena, "found by running the code: 3 accesses, %zu events",
                            r->interleaving->event_count);
    if (r->reason)
        return r->reason;
    if (!r->question.model)
        return "every path, run alone";
    if (r->verdict == VERDICT_PARTIAL)
        return "this shard found nothing; merge all the shards for a verdict";
    if (r->verdict == VERDICT_STOPPED)
        return r->completed ? arena_printf(arena, "largest bound completed: %s",
                                           bound_phrase(arena, r, r->completed))
                            : "no bound was completed";
    return arena_printf(arena, "%zu SAT quer%s, not vacuous%s%s", r->queries,
                        r->queries == 1 ? "y" : "ies",
                        r->question.property == PROPERTY_PROGRESS ? ": a thread waits" : "",
                        r->retries_bounded ? ", at most 1 retry in each call" : "");
}

static const char *bound_of(struct arena *arena, const struct check_result *r)
{
    int bound = r->question.events ? r->question.events : r->question.accesses;
    return arena_printf(arena, "%s%s", bound_phrase(arena, r, bound),
                        r->question.design->request.locks > 1 ? ", 2 locks" : "");
}

void check_report_verdict(FILE *stream, const struct check_result *r)
{
    static const char *const verbs[] = {"holds", "is refuted", "is vacuous", "has no verdict",
                                        "has no verdict yet"};
    struct arena arena = {0};
    fprintf(stream, "%s: %s %s under %s", design_name(r), property_name(r), verbs[r->verdict],
            model_name(r));
    if (r->verdict != VERDICT_REFUTED)
        fprintf(stream, " up to %s", bound_of(&arena, r));
    fprintf(stream, " (%s)\n", evidence(&arena, r));
    arena_free(&arena);
}

void check_report_table(FILE *stream, const struct check_result *results, size_t count)
{
    enum { COLUMNS = 6 };
    struct row {
        const char *cells[COLUMNS];
    };
    struct arena arena = {0};
    struct row *rows = NEW(&arena, struct row, count + 1);
    rows[0] = (struct row){{"design", "model", "property", "bound", "verdict", "evidence"}};
    for (size_t i = 0; i < count; i++) {
        const struct check_result *r = &results[i];
        rows[i + 1] =
            (struct row){{design_name(r), model_name(r), property_name(r), bound_of(&arena, r),
                          verdict_names[r->verdict], evidence(&arena, r)}};
    }

    int widths[COLUMNS] = {0};
    for (size_t i = 0; i <= count; i++)
        for (int c = 0; c + 1 < COLUMNS; c++)
            if ((int)strlen(rows[i].cells[c]) + 2 > widths[c])
                widths[c] = (int)strlen(rows[i].cells[c]) + 2;
    for (size_t i = 0; i <= count; i++)
        for (int c = 0; c < COLUMNS; c++)
            fprintf(stream, "%-*s%s", widths[c], rows[i].cells[c], c + 1 < COLUMNS ? "" : "\n");
    arena_free(&arena);
}

/* That a lock does not hang is small comfort if it is not safe. */
static bool is_a_pass(const struct check_result *results, const struct check_result *r)
{
    return r->verdict == VERDICT_HOLDS &&
           !(is_progress(r) && r > results && r[-1].question.design == r->question.design &&
             r[-1].verdict == VERDICT_REFUTED);
}

static const char *coverage(struct arena *arena, const struct exploration *e)
{
    if (e->design->request.solo || !e->threads_in_full)
        return arena_printf(arena, "%zu states%s", e->states,
                            e->finished ? "" : ", which is not all of them");
    return arena_printf(arena, "every interleaving of %d threads (%zu states%s)",
                        e->threads_in_full, e->states,
                        e->finished ? "" : "; then its budget ran out");
}

/* Designs that leave out the same share a line. */
static void print_omissions(FILE *stream, struct arena *arena, const struct check_result *results,
                            size_t count)
{
    const char **texts = NEW(arena, const char *, count);
    for (size_t i = 0; i < count; i++)
        texts[i] = is_a_pass(results, &results[i]) ? omissions(arena, &results[i]) : NULL;
    bool several = results[0].question.design != results[count - 1].question.design;
    for (size_t i = 0; i < count; i++) {
        const char *text = texts[i], *names = NULL;
        const struct design *named = NULL;
        for (size_t j = i; text && j < count; j++) {
            if (!texts[j] || strcmp(texts[j], text) != 0)
                continue;
            if (named != results[j].question.design)
                names = names ? arena_printf(arena, "%s, %s", names, design_name(&results[j]))
                              : design_name(&results[j]);
            named = results[j].question.design;
            texts[j] = NULL;
        }
        if (text)
            print_paragraph(stream, "",
                            arena_printf(arena, "Not covered%s%s: %s.", several ? " for " : "",
                                         several ? names : "", text));
    }
}

void check_report_coverage(FILE *stream, const struct check_result *results, size_t count)
{
    struct arena arena = {0};
    const struct exploration *last = NULL;
    size_t designs = 0, finished = 0, states = 0;
    for (const struct check_result *r = results; r < results + count; r++) {
        if (!is_a_pass(results, r) || !r->exploration || r->exploration == last)
            continue;
        last = r->exploration;
        designs++;
        finished += last->finished;
        states += last->states;
    }
    /* Beside a hang, "agrees" would seem to speak of that. */
    if (designs == 1 && is_progress(&results[count - 1]) && has_counterexample(&results[count - 1]))
        last = NULL;
    if (designs > 1)
        fprintf(stream,
                "\nRunning the code agrees: %zu states, which are all those of %zu of the %zu "
                "designs.\n",
                states, finished, designs);
    else if (last && last->overlap)
        fputs("Running the code breaks the lock, in an interleaving that this model forbids.\n",
              stream);
    else if (last)
        print_paragraph(
            stream, "",
            arena_printf(&arena, "Running the code agrees, in %s.", coverage(&arena, last)));
    if (count)
        print_omissions(stream, &arena, results, count);
    arena_free(&arena);
}

static bool was_listed(const struct check_result *first, const struct check_result *r,
                       const char *assumption)
{
    for (; first < r; first++)
        for (size_t i = 0;
             first->question.design == r->question.design && i < first->assumptions.count; i++)
            if (strcmp(first->assumptions.items[i], assumption) == 0)
                return true;
    return false;
}

void check_report_assumptions(FILE *stream, const struct check_result *results, size_t count)
{
    const struct design *headed = NULL;
    bool is_fair = false;
    for (const struct check_result *r = results; r < results + count; r++) {
        for (size_t i = 0; i < r->assumptions.count; i++) {
            is_fair |= r->assumptions.items[i] == fairness;
            if (r->assumptions.items[i] == fairness ||
                was_listed(results, r, r->assumptions.items[i]))
                continue;
            if (headed != r->question.design &&
                results->question.design != results[count - 1].question.design)
                fprintf(stream, "\nFor %s, this assumes:\n", design_name(r));
            else if (headed != r->question.design)
                fputs("This assumes:\n", stream);
            headed = r->question.design;
            fputs("  - ", stream);
            print_harmless(stream, r->assumptions.items[i]);
        }
    }
    if (is_fair)
        print_paragraph(stream, "Progress assumes fairness: ", fairness);
}
