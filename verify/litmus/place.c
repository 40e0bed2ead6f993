#include "verify/litmus/place.h"

#include <ctype.h>
#include <string.h>

static int read_small_number(struct scanner *s, int limit, const char *what)
{
    struct position where = s->position;
    uint64_t number;
    if (!scan_number(s, &number))
        scan_fail(s, "a number", "");
    if (number > (uint64_t)limit)
        fail(where, "%s is beyond the limit of %d", what, limit);
    return (int)number;
}

static bool at_thread(const struct scanner *s)
{
    const char *digits = s->at + (toupper((unsigned char)*s->at) == 'P');
    size_t length = strspn(digits, "0123456789");
    return length && digits[length + strspn(digits + length, " \t")] == ':';
}

struct place place_read(struct scanner *s)
{
    struct place place = {.position = s->position, .thread = IN_MEMORY, .subscript = -1};
    if (at_thread(s)) {
        scan_skip(s, !isdigit((unsigned char)*s->at));
        place.thread = read_small_number(s, LITMUS_MAX_THREADS - 1, "the thread's number");
        scan_expect(s, ":");
    }
    if (scan_take(s, "%")) {
        place.name = arena_printf(s->arena, "%%%s", scan_name(s));
        place.thread = place.thread == IN_MEMORY ? IN_ANY_THREAD : place.thread;
        return place;
    }
    bool bracketed = place.thread == IN_MEMORY && scan_take(s, "[");
    if (!scan_name_length(s))
        scan_fail(s, "a register or a location", "");
    place.name = scan_name(s);
    if (place.thread == IN_MEMORY && scan_take(s, "[")) {
        place.subscript = read_small_number(s, LITMUS_MAX_LOCATIONS, "the subscript");
        scan_expect(s, "]");
    }
    if (bracketed)
        scan_expect(s, "]");
    return place;
}

void place_warn_unused(struct litmus_test *test, const struct place *place,
                       const struct suggestion *suggestion)
{
    const char *warning =
        arena_printf(test->arena, "%s:%d:%d: warning: the code never uses '%s'%s", test->file,
                     place->position.line, place->position.column, place->name, suggestion->text);
    *PUSH(test->arena, test->warnings) = warning;
}

int place_register(struct litmus_test *test, const struct place *place)
{
    if (place->thread >= test->thread_count)
        fail(place->position, "there is no thread P%d", place->thread);
    struct litmus_thread *thread = test->threads[place->thread];
    struct register_name found;
    if (test->dialect->isa) {
        if (!program_register(&thread->program, place->name, &found))
            fail(place->position, "there is no register '%s'", place->name);
        return found.reg;
    }
    if (thread_find_variable(thread, place->name) < 0) {
        struct suggestion suggestion = {.typed = place->name};
        for (size_t i = 0; i < thread->variables.count; i++)
            suggest(&suggestion, thread->variables.items[i]);
        place_warn_unused(test, place, &suggestion);
    }
    return thread_variable(thread, place->name, place->position);
}

/* A size of 0 marks a word that only qualifies another. */
static const struct {
    const char *word;
    struct value_type type;
} type_words[] = {
    {"volatile", {0, false}},   {"const", {0, false}},       {"_Atomic", {0, false}},
    {"signed", {0, false}},     {"unsigned", {0, true}},     {"void", {0, false}},
    {"int", {0, false}},        {"char", {1, false}},        {"short", {2, false}},
    {"long", {8, false}},       {"bool", {1, true}},         {"_Bool", {1, true}},
    {"int8_t", {1, false}},     {"uint8_t", {1, true}},      {"int16_t", {2, false}},
    {"uint16_t", {2, true}},    {"int32_t", {4, false}},     {"uint32_t", {4, true}},
    {"int64_t", {8, false}},    {"uint64_t", {8, true}},     {"intptr_t", {8, false}},
    {"uintptr_t", {8, true}},   {"size_t", {8, true}},       {"atomic_int", {4, false}},
    {"atomic_uint", {4, true}}, {"atomic_long", {8, false}}, {"atomic_ulong", {8, true}},
    {"atomic_bool", {1, true}}, {"atomic_char", {1, false}}, {"atomic_intptr_t", {8, false}},
};

static bool take_type_word(struct scanner *s, struct value_type *type)
{
    for (size_t i = 0; i < COUNT_OF(type_words); i++) {
        if (scan_take(s, type_words[i].word)) {
            type->is_unsigned |= type_words[i].type.is_unsigned;
            if (type_words[i].type.size)
                type->size = type_words[i].type.size;
            return true;
        }
    }
    return false;
}

bool type_read(struct scanner *s, struct value_type *type)
{
    struct value_type found = {.size = 4};
    if (!take_type_word(s, &found))
        return false;
    for (bool more = true; more;) {
        if (scan_take(s, "*"))
            found = (struct value_type){.size = 8};
        else
            more = take_type_word(s, &found);
    }
    *type = found;
    return true;
}

uint64_t constant_read(struct scanner *s, struct litmus_test *test)
{
    uint64_t value;
    if (scan_number(s, &value))
        return value;
    if (scan_take(s, "NULL"))
        return 0;
    scan_take(s, "&");
    if (!scan_name_length(s))
        scan_fail(s, "a number or a location", "");
    struct position where = s->position;
    return test->locations[location_declare(test, scan_name(s), where)].address;
}
