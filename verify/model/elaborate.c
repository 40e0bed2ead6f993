/* Runs the statements of a .cat file, with nodes of the graph for values. */
#include <setjmp.h>
#include <string.h>

#include "verify/base/suggest.h"
#include "verify/model/files.h"
#include "verify/model/graph.h"
#include "verify/model/initial.h"
#include "verify/model/syntax.h"

enum {
    MAX_STEPS = 1000000,
    MAX_DEPTH = 1000,
    MAX_INCLUDES = 256,
    MAX_INCLUDE_DEPTH = 32,
    MAX_RECURSIVE_NAMES = 256,
    MAX_RECURSION_NESTING = 3,
};

/* NOTHING is 0, which is the empty set or the empty relation as its use requires. */
enum type { NOTHING, SET, RELATION, TUPLE, FUNCTION, PROJECTION, PROCEDURE };

static const char *const type_names[] = {"an empty set", "a set",      "a relation", "a tuple",
                                         "a function",   "a function", "a procedure"};

/* The names in view: the local ones, and the top-level ones that had been defined by then. */
struct scope {
    const struct cat_binding *locals;
    int horizon;
};

struct value {
    enum type type;
    int number; /* a node; a projection's operator; the size of a tuple */
    const struct value *members;
    const struct cat_tree *code;
    struct scope scope;
};

struct cat_binding {
    const struct cat_symbol *symbol;
    struct value value;
    int serial;
    const struct cat_binding *older;
};

struct elaborator {
    struct arena *arena;
    struct graph graph;
    struct cat_symbols symbols;
    struct directories path;
    VECTOR(const char *) included;
    int steps, depth, include_depth, recursive_names, recursion_nesting, call_depth;
    int axioms_stated, include_count;
    size_t included_bytes;
    const char *call_name;
    jmp_buf *on_undefined; /* the innermost "try" */
};

static struct value evaluate(struct elaborator *e, const struct cat_tree *t, struct scope scope);
static void execute(struct elaborator *e, const struct cat_tree *t, struct scope *scope);

static void spend_step(struct elaborator *e, struct position where)
{
    if (++e->steps > MAX_STEPS)
        fail(where, "expanding the model takes more than the limit of %d steps", MAX_STEPS);
    if (e->depth > MAX_DEPTH)
        fail(where, "calls are nested more deeply than the limit of %d", MAX_DEPTH);
    if (e->graph.nodes.count > MAX_NODES)
        fail(where, "the model expands to more than the limit of %d operations", MAX_NODES);
}

static void bind(struct elaborator *e, struct scope *scope, bool top_level,
                 struct cat_symbol *symbol, struct value value)
{
    struct cat_binding *binding = NEW(e->arena, struct cat_binding, 1);
    *binding = (struct cat_binding){symbol, value, 0, scope->locals};
    if (!top_level) {
        scope->locals = binding;
        return;
    }
    binding->serial = ++scope->horizon;
    binding->older = symbol->definitions;
    symbol->definitions = binding;
    if ((value.type == SET || value.type == RELATION) && !e->graph.nodes.items[value.number].name)
        e->graph.nodes.items[value.number].name = symbol->text;
}

static void bind_pattern(struct elaborator *e, struct scope *scope, bool top_level,
                         const struct cat_tree *pattern, struct value value, struct position where)
{
    if (pattern->kind == CAT_VARIABLE) {
        bind(e, scope, top_level, pattern->symbol, value);
        return;
    }
    int wanted = 0, given = value.type == TUPLE ? value.number : 1;
    for (const struct cat_tree *member = pattern->first; member; member = member->next, wanted++) {
        spend_step(e, where);
        if (value.type == TUPLE && wanted < given)
            bind(e, scope, top_level, member->symbol, value.members[wanted]);
    }
    if (wanted != given)
        fail(where, "expected %d values, found %d", wanted, given);
}

static _Noreturn void undefined(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    if (e->on_undefined)
        longjmp(*e->on_undefined, 1);
    struct suggestion suggestion = {.typed = t->symbol->text};
    for (const struct cat_binding *b = scope.locals; b; b = b->older)
        suggest(&suggestion, b->symbol->text);
    for (int i = 0; i < CAT_SYMBOL_BUCKETS; i++)
        for (const struct cat_symbol *s = e->symbols.buckets[i]; s; s = s->next)
            if (s->definitions && s != t->symbol)
                suggest(&suggestion, s->text);
    fail(t->position, "'%.100s' is not defined%s", t->symbol->text, suggestion.text);
}

static struct value look_up(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    for (const struct cat_binding *b = scope.locals; b; b = b->older, e->steps++)
        if (b->symbol == t->symbol)
            return b->value;
    for (const struct cat_binding *b = t->symbol->definitions; b; b = b->older, e->steps++)
        if (b->serial <= scope.horizon)
            return b->value;
    undefined(e, t, scope);
}

