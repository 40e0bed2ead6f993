/* Threads side by side, and paragraphs. */
#ifndef VERIFY_REPORT_COLUMNS_H
#define VERIFY_REPORT_COLUMNS_H

#include <stdio.h>

#include "verify/base/arena.h"

enum { WIDEST_CODE = 44 };

/* What is executed, and beside it what that does. */
struct line {
    const char *code, *effect;
};

struct column {
    VECTOR(struct line) lines;
    int code_width, width;
};

/* Sets the widths. */
void measure_column(struct column *column);

/* Those of the threads from `first` to before `end`, which have been measured. */
void print_columns(FILE *stream, const struct column *columns, int first, int end);

/* How much of the text goes on one line, if it is broken at a space. */
size_t line_length(const char *text, size_t room);

/* Breaks the text at spaces, with later lines starting under the first. */
void print_paragraph(FILE *stream, const char *label, const char *text);

#endif
