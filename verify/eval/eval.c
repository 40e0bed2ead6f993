/*
 * A model is compiled to a straight program that computes, before each test, just the nodes that
 * no earlier test needed. Small executions run it on words, and the others on matrices.
 */
#include "verify/eval/eval.h"

#include <string.h>

#include "verify/eval/packed.h"
#include "verify/eval/wide.h"

/* Beyond the operators of enum node_op, which compute `target` from `left` and `right`. */
enum {
    DO_UPDATE = NODE_RECURSIVE + 1, /* gives the recursive name `target` the value of `left` */
    DO_REPEAT, /* goes back to instruction `left` if an update changed a name */
    DO_TEST,   /* judges axiom `target` on node `left` */
    DO_STOP,
};

struct instruction {
    int op, target, left, right;
};

struct evaluator {
    const struct model *model;
    const struct instruction *axioms, *flags, *everything;
    uint64_t *words;
    struct matrix *matrices;
};

struct compiler {
    struct arena *arena;
    const struct model *model;
    bool *needed, *done;
    VECTOR(struct instruction) code;
};

static void emit(struct compiler *c, int op, int target, int left, int right)
{
    *PUSH(c->arena, c->code) = (struct instruction){op, target, left, right};
}

static bool pending(const struct compiler *c, int node)
{
    return c->needed[node] && !c->done[node];
}

static void emit_node(struct compiler *c, int i)
{
    const struct node *node = &c->model->nodes[i];
    emit(c, (int)node->op, i, node->left, node->right);
    c->done[i] = true;
}

static void emit_range(struct compiler *c, int from, int to);

/* Emits the loop that solves the pending names of the block that opens at `first`. */
static void emit_block(struct compiler *c, int first)
{
    const struct node *nodes = c->model->nodes;
    int end = nodes[first].right, body = first;
    size_t names = c->code.count;
    for (; body < end && nodes[body].op == NODE_RECURSIVE && nodes[body].right == end; body++)
        if (pending(c, body))
            emit_node(c, body);
    size_t loop = c->code.count;
    emit_range(c, body, end);
    for (size_t i = names; i < loop; i++)
        emit(c, DO_UPDATE, c->code.items[i].target, c->code.items[i].left, 0);
    emit(c, DO_REPEAT, 0, (int)loop, 0);
}

static void emit_range(struct compiler *c, int from, int to)
{
    for (int i = from; i < to; i++) {
        if (pending(c, i) && c->model->nodes[i].op == NODE_RECURSIVE)
            emit_block(c, i);
        else if (pending(c, i))
            emit_node(c, i);
    }
}

enum goal { GOAL_AXIOMS, GOAL_FLAGS, GOAL_EVERYTHING };

static const struct instruction *compile(struct arena *arena, const struct model *model,
                                         enum goal goal)
{
    struct compiler c = {.arena = arena,
                         .model = model,
                         .needed = NEW(arena, bool, model->node_count),
                         .done = NEW(arena, bool, model->node_count)};
    for (int i = 0; i < model->axiom_count; i++) {
        const struct axiom *axiom = &model->axioms[i];
        if (goal == (axiom->flag ? GOAL_AXIOMS : GOAL_FLAGS))
            continue;
        c.needed[axiom->node] = true;
        model_mark_needed(model, c.needed);
        emit_range(&c, 0, model->node_count);
        if (goal != GOAL_EVERYTHING)
            emit(&c, DO_TEST, i, axiom->node, 0);
    }
    emit(&c, DO_STOP, 0, 0, 0);
    return c.code.items;
}

struct evaluator *evaluator_new(struct arena *arena, const struct model *model)
{
    struct evaluator *evaluator = NEW(arena, struct evaluator, 1);
    evaluator->model = model;
    evaluator->axioms = compile(arena, model, GOAL_AXIOMS);
    evaluator->flags = compile(arena, model, GOAL_FLAGS);
    evaluator->everything = compile(arena, model, GOAL_EVERYTHING);
    evaluator->words = NEW(arena, uint64_t, model->node_count);
    evaluator->matrices = NEW(arena, struct matrix, model->node_count);
    return evaluator;
}

/* Whether the result of its test breaks an axiom, or raises a flag. */
static bool stands_out(const struct axiom *axiom, bool result)
{
    return (result != axiom->negated) == axiom->flag;
}

static bool packed_test(enum axiom_kind kind, uint64_t value, int size)
{
    if (kind == AXIOM_ACYCLIC)
        value = packed_closure(value, size);
    return !(kind == AXIOM_EMPTY ? value : value & PACKED_DIAGONAL);
}

