/*
 * An edge of a derived relation is traced down to a path of primitive edges. Plain po and rf say
 * little, so where a definition has narrowed them down they take its name: "sync", "bob", "sw".
 */
#include "verify/litmus/blame.h"

enum { MAX_DEPTH = 200, MAX_VISITS = 20000 };

struct tracer {
    struct blame *blame;
    const struct node *nodes;
    const struct matrix *values;
    const struct execution *x;
    int depth, visits;
};

/* What was met below a node, and has not been given a name yet. */
enum { PLAIN_EDGE = 1, NARROWED = 2 };

static int trace(struct tracer *t, int node, int from, int to);

static bool holds(const struct tracer *t, int node, int from, int to)
{
    return HAS(t->values[node].row[from], to);
}

static void add_edge(struct tracer *t, int from, int to, const char *relation)
{
    if (t->blame->count < BLAME_MAX_EDGES)
        t->blame->edges[t->blame->count++] = (struct blamed_edge){from, to, relation};
}

static int trace_union(struct tracer *t, const struct node *node, int from, int to)
{
    bool idles = from == to && t->nodes[node->right].op == NODE_IDENTITY;
    bool right = holds(t, node->right, from, to) && (idles || !holds(t, node->left, from, to));
    return trace(t, right ? node->right : node->left, from, to);
}

/* Going through either end makes the shortest story. */
static int trace_sequence(struct tracer *t, const struct node *node, int from, int to)
{
    int middle = from;
    FOR_EACH_BIT (i, t->values[node->left].row[from])
        if (holds(t, node->right, i, to) &&
            (i == to || !holds(t, node->left, from, middle) || !holds(t, node->right, middle, to)))
            middle = i;
    int met = trace(t, node->left, from, middle);
    return met | trace(t, node->right, middle, to);
}

static int trace_path(struct tracer *t, int node, int from, int to)
{
    int path[MAX_EVENTS], met = 0;
    int length = matrix_shortest_path(&t->values[node], from, to, path);
    for (int i = 0; i < length; i++)
        met |= trace(t, node, path[i], i + 1 < length ? path[i + 1] : to);
    return met;
}

static int trace_operator(struct tracer *t, const struct node *node, int from, int to)
{
    switch (t->depth < MAX_DEPTH && t->visits++ < MAX_VISITS ? node->op : NODE_RECURSIVE) {
    case NODE_UNION:
        return trace_union(t, node, from, to);
    case NODE_SEQUENCE:
        return trace_sequence(t, node, from, to);
    case NODE_CLOSURE:
        return trace_path(t, node->left, from, to);
    case NODE_DIFFERENCE:
        return trace(t, node->left, from, to);
    case NODE_INTERSECTION: {
        bool left_is_filter = t->nodes[node->left].op == NODE_PRODUCT;
        return trace(t, left_is_filter ? node->right : node->left, from, to) | NARROWED;
    }
    case NODE_IDENTITY:
        return t->nodes[node->left].op == NODE_EVENTS ? 0 : NARROWED;
    case NODE_PRIMITIVE:
        if (from != to)
            add_edge(t, from, to, primitive_names[node->left]);
        return node->left == REL_PO || node->left == REL_RF ? PLAIN_EDGE : 0;
    default:
        add_edge(t, from, to, node->name ? node->name : "?");
        return node->name ? 0 : PLAIN_EDGE | NARROWED;
    }
}

static int trace(struct tracer *t, int index, int from, int to)
{
    const struct node *node = &t->nodes[index];
    struct blame *blame = t->blame;
    int first = blame->count;
    t->depth++;
    int met = trace_operator(t, node, from, to);
    t->depth--;
    if (!node->name || !(met & NARROWED))
        return met;

    bool one_thread = true;
    for (int i = first; i < blame->count; i++)
        one_thread &= HAS(t->x->relations[REL_INT].row[from], blame->edges[i].to);
    if (met & PLAIN_EDGE && (one_thread || blame->count == first + 1)) {
        blame->count = first;
        add_edge(t, from, to, node->name);
    }
    return 0;
}

/* Of a pair that should not be, an intersection shows both of the ways in which it is joined. */
static void trace_pair(struct tracer *t, int index, int from, int to)
{
    const struct node *node = &t->nodes[index];
    if (node->name) {
        add_edge(t, from, to, node->name);
    } else if (node->op == NODE_INTERSECTION) {
        trace(t, node->left, from, to);
        trace(t, node->right, from, to);
    } else {
        trace(t, index, from, to);
    }
}

/* Program order is transitive, so the stops on the way are noise. */
static void join_program_order(struct blame *blame)
{
    const char *po = primitive_names[REL_PO];
    struct blamed_edge *edges = blame->edges;
    int kept = 0;
    for (int i = 0; i < blame->count; i++) {
        if (kept && edges[i].relation == po && edges[kept - 1].relation == po)
            edges[kept - 1].to = edges[i].to;
        else
            edges[kept++] = edges[i];
    }
    blame->count = kept;
}

void blame_axiom(struct blame *blame, const struct model *model, struct evaluator *evaluator,
                 const struct execution *x, const struct axiom *axiom)
{
    struct tracer t = {blame, model->nodes, evaluator_values(evaluator, x), x, 0, 0};
    const struct matrix *relation = &t.values[axiom->node];
    blame->count = 0;
    if (axiom->negated != axiom->flag || model->nodes[axiom->node].is_set)
        return;

    if (axiom->kind == AXIOM_EMPTY) {
        for (int i = 0; i < x->size && !blame->count; i++)
            if (relation->row[i])
                trace_pair(&t, axiom->node, i, __builtin_ctzll(relation->row[i]));
        return;
    }
    int cycle[MAX_EVENTS];
    int length = matrix_shortest_cycle(relation, x->size, cycle);
    for (int i = 0; i < length; i++)
        trace(&t, axiom->node, cycle[i], cycle[(i + 1) % length]);
    join_program_order(blame);
}
