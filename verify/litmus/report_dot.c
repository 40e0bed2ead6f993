/* Threads are columns in program order, transactions are boxes, and blamed edges are bold and red.
 */
#include "verify/base/output.h"
#include "verify/litmus/report.h"

struct picture {
    FILE *stream;
    const struct litmus_test *test;
    const struct candidate *candidate;
    const struct blame *blame;
};

static void draw_event(const struct picture *p, int event)
{
    fprintf(p->stream, "    e%d [group=t%d, label=\"", event, p->candidate->x.events[event].thread);
    dot_escape(p->stream, candidate_event_name(p->test, p->candidate, event));
    fputs(": ", p->stream);
    dot_escape(p->stream, candidate_event_action(p->test, p->candidate, event));
    fputs("\"];\n", p->stream);
}

static void draw_thread(const struct picture *p, int thread)
{
    const struct execution *x = &p->candidate->x;
    fprintf(p->stream, "  subgraph cluster_thread%d {\n    label=\"P%d\"; color=gray80;\n", thread,
            thread);
    for (int i = 0; i < x->size; i++) {
        bitset peers = x->relations[REL_STXN].row[i];
        if (x->events[i].thread != thread)
            continue;
        if (peers && !(peers & FIRST_BITS(i)))
            fprintf(p->stream, "    subgraph cluster_transaction%d { %s\n", i,
                    "label=\"\"; style=filled; color=black; fillcolor=lightyellow;");
        draw_event(p, i);
        if (peers >> i == 1)
            fputs("    }\n", p->stream);
    }
    fputs("  }\n", p->stream);
}

static void draw_edge(const struct picture *p, struct blamed_edge edge, const char *colour,
                      const char *style)
{
    fprintf(p->stream, "  e%d -> e%d [color=%s, fontcolor=%s, %s, label=\" ", edge.from, edge.to,
            colour, colour, style);
    dot_escape(p->stream, edge.relation);
    fputs(" \"];\n", p->stream);
}

static bool is_blamed(const struct picture *p, int from, int to)
{
    for (int i = 0; i < p->blame->count; i++)
        if (p->blame->edges[i].from == from && p->blame->edges[i].to == to)
            return true;
    return false;
}

/* Leaves out what follows from other edges: in `order`, a target that comes after another. */
static void draw_relation(const struct picture *p, enum primitive relation, int order,
                          const char *colour)
{
    const struct execution *x = &p->candidate->x;
    for (int from = 0; from < x->size; from++) {
        bitset targets = p->candidate->origins[from] ? x->relations[relation].row[from] : 0;
        FOR_EACH_BIT (to, order < 0 ? 0 : targets)
            targets &= ~x->relations[order].row[to];
        FOR_EACH_BIT (to, targets) {
            struct blamed_edge edge = {from, to, primitive_names[relation]};
            if (relation == REL_PO && is_blamed(p, from, to))
                fprintf(p->stream, "  e%d -> e%d [style=invis];\n", from, to);
            else if (!is_blamed(p, from, to))
                draw_edge(p, edge, colour, relation == REL_PO ? "weight=10" : "constraint=false");
        }
    }
}

static void draw_execution(const struct picture *p)
{
    bitset blamed = 0;
    for (int i = 0; i < p->blame->count; i++)
        blamed |= BIT(p->blame->edges[i].from) | BIT(p->blame->edges[i].to);
    FOR_EACH_BIT (i, blamed & execution_tagged(&p->candidate->x, TAG_IW))
        fprintf(p->stream, "  e%d [label=\"%s\"];\n", i,
                candidate_event_name(p->test, p->candidate, i));
    for (int t = 0; t < p->test->thread_count; t++)
        draw_thread(p, t);

    draw_relation(p, REL_PO, REL_PO, "black");
    draw_relation(p, REL_RF, -1, "darkgreen");
    draw_relation(p, REL_CO, REL_CO, "blue");
    draw_relation(p, REL_FR, REL_CO, "darkorange3");
    draw_relation(p, REL_RMW, -1, "purple");
    draw_relation(p, REL_ADDR, -1, "gray40");
    draw_relation(p, REL_DATA, -1, "gray40");
    draw_relation(p, REL_CTRL, REL_PO, "gray40");
    for (int i = 0; i < p->blame->count; i++)
        draw_edge(p, p->blame->edges[i], "red", "penwidth=2, constraint=false");
}

void litmus_report_dot(FILE *stream, const struct explanation *explanation)
{
    const struct litmus_test *test = explanation->test;
    const struct finding *finding = explanation->findings;
    if (!finding->candidate)
        finding += explanation->count - 1;

    fputs("digraph litmus {\n  labelloc=t; fontname=Helvetica; newrank=true; label=\"", stream);
    dot_escape(stream, test->name);
    fputs(": ", stream);
    dot_escape(stream, valid_utf8(test->arena, finding->summary));
    fputs("\";\n  node [shape=box, style=rounded, fontname=Helvetica];\n"
          "  edge [fontname=Helvetica, fontsize=11];\n",
          stream);
    if (finding->candidate)
        draw_execution(&(struct picture){stream, test, finding->candidate, &finding->blame});
    fputs("}\n", stream);
}
