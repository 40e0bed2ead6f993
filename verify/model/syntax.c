#include "verify/model/syntax.h"

#include <string.h>

#include "verify/base/suggest.h"

struct parser {
    struct arena *arena;
    const struct cat_token *token;
    int depth;
};

/* Loosest first, as in herd7. The product, the prefix ~ and the postfix operators bind tighter. */
static const struct {
    const char *sign;
    enum node_op op;
} infixes[] = {
    {"|", NODE_UNION}, {";", NODE_SEQUENCE}, {"\\", NODE_DIFFERENCE}, {"&", NODE_INTERSECTION}};

static const char *const tests[] = {
    [AXIOM_ACYCLIC] = "acyclic", [AXIOM_IRREFLEXIVE] = "irreflexive", [AXIOM_EMPTY] = "empty"};

static struct cat_tree *expression(struct parser *p);
static struct cat_tree *block(struct parser *p);

static bool is(const struct cat_token *token, const char *text)
{
    return token->kind == CAT_RESERVED && strcmp(token->symbol->text, text) == 0;
}

static bool take(struct parser *p, const char *text)
{
    bool found = is(p->token, text);
    p->token += found;
    return found;
}

static bool take_word(struct parser *p, const char *text)
{
    bool found = p->token->kind == CAT_NAME && strcmp(p->token->symbol->text, text) == 0;
    p->token += found;
    return found;
}

static _Noreturn void expected(const struct parser *p, const char *what, const char *hint)
{
    static const char *const unsupported[] = {"match", "forall", "enum", "instructions", "++"};
    const struct cat_token *token = p->token;
    if (token->kind == CAT_END)
        fail(token->position, "expected %s before the end of the file", what);
    for (size_t i = 0; i < COUNT_OF(unsupported); i++)
        if (is(token, unsupported[i]))
            fail(token->position, "'%s' is not supported: a value is a set of events or a relation",
                 unsupported[i]);
    fail(token->position, "expected %s, found '%.60s'%s", what, token->symbol->text, hint);
}

static void expect(struct parser *p, const char *text)
{
    if (!take(p, text))
        expected(p, arena_printf(p->arena, "'%s'", text), "");
}

static struct cat_symbol *expect_kind(struct parser *p, enum cat_token_kind kind)
{
    if (p->token->kind != kind)
        expected(p, kind == CAT_NAME ? "a name" : "a quoted string", "");
    return p->token++->symbol;
}

static void check_nesting(int depth, struct position where)
{
    if (depth > CAT_MAX_NESTING)
        fail(where, "nested more deeply than the limit of %d", CAT_MAX_NESTING);
}

static void descend(struct parser *p)
{
    check_nesting(++p->depth, p->token->position);
}

static struct cat_tree *ascend(struct parser *p, struct cat_tree *result)
{
    p->depth--;
    return result;
}

static struct cat_tree *tree(struct parser *p, enum cat_kind kind)
{
    struct cat_tree *t = NEW(p->arena, struct cat_tree, 1);
    t->kind = kind;
    t->position = p->token->position;
    return t;
}

static struct cat_tree *adopt(struct cat_tree *parent, struct cat_tree *child)
{
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
    if (parent->height <= child->height)
        parent->height = child->height + 1;
    check_nesting(parent->height, parent->position);
    return parent;
}

static struct cat_tree *operation(struct parser *p, enum node_op op)
{
    struct cat_tree *t = tree(p, CAT_OPERATOR);
    t->op = op;
    return t;
}

static struct cat_tree *variable(struct parser *p)
{
    struct cat_tree *t = tree(p, CAT_VARIABLE);
    t->symbol = is(p->token, "_") ? p->token++->symbol : expect_kind(p, CAT_NAME);
    return t;
}

/* What follows an opening parenthesis. A tuple of one is its member. */
static struct cat_tree *tuple(struct parser *p, struct cat_tree *(*member)(struct parser *))
{
    struct cat_tree *t = tree(p, CAT_TUPLE);
    if (!is(p->token, ")")) {
        do
            adopt(t, member(p));
        while (take(p, ","));
    }
    expect(p, ")");
    return t->first && t->first == t->last ? t->first : t;
}

static struct cat_tree *pattern(struct parser *p)
{
    return take(p, "(") ? tuple(p, variable) : variable(p);
}

static bool starts_atom(const struct cat_token *token)
{
    return token->kind == CAT_NAME || is(token, "(") || is(token, "[") || is(token, "{") ||
           is(token, "0") || is(token, "_") || is(token, "begin");
}

static struct cat_tree *atom(struct parser *p)
{
    if (p->token->kind == CAT_NAME)
        return variable(p);
    if (take(p, "("))
        return tuple(p, expression);

