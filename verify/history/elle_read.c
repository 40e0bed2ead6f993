/*
 * Reads operations in JSON or EDN, in a list or one after another. They are parsed one at a time,
 * which gives each a line and keeps only what matters in memory.
 */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "verify/base/cursor.h"
#include "verify/history/edn.h"
#include "verify/history/elle.h"

#define NOT_LISTS ", not list-append"
#define REGISTERS "; only rw-register histories are read"

const char *const elle_clock_names[ELLE_CLOCKS] = {"index", "time"};

struct reader {
    struct arena *arena;
    struct edn_cursor cursor;
    const char *end;
    bool edn;
    json_t *held;          /* an array that owns what has been parsed */
    struct position where; /* of the current operation */
    struct elle_file file;
};

/* NULL if it is no string, or has a NUL. */
static const char *text_of(const json_t *value)
{
    const char *text = json_string_value(value);
    return text && strlen(text) == json_string_length(value) ? text : NULL;
}

/* A converter may keep the colon of an EDN keyword. */
static bool is_keyword(const json_t *value, const char *keyword)
{
    const char *text = text_of(value);
    return text && strcmp(text + (*text == ':'), keyword) == 0;
}

/* Tables of data are apt to write 1 as 1.0. In JSON that is the same number, but not in EDN. */
static bool is_whole(const struct reader *r, const json_t *value, json_int_t *number)
{
    double real = json_real_value(value);
    if (r->edn || !json_is_real(value) || real <= -0x1p53 || real >= 0x1p53) {
        *number = json_integer_value(value);
        return json_is_integer(value);
    }
    *number = (json_int_t)real;
    return (double)*number == real;
}

/* The string "1" and the number 1 are different names. */
static const char *name_of(struct reader *r, const json_t *name, const char *what)
{
    json_int_t number;
    if (is_whole(r, name, &number))
        return arena_printf(r->arena, "%" JSON_INTEGER_FORMAT, number);
    const char *text = text_of(name);
    if (!text)
        fail(r->where, "%s must be a whole number, a keyword or a string with no NUL", what);
    return *text && strchr("\"-0123456789", *text) ? arena_printf(r->arena, "\"%s\"", text)
                                                   : arena_strndup(r->arena, text, strlen(text));
}

static struct number value_of(struct reader *r, const json_t *value)
{
    if (json_is_null(value))
        return (struct number){0, SIGN_NULL};
    json_int_t number;
    if (!is_whole(r, value, &number))
        fail(r->where, "a register's value must be a whole number or %s%s", r->edn ? "nil" : "null",
             json_is_array(value) ? REGISTERS NOT_LISTS : "");
    return number < 0 ? (struct number){-(uint64_t)number, SIGN_MINUS}
                      : (struct number){(uint64_t)number, SIGN_PLUS};
}

static struct elle_step step_of(struct reader *r, const json_t *step)
{
    const json_t *verb = json_array_get(step, 0);
    bool write = is_keyword(verb, "w");
    if (json_array_size(step) != 3 || !(write || is_keyword(verb, "r")))
        fail(r->where, "an access must be %s" REGISTERS "%s",
             r->edn ? "[:r KEY VALUE] or [:w KEY VALUE]"
                    : "[\"r\", KEY, VALUE] or [\"w\", KEY, VALUE]",
             is_keyword(verb, "append") ? NOT_LISTS : "");
    const char *key = name_of(r, json_array_get(step, 1), "a key");
    return (struct elle_step){key, value_of(r, json_array_get(step, 2)), write};
}

/* A whole number, or a date as in RFC 3339. */
static struct elle_stamp stamp_of_text(const char *text)
{
    char *end;
    struct elle_stamp stamp = {.whole = strtoll(text, &end, 10)};
    if (!*end) {
        stamp.given = end > text && stamp.whole != INT64_MAX && stamp.whole != INT64_MIN;
        return stamp;
    }
    struct tm date = {0}, zone = {0};
    const char *at = strptime(text, "%Y-%m-%d", &date);
    if (!at || !*at || !(at = strptime(at + 1, "%H:%M:%S", &date)))
        return stamp;
    if (*at == '.') {
        stamp.fraction = strtod(at, &end);
        at = end;
    }
    if (*at)
        at = strptime(at, "%z", &zone);
    stamp.whole = timegm(&date) - zone.tm_gmtoff;
    stamp.given = at && !*at;
    return stamp;
}

