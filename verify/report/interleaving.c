#include "verify/report/interleaving.h"

#include <inttypes.h>
#include <string.h>

#include "verify/base/output.h"
#include "verify/design/outside.h"
#include "verify/report/columns.h"
#include "verify/report/words.h"

/* In points. */
enum { ROW = 44, COLUMN = 330 };

static bool has_instruction(const struct deed *deed)
{
    return deed->kind >= DEED_ACCESS && deed->kind <= DEED_OUTSIDE;
}

static const char *data_code(const struct trace *trace, const struct deed *deed)
{
    bool reads = HAS(deed->tags, TAG_R);
    if (deed->thread == trace->regions[1].thread)
        return reads ? "(c) rc = x" : "(c) x = 1";
    if (deed != &trace->deeds.items[trace->deeds.count - 1])
        return reads ? "(a) ra = x" : "(a) x = 1";
    return reads ? "(b) rb = x" : trace->regions[1].shared ? "(b) x = 2" : "(b) x = ra + 2";
}

static const char *call_note(struct arena *arena, const struct trace *trace,
                             const struct deed *deed)
{
    for (int i = 0; i < 2 && !trace->waiters.count; i++) {
        const struct overlapping_region *r = &trace->regions[i];
        if (deed == &trace->deeds.items[r->call])
            return arena_printf(
                arena, "%s region %s",
                region_kind(&(struct region){.elided = r->elided, .shared = r->shared}),
                region_name(arena, i));
    }
    return "";
}

/* Its code is NULL if the deed goes without saying. */
static struct line line_of(struct arena *arena, const struct trace *trace, const struct deed *deed,
                           int place_width)
{
    const struct function *functions = trace->design->functions.items;
    switch (deed->kind) {
    case DEED_CALL:
        return (struct line){arena_printf(arena, "%.*s(&%s)", WIDEST_CODE,
                                          functions[deed->value].name,
                                          mutex_name((int)deed->address)),
                             call_note(arena, trace, deed)};
    case DEED_RETURN:
        return (struct line){deed->value ? NULL : arena_printf(arena, "%*s", place_width, ""),
                             "fails"};
    case DEED_DATA:
        return (struct line){data_code(trace, deed), deed->effect};
    case DEED_FOLD:
        return (struct line){
            arena_printf(arena, "(%" PRIu64 " more turns of this loop)", deed->value), ""};
    case DEED_FOREVER:
        return (struct line){"(the rest is repeated for ever)", ""};
    default:
        break;
    }
    if (deed->atomic)
        return (struct line){"", deed->effect};
    return (struct line){
        arena_printf(arena, "%*s  %.*s", place_width,
                     instruction_place(arena, trace->design, deed->instruction), WIDEST_CODE,
                     image_instruction(trace->design->image, deed->instruction)->text),
        deed->effect};
}

static int widest_place(struct arena *arena, const struct trace *trace)
{
    int widest = 5;
    for (size_t i = 0; i < trace->deeds.count; i++) {
        const struct deed *deed = &trace->deeds.items[i];
        int width =
            has_instruction(deed)
                ? (int)strlen(instruction_place(arena, trace->design, deed->instruction)) + 2
                : 0;
        widest = width > widest ? width : widest;
    }
    return widest;
}

const char *waiter_phrase(struct arena *arena, const struct trace *trace,
                          const struct waiter *waiter)
{
    return arena_printf(
        arena, "Thread %d %s for ever%s%s.", waiter->thread, waiter->asleep ? "sleeps" : "spins",
        waiter->location ? arena_printf(arena, " on %s = %s", waiter->location, waiter->value) : "",
        at_phrase(arena, trace->design, waiter->instruction));
}

static void print_preamble(FILE *stream, struct arena *arena, const struct trace *trace)
{
    const char *text = "Time runs down the page. Calls are shown without the instructions that no "
                       "other thread can notice.";
    for (size_t i = 0; i < trace->conditions.count; i++)
        text = arena_printf(arena, "%s%s%s%s", text, i ? "; " : " In this run ",
                            trace->conditions.items[i], i + 1 < trace->conditions.count ? "" : ".");
    print_paragraph(stream, "",
                    arena_printf(arena, "%s%s", text, numbers_phrase(arena, trace->design)));
    fputc('\n', stream);
}

void print_interleaving(FILE *stream, const struct trace *trace)
{
    struct arena arena = {0};
    struct column *columns = NEW(&arena, struct column, trace->thread_count);
    int place_width = widest_place(&arena, trace);
    for (size_t i = 0; i < trace->deeds.count; i++) {
        const struct deed *deed = &trace->deeds.items[i];
        struct line line = line_of(&arena, trace, deed, place_width);
        for (int t = 0; line.code && t < trace->thread_count; t++)
            *PUSH(&arena, columns[t].lines) = t == deed->thread ? line : (struct line){"", ""};
    }
    for (int t = 0; t < trace->thread_count; t++) {
        columns[t].code_width = (int)strlen("Thread 0");
        measure_column(&columns[t]);
    }
    print_preamble(stream, &arena, trace);
    print_columns(stream, columns, 0, trace->thread_count);
    for (size_t i = 0; i < trace->waiters.count; i++)
        print_harmless(stream, waiter_phrase(&arena, trace, &trace->waiters.items[i]));
    arena_free(&arena);
}

