#include "verify/report/columns.h"

#include <string.h>

#include "verify/report/words.h"

enum { PAGE_WIDTH = 100, GUTTER = 3 };

void measure_column(struct column *column)
{
    int effect_width = 0;
    for (size_t i = 0; i < column->lines.count; i++) {
        int code = (int)strlen(column->lines.items[i].code) + 2;
        int effect = (int)strlen(column->lines.items[i].effect);
        column->code_width = code > column->code_width ? code : column->code_width;
        effect_width = effect > effect_width ? effect : effect_width;
    }
    column->width = column->code_width + effect_width + GUTTER;
}

void print_columns(FILE *stream, const struct column *columns, int first, int end)
{
    struct arena arena = {0};
    size_t height = 0;
    const char *heading = "";
    for (int t = first; t < end; t++) {
        height = columns[t].lines.count > height ? columns[t].lines.count : height;
        heading = arena_printf(&arena, "%s%sThread %-*d", heading, t > first ? "| " : "  ",
                               columns[t].width - 7, t);
    }
    print_harmless(stream, heading);
    for (size_t i = 0; i < height; i++) {
        const char *row = "";
        for (int t = first; t < end; t++) {
            const struct column *c = &columns[t];
            struct line line = i < c->lines.count ? c->lines.items[i] : (struct line){"", ""};
            row = arena_printf(&arena, "%s%s%-*s%-*s", row, t > first ? "| " : "  ", c->code_width,
                               line.code, c->width - c->code_width, line.effect);
        }
        print_harmless(stream, row);
    }
    fputc('\n', stream);
    arena_free(&arena);
}

size_t line_length(const char *text, size_t room)
{
    size_t length = strlen(text);
    const char *space = length > room ? memrchr(text, ' ', room + 1) : NULL;
    return space ? (size_t)(space - text) : length;
}

void print_paragraph(FILE *stream, const char *label, const char *text)
{
    struct arena arena = {0};
    size_t indent = strlen(label), room = PAGE_WIDTH - indent;
    while (*text) {
        size_t length = line_length(text, room);
        print_harmless(stream,
                       arena_printf(&arena, "%-*s%.*s", (int)indent, label, (int)length, text));
        text += length + (text[length] == ' ');
        label = "";
    }
    arena_free(&arena);
}
