/* Output files, which appear whole or not at all. */
#ifndef VERIFY_BASE_OUTPUT_H
#define VERIFY_BASE_OUTPUT_H

#include <stdio.h>

#include "verify/base/arena.h"

/* Write to stream between output_open and output_close. The text stays in memory until then. */
struct output {
    FILE *stream;
    char *text;
    size_t size;
};

void output_open(struct output *output);

/* Puts the text at path, or on standard output for "-". Fails, leaving path as it was. */
void output_close(struct output *output, const char *path);

/* Closes the stream, and returns the text, with a NUL after it, instead of writing it. */
char *output_take(struct arena *arena, struct output *output);

/* Creates a directory and its parents where they are missing, or fails. */
void output_directory(const char *path);

/* Writes text for the inside of a quoted DOT string. */
void dot_escape(FILE *stream, const char *text);

#endif
