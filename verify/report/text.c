/* A counterexample as threads side by side, then its cycle and a summary. */
#include <string.h>

#include "verify/check/designs.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

enum { PAGE_WIDTH = 100, WIDEST_PAGE = 140, GUTTER = 3 };

/* What is executed, and beside it what that does. */
struct line {
    const char *code, *effect;
};

struct column {
    VECTOR(struct line) lines;
    int code_width, width;
};

struct page {
    struct arena arena;
    const struct witness *w;
    struct column *columns;
};

static void add_line(struct page *p, int action, const char *code, const char *effect)
{
    struct column *column = &p->columns[p->w->abstract.events[action].thread];
    *PUSH(&p->arena, column->lines) = (struct line){code, effect};
}

static const char *effect_of(struct page *p, int event)
{
    const struct event *e = &p->w->concrete.events[event];
    if (HAS(e->tags, TAG_F))
        return "fence";
    return arena_printf(&p->arena, "%s %s = %u", HAS(e->tags, TAG_R) ? "reads" : "writes",
                        location_name(&p->arena, e->location), p->w->origins[event].value);
}

static const char *step_effect(struct page *p, int action, const struct step *step)
{
    if (step->kind != STEP_EVENT)
        return step->kind == STEP_BEGIN ? "begins" : step->kind == STEP_COMMIT ? "commits" : "";
    for (int event = 0; event < p->w->concrete.size; event++)
        if (p->w->origins[event].action == action && p->w->origins[event].step == step)
            return effect_of(p, event);
    return "stays buffered";
}

static void add_call(struct page *p, int index)
{
    const struct action *action = &p->w->actions[index];
    const struct path *path = action->path;
    const char *lock = location_name(&p->arena, action->item.mutex);
    const char *note = "";
    if (action->region >= 0 && p->w->regions[action->region].first == index)
        note = arena_printf(&p->arena, "%s region %s", region_kind(&p->w->regions[action->region]),
                            region_name(&p->arena, action->region));
    if (!path || path->outcome != OUTCOME_DONE)
        note = !path ? "never reached" : path->outcome == OUTCOME_STUCK ? "never returns" : "fails";
    add_line(p, index, arena_printf(&p->arena, "%s(&%s)", role_names[action->item.role], lock),
             note);

    for (int i = 0; path && i < path->step_count; i++) {
        const struct step *step = &path->steps[i];
        bool same = i && step->text == step[-1].text && step->kind == STEP_EVENT &&
                    step[-1].kind == STEP_EVENT && HAS(step->tags, TAG_W) && step->amo;
        add_line(p, index,
                 same ? "" : arena_printf(&p->arena, "%5d  %s", step->position.line, step->text),
                 step_effect(p, index, step));
    }
}

static void add_access(struct page *p, int action)
{
    const struct witness *w = p->w;
    int event = witness_access_event(w, action);
    const char *name = access_name(&p->arena, w, action);
    const char *place = location_name(&p->arena, w->concrete.events[event].location);
    uint32_t value = w->origins[event].value;

    const char *code = arena_printf(&p->arena, "(%s) %s = %u", name, place, value);
    if (HAS(w->concrete.events[event].tags, TAG_R))
        code = arena_printf(&p->arena, "(%s) r%s = %s", name, name, place);
    for (int read = 0; read < action; read++)
        if (HAS(w->abstract.relations[REL_DATA].row[read], action))
            code = arena_printf(&p->arena, "(%s) %s = r%s + %u", name, place,
                                access_name(&p->arena, w, read),
                                value - w->origins[witness_access_event(w, read)].value);
    add_line(p, action, code, effect_of(p, event));
}

static void measure(struct column *column)
{
    int effect_width = 0;
    for (size_t i = 0; i < column->lines.count; i++) {
        int code = (int)strlen(column->lines.items[i].code) + 2;
        int effect = (int)strlen(column->lines.items[i].effect);
        column->code_width = code > column->code_width ? code : column->code_width;
        effect_width = effect > effect_width ? effect : effect_width;
    }
    column->width = column->code_width + effect_width + GUTTER;
}

/* Prints without trailing blanks, and with nothing from a file that could steer the terminal. */
static void print_row(FILE *stream, const char *row)
{
    size_t length = strlen(row);
    while (length && row[length - 1] == ' ')
        length--;
    for (size_t i = 0; i < length; i++)
        fputc((unsigned char)row[i] < ' ' ? '?' : row[i], stream);
    fputc('\n', stream);
}

static void print_columns(FILE *stream, struct page *p, int first, int end)
{
    size_t height = 0;
    const char *heading = "";
    for (int t = first; t < end; t++) {
        height = p->columns[t].lines.count > height ? p->columns[t].lines.count : height;
        heading = arena_printf(&p->arena, "%s%sThread %-*d", heading, t > first ? "| " : "  ",
                               p->columns[t].width - 7, t);
    }
    print_row(stream, heading);
    for (size_t i = 0; i < height; i++) {
        const char *row = "";
        for (int t = first; t < end; t++) {
            const struct column *c = &p->columns[t];
            struct line line = i < c->lines.count ? c->lines.items[i] : (struct line){"", ""};
            row = arena_printf(&p->arena, "%s%s%-*s%-*s", row, t > first ? "| " : "  ",
                               c->code_width, line.code, c->width - c->code_width, line.effect);
        }
        print_row(stream, row);
    }
    fputc('\n', stream);
}

static void print_threads(FILE *stream, struct page *p)
{
    for (int action = 0; action < p->w->abstract.size; action++)
        (p->w->actions[action].item.is_call ? add_call : add_access)(p, action);
    for (int t = 0; t < p->w->thread_count; t++)
        measure(&p->columns[t]);
    for (int first = 0, end; first < p->w->thread_count; first = end) {
        int width = p->columns[first].width;
        for (end = first + 1; end < p->w->thread_count; end++)
            if ((width += p->columns[end].width) > WIDEST_PAGE && end > first + 1)
                break;
        print_columns(stream, p, first, end);
    }
}

static void print_wrapped(FILE *stream, const char *text)
{
    while (strlen(text) > PAGE_WIDTH) {
        const char *space = memrchr(text, ' ', PAGE_WIDTH);
        if (!space)
            break;
        fprintf(stream, "%.*s\n", (int)(space - text), text);
        text = space + 1;
    }
    fprintf(stream, "%s\n", text);
}

void check_report_counterexample(FILE *stream, const struct check_result *result)
{
    const struct witness *w = result->witness;
    struct page p = {.w = w};
    p.columns = NEW(&p.arena, struct column, w->thread_count);

    const struct design_request *design = &result->question.design;
    fputs("Everything starts at 0; lock = 0 means free. Numbers are lines of ", stream);
    for (int i = 0; i < design->source_count; i++)
        fprintf(stream, "%s%s", i ? " and " : "", design->sources[i].name);
    fputs(".\n\n", stream);
    print_threads(stream, &p);

    if (w->cycle_length)
        fprintf(stream,
                "%s allows this execution, yet no serial order of its regions explains it:\n",
                model_name(result));
    for (const struct link *link = w->cycle; link < w->cycle + w->cycle_length; link++)
        fprintf(stream, "  %s comes before %s: %s%s", region_name(&p.arena, link->from),
                region_name(&p.arena, link->to), link_phrase(&p.arena, w, link),
                link + 1 < w->cycle + w->cycle_length ? "\n" : "\n\n");
    print_wrapped(stream, summary(&p.arena, w));
    arena_free(&p.arena);
}