    struct cat_tree *t = tree(p, CAT_NOTHING);
    if (take(p, "[")) {
        t->kind = CAT_OPERATOR;
        t->op = NODE_IDENTITY;
        adopt(t, expression(p));
        expect(p, "]");
    } else if (take(p, "begin")) {
        t = expression(p);
        expect(p, "end");
    } else if (take(p, "_")) {
        t->kind = CAT_EVERYTHING;
    } else if (take(p, "{")) {
        if (!take(p, "}"))
            fail(t->position, "the only set that can be written with braces is {}");
    } else if (!take(p, "0")) {
        expected(p, "an expression", "");
    }
    return t;
}

static struct cat_tree *application(struct parser *p)
{
    struct cat_tree *t = atom(p);
    while (starts_atom(p->token)) {
        t = adopt(tree(p, CAT_APPLY), t);
        adopt(t, atom(p));
    }
    return t;
}

static int test_kind(const struct cat_token *token)
{
    for (int kind = 0; kind < (int)COUNT_OF(tests); kind++)
        if (is(token, tests[kind]))
            return kind;
    return -1;
}

/* A star is a product if an operand follows. A "~" may instead begin the next axiom. */
static bool at_product(const struct cat_token *token)
{
    return is(token, "*") &&
           (starts_atom(token + 1) || (is(token + 1, "~") && test_kind(token + 2) < 0));
}

static struct cat_tree *unary(struct parser *p)
{
    if (is(p->token, "~")) {
        struct cat_tree *t = operation(p, NODE_COMPLEMENT);
        p->token++;
        descend(p);
        return ascend(p, adopt(t, unary(p)));
    }
    struct cat_tree *t = application(p);
    for (;; p->token++) {
        if (is(p->token, "^")) {
            t = adopt(operation(p, NODE_INVERSE), t);
            if (!is(++p->token, "-1"))
                expected(p, "'-1'", "");
        } else if (is(p->token, "+") || is(p->token, "^+"))
            t = adopt(operation(p, NODE_CLOSURE), t);
        else if (is(p->token, "?"))
            t = adopt(tree(p, CAT_OPTIONAL), t);
        else if ((is(p->token, "*") && !at_product(p->token)) || is(p->token, "^*"))
            t = adopt(tree(p, CAT_OPTIONAL), adopt(operation(p, NODE_CLOSURE), t));
        else
            return t;
    }
}

static struct cat_tree *product(struct parser *p)
{
    struct cat_tree *t = unary(p);
    if (!at_product(p->token))
        return t;
    t = adopt(operation(p, NODE_PRODUCT), t);
    p->token++;
    return adopt(t, unary(p));
}

static struct cat_tree *infix(struct parser *p, size_t level)
{
    if (level == COUNT_OF(infixes))
        return product(p);
    struct cat_tree *t = infix(p, level + 1);
    if (!is(p->token, infixes[level].sign))
        return t;
    t = adopt(operation(p, infixes[level].op), t);
    while (take(p, infixes[level].sign))
        adopt(t, infix(p, level + 1));
    return t;
}

/* Any parameters, then the separator and the body. */
static struct cat_tree *abstraction(struct parser *p, const char *separator)
{
    if (take(p, separator))
        return expression(p);
    if (p->token->kind != CAT_NAME && !is(p->token, "(") && !is(p->token, "_"))
        expect(p, separator);
    descend(p);
    struct cat_tree *t = tree(p, CAT_FUNCTION);
    adopt(t, pattern(p));
    return ascend(p, adopt(t, abstraction(p, separator)));
}

/* What follows "let". */
static struct cat_tree *definitions(struct parser *p)
{
    struct cat_tree *let = tree(p, CAT_LET);
    let->recursive = take(p, "rec");
    do {
        struct cat_tree *definition = tree(p, CAT_DEFINITION);
        adopt(definition, pattern(p));
        adopt(let, adopt(definition, abstraction(p, "=")));
    } while (take(p, "and"));
    return let;
}

static bool variant_condition(struct parser *p);

static bool variant_literal(struct parser *p)
{
    bool negated = false;
    while (take_word(p, "not"))
        negated = !negated;
    if (take(p, "(")) {
        bool value = variant_condition(p);
        expect(p, ")");
        return value != negated;
    }
    take_word(p, "variant");
    expect_kind(p, CAT_STRING);
    return negated;
}

static bool variant_condition(struct parser *p)
{
    descend(p);
    bool any = false;
    do {
        bool all = true;
        do
            all &= variant_literal(p);
        while (take(p, "&&"));
        any |= all;
    } while (take(p, "||"));
    p->depth--;
    return any;
}

static struct cat_tree *expression(struct parser *p)
{
    descend(p);
    if (take(p, "let")) {
        struct cat_tree *t = tree(p, CAT_LET_IN);
        adopt(t, definitions(p));
        expect(p, "in");
        return ascend(p, adopt(t, expression(p)));
    }
    if (take(p, "fun"))
        return ascend(p, abstraction(p, "->"));
    if (take(p, "try")) {
        struct cat_tree *t = tree(p, CAT_TRY);
        adopt(t, expression(p));
        expect(p, "with");
        return ascend(p, adopt(t, expression(p)));
    }
    if (take(p, "if")) {
        bool condition = variant_condition(p);
        expect(p, "then");
        struct cat_tree *yes = expression(p);
        expect(p, "else");
        struct cat_tree *no = expression(p);
        return ascend(p, condition ? yes : no);
    }
    return ascend(p, infix(p, 0));
}

