/* For parsers that keep a position as they go. */
#ifndef VERIFY_BASE_CURSOR_H
#define VERIFY_BASE_CURSOR_H

#include <stddef.h>

#include "verify/base/error.h"

/* Moves over so many bytes of a source's text. A column is a character, however many bytes. */
static inline void cursor_advance(const char **at, struct position *position, size_t bytes)
{
    for (; bytes; bytes--, ++*at) {
        if (**at == '\n') {
            position->line++;
            position->column = 1;
        } else if ((**at & 0xc0) != 0x80) {
            position->column++;
        }
    }
}

#endif
