/*
 * Jepsen writes its files with Clojure's printer, which goes beyond EDN in what it says of an
 * exception: ratios, hexadecimal numbers, ##NaN, #"patterns", #'names and #:prefixed{maps}. So any
 * word that is no EDN is taken for a symbol, which the caller refuses wherever it needs a value.
 */
#include "verify/history/edn.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/cursor.h"

#define BLANKS " \t\n\f\v,"
#define DIGITS "0123456789"

enum { MAX_DEPTH = 500 };

static void read_element(struct edn_cursor *c, json_t *array, int depth);

static const char *after_blanks(const char *at)
{
    while (*(at += strspn(at, BLANKS)) == ';')
        at += strcspn(at, "\n");
    return at;
}

static size_t word_length(const char *at)
{
    return strcspn(at, BLANKS "()[]{}\";\\");
}

static const char *after_tag(const char *at)
{
    return *at == '#' ? after_blanks(at + word_length(at)) : at;
}

bool edn_recognise(const char *text)
{
    const char *at = after_tag(after_blanks(text));
    if (*at == '[' || *at == '(')
        at = after_tag(after_blanks(at + 1));
    return *at == '{' && *after_blanks(at + 1) == ':';
}

static void advance(struct edn_cursor *c, size_t bytes)
{
    cursor_advance(&c->at, &c->position, bytes);
}

static void append(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value))
        out_of_memory();
}

static void drop_last(json_t *array)
{
    json_array_remove(array, json_array_size(array) - 1);
}

static void skip(struct edn_cursor *c, json_t *array, int depth)
{
    for (;;) {
        advance(c, (size_t)(after_blanks(c->at) - c->at));
        if (c->at[0] != '#' || c->at[1] != '_')
            return;
        advance(c, 2);
        read_element(c, array, depth + 1);
        drop_last(array);
    }
}

static json_t *read_string(struct edn_cursor *c)
{
    const char *text = c->at + 1, *end = text;
    while (*(end += strcspn(end, "\"\\")) == '\\')
        end += end[1] ? 2 : 1;
    if (!*end)
        fail(c->position, "bad EDN: this string is never closed");
    advance(c, (size_t)(end + 1 - c->at));
    return json_pack("s+%", *text == ':' ? "\\" : "", text, (size_t)(end - text));
}

/* NULL if the word is none, or has no exact form. Clojure would read 010 as octal. */
static json_t *number(const char *word, const char *end)
{
    const char *digits = word + (*word == '-' || *word == '+');
    size_t count = strspn(digits, DIGITS);
    if (!count || (count > 1 && *digits == '0'))
        return NULL;
    char *rest;
    errno = 0;
    if (digits + count + (digits[count] == 'N') == end) {
        long long whole = strtoll(word, &rest, 10);
        return errno ? NULL : json_integer(whole);
    }
    double real = strtod(word, &rest);
    return strchr(".eEM", digits[count]) && rest + (*rest == 'M') == end ? json_real(real) : NULL;
}

static bool is(const char *word, size_t length, const char *text)
{
    return length == strlen(text) && memcmp(word, text, length) == 0;
}

static json_t *read_word(struct edn_cursor *c)
{
    const char *word = c->at;
    /* A character may be a delimiter itself. */
    size_t length = *word == '\\' && word[1] ? 2 : 0;
    length += word_length(word + length);
    if (!length)
        fail(c->position, "bad EDN: expected an element, not '%c'", *word);
    advance(c, length);
    if (*word == ':')
        return json_stringn(word, length);
    if (is(word, length, "nil"))
        return json_null();
    if (is(word, length, "true") || is(word, length, "false"))
        return json_boolean(*word == 't');
    json_t *value = number(word, word + length);
    return value ? value : json_object();
}

/* Appends an array of what stands between the brackets, and returns it. */
static json_t *read_items(struct edn_cursor *c, json_t *array, int depth)
{
    struct position start = c->position;
    const char *brackets = strchr("()[]{}", *c->at);
    json_t *items = json_array();
    append(array, items);
    advance(c, 1);
    for (skip(c, items, depth); *c->at != brackets[1]; skip(c, items, depth)) {
        if (!*c->at)
            fail(start, "bad EDN: the file ends before this '%c' is closed", brackets[0]);
        read_element(c, items, depth + 1);
    }
    advance(c, 1);
    return items;
}

/* The object goes in the array at once, so that a failure frees it. */
static void read_map(struct edn_cursor *c, json_t *array, int depth)
{
    struct position start = c->position;
    json_t *map = json_object();
    append(array, map);
    const json_t *items = read_items(c, array, depth);
    if (json_array_size(items) % 2)
        fail(start, "bad EDN: a key of this map has no value");
    for (size_t i = 0; i < json_array_size(items); i += 2) {
        const char *key = json_string_value(json_array_get(items, i));
        if (!key || *key != ':')
            continue;
        if (json_object_get(map, key + 1))
            fail(start, "bad EDN: this map has the key %.60s twice", key);
        if (json_object_set(map, key + 1, json_array_get(items, i + 1)))
            out_of_memory();
    }
    drop_last(array);
}

static void read_element(struct edn_cursor *c, json_t *array, int depth)
{
    if (depth > MAX_DEPTH)
        fail(c->position, "EDN is nested more deeply than the limit of %d", MAX_DEPTH);
    skip(c, array, depth);
    const char *at = c->at;
    if (!*at)
        fail(c->position, "bad EDN: expected an element before the end of the file");
    if (*at == '(' || *at == '[') {
        read_items(c, array, depth);
    } else if (*at == '{') {
        read_map(c, array, depth);
    } else if (*at == '"') {
        append(array, read_string(c));
    } else if (*at == '#' && at[1] == '{') {
        advance(c, 1);
        read_items(c, array, depth);
        drop_last(array);
        append(array, json_object());
    } else if (*at == '#' && (isalpha((unsigned char)at[1]) || at[1] == ':' || at[1] == '"')) {
        advance(c, word_length(at));
        read_element(c, array, depth + 1);
    } else {
        append(array, read_word(c));
    }
}

void edn_read(struct edn_cursor *c, json_t *array)
{
    read_element(c, array, 0);
}

void edn_skip(struct edn_cursor *c, json_t *array)
{
    skip(c, array, 0);
}
