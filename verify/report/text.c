/* A counterexample as threads side by side, then its cycle and a summary. */
#include <string.h>

#include "verify/report/columns.h"
#include "verify/report/hang.h"
#include "verify/report/interleaving.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

enum { WIDEST_PAGE = 140 };

/* A longer call, or one of a real lock, shows only the instructions that have an effect to show. */
enum { MOST_STEPS_IN_FULL = 16 };

struct page {
    struct arena arena;
    const struct witness *w;
    struct column *columns;
    int place_width;
    int shown; /* the concrete events below this have their lines */
    bool abridged;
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
    return arena_printf(&p->arena, "%s %s = %s", HAS(e->tags, TAG_R) ? "reads" : "writes",
                        location_name(&p->arena, p->w, e->location),
                        value_phrase(&p->arena, p->w, p->w->origins[event].value));
}

/* Of the handshakes up to this event or the end of this action, only the fences are worth a line.
 */
static void add_interrupts(struct page *p, int action)
{
    const struct witness *w = p->w;
    for (; p->shown < w->concrete.size && w->origins[p->shown].kind == FROM_MEMBARRIER &&
           w->origins[p->shown].action == action;
         p->shown++)
        if (HAS(w->concrete.events[p->shown].tags, TAG_F))
            add_line(p, action, "(interrupted by membarrier)", "fence");
}

static const char *step_effect(struct page *p, const struct step *step)
{
    static const char *const effects[] = {
        [STEP_LOCAL] = "",         [STEP_BUFFERED] = "stays buffered", [STEP_BEGIN] = "begins",
        [STEP_ABORTED] = "aborts", [STEP_COMMIT] = "commits",          [STEP_FOLD] = ""};
    if (step->kind == STEP_EVENT)
        return effect_of(p, p->shown++);
    if (step->futex)
        return futex_phrase(&p->arena, p->w, step->futex);
    if (step->kind == STEP_OUTSIDE)
        return arena_printf(&p->arena, "calls %s", step->callee);
    if (step->kind == STEP_VARIABLE)
        return arena_printf(&p->arena, "finds %s = %s", memory_name(&p->arena, p->w, step->address),
                            value_phrase(&p->arena, p->w, step->value));
    return effects[step->kind];
}

static bool is_shown(const struct path *path, const struct step *step)
{
    return step->kind != STEP_LOCAL ||
           (path->steps.count <= MOST_STEPS_IN_FULL && path->function->role < ROLE_ENTER);
}

static void add_step(struct page *p, int action, const struct step *step)
{
    if (step->kind == STEP_EVENT)
        add_interrupts(p, action);
    /* One line says all that the kernel does. */
    if (step->futex && step->kind != STEP_OUTSIDE) {
        p->shown += step->kind == STEP_EVENT;
        return;
    }
    const char *code = "";
    if (step->kind == STEP_FOLD)
        code = arena_printf(&p->arena, "%*s  (more turns of this loop)", p->place_width, "");
    else if (!step->continues)
        code = arena_printf(&p->arena, "%*s  %.*s", p->place_width,
                            instruction_place(&p->arena, p->w->design, step->instruction),
                            WIDEST_CODE, instruction_at(p->w, step)->text);
    add_line(p, action, code, step_effect(p, step));
}

static void add_call(struct page *p, int index)
{
    const struct action *action = &p->w->actions[index];
    const struct path *path = action->path;
    const char *note = "";
    if (action->region >= 0 && p->w->regions[action->region].first == index)
        note = arena_printf(&p->arena, "%s region %s", region_kind(&p->w->regions[action->region]),
                            region_name(&p->arena, action->region));
    if (!path || path->outcome != EXIT_RETURNED)
        note = !path ? "never reached" : path->outcome == EXIT_STUCK ? "never returns" : "fails";
    enum role role = action->call.role;
    add_line(p, index,
             arena_printf(&p->arena, "%.*s(&%s)", WIDEST_CODE,
                          path && role >= ROLE_ENTER ? path->function->name : role_names[role],
                          mutex_name(action->call.mutex)),
             note);
    for (size_t i = 0; path && i < path->steps.count; i++) {
        if (is_shown(path, &path->steps.items[i]))
            add_step(p, index, &path->steps.items[i]);
        else
            p->abridged = true;
    }
}

static void add_late_turns(struct page *p, const struct stall *stall)
{
    if (!stall->sleep)
        add_line(p, stall->action,
                 arena_printf(&p->arena, "%*s  (again and again)", p->place_width, ""),
                 stall->aborts        ? "aborts"
                 : stall->looks.count ? ""
                                      : "spins");
    for (size_t i = 0; i < stall->looks.count; i++)
        add_step(p, stall->action, &stall->looks.items[i]);
}

