/*
 * The abstract and the concrete execution with pi between them, as in the paper's Figure 10. Every
 * node is pinned: a thread is a column, and an action is level with the events that it maps to.
 */
#include <string.h>

#include "verify/base/output.h"
#include "verify/report/columns.h"
#include "verify/report/hang.h"
#include "verify/report/interleaving.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

/* In points. */
enum { ROW = 72, ABSTRACT_COLUMN = 150, CONCRETE_COLUMN = 230, NODE_HEIGHT = 30, MARGIN = 10 };
enum { HANG_COLUMN = 340, HANG_NODE = 220 };
enum { STALL_WIDTH = 44 }; /* in characters */

#define LEGEND "black: program order   rf: is read by   co: is overwritten by   fr: reads before"

struct side {
    const struct execution *x;
    char prefix;
    int left, column, node_width;
    int y[MAX_EVENTS];
};

struct drawing {
    FILE *stream;
    struct arena arena;
    const struct witness *w;
    struct side abstract, concrete;
    int bottom;
};

static int x_of(const struct side *side, int event)
{
    return side->left + side->column * side->x->events[event].thread;
}

static void place_rows(struct drawing *d)
{
    const struct witness *w = d->w;
    for (int action = 0, event = 0, row = 0; action < w->abstract.size; action++) {
        if (action && w->abstract.events[action].thread != w->abstract.events[action - 1].thread)
            row = 0;
        /* Neighbouring threads are staggered, so that pi passes between their events. */
        int first = row, top = -ROW / 2 * (w->abstract.events[action].thread % 2);
        while (event < w->concrete.size && w->origins[event].action == action)
            d->concrete.y[event++] = top - ROW * row++;
        row += row == first;
        d->abstract.y[action] = top - ROW * first;
        d->bottom = top - ROW * row < d->bottom ? top - ROW * row : d->bottom;
    }
}

static void draw_text(struct drawing *d, const char *name, int x, int y, int size, const char *text)
{
    fprintf(
        d->stream,
        "  %s [pos=\"%d,%d!\", shape=plaintext, style=\"\", fixedsize=false, fontsize=%d, label=\"",
        name, x, y, size);
    dot_escape(d->stream, text);
    fputs("\"];\n", d->stream);
}

static void draw_box(struct drawing *d, const struct side *side, int first, int last, bool shaded,
                     const char *title)
{
    int top = side->y[first] + NODE_HEIGHT / 2 + 2 * MARGIN;
    int bottom = side->y[last] - NODE_HEIGHT / 2 - MARGIN / 2;
    fprintf(d->stream,
            "  %cbox%d [pos=\"%d,%d!\", width=%.2f, height=%.2f, style=\"rounded,filled\", "
            "color=\"#8090a0\", fillcolor=\"%s\", fixedsize=true, labelloc=t, fontsize=10, "
            "label=\"%s\"];\n",
            side->prefix, first, x_of(side, first), (top + bottom) / 2,
            (side->node_width + 2 * MARGIN) / 72.0, (top - bottom) / 72.0,
            shaded ? "#dcebfa" : "#f2f2f2", title);
}

static void draw_boxes(struct drawing *d)
{
    const struct witness *w = d->w;
    for (int i = 0; i < w->region_count; i++)
        draw_box(d, &d->abstract, w->regions[i].first, w->regions[i].last, w->regions[i].elided,
                 arena_printf(&d->arena, "%s region %s", region_kind(&w->regions[i]),
                              region_name(&d->arena, i)));
    for (int i = 0; i < w->concrete.size; i++) {
        bitset members = w->concrete.relations[REL_STXN].row[i];
        if (members && __builtin_ctzll(members) == i)
            draw_box(d, &d->concrete, i, 63 - __builtin_clzll(members), true, "transaction");
    }
}

static const char *access_label(struct drawing *d, int index)
{
    const struct witness *w = d->w;
    const struct event *event = &w->concrete.events[index];
    const struct origin *origin = &w->origins[index];
    if (HAS(event->tags, TAG_F))
        return "fence";
    const struct futex_step *call = origin->step ? origin->step->futex : NULL;
    if (call && call->wakes)
        return futex_phrase(&d->arena, w, call);
    if (call && origin->step->address == QUEUE_ADDRESS)
        return index == call->queued ? "joins the futex queue" : "is woken";
    const char *name = origin->kind != FROM_CLIENT ? "" : access_name(&d->arena, w, origin->action);
    return arena_printf(
        &d->arena, "%s%s%s %s = %s", name, *name ? ": " : "", HAS(event->tags, TAG_R) ? "R" : "W",
        location_name(&d->arena, w, event->location), value_phrase(&d->arena, w, origin->value));
}

