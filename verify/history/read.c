/* Opens a history, and tells its format. */
#include <string.h>

#include "verify/history/edn.h"
#include "verify/history/elle.h"

/* At two events for six bytes, as in Elle's format, every time fits in an int. */
enum { HISTORY_MAX_BYTES = 2000 << 20 };

static const char *skip_blanks(const char *at)
{
    return at + strspn(at, " \t\n");
}

/* Fails for dbcop's format, which starts in the same way. */
static bool is_json(const struct source *source)
{
    const char *first = skip_blanks(source->text);
    if (*first == '[' && !strchr("{]", *skip_blanks(first + 1)))
        fail(source_position(source, first),
             "this looks like a history for dbcop, which has another grammar; "
             "give one event a line, or Jepsen's EDN or JSON");
    return *first == '[' || *first == '{';
}

struct reading {
    struct arena *arena, scratch;
    const char *path; /* or NULL, if there is a source already */
    struct source source;
    struct history *history;
};

static void parse(void *argument)
{
    struct reading *r = argument;
    if (r->path)
        r->source = source_read_up_to(&r->scratch, strcmp(r->path, "-") != 0 ? r->path : NULL,
                                      HISTORY_MAX_BYTES);
    bool edn = edn_recognise(r->source.text);
    if (edn || is_json(&r->source)) {
        struct elle_file file = elle_read(&r->scratch, &r->source, edn);
        r->history = elle_history(r->arena, &r->scratch, &file);
        return;
    }
    struct builder b = {.arena = r->arena, .scratch = &r->scratch, .where = {r->source.name, 1, 0}};
    read_events(&b, &r->source);
    r->history = build_finish(&b);
}

/* The text and the builder are several times the size of the history, and go as soon as it is made.
 */
static const struct history *finish(struct reading *r)
{
    struct error error;
    bool read = attempt(parse, r, &error);
    arena_free(&r->scratch);
    if (!read)
        fail_again(&error);
    return r->history;
}

const struct history *history_parse(struct arena *arena, const struct source *source)
{
    return finish(&(struct reading){.arena = arena, .source = *source});
}

const struct history *history_read(struct arena *arena, const char *path)
{
    return finish(&(struct reading){.arena = arena, .path = path});
}
