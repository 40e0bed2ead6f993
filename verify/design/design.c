#include "verify/design/design.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "verify/design/flow.h"
#include "verify/design/functions.h"
#include "verify/design/outside.h"
#include "verify/design/replay.h"
#include "verify/design/survey.h"

void design_assume(struct design *design, const char *format, ...)
{
    if (design->surveyed)
        return;
    char text[512];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    for (size_t i = 0; i < design->assumptions.count; i++)
        if (strcmp(design->assumptions.items[i], text) == 0)
            return;
    const char *copy = arena_strndup(design->arena, text, strlen(text));
    *PUSH(design->arena, design->assumptions) = copy;
}

const char *place_name(struct arena *arena, struct position position)
{
    return position.line   ? arena_printf(arena, "line %d", position.line)
           : position.file ? position.file
                           : "an unknown place";
}

/* Reads a number if the mark comes next. */
static bool read_number(const char **text, char mark, uint64_t *number)
{
    if (**text != mark)
        return true;
    char *end;
    errno = 0;
    *number = strtoull(++*text, &end, 0);
    bool read = end != *text && !errno;
    *text = end;
    return read;
}

/* VARIABLE[+OFFSET][:SIZE]=VALUE. A C++ name has colons of its own. */
static void apply_setting(struct design *design, const char *setting)
{
    const char *rest = setting;
    while (*rest && !strchr("+=", *rest) && !(*rest == ':' && strchr("1248", rest[1])))
        rest++;
    const char *name = arena_strndup(design->arena, setting, (size_t)(rest - setting));
    uint64_t offset = 0, size = 0, value = 0, address;
    if (!read_number(&rest, '+', &offset) || !read_number(&rest, ':', &size) || *rest != '=' ||
        !read_number(&rest, '=', &value) || *rest || size > 8)
        fail(NOWHERE, "--set takes VARIABLE[+OFFSET][:SIZE]=VALUE, not '%s'", setting);

    struct position where = {.file = design->request.name};
    int whole;
    if (!image_variable(design->image, name, &address, &whole))
        fail(where, "there is no variable '%s'", name);
    if (!size && (offset || whole < 1 || whole > 8))
        fail(where, "say how many bytes to set, as in --set %s+%llu:4=%lld", name,
             (unsigned long long)offset, (long long)value);
    int bytes = size ? (int)size : whole;
    if ((whole && offset > (uint64_t)whole) || (whole && (int)offset + bytes > whole) ||
        layout_space(&design->layout, address + offset, bytes) != SPACE_GLOBAL)
        fail(where, "--set %s is not within a variable that can change", setting);
    if (bytes < 8 && value >> (8 * bytes) && ~value >> (8 * bytes - 1))
        fail(where, "the value of --set %s does not fit in %d byte%s", setting, bytes,
             bytes == 1 ? "" : "s");
    address += offset;
    for (uint64_t byte = address; byte < address + (uint64_t)bytes; byte++) {
        uint8_t part = (uint8_t)(value >> layout_shift(&design->layout, address, bytes, byte, 1));
        layout_preset(&design->layout, byte, part);
        *PUSH(design->arena, design->settings) = (struct preset){byte, part};
    }
    design_assume(design, "%s at the start, as --set says", setting);
}

static struct design *open_design(struct arena *arena, const struct design_request *request)
{
    struct design *design = NEW(arena, struct design, 1);
    *design = (struct design){arena, *request, .mutex = PTHREAD_MUTEX_INITIALIZER};
    design->request.plain |= request->solo;
    design->request.locks = request->locks ? request->locks : 1;
    design->image = image_open(arena, request->sources, request->source_count, is_opaque);
    design->isa = image_isa(design->image);
    design->layout =
        (struct layout){arena, design->image, design->isa->big_endian, .pool.arena = arena};
    design->flow = NEW(arena, struct flow, 1);
    design->flow->arena = arena;

    /* Only Arm's model has changed since the paper. */
    const char *current = design->isa->default_model;
    const char *papers = design->isa == &isa_aarch64 ? "armv8-tm" : NULL;
    design->default_model = request->paper && papers ? papers : current;
    design->other_model = request->paper && papers ? current : papers;
    find_functions(design);
    return design;
}

static struct design *load(struct arena *arena, const struct design_request *request)
{
    struct design *design = open_design(arena, request);
    for (int i = 0; i < request->setting_count; i++)
        apply_setting(design, request->settings[i]);
    design->initialiser = request->init;
    if (request->init)
        replay_init(design, request->init);
    /* The settings are there for it to read, and outlast what it writes. */
    for (int i = 0; i < request->setting_count && request->init; i++)
        apply_setting(design, request->settings[i]);
    survey(design);
    return design;
}

struct design *design_load(struct arena *arena, const struct design_request *request)
{
    struct design *design = load(arena, request);
    struct design_request again = *request;
    again.init = request->init || request->named_count ? NULL : guess_init(design);
    if (!again.init)
        return design;
    design = load(arena, &again);
    design->request.init = NULL;
    *PUSH(arena, design->assumptions) = arena_printf(
        arena, "the lock starts as %s leaves it, since it cannot be taken at 0", again.init);
    return design;
}
