/* EDN, the notation of Jepsen's files, read into Jansson's values. */
#ifndef VERIFY_HISTORY_EDN_H
#define VERIFY_HISTORY_EDN_H

#include <jansson.h>

#include "verify/base/error.h"

/* A place in a source's text. */
struct edn_cursor {
    const char *at;
    struct position position;
};

/* Whether the text starts with a map of keywords, or with a list or vector of those. */
bool edn_recognise(const char *text);

/*
 * Reads one element, and appends it to the array, which the caller frees even after a failure.
 *
 * A list or vector becomes an array. A map becomes an object of the entries whose keys are
 * keywords, without their colons. Any other keyword is a string that starts with its colon. A
 * string stays as it is spelled, with a backslash before a leading colon. Tags are dropped. What
 * JSON has no form for becomes an empty object: a set, a symbol, a character, a number too large.
 */
void edn_read(struct edn_cursor *c, json_t *array);

/* Moves past white space, comments and discarded elements. The array is for scratch. */
void edn_skip(struct edn_cursor *c, json_t *array);

#endif
