#include "verify/design/design.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "verify/design/body.h"
#include "verify/design/flow.h"
#include "verify/design/functions.h"
#include "verify/design/outside.h"
#include "verify/design/replay.h"
#include "verify/design/survey.h"
#include "verify/design/variants.h"
#include "verify/search/stop.h"

void heed_stop(void)
{
    if (stop_overdue())
        abandon("the time limit or a signal came while the code was being analysed");
}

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

const struct preset *find_settled(const struct design *design, uint64_t address)
{
    for (size_t i = 0; i < design->settled.count; i++)
        if (design->settled.items[i].address == address)
            return &design->settled.items[i];
    return NULL;
}

void design_guess(struct design *design, uint64_t address)
{
    if (design->surveyed || design->guess || layout_find_preset(&design->layout, address))
        return;
    design->guess = arena_printf(design->arena,
                                 "the lock may go wrong, but the first value of %s is not known; "
                                 "give --set, or an ELF file that has its symbols",
                                 layout_name(&design->layout, design->arena, address));
}

/* The layout may have further pieces, which only a vague summary of a loop reaches. */
static uint64_t bytes_accessed(const struct design *design, const struct body *body)
{
    uint64_t size = 0;
    for (size_t i = 0; i < body->slots.count; i++) {
        int index = body->slots.items[i].piece;
        const struct piece *piece = index < 0 ? NULL : &design->layout.pieces.items[index];
        if (!piece || piece->space != SPACE_LOCK)
            continue;
        uint64_t end = piece->address % LOCK_SIZE + (uint64_t)piece->size;
        size = end > size ? end : size;
    }
    return size;
}

const char *assumed_of_size(struct arena *arena, const struct design *design)
{
    uint64_t size = 0;
    for (size_t i = 0; i < design->bodies.count; i++) {
        uint64_t accessed = bytes_accessed(design, design->bodies.items[i]);
        size = accessed > size ? accessed : size;
    }
    if (!design->request.foreign || design->circumstances.lock_offset || size < 2)
        return NULL;
    return arena_printf(
        arena, "the %d bytes from the lock's address are all its own, and %s", (int)size,
        design->initialiser ? arena_printf(arena, "are 0 before %s", design->initialiser)
                            : "start at 0");
}

const char *design_misgiving(const struct design *design, bool enters_twice)
{
    for (size_t i = 0; i < design->ordered.count; i++) {
        const struct ordered_access *access = &design->ordered.items[i];
        if (access->address >= IMAGE_END && layout_piece(&design->layout, access->address, 1) < 0 &&
            (enters_twice || !access->leads))
            return "the lock may go wrong, unless an access to private memory orders it";
    }
    return design->guess;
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
        *PUSH(design->arena, design->settings) = (struct preset){byte, part, NULL};
    }
    design_assume(design, "%s at the start, as --set says", setting);
}

/* What the files and the platform say of variables. --set and --init come after, and overrule it.
 */
static void settle_variables(struct design *design)
{
    int *entries = NEW(design->arena, int, design->functions.count + 1), count = 0;
    for (size_t i = 0; i < design->functions.count; i++)
        entries[count++] = design->functions.items[i].entry;
    if (design->request.init)
        entries[count++] = image_function(design->image, design->request.init);
    const struct first_byte *bytes;
    for (size_t i = image_settled(design->image, entries, count, &bytes); i--;)
        layout_preset(&design->layout,
                      bytes[i].address + (bytes[i].thread_local ? THREAD_POINTER : 0),
                      bytes[i].value);

    static const char *const flags[] = {"__libc_single_threaded",
                                        "__libc_single_threaded_internal"};
    for (size_t i = 0; i < COUNT_OF(flags) && !design->request.solo; i++) {
        uint64_t address;
        if (image_global(design->image, flags[i], &address))
            *PUSH(design->arena, design->layout.presets) = (struct preset){
                address, 0,
                "__libc_single_threaded is 0, as it is once a second thread has started"};
    }
    for (size_t i = 0; i < design->layout.presets.count; i++)
        *PUSH(design->arena, design->settled) = design->layout.presets.items[i];
}