static void draw_node(struct drawing *d, const struct side *side, int index, const char *label,
                      const struct step *step)
{
    fprintf(d->stream, "  %c%d [pos=\"%d,%d!\", width=%.2f, label=\"", side->prefix, index,
            x_of(side, index), side->y[index], side->node_width / 72.0);
    dot_escape(d->stream, label);
    if (step) {
        fputs("\\n", d->stream);
        const char *place = instruction_place(&d->arena, d->w->design, step->instruction);
        dot_escape(d->stream, arena_printf(&d->arena, "%s%s%s", place, *place ? ": " : "",
                                           instruction_at(d->w, step)->text));
    }
    fprintf(d->stream, "\"%s];\n", step ? ", fontsize=10" : "");
}

static void draw_nodes(struct drawing *d)
{
    const struct witness *w = d->w;
    for (int i = 0; i < w->abstract.size; i++) {
        const struct action *action = &w->actions[i];
        const char *label = action->is_call
                                ? arena_printf(&d->arena, "%s %s", call_symbol(action->call),
                                               mutex_name(action->call.mutex))
                                : access_label(d, witness_access_event(w, i));
        draw_node(d, &d->abstract, i, label, NULL);
    }
    for (int i = 0; i < w->concrete.size; i++)
        draw_node(d, &d->concrete, i, access_label(d, i), w->origins[i].step);
}

/* Program order is drawn between neighbours, with the stronger relations that lie along it. */
static void draw_program_order(struct drawing *d, const struct side *side, int i)
{
    static const enum primitive along[] = {REL_RMW, REL_ADDR, REL_DATA, REL_CTRL};
    const char *label = "";
    for (size_t k = 0; k < COUNT_OF(along); k++)
        if (HAS(side->x->relations[along[k]].row[i], i + 1))
            label = arena_printf(&d->arena, "%s%s%s", label, *label ? ", " : "",
                                 primitive_names[along[k]]);
    fprintf(d->stream, "  %c%d -> %c%d [label=\"%s  \"];\n", side->prefix, i, side->prefix, i + 1,
            label);
}

static void draw_edges(struct drawing *d, const struct side *side)
{
    static const enum primitive com[] = {REL_RF, REL_CO, REL_FR};
    static const char *const colours[] = {"#1a7f37", "#1f5fbf", "#c0392b"};
    const struct execution *x = side->x;
    for (int i = 0; i < x->size; i++) {
        if (x->relations[REL_PO].row[i])
            draw_program_order(d, side, i);
        for (size_t k = 0; k < COUNT_OF(com); k++) {
            /* Leave out what co implies, and what follows program order. */
            bitset targets = x->relations[com[k]].row[i];
            FOR_EACH_BIT (j, x->relations[com[k]].row[i])
                targets &= ~x->relations[REL_CO].row[j];
            FOR_EACH_BIT (j, targets & ~x->relations[REL_PO].row[i])
                fprintf(d->stream,
                        "  %c%d -> %c%d [label=\"%s\", color=\"%s\", fontcolor=\"%s\", "
                        "penwidth=1.8];\n",
                        side->prefix, i, side->prefix, j, primitive_names[com[k]], colours[k],
                        colours[k]);
        }
    }
}

