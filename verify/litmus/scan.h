/* A cursor over the text of a litmus test. It always rests on something that is not a comment. */
#ifndef VERIFY_LITMUS_SCAN_H
#define VERIFY_LITMUS_SCAN_H

#include <stdint.h>

#include "verify/base/source.h"

struct scanner {
    struct arena *arena;
    const char *at;
    struct position position;
    const char *last_end; /* of what was consumed last */
    bool in_c;            /* where "(*" opens a dereference, and not a comment */
    int depth;
};

struct scanner scan_start(struct arena *arena, const struct source *source);

/* Consumes so many bytes, and then any space and comments. */
void scan_skip(struct scanner *s, size_t bytes);

/* The length of the name at the cursor, or 0. */
size_t scan_name_length(const struct scanner *s);

/* Whether the text comes next. A word must be whole; outside C, its letter case is free. */
bool scan_sees(const struct scanner *s, const char *text);
bool scan_take(struct scanner *s, const char *text);
void scan_expect(struct scanner *s, const char *text);
_Noreturn void scan_fail(const struct scanner *s, const char *expected, const char *hint);

const char *scan_name(struct scanner *s);

/* In decimal or hexadecimal, with any sign. False if no number comes next. */
bool scan_number(struct scanner *s, uint64_t *value);

/* Bracket a recursive step of a parser, to bound its depth. */
void scan_descend(struct scanner *s);
void scan_ascend(struct scanner *s);

#endif
