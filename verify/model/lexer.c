#include "verify/model/lexer.h"

#include <ctype.h>
#include <string.h>

#include "verify/base/cursor.h"
#include "verify/base/hash.h"

const char *const cat_statement_keywords[] = {
    "let",  "include", "acyclic",   "irreflexive", "empty", "flag",   "undefined_unless",
    "show", "unshow",  "procedure", "call",        "if",    "catdep", "assert",
    NULL,
};

static const char *const other_keywords[] = {
    "rec", "and",  "in",    "as",     "fun",  "try",          "with",  "then", "else",
    "end", "from", "begin", "forall", "enum", "instructions", "match", "_",    NULL,
};

/* A sign comes before those that are its prefixes. */
static const char *const signs[] = {"^+", "^*", "^", "-1", "->", "||", "&&", "++", "|",
                                    "&",  "\\", ";", "*",  "+",  "?",  "~",  "(",  ")",
                                    "[",  "]",  "{", "}",  ",",  "=",  "0"};

struct lexer {
    const char *at;
    struct position position;
};

static bool listed(const char *const *words, const char *text)
{
    while (*words && strcmp(*words, text) != 0)
        words++;
    return *words != NULL;
}

struct cat_symbol *cat_intern(struct cat_symbols *symbols, const char *text, size_t length)
{
    struct cat_symbol **bucket =
        &symbols->buckets[hash_bytes(HASH_START, text, length) % CAT_SYMBOL_BUCKETS];
    for (struct cat_symbol *symbol = *bucket; symbol; symbol = symbol->next)
        if (strncmp(symbol->text, text, length) == 0 && !symbol->text[length])
            return symbol;

    struct cat_symbol *symbol = NEW(symbols->arena, struct cat_symbol, 1);
    symbol->text = arena_strndup(symbols->arena, text, length);
    symbol->keyword =
        listed(cat_statement_keywords, symbol->text) || listed(other_keywords, symbol->text);
    symbol->next = *bucket;
    return *bucket = symbol;
}

static bool looking_at(const struct lexer *lexer, const char *text)
{
    return *lexer->at == *text && strncmp(lexer->at, text, strlen(text)) == 0;
}

static void advance(struct lexer *lexer, size_t bytes)
{
    cursor_advance(&lexer->at, &lexer->position, bytes);
}

static void skip_comment(struct lexer *lexer)
{
    struct position start = lexer->position;
    int depth = 0;
    do {
        if (!*lexer->at)
            fail(start, "this comment is never closed");
        int change = looking_at(lexer, "(*") - looking_at(lexer, "*)");
        depth += change;
        advance(lexer, change ? 2 : 1);
    } while (depth);
}

static void skip_c_comment(struct lexer *lexer)
{
    const char *end = strstr(lexer->at + 2, "*/");
    if (!end)
        fail(lexer->position, "this comment is never closed");
    advance(lexer, (size_t)(end + 2 - lexer->at));
}

static void skip_space(struct lexer *lexer)
{
    for (;;) {
        if (isspace((unsigned char)*lexer->at))
            advance(lexer, 1);
        else if (looking_at(lexer, "(*"))
            skip_comment(lexer);
        else if (looking_at(lexer, "/*"))
            skip_c_comment(lexer);
        else if (looking_at(lexer, "//") || looking_at(lexer, "#"))
            advance(lexer, strcspn(lexer->at, "\n"));
        else
            return;
    }
}

static size_t name_length(const char *text)
{
    if (!isalpha((unsigned char)*text) && *text != '_')
        return 0;
    size_t length = 1;
    while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '.' ||
           (text[length] == '-' && text[length + 1] != '>'))
        length++;
    return length + strspn(text + length, "'");
}

static size_t sign_length(const struct lexer *lexer)
{
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (looking_at(lexer, signs[i]))
            return strlen(signs[i]);
    if (*lexer->at == '\'')
        fail(lexer->position, "tags such as 'once belong to .bell files, which are not supported");
    int length = 1;
    while ((lexer->at[length] & 0xc0) == 0x80)
        length++;
    fail(lexer->position, "unexpected character '%.*s'; the operators are | & \\ ; * + ? ~ ^-1",
         length, lexer->at);
}

static struct cat_token next_token(struct cat_symbols *symbols, struct lexer *lexer)
{
    skip_space(lexer);
    struct cat_token token = {.position = lexer->position};
    size_t length = name_length(lexer->at);
    if (length) {
        token.symbol = cat_intern(symbols, lexer->at, length);
        token.kind = token.symbol->keyword ? CAT_RESERVED : CAT_NAME;
    } else if (*lexer->at == '"') {
        length = strcspn(lexer->at + 1, "\"") + 2;
        if (!lexer->at[length - 1])
            fail(token.position, "this string is never closed");
        token.symbol = cat_intern(symbols, lexer->at + 1, length - 2);
        token.kind = CAT_STRING;
    } else if (*lexer->at) {
        length = sign_length(lexer);
        token.symbol = cat_intern(symbols, lexer->at, length);
        token.kind = CAT_RESERVED;
    }
    advance(lexer, length);
    return token;
}

const struct cat_token *cat_tokenise(struct cat_symbols *symbols, const struct source *source)
{
    struct lexer lexer = {source->text, {source->name, 1, 1}};
    VECTOR(struct cat_token) tokens = {0};
    struct cat_token token;
    do {
        token = next_token(symbols, &lexer);
        if (++symbols->token_count > CAT_MAX_TOKENS)
            fail(token.position, "the model is longer than the limit of %d tokens", CAT_MAX_TOKENS);
        *PUSH(symbols->arena, tokens) = token;
    } while (token.kind != CAT_END);
    return tokens.items;
}