static void draw_node(FILE *stream, int name, int column, int row, const char *style,
                      const char *label)
{
    fprintf(stream, "  n%d [pos=\"%d,%d!\", %s, label=\"", name, COLUMN * column, -ROW * row,
            style);
    dot_escape(stream, label);
    fputs("\"];\n", stream);
}

static const char *node_style(const struct deed *deed)
{
    if (deed->kind == DEED_CALL || deed->kind >= DEED_FOLD)
        return "shape=plaintext, style=\"\"";
    return deed->kind == DEED_DATA ? "fillcolor=\"#fbe3df\""
           : deed->transactional   ? "fillcolor=\"#dcebfa\""
                                   : "fillcolor=white";
}

static void draw_conflict(FILE *stream, const struct trace *trace, int from, int to)
{
    const struct deed *deeds = trace->deeds.items;
    fprintf(
        stream,
        "  n%d -> n%d [label=\"%s\", color=\"#c0392b\", fontcolor=\"#c0392b\", penwidth=1.8];\n",
        from, to,
        HAS(deeds[from].tags, TAG_R) ? "fr"
        : HAS(deeds[to].tags, TAG_R) ? "rf"
                                     : "co");
}

void draw_interleaving(FILE *stream, const struct trace *trace, const char *title)
{
    struct arena arena = {0};
    fputs("digraph interleaving {\n"
          "  graph [layout=neato, inputscale=72, splines=false, pad=0.2, labelloc=t,\n"
          "         fontname=Helvetica, label=\"",
          stream);
    dot_escape(stream, title);
    fputs("\"];\n"
          "  node [shape=box, style=filled, height=0.3, fontname=Helvetica, fontsize=11];\n"
          "  edge [fontname=Helvetica, fontsize=11, arrowsize=0.6];\n",
          stream);
    int count = (int)trace->deeds.count, row = 1, last_data = -1;
    int *last = NEW(&arena, int, trace->thread_count);
    for (int t = 0; t < trace->thread_count; t++)
        draw_node(stream, last[t] = count + t, t, 0, "shape=plaintext, style=\"\", fontsize=13",
                  arena_printf(&arena, "Thread %d", t));
    for (int i = 0; i < count; i++) {
        const struct deed *deed = &trace->deeds.items[i];
        struct line line = line_of(&arena, trace, deed, 0);
        if (!line.code)
            continue;
        draw_node(stream, i, deed->thread, row++, node_style(deed),
                  arena_printf(&arena, "%s%s%s", line.code, *line.code && *line.effect ? ":  " : "",
                               line.effect));
        fprintf(stream, "  n%d -> n%d;\n", last[deed->thread], i);
        last[deed->thread] = i;
        if (deed->kind == DEED_DATA && last_data >= 0)
            draw_conflict(stream, trace, last_data, i);
        last_data = deed->kind == DEED_DATA ? i : last_data;
    }
    for (int i = 0; i < (int)trace->waiters.count; i++)
        draw_node(stream, count + trace->thread_count + i, trace->waiters.items[i].thread, row++,
                  "fillcolor=\"#fbe3df\"", waiter_phrase(&arena, trace, &trace->waiters.items[i]));
    fputs("}\n", stream);
    arena_free(&arena);
}

static json_t *deed_json(struct arena *arena, const struct trace *trace, const struct deed *deed)
{
    static const char *const kinds[] = {"call",   "return",  "access", "fence", "begin",  "abort",
                                        "commit", "outside", "data",   "fold",  "forever"};
    json_t *object = json_pack("{si ss}", "thread", deed->thread, "kind", kinds[deed->kind]);
    if (*deed->effect)
        json_object_set_new(object, "effect", text_json(arena, deed->effect));
    if (has_instruction(deed))
        json_object_update_new(object, instruction_json(arena, trace->design, deed->instruction));
    if (deed->kind == DEED_CALL)
        json_object_update_new(
            object, json_pack("{so ss}", "function",
                              text_json(arena, trace->design->functions.items[deed->value].name),
                              "location", mutex_name((int)deed->address)));
    if (deed->kind == DEED_RETURN)
        json_object_set_new(object, "failed", json_boolean(!deed->value));
    if (deed->kind == DEED_FOLD)
        json_object_update_new(
            object, json_pack("{si sI}", "steps", deed->size, "turns", (json_int_t)deed->value));
    return object;
}