static const char *optional_name(struct parser *p)
{
    return take(p, "as") ? expect_kind(p, CAT_NAME)->text : NULL;
}

static struct cat_tree *axiom(struct parser *p)
{
    struct cat_tree *t = tree(p, CAT_AXIOM);
    t->axiom.undefined = take(p, "undefined_unless");
    t->axiom.asserted = !t->axiom.undefined && take(p, "assert");
    bool raised_on_failure = t->axiom.undefined || t->axiom.asserted;
    t->axiom.flag = raised_on_failure || take(p, "flag");
    t->axiom.negated = take(p, "~") != raised_on_failure;
    int kind = test_kind(p->token);
    if (kind < 0)
        expected(p, "'acyclic', 'irreflexive' or 'empty'", "");
    p->token++;
    t->axiom.kind = (enum axiom_kind)kind;
    adopt(t, expression(p));
    t->axiom.name = optional_name(p);
    return t;
}

static struct cat_tree *conditional_block(struct parser *p)
{
    bool condition = variant_condition(p);
    take(p, "then");
    struct cat_tree *yes = block(p);
    struct cat_tree *no = take(p, "else") ? block(p) : tree(p, CAT_BLOCK);
    expect(p, "end");
    return condition ? yes : no;
}

static _Noreturn void bad_statement(const struct parser *p)
{
    if (is(p->token, "with"))
        fail(p->token->position,
             "'with' is not supported: co is built in, and no other relation can be chosen; for "
             "Arm's own model, use --model aarch64");
    struct suggestion suggestion = {.typed = p->token->symbol->text};
    for (const char *const *word = cat_statement_keywords; *word; word++)
        if (p->token->kind == CAT_NAME)
            suggest(&suggestion, *word);
    expected(p, "a definition or an axiom", suggestion.text);
}

static struct cat_tree *statement(struct parser *p)
{
    if (take(p, "let")) {
        struct cat_tree *let = definitions(p);
        take(p, "in");
        return let;
    }
    if (take(p, "if"))
        return conditional_block(p);
    if (test_kind(p->token) >= 0 || is(p->token, "~") || is(p->token, "flag") ||
        is(p->token, "undefined_unless") || is(p->token, "assert"))
        return axiom(p);

    struct cat_tree *t = tree(p, CAT_BLOCK);
    if (take(p, "include")) {
        t->kind = CAT_INCLUDE;
        t->symbol = expect_kind(p, CAT_STRING);
    } else if (take(p, "procedure")) {
        t->kind = CAT_PROCEDURE;
        t->symbol = expect_kind(p, CAT_NAME);
        adopt(t, pattern(p));
        expect(p, "=");
        adopt(t, block(p));
        expect(p, "end");
    } else if (take(p, "call")) {
        t->kind = CAT_CALL;
        adopt(t, variable(p));
        adopt(t, atom(p));
        t->axiom.name = optional_name(p);
    } else if (take(p, "show") || take(p, "unshow")) {
        do {
            expression(p);
            optional_name(p);
        } while (take(p, ","));
    } else if (!take(p, "catdep")) {
        bad_statement(p);
    }
    return t;
}

static struct cat_tree *block(struct parser *p)
{
    descend(p);
    struct cat_tree *t = tree(p, CAT_BLOCK);
    while (p->token->kind != CAT_END && !is(p->token, "end") && !is(p->token, "else"))
        adopt(t, statement(p));
    return ascend(p, t);
}

/* A title is at most two words or strings. If no statement follows, it was a mistyped one. */
static void skip_title(struct parser *p)
{
    const struct cat_token *start = p->token;
    while (p->token < start + 2 && (p->token->kind == CAT_NAME || p->token->kind == CAT_STRING))
        p->token++;
    bool statement_follows = is(p->token, "~") || is(p->token, "with") || is(p->token, "enum");
    for (const char *const *word = cat_statement_keywords; *word; word++)
        statement_follows |= is(p->token, *word);
    if (!statement_follows && start->kind == CAT_NAME)
        p->token = start;
    else if (!statement_follows && start->kind == CAT_STRING)
        p->token = start + 1;
}

const struct cat_tree *cat_parse(struct cat_symbols *symbols, const struct source *source)
{
    struct parser p = {symbols->arena, cat_tokenise(symbols, source), 0};
    const struct cat_token *title = p.token;
    skip_title(&p);
    bool named = p.token > title && title->kind == CAT_NAME;
    struct cat_tree *file = block(&p);
    file->symbol = named ? title->symbol : NULL;
    if (p.token->kind != CAT_END)
        bad_statement(&p);
    return file;
}
