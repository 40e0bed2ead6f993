#include "verify/load/layout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/hash.h"
#include "verify/isa/text.h"

enum {
    SAMPLE_SIZE = 256,
    LARGEST_PAGE = 1 << 16,
    OUTSIDE_SIZE = 1 << 16,
    MAX_INNER_LABELS = 1024, /* between an address and the function that it is named after */
    GAP = 16,                /* after each segment, so that its end is not the start of another */
};

/* Below this lie only the executables that cannot move. */
#define FIRST_FREE_ADDRESS BIT(29)

struct unit *add_unit(struct layout *layout, enum unit_kind kind, const char *name)
{
    struct unit *unit = NEW(layout->arena, struct unit, 1);
    *unit = (struct unit){kind, name, .number = (int)layout->units.count};
    return *PUSH(layout->arena, layout->units) = unit;
}

struct segment *add_segment(struct layout *layout, struct unit *unit, const char *name)
{
    struct segment *segment = NEW(layout->arena, struct segment, 1);
    *segment = (struct segment){unit, name, .mutability = WRITABLE};
    return *PUSH(layout->arena, layout->segments) = segment;
}

struct statement *add_statement(struct layout *layout, struct segment *segment, const char *text,
                                struct position where)
{
    if (++layout->statement_count > MAX_STATEMENTS)
        fail(where, "a design has more statements than the limit of %d", MAX_STATEMENTS);
    struct statement *statement = PUSH(layout->arena, segment->statements);
    statement->written = (struct source_statement){.text = text, .position = where};
    return statement;
}

struct label *add_label(struct layout *layout, struct segment *segment, const char *name,
                        uint64_t offset)
{
    struct label *label = NEW(layout->arena, struct label, 1);
    *label = (struct label){name, .segment = segment, .offset = offset,
                            .number = (int)layout->labels.count};
    const char *mark = strchr(name, '@');
    if (mark) {
        label->name = arena_strndup(layout->arena, name, (size_t)(mark - name));
        label->old_version = mark[1] != '@';
        label->version = mark + 2 - label->old_version;
    }
    *PUSH(layout->arena, segment->labels) = label;
    return *PUSH(layout->arena, layout->labels) = label;
}

/* A C library writes tunables to .data.rel.ro as it starts, so only its pointers are fixed. */
enum mutability section_mutability(const char *name, bool writable)
{
    if (!writable || word_index(".got .got.plt .toc .plt .iplt .branch_lt", name) >= 0)
        return READ_ONLY;
    return starts_with(name, ".data.rel.ro") ? FIXED_POINTERS : WRITABLE;
}

bool has_sample(const struct layout *layout)
{
    return !layout->isa && layout->code_count >= SAMPLE_SIZE;
}

uint64_t reserve_addresses(struct layout *layout, const struct unit *unit, uint64_t size,
                           uint64_t alignment)
{
    /* Not at a round number, which code could have as a flag and we would take for an address. */
    uint64_t start = layout->used ? layout->used + GAP : FIRST_FREE_ADDRESS + 0x1a70000;
    alignment = alignment < GAP ? GAP : alignment > LARGEST_PAGE ? LARGEST_PAGE : alignment;
    start += (alignment - start % alignment) % alignment;
    if (size > IMAGE_END || start + size > IMAGE_END - LARGEST_PAGE)
        fail((struct position){.file = unit ? unit->name : NULL},
             "the code and data are larger than the limit of 1.5 GiB");
    layout->used = start + size;
    return start;
}

uint64_t reserve_linked(struct layout *layout, const struct unit *unit, uint64_t lowest,
                        uint64_t highest, bool movable)
{
    if (movable || lowest < IMAGE_START || highest >= FIRST_FREE_ADDRESS) {
        lowest -= lowest % LARGEST_PAGE;
        return reserve_addresses(layout, unit, highest - lowest, LARGEST_PAGE) - lowest;
    }
    for (size_t i = 0; i < layout->segments.count; i++) {
        const struct segment *other = layout->segments.items[i];
        if (other->unit != unit && other->start <= highest && lowest <= other->start + other->size)
            fail((struct position){.file = unit->name}, "this program's addresses overlap %s's",
                 other->unit->name);
    }
    return 0;
}

/* A name within a unit. */
struct key {
    int unit;
    char name[MAX_NAME];
};

/* Returns how much of the key is used. Longer names, as C++ has, are told apart by a hash. */
static size_t make_key(struct key *key, const struct unit *unit, const char *name)
{
    size_t length = strlen(name), kept = length < MAX_NAME ? length : MAX_NAME;
    key->unit = unit ? unit->number : -1;
    memcpy(key->name, name, kept);
    if (kept < length) {
        uint64_t hash = hash_bytes(HASH_START, name, length);
        memcpy(key->name, &hash, sizeof hash);
    }
    return offsetof(struct key, name) + kept;
}

static int strength(const struct label *label)
{
    return label->old_version ? 0 : label->weak ? 1 : label->declared ? 3 : 2;
}

/* As with a linker, the first of several definitions in ELF files wins. */
void publish_label(struct layout *layout, const struct unit *unit, struct label *label)
{
    struct key key;
    bool added;
    int number =
        intern(layout->arena, &layout->names, &key, make_key(&key, unit, label->name), &added);
    if (added)
        *PUSH(layout->arena, layout->named) = label;
    struct label **known = &layout->named.items[number];
    if (!*known || *known == label || strength(label) < strength(*known))
        return;
    if (strength(label) > strength(*known))
        *known = label;
    else if (label->segment->unit->kind != UNIT_ELF && strength(label) > 1)
        *known = NULL;
}