static json_t *waiter_json(struct arena *arena, const struct trace *trace,
                           const struct waiter *waiter)
{
    json_t *object = json_pack("{si sb}", "thread", waiter->thread, "asleep", waiter->asleep);
    json_object_update_new(object, instruction_json(arena, trace->design, waiter->instruction));
    if (waiter->location)
        json_object_update_new(object,
                               json_pack("{so so}", "location", text_json(arena, waiter->location),
                                         "value", text_json(arena, waiter->value)));
    return object;
}

json_t *interleaving_json(const struct trace *trace)
{
    struct arena arena = {0};
    json_t *conditions = json_array(), *deeds = json_array(), *waiters = json_array();
    for (size_t i = 0; i < trace->conditions.count; i++)
        json_array_append_new(conditions, text_json(&arena, trace->conditions.items[i]));
    for (size_t i = 0; i < trace->deeds.count; i++)
        json_array_append_new(deeds, deed_json(&arena, trace, &trace->deeds.items[i]));
    for (size_t i = 0; i < trace->waiters.count; i++)
        json_array_append_new(waiters, waiter_json(&arena, trace, &trace->waiters.items[i]));
    json_t *object = json_pack("{si sI so so so}", "threads", trace->thread_count, "events",
                               (json_int_t)trace->event_count, "conditions", conditions,
                               "interleaving", deeds, "waiters", waiters);
    if (!trace->waiters.count)
        json_object_del(object, "waiters");
    arena_free(&arena);
    return object;
}

/* The actions: a region is entered, (a), (b), the other is entered, (c). */
enum { FIRST_ENTRY, ACCESS_A, ACCESS_B, SECOND_ENTRY, ACCESS_C, ACTION_COUNT };

static void add_link(struct witness *w, int from, int to)
{
    struct execution *x = &w->abstract;
    enum primitive edge = HAS(x->events[from].tags, TAG_R) ? REL_FR
                          : HAS(x->events[to].tags, TAG_R) ? REL_RF
                                                           : REL_CO;
    x->relations[edge].row[from] |= BIT(to);
    w->cycle[w->cycle_length++] =
        (struct link){w->actions[from].region, w->actions[to].region, 1, {from, to}, {edge}};
}

static void add_region(struct witness *w, const struct trace *trace, int number, int first,
                       int last)
{
    const struct overlapping_region *r = &trace->regions[number];
    enum role role = trace->design->functions.items[trace->deeds.items[r->call].value].role;
    w->regions[number] = (struct region){first, last, r->elided, .shared = r->shared};
    for (int action = first; action <= last; action++) {
        w->actions[action] = (struct action){
            action == first, {role, r->mutex, .elided = r->elided}, .region = number};
        w->abstract.events[action] = (struct event){0, r->thread, -1};
        w->abstract.relations[REL_SCR].row[action] = FIRST_BITS(last + 1) & ~FIRST_BITS(first);
    }
}

const struct witness *overlap_witness(struct arena *arena, const struct trace *trace)
{
    static const int in_time[] = {ACCESS_A, ACCESS_C, ACCESS_B};
    struct witness *w = NEW(arena, struct witness, 1);
    w->design = trace->design;
    w->abstract.size = ACTION_COUNT;
    w->region_count = 2;
    w->location_count = 1;
    w->locations[0].kind = FROM_CLIENT;
    w->broken_axiom = "CROrder";
    w->lost_update = !trace->regions[0].shared && !trace->regions[1].shared;
    add_region(w, trace, 0, FIRST_ENTRY, ACCESS_B);
    add_region(w, trace, 1, SECOND_ENTRY, ACCESS_C);
    bitset writes = 0;
    for (size_t i = 0; i < trace->deeds.count && w->access_count < (int)COUNT_OF(in_time); i++) {
        const struct deed *deed = &trace->deeds.items[i];
        if (deed->kind != DEED_DATA)
            continue;
        int event = w->concrete.size++, action = in_time[w->access_count++];
        w->concrete.events[event] = w->abstract.events[action] =
            (struct event){deed->tags, deed->thread, 0};
        w->origins[event] = (struct origin){FROM_CLIENT, action, .value = deed->value};
        FOR_EACH_BIT (earlier, HAS(deed->tags, TAG_W) ? writes : 0) {
            w->concrete.relations[REL_CO].row[earlier] |= BIT(event);
            w->abstract.relations[REL_CO].row[in_time[earlier]] |= BIT(action);
        }
        writes |= HAS(deed->tags, TAG_W) ? BIT(event) : 0;
    }
    add_link(w, ACCESS_A, ACCESS_C);
    add_link(w, ACCESS_C, ACCESS_B);
    w->abstract.relations[REL_DATA].row[ACCESS_A] = w->lost_update ? BIT(ACCESS_B) : 0;
    execution_derive_structure(&w->abstract);
    execution_derive_fr(&w->abstract);
    return w;
}