static struct value node_value(const struct elaborator *e, int node)
{
    return (struct value){.type = e->graph.nodes.items[node].is_set ? SET : RELATION,
                          .number = node};
}

static int as_node(struct elaborator *e, struct value value, enum type type, struct position where)
{
    if (value.type == NOTHING)
        return graph_leaf(&e->graph, NODE_EMPTY, type == SET, -1);
    if (value.type != type)
        fail(where, "expected %s, found %s%s", type_names[type], type_names[value.type],
             value.type == SET ? "; [S] makes a relation of the set S" : "");
    return value.number;
}

static enum type operand_type(enum node_op op, struct value left, struct value right)
{
    switch (op) {
    case NODE_PRODUCT:
    case NODE_IDENTITY:
        return SET;
    case NODE_UNION:
    case NODE_INTERSECTION:
    case NODE_DIFFERENCE:
    case NODE_COMPLEMENT:
        return (left.type == NOTHING ? right.type : left.type) == SET ? SET : RELATION;
    default:
        return RELATION;
    }
}

static struct value operate(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    struct value left = evaluate(e, t->first, scope);
    if (!t->first->next) {
        int node = as_node(e, left, operand_type(t->op, left, left), t->first->position);
        return node_value(e, graph_apply(&e->graph, t->op, node, -1));
    }
    for (const struct cat_tree *operand = t->first->next; operand; operand = operand->next) {
        struct value right = evaluate(e, operand, scope);
        if (left.type == NOTHING && right.type == NOTHING)
            continue;
        enum type type = operand_type(t->op, left, right);
        int a = as_node(e, left, type, t->first->position);
        int b = as_node(e, right, type, operand->position);
        left = node_value(e, graph_apply(&e->graph, t->op, a, b));
    }
    return left;
}

static struct value apply(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    struct value function = evaluate(e, t->first, scope);
    if (function.type != FUNCTION && function.type != PROJECTION) {
        struct suggestion suggestion = {.typed = t->last->symbol ? t->last->symbol->text : ""};
        for (const char *const *word = cat_statement_keywords; *word && t->last->symbol; word++)
            suggest(&suggestion, *word);
        fail(t->position, "expected an operator or a new statement: what comes before is %s%s",
             type_names[function.type], suggestion.text);
    }
    struct value argument = evaluate(e, t->last, scope);
    if (function.type == PROJECTION) {
        int node = as_node(e, argument, RELATION, t->last->position);
        return node_value(e, graph_apply(&e->graph, (enum node_op)function.number, node, -1));
    }
    bind_pattern(e, &function.scope, false, function.code->first, argument, t->position);
    return evaluate(e, function.code->last, function.scope);
}

static int child_count(const struct cat_tree *t)
{
    int count = 0;
    for (const struct cat_tree *child = t->first; child; child = child->next)
        count++;
    return count;
}

/* The scope with the names of a "let rec" bound to these values. */
static struct scope assume(struct elaborator *e, const struct cat_tree *let, struct scope scope,
                           const struct value *values)
{
    for (const struct cat_tree *d = let->first; d; d = d->next)
        bind(e, &scope, false, d->first->symbol, *values++);
    return scope;
}

/* Finds which names are sets and which relations, by expanding the definitions from nothing. */
static void infer_types(struct elaborator *e, const struct cat_tree *let, struct scope scope,
                        struct value *names)
{
    for (bool changed = true; changed;) {
        changed = false;
        struct scope inner = assume(e, let, scope, names);
        struct value *name = names;
        for (const struct cat_tree *d = let->first; d; d = d->next, name++) {
            enum type type = evaluate(e, d->last, inner).type;
            if (type > RELATION)
                fail(d->position, "'let rec' can define sets and relations, but not %s",
                     type_names[type]);
            if (name->type == NOTHING && type != NOTHING) {
                *name = node_value(e, as_node(e, *name, type, d->position));
                changed = true;
            }
        }
    }
}

static void solve(struct elaborator *e, const struct cat_tree *let, struct scope scope,
                  struct value *names)
{
    int count = child_count(let), i = 0;
    for (const struct cat_tree *d = let->first; d; d = d->next)
        if (d->first->kind != CAT_VARIABLE)
            fail(d->position, "'let rec' defines names one by one, joined by 'and'");
    if ((e->recursive_names += count) > MAX_RECURSIVE_NAMES)
        fail(let->position, "more than the limit of %d recursive names", MAX_RECURSIVE_NAMES);
    if (++e->recursion_nesting > MAX_RECURSION_NESTING)
        fail(let->position, "'let rec' is nested more deeply than the limit of %d",
             MAX_RECURSION_NESTING);
    infer_types(e, let, scope, names);

