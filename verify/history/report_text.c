#include <string.h>

#include "verify/history/report.h"

enum { PAGE_WIDTH = 96, MOST_ROWS = 200, MOST_COLUMNS = 8 };

struct census census_of(const struct history *h)
{
    struct census census = {0};
    for (const struct unit *unit = h->units; unit < h->units + h->unit_count; unit++) {
        census.transactions += !unit->plain;
        census.aborted += unit->aborted;
        census.plain += unit->plain;
        FOR_EACH_ACCESS (a, h, unit) {
            census.reads += read_by(a, AT_END);
            census.committed_reads += read_by(a, AT_END) && committed_by(unit, AT_END);
        }
    }
    return census;
}

const char *finding_caveat(const struct finding *f)
{
    if (f->result == RESULT_RACY)
        return "After a race ntms1 allows anything. It calls correct privatisation and publication "
               "racy too: check those with ss or sss.";
    if (f->result == RESULT_STOPPED)
        return f->doubt ? f->doubt
                        : "Checking is fastest when no value is written twice to one location.";
    if (f->result == RESULT_REFUTED && f->condition < CONDITION_NTMS1 &&
        f->evidence->part->unit_count > 1 && census_of(f->evidence->part).plain)
        return "strict, opacity and tms1 take a plain access for a transaction, which no software "
               "TM promises: see ntms1, ss and sss.";
    if (f->result != RESULT_HOLDS)
        return NULL;
    struct census census = census_of(f->history);
    if (!(f->condition == CONDITION_STRICT ? census.committed_reads : census.reads))
        return "There is no read to explain, so this says nothing about the implementation.";
    return NULL;
}

