/* Proves that one model implies another by showing, from the syntax, one relation inside another.
 */
#include <string.h>

#include "verify/model/analysis.h"

enum { MAX_PAIRS = 1 << 22, MAX_DEPTH = 2000 };
enum state { OPEN, PROVED, UNPROVED };

/* Proofs that nodes of `inner` are contained in nodes of `outer`. */
struct prover {
    const struct model *inner, *outer;
    struct prover *converse;
    unsigned char *states;
    bool *withdrawn; /* pairs of recursive names whose induction has failed */
    bool *spoiled;   /* some proof so far may rest on a failed induction */
    int depth;
};

static bool within(struct prover *p, int a, int b);

static bool is_reflexive(const struct model *model, int index, int depth)
{
    const struct node *node = &model->nodes[index];
    if (node->op == NODE_IDENTITY)
        return model->nodes[node->left].op == NODE_EVENTS;
    if (!depth || (node->op != NODE_UNION && node->op != NODE_SEQUENCE))
        return false;
    bool left = is_reflexive(model, node->left, depth - 1);
    bool right = is_reflexive(model, node->right, depth - 1);
    return node->op == NODE_UNION ? left || right : left && right;
}

static bool same_operator(struct prover *p, const struct node *a, const struct node *b)
{
    switch (a->op) {
    case NODE_TAG:
    case NODE_PRIMITIVE:
        return a->left == b->left;
    case NODE_SEQUENCE:
    case NODE_PRODUCT:
        return within(p, a->left, b->left) && within(p, a->right, b->right);
    case NODE_DIFFERENCE:
        return within(p, a->left, b->left) && within(p->converse, b->right, a->right);
    case NODE_COMPLEMENT:
        return within(p->converse, b->left, a->left);
    case NODE_IDENTITY:
    case NODE_INVERSE:
    case NODE_CLOSURE:
    case NODE_DOMAIN:
    case NODE_RANGE:
        return within(p, a->left, b->left);
    default:
        return false;
    }
}

static bool by_enlarging_inner(struct prover *p, const struct node *a, int b)
{
    const struct node *nodes = p->inner->nodes;
    switch (a->op) {
    case NODE_INTERSECTION:
        return within(p, a->left, b) || within(p, a->right, b);
    case NODE_DIFFERENCE:
        return within(p, a->left, b);
    case NODE_SEQUENCE:
        return (nodes[a->left].op == NODE_IDENTITY && within(p, a->right, b)) ||
               (nodes[a->right].op == NODE_IDENTITY && within(p, a->left, b));
    default:
        return false;
    }
}

static bool by_shrinking_outer(struct prover *p, int a, const struct node *b)
{
    switch (b->op) {
    case NODE_UNION:
        return within(p, a, b->left) || within(p, a, b->right);
    case NODE_INTERSECTION:
        return within(p, a, b->left) && within(p, a, b->right);
    case NODE_CLOSURE:
    case NODE_RECURSIVE:
        return within(p, a, b->left);
    case NODE_SEQUENCE:
        return (is_reflexive(p->outer, b->left, 8) && within(p, a, b->right)) ||
               (is_reflexive(p->outer, b->right, 8) && within(p, a, b->left));
    default:
        return false;
    }
}

static bool derive(struct prover *p, int a, int b, int pair)
{
    const struct node *inner = &p->inner->nodes[a], *outer = &p->outer->nodes[b];
    if (inner->op == NODE_EMPTY || outer->op == NODE_EVENTS)
        return true;
    if (inner->op == NODE_UNION)
        return within(p, inner->left, b) && within(p, inner->right, b);
    if (inner->op == NODE_RECURSIVE && outer->op == NODE_RECURSIVE && !p->withdrawn[pair]) {
        /* Induction on the rounds of the inner fixed point. */
        p->states[pair] = PROVED;
        if (within(p, inner->left, outer->left))
            return true;
        p->withdrawn[pair] = *p->spoiled = true;
        return false;
    }
    return (inner->op == outer->op && same_operator(p, inner, outer)) ||
           by_shrinking_outer(p, a, outer) || by_enlarging_inner(p, inner, b);
}

static bool within(struct prover *p, int a, int b)
{
    int pair = a * p->outer->node_count + b;
    if (p->states[pair] == OPEN && p->depth < MAX_DEPTH) {
        p->states[pair] = UNPROVED;
        p->depth++;
        p->states[pair] = derive(p, a, b, pair) ? PROVED : UNPROVED;
        p->depth--;
    }
    return p->states[pair] == PROVED;
}

static bool follows(struct prover *p, const struct axiom *goal)
{
    const struct node *relation = &p->inner->nodes[goal->node];
    if (goal->flag || (!goal->negated && relation->op == NODE_EMPTY))
        return true;
    for (int i = 0; i < p->outer->axiom_count && !goal->negated; i++) {
        const struct axiom *premise = &p->outer->axioms[i];
        bool as_strong = premise->kind == goal->kind || premise->kind == AXIOM_EMPTY ||
                         goal->kind == AXIOM_IRREFLEXIVE;
        if (!premise->flag && !premise->negated && as_strong &&
            p->outer->nodes[premise->node].is_set == relation->is_set &&
            within(p, goal->node, premise->node))
            return true;
    }
    return false;
}

bool model_implies(const struct model *strong, const struct model *weak)
{
    size_t pairs = (size_t)strong->node_count * (size_t)weak->node_count;
    if (pairs > MAX_PAIRS)
        return false;

    struct arena scratch = {0};
    bool spoiled = true, proved = false;
    struct prover provers[2] = {{.inner = weak, .outer = strong}, {.inner = strong, .outer = weak}};
    for (int i = 0; i < 2; i++) {
        provers[i].converse = &provers[!i];
        provers[i].states = NEW(&scratch, unsigned char, pairs);
        provers[i].withdrawn = NEW(&scratch, bool, pairs);
        provers[i].spoiled = &spoiled;
    }
    while (spoiled) {
        spoiled = false;
        proved = true;
        for (int i = 0; i < 2; i++)
            memset(provers[i].states, OPEN, pairs);
        for (int i = 0; i < weak->axiom_count; i++)
            proved &= follows(provers, &weak->axioms[i]);
    }
    arena_free(&scratch);
    return proved;
}