/* Below its thread, with an edge from each write that it goes on reading. */
static void draw_stall(struct drawing *d, const struct stall *stall, int y)
{
    const struct witness *w = d->w;
    int thread = w->abstract.events[stall->action].thread;
    fprintf(
        d->stream,
        "  stall%d [pos=\"%d,%d!\", fixedsize=false, fontsize=11, fillcolor=\"#fbe3df\", label=\"",
        thread, d->concrete.left + d->concrete.column * thread, y);
    for (const char *text = stall_phrase(&d->arena, w, stall); *text;) {
        size_t length = line_length(text, STALL_WIDTH);
        dot_escape(d->stream, arena_strndup(&d->arena, text, length));
        fputs("\\n", d->stream);
        text += length + (text[length] == ' ');
    }
    fputs("\"];\n", d->stream);
    for (int i = 0; i < w->concrete.size; i++)
        if (w->concrete.events[i].thread == thread && !w->concrete.relations[REL_PO].row[i])
            fprintf(d->stream, "  c%d -> stall%d;\n", i, thread);
    for (size_t i = 0; i < stall->looks.count; i++) {
        int write = last_write(w, witness_location(w, stall->looks.items[i].address));
        if (write >= 0 && w->concrete.events[write].thread != thread)
            fprintf(d->stream,
                    "  c%d -> stall%d [label=\"rf\", color=\"#1a7f37\", fontcolor=\"#1a7f37\", "
                    "penwidth=1.8];\n",
                    write, thread);
    }
}

/* A hang has no abstract execution worth the room. */
static void draw_hang(struct drawing *d, const struct check_result *result)
{
    const struct witness *w = d->w;
    d->concrete.column = HANG_COLUMN;
    d->concrete.node_width = HANG_NODE;
    int middle = d->concrete.left + HANG_COLUMN * (w->thread_count - 1) / 2;
    draw_text(d, "concrete", middle, ROW, 13,
              arena_printf(&d->arena, "a hang of %s, allowed by %s", design_name(result),
                           model_name(result)));
    draw_text(d, "legend", middle, d->bottom - 3 * ROW / 2, 10, LEGEND);
    draw_boxes(d);
    for (int i = 0; i < w->concrete.size; i++)
        draw_node(d, &d->concrete, i, access_label(d, i), w->origins[i].step);
    draw_edges(d, &d->concrete);
    for (size_t i = 0; i < w->stalls.count; i++)
        draw_stall(d, &w->stalls.items[i], d->bottom - ROW / 4);
}

static void draw_both_sides(struct drawing *d, const struct check_result *result)
{
    const struct witness *w = d->w;
    int threads = w->thread_count, split = d->concrete.left;
    draw_text(d, "abstract", ABSTRACT_COLUMN * (threads - 1) / 2, ROW, 13,
              "abstract: not serialisable");
    draw_text(d, "concrete", split + CONCRETE_COLUMN * (threads - 1) / 2, ROW, 13,
              arena_printf(&d->arena, "concrete: %s, allowed by %s", design_name(result),
                           model_name(result)));
    draw_text(d, "legend", (split + CONCRETE_COLUMN * (threads - 1)) / 2, d->bottom + ROW / 4, 10,
              LEGEND "   dotted: \u03c0");
    draw_boxes(d);
    draw_nodes(d);
    draw_edges(d, &d->abstract);
    draw_edges(d, &d->concrete);
    for (int i = 0; i < w->concrete.size; i++)
        fprintf(d->stream, "  a%d -> c%d [style=dotted, color=\"#909090\", arrowsize=0.5];\n",
                w->origins[i].action, i);
}

static void draw_witness(FILE *stream, const struct check_result *result)
{
    const struct witness *w = result->witness;
    int threads = w->thread_count, split = ABSTRACT_COLUMN * threads + CONCRETE_COLUMN / 3;
    struct drawing d = {
        .stream = stream,
        .w = w,
        .abstract = {&w->abstract, 'a', 0, ABSTRACT_COLUMN, 84, {0}},
        .concrete = {&w->concrete, 'c', split, CONCRETE_COLUMN, 150, {0}},
    };
    place_rows(&d);

    fprintf(stream,
            "digraph counterexample {\n"
            "  graph [layout=neato, inputscale=72, splines=false, pad=0.2];\n"
            "  node [shape=box, style=filled, fillcolor=white, fixedsize=shape, height=%.2f,\n"
            "        fontname=Helvetica, fontsize=12];\n"
            "  edge [fontname=Helvetica, fontsize=11, arrowsize=0.7];\n",
            NODE_HEIGHT / 72.0);
    (w->stalls.count ? draw_hang : draw_both_sides)(&d, result);
    fputs("}\n", stream);
    arena_free(&d.arena);
}

void check_report_dot(FILE *stream, const struct check_result *result)
{
    if (result->interleaving)
        draw_interleaving(stream, result->interleaving,
                          result->interleaving->waiters.count ? "a hang; time runs down"
                                                              : "not serialisable; time runs down");
    else
        draw_witness(stream, result);
}