int text_width(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

/* Like strsep() at a space, but "x = 1" and "(line 2)" stay whole. */
static const char *next_word(char **rest)
{
    char *word = *rest, *space = word;
    while ((space = strchr(space + (*space != '\0'), ' ')))
        if (space[-1] != '=' && space[1] != '=' &&
            (space - word != 5 || strncmp(word, "(line", 5) != 0))
            break;
    *rest = space ? space + 1 : NULL;
    if (space)
        *space = '\0';
    return word;
}

void wrap_words(FILE *stream, const char *text, int width, const char *newline,
                void (*write)(FILE *stream, const char *word))
{
    struct arena arena = {0};
    int column = 0;
    for (char *rest = arena_printf(&arena, "%s", text); rest;) {
        const char *word = next_word(&rest);
        bool fits = column + 1 + text_width(word) <= width;
        fputs(!column ? "" : fits ? " " : newline, stream);
        column = text_width(word) + (column && fits ? column + 1 : 0);
        write(stream, word);
    }
    arena_free(&arena);
}

static void write_plainly(FILE *stream, const char *word)
{
    fputs(word, stream);
}

static void print_paragraph(FILE *stream, const char *text)
{
    fputs("  ", stream);
    wrap_words(stream, text, PAGE_WIDTH, "\n  ", write_plainly);
    fputc('\n', stream);
}

static const char *counted(struct arena *arena, int count, const char *one, const char *many)
{
    return arena_printf(arena, "%d %s", count, count == 1 ? one : many);
}

static void print_heading(struct arena *arena, FILE *stream, const struct history *h)
{
    struct census census = census_of(h);
    fprintf(stream, "%s: one run of %s, with %s (%d aborted), %s and %s\n", h->file,
            counted(arena, h->thread_count, "thread", "threads"),
            counted(arena, census.transactions, "transaction", "transactions"), census.aborted,
            counted(arena, census.plain, "plain access", "plain accesses"),
            counted(arena, census.reads, "read", "reads"));
}

static void print_verdict(FILE *stream, const struct finding *f)
{
    static const char *const claims[CONDITION_COUNT] = {
        "the committed transactions have a serial order in real time",
        "in every state, all transactions have one order in real time",
        "every commit, abort and read is valid when it returns",
        "every response is valid, and there is no race",
        "one order of the transactions explains every read",
        "one order explains every read, with plain accesses ordered by marks",
        "one order explains every read, with plain accesses ordered by marks and flows",
    };
    fprintf(stream, "  %-8s %s", condition_names[f->condition], result_names[f->result]);
    if (f->result == RESULT_HOLDS)
        fprintf(stream, ": %s", claims[f->condition]);
    else if (f->result == RESULT_STOPPED)
        fputs(f->doubt ? ": no verdict" : ": no verdict before the time limit or a signal", stream);
    fputc('\n', stream);
}

static const char **cells_of(struct arena *arena, const struct evidence *e, size_t rows)
{
    const char **cells = NEW(arena, const char *, rows);
    bool *named = NEW(arena, bool, e->part->unit_count);
    for (size_t i = 0; i < rows; i++) {
        const struct shown_event *event = &e->events.items[i];
        const char *name = e->names[event->unit];
        cells[i] = named[event->unit]
                       ? arena_printf(arena, "%*s  %s", (int)strlen(name), "", event->text)
                       : arena_printf(arena, "%s: %s", name, event->text);
        named[event->unit] = true;
    }
    return cells;
}

/* With too many threads for the page, several share a column. */
static void print_events(struct arena *arena, FILE *stream, const struct evidence *e)
{
    const struct history *h = e->part;
    size_t rows = e->events.count < MOST_ROWS ? e->events.count : MOST_ROWS;
    const char **cells = cells_of(arena, e, rows);
    int columns = earlier(h->thread_count, MOST_COLUMNS), widths[MOST_COLUMNS] = {0};
    for (size_t i = 0; i < rows; i++) {
        int column = h->units[e->events.items[i].unit].thread % MOST_COLUMNS;
        widths[column] = later(widths[column], text_width(cells[i]));
    }

    int digits = 4, indents[MOST_COLUMNS] = {0};
    for (size_t i = 0; i < rows; i++)
        digits = later(digits, snprintf(NULL, 0, "%d", e->events.items[i].line));
    fprintf(stream, "  %*s  ", digits, "line");
    for (int c = 0, indent = 0, printed = 0; c < columns; c++) {
        const char *title = arena_printf(arena, "thread %s%s", h->threads[c],
                                         c + MOST_COLUMNS < h->thread_count ? ", ..." : "");
        fprintf(stream, "%*s%s", indent - printed, "", title);
        indents[c] = indent;
        printed = indent + text_width(title);
        indent += later(widths[c], text_width(title)) + 3;
    }
    fputc('\n', stream);
    for (size_t i = 0; i < rows; i++) {
        const struct shown_event *event = &e->events.items[i];
        fprintf(stream, "  %*d  %*s%s%s\n", digits, event->line,
                indents[h->units[event->unit].thread % MOST_COLUMNS], "", cells[i],
                event->time == e->culprit ? "   <--" : "");
    }
    if (rows < e->events.count)
        fprintf(stream, "  ... and %zu more events, which --json lists\n", e->events.count - rows);
}

static bool same_evidence(const struct finding *f, const struct finding *g)
{
    const struct evidence *a = f->evidence, *b = g->evidence;
    if (!a || !b || f->rechecked != g->rechecked || a->events.count != b->events.count ||
        strcmp(a->sentence, b->sentence) != 0)
        return false;
    for (size_t i = 0; i < a->events.count; i++)
        if (a->events.items[i].time != b->events.items[i].time)
            return false;
    return true;
}

/* Evidence that several conditions share is printed once, with the first of them. */
static void print_evidence(struct arena *arena, FILE *stream, const struct finding *findings,
                           int count, int index)
{
    const struct finding *f = &findings[index];
    const char *names = "";
    for (int i = 0; i < count; i++) {
        if (!same_evidence(f, &findings[i]))
            continue;
        if (i < index)
            return;
        names = arena_printf(arena, "%s%s%s", names, *names ? ", " : "",
                             condition_names[findings[i].condition]);
    }
    fprintf(stream, "\n%s: %s%s\n", names,
            f->result == RESULT_RACY ? "the first race" : "this part of the history is enough",
            f->rechecked ? "" : " (not rechecked by brute force: too large, or out of time)");
    print_events(arena, stream, f->evidence);
    print_paragraph(stream, f->evidence->sentence);
}

static void print_order(struct arena *arena, FILE *stream, const struct finding *f)
{
    const struct history *h = f->history;
    fprintf(stream, "\n%s: the order, by first lines; writes of those in brackets take no effect\n",
            condition_names[f->condition]);
    VECTOR(char) text = {0};
    for (const struct placed *p = f->order.places; p < f->order.places + f->order.count; p++) {
        if (h->units[p->unit].plain && !uses_real_time(f->condition))
            continue;
        char word[20];
        snprintf(word, sizeof word, p->wins ? " %d" : " (%d)", h->lines[h->units[p->unit].start]);
        for (const char *c = word + !text.count; *c; c++)
            *PUSH(arena, text) = *c;
    }
    *PUSH(arena, text) = '\0';
    print_paragraph(stream, *text.items ? text.items : "none");
}

void history_report_text(FILE *stream, const struct finding *findings, int count,
                         struct detail detail)
{
    struct arena arena = {0};
    print_heading(&arena, stream, findings->history);
    for (int i = 0; i < count; i++)
        print_verdict(stream, &findings[i]);

    if (findings->history->note)
        print_paragraph(stream, arena_printf(&arena, "Note: %s", findings->history->note));
    const char *caveats[CONDITION_COUNT];
    for (int i = 0; i < count; i++) {
        bool is_new = (caveats[i] = finding_caveat(&findings[i])) != NULL;
        for (int j = 0; j < i; j++)
            is_new &= caveats[j] != caveats[i];
        if (is_new)
            print_paragraph(stream, arena_printf(&arena, "Note: %s", caveats[i]));
    }
    for (int i = 0; i < count; i++) {
        if (detail.evidence && findings[i].evidence)
            print_evidence(&arena, stream, findings, count, i);
        if (detail.order && findings[i].result == RESULT_HOLDS)
            print_order(&arena, stream, &findings[i]);
    }
    arena_free(&arena);
}
