/* The words and signs of the .cat language. */
#ifndef VERIFY_MODEL_LEXER_H
#define VERIFY_MODEL_LEXER_H

#include "verify/base/source.h"

enum { CAT_MAX_TOKENS = 500000, CAT_SYMBOL_BUCKETS = 8192 };

/* Each spelling has one symbol, so names are compared by address. */
struct cat_symbol {
    const char *text;
    bool keyword;
    struct cat_symbol *next;
    const struct cat_binding *definitions; /* at the top level, newest first; the elaborator's */
};

/* Shared by a model's files. Zero-initialise, but for the arena. */
struct cat_symbols {
    struct arena *arena;
    size_t token_count;
    struct cat_symbol *buckets[CAT_SYMBOL_BUCKETS];
};

enum cat_token_kind { CAT_END, CAT_NAME, CAT_STRING, CAT_RESERVED };

struct cat_token {
    enum cat_token_kind kind;
    struct cat_symbol *symbol; /* the spelling, without a string's quotes */
    struct position position;
};

/* The keywords that can start a statement. The last is NULL. */
extern const char *const cat_statement_keywords[];

struct cat_symbol *cat_intern(struct cat_symbols *symbols, const char *text, size_t length);

/* The last token is CAT_END. */
const struct cat_token *cat_tokenise(struct cat_symbols *symbols, const struct source *source);

#endif