static struct elle_stamp stamp_of(struct reader *r, const json_t *value)
{
    struct elle_stamp stamp = {0};
    double real = json_real_value(value);
    if (json_is_integer(value))
        stamp = (struct elle_stamp){true, json_integer_value(value), 0};
    else if (json_is_real(value) && real > -0x1p63 && real < 0x1p63)
        stamp = (struct elle_stamp){true, (int64_t)real, real - (double)(int64_t)real};
    else if (text_of(value))
        stamp = stamp_of_text(text_of(value));
    /* Jepsen's own mark for an operation that has no index or time is -1. */
    if (json_integer_value(value) == -1)
        return (struct elle_stamp){0};
    r->file.unread_stamps |= !stamp.given && value && !json_is_null(value);
    return stamp;
}

static enum elle_type type_of(struct reader *r, const json_t *operation)
{
    static const char *const names[] = {"invoke", "ok", "fail", "info"};
    for (size_t type = 0; type < COUNT_OF(names); type++)
        if (is_keyword(json_object_get(operation, "type"), names[type]))
            return (enum elle_type)type;
    fail(r->where, "an operation needs a \"type\" of invoke, ok, fail or info%s",
         json_object_get(operation, "data") ? "; dbcop's histories are not read" : "");
}

static void add_operation(struct reader *r, const json_t *operation)
{
    struct elle_operation o = {.where = r->where, .type = type_of(r, operation)};
    const json_t *process = json_object_get(operation, "process");
    if (is_keyword(process, "nemesis"))
        return;
    if (process && !json_is_null(process))
        o.process = name_of(r, process, "\"process\"");
    for (int clock = 0; clock < ELLE_CLOCKS; clock++)
        o.stamps[clock] = stamp_of(r, json_object_get(operation, elle_clock_names[clock]));

    const json_t *value = json_object_get(operation, "value"), *f = json_object_get(operation, "f");
    if (json_is_array(value)) {
        struct elle_step *steps = NEW(r->arena, struct elle_step, json_array_size(value));
        for (; (size_t)o.step_count < json_array_size(value); o.step_count++)
            steps[o.step_count] = step_of(r, json_array_get(value, (size_t)o.step_count));
        o.steps = steps;
    } else if (text_of(f) && !is_keyword(f, "txn") && !json_is_number(value) &&
               !json_is_object(value)) {
        o.aside = arena_printf(r->arena, "%.40s", text_of(f));
    }
    *PUSH(r->arena, r->file.operations) = o;
}

static char peek(struct reader *r)
{
    struct edn_cursor *c = &r->cursor;
    if (r->edn)
        edn_skip(c, r->held);
    else
        cursor_advance(&c->at, &c->position, strspn(c->at, " \t\n"));
    return *c->at;
}

static bool take(struct reader *r, char wanted)
{
    bool found = peek(r) == wanted;
    cursor_advance(&r->cursor.at, &r->cursor.position, found);
    return found;
}

static void read_json(struct reader *r)
{
    struct edn_cursor *c = &r->cursor;
    json_error_t error;
    json_t *value =
        json_loadb(c->at, (size_t)(r->end - c->at),
                   JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &error);
    cursor_advance(&c->at, &c->position, (size_t)error.position);
    if (!value)
        fail(c->position, "bad JSON: %s", error.text);
    if (json_array_append_new(r->held, value))
        out_of_memory();
}

static void read_operation(struct reader *r)
{
    char first = peek(r);
    r->where = r->cursor.position;
    if (first != '{' && !(r->edn && first == '#'))
        fail(r->where, first ? "expected an operation, which starts with '{'"
                             : "the file ends inside the list of operations");
    if (r->edn)
        edn_read(&r->cursor, r->held);
    else
        read_json(r);
    add_operation(r, json_array_get(r->held, 0));
    json_array_clear(r->held);
}

static void read_list(struct reader *r, char closer)
{
    while (!take(r, closer)) {
        read_operation(r);
        if (!r->edn && !take(r, ',') && peek(r) && peek(r) != closer)
            fail(r->cursor.position, "expected ',' or ']' after an operation");
    }
    if (peek(r))
        fail(r->cursor.position, "expected the end of the file after the list of operations");
}

static void read_operations(void *argument)
{
    struct reader *r = argument;
    if (take(r, '['))
        read_list(r, ']');
    else if (take(r, '('))
        read_list(r, ')');
    for (; peek(r); take(r, ','))
        read_operation(r);
}

struct elle_file elle_read(struct arena *arena, const struct source *source, bool edn)
{
    struct reader r = {.arena = arena,
                       .cursor = {source->text, {source->name, 1, 1}},
                       .end = source->text + source->length,
                       .edn = edn,
                       .held = json_array(),
                       .file.name = source->name};
    struct error error;
    bool read = attempt(read_operations, &r, &error);
    json_decref(r.held);
    if (!read)
        fail_again(&error);
    return r.file;
}
