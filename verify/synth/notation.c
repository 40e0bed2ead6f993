#include "verify/synth/notation.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

static const char event_names[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
static const char location_names[] = "xyzuvwpqrstabcdefghijklmno";
static const enum primitive listed[] = {REL_RF,   REL_CO,   REL_RMW, REL_AMO,
                                        REL_ADDR, REL_CTRL, REL_DATA};

enum { LINE_SIZE = MAX_EVENTS * 32 + COUNT_OF(listed) * 3 * MAX_EVENTS * MAX_EVENTS / 2 };

char notation_event_name(int event)
{
    return event_names[event];
}

/* Writes an execution with its events in a given order. */
struct writer {
    const struct architecture *architecture;
    const struct execution *x;
    int order[MAX_EVENTS];
    char line[LINE_SIZE], *end;
};

static void put(struct writer *w, const char *text)
{
    size_t length = strlen(text);
    if (w->end + length < w->line + LINE_SIZE)
        w->end = stpcpy(w->end, text);
}

static void put_character(struct writer *w, char character)
{
    put(w, (char[]){character, '\0'});
}

static void put_events(struct writer *w)
{
    const struct execution *x = w->x;
    bitset halves = update_halves(x);
    char names[MAX_EVENTS] = {0};
    size_t used = 0;
    for (int at = 0; at < x->size; at++) {
        int e = w->order[at], kind = kind_of(w->architecture, &x->events[e]);
        assert(kind >= 0);
        if (at)
            put(w, x->events[w->order[at - 1]].thread == x->events[e].thread ? " " : " | ");
        bitset transaction = x->relations[REL_STXN].row[e];
        bool atomic = x->relations[REL_STXN_AT].row[e];
        if (transaction && !(transaction & FIRST_BITS(e)))
            put(w, atomic ? "{" : "[");

        const char *name = w->architecture->kinds[kind].name;
        put(w, (char[]){event_names[at], ':', name[0], '\0'});
        int location = x->events[e].location;
        if (location >= 0 && !names[location])
            names[location] = location_names[used++ % strlen(location_names)];
        if (location >= 0)
            put_character(w, names[location]);
        put(w, name + 1);
        if (HAS(x->events[e].tags, TAG_X) && !HAS(halves, e))
            put(w, "!");
        if (transaction >> e == 1)
            put(w, atomic ? "}" : "]");
    }
    put(w, " ;");
}

static void put_line(struct writer *w)
{
    w->end = w->line;
    put_events(w);
    for (size_t r = 0; r < COUNT_OF(listed); r++) {
        if (listed[r] == REL_AMO && w->architecture->updates == UPDATES_INSTRUCTIONS)
            continue;
        int count = 0;
        for (int i = 0; i < w->x->size; i++) {
            for (int j = 0; j < w->x->size; j++) {
                if (!HAS(w->x->relations[listed[r]].row[w->order[i]], w->order[j]))
                    continue;
                if (!count) {
                    put(w, " ");
                    put(w, primitive_names[listed[r]]);
                }
                put(w, (char[]){count++ ? ',' : '=', event_names[i], event_names[j], '\0'});
            }
        }
    }
}

const char *notation_write(struct arena *arena, const struct architecture *architecture,
                           const struct execution *x)
{
    assert(x->size <= MAX_NAMED_EVENTS);
    struct writer w = {.architecture = architecture, .x = x};
    for (int i = 0; i < x->size; i++)
        w.order[i] = i;
    put_line(&w);
    return arena_printf(arena, "%s", w.line);
}

/* Tries each of the longest threads that remain as the next, and keeps the least line. */
static void arrange(struct writer *w, bitset remaining, char *least)
{
    if (!remaining) {
        put_line(w);
        if (!*least || strcmp(w->line, least) < 0)
            memcpy(least, w->line, (size_t)(w->end - w->line) + 1);
    }
    const bitset *threads = w->x->relations[REL_INT].row;
    int longest = 0;
    FOR_EACH_BIT (e, remaining)
        if (__builtin_popcountll(threads[e]) > longest)
            longest = __builtin_popcountll(threads[e]);
    FOR_EACH_BIT (first, remaining) {
        if (__builtin_popcountll(threads[first]) < longest || threads[first] & FIRST_BITS(first))
            continue;
        int at = w->x->size - __builtin_popcountll(remaining);
        FOR_EACH_BIT (e, threads[first])
            w->order[at++] = e;
        arrange(w, remaining & ~threads[first], least);
    }
}

const char *notation_canonical(struct arena *arena, const struct architecture *architecture,
                               const struct execution *x)
{
    struct writer w = {.architecture = architecture, .x = x};
    char least[LINE_SIZE];
    least[0] = '\0';
    arrange(&w, FIRST_BITS(x->size), least);
    return arena_printf(arena, "%s", least);
}

/* The readers below skip what they do not understand: the line is written back to check it. */
static int index_in(const char *names, char name)
{
    const char *found = name ? strchr(names, name) : NULL;
    return found ? (int)(found - names) : -1;
}

static bool read_event(const struct architecture *architecture, const char *text, size_t length,
                       struct event *event)
{
    bool access = length >= 2 && (text[0] == 'R' || text[0] == 'W');
    char name[32];
    snprintf(name, sizeof name, "%.*s%.*s", access, text, (int)length - 2 * access,
             text + 2 * access);
    int kind = kind_named(architecture, name);
    if (kind < 0)
        return false;
    event->tags = architecture->kinds[kind].tags;
    event->location = access ? index_in(location_names, text[1]) : -1;
    return true;
}

static const char *read_events(const struct architecture *architecture, const char *at,
                               struct execution *x, bitset *lone)
{
    for (int thread = 0, opened = 0; *at && *at != ';'; at++) {
        if (*at == '|') {
            thread++;
        } else if (*at == '[' || *at == '{') {
            opened = x->size;
        } else if (*at == ']' || *at == '}') {
            bitset members = FIRST_BITS(x->size) & ~FIRST_BITS(opened);
            FOR_EACH_BIT (e, members) {
                x->relations[REL_STXN].row[e] = members;
                x->relations[REL_STXN_AT].row[e] = *at == '}' ? members : 0;
            }
        } else if (*at == ':' && x->size < MAX_NAMED_EVENTS) {
            size_t length = strcspn(at + 1, " ]}!");
            x->events[x->size].thread = thread;
            *lone |= at[length + 1] == '!' ? BIT(x->size) : 0;
            x->size += read_event(architecture, at + 1, length, &x->events[x->size]);
            at += length;
        }
    }
    return at;
}

static void read_pairs(const char *at, struct execution *x, struct matrix *relation)
{
    for (; *at == '=' || *at == ','; at += 3) {
        int i = index_in(event_names, at[1]), j = i < 0 ? -1 : index_in(event_names, at[2]);
        if (j < 0 || i >= x->size || j >= x->size)
            return;
        relation->row[i] |= BIT(j);
    }
}

void notation_read(struct arena *arena, const struct architecture *architecture, const char *line,
                   struct execution *out)
{
    memset(out, 0, sizeof *out);
    bitset lone = 0;
    const char *edges = read_events(architecture, line, out, &lone);
    for (size_t r = 0; r < COUNT_OF(listed); r++) {
        const char *found = strstr(edges, arena_printf(arena, " %s=", primitive_names[listed[r]]));
        if (found)
            read_pairs(strchr(found, '='), out, &out->relations[listed[r]]);
    }
    execution_derive_structure(out);
    execution_derive_fr(out);
    derive_exclusives(architecture, out, lone);
    if (!out->size || strcmp(notation_write(arena, architecture, out), line) != 0)
        fail(NOWHERE, "'%.200s' is not an execution of %s", line, architecture->name);
}