/* glibc tells debuggers the layout of a thread's descriptor, which lies at or below its pointer. */
static void find_thread_id(struct design *design)
{
    const struct isa *isa = design->isa;
    uint64_t field, size;
    if ((isa != &isa_x86 && isa != &isa_s390x && isa != &isa_aarch64) ||
        !image_global(design->image, "_thread_db_pthread_tid", &field) ||
        !image_global(design->image, "_thread_db_sizeof_pthread", &size))
        return;
    struct datum offset = image_read(design->image, field + 8, 4);
    struct datum length = image_read(design->image, size, 4);
    if (offset.kind == DATUM_CONSTANT && length.kind == DATUM_CONSTANT &&
        offset.value < length.value && length.value < DESCRIPTOR_REACH)
        design->thread_id_field =
            THREAD_POINTER + offset.value - (isa == &isa_aarch64 ? length.value : 0);
}

static void assume_circumstances(struct design *design)
{
    const struct circumstances *c = &design->circumstances;
    if (c->lock_offset)
        design_assume(design, "the lock's address is %d more than a multiple of %d", c->lock_offset,
                      LOCK_ALIGNMENTS);
    for (int i = 0; i < c->absent_count; i++)
        design_assume(design, "the weak symbol %s is absent (--with adds a file that defines it)",
                      c->absent[i]);
}

static struct design *open_design(struct arena *arena, const struct design_request *request,
                                  struct circumstances circumstances)
{
    struct design *design = NEW(arena, struct design, 1);
    *design = (struct design){arena, *request, circumstances, .mutex = PTHREAD_MUTEX_INITIALIZER};
    design->request.plain |= request->solo;
    design->request.locks = request->locks ? request->locks : 1;
    design->image = request->image && !circumstances.absent_count
                        ? request->image
                        : image_open(arena, request->sources, request->source_count, is_opaque);
    for (int i = 0; i < circumstances.absent_count; i++)
        image_leave_out(design->image, circumstances.absent[i]);
    design->isa = image_isa(design->image);
    design->layout = (struct layout){arena, design->image, design->isa->big_endian,
                                     circumstances.lock_offset, .pool.arena = arena};
    design->flow = NEW(arena, struct flow, 1);
    design->flow->arena = arena;

    /* Only Arm's model has changed since the paper. */
    const char *current = design->isa->default_model;
    const char *papers = design->isa == &isa_aarch64 ? "armv8-tm" : NULL;
    design->default_model = request->paper && papers ? papers : current;
    design->other_model = request->paper && papers ? current : papers;
    find_functions(design);
    assume_circumstances(design);
    settle_variables(design);
    find_thread_id(design);
    return design;
}

static struct design *load(struct arena *arena, const struct design_request *request,
                           struct circumstances circumstances)
{
    struct design *design = open_design(arena, request, circumstances);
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

static struct design *load_free(struct arena *arena, const struct design_request *request,
                                struct circumstances circumstances)
{
    struct design *design = load(arena, request, circumstances);
    struct design_request again = *request;
    again.init = request->init || request->named_count ? NULL : guess_init(design);
    if (!again.init)
        return design;
    design = load(arena, &again, circumstances);
    design->request.init = NULL;
    *PUSH(arena, design->assumptions) = arena_printf(
        arena, "the lock starts as %s leaves it, since it cannot be taken at 0", again.init);
    return design;
}

struct loading {
    struct arena *arena;
    const struct design_request *request;
    struct design *design;
};

static void load_variants(void *context)
{
    struct loading *l = context;
    l->design = load_free(l->arena, l->request, (struct circumstances){0});
    add_variants(l->design, l->request, load_free);
}

struct design *design_load(struct arena *arena, const struct design_request *request)
{
    struct loading l = {arena, request, NULL};
    struct error error;
    if (attempt(load_variants, &l, &error))
        return l.design;
    if (!error.given_up)
        fail_again(&error);
    struct design *design = open_design(arena, request, (struct circumstances){0});
    design->abandoned = arena_printf(arena, "%s", error.text);
    return design;
}
