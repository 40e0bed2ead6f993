#include "verify/litmus/scan.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/cursor.h"
#include "verify/litmus/test.h"

enum { LONGEST_NAME = 255 };

static bool at_pair(const struct scanner *s, const char *pair)
{
    return s->at[0] == pair[0] && s->at[1] == pair[1];
}

static void skip_comment(struct scanner *s, const char *opening, const char *closing)
{
    struct position start = s->position;
    int depth = 0;
    do {
        if (!*s->at)
            fail(start, "this comment is never closed");
        bool opens = at_pair(s, opening) && (!depth || *opening == '(');
        int change = opens - at_pair(s, closing);
        depth += change;
        cursor_advance(&s->at, &s->position, change ? 2 : 1);
    } while (depth);
}

/* C has no statement that starts "(* ", so there it can only be a comment. */
static bool at_ml_comment(const struct scanner *s)
{
    return at_pair(s, "(*") &&
           (!s->in_c || (isspace((unsigned char)s->at[2]) && strchr(";{}", s->last_end[-1])));
}

void scan_skip(struct scanner *s, size_t bytes)
{
    cursor_advance(&s->at, &s->position, bytes);
    s->last_end = s->at;
    for (;;) {
        if (isspace((unsigned char)*s->at))
            cursor_advance(&s->at, &s->position, 1);
        else if (at_pair(s, "//"))
            cursor_advance(&s->at, &s->position, strcspn(s->at, "\n"));
        else if (at_pair(s, "/*"))
            skip_comment(s, "/*", "*/");
        else if (at_ml_comment(s))
            skip_comment(s, "(*", "*)");
        else
            return;
    }
}

struct scanner scan_start(struct arena *arena, const struct source *source)
{
    struct scanner s = {.arena = arena, .at = source->text, .position = {source->name, 1, 1}};
    scan_skip(&s, 0);
    return s;
}

static bool is_name_character(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

size_t scan_name_length(const struct scanner *s)
{
    size_t length = 0;
    while (!isdigit((unsigned char)*s->at) && is_name_character(s->at[length]))
        if (++length > LONGEST_NAME)
            fail(s->position, "a name is longer than the limit of %d characters", LONGEST_NAME);
    return length;
}

bool scan_sees(const struct scanner *s, const char *text)
{
    size_t length = strlen(text);
    return (s->in_c ? strncmp : strncasecmp)(s->at, text, length) == 0 &&
           !(is_name_character(text[length - 1]) && is_name_character(s->at[length]));
}

bool scan_take(struct scanner *s, const char *text)
{
    if (!scan_sees(s, text))
        return false;
    scan_skip(s, strlen(text));
    return true;
}

void scan_fail(const struct scanner *s, const char *expected, const char *hint)
{
    if (!*s->at)
        fail(s->position, "expected %s before the end of the file", expected);
    int length = 1;
    while ((s->at[length] & 0xc0) == 0x80 ||
           (length < 60 && is_name_character(*s->at) && is_name_character(s->at[length])))
        length++;
    fail(s->position, "expected %s, found '%.*s'%s", expected, length, s->at, hint);
}

void scan_expect(struct scanner *s, const char *text)
{
    if (!scan_take(s, text))
        scan_fail(s, arena_printf(s->arena, "'%s'", text), "");
}

const char *scan_name(struct scanner *s)
{
    size_t length = scan_name_length(s);
    if (!length)
        scan_fail(s, "a name", "");
    const char *name = arena_strndup(s->arena, s->at, length);
    scan_skip(s, length);
    return name;
}

bool scan_number(struct scanner *s, uint64_t *value)
{
    const char *digits = s->at + (*s->at == '-' || *s->at == '+');
    if (!isdigit((unsigned char)*digits))
        return false;
    char *end;
    errno = 0;
    int base = s->in_c ? 0 : tolower((unsigned char)digits[1]) == 'x' ? 16 : 10;
    *value = strtoull(s->at, &end, base);
    if (errno)
        fail(s->position, "this number does not fit in 64 bits");
    end += strspn(end, "uUlL");
    if (is_name_character(*end))
        scan_fail(s, "a number", "");
    scan_skip(s, (size_t)(end - s->at));
    return true;
}

void scan_descend(struct scanner *s)
{
    if (++s->depth > LITMUS_MAX_NESTING)
        fail(s->position, "nested more deeply than the limit of %d", LITMUS_MAX_NESTING);
}

void scan_ascend(struct scanner *s)
{
    s->depth--;
}
