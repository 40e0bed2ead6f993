/* The syntax tree of a .cat file. */
#ifndef VERIFY_MODEL_SYNTAX_H
#define VERIFY_MODEL_SYNTAX_H

#include "verify/model/lexer.h"
#include "verify/model/model.h"

enum { CAT_MAX_NESTING = 200 };

/* After each kind, its children. */
enum cat_kind {
    CAT_VARIABLE,
    CAT_NOTHING, /* 0 or {} */
    CAT_EVERYTHING,
    CAT_OPERATOR,   /* the operands of `op`: one, or two and more */
    CAT_OPTIONAL,   /* r */
    CAT_TUPLE,      /* the members; also a pattern, whose members are variables */
    CAT_FUNCTION,   /* pattern, body */
    CAT_APPLY,      /* function, argument */
    CAT_TRY,        /* first choice, second choice */
    CAT_LET_IN,     /* a CAT_LET, body */
    CAT_DEFINITION, /* pattern, value */

    CAT_LET,       /* definitions */
    CAT_BLOCK,     /* statements */
    CAT_INCLUDE,   /* none: `symbol` is the file */
    CAT_AXIOM,     /* the expression that `axiom` tests */
    CAT_PROCEDURE, /* pattern, block */
    CAT_CALL,      /* procedure, argument */
};

struct cat_tree {
    enum cat_kind kind;
    struct position position;
    struct cat_symbol *symbol;
    struct cat_tree *first, *last, *next; /* its children, and its next sibling */
    int height;
    enum node_op op;
    bool recursive;     /* a "let rec" */
    struct axiom axiom; /* all but its node; of a call, the name alone */
};

/*
 * Returns a block, whose symbol is the first word of the title, or NULL. Every variant counts as
 * off, and "if" is resolved here.
 */
const struct cat_tree *cat_parse(struct cat_symbols *symbols, const struct source *source);

#endif