struct label *find_label(const struct layout *layout, const struct unit *unit, const char *name,
                         struct position where)
{
    struct key key;
    int number = intern_find(&layout->names, &key, make_key(&key, unit, name));
    if (number < 0)
        return unit ? find_label(layout, NULL, name, where) : NULL;
    if (!layout->named.items[number])
        fail(where, "'%s' is defined %s", name,
             unit ? "more than once" : "in more than one of the other files");
    return layout->named.items[number];
}

uint64_t label_address(const struct label *label)
{
    return label->segment->start + label->offset;
}

/* An object may ask for "name@version". If no file has that version, the plain name will do. */
static uint64_t address_of_version(struct layout *layout, const struct unit *unit, const char *name,
                                   const char *at, struct position where)
{
    const char *plain = arena_strndup(layout->arena, name, (size_t)(at - name));
    for (size_t i = 0; i < layout->labels.count; i++) {
        const struct label *label = layout->labels.items[i];
        if (label->version && !label->local && !label->indirect && !strcmp(label->name, plain) &&
            !strcmp(label->version, at + strspn(at, "@")))
            return label_address(label);
    }
    return address_of(layout, unit, plain, where);
}

uint64_t address_of(struct layout *layout, const struct unit *unit, const char *name,
                    struct position where)
{
    struct label *label = find_label(layout, unit, name, where);
    if (!label && strchr(name, '@'))
        return address_of_version(layout, unit, name, strchr(name, '@'), where);
    if (intern_find(&layout->absent, name, strlen(name)) >= 0)
        return 0;
    if (!label) {
        name = arena_printf(layout->arena, "%s", name);
        struct segment *room = add_segment(layout, NULL, name);
        room->size = OUTSIDE_SIZE;
        room->start = reserve_addresses(layout, unit, room->size, 0);
        label = add_label(layout, room, name, 0);
        /* A listing names its data by sections, which belong to it alone. */
        publish_label(layout, *name == '.' ? unit : NULL, label);
    }
    return label_address(label);
}

struct segment *segment_at(const struct layout *layout, uint64_t address)
{
    struct segment *ended = NULL;
    for (size_t i = 0; i < layout->segments.count; i++) {
        struct segment *segment = layout->segments.items[i];
        if (address - segment->start < segment->size)
            return segment;
        if (address - segment->start == segment->size)
            ended = segment;
    }
    return ended;
}

/* The items are in order of a uint64_t, which lies `field` bytes into each. */
static size_t first_from(const void *items, size_t count, size_t size, size_t field,
                         uint64_t offset)
{
    size_t before = 0;
    while (before < count) {
        size_t middle = (before + count) / 2;
        if (*(const uint64_t *)((const char *)items + middle * size + field) < offset)
            before = middle + 1;
        else
            count = middle;
    }
    return before;
}

size_t statement_from(const struct segment *segment, uint64_t offset)
{
    return first_from(segment->statements.items, segment->statements.count,
                      sizeof(struct statement), offsetof(struct statement, offset), offset);
}

size_t relocation_from(const struct segment *segment, uint64_t offset)
{
    return first_from(segment->relocations.items, segment->relocations.count,
                      sizeof(struct relocation), offsetof(struct relocation, offset), offset);
}

static int by_offset(const void *a, const void *b)
{
    const struct relocation *x = a, *y = b;
    return (x->offset > y->offset) - (x->offset < y->offset);
}

static int by_place(const void *a, const void *b)
{
    const struct label *x = *(struct label *const *)a, *y = *(struct label *const *)b;
    return x->offset != y->offset ? (x->offset > y->offset ? 1 : -1) : x->number - y->number;
}

void sort_segment(struct segment *segment)
{
    if (segment->relocations.count)
        qsort(segment->relocations.items, segment->relocations.count, sizeof(struct relocation),
              by_offset);
    if (segment->labels.count)
        qsort(segment->labels.items, segment->labels.count, sizeof(struct label *), by_place);
}

size_t label_from(const struct segment *segment, uint64_t offset)
{
    size_t before = 0, after = segment->labels.count;
    while (before < after) {
        size_t middle = (before + after) / 2;
        if (segment->labels.items[middle]->offset < offset)
            before = middle + 1;
        else
            after = middle;
    }
    return before;
}

/* Of aliases, people know the one with the fewest underscores in front. */
const struct label *label_around(const struct segment *segment, uint64_t offset)
{
    const struct label *best = NULL;
    bool sized = segment->unit && segment->unit->kind == UNIT_ELF && segment->unit->linked;
    size_t after = label_from(segment, offset + 1);
    for (size_t i = after; i-- && after - i <= MAX_INNER_LABELS;) {
        const struct label *label = segment->labels.items[i];
        if (best && label->offset < best->offset)
            break;
        bool covers = offset == label->offset || offset - label->offset < label->size ||
                      (!label->size && !sized);
        if (covers && !starts_with(label->name, ".L") &&
            (!best || strspn(label->name, "_.") <= strspn(best->name, "_.")))
            best = label;
    }
    return best;
}

const char *address_name(const struct layout *layout, uint64_t address)
{
    const struct segment *segment = segment_at(layout, address);
    const struct label *label = segment ? label_around(segment, address - segment->start) : NULL;
    if (!label)
        return NULL;
    uint64_t offset = address - label_address(label);
    return offset ? arena_printf(layout->arena, "%s+0x%" PRIx64, label->name, offset) : label->name;
}

uint64_t number_in(const struct isa *isa, const char *bytes, int size)
{
    uint64_t number = 0;
    for (int i = 0; i < size; i++)
        number = number << 8 | (unsigned char)bytes[isa->big_endian ? i : size - 1 - i];
    return number;
}

const char *printable(struct arena *arena, const char *text)
{
    char *copy = arena_strndup(arena, text, strlen(text));
    for (char *at = copy; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7f)
            *at = '?';
    return copy;
}