/* Returns the flags raised, or the first axiom broken. */
static bitset run_packed(const struct evaluator *evaluator, const struct instruction *code,
                         const struct execution *x)
{
    const struct model *model = evaluator->model;
    uint64_t *v = evaluator->words, events = FIRST_BITS(x->size);
    bitset noted = 0, tags_in_use = 0;
    bool changed = false;
    for (int i = 0; i < x->size; i++)
        tags_in_use |= x->events[i].tags;

    for (const struct instruction *next = code;;) {
        const struct instruction in = *next++;
        switch (in.op) {
        case NODE_EMPTY:
        case NODE_RECURSIVE:
            v[in.target] = 0;
            break;
        case NODE_EVENTS:
            v[in.target] = events;
            break;
        case NODE_TAG:
            v[in.target] = HAS(tags_in_use, in.left) ? execution_tagged(x, (enum tag)in.left) : 0;
            break;
        case NODE_PRIMITIVE:
            v[in.target] = packed_from_matrix(&x->relations[in.left], x->size);
            break;
        case NODE_UNION:
            v[in.target] = v[in.left] | v[in.right];
            break;
        case NODE_INTERSECTION:
            v[in.target] = v[in.left] & v[in.right];
            break;
        case NODE_DIFFERENCE:
            v[in.target] = v[in.left] & ~v[in.right];
            break;
        case NODE_COMPLEMENT:
            v[in.target] =
                ~v[in.left] &
                (model->nodes[in.target].is_set ? events : packed_product(events, events));
            break;
        case NODE_SEQUENCE:
            v[in.target] = packed_sequence(v[in.left], v[in.right]);
            break;
        case NODE_PRODUCT:
            v[in.target] = packed_product(v[in.left], v[in.right]);
            break;
        case NODE_IDENTITY:
            v[in.target] = packed_identity(v[in.left]);
            break;
        case NODE_INVERSE:
            v[in.target] = packed_inverse(v[in.left]);
            break;
        case NODE_CLOSURE:
            v[in.target] = packed_closure(v[in.left], x->size);
            break;
        case NODE_DOMAIN:
            v[in.target] = packed_range(packed_inverse(v[in.left]));
            break;
        case NODE_RANGE:
            v[in.target] = packed_range(v[in.left]);
            break;
        case DO_UPDATE:
            changed |= v[in.target] != v[in.left];
            v[in.target] = v[in.left];
            break;
        case DO_REPEAT:
            next = changed ? code + in.left : next;
            changed = false;
            break;
        case DO_TEST: {
            const struct axiom *axiom = &model->axioms[in.target];
            if (stands_out(axiom, packed_test(axiom->kind, v[in.left], x->size)))
                noted |= BIT(in.target);
            if (noted && !axiom->flag)
                return noted;
            break;
        }
        default:
            return noted;
        }
    }
}

static bitset run_wide(const struct evaluator *evaluator, const struct instruction *code,
                       const struct execution *x)
{
    const struct model *model = evaluator->model;
    struct matrix *v = evaluator->matrices;
    bitset noted = 0;
    bool changed = false;
    for (const struct instruction *next = code; next->op != DO_STOP;) {
        const struct instruction in = *next++;
        if (in.op == DO_UPDATE) {
            size_t bytes = (size_t)wide_rows(&model->nodes[in.target], x) * sizeof(bitset);
            changed |= memcmp(v[in.target].row, v[in.left].row, bytes) != 0;
            memmove(v[in.target].row, v[in.left].row, bytes);
        } else if (in.op == DO_REPEAT) {
            next = changed ? code + in.left : next;
            changed = false;
        } else if (in.op == DO_TEST) {
            const struct axiom *axiom = &model->axioms[in.target];
            int rows = wide_rows(&model->nodes[in.left], x);
            if (stands_out(axiom, wide_test(axiom->kind, &v[in.left], rows)))
                noted |= BIT(in.target);
            if (noted && !axiom->flag)
                break;
        } else {
            wide_compute(&v[in.target], &model->nodes[in.target], v, x);
        }
    }
    return noted;
}

static bitset run(const struct evaluator *evaluator, const struct instruction *code,
                  const struct execution *x)
{
    return (x->size <= PACKED_MAX_EVENTS ? run_packed : run_wide)(evaluator, code, x);
}

int evaluator_broken_axiom(struct evaluator *evaluator, const struct execution *x)
{
    bitset broken = run(evaluator, evaluator->axioms, x);
    return broken ? __builtin_ctzll(broken) : -1;
}

bitset evaluator_flags(struct evaluator *evaluator, const struct execution *x)
{
    return run(evaluator, evaluator->flags, x);
}

const struct matrix *evaluator_values(struct evaluator *evaluator, const struct execution *x)
{
    run_wide(evaluator, evaluator->everything, x);
    return evaluator->matrices;
}