    int first = (int)e->graph.nodes.count;
    for (int k = 0; k < count; k++)
        names[k] = node_value(e, graph_recursive(&e->graph, names[k].type == SET));
    struct scope inner = assume(e, let, scope, names);
    for (const struct cat_tree *d = let->first; d; d = d->next, i++) {
        int definition = as_node(e, evaluate(e, d->last, inner), names[i].type, d->position);
        e->graph.nodes.items[first + i].left = definition;
    }
    for (int k = 0; k < count; k++)
        e->graph.nodes.items[first + k].right = (int)e->graph.nodes.count;
    if (!graph_monotone(&e->graph, first, count))
        fail(let->position, "a recursive name is subtracted or complemented in a definition, which "
                            "may then have no least solution");
    e->recursion_nesting--;
}

static void define(struct elaborator *e, const struct cat_tree *let, struct scope *scope,
                   bool top_level)
{
    struct value *values = NEW(e->arena, struct value, child_count(let)), *value = values;
    if (let->recursive)
        solve(e, let, *scope, values);
    else
        for (const struct cat_tree *d = let->first; d; d = d->next)
            *value++ = evaluate(e, d->last, *scope);
    for (const struct cat_tree *d = let->first; d; d = d->next)
        bind_pattern(e, scope, top_level, d->first, *values++, d->position);
}

/* "try" catches only an undefined name: any other mistake is worth reporting. */
static struct value try_first(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    jmp_buf resume, *const outer = e->on_undefined;
    const int depth = e->depth, recursion_nesting = e->recursion_nesting;
    if (setjmp(resume)) {
        e->on_undefined = outer;
        e->depth = depth;
        e->recursion_nesting = recursion_nesting;
        return evaluate(e, t->last, scope);
    }
    e->on_undefined = &resume;
    struct value value = evaluate(e, t->first, scope);
    e->on_undefined = outer;
    return value;
}

static struct value evaluate_form(struct elaborator *e, const struct cat_tree *t,
                                  struct scope scope)
{
    struct graph *graph = &e->graph;
    switch (t->kind) {
    case CAT_VARIABLE:
        return look_up(e, t, scope);
    case CAT_EVERYTHING:
        return node_value(e, graph_leaf(graph, NODE_EVENTS, true, -1));
    case CAT_OPERATOR:
        return operate(e, t, scope);
    case CAT_OPTIONAL: {
        int node = as_node(e, evaluate(e, t->first, scope), RELATION, t->first->position);
        int id = graph_apply(graph, NODE_IDENTITY, graph_leaf(graph, NODE_EVENTS, true, -1), -1);
        return node_value(e, graph_apply(graph, NODE_UNION, node, id));
    }
    case CAT_TUPLE: {
        struct value *members = NEW(e->arena, struct value, child_count(t));
        int count = 0;
        for (const struct cat_tree *member = t->first; member; member = member->next)
            members[count++] = evaluate(e, member, scope);
        return (struct value){.type = TUPLE, .number = count, .members = members};
    }
    case CAT_FUNCTION:
        return (struct value){.type = FUNCTION, .code = t, .scope = scope};
    case CAT_APPLY:
        return apply(e, t, scope);
    case CAT_TRY:
        return try_first(e, t, scope);
    case CAT_LET_IN:
        define(e, t->first, &scope, false);
        return evaluate(e, t->last, scope);
    default:
        return (struct value){.type = NOTHING};
    }
}

static struct value evaluate(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    e->depth++;
    spend_step(e, t->position);
    struct value value = evaluate_form(e, t, scope);
    e->depth--;
    return value;
}

static void state_axiom(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    struct axiom axiom = t->axiom;
    struct value value = evaluate(e, t->first, scope);
    enum type type = axiom.kind == AXIOM_EMPTY && value.type == SET ? SET : RELATION;
    axiom.node = as_node(e, value, type, t->first->position);
    if (e->call_name)
        axiom.name = e->call_name;
    if (!axiom.name)
        axiom.name = arena_printf(e->arena, "line-%d", t->position.line);
    if (++e->axioms_stated > MAX_AXIOMS)
        fail(t->position, "more than the limit of %d axioms and flags", MAX_AXIOMS);
    graph_axiom(&e->graph, axiom);
}

static void call(struct elaborator *e, const struct cat_tree *t, struct scope scope)
{
    struct value procedure = evaluate(e, t->first, scope);
    if (procedure.type != PROCEDURE)
        fail(t->first->position, "expected a procedure, found %s", type_names[procedure.type]);
    bind_pattern(e, &procedure.scope, false, procedure.code->first, evaluate(e, t->last, scope),
                 t->position);
    const char *outer_name = e->call_name;
    e->call_name = outer_name ? outer_name : t->axiom.name;
    e->call_depth++;
    execute(e, procedure.code->last, &procedure.scope);
    e->call_depth--;
    e->call_name = outer_name;
}