static void add_access(struct page *p, int action)
{
    const struct witness *w = p->w;
    add_interrupts(p, action);
    int event = p->shown++;
    const char *name = access_name(&p->arena, w, action);
    const char *place = location_name(&p->arena, w, w->concrete.events[event].location);
    unsigned value = (unsigned)w->origins[event].value;

    const char *code = arena_printf(&p->arena, "(%s) %s = %u", name, place, value);
    if (HAS(w->concrete.events[event].tags, TAG_R))
        code = arena_printf(&p->arena, "(%s) r%s = %s", name, name, place);
    for (int read = 0; read < action; read++)
        if (HAS(w->abstract.relations[REL_DATA].row[read], action))
            code = arena_printf(&p->arena, "(%s) %s = r%s + %u", name, place,
                                access_name(&p->arena, w, read),
                                value - (unsigned)w->origins[witness_access_event(w, read)].value);
    add_line(p, action, code, effect_of(p, event));
}

static void add_actions(struct page *p)
{
    const struct witness *w = p->w;
    p->place_width = 5;
    for (const struct action *a = w->actions; a < w->actions + w->abstract.size; a++) {
        for (size_t i = 0; a->path && i < a->path->steps.count; i++) {
            const struct step *step = &a->path->steps.items[i];
            int width =
                is_shown(a->path, step)
                    ? (int)strlen(instruction_place(&p->arena, w->design, step->instruction)) + 2
                    : 0;
            p->place_width = width > p->place_width ? width : p->place_width;
        }
    }
    for (int action = 0; action < w->abstract.size; action++) {
        (w->actions[action].is_call ? add_call : add_access)(p, action);
        add_interrupts(p, action);
    }
    for (size_t i = 0; i < w->stalls.count; i++)
        add_late_turns(p, &w->stalls.items[i]);
}

static void print_threads(FILE *stream, struct page *p)
{
    for (int t = 0; t < p->w->thread_count; t++)
        measure_column(&p->columns[t]);
    for (int first = 0, end; first < p->w->thread_count; first = end) {
        int width = p->columns[first].width;
        for (end = first + 1; end < p->w->thread_count; end++)
            if ((width += p->columns[end].width) > WIDEST_PAGE && end > first + 1)
                break;
        print_columns(stream, p->columns, first, end);
    }
}

static void print_legend(FILE *stream, struct page *p)
{
    const struct witness *w = p->w;
    const struct design_request *design = &w->design->request;
    const char *set = "";
    for (int i = 0; i < w->location_count; i++)
        if (w->locations[i].initial)
            set = arena_printf(&p->arena, "%s%s %s = %s", set, *set ? "," : ", but",
                               location_name(&p->arena, w, i),
                               value_phrase(&p->arena, w, w->locations[i].initial));
    fprintf(stream, "Everything starts at 0%s%s.", set,
            *set || design->named_count ? "" : "; lock = 0 means free");
    fputs(numbers_phrase(&p->arena, w->design), stream);
    fputs(p->abridged
              ? "\nCalls are shown without the instructions that no other thread can notice.\n\n"
              : "\n\n",
          stream);
}

static void print_hang(FILE *stream, struct page *p, const struct check_result *result)
{
    const struct witness *w = p->w;
    fprintf(stream, "%s allows this execution, in which every region has been left%s:\n",
            model_name(result), w->design->request.recursive ? " unless its holder waits" : "");
    for (size_t i = 0; i < w->stalls.count; i++)
        print_paragraph(stream, "  ", stall_phrase(&p->arena, w, &w->stalls.items[i]));
    if (w->abstract.size == 1 && !w->stalls.items->aborts && !w->design->request.init)
        fputs("If the lock is not free at 0, give --init.\n", stream);
}

void check_report_counterexample(FILE *stream, const struct check_result *result)
{
    if (result->interleaving && result->interleaving->waiters.count) {
        print_interleaving(stream, result->interleaving);
        fputs("Every region has been left, and nothing that the threads still do changes that.\n",
              stream);
        return;
    }
    struct page p = {.w = result->witness};
    if (result->interleaving) {
        p.w = overlap_witness(&p.arena, result->interleaving);
        print_interleaving(stream, result->interleaving);
    } else {
        p.columns = NEW(&p.arena, struct column, p.w->thread_count);
        add_actions(&p);
        print_legend(stream, &p);
        print_threads(stream, &p);
    }

    const struct witness *w = p.w;
    if (w->cycle_length)
        fprintf(stream,
                "%s allows this execution, yet no serial order of its regions explains it:\n",
                model_name(result));
    for (const struct link *link = w->cycle; link < w->cycle + w->cycle_length; link++)
        fprintf(stream, "  %s comes before %s: %s%s", region_name(&p.arena, link->from),
                region_name(&p.arena, link->to), link_phrase(&p.arena, w, link),
                link + 1 < w->cycle + w->cycle_length ? "\n" : "\n\n");
    if (w->stalls.count)
        print_hang(stream, &p, result);
    else
        print_paragraph(stream, "", summary(&p.arena, w));
    if (result->interleaving)
        fputs("No access is reordered here, so no barrier can mend it.\n", stream);
    else if (w->design->request.named_count)
        fprintf(
            stream,
            "This is a fact about %s. A given machine may never do all that its model allows.\n",
            model_name(result));
    arena_free(&p.arena);
}