/* As in herd7, a file is read only the first time that it is included. */
static void read_file(struct elaborator *e, const struct source *source, struct scope *scope)
{
    const char *identity = cat_file_identity(e->arena, source);
    for (size_t i = 0; i < e->included.count; i++)
        if (strcmp(e->included.items[i], identity) == 0)
            return;
    *PUSH(e->arena, e->included) = identity;
    execute(e, cat_parse(&e->symbols, source), scope);
}

static void include(struct elaborator *e, const struct cat_tree *t, struct scope *scope)
{
    if (++e->include_count > MAX_INCLUDES)
        fail(t->position, "more than the limit of %d includes", MAX_INCLUDES);
    if (++e->include_depth > MAX_INCLUDE_DEPTH)
        fail(t->position, "includes are nested more deeply than the limit of %d",
             MAX_INCLUDE_DEPTH);
    struct source source = cat_find_include(e->arena, t->symbol->text, t->position, e->path);
    if ((e->included_bytes += source.length) > SOURCE_MAX_BYTES)
        fail(t->position, "the included files together are larger than the limit of %d MiB",
             SOURCE_MAX_BYTES >> 20);
    read_file(e, &source, scope);
    e->include_depth--;
}

static void execute(struct elaborator *e, const struct cat_tree *t, struct scope *scope)
{
    e->depth++;
    spend_step(e, t->position);
    if (t->kind == CAT_LET)
        define(e, t, scope, !e->call_depth);
    else if (t->kind == CAT_INCLUDE)
        include(e, t, scope);
    else if (t->kind == CAT_AXIOM)
        state_axiom(e, t, *scope);
    else if (t->kind == CAT_CALL)
        call(e, t, *scope);
    else if (t->kind == CAT_PROCEDURE)
        bind(e, scope, !e->call_depth, t->symbol,
             (struct value){.type = PROCEDURE, .code = t, .scope = *scope});
    else
        for (const struct cat_tree *statement = t->first; statement; statement = statement->next)
            execute(e, statement, scope);
    e->depth--;
}

static void predefine(struct elaborator *e, struct scope *scope, const char *name,
                      struct value value)
{
    bind(e, scope, true, cat_intern(&e->symbols, name, strlen(name)), value);
}

static const struct model *elaborate(struct arena *arena, const struct source *source,
                                     const char *name, struct directories path)
{
    struct elaborator *e = NEW(arena, struct elaborator, 1);
    e->arena = e->graph.arena = e->symbols.arena = arena;
    e->path = path;

    struct scope scope = {0};
    for (int i = 0; i < TAG_COUNT; i++)
        predefine(e, &scope, tag_names[i], node_value(e, graph_leaf(&e->graph, NODE_TAG, true, i)));
    for (int i = 0; i < REL_COUNT; i++)
        predefine(e, &scope, primitive_names[i],
                  node_value(e, graph_leaf(&e->graph, NODE_PRIMITIVE, false, i)));
    predefine(e, &scope, "domain", (struct value){.type = PROJECTION, .number = NODE_DOMAIN});
    predefine(e, &scope, "range", (struct value){.type = PROJECTION, .number = NODE_RANGE});

    const struct cat_tree *file = cat_parse(&e->symbols, source);
    const char *title = file->symbol ? file->symbol->text : NULL;
    struct source whole_amo = cat_whole_amo(arena), prelude = cat_prelude(arena);
    if (title && !strcmp(title, "RISCV"))
        read_file(e, &whole_amo, &scope);
    read_file(e, &prelude, &scope);
    *PUSH(arena, e->included) = cat_file_identity(arena, source);
    execute(e, file, &scope);
    if (!e->axioms_stated)
        fail((struct position){source->name, 0, 0},
             "the model states no axiom; to allow every execution, write 'empty 0'");

    struct model model = graph_model(&e->graph, name);
    struct model *result = NEW(arena, struct model, 1);
    *result = *model_without(arena, &model, 0);
    result->title = title;
    return result;
}

const struct model *model_parse(struct arena *arena, const struct source *source)
{
    return elaborate(arena, source, source->name, (struct directories){0});
}

const struct model *model_read(struct arena *arena, const char *name, struct directories path)
{
    struct source source = cat_find_model(arena, name, path);
    return elaborate(arena, &source, arena_printf(arena, "%s", name), path);
}

const struct model *model_load(struct arena *arena, const char *name)
{
    return model_for_searches(arena, model_read(arena, name, (struct directories){0}));
}
